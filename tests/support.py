"""What many tests need: small problems, a racer driven by hand, and the real command."""

import json
import math
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from thalweg.engine.problem.model import PointModel
from thalweg.engine.problem.observations import Observations
from thalweg.engine.problem.parameters import Parameter
from thalweg.engine.problem.problem import Problem
from thalweg.engine.problem.scoring.criteria import CRITERIA
from thalweg.engine.problem.scoring.objective import Objective
from thalweg.engine.race.entries import Entry
from thalweg.engine.race.racer import Racer
from thalweg.models.python import CallableModel

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "thalweg"]


def shared(*parts):
    """A file of the optional reference data, kept beside the repository."""
    path = ROOT.parent.joinpath("shared", *parts)
    if not path.exists():
        pytest.skip("the optional reference data is not here")
    return path


def parameters_of(bounds, start=None):
    return [
        Parameter(f"x{index + 1}", low, high, None if start is None else float(start[index]))
        for index, (low, high) in enumerate(bounds)
    ]


def value_problem(function, bounds, start=None, **keywords):
    return Problem("test", CallableModel(function), parameters_of(bounds, start), **keywords)


class SeriesFunction(PointModel):
    def __init__(self, function, length):
        self.function, self.length = function, length

    def run_one(self, point):
        return self.function(point)


def series_problem(function, observed, bounds, start=None, criterion="sse", **keywords):
    objective = Objective.of(CRITERIA[criterion], Observations("y", np.asarray(observed, float)))
    model = SeriesFunction(function, len(observed))
    return Problem("test", model, parameters_of(bounds, start), objective, **keywords)


def race_alone(method, problem, budget, seed=1, target=None, **options):
    """Gives the ended racer, and its evaluations as (number, point, value, move)."""
    racer = Racer(Entry(method, method, options, seed), problem, budget, target)
    racer.begin()
    return racer, rows_of(run_on(racer))


def run_on(racer, most=sys.maxsize):
    if racer.has_open_points():
        racer.advance(math.inf, most)
    return racer.drain()


def rows_of(blocks):
    return [
        (number, tuple(point), None if math.isnan(value) else value, move)
        for block in blocks
        for number, (point, value, move) in enumerate(
            zip(block.points.tolist(), block.values, block.moves, strict=True), block.first
        )
    ]


def thalweg(*words, status=0, **keywords):
    """Run the real command, and check its exit status."""
    done = subprocess.run(
        [*COMMAND, *map(str, words)], capture_output=True, text=True, timeout=300, **keywords
    )
    assert done.returncode == status, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done


def thalweg_json(*words, **keywords):
    return json.loads(thalweg(*words, "--json", **keywords).stdout)


def wait_until(condition, seconds=120):
    give_up_at = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < give_up_at, "waited in vain"
        time.sleep(0.02)
