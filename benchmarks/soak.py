"""Kills a race at random moments, moves its folder and resumes it, over and over.

    python -m benchmarks.soak [--kills 2000] [--seed 1] [--kinds program,dask]

It must end with the very evaluations of an unbroken race, and leave no process behind. The kinds
take turns, each with a new session and a line of output.
"""

import argparse
import csv
import itertools
import json
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Collection
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

from benchmarks.loopback import LoopbackCluster

_COMMAND = [sys.executable, "-m", "thalweg"]
#: The command, and the budget that it needs for each kill.
_KINDS = {
    "calibration": ("run python.toml --method auto,sce-ua,nelder-mead,cma-es", 5),
    "sobol": ("sensitivity python.toml --method sobol", 18),
    "program": ("run program.toml --method auto,sce-ua", 7),
    "mcmc": ("uncertainty python.toml --method mcmc", 18),
    "dask": ("run python.toml --method auto,sce-ua", 9),
    "ensemble": ("uncertainty program.toml --method ensemble", 14),
    "tradeoff": ("tradeoff python.toml --criteria rmse,mae", 18),
}
_KILLS_IN_A_SESSION = 50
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
# It leaves a child in a session of its own, which must not outlive the run.
_PROGRAM = """
setsid sleep 600 &
sleep "$SOAK_DELAY"
printf . >> "$SOAK_CALLS"
awk '$2 * 1e6 % 1 < 0.03 { exit 3 }
    { for (t = 0; t < 6; t += 0.25) print $1 * exp(-t / $3) * cos($2 * t) }' in.txt > out.txt
"""
_MODELS = {
    "python": 'kind = "python"\nfunction = "model.py:simulate"',
    "program": 'kind = "command"\ncommand = ["sh", "model.sh"]\noutput = "out.txt"\n'
    'templates = { "in.tpl" = "in.txt" }',
}
_PROBLEM = """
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


def soak(folder: Path, kills: int, seed: int, kind: str = "calibration") -> Report:
    rng = random.Random(seed)
    environment = os.environ | {"THALWEG_HOME": str(folder / "home"), "SOAK": str(folder)}
    quick = environment | {"SOAK_DELAY": "0", "SOAK_CALLS": str(folder / "unbroken-calls")}
    slow = environment | {"SOAK_DELAY": "0.03", "SOAK_CALLS": str(folder / "calls")}
    session, unbroken = folder / "session-0", folder / "unbroken"
    (command, problem, *flags), budget = _KINDS[kind][0].split(), 20 + _KINDS[kind][1] * kills
    start = [command, str(_write_problems(folder / "original") / problem), *flags]
    start += ["--budget", str(budget), "--seed", str(seed)]
    _finish([*start, "--session", str(unbroken), "--workers", "1"], quick)
    done, ours = 0, set()
    with ExitStack() as stack:
        cluster = stack.enter_context(LoopbackCluster(folder, slow)) if kind == "dask" else None
        while done < kills:
            begun = (session / "session.json").exists()
            words = ["resume", str(session)] if begun else [*start, "--session", str(session)]
            if not (made := _kill_in_mid_race(words, slow, rng, cluster)):
                break
            done += made
            if (session / "session.json").exists():
                session = session.rename(folder / f"session-{done}")
        _finish(["resume", str(session)], slow | {"SOAK_DELAY": "0"})
        if cluster:  # its own processes stay, each worker with a watchdog
            ours = {process.pid for process in (cluster.scheduler, *cluster.workers)}
        left = _left_behind(folder, ours)
    expected = _evaluations(unbroken, environment)
    identical = _evaluations(session, environment) == expected
    repeated = (folder / "calls").stat().st_size - (folder / "unbroken-calls").stat().st_size
    return Report(done, len(expected), identical, repeated, left or _left_behind(folder))


def _write_problems(folder: Path) -> Path:
    folder.mkdir(parents=True)
    rows = [f"{t / 4},{(-1) ** (t // 3) * 0.9**t:.4f}" for t in range(24)]
    (folder / "data.csv").write_text("\n".join(["t,y", *rows]))
    (folder / "model.py").write_text(_MODEL)
    (folder / "model.sh").write_text(_PROGRAM)
    (folder / "in.tpl").write_text("{{a}} {{b}} {{c}}\n")
    for name, model in _MODELS.items():
        (folder / f"{name}.toml").write_text(f"{_PROBLEM}[model]\n{model}\n")
    return folder


def _finish(words: list[str], environment: dict[str, str]) -> None:
    output = subprocess.check_output([*_COMMAND, *words, "--json"], env=environment)
    assert json.loads(output)["status"] == "finished"


def _kill_in_mid_race(
    words: list[str],
    environment: dict[str, str],
    rng: random.Random,
    cluster: LoopbackCluster | None,
) -> int:
    """One kill in five falls while it starts up. On Dask, its worker may be killed first.

    Gives the number of kills, which is 0 if the race ended before its own.
    """
    calls = Path(environment["SOAK_CALLS"])
    calls.touch()
    command = [*_COMMAND, *words, "--json", "--workers", str(rng.randint(1, _MOST_WORKERS))]
    if cluster:
        command += ["--scheduler", str(cluster.file)]
        if not cluster.workers:
            cluster.add_worker(_MOST_WORKERS)

    def wait_a_while(starting: bool = False) -> None:
        before = calls.stat().st_size
        while not starting and calls.stat().st_size == before and process.poll() is None:
            time.sleep(0.01)
        # Now and then it lives long enough to write a checkpoint.
        time.sleep(rng.uniform(0, 1.3 if starting or rng.random() < 0.1 else 0.2))

    with subprocess.Popen(
        command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as process:
        wait_a_while(starting=rng.random() < 0.2)
        if loses_worker := cluster is not None and rng.random() < 0.25:
            cluster.workers[-1].kill()
            cluster.add_worker(_MOST_WORKERS)
            wait_a_while()
        process.kill()
    assert process.returncode in (0, -signal.SIGKILL), "it failed by itself"
    return 1 + loses_worker if process.returncode else 0


def _evaluations(session: Path, environment: dict[str, str]) -> list[list[str]]:
    file = session.with_suffix(".csv")
    export = [*_COMMAND, "export", str(session), str(file)]
    subprocess.run(export, env=environment, check=True, capture_output=True)
    with file.open(encoding="utf-8") as stream:
        # A program's failure ends by saying where its folder is kept, which has moved since.
        return [[cell.partition(" Parameters: ")[0] for cell in row] for row in csv.reader(stream)][
            1:
        ]


def _left_behind(folder: Path, dask: Collection[int] = ()) -> int:
    """Counts the processes that carry this soak's mark in their environment (Linux only)."""
    for _ in range(40):  # Dask's workers look for a killed race every few seconds
        time.sleep(0.5)
        count = 0
        for process in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):
                is_dask = int(process.name) in dask
                is_dask |= bool(dask) and b"watchdog" in (process / "cmdline").read_bytes()
                is_marked = f"SOAK={folder}\0".encode() in (process / "environ").read_bytes()
                count += is_marked and not is_dask
        if not count:
            break
    return count


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--kinds", default=",".join(_KINDS))
    arguments, done = parser.parse_args(), 0
    for seed, kind in enumerate(itertools.cycle(arguments.kinds.split(",")), arguments.seed):
        with tempfile.TemporaryDirectory() as temporary:
            kills = min(_KILLS_IN_A_SESSION, arguments.kills - done)
            report = soak(Path(temporary), kills, seed, kind)
        print(f"{(done := done + report.kills):5} {kind}, seed {seed}: {report}", flush=True)
        if not report.identical or report.processes_left:
            sys.exit(1)
        if done >= arguments.kills:
            break


if __name__ == "__main__":
    main()
