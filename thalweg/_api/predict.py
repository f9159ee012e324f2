"""`simulate`, and the work of `Result.predict`."""

import os
from collections.abc import Callable, Mapping
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any
from warnings import warn

import numpy as np
from numpy.typing import NDArray

from .._run import prediction
from .._run.calibration import Resources
from .._run.prediction import Forecast, Recipe
from ..engine.errors import InputError, suggest, worded
from ..engine.text import listed
from ..inputs.files import Files
from ..inputs.plan import Plan
from ..inputs.prediction import read_prediction
from ..inputs.record import Calibrated
from ..inputs.sections.data import DataSection
from ..models.workplace import working_in
from ..sessions.results.result import Result
from ..sessions.results.wording import as_keywords
from .call import plan_of_call, problem_file
from .keywords import Document, values_by_name


class Prediction(dict[str, NDArray[Any]]):
    """An array for each column: `date`, `simulated`, any `low` and `high`, and any `observed`."""

    def __init__(self, forecast: Forecast, members: bool = False) -> None:
        super().__init__(forecast.columns)
        details = forecast.summary.findings.details["prediction"]
        #: Of any observations: their scores by name, and the share of them inside the band.
        self.scores: dict[str, float | None] | None = details["scores"]
        self.coverage: float | None = details["coverage"]
        #: Each draw's series as a row, if they were asked for.
        self.members = np.concatenate(forecast.state.members) if members else None
        self.warnings = [warning.worded(as_keywords) for warning in forecast.warnings]


def predict(
    result: Result,
    recipe: Callable[[], Recipe],
    data: Any,
    draws: int | None,
    members: bool,
    resources: Resources,
    keywords: Mapping[str, Any],
) -> Prediction:
    def supply(keys: dict[str, Any]) -> Files:
        document, files = Document({"data": keys}, paths_in_full=False), Files(Path())
        document.set_data(data)
        for keyword, value in keywords.items():
            if keyword not in DataSection.model_fields:
                choices = [*DataSection.model_fields, "draws", "members", "workers", "scheduler"]
                raise InputError(
                    f"predict takes no keyword '{keyword}'.", suggest(keyword, choices)
                )
            if value is None:
                keys.pop(keyword, None)
            else:
                document.set(keyword, value)
        for name, text in document.frames.items():
            files.write(name, text)
        return files

    with worded(as_keywords):
        with working_in(None):
            if isinstance(data, str | os.PathLike) and prediction.is_problem(data):
                plan = prediction.on_other_problem(result, Path(data).expanduser(), draws)
            else:
                plan = prediction.on_other_data(result, recipe, supply, draws)
        if members:
            prediction.require_draws(plan)
        return _warned(Prediction(prediction.predict(plan, members, resources), members), 4)


def simulate(
    model: Any, data: Any = None, *, parameters: Mapping[str, Any], **keywords: Any
) -> Prediction:
    """Run a model once with these parameters, and give an array for each column.

    `model`, `data` and the keywords are those of `calibrate`, but the data need hold no
    observations. The columns are `date` and `simulated`, and `observed` if it does.
    """
    with worded(as_keywords):
        if not isinstance(parameters, Mapping):
            raise InputError(f"parameters must be a dict of values, not {parameters!r:.60}.")
        values = values_by_name(parameters, "parameters")
        if not problem_file(model):
            keywords["parameters"] = _declared(parameters)
        given = Calibrated(list(values), np.array([list(values.values())]))
        with working_in(None):
            plan = plan_of_call(model, data, keywords, partial(read_prediction, calibrated=given))
        _check_names(plan, values)
        return _warned(Prediction(prediction.predict(plan)), 3)


def _declared(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """A result's parameters also know which of them are the items of an array."""
    arrays = getattr(parameters, "arrays", {})
    items = {item for own in arrays.values() for item in own}
    whole = {name: parameters[name] for name in (*parameters, *arrays) if name not in items}
    return {
        name: {"size": len(value), "start": value}
        if np.ndim(value)
        else {"fixed": value, "integer": isinstance(value, Integral)}
        for name, value in whole.items()
    }


def _check_names(plan: Plan, values: Mapping[str, float]) -> None:
    problem = plan.problem
    for name in (name for name in values if name not in problem.names):
        raise InputError(f"the model has no parameter '{name}'.", suggest(name, problem.names))
    for p in (p for p in problem.parameters if p.fixed and values.get(p.name, p.low) != p.low):
        raise InputError(f"{p.name} is fixed at {p.low:g} in {plan.source}.", "Free it there.")
    if lacking := [p.name for p in problem.parameters if not (p.fixed or p.name in values)]:
        or_column = " Or it may be a column that the data lacks." * problem.model.is_formula
        raise InputError(f"parameters has no value for {listed(lacking)}.{or_column}")


def _warned(found: Prediction, depth: int) -> Prediction:
    for warning in found.warnings:
        warn(warning, stacklevel=depth)
    return found
