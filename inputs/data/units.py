"""Brings a column into the unit that a model works in."""

import re
import unicodedata
from typing import Literal, NamedTuple

import numpy as np

from ...engine.arrays import Array, later
from ...engine.errors import InputError
from ...engine.messages import TO_DATA, key_value
from ..tables import Dates

_DAY = 86400.0
_CUBIC_FOOT = 0.028316846592
_AMOUNTS: dict[str, tuple[Literal["depth", "volume", "time", "mass"], float]] = {
    **dict.fromkeys(("mm", "millimetres", "millimeters"), ("depth", 1.0)),
    "cm": ("depth", 10.0),
    "m": ("depth", 1000.0),
    **dict.fromkeys(("in", "inch", "inches"), ("depth", 25.4)),
    "m3": ("volume", 1.0),
    **dict.fromkeys(("l", "litres", "liters"), ("volume", 1e-3)),
    "megalitres": ("volume", 1000.0),
    "ft3": ("volume", _CUBIC_FOOT),
    **dict.fromkeys(("s", "sec", "seconds"), ("time", 1.0)),
    **dict.fromkeys(("min", "minutes"), ("time", 60.0)),
    **dict.fromkeys(("h", "hr", "hour", "hours"), ("time", 3600.0)),
    **dict.fromkeys(("d", "day", "days", "j", "jour", "dia", "tag"), ("time", _DAY)),
    "g": ("mass", 1e-3),
    "kg": ("mass", 1.0),
    "t": ("mass", 1000.0),
}
_CONCENTRATIONS = {
    **dict.fromkeys(("mg/l", "mg l-1", "mg_l", "g/m3", "ppm"), 1.0),
    **dict.fromkeys(("μg/l", "ug/l", "μg l-1", "ug l-1", "ug_l", "mg/m3", "ppb"), 1e-3),
    **dict.fromkeys(("g/l", "kg/m3"), 1000.0),
}
_CALENDAR: dict[str, Literal["month", "year"]] = {
    **dict.fromkeys(("month", "mo", "mon", "mes", "mois", "monat"), "month"),
    **dict.fromkeys(("year", "yr", "y", "a", "an", "ano", "jahr"), "year"),
}
_SHORTHAND = {
    "cfs": "ft3/s", "cusecs": "ft3/s", "cms": "m3/s", "cumec": "m3/s", "cumecs": "m3/s",
    "m3s": "m3/s", "m3s-1": "m3/s", "lps": "l/s", "ls": "l/s", "ls-1": "l/s", "mmd": "mm/d",
    "mmd-1": "mm/d", "mmday": "mm/d", "mmday-1": "mm/d", "毫米": "mm",
}  # fmt: skip
_RATE = re.compile(r"([a-z]+3?)(?:(?: ?/ ?|[ _]per[ _]|[ ._*·])([a-z]+)(?:-1)?)?")

_SCALED = re.compile(r"(\d*[.,]?\d+(?:e[+-]?\d+)?)(?:/([1-9]\d*))? ?[*×]? ?((?:[^\W\d]|°).*)", re.I)
#: A kilogram of water on a square metre is a millimetre deep.
_OF_WATER = re.compile(r"^kg(?:[ .*]m-2|/m2)")


class Unit(NamedTuple):
    quantity: str
    #: In mm, m3, s, kg or mg/l.
    size: float
    #: For a rate: so many seconds, or a calendar month or year.
    per: float | Literal["month", "year"] | None = None


def split_scale(text: str) -> tuple[float, str]:
    """'0.1 mm' is a tenth of the unit mm."""
    match = _SCALED.fullmatch(text.strip())
    if match is None:
        return 1.0, text
    scale = float(match[1].replace(",", ".")) / float(match[2] or 1)
    return (scale, match[3]) if 0 < scale < np.inf else (1.0, text)


def is_of_a_later_edition(text: str) -> bool:
    """Whether it is a unit that the sessions of the first two editions did not convert."""
    return split_scale(text)[1] != text or bool(_OF_WATER.match(_plain(text)))


def parse_unit(text: str) -> Unit | None:
    scale, text = split_scale(text)
    unit = _unscaled(_OF_WATER.sub("mm", _plain(text)))
    return unit and unit._replace(size=unit.size * scale)


def _plain(text: str) -> str:
    plain = unicodedata.normalize("NFKC", text).replace("ML", "megalitres").lower()
    return re.sub(r"[\^()]|\*\*", "", plain.replace("−", "-")).strip()


def _unscaled(plain: str) -> Unit | None:
    if plain in _CONCENTRATIONS:
        return Unit("concentration", _CONCENTRATIONS[plain])
    match = _RATE.fullmatch(_SHORTHAND.get(plain, plain))
    if match is None or match[1] not in _AMOUNTS:
        return None
    amount, period = _AMOUNTS[match[1]], match[2]
    if period is None or period in _CALENDAR:
        return Unit(*amount, _CALENDAR.get(period or ""))
    quantity, seconds = _AMOUNTS.get(period, ("", 0.0))
    return Unit(*amount, seconds) if quantity == "time" else None


def factor(given: Unit, wanted: Unit, area: float | None, dates: Dates | None) -> float | Array:
    """What to multiply by. `area` is in km2. An amount with no period is that of one row."""
    ratio = given.size / wanted.size
    if (given.quantity, wanted.quantity) == ("volume", "depth"):
        if area is None:
            raise InputError(
                f"Add the basin's area in km2{TO_DATA}, such as {key_value('area', 1944)}."
            )
        ratio /= area * 1000  # m3 in a millimetre over the basin
    elif given.quantity != wanted.quantity or (given.per and not wanted.per):
        raise InputError("One cannot be turned into the other: check the column, or set `units`.")
    if given.per is None or wanted.per is None or given.per == wanted.per:
        return ratio
    return ratio * _seconds(wanted.per, dates) / _seconds(given.per, dates)


def _seconds(period: float | Literal["month", "year"], dates: Dates | None) -> float | Array:
    if not isinstance(period, str):
        return period
    if dates is None:
        raise InputError(
            f"That takes dates, for the length of each {period}: add a column of them."
        )
    starts = dates.astype(f"datetime64[{period[0].upper()}]")
    days = later(starts).astype("datetime64[D]") - starts.astype("datetime64[D]")
    return np.asarray(days.astype(np.float64) * _DAY)
