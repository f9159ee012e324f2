"""Evaluations and batches until a runoff model is within 1e-4 of its best score.

python -m benchmarks.catchments FOLDER --model gr4j --criterion nse

FOLDER holds CSV files of daily `precip`, `pet` and `flow`; by default, the built-in Leaf River.
"""

import argparse
from pathlib import Path

import numpy as np

from benchmarks.contenders import contend, print_header, print_row
from thalweg.engine.problem.observations import Observations
from thalweg.engine.problem.problem import Problem
from thalweg.engine.problem.scoring.criteria import CRITERIA
from thalweg.engine.problem.scoring.objective import Objective
from thalweg.models.catalogue import SERIES_MODELS

LEAF_RIVER = Path(__file__).parent.parent / "examples" / "leaf-river" / "leaf-river.csv"
WARMUP = 365
_BUDGET = 3000
_CLOSE = 1e-4


def read_record(path):
    table = np.genfromtxt(path, delimiter=",", names=True, usecols=("precip", "pet", "flow"))
    return {name: table[name] for name in table.dtype.names}


def fit_to(flow, model, parameters, criterion, **keywords):
    objective = Objective.of(CRITERIA[criterion], Observations("flow", flow, WARMUP))
    return Problem("catchment", model, parameters, objective, **keywords)


def runoff_problem(record, kind, criterion):
    model = SERIES_MODELS[kind](record)
    return fit_to(record["flow"], model, model.parameters, criterion)


def best_score(problem, budget=_BUDGET):
    """From long runs of two unlike methods, with a seed that no contender gets."""
    return max(
        contend(method, problem, budget, 0).progress.best.value for method in ("auto", "sce-ua")
    )


def effort(contender, problem, target, seeds):
    """The median evaluations and batches, with the most evaluations and any misses."""
    results = [contend(contender, problem, _BUDGET, seed, target) for seed in seeds]
    counts = [result.progress.evaluations_to_target or np.inf for result in results]
    batches = np.median([result.batches for result in results])
    misses = counts.count(np.inf)
    worst = f"{misses} missed" if misses else max(counts)
    return f"{np.median(counts):.0f} / {batches:.0f} ({worst})"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=LEAF_RIVER.parent)
    parser.add_argument("--model", default="gr4j")
    parser.add_argument("--criterion", choices=["nse", "kge"], default="nse")
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--contenders", nargs="+", default=["auto", "cma-ipop"])
    chosen = parser.parse_args()
    seeds = range(1001, 1001 + chosen.seeds)
    print_header("", "best", *chosen.contenders)
    for path in sorted(chosen.folder.glob("*.csv")):
        problem = runoff_problem(read_record(path), chosen.model, chosen.criterion)
        best = best_score(problem)
        efforts = [effort(name, problem, best - _CLOSE, seeds) for name in chosen.contenders]
        print_row(path.stem, f"{best:.5f}", *efforts)


if __name__ == "__main__":
    main()
