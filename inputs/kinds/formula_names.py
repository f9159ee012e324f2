"""Decides what each name in a formula is: a column, a constant or a parameter.

A wrong guess would give a fit that looks fine and means nothing. So a doubtful case gets a
warning, and one that could well go either way is refused.
"""

import re
from collections.abc import Collection, Sequence
from difflib import get_close_matches

from ...engine.errors import InputError
from ...engine.findings import Cell, Table
from ...engine.messages import Message, warn
from ...models.formula.expression import Expression
from ...models.formula.operations import CONSTANTS
from ..data.data import Data

_SHORTEST_MISSPELLING = 4


class FormulaNames:
    """`declared` are those in [parameters]. `observed` is the column that is being fitted."""

    def __init__(
        self,
        expressions: Sequence[Expression],
        declared: Collection[str],
        data: Data | None = None,
        observed: str | None = None,
    ) -> None:
        #: The file's own name for each.
        self.columns: dict[str, str] = {}
        self.constants: dict[str, float] = {}
        self.warnings: list[Message] = []
        self._expressions, self._declared = expressions, declared
        names = list(dict.fromkeys(name for each in expressions for name in each.names))
        if data is not None:
            self._find_columns(names, data, observed)
        for name in (name for name in names if name in CONSTANTS and name not in declared):
            self._settle_constant(name)
        self.parameters = [n for n in names if n not in self.columns and n not in self.constants]
        if set(self.parameters) == set(declared):
            self.parameters = list(declared)  # the order in which the user lists them
        if data is not None:
            self._warn_of_misspellings(set(data.table.names) - {observed, *self.columns.values()})

    def understood(self, first_rows: Sequence[list[Cell]] = ()) -> Table:
        rows = [*first_rows]
        rows += [[name, f"the column '{column}'"] for name, column in self.columns.items()]
        rows += [[name, f"the constant {value:.6f}"] for name, value in self.constants.items()]
        rows.append([", ".join(self.parameters), "to be found"])
        return Table("Names in the formula", ["", ""], rows)

    def _find_columns(self, names: list[str], data: Data, observed: str | None) -> None:
        if data.calibration and (known := data.calibration.inputs):  # each is what it was then
            self.columns = {n: column_named(n, data) or data.table.require(n) for n in known}
            return
        for name in names:
            if column := column_named(name, data):
                if name in self._declared:
                    raise InputError(
                        f"'{name}' is both a column of {data.table.name} and a parameter.",
                        "Give the parameter another name, or no start and bounds if the column is "
                        "meant.",
                    )
                self.columns[name] = column
                if column == observed:
                    text = f"{name} on the right side is the fitted column itself."
                    self.warnings += warn("fits-itself", text)
        # Beside t, T is another thing. Otherwise it may be the column t, loosely spelt.
        taken = {None, observed, *self.columns.values()}
        open_names = [n for n in names if n not in {*self.columns, *self._declared, *CONSTANTS}]
        alike = {n: c for n in open_names if (c := data.table.find(n)) and c not in taken}
        is_only_way = len(alike) == 1 and not self.columns
        for name, column in alike.items():
            if (len(name) == 1 and not is_only_way) or list(alike.values()).count(column) > 1:
                raise InputError(
                    f"'{name}' could be a parameter, or the column '{column}'.",
                    f"Write {as_written(column)} for the column. For a parameter, give {name} a "
                    "start or another name.",
                )
            self.columns[name] = column
            self.warnings += warn(
                "ambiguous-name",
                f"{name} is taken to be the column '{column}'.",
                "If it is a parameter, give it a start or another name.",
            )

    def _settle_constant(self, name: str) -> None:
        """e is Euler's number in e^x, but the fifth coefficient in a + b*x + ... + e*x^4."""
        as_base = sum(each.bases.count(name) for each in self._expressions)
        in_all = sum(each.mentions.count(name) for each in self._expressions)
        if name in self.columns:
            if name == "pi" or as_base:
                text = f"{name} is taken to be the column '{self.columns[name]}', not the constant."
                self.warnings += warn("ambiguous-name", text)
        elif name == "pi" or as_base == in_all:
            self.constants[name] = CONSTANTS[name]
        elif as_base:
            remedy = "Write exp(...) for the number, and give a parameter another name."
            raise InputError("e could be Euler's number or a parameter here.", remedy)
        else:
            self.warnings += warn(
                "ambiguous-name",
                "e is taken to be a parameter.",
                "For Euler's number, write exp(1).",
            )

    def _warn_of_misspellings(self, unused: set[str]) -> None:
        for name in self.parameters:
            if name in self._declared or len(name) < _SHORTEST_MISSPELLING:
                continue
            for column in get_close_matches(name, sorted(unused), n=1, cutoff=0.75):
                self.warnings += warn(
                    "ambiguous-name",
                    f"{name} is taken to be a parameter.",
                    f"If the column '{column}' is meant, write {as_written(column)}.",
                )


def column_named(name: str, data: Data) -> str | None:
    """The column that has just this name, with or without its unit, or is given it in `columns`."""
    table = data.table
    if name in data.section.columns:
        return table.require(data.name_of(name))
    if name in table.names:
        return name
    with_unit = re.compile(rf"{re.escape(name)}\s*[(\[].*")
    found = [column for column in table.names if with_unit.fullmatch(column)]
    if len(found) > 1:
        choices = " or ".join(map(as_written, found))
        raise InputError(f"'{name}' could be more than one column.", f"Write {choices}.")
    return found[0] if found else None


def as_written(column: str) -> str:
    return column if column.isidentifier() else f"`{column}`"
