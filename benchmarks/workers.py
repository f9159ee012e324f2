"""How well workers are used, on a model that computes and on one that waits.

python -m benchmarks.workers
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.contenders import print_header, print_row

_MODEL = """
import time

def value(p):
    return sum((x - 1) ** 2 for x in p.values())

def computing(p):
    end = time.process_time() + 0.05
    while time.process_time() < end:
        pass
    return value(p)

def waiting(p):
    time.sleep(0.2)
    return value(p)
"""
_PROBLEM = """
model = {{ kind = "python", function = "model.py:{function}" }}
racers = [{{ method = "sce-ua", complexes = {complexes} }}, {{ method = "differential-evolution" }}]
[parameters]
"""


def rate(function, complexes, budget, workers):
    """Evaluations a second over the whole race, the start of its workers included."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "model.py").write_text(_MODEL)
        parameters = "".join(f"x{index} = {{ min = -5, max = 5 }}\n" for index in range(5))
        text = _PROBLEM.format(function=function, complexes=complexes) + parameters
        Path(folder, "problem.toml").write_text(text)
        words = ["run", "problem.toml", "--json", f"--budget={budget}", f"--workers={workers}"]
        command, home = [sys.executable, "-m", "thalweg", *words], {"THALWEG_HOME": folder}
        result = json.loads(subprocess.check_output(command, cwd=folder, env=os.environ | home))
    return sum(racer["evaluations"] for racer in result["racers"]) / result["seconds"]


if __name__ == "__main__":
    one, two = (rate("computing", 5, 300, workers) for workers in (1, 2))
    many = rate("waiting", 32, 3000, 32)
    print_header("model", "workers", "evaluations a second", "")
    print_row("50 ms of computing", 1, f"{one:.1f}", "")
    print_row("50 ms of computing", 2, f"{two:.1f}", f"{two / one:.2f} times one's rate")
    print_row("0.2 s of waiting", 32, f"{many:.1f}", f"{many * 0.2 / 32:.0%} busy")
