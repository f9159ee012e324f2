"""Where a program's numbers are, and how they come to the rows of each observed series."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...engine.arrays import Array
from ...engine.errors import FailedRunError, InputError, at
from ...engine.findings import IMPLAUSIBLE
from ...engine.messages import DATA, OBSERVATIONS, Message, key_name
from ...engine.problem import Observations
from ...engine.text import count
from ...models.command.model import CommandModel, Program
from ...models.command.outputs import BareNumbers, Output
from ..data.units import factor, parse_unit
from ..files import EDITION
from ..observations.observed_data import ObservedData
from ..observations.reader import Simulated
from ..observations.series import Observed
from ..sections.schema import read_section
from ..sections.table import ColumnName, TableOptions
from ..tables import DataTable, read_table
from ..tables.arranging import arranged
from ..time.times import Times, repeated, times_of, zone_warnings
from . import assembly
from .bundle import Bundle

Keys = str | dict[str, Any] | None


class OutputSection(TableOptions):
    file: str
    column: ColumnName | None = None


@dataclass(frozen=True, eq=False)
class Wanted:
    """An observed series, and the rows of [data], to which numbers with no dates belong."""

    series: Observed
    rows: int
    times: Times | None
    #: Whether the series' rows are known to be those of [data], or are paired with them.
    on_rows: bool
    area: float | None = None

    def in_its_unit(self, values: Array, unit: str, times: Times | None) -> Array:
        """Raises InputError if both units are known, and one cannot be turned into the other."""
        given, wanted = parse_unit(unit), parse_unit(self.series.observations.unit)
        if not (given and wanted) or given == wanted:
            return values
        # An amount with no period is that of one row, whatever the other's period is.
        given = given if wanted.per else given._replace(per=None)
        return values * factor(given, wanted, self.area, times and times.dates)

    def from_undated(self, values: Array, file: str) -> Array:
        series, own = self.series, len(self.series.needed)
        if len(values) == self.rows and self.on_rows:
            return series.from_rows(values)
        if len(values) == self.rows and self.times and series.times:
            return series.from_dated(values, self.times)
        if len(values) == own and not self.on_rows:
            return series.averaged(values)
        by_date = " With a column of dates, it could be paired by date." if series.times else ""
        raise FailedRunError(
            f"{file} holds {count(len(values), 'number')}, for {count(self.rows, 'row')} of data."
            + by_date
        )


@dataclass(frozen=True)
class Numbers(BareNumbers):
    wanted: Wanted = field(compare=False)

    def read(self, path: Path) -> list[float]:
        return list(self.wanted.from_undated(np.array(super().read(path)), self.file))


@dataclass(frozen=True)
class TableColumn(Output):
    column: str
    options: TableOptions
    wanted: Wanted | None = field(default=None, compare=False)
    edition: int = EDITION

    def _table(self, path: Path) -> DataTable:
        return arranged(read_table(path, self.file, self.options, self.edition), [self.column])

    def read(self, path: Path) -> list[float]:
        try:
            table = self._table(path)
            values = table.numbers(self.column)
        except InputError as error:
            raise FailedRunError(str(error)) from None
        if (wanted := self.wanted) is None:
            return list(values)
        times = _times_of(table)
        if self.edition > 2:
            with suppress(InputError):  # `warning` says so
                values = wanted.in_its_unit(values, table.unit(self.column), times)
        # Years alone may just count the program's steps.
        if times and table.dates() is None and len(values) == wanted.rows:
            times = None
        if times is None or wanted.series.times is None:
            return list(wanted.from_undated(values, self.file))
        is_long = self.edition > 2 and len(values) != len(wanted.series.needed)
        if (
            is_long
            and (row := repeated(times.instants)) is not None
            and (where := table.where_to_part())
        ):
            raise FailedRunError(f"{self.file} has {times.dates[row]} twice.", where)
        return list(wanted.series.from_dated(values, times))

    def warning(self, path: Path) -> Message | None:
        try:
            table = self._table(path)
            unit = table.unit(self.column)
        except InputError:
            return None
        if self.wanted is None:
            return None
        observed, own = self.wanted.series.times, _times_of(table)
        try:
            self.wanted.in_its_unit(np.ones(1), unit, own)
        except InputError:
            return Message(
                IMPLAUSIBLE,
                f"'{self.column}' in {self.file} is in {unit}, but is scored as it is against "
                f"observations in {self.wanted.series.observations.unit}.",
                "Check the column, or set `units` and `area`.",
            )
        try:
            table.dates()
        except InputError as error:
            return (
                error.message.followed_by("Until then, it is paired by row.") if observed else None
            )
        return next(iter(zone_warnings(observed, own)), None) if observed and own else None


class InstructedModel(CommandModel):
    """Instructions read a number for each row of each series' file. Means are taken of those."""

    series: Sequence[tuple[slice, Observed]]

    def run_one(self, point: Array) -> Array:
        values = super().run_one(point)
        return np.concatenate([each.from_rows(values[rows]) for rows, each in self.series])


