"""What a user's function returns, as one value for each observed row."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...engine.arrays import Array, later
from ...engine.errors import FailedRunError, RaceError
from ...engine.messages import OBSERVATIONS
from ...engine.text import count
from ..data.data import Data
from ..tables.arrays import cells_of
from ..time.times import Times
from .returned_dates import own_times, times_in
from .series import Observed

_UNDATED = "return the values without dates"


class Returned:
    """A series, or a dict or a frame of them by name. One with dates is paired by date.

    A good series under no name or a wrong one ends the race, since every run would fail alike.
    """

    def __init__(self, series: Sequence[Observed], data: Data, function: str) -> None:
        self._series, self._function = series, function
        self._rows, self._file = len(data), data.table.name
        self._source, self._edition = f"the series from {function}", data.edition

    def __call__(self, output: Any) -> Array:
        if output is None:
            raise FailedRunError("the model returned None, not a series.")
        if hasattr(output, "collect_schema") and not hasattr(output, "shape"):
            output = output.collect()  # Polars' lazy frame
        names, times = self._names_and_times(output)
        if names is None and len(self._series) > 1:
            wanted = ", ".join(f'"{each.observations.name}": ...' for each in self._series)
            is_series = np.size(output) >= self._rows
            raise (RaceError if is_series else FailedRunError)(
                f"{self._function} returned {type(output).__name__}, but there are several "
                f"{OBSERVATIONS}.",
                f"Return a dict: {{{wanted}}}.",
            )
        if names is None:
            return self._paired(output, self._series[0], "the model gave", times)
        each = []
        for series in self._series:
            key = self._key(series.observations.name, output, names)
            each.append(
                self._paired(output[key], series, f"'{key}' from {self._function} has", times)
            )
        return np.concatenate(each)

    def _names_and_times(self, output: Any) -> tuple[list[Any] | None, Times | None]:
        """The names of its series, and the dates in a column beside them."""
        names = _names_in(output)
        if names is None or self._edition < 3:
            return names, None
        is_flat = isinstance(output, Mapping) and names and np.isscalar(output[names[0]])
        if is_flat and own_times(output, self._source):
            return None, None  # a value for each date
        for name in names:
            if times := times_in(output[name], self._source):
                return [own for own in names if own != name], times
        return names, None

    def _key(self, name: str, output: Any, names: list[Any]) -> Any:
        alike = [key for key in names if str(key).casefold() == name.casefold()]
        if len(names) == 1 == len(self._series):
            return names[0]
        if not alike:
            has = ", ".join(f"'{key}'" for key in names[:12]) or "nothing"
            has_series = any(np.size(output[key]) > 1 for key in names)
            raise (RaceError if has_series else FailedRunError)(
                f"{self._function} returned no series '{name}', only {has}.",
                "Add it to the dict, or change the observed series' name.",
            )
        return name if name in alike else alike[0]

    def _paired(self, output: Any, series: Observed, subject: str, times: Times | None) -> Array:
        try:
            values = _numbers(output) if self._edition > 2 else np.array(output, dtype=float)
        except (TypeError, ValueError):
            raise FailedRunError(f"{subject} {output!r:.60}, and not just numbers.") from None
        times = series.times and (own_times(output, self._source) or times)
        if times and (self._edition > 2 or _was_meant(output, times, series, self._rows)):
            return self._by_date(values, times, series, subject)
        if values.size != self._rows:
            shape = f" (of the shape {values.shape})" if values.ndim > 1 else ""
            raise FailedRunError(
                f"{subject} {count(values.size, 'value')}{shape} for {self._rows:,} rows of data.",
                f"Return one for each row of {self._file}.",
            )
        return series.from_rows(values.reshape(-1))

    def _by_date(self, values: Array, times: Times, series: Observed, subject: str) -> Array:
        if values.size != len(times.dates):
            raise FailedRunError(
                f"{subject} {count(values.size, 'value')} for {count(len(times.dates), 'date')}."
            )
        return series.from_dated(values.reshape(-1), times, _UNDATED)


def _names_in(output: Any) -> list[Any] | None:
    if isinstance(output, np.ndarray | list):
        fields = isinstance(output, np.ndarray) and output.dtype.names
        return list(fields) if fields else None
    if hasattr(output, "columns"):
        return list(getattr(output, "column_names", output.columns))
    return list(output.keys()) if hasattr(output, "keys") and not hasattr(output, "index") else None


def _numbers(output: Any) -> Array:
    """What is masked or missing is NaN."""
    if isinstance(output, np.ma.MaskedArray):
        return np.where(np.ma.getmask(output), np.nan, np.asarray(output, dtype=float))
    if isinstance(output, Mapping):
        output = list(output.values())
    try:
        return np.array(output, dtype=float)
    except TypeError:  # pandas' NA
        return np.array(cells_of(output, ""), dtype=float)


def _was_meant(output: Any, times: Times, series: Observed, rows: int) -> bool:
    """The first two editions heeded only a pandas index, and not always that."""
    assert series.times is not None
    if getattr(getattr(getattr(output, "index", None), "dtype", None), "kind", "") != "M":
        return False
    own, wanted = times.dates, series.times.dates
    return len(own) != rows or bool(
        own.min() <= later(wanted.min()) and wanted.max() <= later(own.max())
    )
