"""Takes a session's result to other data, or to another problem."""

import copy
import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..engine.errors import InputError, RaceError
from ..engine.messages import Message, command_name, flag, warn
from ..engine.problem import Observations, ScoredRun
from ..engine.problem.prior import ErrorModel
from ..engine.problem.scoring.criteria import CRITERIA
from ..engine.problem.scoring.part import Part
from ..engine.race.entries import Entry, build
from ..engine.studies.error_quantiles import ErrorQuantiles
from ..engine.studies.kinds import UNCERTAINTY
from ..engine.studies.prediction import Predicted, Prediction
from ..engine.studies.summary import Summary
from ..engine.studies.uncertainty.band import quantiles_of
from ..engine.studies.uncertainty.likelihood import SeriesErrors
from ..engine.text import listed
from ..inputs.files import Files
from ..inputs.plan import Plan
from ..inputs.prediction import Supply, read_prediction, record_of
from ..inputs.record import Calibrated, Record
from ..models.python import PythonModel
from ..reports.tables.series import Columns, prediction_columns
from ..sessions.results.result import Result
from ..sessions.session import Session
from .calibration import Calibration, Resources
from .changes import changed_copies
from .sessions import files_of_copies
from .settings import RunSettings, check_whole
from .starting import started_at, warn_of_means

_DRAWS, _DRAWS_OF_A_SLOW_MODEL = 1000, 100
#: The warnings of a study that hold for what is predicted from it.
_PASSED_ON = ("unconverged", "unfinished", "unsettled", "collapsed", "poorer-fit")


@dataclass(frozen=True)
class Recipe:
    """How to set a calibrated model up again. It holds none of the calibration's data."""

    source: str
    files: Files
    record: Record
    #: Of the Python files that it is read from, where those are no copies.
    digests: tuple[tuple[Path, str], ...] = ()

    @classmethod
    def of_session(cls, session: Session) -> "Recipe":
        source, files = files_of_copies(session)
        if changed := changed_copies(session):
            raise InputError(f"{listed(changed)} changed since the calibration.", "Restore it.")
        return cls(source, files, record_of(source, files))

    @classmethod
    def of_plan(cls, plan: Plan) -> "Recipe":
        given = plan.files
        files = Files(given.home, function=given.function)
        files.criteria = given.criteria
        files.written = {n: text for n, text in given.written.items() if not _is_data(n)}
        with suppress(InputError):
            files.written[plan.source] = given.read(plan.source)
        code = (path for path in dict.fromkeys(given.named_files) if path.suffix == ".py")
        return cls(plan.source, files, plan.record, tuple((p, _digest(p)) for p in code))

    def without_functions(self) -> "Recipe | None":
        files = copy.copy(self.files)
        files.criteria = {}
        return None if files.function else replace(self, files=files)


def _is_data(name: str) -> bool:
    return name.startswith(("data.", "join-", "observations-")) and not name.endswith(".toml")


def _digest(path: Path) -> str:
    with suppress(OSError):
        return hashlib.sha256(path.read_bytes()).hexdigest()
    return ""


class Forecast(NamedTuple):
    """What a prediction has come to."""

    plan: Plan
    state: Predicted
    summary: Summary
    warnings: list[Message]

    @property
    def observations(self) -> Observations:
        return self.plan.problem.scoring.observations

    @property
    def columns(self) -> Columns:
        return prediction_columns(self.observations, self.state.best, self.summary.band)


def on_other_data(
    result: Result, find_recipe: Callable[[], Recipe], supply: Supply, draws: int | None
) -> Plan:
    _final_run(result)
    if result.problem.model.get("kind") in ("command", "pest"):
        raise InputError(
            "an outside program reads its own input files, and no table.",
            "Copy its folder, change the inputs there, and give that problem file or control file "
            f"to {command_name('predict')} as DATA.",
        )
    recipe = find_recipe()
    if changed := [path.name for path, digest in recipe.digests if _digest(path) != digest]:
        raise InputError(f"{listed(changed)} changed since the calibration.", "Calibrate again.")
    calibrated = _calibrated(result, recipe.record, draws)
    plan = read_prediction(recipe.source, recipe.files, calibrated, supply)
    return replace(plan, warnings=plan.warnings + _warnings_of(result))


def on_other_problem(result: Result, path: Path, draws: int | None) -> Plan:
    session, record = result.session, Record()
    _final_run(result)
    if session.inputs.exists() and result.problem.cheap:
        record = Recipe.of_session(session).record
    calibrated = _calibrated(result, record, draws)
    plan = read_prediction(path.name, Files(path.parent), calibrated)
    best = dict(zip(calibrated.names, calibrated.points[0].tolist(), strict=True))
    remarks = started_at(plan, best, session.name, f"the session {session.name}").warnings
    return replace(plan, warnings=remarks + _warnings_of(result))


