"""The dates of what a user's function returns, from whichever library."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...engine.errors import FailedRunError, InputError
from ..tables.arrays import Stamps, cells_of, stamps_in
from ..tables.cells import CellError, CellKind, kind_of
from ..tables.dates import parse_dates
from ..tables.zones import offsets_of, zones_after_times
from ..time.times import Times


def own_times(output: Any, source: str) -> Times | None:
    """From a pandas index, an xarray coordinate, or the keys of a dict of values."""
    axes: list[Any] = []
    if hasattr(output, "iloc"):
        axes = [output.index.get_level_values(level) for level in range(output.index.nlevels)]
    elif hasattr(output, "coords"):
        along = [own for own in output.coords.values() if own.ndim == 1 and own.size > 1]
        axes = [output.indexes.get(own.name, own) for own in along]
    elif isinstance(output, Mapping):
        axes = [list(output)]
    return next(filter(None, (times_in(axis, source) for axis in axes)), None)


def times_in(column: Any, source: str) -> Times | None:
    """None unless the column holds dates, as a type of their own or as text."""
    if stamps := stamps_in(column):
        return _of_stamps(stamps, source)
    if getattr(getattr(column, "dtype", None), "kind", "O") in "fiub" or np.isscalar(column):
        return None
    try:
        if not isinstance(first := cells_of([next(iter(column))], source), list):
            return None
        if kind_of(first[0]) is not CellKind.DATE:
            return None
    except (InputError, TypeError, StopIteration):
        return None
    text = "\n".join(map(str, cells_of(column, source)))
    try:
        dates = parse_dates(text, None).dates
    except CellError as error:
        raise FailedRunError(f"{source}, row {error.row}: {error}") from None
    zones = zones_after_times(text)
    return Times(source, dates, offsets_of(zones) if len(zones) == len(dates) else None)


def _of_stamps(stamps: Stamps, source: str) -> Times | None:
    clock, offsets = stamps.clock, None
    if not len(clock):
        return None
    if np.isnat(clock).any():
        raise FailedRunError(f"{source} has no date on row {np.isnat(clock).argmax()}.")
    if clock.dtype in ("datetime64[M]", "datetime64[Y]"):
        return Times(source, clock)
    clock = clock.astype("datetime64[s]")
    if stamps.in_utc is not None:
        offsets = (clock - stamps.in_utc.astype(clock.dtype)).astype(np.int64)
    days = clock.astype("datetime64[D]")
    return Times(source, days if (days == clock).all() else clock, offsets)
