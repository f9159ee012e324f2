"""Dask on loopback: how busy many slots are kept, and what a large model costs the scheduler.

    python -m benchmarks.cluster [--slots 1000] [--rounds 24] [--only busy|memory]

A thousand slots are a thousand processes, and take about 6 GB. Linux only.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.contenders import print_header, print_row
from benchmarks.loopback import LoopbackCluster

_THREADS_IN_A_WORKER = 125
_MODEL = """
import os, random, time

def value(p):
    began = time.time()
    time.sleep(random.uniform({least}, {most}))
    with open({log!r}, "a") as log:
        log.write(f"{{began}} {{time.time()}}\\n")
    return sum((x - 1) ** 2 + abs(x * 7 % 1 - 0.5) for x in p.values())
"""


def write_problem(folder, least, most, megabytes=0):
    (model := folder / "model").mkdir()
    source = _MODEL.format(least=least, most=most, log=str(folder / "runs"))
    (model / "model.py").write_text(source)
    (model / "grid.bin").write_bytes(os.urandom(megabytes * 10**6))
    lines = ['model = { kind = "python", function = "model.py:value", files = ["grid.bin"] }']
    lines += [f"parameters.x{index} = {{ min = -5, max = 5 }}" for index in range(10)]
    (model / "problem.toml").write_text("\n".join(lines))


def race(cluster, *flags):
    folder = cluster.file.parent
    words = ["run", "model/problem.toml", "--json", "--scheduler", cluster.file, *map(str, flags)]
    how = {"cwd": folder, "env": os.environ | {"THALWEG_HOME": str(folder)}, "text": True}
    command = [sys.executable, "-m", "thalweg", *words]
    return subprocess.run(command, **how, check=True, capture_output=True).stderr


def busy(folder, slots, rounds):
    """With the flags that the default field advises. By the model's own clock."""
    write_problem(folder, 5, 10)
    with LoopbackCluster(folder) as cluster:
        for first in range(0, slots, _THREADS_IN_A_WORKER):
            cluster.add_worker(min(_THREADS_IN_A_WORKER, slots - first))
        cluster.wait_for_workers()
        flags = re.search("start with: (.*)", race(cluster, "--budget", 1))[1]
        (folder / "runs").unlink()
        race(cluster, *flags.split(), "--budget", slots * rounds)
    began, ended = np.loadtxt(folder / "runs").T
    whole = began.min(), ended.max()
    between = np.sort(began)[slots - 1], began.max()
    print_header("slots", "flags", "runs", "busy, first run to last", "once all have started")
    shares = [
        (ended.clip(*span) - began.clip(*span)).sum() / (slots * (span[1] - span[0]))
        for span in (whole, between)
    ]
    print_row(slots, flags, len(began), *(f"{share:.1%}" for share in shares))


def scheduler_megabytes(folder, threads, megabytes):
    write_problem(folder, 0.1, 0.2, megabytes)
    with LoopbackCluster(folder) as cluster:
        cluster.add_worker(threads)
        cluster.wait_for_workers()
        race(cluster, "--method", "auto", "--option", f"width={threads}", "--budget", 3 * threads)
        status = Path(f"/proc/{cluster.scheduler.pid}/status").read_text()
    return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) / 1000


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--slots", type=int, default=1000)
    parser.add_argument("--rounds", type=int, default=24, help="batches for each racer")
    parser.add_argument("--only", choices=["busy", "memory"])
    arguments = parser.parse_args()
    if arguments.only != "busy":
        print_header("model, MB", "threads", "the scheduler's peak, MB")
        for megabytes, threads in [(0, 1), (20, 1), (20, 16), (20, 64), (200, 4)]:
            with tempfile.TemporaryDirectory() as folder:
                peak = scheduler_megabytes(Path(folder), threads, megabytes)
            print_row(megabytes, threads, f"{peak:.0f}")
    if arguments.only != "memory":
        with tempfile.TemporaryDirectory() as folder:
            busy(Path(folder), arguments.slots, arguments.rounds)


if __name__ == "__main__":
    main()
