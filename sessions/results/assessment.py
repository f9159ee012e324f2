"""How far a race's result can be trusted. The dashboard and every report judge it from here."""

import shlex
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from ...engine.arrays import Array
from ...engine.findings import GAVE_UP, IMPLAUSIBLE, ON_BOUND, OUT_OF_STEP
from ...engine.messages import Message, flag, resuming, warn
from ...engine.methods.registry import METHODS
from ...engine.problem import ScoredRun
from ...engine.race.progress import Goal, Progress
from ...engine.text import brief_duration, count, listed, number, one_line
from ..comparison.trials import Trial, first_to_reach
from ..format import Description, Live, Manifest, Standing
from ..session import Session, leader_of
from .failures import runs_and_failures, where_runs_fail

_MANY_FAILED = 0.05
_MOST_REPEATS = 2  # of one command
_LATE = 0.2  # the last share of a racer's evaluations
_PATIENCE = 25  # evaluations without a gain for each parameter, while a racer runs
_NOTABLE = 1e-3  # a gain or a gap, as a share of the value


def agrees(value: float, standing: Standing) -> bool:
    """Whether a value is as good as the racer's best."""
    return abs(value - standing.progress.gains[-1].value) <= _margin(standing)


def agreeing(leader: Standing, racers: Sequence[Standing]) -> int:
    """How many racers have found the leader's value by themselves; one at least."""
    bests = (racer.progress.best for racer in racers if not racer.from_best)
    return max(1, sum(agrees(best.value, leader) for best in bests if best))


def arrivals(session: Session, racers: Sequence[Standing], exact: bool = True) -> list[Trial]:
    """The racers that have come level with the best of them, the one with the fewest runs first.

    One that started from the best comes last. Unless `exact`, no journal is read, and a number
    may be a little late.
    """
    if (leader := leader_of(list(racers))) is None:
        return []
    sign = -1 if leader.maximize else 1
    goal, trials = Goal(sign, leader.progress.gains[-1].value + sign * _margin(leader)), []
    for racer in racers:
        if gain := next((g for g in racer.progress.gains if goal.is_reached_by(g.value)), None):
            trials.append(
                Trial(racer, first_to_reach(session, racer, goal) if exact else gain.number)
            )
    return sorted(trials, key=lambda trial: (trial.standing.from_best, trial.reached_at))


def who_was_first(trials: Sequence[Trial], name: Callable[[Standing], str]) -> str:
    """A sentence on `arrivals`, in runs and in time. It is empty where there was no contest."""
    if len(fair := [trial for trial in trials if not trial.standing.from_best]) < 2:
        return ""
    first, soonest = fair[0], min(fair, key=lambda trial: trial.seconds_to_target or 0)
    tied = [name(trial.standing) for trial in fair if trial.reached_at == first.reached_at]
    if first.reached_at == 1 and tied[1:]:
        return "Their start was already as good."
    text = f"{listed(tied)} reached it first, in {count(first.reached_at or 0, 'run')}"
    time = brief_duration(soonest.seconds_to_target)
    if soonest is first and not tied[1:]:
        return f"{text} and {time}."
    return f"{text}; {name(soonest.standing)} took the least time, {time}."


def is_unconfirmed(leader: Standing, racers: Sequence[Standing]) -> bool:
    has_others = sum(bool(racer.progress.best and not racer.from_best) for racer in racers) > 1
    return has_others and leader.status != "target" and agreeing(leader, racers) == 1


def level_since(standing: Standing) -> int:
    """The evaluation after which it has gained nothing to speak of."""
    return next((g.number for g in standing.progress.gains if agrees(g.value, standing)), 0)


def runs_without_gain(standing: Standing) -> int:
    return standing.progress.evaluations - level_since(standing)


def is_gaining(standing: Standing) -> bool:
    patience = _PATIENCE * len(standing.free) if standing.status == "running" else 0
    return runs_without_gain(standing) < max(_LATE * standing.progress.evaluations, patience)


def cut_short(leader: Standing) -> str | None:
    """Why its budget ended too soon, if it did."""
    if leader.status != "budget":
        return None
    if leader.method in METHODS and METHODS[leader.method].regularises:
        return "had not converged when its budget ended"
    return "was still gaining when its budget ended" if _late_gain(leader) else None


def bounds_reached(problem: Description, point: Array, final: ScoredRun | None) -> dict[str, str]:
    """The word "min" or "max" by parameter. The final result's diagnosis has the last word."""
    if final and final.findings.on_bounds is not None and (final.point == point).all():
        return final.findings.on_bounds
    return problem.overview.space.sides(*problem.overview.space.on_bounds(point))


