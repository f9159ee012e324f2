"""One model run outside any race, as `check` and `simulate` make."""

from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import NamedTuple

import numpy as np

from ..engine.arrays import Array
from ..engine.errors import InputError, RaceError, at
from ..engine.findings import Table
from ..engine.messages import Message, flag, warn
from ..engine.problem import ScoredRun
from ..inputs.files import Files
from ..inputs.plan import Plan
from ..inputs.problem_file import read_plan
from ..models.command.model import CommandModel
from .output_files import check_output, keep_after_run, write_series
from .redirect import model_output_to


class Simulation(NamedTuple):
    run: ScoredRun
    #: The run's point, by name.
    parameters: dict[str, float]
    failure: str | None
    seconds: float
    #: The problem's, and those that the run has added.
    warnings: list[Message]
    written: tuple[Path, ...] = ()


def check(plan: Plan) -> Simulation:
    """One run at the start, with all that can be said of the set-up."""
    problem, warnings = plan.problem, list(plan.warnings)
    placed, _ = problem.place(problem.space.typical[np.newaxis])
    if problem.objective and not len(problem.objective.rows):
        text = "Every weight is 0: the case can be simulated, but not calibrated."
        warnings += warn("no-weights", text)
    if isinstance(model := problem.model, CommandModel):
        model.after_run = lambda folder: warnings.extend(model.warnings_about(folder))
    return _run_once(plan, placed[0], warnings)[0]


def simulate(plan: Plan, point: Array, output: Path | None, keep: Path | None) -> Simulation:
    """One run at this point. Its series goes to `output`, and a program's folder to `keep`."""
    problem, objective = plan.problem, plan.problem.objective
    if output is not None:
        if objective is None:
            raise InputError(
                f"{flag('output')}: this model gives a bare value, and no series to write."
            )
        with at(flag("output")):
            check_output(output, plan.files)
    written = [keep_after_run(problem.model, keep)] if keep else []
    broken = problem.feasible_set.broken(point[np.newaxis]) if problem.feasible_set else {}
    warnings = [
        Message("breaks-constraint", f"These values break the constraint {text}.")
        for text in broken.values()
    ]
    done, traces = _run_once(plan, point, plan.warnings + warnings, output is not None)
    if done.failure:
        raise RaceError(f"the model run failed: {done.failure}")
    if output and objective:
        written += write_series(output, objective.observations, done.run, traces, plan.files)
    return done._replace(written=tuple(written))


def _run_once(
    plan: Plan, point: Array, warnings: list[Message], with_traces: bool = False
) -> tuple[Simulation, list[Table]]:
    with _away_from_the_originals(plan) as plan, model_output_to(None), chdir(plan.files.home):
        problem = plan.problem
        with at(plan.source):
            problem.model.prepare()
        point, began = problem.model.as_run(point[np.newaxis])[0], perf_counter()
        run, failure = problem.scored_run(point)
        seconds = perf_counter() - began
        traces = problem.model.traces(point) if with_traces and not failure else []
    parameters = dict(zip(problem.names, point.tolist(), strict=True))
    return Simulation(run, parameters, failure, seconds, warnings), traces


@contextmanager
def _away_from_the_originals(plan: Plan) -> Iterator[Plan]:
    """A Python model may write where it runs, so it runs on copies, just as in a session."""
    if plan.problem.model.nature != "python":
        yield plan
        return
    with TemporaryDirectory(prefix="thalweg-", ignore_cleanup_errors=True) as folder:
        home = plan.files.copy_to(Path(folder))
        yield read_plan(plan.source, Files(home, Path(folder), plan.files.left_in_place))
