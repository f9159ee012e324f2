"""The [data] section: the columns that a model reads, and the observations."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..engine.arrays import Array
from ..engine.errors import InputError, suggest
from ..engine.findings import Cell, Table
from ..engine.problem.observations import Observations
from ..engine.text import count
from ..models.builtin import Input
from . import plausibility
from .data_section import DataSection
from .files import Files
from .joining import month_of_the_year
from .periods import check_consecutive, doubt_uneven_days, validation_start
from .sources import Column, Sources
from .tables import Dates
from .tables.names import split_unit
from .units import factor, parse_unit

__all__ = ["Data", "DataSection"]

_NEVER_NEGATIVE = ("flow", "runoff", "sediment")


class Data:
    """`table` is the main file. Its rows are the model's rows."""

    def __init__(self, section: DataSection, files: Files) -> None:
        self.section = section
        self._sources = Sources(section, files)
        self.table = self._sources.main
        self._doubts: list[str] = []
        self._inputs: dict[str, Array] = {}
        #: For `check`: each column in use, by the model's name.
        self._uses: dict[str, list[Cell]] = {}
        self._unused_units = dict(section.units)

    def __len__(self) -> int:
        return len(self.table)

    @property
    def warnings(self) -> list[str]:
        return [w for table in self._sources.tables for w in table.warnings] + self._doubts

    def name_of(self, name: str) -> str:
        """The file's name for a column that a model or a formula calls `name`."""
        return self.section.columns.get(name, name)

    def inputs(self, inputs: Sequence[Input], daily: bool) -> dict[str, Array]:
        """In the model's units. Rows outside the period of a joined input are dropped."""
        typed = "pet" if self.section.monthly_pet is not None else None
        self._keep_common_period([i.name for i in inputs if i.name != typed])
        if daily or any(i.unit.endswith("/month") for i in inputs):
            check_consecutive(self.table, "day" if daily else "month")
        for wanted in inputs:
            read = self._typed_evaporation if wanted.name == typed else self._input
            self._inputs[wanted.name] = read(wanted)
        return self._inputs

    def every_column(self) -> dict[str, Any]:
        """For a user's own model: under the files' names, plain forms of them, and `columns`."""
        self.table.dates()  # rows that may be in the wrong order are no use to a model
        found: dict[str, Any] = {}
        for column in self._sources.every_column():
            if column.name not in found:
                found[column.name] = self._whole(column)
        plain = [re.sub(r"\W+", "_", split_unit(name)[0].lower()) for name in found]
        found |= {
            name: values
            for name, values in zip(plain, found.values(), strict=True)
            if plain.count(name) == 1 and name not in found
        }
        stated = self._sources.stated_names()
        return found | {name: self._whole(self._sources.require(name)) for name in stated}

    def observations(
        self,
        usual_name: str | None = None,
        unit: str = "",
        least_warmup: int = 0,
        predictors: dict[str, Array] | None = None,
    ) -> Observations:
        """`usual_name` and `unit` are those of what the model simulates.

        For a curve, which has `predictors`, `usual_name` is the main file's own name.
        """
        section, is_curve = self.section, predictors is not None
        column = self._observed(usual_name, is_curve)
        name = section.observed or usual_name or column.name
        values, unit = self._observed_values(column, name if is_curve else usual_name, unit)
        dates = self._dates(needed=not is_curve)
        observations = Observations(
            column.name if name.isdecimal() else name,
            values,
            max(section.warmup or 0, least_warmup),
            weights=self._weights(),
            unit=unit,
            dates=None if dates is None else np.datetime_as_string(dates).tolist(),
            predictors=predictors or {},
        )
        self._refuse_unused_keys(usual_name)
        if usual_name is None:
            self._doubts += doubt_uneven_days(self.table)
        if section.validation is None:
            return observations
        # A row with a gap in a predictor will not be scored, so it is no part of a share.
        lost = np.isnan([values, *observations.predictors.values()]).any(axis=0)
        scored = replace(observations, values=np.where(lost, np.nan, values))
        if not scored.calibration.any():
            return observations
        first = validation_start(scored, section.validation, dates)
        return replace(observations, validation_from=first)

    def understood(self) -> list[Table]:
        files = [
            Table(table.name, ["", ""], [[topic, finding] for topic, finding in table.understood])
            for table in self._sources.tables
        ]
        headings = ["name", "column", "gaps", "min", "mean", "max", "unit"]
        return [*files, Table("Columns in use", headings, list(self._uses.values()))]

    def _needed(self, name: str) -> Column:
        mend = f'Say which it is: columns = {{ {name} = "..." }}.' if self.table.has_header else ""
        return self._sources.require(name, mend)

    def _keep_common_period(self, names: list[str]) -> None:
        for name in names:
            column, dates = self._needed(name), self._dates(needed=bool(self.section.join))
            if column.match is None or dates is None:
                continue
            first, last = np.flatnonzero(column.match.rows >= 0)[[0, -1]]
            for row in np.flatnonzero(column.match.rows[first:last] < 0) + first:
                raise InputError(
                    f"{column.table.name} has no row for {dates[row]}, and '{column.name}' can "
                    "have no gaps. Add the row."
                )
            if dropped := len(self) - int(last - first + 1):
                self._doubts.append(
                    f"{column.table.name} covers only {dates[first]} to {dates[last]}, so "
                    f"{self.table.name} loses {count(dropped, 'row')}."
                )
                self._sources.keep(slice(first, last + 1))

    def _input(self, wanted: Input) -> Array:
        column = self._needed(wanted.name)
        values = column.numbers(gaps=False, negative=wanted.may_be_negative)
        unit = self._unit_of(wanted.name, column.name) or column.unit
        if column.by_month:
            if wanted.name != "pet":
                raise InputError(f"{column} is monthly. Only evaporation is spread over the days.")
            unit = _monthly_unit(values, unit, str(column))
        return self._converted(wanted.name, str(column), values, unit, wanted.unit)

    def _typed_evaporation(self, wanted: Input) -> Array:
        year, dates = np.array(self.section.monthly_pet), self.table.dates()
        if len(year) != 12:
            raise InputError(f"data.monthly_pet needs 12 values, from January, not {len(year)}.")
        if dates is None:
            raise InputError(f"data.monthly_pet needs dates, and {self.table.name} has none.")
        source = "data.monthly_pet"
        unit = _monthly_unit(year, self._unit_of("pet"), source)
        return self._converted("pet", source, year[month_of_the_year(dates)], unit, wanted.unit)

    def _observed(self, usual_name: str | None, is_curve: bool) -> Column:
        if is_curve and usual_name:
            return Column(self.table, self.table.require(usual_name), None)
        if self.section.observed:
            return self._sources.require(self.section.observed)
        if usual_name:
            return self._sources.require(usual_name, 'Say which it is: observed = "...".')
        raise InputError(
            f"data.observed is missing. Name the column to match: {', '.join(self.table.names)}."
        )

    def _observed_values(self, column: Column, name: str | None, unit: str) -> tuple[Array, str]:
        if column.by_month:
            raise InputError(f"{column} has a row a month, but {self.table.name} has not.")
        is_flow = bool(unit) and name in _NEVER_NEGATIVE
        values = column.numbers(codes=is_flow)
        plausibility.check_observed(values, column)
        if is_flow:
            self._doubts += plausibility.doubt_negative_flow(values, column)
        name = name or self.section.observed or column.name
        given = self._unit_of(name, self.section.observed, column.name) or column.unit
        if self.section.area is not None:
            unit = unit or "mm/day"
            if parse_unit(given) is None:
                raise InputError(
                    f"data.area is given, but not the unit of {column}. "
                    f'Add units = {{ {name} = "m3/s" }}, "l/s" or "ft3/s".'
                )
        values = self._converted(name, str(column), values, given, unit)
        if is_flow:
            self._doubts += plausibility.doubt_water_balance(values, self._inputs, name)
        return values, unit if parse_unit(unit) else given or unit

    def _unit_of(self, *names: str | None) -> str:
        """As `units` gives it, under any of these names."""
        for name in (name for name in names if name in self.section.units):
            self._unused_units.pop(name, None)
            unit = self.section.units[name]
            if parse_unit(unit) is None:
                raise InputError(
                    f"data.units: '{unit}' is not a known unit. Usual ones are mm/day, mm/month, "
                    "in/day, m3/s, l/s and ft3/s."
                )
            return unit
        return ""

    def _converted(self, name: str, source: str, values: Array, unit: str, wanted: str) -> Array:
        """A column with no known unit is taken to be in the model's."""
        given, target, note = parse_unit(unit), parse_unit(wanted), unit or wanted
        if given and target:
            dates = self.table.dates() if "month" in (given.per, target.per) else None
            try:
                ratio = factor(given, target, self.section.area, dates)
            except InputError as error:
                raise InputError(
                    f"{source} is in {unit}, but the model works in {wanted}. {error}"
                ) from None
            values = values * ratio
            if np.any(ratio != 1):
                how = "by each month's days" if np.ndim(ratio) else f"x {ratio:.6g}"
                note = f"{wanted}, from {unit} ({how})"
        elif target and unit:
            self._doubts.append(
                f"'{unit}' is not a known unit, so {source} is taken to be in {wanted}. "
                f'To confirm, add units = {{ {name} = "{wanted}" }} to [data].'
            )
        known = values[np.isfinite(values)]
        summary = [float(f"{measure(known):.5g}") for measure in (np.min, np.mean, np.max)]
        self._uses[name] = [name, source, len(values) - len(known), *summary, note]
        return values

    def _weights(self) -> Array | None:
        if not self.section.weights:
            return None
        column = self._sources.require(self.section.weights)
        weights = column.numbers(gaps=False, negative=False)
        return self._converted("weights", str(column), weights, "", "")

    def _dates(self, needed: bool) -> Dates | None:
        try:
            return self.table.dates()
        except InputError as error:
            if needed:
                raise
            if (doubt := f"{error} The dates are not used.") not in self._doubts:
                self._doubts.append(doubt)
            return None

    def _whole(self, column: Column) -> Any:
        if column.table.date_columns == [column.name] and column.match is None:
            return np.datetime_as_string(np.asarray(column.table.dates()))
        cells = column.table.column(column.name)
        if column.match is None:
            return np.array(cells)
        if isinstance(cells, list):
            return np.array([*cells, ""])[column.match.rows]
        return column.match.take(cells)

    def _refuse_unused_keys(self, usual_name: str | None) -> None:
        """A misspelt name would leave a column unconverted, or let another take its place."""
        for name in self._unused_units:
            if name in _NEVER_NEGATIVE and not self._inputs and self._sources.find(name):
                continue  # another stage may observe it
            raise InputError(f"data.units: no column '{name}' is read. {suggest(name, self._uses)}")
        if self.section.monthly_pet is not None and "pet" not in self._inputs:
            raise InputError("data.monthly_pet is only for built-in models that read pet.")
        if self._inputs:
            known = [*self._inputs, *filter(None, (usual_name, self.section.observed))]
            self._doubts += [
                f"data.columns: the model reads no '{name}'. {suggest(name, known)}"
                for name in self._sources.stated_names()
                if name not in {*known, self.section.weights}
            ]


def _monthly_unit(values: Array, unit: str, source: str) -> str:
    """A month's value is its total, unless its unit says that it is a rate."""
    parsed = parse_unit(unit)
    if parsed and parsed.per:
        return unit
    if values.max() * (parsed.size if parsed else 1) <= plausibility.MOST_DAILY_EVAPORATION:
        raise InputError(
            f"{source} may be each month's total, or its mean for a day. Add "
            'units = { pet = "mm/month" } or units = { pet = "mm/day" } to [data].'
        )
    return f"{unit if parsed else 'mm'}/month"
