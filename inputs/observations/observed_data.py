"""[data] with its observed series: its own one, or each of the [[observations]]."""

from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any

import numpy as np

from ...engine.arrays import Array
from ...engine.errors import InputError, at, suggest
from ...engine.messages import Message, key_name, key_value, warn
from ...engine.problem import Observations
from ...engine.problem.observations import CALIBRATION, WARMUP, Series
from ..data import plausibility
from ..data.data import EXTREMES, Data
from ..data.sources import SourceColumn, Sources
from ..files import Files
from ..record import Extent, Record
from ..sections.data import READING, DataSection, SeriesSection
from ..tables.table import DataTable
from ..time.times import DAY, month_of_the_year, step_in_words, uneven_step_warnings, usual_gap
from .reader import NEVER_NEGATIVE, SeriesReader, Simulated
from .series import Observed

#: What holds for any of a user's files, where the rest describes the layout of one.
_CUSTOMS = {"missing", "date_order"}
#: These hold for the file of [data] alone, and pass to no other.
_OF_ONE_FILE = {"where", "shift", "clip"}


class ObservedData(Data):
    def __init__(
        self,
        section: DataSection,
        files: Files,
        several: Sequence[SeriesSection] = (),
        calibration: Record | None = None,
    ) -> None:
        named = [each.observed or each.name for each in several]
        super().__init__(section, files, any(each.every for each in several), named, calibration)
        self.several, self._files = several, files
        self._read: list[tuple[SeriesReader, Observed]] = []

    def observed(self, simulated: Simulated) -> list[Observed]:
        """Read each series, for a model that gives this."""
        sections: Sequence[SeriesSection | None] = self.several
        for series in sections or [None]:
            with at(series.place) if series else nullcontext():
                reader = _reader_of(series, self, self._files)
                self._read.append((reader, reader.read(simulated)))
        self.refuse_unused_units(may_be_errors=True)
        self._refuse_unused_keys(simulated.name)
        if simulated.name is None and simulated.predictors is None:
            self.warnings += uneven_step_warnings(self.table, self.takes_inputs)
        for table in self._tables:
            # A curve may be fitted over many stations, and a user's model may tell them apart.
            if table is not self.table or simulated.predictors is None:
                may_repeat = table is self.table and not self.read_inputs
                self.warnings += plausibility.mixture_warnings(table, may_repeat)
        return [observed for _, observed in self._read]

    @property
    def reach(self) -> int:
        """How many rows there are up to the last observation of any series."""
        return max(reader.reach for reader, _ in self._read)

    def record(self) -> Record:
        """Its inputs are described by the rows that are calibrated on, where those can be told."""
        series = self._read[0][1]
        periods = series.observations.periods
        on_rows = series.is_as_simulated and len(periods) == len(self)
        rows = periods == CALIBRATION if on_rows and not self.calibration else slice(None)
        dates, step = self.even_dates, 0.0
        warmup = int(np.append(periods != WARMUP, True).argmax())
        if dates is not None:
            step = usual_gap(dates)
            if not on_rows and (own := series.observations.dates) and warmup < len(own):
                warmup = int(np.searchsorted(dates, np.datetime64(own[warmup]))) * bool(warmup)
        year = round(365 * DAY / step) if step else 0
        return Record(
            {name: Extent.of(own[rows], unit, year) for name, (own, unit) in self.given.items()},
            self.conversions.written,
            "" if dates is None else step_in_words(dates),
            None if dates is None else int(month_of_the_year(dates)[0]) + 1,
            self.section.warmup if isinstance(self.section.warmup, int) else min(warmup, year),
            self.covers,
        )

    @property
    def areas(self) -> list[float | None]:
        """That which each series is converted by."""
        return [reader.area for reader, _ in self._read]

    def observations(self, series: Sequence[Observed]) -> Observations:
        """The series as one. How each listed one counts is for the objective to say."""
        if not self.several:
            return series[0].observations
        return Observations.of_listed([Series(each.observations, "", 1) for each in series])

    @property
    def _tables(self) -> list[DataTable]:
        others = (table for reader, _ in self._read for table in reader.sources.tables)
        return list(dict.fromkeys([*self.sources.tables, *others]))

    @property
    def observed_tables(self) -> list[DataTable]:
        """Whose rows each series has."""
        return [reader.table for reader, _ in self._read]

    def errors(self, name: str) -> Array:
        """A column of standard deviations, for each row of the observations and in their unit."""
        found = []
        for reader, observed in self._read:
            steps = [observed.averaging]
            if own := reader.table is not self.table and reader.table.find(name):
                column = SourceColumn(reader.table, own, None)
                sd = self._as_observed(name, column, reader.table, reader, observed)[reader.kept]
            else:
                column = self.sources.require(name)
                sd = self._as_observed(name, column, self.table, reader, observed)
                steps.insert(0, self._from_rows(name, reader, observed).pairing)
            for means in filter(None, steps):
                if self.edition < 3 or not means.averages:
                    sd = means(sd)
                    continue
                sd = means.of_errors(np.where(sd > 0, sd, np.nan))
                self.warnings += warn(
                    "errors-of-means",
                    f"{column} is taken for the error of each row, independent of the others, so "
                    "the error of a mean is smaller by the root of their number.",
                    "For errors of the means themselves, give a number, or a row for each mean.",
                )
            found.append(sd)
        return np.concatenate(found)

    def _as_observed(
        self,
        name: str,
        column: SourceColumn,
        rows: DataTable,
        reader: SeriesReader,
        series: Observed,
    ) -> Array:
        """A column with no unit of its own is in that of the observed column."""
        values, wanted = column.numbers(), series.observations.unit
        if self.edition < 3:
            return values
        unit = self.conversions.stated(reader.section.units, name, column.name) or column.unit
        if unit == "%" and reader.unit not in ("", "%"):
            raise InputError(f"{column} is in %.", "Give it in the unit of the observations.")
        units = unit or reader.unit, wanted
        if units[0] == wanted:
            return self.conversions.noted(name, str(column), values, wanted)
        return self.conversions.converted(name, str(column), values, units, rows, reader.area)

    def labels(self, name: str) -> list[str]:
        """The same for text. A mean of several rows has that of the first."""
        found: list[str] = []
        for reader, observed in self._read:
            if reader.table.find(name):
                texts = np.array(reader.table.texts(name))[reader.kept]
            else:
                texts = np.array(self.table.texts(name))
                pairing = self._from_rows(name, reader, observed).pairing
                texts = texts[pairing.firsts] if pairing else texts
            found += (texts[observed.averaging.firsts] if observed.averaging else texts).tolist()
        return found

    def _from_rows(self, name: str, reader: SeriesReader, observed: Observed) -> Observed:
        if observed.pairing is None and len(observed.needed) != len(self):
            raise InputError(f"{reader.table.name} has no column '{name}'.", "Add it there too.")
        return observed

    def refuse_unused_units(self, may_be_errors: bool = False) -> None:
        """A misspelt name would leave a column unconverted, or let another take its place."""
        for name in self.conversions.unused:
            if may_be_errors and any(table.find(self.name_of(name)) for table in self._tables):
                continue
            if name in NEVER_NEGATIVE and not self.read_inputs and self.sources.find(name):
                continue  # another stage may observe it
            remedy = suggest(name, self.conversions.uses)
            raise InputError(f"{key_name('data.units')}: no column '{name}' is read.", remedy)

    def _refuse_unused_keys(self, usual_name: str | None) -> None:
        if self.section.fill and not self.takes_inputs:
            text = f"{key_name('data.fill')} is not used: it serves built-in and Python models."
            self.warnings += warn("unused-key", text)
        if self.section.elevations is not None and usual_name and not self.has_bands:
            raise InputError(
                f"{key_name('data.elevations')} is for a model with {key_value('snow', True)}.",
                "Remove the elevations, or add that if the model has no snow of its own.",
            )
        if self.section.monthly_pet is not None and "pet" not in self.read_inputs:
            raise InputError(
                f"{key_name('data.monthly_pet')} is only for built-in models that read pet."
            )
        derived = self._derives_evaporation and "pet" in self.conversions.uses
        if self.section.latitude is not None and not derived:
            text = f"{key_name('data.latitude')} is not used: it serves only where pet is lacking."
            self.warnings += warn("unused-key", text)
        if self.read_inputs:
            known = [
                *self.conversions.uses,
                *EXTREMES,
                *(s.observed or s.name for s in self.several),
                *filter(None, (usual_name, self.section.observed)),
            ]
            self.warnings += [
                Message(
                    "unused-key",
                    f"{key_name('data.columns')}: the model reads no '{name}'.",
                    suggest(name, known),
                )
                for name in self.sources.stated_names()
                if name not in {*known, self.section.weights}
            ]


