"""What the tests of HYMOD and CREC share."""

import numpy as np

from tests.support import ROOT, shared
from thalweg.engine.problem.observations import Observations
from thalweg.engine.problem.problem import Problem
from thalweg.engine.problem.scoring.criteria import CRITERIA
from thalweg.engine.problem.scoring.objective import Objective


def river_problem(model, river="leaf_river"):
    path = ROOT / "examples" / "leaf-river" / "leaf-river.csv"
    if river != "leaf_river":
        path = shared("data", "catchments", f"{river}.csv")
    record = np.genfromtxt(path, delimiter=",", names=True)
    objective = Objective.of(CRITERIA["nse"], Observations("flow", record["flow"], warmup=365))
    columns = {name: record[name] for name in ("precip", "pet")}
    return Problem(river, model(columns), model.parameters, objective)


def random_points(model, count):
    bounds = np.array([(parameter.low, parameter.high) for parameter in model.parameters])
    return np.random.default_rng(1).uniform(*bounds.T, (count, len(bounds)))


def assert_same_bits_in_any_batch(model):
    points = random_points(model, 37)
    together = model.run_batch(points)
    assert np.array_equal(together[::-1], model.run_batch(points[::-1]))
    for first, end in (0, 1), (3, 6), (5, 22):
        assert np.array_equal(together[first:end], model.run_batch(points[first:end]))
