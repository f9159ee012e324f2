"""What a batch costs, and whether it survives kills: python -m benchmarks.batch [PART]...

The basins are synthetic: GR4J with random parameters on 20 years of French weather, with errors
that come in runs. The peer is `calibrate` in a loop. Processor time is the whole machine's.
"""

import os
import random
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import psutil
from scipy.signal import lfilter

import thalweg
from benchmarks.loopback import LoopbackCluster
from tests.batches import histories
from tests.support import COMMAND, wait_until
from tests.tui.terminal import Terminal
from thalweg.examples import example_folder
from thalweg.sessions.batch import Batch

PROBLEM = """
model = { kind = "gr4j" }
data = { file = "{basin}.csv", observed = "flow", warmup = 365, validation = 0.4 }
objective = { criterion = "kge" }
"""
LOOP = """
import sys, thalweg
for basin in range(int(sys.argv[1])):
    thalweg.calibrate(
        "gr4j", f"{basin % 100}.csv", criterion="kge", warmup=365, validation=0.4, progress=False
    )
"""


def write_basins():
    weather = pd.read_csv(example_folder("french-basins") / "J171171001.csv", index_col="date")
    generator = np.random.default_rng(1)
    for basin in range(100):
        frame = (weather[["precip", "pet"]] * generator.uniform(0.7, 1.3, 2)).round(1)
        truth = generator.uniform([100, -2, 20, 1], [900, 1, 250, 4])
        parameters = dict(zip(("x1", "x2", "x3", "x4"), truth, strict=True))
        flow = thalweg.simulate("gr4j", frame, parameters=parameters)["simulated"]
        errors = lfilter([1], [1, -0.8], generator.normal(0, 0.15, len(flow)))
        frame.assign(flow=(flow * np.exp(errors)).round(3)).to_csv(f"{basin}.csv")
    Path("gr4j.toml").write_text(PROBLEM)


def batch_of(members, *flags, folder="batch"):
    shutil.rmtree(folder, ignore_errors=True)
    Path("table.txt").write_text("id,basin\n" + "".join(f"{n},{n % 100}\n" for n in range(members)))
    words = "batch", "gr4j.toml", "--each", "table.txt", "--session", folder, "--json", *flags
    return [*COMMAND, *map(str, words)]


def measure(words):
    """Seconds, processor seconds, and the megabytes of the command and its largest worker."""
    began, before, peaks = time.perf_counter(), psutil.cpu_times(), np.zeros(2)
    with psutil.Popen(words, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                own = [p.memory_info().rss for p in (process, *process.children(recursive=True))]
                peaks = np.maximum(peaks, [own[0], max(own[1:], default=0)])
            with suppress(psutil.TimeoutExpired):
                process.wait(0.5)
    assert process.returncode == 0
    after = psutil.cpu_times()
    used = after.user + after.system - before.user - before.system
    return time.perf_counter() - began, used, *(peaks / 1e6)


def cost(members=100):
    _, loop, *_ = measure([sys.executable, "-c", LOOP, str(members)])
    one, used, *_ = measure(batch_of(members, "--workers", 1))
    print(f"a member: {used / members:.3f} s, {used / loop:.2f} times the loop's processor time")
    two, *_ = measure(batch_of(members, "--workers", 2))
    print(f"two workers: {one / two:.2f} times the rate of one")
    folders = Path("batch/members/gr4j").iterdir()
    sizes = [sum(path.stat().st_blocks for path in f.rglob("*")) * 512 / 1e6 for f in folders]
    print(f"disk for a member: {np.median(sizes):.2f} MB, at most {max(sizes):.2f} MB")


def dask(members=100):
    seconds = []
    with LoopbackCluster(Path.cwd()) as cluster:
        for _ in range(2):
            cluster.add_worker(threads=1)
            cluster.wait_for_workers()
            seconds.append(measure(batch_of(members, "--scheduler", cluster.address))[0])
    print(f"two workers on Dask: {seconds[0] / seconds[1]:.2f} times the rate of one")


def size():
    for members in (100, 1000):
        seconds, _, own, worker = measure(batch_of(members, "--budget", 200))
        show, began = measure([*COMMAND, "show", "batch"])[0], time.perf_counter()
        with Terminal("watch", "batch") as terminal:
            terminal.wait_for("finished")
            frame = time.perf_counter() - began
        print(f"{members:,} members: {seconds:.0f} s, {own:.0f} MB and {worker:.0f} MB a worker;")
        print(f"  show {show:.2f} s, the first frame {frame:.2f} s")


def kills(times=200, members=6):
    """Half of the kills are of the command alone, and half of all its processes at once."""
    measure(batch_of(members, folder="unbroken"))
    unbroken, moments, batches = results("unbroken"), random.Random(1), 0
    while times:
        words, batches = batch_of(members), batches + 1
        while True:
            with psutil.Popen(words, stdout=subprocess.DEVNULL) as process:
                with suppress(psutil.TimeoutExpired):
                    assert process.wait(moments.uniform(0.3, 2.2) if times else None) == 0
                    break
                with suppress(psutil.Error):
                    others = process.children(recursive=True) if times % 2 else []
                    for each in (process, *others):
                        each.kill()
            times -= 1
        assert results("batch") == unbroken
    wait_until(lambda: not psutil.Process().children(recursive=True))
    print(f"{batches} batches were killed and resumed, with the results of an unbroken one")


def results(folder):
    members = Batch(Path(folder)).members()
    found = [(m.status, m.value, m.scores, m.parameters, m.evaluations, m.notes) for m in members]
    return found, histories(folder)


def main():
    parts = {part.__name__: part for part in (cost, dask, size, kills)}
    with TemporaryDirectory() as folder:
        os.environ["THALWEG_HOME"] = folder
        os.chdir(folder)
        write_basins()
        for name in sys.argv[1:] or parts:
            parts[name]()


if __name__ == "__main__":
    main()
