"""The keys of [data], and of the [[observations]], each of which is read as [data] would be."""

import datetime
from collections.abc import Sequence
from typing import Annotated, Any, Literal

from pydantic import Field

from ...engine.errors import InputError, at
from ...engine.messages import OBSERVATIONS, numbered
from ...engine.problem.scoring.sample import Transform
from .schema import read_section
from .table import ColumnName, ColumnNames, TableOptions

Every = Literal["day", "month", "year"]
When = datetime.datetime | datetime.date | str
#: The keys that say how a file is read.
READING = {*TableOptions.model_fields, "file", "columns", "clip"}


class FileSection(TableOptions):
    file: str
    #: The file's name or position for each of the model's names.
    columns: dict[str, ColumnName] = {}
    #: The columns whose negative values become 0.
    clip: ColumnNames = []


class JoinSection(FileSection):
    fill: int | None = Field(default=None, ge=0)


class ObservedSection(FileSection):
    """Those that one of several series may have for itself."""

    observed: ColumnName | None = None
    weights: ColumnName | None = None
    #: A number of rows, or the first date that is scored.
    warmup: int | When | None = None
    #: The first date and the last, or a list of such ranges.
    calibration: list[Any] | None = None
    #: A share of the rows, the first date, or as `calibration`.
    validation: float | When | list[Any] | None = None
    every: Every | None = None
    #: Of a year, for `every`: 10 for a water year from October.
    first_month: int = Field(default=1, ge=1, le=12)
    #: By the model's name for a column, or the file's. They override those in a header.
    units: dict[str, str] = {}
    #: In km2.
    area: float | None = Field(default=None, gt=0, allow_inf_nan=False)


class DataSection(ObservedSection):
    #: Further files: each a name, or a JoinSection.
    join: list[Any] = []
    #: The longest gap in an input that is bridged, in rows.
    fill: int = Field(default=0, ge=0)
    #: January to December, the same in every year.
    monthly_pet: list[Annotated[float, Field(ge=0, allow_inf_nan=False)]] | None = None
    #: In metres, of bands of equal area, for the snow.
    elevations: list[Annotated[float, Field(ge=-500, le=9000)]] | None = None
    #: In degrees north, for evaporation from temperature.
    latitude: float | None = Field(default=None, ge=-90, le=90, allow_inf_nan=False)


class SeriesSection(ObservedSection):
    name: str
    file: str = ""
    criterion: str | None = None
    transform: Transform | None = None
    maximize: bool | None = None
    weight: float = Field(default=1, ge=0, allow_inf_nan=False)
    #: For an outside program.
    output: str | dict[str, Any] | None = None

    @property
    def place(self) -> str:
        return f"{OBSERVATIONS} '{self.name}'"

    @property
    def data_keys(self) -> dict[str, Any]:
        given = self.model_fields_set & set(DataSection.model_fields)
        return {key: getattr(self, key) for key in given}


def read_series_sections(tables: Sequence[dict[str, Any]]) -> list[SeriesSection]:
    sections: list[SeriesSection] = []
    for place, table in enumerate(tables, 1):
        with at(numbered("observations", place)):
            section = read_section(SeriesSection, table, "")
            if not section.name.strip():
                raise InputError("name is empty.", 'Give one, such as "flow".')
            if any(section.name.lower() == other.name.lower() for other in sections):
                raise InputError(
                    f"another series is already named '{section.name}'.", "Rename one."
                )
        sections.append(section)
    return sections


def with_a_file(data: dict[str, Any] | None, series: Sequence[SeriesSection]) -> dict[str, Any]:
    """[data] may do without a file where the series have their own: the first one's serves."""
    data, first = data or {}, series[0]
    if "file" in data or not first.file:
        return data
    return data | {key: value for key, value in first.data_keys.items() if key in READING}
