"""A column of text as numbers. The decimal mark is settled for the column, never cell by cell."""

import math
import re
from collections.abc import Collection
from contextlib import suppress

import numpy as np
import orjson

from ...engine.arrays import Array
from .cells import GAP_WORDS, INFINITY, NOT_A_NUMBER, CellError

_OTHER_MARK = {".": ",", ",": "."}
_GAPS_AS_NAN = {form: "nan" for word in GAP_WORDS for form in (word, word.upper(), word.title())}
_EXPONENT = r"(?:[eEdD][+-]?\d+)?"


def _cell_pattern(body: str) -> re.Pattern[str]:
    return re.compile(rf"^[+-]?(?:{body})$", re.M)


def _grouped(mark: str) -> str:
    return rf"[1-9]\d{{0,2}}(?:[{_OTHER_MARK[mark]}'’ ]\d{{3}})+"


#: 1.234 or 1,234: a fraction, or thousands.
_EITHER = {mark: _cell_pattern(rf"[1-9]\d{{0,2}}[{mark}]\d{{3}}") for mark in ".,"}
#: Cells that are numbers only if this is the decimal mark.
_PROOF = {
    mark: _cell_pattern(
        rf"(?![1-9]\d{{0,2}}[{mark}]\d{{3}}$)(?:{_grouped(mark)}|\d*)[{mark}]\d+{_EXPONENT}"
        rf"|[1-9]\d{{0,2}}(?:[{other}]\d{{3}}){{2,}}"
    )
    for mark, other in _OTHER_MARK.items()
}
_NUMBER = {
    mark: re.compile(
        rf"([+-]?(?:{_grouped(mark)}|\d+|(?=[{mark}]\d)))(?:[{mark}](\d*))?"
        # Fortran drops the letter before an exponent of three digits.
        rf"(?:[eEdD]([+-]?\d+)|(?<=[{mark}\d]\d)([+-]\d{{3}}))?"
    )
    for mark in ".,"
}


def proven_marks(column: str) -> dict[str, int]:
    """The decimal marks that some cell proves, each with the first such row."""
    present = [mark for mark in ".," if mark in column]
    found = {mark: cell for mark in present if (cell := _PROOF[mark].search(column))}
    if len(present) == 1 and not found:  # 1,234,567 proves a point without having one
        other = _OTHER_MARK[present[0]]
        found = {other: cell} if (cell := _PROOF[other].search(column)) else {}
    return {mark: column.count("\n", 0, cell.start()) for mark, cell in found.items()}


def ambiguous_cell(column: str, marks: str = ".,") -> tuple[int, str] | None:
    """The first row and cell where one of these marks may part decimals or thousands."""
    for mark in marks:
        if mark in column and (cell := _EITHER[mark].search(column)):
            return column.count("\n", 0, cell.start()), cell[0]
    return None


def parse_numbers(column: str, mark: str, gap_words: Collection[str] = ()) -> Array:
    """Gaps, `gap_words` (in lower case) and a program's NaN or ***** are NaN."""
    if _OTHER_MARK[mark] not in column:
        with suppress(ValueError):
            return _parse_plain(column.replace(",", "."), gap_words)
    cells = column.split("\n")
    values = {}
    for cell in dict.fromkeys(cells):
        value = math.nan if cell.lower() in gap_words else _parse_cell(cell, mark)
        if value is None:
            raise CellError(cells.index(cell), cell)
        values[cell] = value
    return np.fromiter(map(values.__getitem__, cells), float, len(cells))


def _parse_plain(column: str, gap_words: Collection[str]) -> Array:
    """With no loop in Python. Raises ValueError for what must be read cell by cell."""
    if not column.encode().translate(None, b"0123456789.eE+-\n"):
        # A JSON parser rounds just as float does, in a third of the time.
        listed = f",{column},".replace("\n", ",").replace(",,", ",null,").replace(",,", ",null,")
        with suppress(ValueError):
            return np.array(orjson.loads(f"[{listed[1:-1]}]"), dtype=float)
    if "_" in column:
        raise ValueError("float would take it for a separator of digits")
    cells = column.replace("D", "e").replace("d", "e").split("\n")
    gaps = _GAPS_AS_NAN | dict.fromkeys(gap_words, "nan")
    return np.fromiter(map(float, map(gaps.get, cells, cells)), float, len(cells))


def _parse_cell(cell: str, mark: str) -> float | None:
    if match := _NUMBER[mark].fullmatch(cell):
        whole, fraction, exponent, bare_exponent = match.groups()
        if bare_exponent and not fraction:
            return None
        digits = re.sub(r"[.,'’ ]", "", whole)
        return float(f"{digits}.{fraction or 0}e{exponent or bare_exponent or 0}")
    if cell.lower() in GAP_WORDS or NOT_A_NUMBER.fullmatch(cell):
        return math.nan
    if INFINITY.fullmatch(cell):
        return -math.inf if cell[0] == "-" else math.inf
    return None
