"""The series in variables with named dimensions, as NetCDF and xarray hold them.

The rows run along time. Along any other dimension, such as that of stations, `where` chooses.
"""

import math
import re
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ...engine.arrays import Array
from ...engine.errors import InputError, suggest
from ...engine.messages import Message
from .arrays import Cells, as_iso, cells_of
from .codes import choice_among, rows_with
from .limits import check_size, library
from .names import fold
from .stored import Stored, lines_in
from .text_table import as_labels

_SINCE = re.compile(r"\s*(\w+) since (.+?)(?:(?<=\d)(?: ?(?:Z|UTC)| ?([+-]\d\d?:\d\d)))?\s*", re.I)
_REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")


class Variable(NamedTuple):
    #: The length of each dimension, in order.
    sizes: dict[str, int]
    attributes: Mapping[str, Any]
    dtype: np.dtype[Any]
    #: Takes an index for each dimension. It unpacks the values, and masks the fill values.
    read: Callable[[tuple[int | slice, ...]], Any]
    #: Whether its values are times already, and not numbers with a unit.
    is_time: bool = False

    @property
    def unit(self) -> str:
        return str(self.attributes.get("units", "")).strip()

    def whole(self) -> Any:
        return self.read((slice(None),) * len(self.sizes))


def along_time(name: str, variables: dict[str, Variable], where: dict[str, Any]) -> Stored:
    """Keys of `where` that name a series are left for the caller to choose rows by."""
    time = _time_among(variables)
    counted = Counter(d for own in variables.values() for d, n in own.sizes.items() if n > 1)
    if not (time or counted):
        raise InputError("it has no series outside its groups.")
    axis = next(iter(variables[time].sizes)) if time else counted.most_common(1)[0][0]
    series = {key: own for key, own in variables.items() if axis in own.sizes}
    rows = next(iter(series.values())).sizes[axis]
    check_size(rows, len(series))
    chosen = {key: value for key, value in where.items() if key not in series}
    places = _places(variables, axis, chosen)
    absent, advice = {}, {}
    for key, own in series.items():
        if left := tuple(d for d, n in own.sizes.items() if n != 1 and d not in (axis, *places)):
            if left not in advice:
                advice[left] = choice_among(dict(_labels(variables, d) for d in left), where)
            text = f"{name}: '{key}' has a series for each {' and '.join(left)}."
            absent[key] = Message("bad-input", text, advice[left])

    def load(key: str) -> Cells:
        own = series[key]
        values = own.read(tuple(slice(None) if d == axis else places.get(d, 0) for d in own.sizes))
        if key == time and not own.is_time:
            return _decoded(values, own, f"{name}: '{key}'")
        return cells_of(values, f"{name}: '{key}'")

    numeric = [key for key, own in series.items() if own.dtype.kind in "fiub" and key != time]
    units = {key: series[key].unit for key in numeric if series[key].unit not in ("", "1")}
    return Stored(name, rows, list(series), numeric, load, time, units, absent, chosen)


def _time_among(variables: dict[str, Variable]) -> str | None:
    """The longest, since another may only date a forecast's start or each station's opening."""
    found = {
        name: (name in own.sizes, *own.sizes.values())[::-1]
        for name, own in variables.items()
        if len(own.sizes) == 1 and (own.is_time or _SINCE.fullmatch(own.unit))
    }
    named = [name for name in found if fold(name) in ("time", "date")]
    return max(named or found, key=found.__getitem__, default=None)


def _places(variables: dict[str, Variable], axis: str, where: dict[str, Any]) -> dict[str, int]:
    """The index that `where` chooses along each dimension."""
    dimensions = {d: d for own in variables.values() for d in own.sizes}
    dimensions |= {key: next(iter(v.sizes)) for key, v in variables.items() if len(v.sizes) == 1}
    dimensions = {key: dimension for key, dimension in dimensions.items() if dimension != axis}
    kept: dict[str, Any] = {}
    for key, value in where.items():
        if key in variables and not variables[key].sizes:  # a file of one station
            rows_with(
                as_labels(lines_in(cells_of(np.ravel(variables[key].whole()), key))), value, key
            )
            continue
        if key not in dimensions:
            raise InputError(f"there is no '{key}' for `where` to go by.", suggest(key, dimensions))
        labels = _labels(variables, dimensions[key], key)[1]
        kept[dimensions[key]] = kept.get(dimensions[key], True) & rows_with(labels, value, key)
    for dimension, found in kept.items():
        if found.sum() != 1:
            raise InputError(f"`where` must leave one {dimension}, and it leaves {found.sum()}.")
    return {dimension: int(found.argmax()) for dimension, found in kept.items()}


def _labels(variables: dict[str, Variable], dimension: str, key: str = "") -> tuple[str, list[str]]:
    """A variable that names each place along a dimension, and its names. Else positions from 1."""
    size = next(own.sizes[dimension] for own in variables.values() if dimension in own.sizes)
    check_size(size, 1)
    along = {name: own for name, own in variables.items() if list(own.sizes) == [dimension]}
    names = [name for name, own in along.items() if "cf_role" in own.attributes]
    names += [name for name, own in along.items() if own.dtype.kind in "OSU"]
    for name in filter(along.__contains__, (key, dimension, *names)):
        return name, as_labels(lines_in(cells_of(along[name].whole(), name)))
    return dimension, list(map(str, range(1, size + 1)))


def _decoded(values: Any, time: Variable, place: str) -> list[str]:
    """As ISO text, by the variable's own calendar and on its own clock."""
    counts: Array = np.ma.filled(np.ma.asarray(values, dtype=float), math.nan)
    if not np.isfinite(counts).all():
        raise InputError(f"{place} has no value on row {np.isfinite(counts).argmin():,}.")
    calendar = str(time.attributes.get("calendar", "standard")).lower()
    step, origin, zone = _SINCE.fullmatch(time.unit).groups()  # type: ignore[union-attr]
    cftime, unit = library("cftime", "NetCDF"), f"{step} since {origin}"
    try:
        if step.lower().startswith("month"):
            year, month = map(int, origin.split("-")[:2])
            months = 12 * (year - 1970) + month - 1 + np.floor(counts).astype(np.int64)
            return as_iso(months.astype("datetime64[M]"))
        first, last = cftime.num2date([counts.min(), counts.max()], unit, calendar)
        if calendar not in _REAL_CALENDARS or first.year < 1583:
            return [date.isoformat()[:19] for date in cftime.num2date(counts, unit, calendar)]
    except (ValueError, OverflowError, TypeError) as error:
        raise InputError(f"{place} is in '{time.unit}', which gives no dates ({error}).") from None
    # Decoding each of a long record's times would take seconds.
    seconds = (counts - counts.min()) * (last - first).total_seconds() / (np.ptp(counts) or 1)
    seconds += np.datetime64(first.isoformat(), "us").astype(np.int64) / 1e6
    grain = 60 if time.dtype == np.float32 else 1  # what is finer is rounding
    dates = as_iso((np.rint(seconds / grain) * grain).astype(np.int64).astype("datetime64[s]"))
    return [f"{date}{zone.zfill(6)}" for date in dates] if zone and "T" in dates[0] else dates
