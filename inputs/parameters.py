"""The [parameters] section."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal

from ..engine.errors import InputError, suggest
from ..engine.problem.parameters import Parameter
from .sections import Section, read_section


class ParameterSection(Section):
    min: float | None = None
    max: float | None = None
    start: float | None = None
    scale: Literal["linear", "log"] | None = None
    fixed: float | None = None
    unit: str | None = None
    group: str | None = None
    sd: float | None = None

    def applied_to(self, usual: Parameter) -> Parameter:
        given = {key: getattr(self, key) for key in ("unit", "group", "sd")}
        usual = replace(usual, **{key: value for key, value in given.items() if value is not None})
        if self.fixed is not None:
            # Bounds may stay in the file, so that fixing a parameter is a matter of one key.
            return replace(usual, low=self.fixed, high=self.fixed, start=None, log=False)
        low = usual.low if self.min is None else self.min
        high = usual.high if self.max is None else self.max
        start = self.start
        if start is None and usual.start is not None and low <= usual.start <= high:
            start = usual.start
        log = (usual.log and low > 0) if self.scale is None else self.scale == "log"
        return replace(usual, low=low, high=high, start=start, log=log)


Given = Mapping[str, ParameterSection]


def read_parameters(raw: Mapping[str, object]) -> Given:
    return {
        name: read_section(ParameterSection, section, f"parameters.{name}")
        for name, section in raw.items()
    }


def over_usual(
    usual: Sequence[Parameter],
    given: Given,
    limits: Mapping[str, tuple[float, float]] | None = None,
) -> list[Parameter]:
    """A model's own parameters with the user's changes, which must keep within `limits`."""
    names = [parameter.name for parameter in usual]
    for name in given:
        if name not in names:
            raise InputError(
                f"parameters.{name}: the model has no such parameter. {suggest(name, names)}"
            )
    parameters = [given[p.name].applied_to(p) if p.name in given else p for p in usual]
    for parameter in parameters:
        least, most = (limits or {}).get(parameter.name, (-math.inf, math.inf))
        if parameter.low < least or parameter.high > most:
            raise InputError(
                f"parameters.{parameter.name}: the model holds only from {least:g} to {most:g}, "
                f"not from {parameter.low:g} to {parameter.high:g}. Narrow the bounds."
            )
    return parameters


def declared(given: Given) -> list[Parameter]:
    """The parameters of a model that has none of its own."""
    if not given:
        raise InputError("[parameters] is missing. List each one, as in: k = { min = 0, max = 1 }")
    parameters = [section.applied_to(Parameter(name)) for name, section in given.items()]
    for parameter in parameters:
        if not parameter.boxed and parameter.start is None:
            raise InputError(f"parameters.{parameter.name} needs a min and a max, or a start.")
    return parameters
