"""Every evaluation of a session, a row at a time, and as CSV."""

import csv
import math
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

from ...engine.findings import Cell
from ...sessions.results.result import Result
from ..formats.cells import clean


def as_text(text: str) -> str:
    """Text that a spreadsheet would run as a formula gains a leading apostrophe."""
    text = clean(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def headings(
    before: list[str], names: list[str], after: list[str], kind: str = "parameter"
) -> list[str]:
    """Our columns around those that the user named. No two are the same, in CSV or out of it."""
    taken, distinct = {*before, *after}, []
    for name in (clean(name, 1000) for name in names):
        while as_text(name) in taken:
            name += f" ({kind})"
        taken.add(as_text(name))
        distinct.append(name)
    return [*before, *distinct, *after]


def evaluation_columns(result: Result) -> list[str]:
    manifest = result.session.manifest
    after = ["move", "failure", *(["stage", "group", "criterion"] if manifest.staged else [])]
    return headings(["racer", "seed", "evaluation", "value"], manifest.problem.names, after)


def evaluation_rows(result: Result) -> Iterator[list[Cell]]:
    session = result.session
    for standing in result.live.standings:
        subproblem = [standing.stage, standing.group, standing.criterion] * session.manifest.staged
        racer: list[Cell] = [standing.name, standing.seed]
        for block in session.blocks(standing.index):
            runs = zip(block.values, block.points.tolist(), block.moves, strict=True)
            for number, (value, point, move) in enumerate(runs, block.first):
                shown, failure = None if math.isnan(value) else value, block.failures.get(number)
                yield [*racer, number, shown, *point, move, failure, *subproblem]


def write_csv(result: Result, path: Path) -> None:
    safe = lru_cache(maxsize=256)(as_text)
    with path.open("w", newline="", encoding="utf-8") as stream:
        writer = csv.writer(stream)
        writer.writerow(map(as_text, evaluation_columns(result)))
        writer.writerows(
            [safe(cell) if isinstance(cell, str) else cell for cell in row]
            for row in evaluation_rows(result)
        )