def settings_of_prediction(plan: Plan, members: bool) -> RunSettings:
    options = {"members": True} if members else {}
    study = build(Prediction, plan.problem, options, 0)
    entries = [Entry(study.name, study.name, options)]
    return RunSettings(entries, study.usual_budget, choice=f"It runs {study.describe()}.")


def predict(plan: Plan, members: bool = False, resources: Resources | None = None) -> Forecast:
    """With no session. The best parameters run here first, so that a fault gets one message."""
    problem, model, warnings = plan.problem, plan.problem.model, list(plan.warnings)
    assert plan.calibrated is not None
    study, points = Prediction(problem, Prediction.options_type(members), 0), plan.calibrated.points
    model.workplace = plan.files.home
    model.prepare()
    read: set[str] = set()
    if isinstance(model, PythonModel):
        model.columns_read = read
    run, failure = problem.scored_run(study.problem.points[0])
    for name in (name for name in read if f"KeyError: {name!r}" in (failure or "")):
        raise InputError(f"the data has no column '{name}', which the function reads.")
    if failure or run.series is None:
        raise RaceError(f"the model run failed: {failure}")
    if isinstance(model, PythonModel):
        model.columns_read = None
        warnings += plan.record.warnings_beside(plan.calibrated.record, read)
        text = "The function reads no column of the data, so this is no prediction for it."
        warnings += warn("reads-nothing", text) * (not read)
    state = Predicted(run.series)
    if len(points) > 1:
        race = Calibration(plan, settings_of_prediction(plan, members), resources or Resources(1))
        race.run_to_end()
        if race.race.was_interrupted:
            raise KeyboardInterrupt
        if race.status != "finished":
            raise RaceError(race.reason)
        state = race.race.slots[0].racer.state
    with np.errstate(all="ignore"):
        summary = study.conclude(state)
    return Forecast(plan, state, summary, warnings + summary.findings.warnings)


def require_draws(plan: Plan) -> None:
    if plan.calibrated and len(plan.calibrated.points) == 1:
        raise InputError(
            f"{flag('members')} needs draws, and a calibration has none.",
            f"They come from {command_name(UNCERTAINTY.name)}.",
        )


def is_problem(path: str | os.PathLike[str]) -> bool:
    return Path(path).suffix.lower() in (".toml", ".pst")


def _final_run(result: Result) -> ScoredRun:
    session, kind = result.session, result.session.kind
    if not kind.calibrates:
        raise InputError(
            f"{session.name} comes from {command_name(kind.command)}, which calibrates nothing.",
            f"Name a session of {command_name('run')} or {command_name(UNCERTAINTY.name)}.",
        )
    if result.final is None:
        raise InputError(
            f"{session.name} has no result to predict with: it is {result.live.status}."
        )
    return result.final


def _calibrated(result: Result, record: Record, most: int | None) -> Calibrated:
    final, session = _final_run(result), result.session
    points, errors = final.point[np.newaxis], []
    if most is not None:
        check_whole("draws", most, 0, 1_000_000)
    if session.kind == UNCERTAINTY:
        if (samples := session.samples()) is None:
            raise InputError(f"{session.name} has no draws yet.", "Let it run further.")
        usual = _DRAWS if result.problem.cheap else _DRAWS_OF_A_SLOW_MODEL
        # At random, since every so many rows would be those of one chain.
        order = np.random.default_rng(session.manifest.seed).permutation(len(samples.points))
        rows = np.sort(order[: usual if most is None else most])
        points = np.vstack([points, samples.points[rows]])
        errors = result.study.band.errors if result.study and result.study.band else []
    elif most:
        remedy = f"They come from {command_name(UNCERTAINTY.name)}."
        raise InputError(f"{flag('draws')}: {session.name} has no draws.", remedy)
    return Calibrated(result.problem.names, points, errors or _residuals(result, final), record)


def _residuals(result: Result, final: ScoredRun) -> list[ErrorQuantiles]:
    """Those of the best run, on the rows that it was calibrated on."""
    if result.observations is None or final.series is None or result.observations.is_mixed:
        return []
    found, run = [], final.series[np.newaxis]
    fitted = sum(not parameter.fixed for parameter in result.problem.parameters)
    for rows, one in result.observations.split():
        with suppress(InputError), np.errstate(all="ignore"):
            part = Part(CRITERIA["sse"], one, result.problem.transform, first=rows.start)  # type: ignore[arg-type]
            errors = SeriesErrors(ErrorModel(), part)
            if len(errors.rows) > fitted + 1:
                found.append(quantiles_of(errors, run, errors.estimate(run).deviation, fitted))
    return found


def _warnings_of(result: Result) -> list[Message]:
    session, status = result.session, result.live.status
    found = [m.after(f"In {session.name}: ") for m in result.messages if m.code in _PASSED_ON]
    if status not in ("finished", "stopped"):
        found += warn("unfinished", f"{session.name} is {status}, so this is its best so far.")
    return found + warn_of_means(_final_run(result), session.name)
