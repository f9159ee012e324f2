"""The ways in which one date is written."""

import re
from functools import lru_cache
from typing import NamedTuple

from .names import fold

# In English, French, German, Italian, Portuguese and Spanish, without accents.
_MONTH_NAMES = (
    "january janvier januar janner gennaio janeiro enero",
    "february fevrier februar febbraio fevereiro febrero",
    "march mars marz mrz marzo marco",
    "april avril aprile abril",
    "may mai maggio maio mayo",
    "june juin juni giugno junho junio",
    "july juillet juli luglio julho julio",
    "august aout agosto",
    "september septembre settembre setembro septiembre",
    "october octobre oktober ottobre outubro octubre",
    "november novembre novembro noviembre",
    "december decembre dezember dicembre dezembro diciembre",
)
_CLOCK = re.compile(
    r"(?:T|,? +|[_:](?=\d\d:))(\d\d?)[:h](\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?([ap]m)?"
    r" ?(?:Z|UTC|GMT|[A-Z]{1,2}[SD]T|CET)?(?:[+-]\d\d(?::?\d\d)?)?$",
    re.I,
)
_IN_DIGITS = re.compile(
    r"(\d{4}|\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d?)\.?|(\d{4})年(\d\d?)月(?:(\d\d?)日)?"
    r"|(\d{4})[-/M](\d\d?)|(\d\d?)[-/](\d{4})|(\d{4})(\d\d)(\d\d)"
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ", re.I)
_PIECES = re.compile(r"(\d+)(?:st|nd|rd|th|er)?|(?:del?|of)\b|([^\W\d_]+)")
_LONGEST = 60


class WrittenDate(NamedTuple):
    """A date as it stands in a cell."""

    #: Two or three numbers, in the cell's order.
    fields: tuple[int, ...]
    #: What each may be: "dmy", "ym" and so on. A two-digit year is "y", and a full one "Y".
    orders: tuple[str, ...]
    seconds: int = 0


@lru_cache(maxsize=256)
def month_named(word: str) -> int | None:
    """The month's number, from its name or its first three letters or more."""
    word = fold(word)
    months = [
        month
        for month, names in enumerate(_MONTH_NAMES, 1)
        if len(word) >= 3 and any(name.startswith(word) for name in names.split())
    ]
    return months[0] if len(months) == 1 else None


def looks_like_date(cell: str) -> bool:
    return parse_date(cell) is not None


def parse_date(cell: str) -> WrittenDate | None:
    """Times stay as the clock showed them. zones.py reads their zones."""
    if len(cell) > _LONGEST:
        return None
    clock = _CLOCK.search(cell) if ":" in cell or "h" in cell else None
    if clock is None:
        return _parse_day(cell)
    day, seconds = _parse_day(cell[: clock.start()]), seconds_of(*clock.groups())
    return None if day is None or seconds is None else WrittenDate(day.fields, day.orders, seconds)


def seconds_of(hour: str, minute: str, second: str | None, half: str | None) -> int | None:
    hours = int(hour) % 12 + 12 * (half.lower() == "pm") if half else int(hour)
    seconds = 3600 * hours + 60 * int(minute) + int(second or 0)
    return seconds if int(minute) < 60 and seconds <= 86400 else None


@lru_cache(maxsize=256)  # the rows of one day follow each other
def _parse_day(text: str) -> WrittenDate | None:
    if match := _IN_DIGITS.fullmatch(text):
        digits = [group for group in match.groups() if group and group.isdigit()]
        orders = _orders_of_digits([len(group) for group in digits])
        return WrittenDate(tuple(map(int, digits)), orders) if orders else None
    pieces = [a or b for a, b in _PIECES.findall(_WEEKDAY.sub("", text)) if a or b]
    words = [piece for piece in pieces if not piece.isdecimal()]
    month = month_named(words[0]) if len(words) == 1 else None
    if month is None:
        return None
    signs = {1: "n", 2: "n", 4: "Y"}
    shape = "".join(signs.get(len(p), "?") if p.isdecimal() else "m" for p in pieces)
    orders = _ORDERS_WITH_A_NAME.get(shape, ())
    fields = tuple(int(piece) if piece.isdecimal() else month for piece in pieces)
    return WrittenDate(fields, orders) if orders else None


_ORDERS_WITH_A_NAME: dict[str, tuple[str, ...]] = {
    "nmY": ("dmY",),
    "mnY": ("mdY",),
    "Ymn": ("Ymd",),
    "nmn": ("dmy", "ymd"),
    "mnn": ("mdy",),
    "mY": ("mY",),
    "Ym": ("Ym",),
    "mn": ("my",),
}


def _orders_of_digits(widths: list[int]) -> tuple[str, ...]:
    match widths:
        case [4, _]:
            return ("Ym",)
        case [_, 4]:
            return ("mY",)
        case [4, _, 1 | 2]:
            return ("Ymd",)
        case [1 | 2, _, 4]:
            return ("dmY", "mdY")
        case [1 | 2, _, 2]:
            return ("dmy", "mdy", "ymd")
    return ()
