"""The [parameters] section."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field, PrivateAttr

from ...engine.errors import InputError, suggest
from ...engine.messages import PARAMETERS, either, key_name
from ...engine.problem import Parameter
from .schema import Section, read_section


class ParameterSection(Section):
    min: float | None = None
    max: float | None = None
    start: float | None = None
    scale: Literal["linear", "log"] | None = None
    fixed: float | None = None
    unit: str | None = None
    group: str | None = None
    sd: float | None = None
    integer: bool = False
    values: list[float] | None = None
    size: int | None = Field(None, ge=1, le=100_000)
    #: Set for an item of an array.
    _array: str = PrivateAttr("")

    def applied_to(self, usual: Parameter) -> Parameter:
        given = {key: getattr(self, key) for key in ("unit", "group", "sd")}
        usual = replace(usual, **{key: value for key, value in given.items() if value is not None})
        usual = replace(usual, array=self._array)
        if self.fixed is not None:
            # Bounds may stay in the file, so that fixing a parameter is a matter of one key.
            return replace(
                usual, low=self.fixed, high=self.fixed, start=None, log=False, integer=self.integer
            )
        if self.values is not None:
            return self._listed(usual, self.values)
        low = usual.low if self.min is None else self.min
        high = usual.high if self.max is None else self.max
        start = self.start
        if start is None and usual.start is not None and low <= usual.start <= high:
            start = usual.start
        if self.integer:  # a built-in model's own bounds and start need not be whole
            low = float(np.ceil(low)) if self.min is None else low
            high = float(np.floor(high)) if self.max is None else high
            start = self.start
        log = (usual.log and low > 0) if self.scale is None else self.scale == "log"
        return replace(usual, low=low, high=high, start=start, log=log, integer=self.integer)

    def _listed(self, usual: Parameter, values: list[float]) -> Parameter:
        key = key_name(f"parameters.{self._array or usual.name}")
        for other in sorted({"min", "max", "scale"} & self.model_fields_set):
            raise InputError(f"{key} has values, so {other} has no meaning.", "Remove one of them.")
        if not values or not np.isfinite(values).all() or len(set(values)) < len(values):
            raise InputError(
                f"{key_name(key.name, 'values')} must be different numbers, as in [0.3, 0.45, 0.6]."
            )
        low, high, rising = min(values), max(values), tuple(sorted(values))
        return replace(usual, low=low, high=high, start=self.start, log=False, values=rising)


Given = Mapping[str, ParameterSection]


def read_parameters(raw: Mapping[str, object]) -> Given:
    given: dict[str, ParameterSection] = {}
    for name, table in raw.items():
        if not (isinstance(table, dict) and "size" in table):
            given[name] = read_section(ParameterSection, table, f"parameters.{name}")
            continue
        for item, section in _items(name, table).items():
            if item in raw:
                raise InputError(
                    f"{key_name('parameters.' + item)} is also an item of the array {name}.",
                    "Rename it.",
                )
            given[item] = section
    return given


def _items(name: str, table: dict[str, object]) -> Given:
    """An array `k` is k_1, k_2 and so on, in the group k. Its start may be a list."""
    keys, place = {"group": name} | table, f"parameters.{name}"
    start = keys.pop("start", None)
    size = read_section(ParameterSection, keys, place).size or 0
    starts = start if isinstance(start, list) else [start] * size
    if len(starts) != size:
        raise InputError(
            f"{key_name(place, 'start')} has {len(starts)} numbers for a size of {size}.",
            "Give one for each item, or one number for all.",
        )
    items = [read_section(ParameterSection, keys | {"start": each}, place) for each in starts]
    for item in items:
        item._array = name
    return {f"{name}_{number}": item for number, item in enumerate(items, 1)}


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
                f"{key_name('parameters.' + name)}: the model has no such parameter.",
                suggest(name, names),
            )
    parameters = [given[p.name].applied_to(p) if p.name in given else p for p in usual]
    return [_limited(p, *(limits or {}).get(p.name, (-math.inf, math.inf))) for p in parameters]


def _limited(parameter: Parameter, least: float, most: float) -> Parameter:
    """A limit on the parameter itself is one of meaning only, which the user may overrule."""
    low, high = parameter.low, parameter.high
    if low < least or high > most:
        raise InputError(
            f"{key_name('parameters.' + parameter.name)}: the model holds only from {least:g} "
            f"to {most:g}, not from {low:g} to {high:g}.",
            "Narrow the bounds.",
        )
    least = max(least, parameter.least) if low >= parameter.least else least
    most = min(most, parameter.most) if high <= parameter.most else most
    return replace(parameter, least=float(least), most=float(most))


def declared(given: Given) -> list[Parameter]:
    """The parameters of a model that has none of its own."""
    if not given:
        example = either("k = { min = 0, max = 1 }", '{"k": (0, 1)}')
        raise InputError(f"{PARAMETERS} is missing.", f"List each one, as in: {example}")
    parameters = [section.applied_to(Parameter(name)) for name, section in given.items()]
    for parameter in parameters:
        if not parameter.boxed and parameter.start is None:
            raise InputError(
                f"{key_name('parameters.' + parameter.name)} needs a min and a max, or a start."
            )
    return parameters
