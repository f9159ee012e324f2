"""What `auto` does for a slow model: thousands of parameters, many workers, and no budget.

python -m benchmarks.slow_models [FOLDER] [--only size|width|confirm]

FOLDER holds CSV files of daily `precip`, `pet` and `flow`; by default, the built-in Leaf River.
"""

import argparse
import resource
import time
from pathlib import Path

import numpy as np

import thalweg
from benchmarks.catchments import LEAF_RIVER, best_score, read_record, runoff_problem
from benchmarks.contenders import contend, print_header, print_row
from thalweg.engine.problem.model import BatchModel
from thalweg.engine.problem.observations import Observations
from thalweg.engine.problem.parameters import Parameter
from thalweg.engine.problem.problem import Problem
from thalweg.engine.problem.scoring.criteria import CRITERIA
from thalweg.engine.problem.scoring.objective import Objective

_SEEDS = range(1001, 1021)
_WIDTH = 32
_WIDTH_SEEDS = range(1001, 1101)  # the median of 20 swings by a quarter


class Aquifer(BatchModel):
    """Synthetic: each well's head is a sum of the resistances of the cells near it, on a line."""

    def __init__(self, cells, wells, rng):
        places = np.linspace(0, 1, cells)
        nearness = np.exp(-np.abs(places - rng.random((wells, 1))) / 0.04)
        self.weights, self.length = nearness / nearness.sum(axis=1, keepdims=True), wells

    def run_batch(self, points):
        return np.sqrt((1 / points) @ self.weights.T)


def aquifer(seed, cells=5000, groups=40, wells=50):
    rng, zones = np.random.default_rng(seed), np.arange(cells) * groups // cells
    model = Aquifer(cells, wells, rng)
    truth = 10 ** np.clip(
        0.5 * rng.normal(size=groups)[zones] + 0.4 * rng.normal(size=cells), -2, 2
    )
    parameters = [
        Parameter(f"k{n}", 0.01, 100, 1, True, group=f"zone{z}") for n, z in enumerate(zones)
    ]
    heads = Observations("head", model.run_batch(truth[np.newaxis])[0])
    return Problem("aquifer", model, parameters, Objective.of(CRITERIA["sse"], heads))


def print_size():
    print_header("5,000 parameters, 200 runs", "share of the starting misfit", "peak MB")
    for method in ("auto", "dds"):
        found = [contend(method, aquifer(seed), 200, seed).progress for seed in _SEEDS[:5]]
        shares = [progress.best.value / progress.gains[0].value for progress in found]
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print_row(method, f"{np.median(shares):.1e} ({max(shares):.0e})", f"{memory:.0f}")


def print_width(records):
    print_header("CREC, KGE: rounds to within 1e-3", "no width", f"width = {_WIDTH}", "ratio")
    for name, record in records.items():
        problem = runoff_problem(
            {key: column[:1095] for key, column in record.items()}, "crec", "kge"
        )
        target, rounds = best_score(problem, 1500) - 1e-3, []
        for options in ({}, {"width": _WIDTH}):
            found = [contend("auto", problem, 6000, s, target, **options) for s in _WIDTH_SEEDS]
            rounds.append(
                np.median(
                    [r.batches if r.progress.evaluations_to_target else np.inf for r in found]
                )
            )
        print_row(name, *(f"{each:.0f}" for each in rounds), f"{rounds[1] / rounds[0]:.2f}")
    began, budget, seconds = time.perf_counter(), 20 * _WIDTH, 0.5
    thalweg.minimize(
        lambda x: time.sleep(seconds) or float(np.sum(x**2 - np.cos(9 * x))),
        [(-2, 3)] * 11,
        budget=budget,
        options={"width": _WIDTH},
        workers=_WIDTH,
    )
    busy = budget * seconds / (_WIDTH * (time.perf_counter() - began))
    print(
        f"\n{busy:.0%} of {_WIDTH} workers are busy, start-up included, with runs of {seconds} s."
    )


def print_confirm(records):
    print_header("GR4J, no budget: runs", "median (most)", "misses by 1e-4")
    for name, record in records.items():
        for criterion in ("nse", "kge"):
            problem = runoff_problem(record, "gr4j", criterion)
            found = [
                contend("auto", problem, 10_000, seed, confirm=True).progress for seed in _SEEDS
            ]
            runs, values = np.array([(p.evaluations, p.best.value) for p in found]).T
            misses = (values < max(best_score(problem), *values) - 1e-4).sum()
            print_row(f"{name}, {criterion}", f"{np.median(runs):.0f} ({runs.max():.0f})", misses)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=LEAF_RIVER.parent)
    parser.add_argument("--only", choices=["size", "width", "confirm"])
    chosen = parser.parse_args()
    records = {path.stem: read_record(path) for path in sorted(chosen.folder.glob("*.csv"))}
    if chosen.only in (None, "size"):
        print_size()
    if chosen.only in (None, "width"):
        print_width(records)
    if chosen.only in (None, "confirm"):
        print_confirm(records)


if __name__ == "__main__":
    main()
