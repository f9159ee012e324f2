"""The 24 BBOB functions: the share of 51 targets, from 100 to 1e-8 above the optimum, reached.

python -m benchmarks.bbob --dimensions 5 --budget 10000
"""

import argparse

import ioh
import numpy as np

from benchmarks.contenders import PEERS, contend, print_header, print_row
from thalweg.engine.problem.parameters import Parameter
from thalweg.engine.problem.problem import Problem
from thalweg.models.python import VectorizedModel

TARGETS = np.logspace(2, -8, 51)
GROUPS = {
    "separable": range(1, 6),
    "moderate": range(6, 10),
    "ill-conditioned": range(10, 15),
    "multimodal": range(15, 20),
    "deceptive": range(20, 25),
}


def bbob_problem(function, noise=0.0, seed=0):
    """`noise` is the deviation of a log-normal factor on the height above the optimum."""
    rng, least = np.random.default_rng(seed), function.optimum.y

    def values(points):
        exact = np.array(function(points.tolist()))
        return least + (exact - least) * rng.lognormal(0, noise, len(exact)) if noise else exact

    parameters = [Parameter(f"x{i + 1}", -5, 5) for i in range(function.meta_data.n_variables)]
    return Problem("bbob", VectorizedModel(values), parameters)


def share_reached(contender, number, instance, chosen):
    """By the point that the contender reports, valued without noise."""
    function = ioh.get_problem(number, instance, chosen.dimensions)
    seed, targets = 100 * instance + number, function.optimum.y + TARGETS
    problem = bbob_problem(function, chosen.noise, seed)
    best = contend(contender, problem, chosen.budget, seed, targets[-1]).progress.best
    return np.mean(function(best.point.tolist()) <= targets)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dimensions", type=int, default=5)
    parser.add_argument("--budget", type=int, default=10_000)
    parser.add_argument("--noise", type=float, default=0.0)
    parser.add_argument("--instances", type=int, nargs="+", default=[11, 12, 13])
    parser.add_argument(
        "--contenders", nargs="+", default=["auto", *sorted(set(PEERS) - {"dfo-ls"})]
    )
    chosen = parser.parse_args()
    print_header("", "all", *GROUPS)
    for contender in chosen.contenders:
        shares = {
            number: np.mean([share_reached(contender, number, i, chosen) for i in chosen.instances])
            for number in range(1, 25)
        }
        by_group = [np.mean([shares[number] for number in group]) for group in GROUPS.values()]
        print_row(contender, *(f"{s:.3f}" for s in (np.mean([*shares.values()]), *by_group)))


if __name__ == "__main__":
    main()
