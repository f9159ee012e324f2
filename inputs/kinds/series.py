"""The built-in models that read columns of [data]."""

import calendar
from typing import Any

from pydantic import Field, create_model

from ...engine.errors import InputError
from ...engine.messages import KEY, TO_DATA, TO_MODEL, TRUE_OR_FALSE, key_name, key_value, warn
from ...models.builtin import TEMPERATURE, SeriesModel
from ...models.catalogue import SERIES_MODELS
from ..observations.reader import Simulated
from ..observations.series import Observed, PairedModel
from ..sections.parameters import over_usual
from ..sections.schema import Section, read_section
from . import Built, ModelRequest

_ROWS_A_YEAR = {"day": 365, "hour": 8760}


def build(request: ModelRequest) -> Built:
    model = SERIES_MODELS[request.kind]
    keys = dict(request.keys)
    has_snow = _has_snow(request, model, keys.pop("snow", False))
    settings = _settings(model, keys)
    usual, limits, inputs = model.parameters, model.limits, model.inputs
    if has_snow:
        from ...models import snow

        usual, limits = usual + snow.PARAMETERS, {**limits, **snow.LIMITS}
        inputs += (TEMPERATURE,)
    parameters = over_usual(usual, request.parameters, limits)
    data = request.needed_data()
    elevations = data.elevations() if has_snow else []
    columns = data.inputs(inputs, model.step)
    series = data.observed(Simulated(model.output, model.unit, model.least_warmup))
    warnings = []
    year = _ROWS_A_YEAR.get(model.step or "")
    if year and data.section.warmup is None and not any(map(_has_run_in, series)):
        warnings += warn(
            "no-warmup",
            "No warm-up is set, so the score depends on how full the stores are taken to be on the "
            f"first day. A year is usual: add {key_value('warmup', year)}{TO_DATA}.",
        )
    runoff: Any = model(columns, **settings)
    if has_snow:
        reach = (data.reach or None) if data.edition > 2 else None
        runoff = snow.WithSnow(runoff, columns["temp"], reach, elevations)
        if data.calibration and len(data.calibration.covers) == len(elevations):
            runoff.covers = data.calibration.covers
        data.covers = runoff.covers
    month = data.calibration.first_month if data.calibration and model.season_by_row else None
    if month and data.record().first_month not in (None, month):
        raise InputError(
            f"{request.kind} counts the seasons from the first row, so {data.table.name} must "
            f"begin in {calendar.month_name[month]}, as the calibration's data did."
        )
    built = PairedModel.where_needed(runoff, series)
    observations = data.observations(series)
    return Built(built, parameters, observations, model.criterion, warnings=warnings)


def _has_snow(request: ModelRequest, model: type[SeriesModel], given: object) -> bool:
    if not isinstance(given, bool):
        raise InputError(f"{key_name('model.snow')} must be {TRUE_OR_FALSE}, not {given!r:.60}.")
    if given and not model.takes_snow:
        why = f"is for daily models, and {request.kind} is none"
        if TEMPERATURE in model.inputs:
            why = f"is not needed, since {request.kind} has its own snow"
        raise InputError(f"{key_name('model.snow')} {why}.", "Remove it.")
    for name in {"ctg", "kf"} & request.parameters.keys() if model.takes_snow and not given else ():
        remedy = f"Add {key_value('snow', True)}{TO_MODEL}."
        raise InputError(f"{key_name('parameters.' + name)} is a parameter of the snow.", remedy)
    return given


def _has_run_in(series: Observed) -> bool:
    """Whether the model has run for a while before the first row that is scored."""
    first = int(series.needed.argmax())
    return bool(series.pairing.firsts[first] if series.pairing else series.observations.warmup)


def _settings(model: type[SeriesModel], keys: dict[str, Any]) -> dict[str, float]:
    fields: dict[str, Any] = {
        setting.name: (float | None, Field(None, gt=0, allow_inf_nan=False))
        for setting in model.settings
    }
    if not (fields or keys):
        return {}
    known: dict[str, Any] = fields | ({"snow": (bool, False)} if model.takes_snow else {})
    schema = create_model("Settings", __base__=Section, kind=(str, ""), **known)
    section = read_section(schema, keys, "model")
    for setting in model.settings:
        if setting.name not in keys:
            remedy = f"Add it: {setting.meaning}, in {setting.unit}."
            raise InputError(f"the {KEY} '{key_name('model', setting.name)}' is missing.", remedy)
    return {name: getattr(section, name) for name in fields}