def race_warnings(session: Session, live: Live) -> list[Message]:
    manifest, racers = session.manifest, live.standings
    problem = manifest.problem
    # With no bounds a search must try wild values, and a formula's overflow there is no news.
    roams = problem.cheap and not all(parameter.boxed for parameter in problem.parameters)
    found = _failures(session, racers, expected=0.5 if roams else 0)
    found += list(dict.fromkeys(racer_failed(s.name, s.failure) for s in racers if s.failure))[:3]
    if any(racer.status == "stalled" for racer in racers):  # or its best probe would pass for a fit
        reasons = (Message(n.code, n.text) for n in live.notices if n.code == GAVE_UP)
        found += list(dict.fromkeys(reasons))[:3]
    leader = leader_of(racers)
    if not leader or live.status != "finished" or manifest.staged or manifest.kind.is_study:
        return found
    name, more = one_line(leader.name), resuming(session.handle, 2 * live.budget)
    if why := cut_short(leader):
        found += warn("still-gaining", f"{name} {why}{_late_gain(leader)}.", f"Go on with: {more}")
    if is_unconfirmed(leader, racers):
        found += warn(
            "unconfirmed",
            f"No other racer came near the best value of {name}, so a still better one may exist.",
            f"Try {flag('trials', 3 * manifest.trials)}, or a larger budget.",
        )
    if manifest.target is not None and not leader.progress.evaluations_to_target:
        target = number(manifest.target, 10)
        found += warn("short-of-target", f"No racer reached the target, {target}.")
    return found


def doubt_of_data(manifest: Manifest, final: ScoredRun | None) -> Message | None:
    """While there is one, a value on its bound is more likely to mean wrong data."""
    warnings = manifest.warnings + (final.findings.warnings if final else [])
    return next((w for w in warnings if w.code in (IMPLAUSIBLE, OUT_OF_STEP)), None)


def with_next_step(final: ScoredRun, manifest: Manifest, handle: str) -> list[Message]:
    """The result's warnings. One of a bound gains the step that goes on from the best."""
    warnings = final.findings.warnings
    if doubt_of_data(manifest, final):
        remedy = "The data may be the cause, so check that first."
        return [replace(w, remedy=remedy) if w.code == ON_BOUND else w for w in warnings]
    if manifest.call:
        step = "Then go on with start_from=result."
    elif (origin := manifest.origin) is None or not manifest.command:
        return warnings
    elif manifest.command[0] == "run":
        source = shlex.quote(str(Path(origin.original_home, origin.source)))
        step = f"Then go on with: thalweg run {source} --from {handle}"
    else:
        step = f"Then go on by adding: --from {handle}"
    bounded = [warning for warning in warnings if warning.code == ON_BOUND][:_MOST_REPEATS]
    return [warning.followed_by(step) if warning in bounded else warning for warning in warnings]


def racer_failed(name: str, cause: str) -> Message:
    return Message("racer-failed", f"The optimiser {one_line(name)} failed: {cause}")


def why_no_result(progresses: list[Progress]) -> Message:
    runs = sum(progress.evaluations for progress in progresses)
    cause = next((progress.last_failure for progress in progresses if progress.last_failure), "")
    if runs and sum(progress.infeasible for progress in progresses) == runs:
        attempts = count(runs, "attempt")
        return Message("infeasible", f"No feasible point was found in {attempts} ({cause}).")
    return Message("all-failed", f"All {count(runs, 'model run')} failed. The last: {cause}")


def _margin(standing: Standing) -> float:
    """Near 0, the racer's whole gain sets the scale."""
    first, best = standing.progress.gains[0].value, standing.progress.gains[-1].value
    return max(_NOTABLE * abs(best), 1e-9 * min(abs(first - best), 1e3))


def _late_gain(standing: Standing) -> str:
    """What it has gained of late, if that is notable, in brackets."""
    gains, late = standing.progress.gains, (1 - _LATE) * standing.progress.evaluations
    if not ((earlier := [gain for gain in gains if gain.number <= late]) and is_gaining(standing)):
        return ""
    return f" (from {number(earlier[-1].value)} to {number(gains[-1].value)} in the last fifth)"


def _failures(session: Session, standings: list[Standing], expected: float) -> list[Message]:
    progresses = [standing.progress for standing in standings]
    runs, failed = runs_and_failures(standings)
    if failed <= expected * runs or not any(progress.best for progress in progresses):
        return []
    cause = next(t.last_failure for t in progresses if t.failed > t.infeasible)
    advice = "Narrower bounds may avoid them. " * (failed > _MANY_FAILED * runs)
    text = f"{failed:,} of {count(runs, 'model run')} failed. {where_runs_fail(session, standings)}"
    return warn("failed-runs", text.rstrip(), f"{advice}One cause: {cause}")
