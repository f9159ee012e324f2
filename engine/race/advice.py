"""What to tell a user of a race: how long it may take, and what would fill idle workers."""

import math
from dataclasses import fields

from ..messages import Message, flag
from ..methods.registry import DEFAULT_METHOD
from ..studies.base import Study
from ..text import count, duration
from .racer import RUNNING, Racer

_MANY = 64  # workers, whose slowest run takes far longer than their mean
_MOST_WIDTH = 4096
_LONG = 60  # seconds


def idle_workers(racers: list[Racer], workers: int, busy: str) -> Message:
    flags = " ".join(f"{flag(*each)}" for each in _flags_to_fill(racers, workers).items())
    text = f"The racers cannot fill {workers} workers: {busy}."
    return Message("idle-workers", text, f"To fill them, start with: {flags}")


def _flags_to_fill(racers: list[Racer], workers: int) -> dict[str, object]:
    """A racer waits for the slowest run of each batch. A second trial's runs fill that wait."""
    methods, width = [racer.method for racer in racers], min(workers, _MOST_WIDTH)
    names = [method.width_option for method in methods if method.width_option]
    option = "width" if "width" in names else next(iter(names), "")
    own: dict[str, object] = {"option": {option or "width": width}}
    alone: dict[str, object] = {"method": DEFAULT_METHOD, "option": {"width": width}}
    if isinstance(study := methods[0], Study):
        most = {item.name: item.metadata.get("most") for item in fields(study.options)}.get(option)
        return {"option": {option: most}, "workers": most} if most and workers > most else own
    if methods[0].regularises:
        return {"workers": methods[0].runs_at_once}
    if workers < _MANY and max(method.runs_at_once for method in methods) < workers:
        return own if option else alone
    # Narrow racers would go on alone, long after the wide one had spent its budget.
    flags = own if option and len({racer.entry.method for racer in racers}) == 1 else alone
    return flags | {"trials": 1 + math.ceil(workers / _MOST_WIDTH)}


def time_needed(racers: list[Racer], cost: float, workers: int) -> Message | None:
    going = [racer for racer in racers if racer.status == RUNNING]
    runs = sum(racer.budget - racer.progress.evaluations for racer in going)
    at_once = sum(workers if isinstance(r.method, Study) else r.method.runs_at_once for r in going)
    seconds = cost * runs / max(1, min(workers, at_once))
    if seconds < _LONG:
        return None
    text = (
        f"A run takes {duration(cost)}, so {count(runs, 'run')} more may take {duration(seconds)}."
    )
    if not any(racer.method.open_ended for racer in going):
        return Message("long-run", text)
    if name := next((racer.method.name for racer in going if racer.method.confirms), None):
        text += f" {name} ends sooner, once its best is confirmed."
    alone = f", and {flag('method', DEFAULT_METHOD)} races it alone" * (len(going) > 1)
    return Message("long-run", text, f"{flag('budget')} sets a limit{alone}.")
