"""The [[observations]] sections: several series, each read as [data] would be."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from pydantic import Field

from ...engine.errors import InputError
from ...engine.problem.scoring.criteria import Transform
from ..data.sources import Sources
from ..files import Files
from ..sections.data import DataSection, ObservedSection
from ..sections.schema import at, read_section
from ..sections.table import TableOptions
from .reader import Observing

if TYPE_CHECKING:
    from ..data.data import Data

_READING = {*TableOptions.model_fields, "file", "columns"}
#: What holds for any of a user's files, where the rest describes the layout of one.
_CUSTOMS = {"missing", "date_order"}


class SeriesSection(ObservedSection):
    name: str
    file: str = ""
    criterion: str | None = None
    transform: Transform | None = None
    weight: float = Field(default=1, ge=0, allow_inf_nan=False)
    #: For an outside program.
    output: str | dict[str, Any] | None = None

    @property
    def place(self) -> str:
        return f"[[observations]] '{self.name}'"

    @property
    def data_keys(self) -> dict[str, Any]:
        given = self.model_fields_set & set(DataSection.model_fields)
        return {key: getattr(self, key) for key in given}


def read_series_sections(tables: Sequence[dict[str, Any]]) -> list[SeriesSection]:
    sections: list[SeriesSection] = []
    for place, table in enumerate(tables, 1):
        with at(f"[[observations]] number {place}"):
            section = read_section(SeriesSection, table, "")
            if not section.name.strip():
                raise InputError('name is empty. Give one, such as "flow".')
            if any(section.name.lower() == other.name.lower() for other in sections):
                raise InputError(f"another series is already named '{section.name}'. Rename one.")
        sections.append(section)
    return sections


def with_a_file(data: dict[str, Any] | None, series: Sequence[SeriesSection]) -> dict[str, Any]:
    """[data] may do without a file where the series have their own: the first one's serves."""
    data, first = data or {}, series[0]
    if "file" in data or not first.file:
        return data
    return data | {key: value for key, value in first.data_keys.items() if key in _READING}


def observing(series: SeriesSection, data: "Data", files: Files) -> Observing:
    """What it leaves out comes from [data], but for a layout that does not fit its own file."""
    usual, own = data.section, series.data_keys
    data.conversions.unused |= series.units
    section = usual.model_copy(update=own | {"units": usual.units | series.units})
    if all(own[key] == getattr(usual, key) for key in own.keys() & _READING):
        return _observing(series, data, section, data.sources)
    if section.file != usual.file:
        section = section.model_copy(update={"join": []})
    try:
        found = _observing(series, data, section, Sources(section, files, "file"))
        found.sources.main.dates()
        found.sources.require(found.section.observed or series.name)
    except InputError:
        defaults = {
            key: DataSection.model_fields[key].default for key in _READING - _CUSTOMS - own.keys()
        }
        section = section.model_copy(update=defaults | {"file": section.file})
        found = _observing(series, data, section, Sources(section, files, "file"))
    return found


def _observing(
    series: SeriesSection, data: "Data", section: DataSection, sources: Sources
) -> Observing:
    changes: dict[str, Any] = {}
    if series.observed is None and sources.find(series.name):
        changes["observed"] = series.name
    if section.weights and series.weights is None and not sources.find(section.weights):
        changes["weights"] = None
    section = section.model_copy(update=changes)
    return Observing(data, section, sources, series.name, set(series.data_keys))
