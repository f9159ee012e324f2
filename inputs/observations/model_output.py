"""What a user's function returns, as one value for each observed row."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...engine.arrays import Array, later
from ...engine.errors import FailedRunError, RaceError
from ...engine.messages import OBSERVATIONS
from ...engine.text import count
from ..data.data import Data
from ..time.times import Times
from .series import Observed


class Returned:
    """A series, or a dict or a frame of them by name. One with a date index is paired by date.

    A good series under no name or a wrong one ends the race, since every run would fail alike.
    """

    def __init__(self, series: Sequence[Observed], data: Data, function: str) -> None:
        self._series, self._function = series, function
        self._rows, self._file = len(data), data.table.name

    def __call__(self, output: Any) -> Array:
        if output is None:
            raise FailedRunError("the model returned None, not a series.")
        names = _names_in(output)
        if names is None and len(self._series) > 1:
            wanted = ", ".join(f'"{each.observations.name}": ...' for each in self._series)
            is_series = np.size(output) >= self._rows
            raise (RaceError if is_series else FailedRunError)(
                f"{self._function} returned {type(output).__name__}, but there are several "
                f"{OBSERVATIONS}.",
                f"Return a dict: {{{wanted}}}.",
            )
        if names is None:
            return self._paired(output, self._series[0], "the model gave")
        each = []
        for series in self._series:
            key = self._key(series.observations.name, output, names)
            each.append(self._paired(output[key], series, f"'{key}' from {self._function} has"))
        return np.concatenate(each)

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

    def _paired(self, output: Any, series: Observed, subject: str) -> Array:
        try:
            values = np.array(output, dtype=float)
        except (TypeError, ValueError):
            raise FailedRunError(f"{subject} {output!r:.60}, and not just numbers.") from None
        times = _times_of(output, self._function) if series.times else None
        if times and values.ndim == 1 and _is_meant(times, series, self._rows):
            return series.from_dated(values, times)
        if values.size != self._rows:
            shape = f" (of the shape {values.shape})" if values.ndim > 1 else ""
            raise FailedRunError(
                f"{subject} {count(values.size, 'value')}{shape} for {self._rows:,} rows of data.",
                f"Return one for each row of {self._file}.",
            )
        return series.from_rows(values.reshape(-1))


def _names_in(output: Any) -> list[Any] | None:
    if isinstance(output, np.ndarray | list):
        return None
    if hasattr(output, "columns"):
        return list(output.columns)
    return list(output.keys()) if hasattr(output, "keys") and not hasattr(output, "index") else None


def _times_of(output: Any, source: str) -> Times | None:
    """A pandas index of dates, on its own clock."""
    index = getattr(output, "index", None)
    if getattr(getattr(index, "dtype", None), "kind", "") != "M" or not len(output):
        return None
    assert index is not None
    clock = np.asarray(index.tz_localize(None)).astype("datetime64[s]")
    days = clock.astype("datetime64[D]")
    offsets = None
    if index.tz is not None:
        offsets = (clock - np.asarray(index.tz_convert(None)).astype(clock.dtype)).astype(np.int64)
    return Times(f"the series from {source}", days if (days == clock).all() else clock, offsets)


def _is_meant(times: Times, series: Observed, rows: int) -> bool:
    """A series with a value for each row may have made-up dates, just to have some."""
    assert series.times is not None
    own, wanted = times.dates, series.times.dates
    return len(own) != rows or bool(
        own.min() <= later(wanted.min()) and wanted.max() <= later(own.max())
    )
