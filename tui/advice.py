"""How each racer and the race stand, in words: whether to wait, stop or change the bounds."""

import math
from functools import partial
from typing import NamedTuple

from ..engine.messages import Term
from ..engine.text import count, duration, one_line
from ..sessions.format import Standing
from ..sessions.results import assessment
from ..sessions.results.wording import wording_of
from .state.moment import Moment
from .widgets.look import ACCENT, BAD, GOOD, MUTED, TEXT, WARNING


class Words(NamedTuple):
    text: str
    colour: str = TEXT


_ENDINGS = {
    "converged": Words("converged", ACCENT),
    "target": Words("target reached", ACCENT),
    "budget": Words("budget spent", MUTED),
    "finished": Words("finished", ACCENT),
    "failed": Words("failed", BAD),
}
_STEERING = {"fill": "press F.", "give-up": "press g."}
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
        why = "infeasible" if progress.infeasible == progress.failed else "failed"
        return Words(f"all {why}", BAD)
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
    if assessment.is_gaining(standing):
        return Words("gaining", GOOD)
    return Words(f"no gain in {rough(assessment.runs_without_gain(standing))}")


def in_keys(moment: Moment, term: Term) -> str:
    """The dashboard's wording: what a key can do is put as that key."""
    manifest = moment.session.manifest
    if term.kind == "resume" and manifest.origin:
        return f"the key b, and a budget of {term.value:,}"
    return _STEERING[term.name] if term.kind == "steer" else wording_of(manifest)(term)


def troubles(moment: Moment) -> Words | None:
    """What is going wrong now. It comes before any advice, on every screen."""
    said = [trouble.worded(partial(in_keys, moment)) for trouble in moment.activity.troubles]
    return Words("\n".join(said), WARNING) if said else None


def advice(moment: Moment) -> Words:
    live, subproblem = moment.live, moment.subproblem
    if live.reason and not moment.replayed:
        return Words(one_line(live.reason), BAD if live.status == "failed" else WARNING)
    if live.status in ("paused", "interrupted") and not moment.replayed:
        lead = "Paused" if live.status == "paused" else "Its process died, but its runs are kept"
        return Words(f"{lead}. Press p to resume, or n to step one iteration.", WARNING)
    if moment.running and moment.all_held:
        return Words("Every racer is held. Press n to step one, N for all, or H to go on.", WARNING)
    if (racer := moment.selected) and racer.failure:
        return Words(one_line(str(assessment.racer_failed(racer.name, racer.failure))), BAD)
    if not subproblem or subproblem[0].progress.best is None:
        cause = next((s.progress.last_failure for s in subproblem if s.progress.last_failure), None)
        if cause:
            return Words(f"Every run so far has failed: {one_line(cause)}", BAD)
        return Words("Waiting for the first model run." if moment.running else "No run was made.")
    if moment.session.kind.is_study:
        finished = "Finished. Press b to go on with a larger budget." * moment.session.kind.searches
        return Words(finished if live.status == "finished" else "", MUTED)
    if moment.session.manifest.staged:
        return _on_bounds(moment) or _of_stage(moment)
    going = any(s.status == "running" for s in subproblem) and (moment.running or moment.replayed)
    if going and subproblem[0].status == "running" and assessment.is_gaining(subproblem[0]):
        return Words("The best value is still improving: it is worth waiting.", GOOD)
    return _on_bounds(moment) or (_while_level(moment) if going else _at_end(moment))


def rough(amount: float) -> str:
    """The amount to two or three digits: 0.25, 12, 1.2k."""
    for sign, unit in (("G", 1e9), ("M", 1e6), ("k", 1e3)):
        if amount >= 0.9995 * unit:
            return f"{amount / unit:.{1 if amount < 9.95 * unit else 0}f}{sign}"
    return f"{amount:.0f}" if amount >= 9.5 else f"{amount:.2g}"


def clock(seconds: float) -> str:
    return f"{math.ceil(seconds)} s" if seconds < 59 else duration(max(seconds, 60))


def _on_bounds(moment: Moment) -> Words | None:
    if not (reached := moment.on_bounds(moment.subproblem[0])):
        return None
    final = None if moment.running else moment.final
    if doubt := assessment.doubt_of_data(moment.session.manifest, final):
        return Words(one_line(doubt.worded(partial(in_keys, moment))), WARNING)
    (name, bound), more = next(iter(reached.items())), len(reached) - 1
    others = f", and {more} more at a bound" if more else ""
    reached_by = f"{one_line(name)} is at its {bound}{others}"
    return Words(f"{reached_by}: wider bounds (W) may fit better.", WARNING)


def _first(moment: Moment) -> str:
    racers = {racer.index for racer in moment.subproblem}
    level = [trial for index, trial in moment.arrivals.items() if index in racers]
    return assessment.who_was_first(level, moment.name)


def _of_stage(moment: Moment) -> Words:
    if not (moment.running or moment.replayed):
        return Words("The Log screen has the outcome of each stage.")
    stage = moment.ranked[0].stage
    racers = [standing for standing in moment.ranked if standing.stage == stage]
    ended = sum(racer.status != "running" for racer in racers)
    return Words(f"{one_line(stage) or 'This stage'}: {ended} of {len(racers)} racers have ended.")


def _while_level(moment: Moment) -> Words:
    subproblem = moment.subproblem
    if (agreed := assessment.agreeing(subproblem[0], subproblem)) > 1:
        return Words(f"{agreed} of {len(subproblem)} racers agree so far. {_first(moment)}")
    if len(subproblem) > 1:
        return Words("The leader has levelled off, but no other racer confirms it yet: wait.")
    return Words(
        f"No gain in the last {count(assessment.runs_without_gain(subproblem[0]), 'evaluation')}."
    )


def _at_end(moment: Moment) -> Words:
    subproblem = moment.subproblem
    if why := assessment.cut_short(subproblem[0]):
        return Words(f"The leader {why}: b raises it.", WARNING)
    if len(subproblem) > 1 and (reached := sum(racer.status == "target" for racer in subproblem)):
        return Words(f"{reached} of {len(subproblem)} racers reached the target.", GOOD)
    if (agreed := assessment.agreeing(subproblem[0], subproblem)) > 1:
        return Words(
            f"{agreed} of {len(subproblem)} racers agree on the best value. {_first(moment)}", GOOD
        )
    if assessment.is_unconfirmed(subproblem[0], subproblem):
        return Words("No other racer confirms the best value: a better one may exist.", WARNING)
    return Words(f"{moment.name(subproblem[0])}: {state_of(moment, subproblem[0]).text}.")
