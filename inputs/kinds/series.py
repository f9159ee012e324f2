"""The built-in models that read columns of [data]."""

from ...engine.errors import InputError, suggest
from ...models.catalogue import series_model
from ..parameters import over_usual
from . import Built, Request


def build(request: Request) -> Built:
    model = series_model(request.kind)
    for key in request.keys:
        raise InputError(f"there is no key 'model.{key}'. {suggest(key, ['kind'])}")
    parameters = over_usual(model.parameters, request.parameters, model.limits)
    data = request.needed_data()
    columns = data.inputs(model.inputs, model.daily)
    observations = data.observations(model.output, model.unit, model.least_warmup)
    warnings = []
    if model.daily and data.section.warmup is None:
        warnings.append(
            "No warm-up is set, so the score depends on how full the stores are taken to be on "
            "the first day. A year is usual: add warmup = 365 to [data]."
        )
    return Built(model(columns), parameters, observations, model.criterion, warnings=warnings)
