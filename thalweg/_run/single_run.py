"""One model run outside any race, as `check` and `simulate` make."""

from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import NamedTuple

import numpy as np

from ..cli.output import model_output_to
from ..engine.arrays import Array
from ..engine.findings import Table
from ..engine.problem.scoring.objective import Scores
from ..inputs.files import Files
from ..inputs.plan import Plan
from ..inputs.problem_file import read_plan
from ..inputs.sections.schema import at


class SingleRun(NamedTuple):
    parameters: dict[str, float]
    value: float | None
    failure: str | None
    series: Array | None
    scores: Scores
    seconds: float
    traces: list[Table]
    groups: dict[str, float]
    forecasts: dict[str, float]


def run_once(plan: Plan, point: Array, with_traces: bool = False) -> SingleRun:
    with _away_from_the_originals(plan) as plan, model_output_to(None), chdir(plan.files.home):
        problem = plan.problem
        with at(plan.source):
            problem.model.prepare()
        placed = problem.model.as_run(point[np.newaxis])
        began = perf_counter()
        values, failures, all_series = problem.run_model(placed)
        seconds = perf_counter() - began
        traces = problem.model.traces(placed[0]) if with_traces and not failures else []
    series = None if all_series is None else all_series[0]
    scores, groups, forecasts = {}, {}, {}
    if problem.objective and series is not None and not failures:
        scores = problem.objective.scores(series)
        groups, forecasts = problem.objective.groups(series), problem.objective.forecasts(series)
    parameters = dict(zip(problem.names, placed[0].tolist(), strict=True))
    value = None if failures else values[0]
    failure = failures.get(0)
    return SingleRun(parameters, value, failure, series, scores, seconds, traces, groups, forecasts)


@contextmanager
def _away_from_the_originals(plan: Plan) -> Iterator[Plan]:
    """A Python model may write where it runs, so it runs on copies, just as in a session."""
    if plan.problem.model.nature != "python":
        yield plan
        return
    with TemporaryDirectory(prefix="thalweg-", ignore_cleanup_errors=True) as folder:
        home = plan.files.copy_to(Path(folder))
        yield read_plan(plan.source, Files(home, Path(folder), plan.files.left_in_place))
