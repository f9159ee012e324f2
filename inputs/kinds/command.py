"""kind = "command": an outside program, reached through its input and output files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field

from ...engine.errors import FailedRunError, InputError
from ...engine.text import count
from ...models.command.model import CommandModel, Program
from ...models.command.outputs import BareNumbers, Output
from ..data import Data
from ..parameters import declared
from ..periods import is_monthly
from ..programs import assembly
from ..programs.bundle import Bundle
from ..programs.commands import Commands
from ..sections import Section, at, read_section
from ..tables import ColumnName, DataTable, Dates, TableOptions, read_table
from . import Built, Request


class CommandSection(Section):
    command: list[str]
    folder: str = "."
    files: list[str] = []
    templates: dict[str, str]
    output: str | dict[str, Any] | None = None
    instructions: dict[str, str] | None = None
    timeout: float | None = Field(None, gt=0, le=1e9, allow_inf_nan=False)


class OutputSection(TableOptions):
    file: str
    column: ColumnName | None = None


@dataclass(frozen=True)
class TableColumn(Output):
    column: str
    options: TableOptions
    #: Of the data's rows, if they have any.
    dates: Dates | None = field(default=None, compare=False)

    def read(self, path: Path) -> list[float]:
        try:
            table = read_table(path, self.file, self.options)
            values = list(table.numbers(self.column))
        except InputError as error:
            raise FailedRunError(str(error)) from None
        self._check_dates(table)
        return values

    def _check_dates(self, table: DataTable) -> None:
        """Rows are paired in order. Dates less than a step apart may just be stamped otherwise."""
        wanted, own = self.dates, _dates_of(table)
        if wanted is None or own is None or not 1 < len(own) == len(wanted):
            return
        unit = "datetime64[M]" if is_monthly(wanted) else "datetime64[s]"
        times = wanted.astype(unit)
        apart, step = np.abs(own.astype(unit) - times), np.abs(np.diff(times)).min()
        for row in np.flatnonzero((apart >= step) & apart.astype(bool)):
            raise FailedRunError(
                f"{table.place(int(row))}: the date is {own[row]}, but that row of the data is for "
                f"{wanted[row]}. If they do belong together, add date = [] to model.output."
            )


def _dates_of(table: DataTable) -> Dates | None:
    try:
        return table.dates()
    except InputError:
        return None


def build(request: Request) -> Built:
    section, data = read_section(CommandSection, request.keys, "model"), request.data
    parameters = declared(request.parameters)
    with at("model.folder"):
        bundle = Bundle(request.files, section.folder)
    with at("model.files"):
        for name in section.files:
            bundle.keep(name)
    pairs = [(source, target, "model.templates") for source, target in section.templates.items()]
    inputs = assembly.read_inputs(bundle, pairs, [parameter.name for parameter in parameters])
    settings = [assembly.setting_of(p, f"parameters.{p.name}") for p in parameters]
    settings = assembly.fit_to_fields(settings, parameters, inputs)
    outputs, order, labels = _outputs(section, bundle, data)
    commands = Commands(bundle)
    with at("model.command"):
        command = commands.from_words(section.command)
    program = Program([command], bundle.layout(), settings, inputs, outputs, order, section.timeout)
    warnings = commands.warnings + assembly.doubts_about(program, parameters)
    if data is not None and data.table.was_reversed and order is None:
        warnings.append(
            f"{data.table.name} has its newest row first. The program's output must have its "
            "oldest first, or dates of its own."
        )
    observations = None if data is None else data.observations()
    return Built(
        CommandModel(bundle.folder, program, None if data is None else len(data)),
        parameters,
        replace(observations, labels=labels) if observations and labels else observations,
        understood=[assembly.description_of(program)],
        warnings=warnings,
    )


def _outputs(
    section: CommandSection, bundle: Bundle, data: Data | None
) -> tuple[Sequence[Output], list[int] | None, list[str] | None]:
    """The files to read; and, where numbers go to the data's rows by name, the order and names."""
    if (section.output is None) == (not section.instructions):
        raise InputError(
            'model needs either output = { file = "out.csv", column = "q" } or '
            'instructions = { "out.ins" = "out.txt" }, and not both.'
        )
    if not section.instructions:
        keys = {"file": section.output} if isinstance(section.output, str) else section.output
        output = read_section(OutputSection, keys, "model.output")
        with at("model.output"):
            file = bundle.exchange(output.file, is_input=False)
        if not output.column:
            return [BareNumbers(file)], None, None
        dates = None if data is None else _dates_of(data.table)
        return [TableColumn(file, output.column, output, dates)], None, None
    pairs = [(source, file, "model.instructions") for source, file in section.instructions.items()]
    outputs = assembly.read_outputs(bundle, pairs)
    read = assembly.observations_read(outputs)
    if data is not None and (names := _names_among(read, data)):
        listed = [(name, data.table.place(row)) for row, name in enumerate(names)]
        return outputs, assembly.order_by_name(read, listed), names
    if len(read) != (1 if data is None else len(data)):
        wanted = "with no [data] there must be one, the value"
        if data is not None:
            wanted = f"{data.table.name} has {count(len(data), 'row')}, and each needs one"
        raise InputError(f"model.instructions read {count(len(read), 'number')}, but {wanted}.")
    return outputs, None, None


def _names_among(read: Mapping[str, str], data: Data) -> list[str] | None:
    """The data's column of observation names, if it has one."""
    names = {name for name in read if not name.isdigit()}
    columns = [data.table.texts(column) for column in data.table.names]
    best = max(columns, key=lambda texts: len(names.intersection(map(str.casefold, texts))))
    return best if names.intersection(map(str.casefold, best)) else None
