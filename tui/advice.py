"""How each racer and the race stand, in words: whether to wait, stop or change the bounds."""

import math
from typing import NamedTuple

from ..engine.problem.parameters import Parameter
from ..engine.text import count, duration, one_line
from ..sessions.format import Standing
from .axis import Axis
from .state.moment import Moment
from .widgets.look import ACCENT, BAD, GOOD, MUTED, TEXT, WARNING

_LEVEL = 1e-4  # values are level when they differ by less than this share
_AT_BOUND = 1e-3  # of the range
_PATIENCE_SHARE, _PATIENCE_A_PARAMETER = 0.25, 25  # evaluations without a gain


class Words(NamedTuple):
    text: str
    colour: str = TEXT


_ENDINGS = {
    "converged": Words("converged", ACCENT),
    "target": Words("target reached", ACCENT),
    "budget": Words("budget spent", MUTED),
}
STATUS_COLOURS = {
    "running": GOOD,
    "finished": ACCENT,
    "failed": BAD,
    "unreadable": BAD,
    "interrupted": BAD,
    "stopped": MUTED,
}


def state_of(moment: Moment, standing: Standing) -> Words:
    progress = standing.progress
    if progress.evaluations and progress.best is None:
        return Words(
            "all infeasible" if progress.infeasible == progress.failed else "all failed", BAD
        )
    if standing.status != "running":
        return _ENDINGS.get(standing.status, Words(standing.status, MUTED))
    if not (moment.running or moment.replayed):
        return Words(moment.live.status, WARNING)
    if standing.held:
        return Words("held", WARNING)
    if not progress.evaluations:
        return Words("starting", MUTED)
    if moment.session.kind.is_study:
        return Words("running", GOOD)
    if _is_gaining(standing):
        return Words("gaining", GOOD)
    return Words(f"no gain in {rough(_runs_without_gain(standing))}")


def seconds_left(moment: Moment, racers: list[Standing]) -> float | None:
    """Until the budget is spent. A racer that converges ends sooner."""
    moving = [s for s in racers if s.status == "running" and not s.held]
    rate = sum(moment.rates.get(standing.index, 0) for standing in moving)
    if not (moment.running and rate):
        return None
    return sum(moment.live.budget - standing.progress.evaluations for standing in moving) / rate


def advice(moment: Moment) -> Words:
    live, subproblem = moment.live, moment.subproblem
    if live.reason and not moment.replayed:
        return Words(one_line(live.reason), BAD if live.status == "failed" else WARNING)
    if live.status in ("paused", "interrupted") and not moment.replayed:
        lead = "Paused" if live.status == "paused" else "Its process died, but its runs are kept"
        return Words(f"{lead}. Press p to resume, or n to step one iteration.", WARNING)
    if moment.running and moment.all_held:
        return Words("Every racer is held. Press n to step one, N for all, or H to go on.", WARNING)
    if not subproblem or subproblem[0].progress.best is None:
        cause = next((s.progress.last_failure for s in subproblem if s.progress.last_failure), None)
        if cause:
            return Words(f"Every run so far has failed: {one_line(cause)}", BAD)
        return Words("Waiting for the first model run." if moment.running else "No run was made.")
    if moment.session.kind.is_study:
        finished = "Finished. Press b to go on with a larger budget."
        return Words(finished if live.status == "finished" else "", MUTED)
    if moment.session.manifest.staged:
        return _on_bounds(moment) or _of_stage(moment)
    going = any(s.status == "running" for s in subproblem) and (moment.running or moment.replayed)
    if going and subproblem[0].status == "running" and _is_gaining(subproblem[0]):
        return Words("The best value is still improving: it is worth waiting.", GOOD)
    return _on_bounds(moment) or (_while_level(moment) if going else _at_end(moment))


def bound_reached(parameter: Parameter, value: float) -> str | None:
    """'min' or 'max'."""
    if parameter.fixed:
        return None
    if parameter.boxed:
        share = float(Axis(parameter.low, parameter.high, parameter.log).share(value))
        return "min" if share < _AT_BOUND else "max" if share > 1 - _AT_BOUND else None
    return "min" if value <= parameter.low else "max" if value >= parameter.high else None


