"""The keys of [data]."""

import datetime
from typing import Annotated, Any

from pydantic import Field

from ..time.times import Every
from .table import ColumnName, TableOptions

When = datetime.datetime | datetime.date | str


class FileSection(TableOptions):
    file: str
    #: The file's name or position for each of the model's names.
    columns: dict[str, ColumnName] = {}


class ObservedSection(FileSection):
    """Those that one of several series may have for itself."""

    observed: ColumnName | None = None
    weights: ColumnName | None = None
    #: A number of rows, or the first date that is scored.
    warmup: int | When | None = None
    #: The first date and the last.
    calibration: list[Any] | None = None
    #: A share of the rows, the first date, or the first and the last.
    validation: float | When | list[Any] | None = None
    every: Every | None = None
    #: Of a year, for `every`: 10 for a water year from October.
    first_month: int = Field(default=1, ge=1, le=12)
    #: By the model's name for a column, or the file's. They override those in a header.
    units: dict[str, str] = {}
    #: In km2.
    area: float | None = Field(default=None, gt=0, allow_inf_nan=False)


class DataSection(ObservedSection):
    #: Further files: each a name, or a FileSection.
    join: list[Any] = []
    #: January to December, the same in every year.
    monthly_pet: list[Annotated[float, Field(ge=0, allow_inf_nan=False)]] | None = None
    #: In degrees north, for evaporation from temperature.
    latitude: float | None = Field(default=None, ge=-90, le=90, allow_inf_nan=False)
