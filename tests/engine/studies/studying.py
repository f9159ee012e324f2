"""Small problems whose answers are known, and a study driven by hand."""

import numpy as np

from tests.support import SeriesFunction, parameters_of, race_alone, series_problem
from thalweg.engine.problem.observations import Observations
from thalweg.engine.problem.prior import ErrorModel
from thalweg.engine.problem.problem import Problem
from thalweg.engine.problem.scoring.criteria import CRITERIA
from thalweg.engine.problem.scoring.objective import Objective
from thalweg.engine.problem.scoring.part import Part

X = np.linspace(0, 4, 25)
DESIGN = np.column_stack([np.ones(len(X)), X])
Y = DESIGN @ [1.0, 2.0] + 0.5 * np.random.default_rng(3).standard_normal(len(X))


def concluded(method, problem, budget, seed=1, **options):
    """The study's summary, and its samples."""
    racer, _ = race_alone(method, problem, budget, seed, **options)
    with np.errstate(all="ignore"):
        return racer.method.conclude(racer.state), racer.method.samples(racer.state)


def details(summary, kind):
    return summary.findings.details[kind]


def line(sd=0.5, **keywords):
    problem = series_problem(lambda p: DESIGN @ p, Y, [(-10, 10)] * 2, **keywords)
    problem.errors = ErrorModel(sd)
    return problem


def several(function, count, bounds):
    """Each of the function's values is a series of one row, which should be 0."""
    parts = [Part(CRITERIA["mae"], Observations(f"f{n + 1}", np.zeros(1))) for n in range(count)]
    objective = Objective.of_listed(parts)
    return Problem("test", SeriesFunction(function, count), parameters_of(bounds), objective)