def level_since(standing: Standing) -> int:
    """The evaluation after which it has gained nothing to speak of."""
    gains = standing.progress.gains
    return next((gain.number for gain in gains if _is_level(gain.value, standing)), 0)


def rough(amount: float) -> str:
    """To two or three digits: 0.25, 12, 1.2k."""
    for sign, unit in (("G", 1e9), ("M", 1e6), ("k", 1e3)):
        if amount >= 0.9995 * unit:
            return f"{amount / unit:.{1 if amount < 9.95 * unit else 0}f}{sign}"
    return f"{amount:.0f}" if amount >= 9.5 else f"{amount:.2g}"


def clock(seconds: float) -> str:
    return f"{math.ceil(seconds)} s" if seconds < 59 else duration(max(seconds, 60))


def _on_bounds(moment: Moment) -> Words | None:
    point, parameters = moment.best_point(moment.subproblem[0]), moment.problem.parameters
    free = set(moment.free)
    if point is None:
        return None
    reached = [
        (one_line(parameters[place].name), bound)
        for place in moment.problem.overview.on_bounds(point, _AT_BOUND)
        if place in free and (bound := bound_reached(parameters[place], point[place]))
    ]
    if not reached:
        return None
    name, bound = reached[0]
    others = f", and {len(reached) - 1} more at a bound" if reached[1:] else ""
    return Words(f"{name} is at its {bound}{others}: wider bounds may fit better.", WARNING)


def _of_stage(moment: Moment) -> Words:
    if not (moment.running or moment.replayed):
        return Words("The Log screen has the outcome of each stage.")
    stage = moment.ranked[0].stage
    racers = [standing for standing in moment.ranked if standing.stage == stage]
    ended = sum(racer.status != "running" for racer in racers)
    return Words(f"{one_line(stage) or 'This stage'}: {ended} of {len(racers)} racers have ended.")


def _while_level(moment: Moment) -> Words:
    subproblem = moment.subproblem
    if (agreed := _agreeing(subproblem)) > 1:
        return Words(
            f"{agreed} of {len(subproblem)} racers agree on the best value: you could stop now."
        )
    if len(subproblem) > 1:
        return Words("The leader has levelled off, but no other racer confirms it yet: wait.")
    return Words(f"No gain in the last {count(_runs_without_gain(subproblem[0]), 'evaluation')}.")


def _at_end(moment: Moment) -> Words:
    subproblem = moment.subproblem
    if subproblem[0].status == "budget" and _is_gaining(subproblem[0]):
        return Words("The leader was still gaining when its budget ended: b raises it.", WARNING)
    if len(subproblem) > 1 and (reached := sum(racer.status == "target" for racer in subproblem)):
        return Words(f"{reached} of {len(subproblem)} racers reached the target.", GOOD)
    if (agreed := _agreeing(subproblem)) > 1:
        return Words(f"{agreed} of {len(subproblem)} racers agree on the best value.", GOOD)
    if len(subproblem) > 1:
        return Words("No other racer confirms the best value: a better one may exist.", WARNING)
    return Words(f"{moment.name(subproblem[0])}: {state_of(moment, subproblem[0]).text}.")


def _agreeing(subproblem: list[Standing]) -> int:
    return sum(
        _is_level(s.progress.best.value, subproblem[0]) for s in subproblem if s.progress.best
    )


def _is_gaining(standing: Standing) -> bool:
    patience = max(
        _PATIENCE_SHARE * standing.progress.evaluations, _PATIENCE_A_PARAMETER * len(standing.free)
    )
    return _runs_without_gain(standing) < patience


def _runs_without_gain(standing: Standing) -> int:
    return standing.progress.evaluations - level_since(standing)


def _is_level(value: float, standing: Standing) -> bool:
    """With the racer's best. Near zero a share says nothing, so the whole gain sets a floor."""
    gains = standing.progress.gains
    best, floor = gains[-1].value, 1e-9 * min(abs(gains[0].value - gains[-1].value), 1e3)
    return abs(value - best) <= max(_LEVEL * abs(best), floor)
