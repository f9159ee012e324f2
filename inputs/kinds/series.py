"""The built-in models that read columns of [data]."""

from typing import Any

from pydantic import Field, create_model

from ...engine.errors import InputError
from ...models.builtin import SeriesModel
from ...models.catalogue import series_model
from ..observed import Observed, PairedModel, all_of
from ..observing import Simulated
from ..parameters import over_usual
from ..sections import Section, read_section
from . import Built, Request


def build(request: Request) -> Built:
    model = series_model(request.kind)
    settings = _settings(model, request.keys)
    parameters = over_usual(model.parameters, request.parameters, model.limits)
    data = request.needed_data()
    columns = data.inputs(model.inputs, model.daily)
    series = data.observed(Simulated(model.output, model.unit, model.least_warmup))
    warnings = []
    if model.daily and data.section.warmup is None and not any(map(_has_run_in, series)):
        warnings.append(
            "No warm-up is set, so the score depends on how full the stores are taken to be on "
            "the first day. A year is usual: add warmup = 365 to [data]."
        )
    built = PairedModel.where_needed(model(columns, **settings), series)
    observations = all_of(series, bool(data.several))
    return Built(built, parameters, observations, model.criterion, warnings=warnings)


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
    schema = create_model("Settings", __base__=Section, kind=(str, ""), **fields)
    section = read_section(schema, keys, "model")
    for setting in model.settings:
        if setting.name not in keys:
            raise InputError(
                f"the key 'model.{setting.name}' is missing. "
                f"Add it: {setting.meaning}, in {setting.unit}."
            )
    return {name: getattr(section, name) for name in fields}
