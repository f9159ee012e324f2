"""Checks that rows follow each other in time, as a model that steps through them needs."""

import numpy as np

from ...engine.arrays import later
from ...engine.errors import InputError
from ...engine.messages import Message
from ...engine.text import count
from ..tables import DataTable
from .times import DAY, how_often, is_longer, step_of, times_of, usual_gap


def check_consecutive(table: DataTable, step: str) -> None:
    """`step` is "day" or "month". A table with no dates is taken on trust."""
    dates = table.dates()
    if dates is None:
        if (times := times_of(table)) and len(table) > 1:
            raise InputError(f"{times.source} has a row a year, but this model needs one a {step}.")
        return
    _check_step(table, step)
    dates = dates.astype(f"datetime64[{step[0].upper()}]")
    steps = np.diff(dates).astype(np.int64)
    for row in np.flatnonzero(steps != 1) + 1:
        this, before, jump = dates[row], dates[row - 1], int(steps[row - 1])
        if jump == 0 or this in dates[:row]:
            fault = f"{this} is there twice. Keep one row a {step}"
        elif jump < 0 or later(before) in dates:
            fault = f"{this} follows {before}. Sort the rows by date"
        else:
            fault = (
                f"{this} follows {before}, which skips {count(jump - 1, step)}. Add a row for each "
                f"{step}; the observed value may be left empty"
            )
        raise InputError(f"{table.place(int(row))}: {fault}.")


def doubt_uneven_days(table: DataTable) -> list[Message]:
    """For a user's own model, which may or may not need a row for every day."""
    dates = table.dates()
    if dates is not None and 2 * (np.diff(dates).astype("m8[s]").astype(int) == DAY).sum() > len(
        dates
    ):
        try:
            check_consecutive(table, "day")
        except InputError as error:
            return [error.message.followed_by("This matters if the model steps from day to day.")]
    return []


def _check_step(table: DataTable, step: str) -> None:
    dates = table.dates()
    assert dates is not None
    own, gap = step_of(dates), usual_gap(dates)
    has = f"{table.name} has {how_often(dates)}, but this model needs a row a {step}"
    if is_longer(own, "day" if step == "day" else "month"):
        raise InputError(f"{has}.")
    if len(dates) > 2 and 0 < gap < (DAY if step == "day" else 28 * DAY) * 0.75:
        raise InputError(
            f"{has}: it is {'daily' if step == 'day' else 'monthly'}.",
            f"Add the rows up to one a {step}, or use a model of your own.",
        )
