"""The [data] section: the columns that a model reads."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ...engine.arrays import Array, is_uneven
from ...engine.errors import InputError, at
from ...engine.findings import Table
from ...engine.messages import TO_DATA, Message, key_name, key_value, warn
from ...engine.text import count
from ...models.builtin import Input
from ..files import Files
from ..record import Record
from ..sections.data import DataSection
from ..tables import DataTable, Dates
from ..tables.names import split_unit
from ..time.times import check_consecutive, how_often, month_of_the_year, step_in_words, step_of
from . import mending, plausibility, weather
from .conversion import Conversions
from .names import is_short_name
from .sources import SourceColumn, Sources
from .units import factor, parse_unit, split_scale

EXTREMES = ("tmin", "tmax")
_MOST_BANDS = 50


class Data:
    """`table` is the main file. Its rows are the model's rows."""

    def __init__(
        self,
        section: DataSection,
        files: Files,
        lenient: bool = False,
        observed: Collection[str] = (),
        calibration: Record | None = None,
    ) -> None:
        """`observed` are the columns of any [[observations]]."""
        #: In a prediction, the record that the model was calibrated on.
        self.calibration = calibration
        self.section, self.edition = section, files.edition
        self.sources = Sources(
            section, files, "data.file", lenient, observed, calibration is not None
        )
        self._observed = [*observed, *filter(None, (section.observed, section.weights))]
        #: Whether the model takes its inputs in a way that `fill` acts on.
        self.takes_inputs = False
        self.has_bands, self._rows_a_day = False, 1
        self.table = self.sources.main
        self.warnings: list[Message] = []
        self.conversions = Conversions(
            section.units, self.warnings, (calibration or Record()).units
        )
        self.read_inputs: dict[str, Array] = {}
        #: The numbers that a model of any kind is given, with their units; and its snow's covers.
        self.given: dict[str, tuple[Array, str]] = {}
        self.covers: list[float] = []

    def __len__(self) -> int:
        return len(self.table)

    @property
    def _tables(self) -> list[DataTable]:
        return self.sources.tables

    @property
    def all_warnings(self) -> list[Message]:
        read = [warning for table in self._tables for warning in table.warnings]
        return list(dict.fromkeys(read + self.sources.warnings + self.warnings))

    def name_of(self, name: str) -> str:
        """The file's name for a column that a model or a formula calls `name`."""
        return self.section.columns.get(name, name)

    def inputs(self, inputs: Sequence[Input], step: str | None) -> dict[str, Array]:
        """In the model's units. Rows outside the period of a joined input are dropped."""
        self._add_absent_rows()
        self._keep_common_period([name for each in inputs for name in self._columns_for(each.name)])
        if step:
            self.warnings += check_consecutive(self.table, step)
        self._rows_a_day = 24 if step == "hour" else 1
        found = self.read_inputs = {wanted.name: self._input(wanted) for wanted in inputs}
        self.given = {wanted.name: (found[wanted.name], wanted.unit) for wanted in inputs}
        self.warnings += plausibility.input_warnings({k: self.by_day(v) for k, v in found.items()})
        return found

    @property
    def even_dates(self) -> Dates | None:
        """Those of its rows, if most are a step apart."""
        with suppress(InputError):
            if (dates := self.table.dates()) is not None and len(dates) > 1:
                return None if is_uneven(dates) else dates
        return None

    def rain(self, unit: str) -> tuple[Array, str] | None:
        """The precipitation, if there is any; in the `unit` of the runoff, if that is a depth."""
        for name in self.read_inputs.keys() & {"precip", "rain"}:
            return self.given[name]
        with suppress(InputError):
            if (column := self.sources.find("precip")) and column.is_paired:
                own = self.section.units.get("precip") or column.unit
                given, wanted = parse_unit(own or unit), parse_unit(unit)
                if given and wanted and wanted.quantity == "depth":
                    return column.numbers() * factor(given, wanted, None, self.table.dates()), unit
                return column.numbers(), own
        return None

    def by_day(self, values: Array) -> Array:
        """The totals of an hourly model's rows, which are judged as a daily one's are."""
        rows = self._rows_a_day
        return np.asarray(values[: len(values) // rows * rows].reshape(-1, rows).sum(axis=1))

    def elevations(self) -> list[float]:
        self.has_bands, given = True, self.section.elevations
        if given is not None and not 0 < len(given) <= _MOST_BANDS:
            raise InputError(f"{key_name('data.elevations')} takes 1 to {_MOST_BANDS} heights.")
        return given or [0]

    def every_column(self) -> dict[str, Any]:
        """For a user's own model: under the files' names, plain forms of them, and `columns`."""
        self.table.dates()  # rows that may be in the wrong order are no use to a model
        self._add_absent_rows()
        known, dates = self.calibration, self.even_dates
        if known and known.step and dates is not None and step_in_words(dates) != known.step:
            raise InputError(
                f"{self.table.name} has {step_in_words(dates)}, but the model was calibrated on "
                f"{known.step}."
            )
        found: dict[str, Any] = {}
        for column in self.sources.every_column():
            if column.name not in found:
                found[column.name] = self._whole(column)
        plain = [re.sub(r"\W+", "_", split_unit(name)[0].lower()) for name in found]
        found |= {
            name: values
            for name, values in zip(plain, found.values(), strict=True)
            if plain.count(name) == 1 and name not in found
        }
        for name in self.sources.stated_names():
            stated = self.sources.find(name) if known else self.sources.require(name)
            if stated and stated.is_paired:
                found[name] = self._whole(stated)
        if self._derives_evaporation:
            found["pet"] = self._evaporation_from_temperature()
        self.given = {name: (own, "") for name, own in found.items() if own.dtype.kind == "f"}
        return found

    def understood(self) -> list[Table]:
        files = [
            Table(table.name, ["", ""], [[topic, finding] for topic, finding in table.understood])
            for table in self._tables
        ]
        return [*files, self.conversions.understood()]

    def _add_absent_rows(self) -> None:
        self.takes_inputs = True
        mending.add_absent_rows(self.sources, self.section.fill)

    def _needed(self, name: str) -> SourceColumn:
        remedy = f"Say which it is: {key_value('columns', {name: '...'})}." * self.table.has_header
        if name == "pet" and self.sources.find("temp"):
            remedy += f" Or add latitude{TO_DATA}, to work it out from the temperature."
        return self.sources.require(name, remedy)

    def _columns_for(self, name: str) -> Sequence[str]:
        if name == "pet" and self.section.monthly_pet is not None:
            return ()
        if name == "temp" or (name == "pet" and self._derives_evaporation):
            return [own for own in ("temp", *EXTREMES) if self.sources.find(own)][:1]
        return [name]

    def _keep_common_period(self, names: list[str]) -> None:
        for name in names:
            column = self._needed(name)
            if column.joined is None or (dates := self.table.dates()) is None:
                continue
            rows = column.joined.rows
            first, last = np.flatnonzero(rows >= 0)[[0, -1]]
            if dropped := len(self) - int(last - first + 1):
                self.warnings += warn(
                    "rows-dropped",
                    f"{column.table.name} covers only {dates[first]} to {dates[last]}, so "
                    f"{self.table.name} loses {count(dropped, 'row')}.",
                )
                self.sources.take(np.arange(first, last + 1))

    def _input(self, wanted: Input) -> Array:
        if wanted.name == "temp":
            return self._temperature()
        if wanted.name == "pet" and self.section.monthly_pet is not None:
            return self._typed_evaporation(wanted)
        if wanted.name == "pet" and self._derives_evaporation:
            return self._evaporation_from_temperature()
        column = self._needed(wanted.name)
        values = mending.mended(
            self.sources,
            column,
            wanted.name,
            self.warnings,
            wanted.may_be_negative,
            not wanted.may_be_negative,
        )
        unit = self._unit_of(wanted.name, column.name) or column.unit
        unit = self.conversions.as_written(wanted.name, unit)
        if column.by_month:
            if wanted.name != "pet":
                raise InputError(f"{column} is monthly. Only evaporation is spread over the days.")
            unit = _monthly_unit(values, unit, str(column))
        return self._converted(wanted.name, str(column), values, unit, wanted.unit)

    def _typed_evaporation(self, wanted: Input) -> Array:
        year, dates = np.array(self.section.monthly_pet), self.table.dates()
        key = key_name("data.monthly_pet")
        if len(year) != 12:
            raise InputError(f"{key} needs 12 values, from January, not {len(year)}.")
        if dates is None:
            raise InputError(f"{key} needs dates, and {self.table.name} has none.")
        unit = _monthly_unit(year, self._unit_of("pet"), f"{key}")
        return self._converted("pet", key.name, year[month_of_the_year(dates)], unit, wanted.unit)

    def _temperature(self) -> Array:
        """The day's mean, or else the middle of its lowest and highest."""
        both = not self.sources.find("temp", caravan=False) and all(
            map(self.sources.find, EXTREMES)
        )
        columns = [self._needed(name) for name in (EXTREMES if both else ["temp"])]
        each = []
        for column in columns:
            if column.by_month:
                raise InputError(f"{column} is monthly, but a temperature is needed for each day.")
            unit = self.conversions.stated(self.section.units, "temp", column.name)
            unit = self.conversions.as_written("temp", unit or column.unit)
            codes = split_scale(unit)[0] == 1  # in tenths, -99 is a temperature
            written = mending.mended(self.sources, column, "temp", self.warnings, True, codes)
            each.append(weather.in_celsius(column, written, unit))
        source = " and ".join(map(str, columns))
        return self.conversions.noted("temp", source, np.mean(each, axis=0), "°C")

    def _evaporation_from_temperature(self) -> Array:
        dates, latitude = self.table.dates(), self.section.latitude
        assert latitude is not None
        if dates is None or step_of(dates) != "day":
            has = "has none" if dates is None else f"has {how_often(dates)}"
            raise InputError(
                f"{key_name('data.latitude')} needs a date for each day, and {self.table.name} "
                f"{has}."
            )
        with at(f"{key_name('data.latitude')} is for evaporation from temperature"):
            values = weather.oudin(self._temperature(), dates, latitude)
        return self.conversions.noted("pet", "Oudin's formula", values, "mm/day")

    @property
    def _derives_evaporation(self) -> bool:
        section = self.section
        if section.latitude is None or section.monthly_pet is not None:
            return False
        return self.sources.find("pet", caravan=False) is None

    def _unit_of(self, *names: str) -> str:
        return self.conversions.unit_of(self.section.units, *names)

    def _converted(self, name: str, source: str, values: Array, unit: str, wanted: str) -> Array:
        area = self.section.area
        return self.conversions.converted(name, source, values, (unit, wanted), self.table, area)

    def _whole(self, column: SourceColumn) -> Any:
        if column.table.date_columns == [column.name] and column.joined is None:
            return np.datetime_as_string(np.asarray(column.table.dates()))
        cells = column.table.column(column.name)
        values = np.array(cells)
        if column.joined:
            values = np.append(cells, "" if isinstance(cells, list) else np.nan)[column.joined.rows]
        if isinstance(cells, list) or not self.sources.keys_of(column.table)[0]:
            return values
        observed = [own[:2] for name in self._observed if (own := self.sources.find(name))]
        if column[:2] in observed or column.name in column.table.date_columns:
            return values
        is_rain = is_short_name(column.name, "precip") or column.name == self.name_of("precip")
        return mending.bridged(self.sources, column, values, is_rain, self.warnings)


def _monthly_unit(values: Array, unit: str, source: str) -> str:
    """A month's value is its total, unless its unit says that it is a rate."""
    parsed = parse_unit(unit)
    if parsed and parsed.per:
        return unit
    if values.max() * (parsed.size if parsed else 1) <= plausibility.MOST_DAILY_EVAPORATION:
        raise InputError(
            f"{source} may be each month's total, or its mean for a day.",
            f"Add {key_value('units', {'pet': 'mm/month'})} or "
            f"{key_value('units', {'pet': 'mm/day'})}{TO_DATA}.",
        )
    return f"{unit if parsed else 'mm'}/month"
