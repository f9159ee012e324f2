"""Gaps and negative values in a model's inputs, which are mended if asked, and else refused."""

import numpy as np

from ...engine.arrays import Array, BoolArray, IntArray, later
from ...engine.errors import InputError
from ...engine.messages import TO_DATA, Message, key_value, warn
from ...engine.text import count
from ..tables.limits import check_size
from ..time.calendars import absent_days
from ..time.times import floor, step_of, usual_gap
from .sources import SourceColumn, Sources

_MOST_GAPS_NAMED = 5


def add_absent_rows(sources: Sources, most: int) -> None:
    """Give the main file an empty row for each that it skips, up to so many in a gap."""
    table = sources.main
    if not most or (dates := table.dates()) is None or len(dates) < 3:
        return
    if (offsets := table.offsets()) is not None and step_of(dates) == "instant" and np.ptp(offsets):
        return  # a change of the clock is no gap
    dates = floor(dates, step := step_of(dates))
    steps = np.diff(dates).astype(np.int64)
    gap = max(1, int(usual_gap(dates) if step == "instant" else steps.min()))
    lacking = steps // gap - 1
    if (lacking < 0).any() or (step == "day" and absent_days(dates)):
        return
    if not (lacking := np.append(np.where(lacking > most, 0, lacking), 0)).any():
        return
    check_size(len(dates) + int(lacking.sum()), 1)
    rows = np.repeat(np.arange(len(dates)), lacking + 1)
    since = np.arange(len(rows)) - np.searchsorted(rows, rows)
    sources.take(np.where(since > 0, -1, rows), later(dates[rows], since * gap))


def mended(
    sources: Sources,
    column: SourceColumn,
    name: str,
    warnings: list[Message],
    negative: bool,
    codes: bool,
) -> Array:
    """An input with no gaps, and no negative value unless it may have one."""
    values = column.numbers(codes=codes)
    most, clipped = sources.keys_of(column.table)
    if not negative and (below := values < 0).any():
        clip = f"{key_value('clip', [*clipped, name])}"
        remedy = (
            f"It cannot be negative: correct it, or to take such values as 0, add {clip}{TO_DATA}."
        )
        if below.mean() > 0.5:
            remedy = "It cannot be negative. If it counts downwards, as in ERA5, change its sign."
        column.refuse(below, remedy)
    values = bridged(sources, column, values, name in ("precip", "rain"), warnings)
    if (gaps := np.isnan(values)).any():
        remedy = "This column can have no gaps: fill it in."
        if not gaps.all():
            longest = key_value("fill", int(_runs(gaps)[1].max()))
            how = f"set {longest}" if most else f"add {longest}{TO_DATA}"
            remedy = f"{remedy[:-1]}, or to bridge them, {how}."
        row, dates = int(gaps.argmax()), sources.main.dates()
        if column.joined and dates is not None and column.joined.rows[row] < 0:
            raise InputError(
                f"{column.table.name} has no row for {dates[row]}, for '{column.name}'.", remedy
            )
        column.refuse(gaps, remedy)
    return values


def bridged(
    sources: Sources, column: SourceColumn, values: Array, is_rain: bool, warnings: list[Message]
) -> Array:
    """With the gaps that `fill` allows bridged: rain by 0, and all else by a line."""
    most, gaps = sources.keys_of(column.table)[0], np.isnan(values)
    if not most or gaps.all() or not gaps.any():
        return values
    firsts, lengths = _runs(gaps)
    rows = np.flatnonzero(gaps)[np.repeat(lengths <= most, lengths)]
    if not len(rows):
        return values
    values[rows] = 0 if is_rain else np.interp(rows, np.flatnonzero(~gaps), values[~gaps])
    dates, firsts = sources.main.dates(), firsts[lengths <= most]
    places = [
        column.place(r) if dates is None else str(dates[r]) for r in firsts[:_MOST_GAPS_NAMED]
    ]
    warnings += warn(
        "filled",
        f"{column} is filled in {'with 0' if is_rain else 'by a line'} on {count(len(rows), 'row')}"
        f", in {count(len(firsts), 'gap')} from {'; '.join(places)}"
        f"{'; ..' * (len(firsts) > len(places))}.",
    )
    return values


def _runs(rows: BoolArray) -> tuple[IntArray, IntArray]:
    """Where each run of such rows begins, and its length."""
    edges = np.flatnonzero(np.diff(rows, prepend=False, append=False))
    return edges[::2], edges[1::2] - edges[::2]
