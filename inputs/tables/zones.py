"""The time zones that a column of times states."""

import re

import numpy as np

from ...engine.arrays import IntArray

#: Hours east of Greenwich. CST is left out, since it is also China's and Cuba's.
_NAMED = {
    "Z": 0, "UTC": 0, "GMT": 0, "CET": 1, "CEST": 2, "EST": -5, "EDT": -4, "CDT": -5, "MST": -7,
    "MDT": -6, "PST": -8, "PDT": -7, "AKST": -9, "AKDT": -8, "HST": -10, "JST": 9, "NZST": 12,
    "NZDT": 13, "AEST": 10, "AEDT": 11,
}  # fmt: skip
_AFTER_THE_CLOCK = re.compile(
    r"^.*?\d[:h]\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(.*)$", re.I | re.M
)
_ZONE = re.compile(r"([A-Z]*)(?:([+-])(\d\d?):?(\d\d)?)?")


def zones_after_times(column: str) -> list[str]:
    """Empty unless the first row has one, which spares a long record the search."""
    first = _AFTER_THE_CLOCK.match(column)
    return _AFTER_THE_CLOCK.findall(column) if first and first[1] else []


def offsets_of(zones: list[str]) -> IntArray | None:
    """In seconds east of Greenwich. None unless every one is known."""
    named = _NAMED | ({"CST": -6} if "CDT" in zones else {})
    seconds = {}
    for zone in set(zones):
        match = _ZONE.fullmatch(zone.upper())
        if not zone or match is None or (match[1] and match[1] not in named):
            return None
        shift = 3600 * int(match[3] or 0) + 60 * int(match[4] or 0)
        seconds[zone] = 3600 * named.get(match[1], 0) + (-shift if match[2] == "-" else shift)
    return np.array([seconds[zone] for zone in zones]) if zones else None
