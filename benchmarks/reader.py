"""The table reader beside pandas: CPU time and peak memory, up to a million rows.

    python -m benchmarks.reader [MOST_ROWS]

Both read a synthetic hourly record into dates and three columns of numbers. pandas is told the
delimiter, the decimal mark and the dates' format; the reader finds them. Each reading has a
process of its own, and imports are not timed.
"""

import multiprocessing
import re
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import pandas as pd

from thalweg.inputs.tables import read_table

COLUMNS = ["precip", "pet", "flow"]
REPEATS = 3


class Dialect(NamedTuple):
    delimiter: str
    decimal: str
    dates: str
    gap: str


DIALECTS = {
    "commas, ISO dates": Dialect(",", ".", "%Y-%m-%d %H:%M", ""),
    "semicolons, day first": Dialect(";", ",", "%d.%m.%Y %H:%M", "NA"),
    "spaces": Dialect(" ", ".", "%Y-%m-%dT%H:%M", "NaN"),
}


def write_record(path: Path, rows: int, dialect: Dialect) -> None:
    random = np.random.default_rng(1)
    record = pd.DataFrame(random.gamma(0.5, 4, (rows, len(COLUMNS))).round(4), columns=COLUMNS)
    record.loc[random.random(rows) < 0.02, "flow"] = np.nan
    record.insert(0, "date", pd.date_range("1900-01-01", periods=rows, freq="h"))
    record.to_csv(
        path,
        sep=dialect.delimiter,
        decimal=dialect.decimal,
        date_format=dialect.dates,
        na_rep=dialect.gap,
        index=False,
    )


def with_thalweg(path: Path, dialect: Dialect) -> list[np.ndarray]:
    table = read_table(path, path.name)
    return [np.asarray(table.dates()), *(table.numbers(name) for name in COLUMNS)]


def with_pandas(path: Path, dialect: Dialect) -> list[np.ndarray]:
    record = pd.read_csv(
        path,
        sep=dialect.delimiter,
        decimal=dialect.decimal,
        parse_dates=["date"],
        date_format=dialect.dates,
    )
    return [record[name].to_numpy() for name in record]


def memory(field: str) -> float:
    """In MiB, as Linux reports it."""
    return int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def measure(reader, path: Path, dialect: Dialect) -> tuple[float, float, list[np.ndarray]]:
    """The least CPU seconds, the memory that the first reading added, and what was read."""
    before, added, times = memory("VmRSS"), 0.0, []
    for _ in range(REPEATS):
        began = time.process_time()
        columns = reader(path, dialect)
        times.append(time.process_time() - began)
        added = added or memory("VmHWM") - before
    return min(times), added, columns


def in_own_process(*arguments) -> tuple[float, float, list[np.ndarray]]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(measure, *arguments).result()


def compare(name: str, rows: int, path: Path) -> str:
    dialect = DIALECTS[name]
    write_record(path, rows, dialect)
    seconds, mebibytes, ours = in_own_process(with_thalweg, path, dialect)
    peer_seconds, peer_mebibytes, theirs = in_own_process(with_pandas, path, dialect)
    np.testing.assert_array_equal(ours[0], theirs[0])
    np.testing.assert_allclose(ours[1:], theirs[1:], rtol=1e-15)
    return (
        f"| {name} | {rows:,} | {seconds:.3f} | {1e6 * seconds / rows:.2f} | {peer_seconds:.3f} "
        f"| {seconds / peer_seconds:.2f} | {mebibytes:.0f} | {peer_mebibytes:.0f} |"
    )


def main(most_rows: int = 1_000_000) -> None:
    print("| form | rows | seconds | µs a row | pandas, seconds | ratio | MiB | pandas, MiB |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    with TemporaryDirectory() as folder:
        for name in DIALECTS:
            for rows in (most_rows // 100, most_rows // 10, most_rows):
                print(compare(name, rows, Path(folder, "record.csv")), flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
