"""Every method at its defaults, on test functions and on fits, from random starts.

    python -m benchmarks.methods [--trials 20] [--budget 3000] [--methods a,b]

Cells are successes / median evaluations to the target; a dash, where the method does not apply.
"""

import argparse
from dataclasses import replace

import numpy as np

from benchmarks.contenders import print_header, print_row
from benchmarks.published import tracer_case
from benchmarks.seeded_trials import example_plan, function_case, record_of, with_parameters
from thalweg.engine.errors import InputError
from thalweg.engine.methods.registry import METHODS
from thalweg.engine.problem.model import BatchModel
from thalweg.engine.problem.parameters import Parameter
from thalweg.engine.problem.problem import Problem
from thalweg.engine.race.entries import Entry

_CLOSE = 1e-4


class Parabola(BatchModel):
    def __init__(self, x):
        self.x, self.length = x, len(x)

    def run_batch(self, points):
        a, b, c = points.T[:, :, np.newaxis]
        return a + self.x * (b + self.x * c)


def parabola_case():
    """Through the data of the decay example: the one case that is linear in its parameters."""
    objective = example_plan("exponential-decay").problem.objective
    (x,) = objective.observations.predictors.values()
    parameters = [Parameter("a", -100, 100), Parameter("b", -1, 1), Parameter("c", -0.01, 0.01)]
    return Problem("parabola", Parabola(x), parameters, objective), 10.12922 * (1 + _CLOSE)


def without_start(example):
    problem = example_plan(example).problem
    return with_parameters(problem, [replace(p, start=None) for p in problem.parameters])


def cases():
    return {
        "Rosenbrock (2)": function_case("rosenbrock"),
        "Rastrigin (2)": function_case("rastrigin"),
        "Hartman (6)": function_case("hartman"),
        "parabola (3)": parabola_case(),
        "tracer (3)": tracer_case(10),
        "monthly (6)": (without_start("monthly-runoff"), 6.706009 * (1 + _CLOSE)),
        "GR4J (4)": (without_start("leaf-river"), 0.86598348 - _CLOSE),
    }


def cell(method, problem, target, options):
    try:
        return record_of(Entry(method, method), problem, target, options.budget, options.trials)
    except InputError:
        return "–"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=20)
    parser.add_argument("--budget", type=int, default=3000)
    parser.add_argument("--methods", default=",".join(METHODS))
    options = parser.parse_args()
    by_title = cases()
    print_header("method", *by_title)
    for method in options.methods.split(","):
        print_row(f"`{method}`", *(cell(method, *case, options) for case in by_title.values()))


if __name__ == "__main__":
    main()
