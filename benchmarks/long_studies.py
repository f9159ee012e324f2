"""MCMC and an ensemble on a century of synthetic hourly rows, in 4 GB of address space.

python -m benchmarks.long_studies [--rows 876600] [--models formula python]

Each study is stopped by its budget, and then resumed with a larger one.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

from benchmarks.contenders import print_header, print_row

LIMIT = 4_000_000 * 1024  # as `ulimit -v 4000000`
MODELS = {
    "formula": 'kind = "formula"\nformula = "flow = a*x + b"',
    "python": 'kind = "python"\nfunction = "model.py:flow"',
}
#: The flags of each study, its first budget and its second.
STUDIES = {
    "mcmc": (["--option", "search=60"], 340, 400),
    "ensemble": (["--option", "members=50", "--option", "updates=1"], 100, 200),
}


def write_record(folder, rows):
    rng = np.random.default_rng(1)
    x = rng.gamma(2, 1, rows)
    flow = 2 * x + 3 + lfilter([0.05], [1, -0.9], rng.standard_normal(rows))
    hours = np.datetime_as_string(np.datetime64("1920-01-01T00:00") + 60 * np.arange(rows))
    lines = (f"{hour},{a:.4f},{b:.4f}\n" for hour, a, b in zip(hours, x, flow, strict=True))
    (folder / "record.csv").write_text("date,x,flow\n" + "".join(lines))
    (folder / "model.py").write_text("def flow(p, data): return p['a'] * data['x'] + p['b']")


def measured(*words):
    """The command's exit status, its processor seconds and its peak MB."""
    process = subprocess.Popen(
        [sys.executable, "-m", "thalweg", *map(str, words), "--workers", "1", "--json"],
        stdout=subprocess.DEVNULL,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (LIMIT, LIMIT)),
    )
    _, status, used = os.wait4(process.pid, 0)
    seconds = used.ru_utime + used.ru_stime
    return os.waitstatus_to_exitcode(status), f"{seconds:.0f}", f"{used.ru_maxrss / 1024:,.0f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=876_600)
    parser.add_argument("--models", nargs="+", choices=MODELS, default=list(MODELS))
    parser.add_argument("--studies", nargs="+", choices=STUDIES, default=list(STUDIES))
    chosen = parser.parse_args()
    print_header(f"{chosen.rows:,} rows", "exit status", "seconds", "peak MB", "checkpoint MB")
    with tempfile.TemporaryDirectory() as home:
        os.environ["THALWEG_HOME"], folder = home, Path(home)
        write_record(folder, chosen.rows)
        for model in chosen.models:
            (problem := folder / f"{model}.toml").write_text(
                f"[model]\n{MODELS[model]}\n[data]\nfile = 'record.csv'\nobserved = 'flow'\n"
                "[parameters]\na = { min = 1, max = 3 }\nb = { min = 1, max = 4 }"
            )
            for study in chosen.studies:
                (flags, first, second), session = STUDIES[study], folder / f"{model}-{study}"
                begin = ["uncertainty", problem, "--method", study, "--session", session, *flags]
                for words, budget in ((begin, first), (["resume", session], second)):
                    figures = measured(*words, "--budget", budget)
                    size = sum(f.stat().st_size for f in session.glob("racers/1/checkpoint.json"))
                    print_row(f"{model}, {study}, {budget} runs", *figures, f"{size / 1e6:.1f}")


if __name__ == "__main__":
    main()
