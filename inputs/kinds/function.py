"""kind = "function": one of the test functions."""

from pydantic import Field

from ...engine.errors import InputError, suggest
from ...engine.messages import DATA, key_name
from ...models.functions import FUNCTIONS, FunctionModel
from ..sections.parameters import over_usual
from ..sections.schema import Section, read_section
from . import Built, ModelRequest


class FunctionSection(Section):
    name: str
    dimensions: int | None = Field(None, ge=1, le=10_000)


def build(request: ModelRequest) -> Built:
    section = read_section(FunctionSection, request.keys, "model")
    name, dimensions = section.name, section.dimensions
    if name not in FUNCTIONS:
        raise InputError(f"{key_name('model.name')} cannot be '{name}'.", suggest(name, FUNCTIONS))
    if request.data is not None:
        raise InputError(f"{name} is a bare value and reads no data.", f"Remove {DATA}.")
    function = FUNCTIONS[name]
    least, usual = function.least_dimensions, len(function.bounds)
    if dimensions not in (None, usual) and (least is None or dimensions < least):
        allowed = f"exactly {usual}" if least is None else f"at least {least}"
        raise InputError(f"{key_name('model.dimensions')}: {name} has {allowed}, not {dimensions}.")
    parameters = over_usual(function.parameters(dimensions), request.parameters)
    return Built(FunctionModel(function), parameters)
