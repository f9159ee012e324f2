"""A column of NumPy, pandas, Polars, Arrow or xarray, without importing any but the first."""

from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...engine.arrays import Array
from ...engine.errors import InputError

#: Floats, or text.
Cells = Array | list[str]


class Stamps(NamedTuple):
    """Times on their own clock, and in UTC if they have a zone."""

    clock: NDArray[Any]
    in_utc: NDArray[Any] | None = None


def stamps_in(column: Any) -> Stamps | None:
    """None unless the column's type is one of times."""
    dtype = getattr(column, "dtype", None)
    if str(dtype).startswith("timestamp["):  # Arrow's, in pandas
        arrow = column.dtype.pyarrow_dtype
        column = column.astype(f"datetime64[{', '.join(filter(None, (arrow.unit, arrow.tz)))}]")
        dtype = column.dtype
    times = getattr(column, "dt", column) if hasattr(column, "iloc") else column
    if getattr(dtype, "tz", None) and hasattr(times, "tz_localize"):
        return Stamps(np.asarray(times.tz_localize(None)), np.asarray(times.tz_convert(None)))
    if getattr(dtype, "time_zone", None):
        return Stamps(column.dt.replace_time_zone(None).to_numpy(), column.to_numpy())
    if str(dtype).startswith("period["):
        starts = np.asarray(times.to_timestamp())
        return Stamps(starts.astype("datetime64[M]") if str(dtype) == "period[M]" else starts)
    if str(dtype).lower().startswith("date") and (values := np.asarray(column)).dtype.kind == "M":
        return Stamps(values) if values.ndim == 1 else None
    return None


def cells_of(column: Any, place: str) -> Cells:
    """Whatever the library marks as missing is a gap."""
    if stamps := stamps_in(column):
        return as_iso(*stamps)
    try:
        values = np.asarray(column)
    except ValueError:
        values = np.array(None)
    if values.ndim != 1:
        has = f"has the shape {values.shape}" if values.ndim else f"is {column!r:.40}"
        raise InputError(f"{place} must have one value for each row, but it {has}.")
    if values.dtype.kind in "fiub":
        return np.where(np.ma.getmask(column), np.nan, values.astype(float))
    if values.dtype.kind == "M":
        return as_iso(values)
    if values.dtype.kind == "m":
        return np.asarray(values / np.timedelta64(1, "s"))
    return _of_objects(
        np.char.decode(values, "utf-8", "replace") if values.dtype.kind == "S" else values
    )


def _of_objects(values: NDArray[Any]) -> Cells:
    items = [None if _is_gap(item) else item for item in values.tolist()]
    if all(isinstance(item, Real | Decimal | np.bool_ | None) for item in items):
        return np.array(items, dtype=float)
    return ["" if item is None else getattr(item, "isoformat", item.__str__)() for item in items]


def _is_gap(item: object) -> bool:
    is_nan = isinstance(item, float) and item != item
    return is_nan or type(item).__name__ in ("NoneType", "NAType", "NaTType", "MaskedConstant")


def as_iso(clock: NDArray[Any], in_utc: NDArray[Any] | None = None) -> list[str]:
    """As ISO text. Midnights alone are days, whatever their zone."""
    known = ~np.isnat(clock)
    unit = np.datetime_data(clock.dtype)[0]
    if unit not in ("Y", "M"):
        exact = (u for u in ("D", "s") if (clock.astype(f"datetime64[{u}]") == clock)[known].all())
        unit = next(exact, unit)
    texts = np.datetime_as_string(clock.astype(f"datetime64[{unit}]"))
    if in_utc is not None and unit != "D":
        minutes = np.where(known, (clock - in_utc) / np.timedelta64(1, "m"), 0).astype(int).tolist()
        zones = {
            m: f"{'-' if m < 0 else '+'}{abs(m) // 60:02}:{abs(m) % 60:02}" for m in {*minutes}
        }
        texts = np.char.add(texts, [zones[m] for m in minutes])
    listed: list[str] = np.where(known, texts, "").tolist()
    return listed