def _with_defaults(section: DataSection, keys: set[str]) -> DataSection:
    return section.model_copy(update={key: DataSection.model_fields[key].default for key in keys})


def _reader_of(series: SeriesSection | None, data: Data, files: Files) -> SeriesReader:
    """What it leaves out comes from [data], but for a layout that does not fit its own file."""
    if series is None:
        return SeriesReader(data, data.section, data.sources)
    usual, own = data.section, series.data_keys
    data.conversions.unused |= series.units
    section = usual.model_copy(update=own | {"units": usual.units | series.units})
    if all(own[key] == getattr(usual, key) for key in own.keys() & READING):
        return _reader(series, data, section, data.sources)
    if section.file != usual.file:
        section = _with_defaults(section, (_OF_ONE_FILE - own.keys()) | {"join"})
    named = [series.observed or series.name]
    try:
        found = _reader(series, data, section, Sources(section, files, "file", observed=named))
        found.sources.main.dates()
        found.sources.require(found.section.observed or series.name)
    except InputError:
        section = _with_defaults(section, READING - _CUSTOMS - _OF_ONE_FILE - {"file", *own})
        found = _reader(series, data, section, Sources(section, files, "file", observed=named))
    return found


def _reader(
    series: SeriesSection, data: Data, section: DataSection, sources: Sources
) -> SeriesReader:
    changes: dict[str, Any] = {}
    if series.observed is None and sources.find(series.name):
        changes["observed"] = series.name
    if section.weights and series.weights is None and not sources.find(section.weights):
        changes["weights"] = None
    section = section.model_copy(update=changes)
    return SeriesReader(data, section, sources, series.name, set(series.data_keys))
