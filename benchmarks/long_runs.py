"""Peak memory, and the time to attach and to resume, at 100,000 evaluations and at a million.

python -m benchmarks.long_runs
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

from benchmarks.contenders import print_header, print_row

_PROBLEM = """
model = { kind = "function", name = "griewank" }
racers = [{ method = "differential-evolution" }]
"""


def measure(folder, *words):
    """The seconds and peak megabytes of a command."""
    command, home = [sys.executable, "-m", "thalweg", *words], {"THALWEG_HOME": folder}
    began = perf_counter()
    process = subprocess.Popen(
        command, cwd=folder, env=os.environ | home, stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, words
    return perf_counter() - began, usage.ru_maxrss / 1024


def figures(evaluations):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "problem.toml").write_text(_PROBLEM)
        seconds, memory = measure(
            folder, "run", "problem.toml", "--json", f"--budget={evaluations}"
        )
        attach = min(measure(folder, "show", "--json") for _ in range(5))
        budgets = range(evaluations + 100, evaluations + 600, 100)
        resume = min(measure(folder, "resume", "--json", f"--budget={b}") for b in budgets)
    return {
        "run: peak MB": memory,
        "run: µs an evaluation": 1e6 * seconds / evaluations,
        "show: seconds": attach[0],
        "resume: seconds": resume[0],
        "resume: peak MB": resume[1],
    }


if __name__ == "__main__":
    short, long = figures(100_000), figures(1_000_000)
    print_header("", "100,000", "1,000,000", "growth")
    for name in short:
        print_row(
            name, f"{short[name]:.3g}", f"{long[name]:.3g}", f"{long[name] / short[name] - 1:+.0%}"
        )
