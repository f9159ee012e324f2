"""A table's columns as numbers: their decimal mark, and their codes for a gap."""

import re
from functools import cached_property

import numpy as np

from ...engine.arrays import Array, BoolArray
from ...engine.errors import InputError
from ...engine.findings import IMPLAUSIBLE
from ...engine.messages import key_value, warn
from ...engine.text import count
from ..files import EDITION
from .cells import CellError, CellKind, kind_of
from .numbers import ambiguous_cell, parse_numbers, proven_marks
from .text_table import TextTable

#: What agencies and loggers write for a missing value.
_CODES = (-99, -999, -9999, -99999, -999999, -99.9, -99.99, -99.999, -999.9, -999.99, -9999.9)
_RAVENS_CODE = -1.2345
CODE_WITH_DECIMALS = re.compile(r"-999?([.,])(?:000|900|990|999)\b")
_FEWEST_OF_A_FIXED_FORM = 24
_MARK_NAMES = {".": "point", ",": "comma"}


class NumberTable(TextTable):
    #: Whether it holds measurements, and not a model's output: see `numbers`.
    measured = False
    edition = EDITION
    #: The columns whose negative values become 0.
    clipped: frozenset[str] = frozenset()
    #: The decimal mark to go by if no cell tells.
    usual_decimal: str | None = None

    def numbers(
        self, name: str, *, gaps: bool = True, negative: bool = True, codes: bool = False
    ) -> Array:
        """A gap is NaN. Gaps or negative values that are not allowed are refused by line.

        A code such as -999 is a gap with `codes`, or where no negative seems meant, and infinity is
        refused. In a table that is not `measured`, such as a model's output, both stand.
        """
        name = self.require(name)
        values = self._as_written(name)
        if gaps and negative and not self.measured:
            return values
        self.refuse(np.isinf(values), name, "Correct it, or leave the cell empty.")
        self._blank_codes(values, name, negative and not codes and name not in self.clipped)
        if name in self.clipped and (below := values < 0).any():
            self.warnings += warn(
                "clipped",
                f"{self.name}: '{name}' is negative on {count(int(below.sum()), 'row')}, down to "
                f"{values[below].min():g}, and is taken to be 0 there.",
            )
            values[below] = 0
        if not gaps:
            is_written = True if self._rows is None else self._rows >= 0
            remedy = "This column can have no gaps: fill it in."
            self.refuse(np.isnan(values) & is_written, name, remedy)
        if not negative:
            self.refuse(values < 0, name, "It cannot be negative: correct it.")
        return values

    def column(self, name: str) -> Array | list[str]:
        """Numbers if that is what the column holds, and else text."""
        name = self.require(name)
        if self.kind(name) in (CellKind.NUMBER, CellKind.GAP):
            try:
                return self.numbers(name)
            except InputError as error:
                self.warnings.append(error.message.followed_by("Until then, the column is text."))
        return self.texts(name)

    def _as_written(self, name: str) -> Array:
        text = self.text(name)
        try:
            values = parse_numbers(text, self._decimal_mark(name), self._gaps)
        except CellError as error:
            cell = str(error)[:60]
            remedy = f"Correct it, or if it marks a gap, add {key_value('missing', [cell])}."
            if kind_of(cell) is CellKind.NUMBER:
                remedy = "Write all its numbers with one decimal mark, or set `decimal`."
            raise InputError(
                f"{self.place(error.row)}: '{name}' is '{cell}', which is not a number.", remedy
            ) from None
        for code in self.options.missing or ():
            if type(code) is not str or re.fullmatch(r"[+-]?\d+(?:[.,]\d*)?", code):
                values[values == float(str(code).replace(",", "."))] = np.nan
        return values

    def _decimal_mark(self, name: str) -> str:
        """That which the column proves, or else the table."""
        text = self.text(name)
        if self.options.decimal:
            return self.options.decimal
        if "," not in text and ("." not in text or self._delimiter == "comma"):
            return "."
        proven = proven_marks(text)
        marks = {min(proven, key=proven.__getitem__)} if proven else self._table_marks
        if len(marks) == 1:
            (mark,) = marks
        elif cell := ambiguous_cell(text, ".," if self._delimiter == "semicolon" else ","):
            if likely := self._likely_mark(text):
                self._table_marks = {likely}
                return likely
            raise InputError(
                f"{self.place(cell[0])}: '{name}' is '{cell[1]}', which may be decimals or "
                "thousands, and no other cell tells which.",
                f"Set {key_value('decimal', ',')} or {key_value('decimal', '.')}.",
            )
        else:
            mark = "."
            if not marks and (cell := ambiguous_cell(text)) and re.search(r"(?m)^\d\d\d$", text):
                self.warnings += warn(
                    "decimal-mark",
                    f"{self.place(cell[0])}: the point in '{cell[1]}' is read as a decimal mark.",
                    f"If it parts thousands, set {key_value('decimal', ',')}.",
                )
        if cell := ambiguous_cell(text, "," if mark == "." else "."):
            self.warnings += warn(
                "decimal-mark",
                f"{self.place(cell[0])}: '{cell[1]}' is read as {re.sub('[.,]', '', cell[1])}, "
                f"since other cells have a decimal {_MARK_NAMES[mark]}.",
                "Set `decimal` to confirm.",
            )
        return mark

    def _likely_mark(self, text: str) -> str | None:
        """Nobody marks a gap by -999 thousand, and semicolons are there to free the comma."""
        if code := CODE_WITH_DECIMALS.search(text):
            return code[1]
        cells = text.split()
        is_fixed = len(cells) >= _FEWEST_OF_A_FIXED_FORM and text.count(",") == len(cells)
        return self.usual_decimal or ("," if is_fixed and self._delimiter == "semicolon" else None)

    @cached_property
    def _table_marks(self) -> set[str]:
        numeric = (name for name in self.names if self.kind(name) is CellKind.NUMBER)
        return {mark for name in numeric for mark in proven_marks(self.peek(name))}

    def _blank_codes(self, values: Array, name: str, negative: bool) -> None:
        """Where a negative is allowed, a stated `missing` list ends all guessing."""
        below = values < 0
        if not below.any() or (negative and self.options.missing is not None):
            return
        if self.edition > 2 and (values[below] == _RAVENS_CODE).all():
            values[below] = np.nan
        coded = np.isin(values, _CODES)
        if not coded.any():
            return
        row = int(coded.argmax())
        code, lowest = values[row], values[below & ~coded].min(initial=0)
        if not negative or lowest == 0:
            values[coded] = np.nan
            if negative:
                self.warnings += warn(
                    "gap-code",
                    f"{self.place(row)}: {code:g} in '{name}' is read as a gap, since nothing else "
                    "there is negative.",
                    f"If it is a value, add {key_value('missing', [])}.",
                )
        elif code < 2 * lowest:
            self.warnings += warn(
                IMPLAUSIBLE,
                f"{self.place(row)}: {code:g} in '{name}' is read as a value, since others are "
                "negative too.",
                "If it marks a gap, add "
                f"{key_value('missing', [float(code) if code % 1 else int(code)])}.",
            )

    def refuse(self, faulty: BoolArray, name: str, remedy: str) -> None:
        if faulty.any():
            row, total = int(faulty.argmax()), int(faulty.sum())
            cell = self.texts(name)[row]
            state = f"'{cell}'" if cell else "empty"
            if np.isin(self._as_written(name)[row], _CODES) or kind_of(cell) is CellKind.GAP:
                state = f"missing ({state})"
            more = f", like {count(total - 1, 'more row')}" if total > 1 else ""
            raise InputError(f"{self.place(row)}: '{name}' is {state}{more}.", remedy)

    @property
    def decimal_marks(self) -> str:
        """The table's decimal marks, in words for a user."""
        marks = {self.options.decimal} if self.options.decimal else self._table_marks
        return " and ".join(name for sign, name in _MARK_NAMES.items() if sign in marks) or "point"
