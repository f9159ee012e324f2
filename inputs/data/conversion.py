"""Brings the columns in use into a model's units, and keeps account of them for `check`."""

from collections.abc import Mapping

import numpy as np

from ...engine.arrays import Array
from ...engine.errors import InputError, at
from ...engine.findings import IMPLAUSIBLE, Cell, Table
from ...engine.messages import TO_DATA, Message, key_name, key_value, warn
from ..tables import DataTable
from ..time.times import times_of
from .units import factor, parse_unit


class Conversions:
    def __init__(
        self, units: Mapping[str, str], warnings: list[Message], usual: Mapping[str, str]
    ) -> None:
        """`usual` are the units of a calibration's columns, for those here that state none."""
        self._usual = usual
        #: The unit that each column in use is written in.
        self.written: dict[str, str] = {}
        #: The keys of `units` that no column has gone by.
        self.unused = dict(units)
        #: By the model's name for each.
        self.uses: dict[str, list[Cell]] = {}
        self._warnings = warnings

    def stated(self, units: Mapping[str, str], *names: str | None) -> str:
        """As `units` gives it, under any of these names."""
        stated = [name for name in names if name and name in units]
        for name in stated:
            self.unused.pop(name, None)
        return units[stated[0]] if stated else ""

    def unit_of(self, units: Mapping[str, str], *names: str | None) -> str:
        """The same, but it must be a known one."""
        if (unit := self.stated(units, *names)) and parse_unit(unit) is None:
            remedy = "Usual ones are mm/day, mm/month, in/day, m3/s, l/s and ft3/s."
            remedy += ' A number may come first, as in "0.1 mm".'
            raise InputError(f"{key_name('data.units')}: '{unit}' is not a known unit.", remedy)
        return unit

    def as_written(self, name: str, unit: str) -> str:
        self.written[name] = unit or self._usual.get(name, "")
        return self.written[name]

    def converted(
        self,
        name: str,
        source: str,
        values: Array,
        units: tuple[str, str],
        table: DataTable,
        area: float | None,
    ) -> Array:
        """From the first unit to the second. With no known unit, it is taken to be in the second.

        `table` dates the values, for the lengths of months and years.
        """
        unit, wanted = units
        given, target, note = parse_unit(unit), parse_unit(wanted), unit or wanted
        if given and target:
            times = times_of(table) if {given.per, target.per} & {"month", "year"} else None
            with at(f"{source} is in {unit}, but the model works in {wanted}", ". "):
                ratio = factor(given, target, area, times and times.dates)
            values = values * ratio
            if np.any(ratio != 1):
                period = "year" if given.per == "year" else "month"
                how = f"by each {period}'s days" if np.ndim(ratio) else f"x {ratio:.6g}"
                note = f"{wanted}, from {unit} ({how})"
        elif target and unit:
            self._warnings += warn(
                IMPLAUSIBLE,
                f"'{unit}' is not a known unit, so {source} is taken to be in {wanted}.",
                f"To confirm, add {key_value('units', {name: wanted})}{TO_DATA}.",
            )
        return self.noted(name, source, values, note)

    def noted(self, name: str, source: str, values: Array, unit: str) -> Array:
        known = values[np.isfinite(values)]
        measures = np.min, np.mean, np.max
        summary = [float(f"{measure(known):.5g}") if len(known) else None for measure in measures]
        self.uses[name] = [name, source, len(values) - len(known), *summary, unit]
        return values

    def understood(self) -> Table:
        headings = ["name", "column", "gaps", "min", "mean", "max", "unit"]
        return Table("Columns in use", headings, list(self.uses.values()))