class Reading(NamedTuple):
    outputs: Sequence[Output]
    observations: Observations | None = None
    #: Which of the numbers read goes to each row, where they go by name.
    order: list[int] | None = None
    #: Where those rows are not yet the observations' own.
    series: Sequence[tuple[slice, Observed]] = ()

    def model(self, folder: Path, program: Program) -> CommandModel:
        length = None if self.observations is None else len(self.observations)
        if not self.series:
            return CommandModel(folder, program, length)
        every = range(self.series[-1][0].stop)
        model = InstructedModel(folder, replace(program, order=self.order or every), length)
        model.series = self.series
        return model


def read_outputs(
    output: Keys, instructions: Mapping[str, str] | None, bundle: Bundle, data: ObservedData | None
) -> Reading:
    own = [series.output for series in data.several] if data else []
    has_output = output is not None or (bool(own) and None not in own)
    if has_output == bool(instructions) or (instructions and any(own)):
        more = f" Or give each of the {OBSERVATIONS} an output of its own." * bool(own)
        raise InputError(
            'model needs either output = { file = "out.csv", column = "q" } or '
            f'instructions = {{ "out.ins" = "out.txt" }}, and not both.{more}'
        )
    if instructions:
        return _by_instructions(instructions, bundle, data)
    usual = _as_keys(output)
    if data is None:
        return Reading([_output(usual, "model.output", bundle, None)])
    series = data.observed(Simulated(dated=True))
    times, outputs = _times_of(data.table), []
    for place, (each, table) in enumerate(zip(series, data.observed_tables, strict=True)):
        wanted = Wanted(
            each,
            len(data),
            times,
            table is data.table or each.pairing is not None,
            data.areas[place],
        )
        if not data.several:
            outputs.append(_output(usual, "model.output", bundle, wanted))
            continue
        section = data.several[place]
        keys = _as_keys(section.output)
        if keys.get("file", usual.get("file")) == usual.get("file"):
            keys = usual | keys
            if section.output is None and len(series) > 1:
                keys.setdefault("column", section.name)
        with at(section.place):
            outputs.append(_output(keys, "output", bundle, wanted))
    return Reading(outputs, data.observations(series))


def _as_keys(output: Keys) -> dict[str, Any]:
    return {"file": output} if isinstance(output, str) else dict(output or {})


def _output(keys: dict[str, Any], key: str, bundle: Bundle, wanted: Wanted | None) -> Output:
    output = read_section(OutputSection, keys, key)
    with at(key_name(key)):
        file = bundle.exchange(output.file, is_input=False)
    if output.column:
        return TableColumn(file, output.column, output, wanted, bundle.files.edition)
    if output.where or output.shift:
        raise InputError(
            f"{key_name(key)}: `where` and `shift` are for a table.", "Name its column."
        )
    return Numbers(file, wanted) if wanted else BareNumbers(file)


def _by_instructions(
    instructions: Mapping[str, str], bundle: Bundle, data: ObservedData | None
) -> Reading:
    pairs = [(*pair, f"{key_name('model.instructions')}") for pair in instructions.items()]
    outputs = assembly.read_outputs(bundle, pairs)
    read = assembly.observations_read(outputs)
    if data is None:
        if len(read) != 1:
            raise _miscounted(read, f"with no {DATA} there must be one, the value")
        return Reading(outputs)
    series = data.observed(Simulated(dated=True))
    tables = [
        data.table if s.pairing else t for s, t in zip(series, data.observed_tables, strict=True)
    ]
    names, order = [_names_among(read, table) for table in tables], None
    if all(names):
        listed = [
            (name, table.place(row))
            for table, own in zip(tables, names, strict=True)
            for row, name in enumerate(own)
        ]
        order = assembly.order_by_name(read, listed)
        series = [
            replace(each, observations=replace(each.observations, labels=own))
            if each.is_as_simulated
            else each
            for each, own in zip(series, names, strict=True)
        ]
    elif len(read) != sum(map(len, tables)):
        rows = " and ".join(f"{table.name} has {count(len(table), 'row')}" for table in tables)
        raise _miscounted(read, f"{rows}, and each needs one")
    reading = Reading(outputs, data.observations(series), order)
    if all(each.is_as_simulated for each in series):
        return reading
    ends = pairwise(accumulate(map(len, tables), initial=0))
    return reading._replace(series=[(slice(*e), s) for e, s in zip(ends, series, strict=True)])


def _miscounted(read: Mapping[str, str], wanted: str) -> InputError:
    return InputError(
        f"{key_name('model.instructions')} read {count(len(read), 'number')}, but {wanted}."
    )


def _names_among(read: Mapping[str, str], table: DataTable) -> list[str]:
    """The table's column of observation names, if it has one."""
    names = {name for name in read if not name.isdigit()}
    columns = [table.texts(column) for column in table.usable]
    best = max(columns, key=lambda texts: len(names.intersection(map(str.casefold, texts))))
    return best if names.intersection(map(str.casefold, best)) else []


def _times_of(table: DataTable) -> Times | None:
    try:
        return times_of(table)
    except InputError:
        return None
