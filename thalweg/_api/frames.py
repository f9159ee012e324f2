"""Takes the columns out of a frame or a dict, without importing pandas or Polars."""

import datetime
from collections.abc import Iterator, Mapping
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..engine.errors import InputError
from ..inputs.tables.cells import CellKind, kind_of
from ..inputs.tables.frames import Cells, frame_text


def is_frame(given: object) -> bool:
    """Whether it is a table of data, and not a table of keys."""
    if isinstance(given, Mapping):
        return "file" not in given
    return not isinstance(given, str | list | tuple) and hasattr(given, "shape")


def stored_frame(data: Any, keyword: str) -> str:
    """A date index dates the rows, and any other index with a name is a column."""
    given, index = _columns_and_index(data, keyword)
    columns: dict[str, Cells] = {}
    for label, values in given:
        name = "_".join(filter(None, map(str, label))) if isinstance(label, tuple) else str(label)
        if name in columns:
            raise InputError(f"{keyword} has two columns named '{name}'.", "Rename or drop one.")
        columns[name] = _cells(values, f"{keyword}[{label!r}]")
    lengths = {len(cells): name for name, cells in reversed(columns.items())}
    if len(lengths) > 1:
        found = " and ".join(f"'{name}' has {n:,}" for n, name in sorted(lengths.items())[:3])
        raise InputError(f"the columns of {keyword} must have one length, but {found} values.")
    if not any(lengths):
        raise InputError(f"{keyword} has no {'rows' if columns else 'columns'}.")
    date, levels = None, {}
    for name, cells, is_dated in _levels(index, keyword):
        if is_dated and name in columns and list(columns[name]) != list(cells):
            name += " (index)"
        levels[name] = cells
        date = date or (name if is_dated else None)
    return frame_text(keyword, levels | columns, date)


def _columns_and_index(data: Any, keyword: str) -> tuple[list[tuple[Any, Any]], Any]:
    if hasattr(data, "collect_schema") and not hasattr(data, "shape"):  # Polars' lazy frame
        data = data.collect()
    if hasattr(data, "to_dataframe"):  # xarray
        data = data.to_dataframe()
    if hasattr(data, "to_frame"):
        data = data.to_frame(data.name or "observed")
    if hasattr(data, "get_columns"):
        return [(column.name, column) for column in data.get_columns()], None
    if hasattr(data, "iloc"):
        return list(data.items()), data.index
    if isinstance(data, np.ndarray) and data.dtype.names:
        return [(name, data[name]) for name in data.dtype.names], None
    if not isinstance(data, Mapping):
        raise InputError(
            f"{keyword} must be a pandas or Polars frame, a dict of arrays by name, or a file's "
            f"path, not {type(data).__name__}."
        )
    indexed = [(name, column.index) for name, column in data.items() if hasattr(column, "iloc")]
    for name, index in indexed[1:]:
        if not index.equals(indexed[0][1]):
            raise InputError(
                f"{keyword}[{name!r}] and {keyword}[{indexed[0][0]!r}] have different indexes. "
                f"Align them, as pandas.DataFrame({keyword}) does."
            )
    return list(data.items()), indexed[0][1] if indexed else None


def _levels(index: Any, keyword: str) -> Iterator[tuple[str, Cells, bool]]:
    for place in range(0 if index is None else index.nlevels):
        level = index.get_level_values(place)
        cells = _cells(level, f"{keyword}.index")
        is_dated = (
            level.dtype.kind == "M"
            or hasattr(level, "to_timestamp")
            or (isinstance(cells, list) and kind_of(cells[0]) is CellKind.DATE)
        )
        if is_dated or level.name is not None:
            yield "date" if level.name is None else str(level.name), cells, is_dated


def _cells(column: Any, place: str) -> Cells:
    dtype = getattr(column, "dtype", None)
    if getattr(dtype, "tz", None):
        stamps = getattr(column, "dt", column)
        return _dates(np.asarray(stamps.tz_localize(None)), np.asarray(stamps.tz_convert(None)))
    if getattr(dtype, "time_zone", None):
        return _dates(column.dt.replace_time_zone(None).to_numpy(), column.to_numpy())
    if str(dtype).startswith("period["):
        starts = np.asarray(getattr(column, "dt", column).to_timestamp())
        return _dates(starts.astype("datetime64[M]") if str(dtype) == "period[M]" else starts)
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
        return _dates(values)
    if values.dtype.kind == "m":
        return np.asarray(values / np.timedelta64(1, "s"))
    return _of_objects(values.astype(str) if values.dtype.kind == "S" else values)


def _of_objects(values: NDArray[Any]) -> Cells:
    items = [None if _is_gap(item) else item for item in values.tolist()]
    if all(isinstance(item, Real | Decimal | np.bool_ | None) for item in items):
        return np.array(items, dtype=float)
    return [
        "" if item is None else item.isoformat() if isinstance(item, datetime.date) else str(item)
        for item in items
    ]


def _is_gap(item: object) -> bool:
    is_nan = isinstance(item, float) and item != item
    return is_nan or type(item).__name__ in ("NoneType", "NAType", "NaTType")


def _dates(clock: NDArray[Any], in_utc: NDArray[Any] | None = None) -> list[str]:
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
