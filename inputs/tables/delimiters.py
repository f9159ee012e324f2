"""What separates the cells of a line."""

import csv
import re
from collections import defaultdict
from dataclasses import dataclass

from ...engine.errors import InputError
from .cells import VALUES, CellKind, kind_of

# The rarer a sign is within cells, the earlier it comes.
_NAMES = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", "，": "comma", " ": "spaces"}
_BY_NAME = {name: sign for sign, name in reversed(_NAMES.items())} | {"space": " ", "\\t": "\t"}
_WORD = re.compile(r'"([^"]*)"(?!\S)|(\S+)')
_TRAILING_COMMENT = re.compile(r"\s[#!](?![A-Z/0]+[!?]|N/?A\b).*")
_ANY_DELIMITER = re.compile(r"[\s;|]+|,\s+|,$")
_MOST_CELLS_JUDGED = 24


@dataclass(frozen=True)
class Delimiter:
    #: A space stands for any run of blanks.
    sign: str
    quotes: bool = True

    @property
    def name(self) -> str:
        return _NAMES.get(self.sign, f"'{self.sign}'")

    @property
    def is_blank(self) -> bool:
        return self.sign == " "

    def split(self, line: str) -> list[str]:
        if self.is_blank:
            line = _TRAILING_COMMENT.sub("", line) if "#" in line or "!" in line else line
            return [a or b for a, b in _WORD.findall(line)] if '"' in line else line.split()
        cells = line.split(self.sign)
        if self.quotes and '"' in line and len(line) < csv.field_size_limit():
            cells = next(csv.reader([line], delimiter=self.sign, skipinitialspace=True))
        return [cell.strip() for cell in cells]


def delimiter_named(name: str) -> Delimiter:
    sign = _BY_NAME.get(name.lower(), name)
    if len(sign) != 1 or sign.isalnum() or sign in '"\r\n\0':
        raise InputError(f"delimiter cannot be {name!r}.", 'Give one sign, "tab" or "space".')
    return Delimiter(sign)


def find_delimiter(sample: list[str]) -> Delimiter:
    """The first that cuts the lines into numbers and dates about as well as any other does."""
    present = [Delimiter(s) for s in _NAMES if s == " " or any(s in line for line in sample)]
    merits = [_merit(delimiter, sample) for delimiter in present]
    return next(d for d, merit in zip(present, merits, strict=True) if merit >= max(merits) / 2)


def delimiter_of_list(header: str) -> Delimiter:
    """A lone column's cells may hold blanks."""
    return Delimiter(next((sign for sign in _NAMES if sign in header.strip()), ","))


def _merit(delimiter: Delimiter, sample: list[str]) -> float:
    """The number of lines of one width, each weighted by its share of values."""
    by_width: dict[int, float] = defaultdict(float)
    for line in sample:
        cells = delimiter.split(line)
        judged = [cell for cell in cells[:_MOST_CELLS_JUDGED] if cell]
        if not judged or (len(cells) == 1 and not delimiter.is_blank):
            continue
        kinds = [kind_of(cell) for cell in judged]
        share = sum(kind in VALUES for kind in kinds) / len(kinds)
        fused = any(_is_fused(c, k, delimiter) for c, k in zip(judged, kinds, strict=True))
        by_width[len(cells)] += share / 4 if fused else share
    # Only blanks cut prose into many widths. A sign's rows may lack their last, empty cells.
    return max(by_width.values(), default=0) if delimiter.is_blank else sum(by_width.values())


def _is_fused(cell: str, kind: CellKind, delimiter: Delimiter) -> bool:
    """Whether the cell is values that another delimiter would have parted."""
    if kind is CellKind.NUMBER:
        return (delimiter.sign == "," and " " in cell) or (delimiter.is_blank and cell[-1] == ",")
    if kind is not CellKind.TEXT:
        return False
    pieces = [piece for piece in _ANY_DELIMITER.split(cell) if piece]
    return bool(pieces) and all(kind_of(piece) in VALUES for piece in pieces)
