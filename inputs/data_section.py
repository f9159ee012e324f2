"""The keys of [data]."""

import datetime
from typing import Annotated, Any

from pydantic import Field

from .tables import ColumnName, TableOptions


class FileSection(TableOptions):
    file: str
    #: The file's name or position for each of the model's names.
    columns: dict[str, ColumnName] = {}


class DataSection(FileSection):
    observed: ColumnName | None = None
    weights: ColumnName | None = None
    warmup: int | None = Field(default=None, ge=0)
    validation: float | datetime.datetime | datetime.date | str | None = None
    #: Further files: each a name, or a FileSection.
    join: list[Any] = []
    #: By the model's name for a column, or the file's. They override those in a header.
    units: dict[str, str] = {}
    #: In km2.
    area: float | None = Field(default=None, gt=0, allow_inf_nan=False)
    #: January to December, the same in every year.
    monthly_pet: list[Annotated[float, Field(ge=0, allow_inf_nan=False)]] | None = None
