"""Kills a race at random moments, moves its folder and resumes it, over and over.

    python -m benchmarks.soak [--kills 200] [--seed 1]

It must end with the very evaluations of an unbroken race, and leave no process behind.
"""

import argparse
import csv
import json
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

_COMMAND = [sys.executable, "-m", "thalweg"]
_METHODS = "auto,sce-ua,nelder-mead,cma-es"
_MOST_WORKERS = 3
_MODEL = """
import os, time
import numpy as np

def simulate(p, data):
    time.sleep(float(os.environ["SOAK_DELAY"]) * (0.5 + p["a"] * 1e6 % 1))
    with open(os.environ["SOAK_CALLS"], "a") as calls:
        calls.write(".")
    if p["b"] * 1e6 % 1 < 0.03:
        raise ValueError("no solution")
    return p["a"] * np.exp(-data["t"] / p["c"]) * np.cos(p["b"] * data["t"])
"""
_PROBLEM = """
model = { kind = "python", function = "model.py:simulate" }
data = { file = "data.csv", observed = "y" }
[parameters]
a = { min = 0, max = 5 }
b = { min = 0, max = 9 }
c = { min = 0.1, max = 50, scale = "log" }
"""


@dataclass(frozen=True)
class Report:
    kills: int
    evaluations: int
    identical: bool
    #: Model runs beyond an unbroken race's: those that a kill caught under way.
    repeated: int
    processes_left: int


def soak(folder: Path, kills: int, seed: int) -> Report:
    rng = random.Random(seed)
    problem = _write_problem(folder / "original")
    environment = os.environ | {"THALWEG_HOME": str(folder / "home"), "SOAK": str(folder)}
    quick = environment | {"SOAK_DELAY": "0", "SOAK_CALLS": str(folder / "unbroken-calls")}
    slow = environment | {"SOAK_DELAY": "0.03", "SOAK_CALLS": str(folder / "calls")}
    session, unbroken = folder / "session-0", folder / "unbroken"
    start = ["run", str(problem), "--method", _METHODS, "--budget", str(20 + 8 * kills)]
    _finish([*start, "--session", str(unbroken), "--workers", "1"], quick)
    done = 0
    while done < kills:
        begun = (session / "session.json").exists()
        words = ["resume", str(session)] if begun else [*start, "--session", str(session)]
        if not _kill_in_mid_race(words, slow, rng):
            break
        done += 1
        if (session / "session.json").exists():
            session = session.rename(folder / f"session-{done}")
    _finish(["resume", str(session)], slow | {"SOAK_DELAY": "0"})
    expected = _evaluations(unbroken, environment)
    calls = (folder / "calls").stat().st_size
    identical = _evaluations(session, environment) == expected
    return Report(done, len(expected), identical, calls - len(expected), _left_behind(folder))


def _write_problem(folder: Path) -> Path:
    folder.mkdir(parents=True)
    rows = [f"{t / 4},{(-1) ** (t // 3) * 0.9**t:.4f}" for t in range(24)]
    (folder / "data.csv").write_text("\n".join(["t,y", *rows]))
    (folder / "model.py").write_text(_MODEL)
    (folder / "problem.toml").write_text(_PROBLEM)
    return folder / "problem.toml"


def _finish(words: list[str], environment: dict[str, str]) -> None:
    output = subprocess.check_output([*_COMMAND, *words, "--json"], env=environment)
    assert json.loads(output)["status"] == "finished"


def _kill_in_mid_race(words: list[str], environment: dict[str, str], rng: random.Random) -> bool:
    """One kill in five falls while it starts up. Gives False if the race ended first."""
    calls = Path(environment["SOAK_CALLS"])
    calls.touch()
    before, workers = calls.stat().st_size, str(rng.randint(1, _MOST_WORKERS))
    command = [*_COMMAND, *words, "--json", "--workers", workers]
    with subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL) as process:
        starting = rng.random() < 0.2
        while not starting and calls.stat().st_size == before and process.poll() is None:
            time.sleep(0.005)
        # Now and then it lives long enough to write a checkpoint.
        time.sleep(rng.uniform(0, 1.3 if starting or rng.random() < 0.1 else 0.2))
        process.kill()
    assert process.returncode in (0, -signal.SIGKILL), "it failed by itself"
    return process.returncode != 0


def _evaluations(session: Path, environment: dict[str, str]) -> list[list[str]]:
    file = session.with_suffix(".csv")
    export = [*_COMMAND, "export", str(session), str(file)]
    subprocess.run(export, env=environment, check=True, capture_output=True)
    with file.open(encoding="utf-8") as stream:
        return list(csv.reader(stream))[1:]


def _left_behind(folder: Path) -> int:
    """Counts the processes that carry this soak's mark in their environment (Linux only)."""
    time.sleep(0.5)
    count = 0
    for path in Path("/proc").glob("[0-9]*/environ"):
        try:
            count += f"SOAK={folder}\0".encode() in path.read_bytes()
        except OSError:
            continue
    return count


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        report = soak(Path(temporary), arguments.kills, arguments.seed)
    print(report)
    sys.exit(not report.identical or report.processes_left > 0)
