"""Takes the columns out of a frame or a dict, without importing pandas, Polars or xarray."""

import sys
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..engine.errors import InputError, at, worded
from ..engine.messages import Message
from ..inputs.tables.arrays import Cells, cells_of
from ..inputs.tables.cells import CellKind, kind_of
from ..inputs.tables.cubes import Variable, along_time
from ..inputs.tables.stored import Stored
from ..sessions.results.wording import as_keywords


def is_frame(given: object) -> bool:
    """Whether it is a table of data, and not a table of keys."""
    if isinstance(given, Mapping):
        return "file" not in given
    return not isinstance(given, str | list | tuple) and hasattr(given, "shape")


def stored_frame(data: Any, keyword: str, where: Any = None) -> str:
    """A date index dates the rows, and any other index with a name is a column.

    A column that cannot be read is refused only if it is used.
    """
    if hasattr(data, "coords"):
        with worded(as_keywords), at(keyword):
            stored = _of_xarray(data, keyword, where if isinstance(where, dict) else {})
            return stored.whole_text(as_keywords)
    given, index = _columns_and_index(data, keyword)
    columns: dict[str, Cells] = {}
    absent: dict[str, Message] = {}
    for label, values in given:
        name = "_".join(filter(None, map(str, label))) if isinstance(label, tuple) else str(label)
        try:
            if columns.pop(name, None) is not None or name in absent:
                text = f"{keyword} has two columns named '{name}'."
                raise InputError(text, "Rename or drop one.")
            columns[name] = cells_of(values, f"{keyword}[{label!r}]")
        except InputError as error:
            absent[name] = error.message
    if absent and not columns:
        raise InputError(next(iter(absent.values())))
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
    columns = levels | columns
    numeric = [name for name, cells in columns.items() if isinstance(cells, np.ndarray)]
    names, rows = list(columns | absent), max(lengths)
    stored = Stored(keyword, rows, names, numeric, columns.__getitem__, date, absent=absent)
    return stored.whole_text(as_keywords)


def _of_xarray(data: Any, keyword: str, where: dict[str, Any]) -> Stored:
    if not hasattr(data, "data_vars"):
        data = data.to_dataset(name=data.name or "observed")
    # It may have been opened with its fill values and its packing left in.
    data = sys.modules["xarray"].decode_cf(data, decode_times=False, decode_timedelta=False)
    variables = {
        str(name): Variable(
            dict(own.sizes),
            own.attrs,
            own.dtype,
            lambda index, own=own: own[index].values,  # type: ignore[misc]
            is_time=own.dtype.kind == "M" or hasattr(data.indexes.get(name), "calendar"),
        )
        for name, own in data.variables.items()
    }
    return along_time(keyword, variables, where)


def _columns_and_index(data: Any, keyword: str) -> tuple[list[tuple[Any, Any]], Any]:
    if hasattr(data, "collect_schema") and not hasattr(data, "shape"):  # Polars' lazy frame
        data = data.collect()
    if hasattr(data, "column_names"):  # Arrow's table
        return [(name, data[name].to_pylist()) for name in data.column_names], None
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
        cells = cells_of(level, f"{keyword}.index")
        is_dated = (
            level.dtype.kind == "M"
            or str(level.dtype).startswith("period[")
            or (isinstance(cells, list) and kind_of(cells[0]) is CellKind.DATE)
        )
        if is_dated or level.name is not None:
            yield "date" if level.name is None else str(level.name), cells, is_dated
