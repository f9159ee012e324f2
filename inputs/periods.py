"""Checks that rows follow each other in time, and finds where validation begins."""

import re
from datetime import date, datetime

import numpy as np

from ..engine.errors import InputError
from ..engine.problem.observations import Observations
from ..engine.text import count
from .tables import DataTable, Dates


def check_consecutive(table: DataTable, step: str) -> None:
    """`step` is "day" or "month". A table with no dates is taken on trust."""
    dates = table.dates()
    if dates is None:
        return
    if step == "day" and is_monthly(dates):
        raise InputError(f"{table.name} has a row a month, but this model needs a row a day.")
    dates = dates.astype(f"datetime64[{step[0].upper()}]")
    steps = np.diff(dates).astype(np.int64)
    for row in np.flatnonzero(steps != 1) + 1:
        this, before, jump = dates[row], dates[row - 1], int(steps[row - 1])
        if jump == 0 or this in dates[:row]:
            fault = f"{this} is there twice. Keep one row a {step}"
        elif jump < 0 or before + 1 in dates:
            fault = f"{this} follows {before}. Sort the rows by date"
        else:
            fault = (
                f"{this} follows {before}, which skips {count(jump - 1, step)}. Add a row for each "
                f"{step}; the observed value may be left empty"
            )
        raise InputError(f"{table.place(int(row))}: {fault}.")


def doubt_uneven_days(table: DataTable) -> list[str]:
    """For a user's own model, which may or may not need a row for every day."""
    dates = table.dates()
    if dates is not None and 2 * (np.diff(dates) == np.timedelta64(1, "D")).sum() > len(dates):
        try:
            check_consecutive(table, "day")
        except InputError as error:
            return [f"{error} This matters if the model steps from day to day."]
    return []


def is_monthly(dates: Dates) -> bool:
    if dates.dtype == "datetime64[M]":
        return True
    steps = np.abs(np.diff(dates.astype("datetime64[D]")).astype(np.int64))
    return bool(len(steps) and steps.min() >= 28 and np.median(steps) <= 31)


def validation_start(
    observations: Observations, split: float | date | str, dates: Dates | None
) -> int:
    """The first row of a share of the scored rows, or the first from a date on."""
    scored = np.flatnonzero(observations.calibration)
    if isinstance(split, float):
        if not 0 < split < 1:
            raise InputError(
                "data.validation must be a share between 0 and 1, such as 0.3, or a date, "
                f"such as 1960-10-01, not {split:g}."
            )
        kept = len(scored) - round(split * len(scored))
        first = int(scored[kept]) if kept < len(scored) else len(observations)
        extent = f"there are {count(len(scored), 'scored row')}"
    else:
        if dates is None or (np.diff(dates).astype(np.int64) < 0).any():
            raise InputError(
                "data.validation is a date, but the rows have no dates, or are not in their "
                "order. Give a share, such as 0.3."
            )
        first = int((dates < _moment(split)).sum())
        extent = f"the scored rows go from {dates[scored[0]]} to {dates[scored[-1]]}"
    if not scored[0] < first <= scored[-1]:
        period = "calibration" if first <= scored[0] else "validation"
        raise InputError(f"data.validation = {split} leaves no row for {period}: {extent}.")
    return first


def _moment(split: date | str) -> np.datetime64:
    if isinstance(split, datetime):
        split = split.replace(tzinfo=None)
    try:
        if isinstance(split, str) and not re.fullmatch(r"\d{4}(-\d\d){0,2}([T ][\d:]+)?", split):
            raise ValueError(split)
        return np.datetime64(split, "s")
    except ValueError:
        raise InputError(
            f"data.validation cannot be '{split}'. Write a date year first, such as 1960-10-01, "
            "or a share without quotes, such as 0.3."
        ) from None
