"""[data] with its observed series: its own one, or each of the [[observations]]."""

from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any

import numpy as np

from ...engine.arrays import Array
from ...engine.errors import InputError, at, suggest
from ...engine.messages import Message, key_name, warn
from ...engine.problem import Observations
from ...engine.problem.observations import Series
from ..data.data import EXTREMES, Data
from ..data.sources import Sources
from ..files import Files
from ..sections.data import READING, DataSection, SeriesSection
from ..tables.table import DataTable
from ..time.times import uneven_day_warnings
from .reader import NEVER_NEGATIVE, SeriesReader, Simulated
from .series import Observed

#: What holds for any of a user's files, where the rest describes the layout of one.
_CUSTOMS = {"missing", "date_order"}


class ObservedData(Data):
    def __init__(
        self, section: DataSection, files: Files, several: Sequence[SeriesSection] = ()
    ) -> None:
        super().__init__(section, files, lenient=any(each.every for each in several))
        self.several, self._files = several, files
        self._read: list[tuple[SeriesReader, Observed]] = []

    def observed(self, simulated: Simulated) -> list[Observed]:
        """Read each series, for a model that gives this."""
        sections: Sequence[SeriesSection | None] = self.several
        for series in sections or [None]:
            with at(series.place) if series else nullcontext():
                reader = _reader_of(series, self, self._files)
                self._read.append((reader, reader.read(simulated)))
        self._refuse_unused_keys(simulated.name)
        if simulated.name is None:
            self.warnings += uneven_day_warnings(self.table)
        return [observed for _, observed in self._read]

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

    def by_row(self, name: str) -> Array:
        """A column's value for each row of the observations, one series after another."""
        found = []
        for reader, observed in self._read:
            if own := reader.table is not self.table and reader.table.find(name):
                found.append(observed.averaged(reader.table.numbers(own)[reader.kept]))
            else:
                values = self.sources.require(name).numbers()
                found.append(self._from_rows(name, reader, observed).from_rows(values))
        return np.concatenate(found)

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

    def _refuse_unused_keys(self, usual_name: str | None) -> None:
        """A misspelt name would leave a column unconverted, or let another take its place."""
        for name in self.conversions.unused:
            if name in NEVER_NEGATIVE and not self.read_inputs and self.sources.find(name):
                continue  # another stage may observe it
            remedy = suggest(name, self.conversions.uses)
            raise InputError(f"{key_name('data.units')}: no column '{name}' is read.", remedy)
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
        section = section.model_copy(update={"join": []})
    try:
        found = _reader(series, data, section, Sources(section, files, "file"))
        found.sources.main.dates()
        found.sources.require(found.section.observed or series.name)
    except InputError:
        unset = READING - _CUSTOMS - own.keys()
        defaults = {key: DataSection.model_fields[key].default for key in unset}
        section = section.model_copy(update=defaults | {"file": section.file})
        found = _reader(series, data, section, Sources(section, files, "file"))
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
