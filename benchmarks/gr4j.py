"""GR4J beside hydrogr: the rate of `evaluate`, and the time to within 1e-4 of the best NSE.

python -m benchmarks.gr4j [FOLDER]

FOLDER holds CSV files of daily `precip`, `pet` and `flow`; by default, the built-in Leaf River.
Thalweg's time is that of a whole `thalweg.race`: storing nothing, as the peers do, and also with
a session, which adds the copies of the inputs and the standard errors.
"""

import argparse
import asyncio
import contextlib
import io
import math
import tempfile
import timeit
import warnings
from functools import partial
from pathlib import Path
from time import perf_counter

import numpy as np

import thalweg
from benchmarks.catchments import LEAF_RIVER, best_score, read_record, runoff_problem
from benchmarks.contenders import Enough, print_header, print_row
from benchmarks.spotpy_script import GR4J_BOUNDS, TUNED, hydrogr_nse, shuffled_complexes

_BUDGET = 10_000
_CLOSE = 1e-4
LOW, HIGH = np.array(GR4J_BOUNDS).T


def load(record, folder):
    path = folder / "problem.toml"
    data = f'data = {{ file = "{record.absolute()}", warmup = 365 }}'
    path.write_text(f'model = {{ kind = "gr4j" }}\n{data}')
    return thalweg.load_problem(path)


def print_rates(problem, nse):
    points = np.random.default_rng(1).uniform(LOW, HIGH, (320, 4))
    peer = min(timeit.repeat(lambda: [nse(x) for x in points], number=1, repeat=7)) / len(points)
    print_header("batch", "µs a run", "times hydrogr's rate", "same bits")
    print_row("hydrogr", f"{1e6 * peer:.0f}", 1, "")
    for size in (16, 4, 1):
        batches = np.split(points, len(points) // size)

        def run(batches=batches):
            return np.concatenate([problem.evaluate(batch) for batch in batches])

        ours = min(timeit.repeat(run, number=1, repeat=7)) / len(points)
        same = np.array_equal(run(), problem.evaluate(points))
        print_row(size, f"{1e6 * ours:.0f}", f"{peer / ours:.1f}", same)


def time_auto(problem, stored, target, seed):
    async def run(session):
        settings = {"seed": seed, "target": target, "session": session}
        async with thalweg.race(problem, "auto", **settings) as race:
            return max([event.best async for event in race if event.best is not None])

    with tempfile.TemporaryDirectory() as folder:
        began = perf_counter()
        best = asyncio.run(run(Path(folder, "session") if stored else None))
        return perf_counter() - began if best >= target else math.inf


def time_peer(search, nse, target, seed):
    calls = 0

    def loss(x):
        nonlocal calls
        calls += 1
        if (value := nse(x)) >= target or calls > _BUDGET:
            raise Enough
        return -value

    began = perf_counter()
    try:
        with contextlib.redirect_stdout(io.StringIO()):
            search(loss, seed)
    except Enough:
        return perf_counter() - began if calls <= _BUDGET else math.inf
    return math.inf


def _cma(loss, seed, **options):
    import cma

    rng, restarts = np.random.default_rng(seed), 9 if options else 0
    options |= {"bounds": [0, 1], "seed": seed, "verbose": -9}
    in_box = lambda unit: loss(LOW + unit * (HIGH - LOW))  # noqa: E731
    cma.fmin2(in_box, lambda: rng.uniform(0.1, 0.9, 4), 0.2, options, restarts=restarts)


def _spotpy(loss, seed, **settings):
    shuffled_complexes(loss, GR4J_BOUNDS, 10 * _BUDGET, seed, **settings)


PEERS = {
    "cma": _cma,
    "cma, tuned": partial(_cma, tolfun=1e-5),
    "SPOTPY": _spotpy,
    "SPOTPY, tuned": partial(_spotpy, **TUNED),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=LEAF_RIVER.parent)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--peers", nargs="*", default=list(PEERS))
    chosen = parser.parse_args()
    warnings.simplefilter("ignore")  # cma warns that it cannot plot
    with tempfile.TemporaryDirectory() as folder:
        print_rates(load(LEAF_RIVER, Path(folder)), hydrogr_nse(LEAF_RIVER))
        print("\nMedian seconds (misses), and how many times auto's that is")
        print_header("", "auto", "auto, stored", *chosen.peers)
        for record in sorted(chosen.folder.glob("*.csv")):
            target = best_score(runoff_problem(read_record(record), "gr4j", "nse")) - _CLOSE
            timers = [partial(time_auto, load(record, Path(folder)), s) for s in (False, True)]
            timers += [partial(time_peer, PEERS[p], hydrogr_nse(record)) for p in chosen.peers]
            # Seed by seed, so that a slow spell of the machine falls on all alike.
            times = np.array(
                [[t(target, seed) for t in timers] for seed in range(1, chosen.seeds + 1)]
            )
            medians, misses = np.median(times, axis=0), np.isinf(times).sum(axis=0)
            pairs = zip(medians, misses, strict=True)
            print_row(record.stem, *(f"{t:.3f} ({m}), {t / medians[0]:.1f}×" for t, m in pairs))


if __name__ == "__main__":
    main()
