"""What to tell a user of a race: how long it may take, and what would fill idle workers."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import fields
from typing import Any

from ..messages import Message, flag
from ..methods.base import Method
from ..methods.registry import DEFAULT_METHOD
from ..studies.base import Study
from ..text import count, duration, time_of_day
from .entries import Entry
from .racer import Racer
from .slot import RacerSlot

_MANY = 64  # workers, whose slowest run takes far longer than their mean
_MOST_WIDTH = 4096
_LONG = 60  # seconds
_ROUNDS_TO_JUDGE = 5


def widths_to_fill(racers: Sequence[tuple[Entry, Method[Any]]], workers: int) -> list[int | None]:
    """For each racer, the width at which it and its other trials fill the workers. None for one
    that has no such option, or is wide enough."""
    trials = Counter(entry.name for entry, _ in racers)
    widths = []
    for entry, method in racers:
        width = min(math.ceil(workers / trials[entry.name]), _most_width(method) or workers)
        widths.append(width if method.width_option and width > method.width else None)
    return widths


def idle_workers(racers: list[Racer], workers: int, busy: str) -> Message:
    flags = " ".join(f"{flag(*each)}" for each in _flags_to_fill(racers, workers).items())
    text = f"The racers cannot fill {workers} workers: {busy}."
    return Message("idle-workers", text, f"To fill them, start with: {flags}")


def _most_width(method: Method[Any]) -> int | None:
    limits = {item.name: item.metadata.get("most") for item in fields(method.options)}
    return limits.get(method.width_option or "")


def _flags_to_fill(racers: list[Racer], workers: int) -> dict[str, object]:
    """A racer waits for the slowest run of each batch. A second trial's runs fill that wait."""
    methods, width = [racer.method for racer in racers], min(workers, _MOST_WIDTH)
    names = [method.width_option for method in methods if method.width_option]
    option = "width" if "width" in names else next(iter(names), "")
    own: dict[str, object] = {"option": {option or "width": width}}
    alone: dict[str, object] = {"method": DEFAULT_METHOD, "option": {"width": width}}
    if isinstance(study := methods[0], Study):
        most = _most_width(study)
        return {"option": {option: most}, "workers": most} if most and workers > most else own
    if methods[0].regularises:
        return {"workers": methods[0].runs_at_once}
    if workers < _MANY and max(method.runs_at_once for method in methods) < workers:
        return own if option else alone
    # Narrow racers would go on alone, long after the wide one had spent its budget.
    flags = own if option and len({racer.entry.method for racer in racers}) == 1 else alone
    return flags | {"trials": 1 + math.ceil(workers / _MOST_WIDTH)}


def seconds_left(
    slots: Sequence[RacerSlot], usual: float | None, workers: int, pace: float | None
) -> float | None:
    """Until the budgets are spent: the workers must make all the runs, and the slowest racer must
    go through its own. It is the one estimate that any screen or message gives."""
    going = [slot for slot in slots if slot.running and not slot.held]
    if usual is None or not going:
        return None
    runs, work, slowest = 0, 0.0, 0.0
    for slot in going:
        racer, timing = slot.racer, slot.timing
        cost = timing.working / timing.runs if timing.runs else usual
        at_once: float = workers if isinstance(racer.method, Study) else racer.method.runs_at_once
        if timing.waiting and timing.runs >= _ROUNDS_TO_JUDGE * min(workers, at_once):
            at_once = timing.working / timing.waiting
        left = racer.runs_left
        runs, work = runs + left, work + left * cost
        slowest = max(slowest, left * cost / max(1, min(at_once, workers, left)))
    return max(work / max(1, workers), slowest, runs / pace if pace else 0)


def time_needed(slots: Sequence[RacerSlot], usual: float, workers: int) -> Message | None:
    going = [slot.racer for slot in slots if slot.running]
    if (seconds := seconds_left(slots, usual, workers, None) or 0) < _LONG:
        return None
    runs = count(sum(racer.runs_left for racer in going), "run")
    text = f"A run takes {duration(usual)}, so {runs} more may take until {time_of_day(seconds)}."
    if not any(racer.method.open_ended for racer in going):
        return Message("long-run", text)
    if name := next((racer.method.name for racer in going if racer.method.confirms), None):
        text += f" {name} ends sooner, once its best is confirmed."
    alone = f", and {flag('method', DEFAULT_METHOD)} races it alone" * (len(going) > 1)
    return Message("long-run", text, f"{flag('budget')} sets a limit{alone}.")
