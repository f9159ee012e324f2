"""One model run outside any race, as `check` and `simulate` make."""

from contextlib import chdir
from time import perf_counter
from typing import NamedTuple

import numpy as np

from ..engine.arrays import Array
from ..engine.objective import Scores
from ..inputs.plan import Plan
from ..inputs.sections import at
from .output import model_output_to


class SingleRun(NamedTuple):
    parameters: dict[str, float]
    value: float | None
    failure: str | None
    series: Array | None
    scores: Scores
    seconds: float


def run_once(plan: Plan, point: Array) -> SingleRun:
    problem = plan.problem
    with model_output_to(None), chdir(plan.files.home):
        with at(plan.source):
            problem.model.prepare()
        placed = problem.model.as_run(point[np.newaxis])
        began = perf_counter()
        values, failures, all_series = problem.run_model(placed)
        seconds = perf_counter() - began
    series = None if all_series is None else all_series[0]
    scores = {}
    if problem.objective and series is not None and not failures:
        scores = problem.objective.scores(series)
    parameters = dict(zip(problem.names, placed[0].tolist(), strict=True))
    value = None if failures else values[0]
    return SingleRun(parameters, value, failures.get(0), series, scores, seconds)
