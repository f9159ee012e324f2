"""What the course of a race says about how far its result can be trusted."""

import re
import shlex
from pathlib import Path

from ...engine.findings import WIDEN
from ...engine.race.progress import Progress
from ...engine.studies.registry import STUDIES
from ...engine.text import count, number, one_line
from ..format import Live, Manifest, Standing
from ..session import leader_of

_MANY_FAILED = 0.05
_MOST_REPEATS = 2  # of one command
_LATE = 0.8  # of a racer's evaluations
_NOTABLE = 1e-3  # a gain or a gap, as a share of the value
_KEYWORDS = (
    (r"--option ([\w.-]+)=(\w+)", r'options={"\1": \2}'),
    (r"--method ([\w-]+)", r'method="\1"'),
    (r"--(trials|budget) (\d+)", r"\1=\2"),
    (r"--criteria (\w+),(\w+)", r'criteria=["\1", "\2"]'),
    (r"--groups\b", "groups=True"),
    (r"--from\b", "start_from"),
    (r"--(budget|criteria|target|seed|workers)\b", r"\1"),
    (r"--session DIR or \$THALWEG_HOME", "session"),
    (r"`thalweg (sensitivity|uncertainty|tradeoff)`", r"thalweg.\1"),
    (r"\[\[observations\]\]", "observations"),
    (r"(\w+) = (\w+) under \[errors\]", lambda found: f"{found[1]}={found[2].title()}"),
)


def flags_as_keywords(text: str) -> str:
    """Advice for one who made a call in Python, and typed no command."""
    for flag, keyword in _KEYWORDS:
        text = re.sub(flag, keyword, text)
    return text


def cautions(manifest: Manifest, live: Live, handle: str = "") -> list[str]:
    """`handle` names the session in the commands that are suggested."""
    problem = manifest.problem
    # With no bounds a search must try wild values, and a formula's overflow there is no news.
    roams = problem.cheap and not all(parameter.boxed for parameter in problem.parameters)
    found = _failures(live.standings, expected=0.5 if roams else 0)
    found += _complaints(live)
    leader = leader_of(live.standings)
    is_search = not manifest.staged and all(s.method not in STUDIES for s in live.standings)
    if leader and live.status == "finished" and is_search:
        resume = " ".join(filter(None, ["thalweg resume", handle, f"--budget {2 * live.budget}"]))
        by_command = manifest.origin and not manifest.call
        mend = resume if by_command else f"the same call, and budget={2 * live.budget}"
        found += _still_gaining(leader, mend) + _unconfirmed(
            leader, live.standings, manifest.trials
        )
        found += _short_of_target(leader, manifest.target)
    return found


def with_next_step(warnings: list[str], manifest: Manifest, handle: str) -> list[str]:
    """A value on its bound: the command that goes on from the best, once the bound is wider."""
    if manifest.call:
        step = " Then go on with start_from=result."
    elif (origin := manifest.origin) is None or not manifest.command:
        return warnings
    elif manifest.command[0] == "run":
        source = shlex.quote(str(Path(origin.original_home, origin.source)))
        step = f" Then go on with: thalweg run {source} --from {handle}"
    else:
        step = f" Then go on by adding: --from {handle}"
    bounded = [warning for warning in warnings if warning.endswith(WIDEN)][:_MOST_REPEATS]
    return [warning + step * (warning in bounded) for warning in warnings]


def why_no_result(progresses: list[Progress]) -> str:
    runs = sum(progress.evaluations for progress in progresses)
    cause = next((progress.last_failure for progress in progresses if progress.last_failure), "")
    if runs and sum(progress.infeasible for progress in progresses) == runs:
        return f"No feasible point was found in {count(runs, 'attempt')} ({cause})."
    return f"All {count(runs, 'model run')} failed. The last: {cause}"


def _failures(standings: list[Standing], expected: float) -> list[str]:
    progresses = [standing.progress for standing in standings]
    runs = sum(progress.evaluations - progress.infeasible for progress in progresses)
    failed = sum(progress.failed - progress.infeasible for progress in progresses)
    if failed <= expected * runs or not any(progress.best for progress in progresses):
        return []
    cause = next(t.last_failure for t in progresses if t.failed > t.infeasible)
    advice = " Narrower bounds may avoid them." if failed > _MANY_FAILED * runs else ""
    return [f"{failed:,} of {count(runs, 'model run')} failed.{advice} One cause: {cause}"]


def _complaints(live: Live) -> list[str]:
    """Without its reason, the best probe of a racer that gave up would pass for a fit."""
    stalled = tuple(f"{s.name} gave up" for s in live.standings if s.status == "stalled")
    return list(dict.fromkeys(n.text for n in live.notices if n.text.startswith(stalled)))[:3]


def _still_gaining(leader: Standing, mend: str) -> list[str]:
    if leader.status == "budget" and leader.method == "tikhonov":  # its value rests at the limit
        return [
            f"{one_line(leader.name)} had not converged when its budget ended. Go on with: {mend}"
        ]
    gains = leader.progress.gains
    earlier = [gain for gain in gains if gain.number <= _LATE * leader.progress.evaluations]
    if leader.status != "budget" or not earlier or not _differ(earlier[-1].value, leader):
        return []
    return [
        f"{one_line(leader.name)} was still gaining when its budget ended (from "
        f"{number(earlier[-1].value)} to {number(gains[-1].value)} in the last fifth). "
        f"Go on with: {mend}"
    ]


def _unconfirmed(leader: Standing, standings: list[Standing], trials: int) -> list[str]:
    others = [s.progress.best.value for s in standings if s is not leader and s.progress.best]
    if not others or leader.status == "target" or not all(_differ(v, leader) for v in others):
        return []
    return [
        f"No other racer came near the best value of {one_line(leader.name)}, so a still better "
        f"one may exist. Try --trials {3 * trials}, or a larger budget."
    ]


def _short_of_target(leader: Standing, target: float | None) -> list[str]:
    if target is None or leader.progress.evaluations_to_target:
        return []
    return [f"No racer reached the target, {number(target, 10)}."]


def _differ(value: float, leader: Standing) -> bool:
    """Near zero, relative differences say nothing, so the first value sets a floor."""
    first, best = leader.progress.gains[0].value, leader.progress.gains[-1].value
    return abs(value - best) > max(_NOTABLE * abs(best), 1e-9 * min(abs(first - best), 1e3))
