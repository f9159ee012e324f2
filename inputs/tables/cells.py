"""What a single cell looks like, before anything is known of its column."""

import re
from enum import Enum
from functools import lru_cache

from .date_forms import looks_like_date

#: In lower case.
GAP_WORDS = frozenset({
    "", "-", "--", "---", "–", "—", ".", "?", "na", "n/a", "n.a.", "n.a", "<na>", "nan", "nat",
    "null", "none", "missing", "nodata", "no data", "n.d.", "n/d",
    "#n/a", "#na", "#n/d", "#nv", "#n/b",
})  # fmt: skip
#: What programs print for a number that they could not compute or fit into its field.
NOT_A_NUMBER = re.compile(r"\*{2,}|[+-]?(?:[qs]?nan[qs]?(?:\(\w*\))?|1\.#(?:q?nan|ind)\d*)", re.I)
INFINITY = re.compile(r"[+-]?(?:inf(?:inity)?|1\.#inf\d*|∞)", re.I)

_NUMBER = re.compile(
    r"[+-]?(?:(?:\d++|\d{1,3}(?:[,.'’ ]\d{3})+)(?:[.,]\d*+)?|[.,]\d++)(?:[ed][+-]?\d++)?"
    r"|[+-]?\d*+\.\d++[+-]\d{3}",
    re.I,
)
_TIME = re.compile(r"\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m)?", re.I)


class CellKind(Enum):
    GAP = "gap"
    NUMBER = "number"
    DATE = "date"
    TIME = "time"
    TEXT = "text"


VALUES = (CellKind.NUMBER, CellKind.DATE, CellKind.TIME)


@lru_cache(maxsize=1024)
def kind_of(cell: str) -> CellKind:
    if _NUMBER.fullmatch(cell):
        return CellKind.NUMBER
    if cell.lower() in GAP_WORDS or NOT_A_NUMBER.fullmatch(cell):
        return CellKind.GAP
    if looks_like_date(cell):
        return CellKind.DATE
    if _TIME.fullmatch(cell):
        return CellKind.TIME
    return CellKind.NUMBER if INFINITY.fullmatch(cell) else CellKind.TEXT


class CellError(Exception):
    """A cell cannot be read. The table adds the file and line of the row."""

    def __init__(self, row: int, cause: str) -> None:
        super().__init__(cause)
        self.row = row
