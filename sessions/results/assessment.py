"""How far a race's result can be trusted. The dashboard and every report judge it from here."""

import shlex
from collections.abc import Sequence
from pathlib import Path

from ...engine.arrays import Array
from ...engine.findings import GAVE_UP, ON_BOUND
from ...engine.messages import Message, flag, resuming, warn
from ...engine.methods.registry import METHODS
from ...engine.problem import ScoredRun
from ...engine.race.progress import Progress
from ...engine.text import count, number, one_line
from ..format import Description, Live, Manifest, Standing
from ..session import leader_of

_MANY_FAILED = 0.05
_MOST_REPEATS = 2  # of one command
_LATE = 0.2  # the last share of a racer's evaluations
_PATIENCE = 25  # evaluations without a gain for each parameter, while a racer runs
_NOTABLE = 1e-3  # a gain or a gap, as a share of the value


def agrees(value: float, standing: Standing) -> bool:
    """Whether a value is as good as the racer's best. Near 0, the whole gain sets the scale."""
    first, best = standing.progress.gains[0].value, standing.progress.gains[-1].value
    return abs(value - best) <= max(_NOTABLE * abs(best), 1e-9 * min(abs(first - best), 1e3))


def agreeing(leader: Standing, racers: Sequence[Standing]) -> int:
    """How many racers have found the leader's value, itself among them."""
    return sum(agrees(best.value, leader) for racer in racers if (best := racer.progress.best))


def is_unconfirmed(leader: Standing, racers: Sequence[Standing]) -> bool:
    has_others = sum(racer.progress.best is not None for racer in racers) > 1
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


def race_warnings(manifest: Manifest, live: Live, handle: str = "") -> list[Message]:
    """Warnings about the race. `handle` names the session in the commands that are suggested."""
    problem, racers = manifest.problem, live.standings
    # With no bounds a search must try wild values, and a formula's overflow there is no news.
    roams = problem.cheap and not all(parameter.boxed for parameter in problem.parameters)
    found = _failures(racers, expected=0.5 if roams else 0)
    if any(racer.status == "stalled" for racer in racers):  # or its best probe would pass for a fit
        reasons = (Message(n.code, n.text) for n in live.notices if n.code == GAVE_UP)
        found += list(dict.fromkeys(reasons))[:3]
    leader = leader_of(racers)
    if not leader or live.status != "finished" or manifest.staged or manifest.kind.is_study:
        return found
    name, more = one_line(leader.name), resuming(handle, 2 * live.budget)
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


def with_next_step(warnings: list[Message], manifest: Manifest, handle: str) -> list[Message]:
    """Adds to a value on its bound the step that goes on from the best, once the bound is wider."""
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


def why_no_result(progresses: list[Progress]) -> Message:
    runs = sum(progress.evaluations for progress in progresses)
    cause = next((progress.last_failure for progress in progresses if progress.last_failure), "")
    if runs and sum(progress.infeasible for progress in progresses) == runs:
        attempts = count(runs, "attempt")
        return Message("infeasible", f"No feasible point was found in {attempts} ({cause}).")
    return Message("all-failed", f"All {count(runs, 'model run')} failed. The last: {cause}")


def _late_gain(standing: Standing) -> str:
    """What it has gained of late, if that is notable, in brackets."""
    gains, late = standing.progress.gains, (1 - _LATE) * standing.progress.evaluations
    if not ((earlier := [gain for gain in gains if gain.number <= late]) and is_gaining(standing)):
        return ""
    return f" (from {number(earlier[-1].value)} to {number(gains[-1].value)} in the last fifth)"


def _failures(standings: list[Standing], expected: float) -> list[Message]:
    progresses = [standing.progress for standing in standings]
    runs = sum(progress.evaluations - progress.infeasible for progress in progresses)
    failed = sum(progress.failed - progress.infeasible for progress in progresses)
    if failed <= expected * runs or not any(progress.best for progress in progresses):
        return []
    cause = next(t.last_failure for t in progresses if t.failed > t.infeasible)
    advice = "Narrower bounds may avoid them. " * (failed > _MANY_FAILED * runs)
    text = f"{failed:,} of {count(runs, 'model run')} failed."
    return warn("failed-runs", text, f"{advice}One cause: {cause}")
