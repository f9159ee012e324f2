"""The [data] section: the columns that a model reads, and the observations."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic import Field

from ..engine.arrays import Array
from ..engine.errors import InputError
from ..engine.findings import Cell, Table
from ..engine.observations import Observations
from ..models.builtin import Input
from .files import Files
from .sections import at
from .tables import TableOptions, read_table


class DataSection(TableOptions):
    file: str
    observed: str | None = None
    columns: dict[str, str] = {}
    warmup: int | None = Field(None, ge=0)
    weights: str | None = None


class Data:
    def __init__(self, section: DataSection, files: Files) -> None:
        self.section = section
        with at("data.file"):
            path = files.file(section.file)
        self.table = read_table(path, section.file, section)
        self.warnings = self.table.warnings

    def __len__(self) -> int:
        return len(self.table)

    def name_of(self, name: str) -> str:
        """The file's name for a column that a model or a formula calls `name`."""
        return self.section.columns.get(name, name)

    def inputs(self, inputs: Sequence[Input], daily: bool) -> dict[str, Array]:
        return {
            i.name: self.table.numbers(self.name_of(i.name), gaps=False, negative=i.may_be_negative)
            for i in inputs
        }

    def every_column(self) -> dict[str, Any]:
        """For a user's own model: under the file's names, and those given in `columns`."""
        names = {name: name for name in self.table.names} | self.section.columns
        return {name: np.array(self.table.column(own)) for name, own in names.items()}

    def observations(
        self,
        usual_name: str | None = None,
        unit: str = "",
        least_warmup: int = 0,
        predictors: dict[str, Array] | None = None,
    ) -> Observations:
        """`usual_name` and `unit` are those of what the model simulates."""
        section, table = self.section, self.table
        name = section.observed or (usual_name and self.name_of(usual_name))
        if not name:
            raise InputError(
                f"data.observed is missing. Name the column to match: {', '.join(table.names)}."
            )
        dates = table.dates()
        weights = None
        if section.weights:
            weights = table.numbers(section.weights, gaps=False, negative=False)
        return Observations(
            name,
            table.numbers(name),
            max(section.warmup or 0, least_warmup),
            weights=weights,
            unit=unit,
            dates=None if dates is None else np.datetime_as_string(dates).tolist(),
            predictors=predictors or {},
        )

    def understood(self) -> list[Table]:
        rows: list[list[Cell]] = [[topic, finding] for topic, finding in self.table.understood]
        return [Table(self.table.name, ["", ""], rows)] if rows else []
