"""Starts a problem where an earlier session ended."""

from collections.abc import Mapping
from dataclasses import replace

from ..engine.errors import InputError
from ..engine.messages import Message, warn
from ..engine.problem import Parameter, ScoredRun
from ..engine.text import listed, number
from ..inputs.plan import Plan
from ..sessions.format import AT_ITS_START, Description
from ..sessions.store import find_session


def started_from(plan: Plan, wanted: str | None) -> Plan:
    """The plan with that session's best parameters as its start, matched by name.

    What was clipped or not found is among the plan's warnings.
    """
    if wanted is None:
        return plan
    session = find_session(wanted.removesuffix(AT_ITS_START))
    earlier, name = session.manifest.problem, session.name
    if wanted.endswith(AT_ITS_START):
        return replace(plan.starting_at(starts_of(earlier)), started_from=name)
    if (final := session.final_result(session.live())) is None:
        raise InputError(f"the session {name} has no best parameters yet to start from.")
    best = dict(zip(earlier.names, final.point.tolist(), strict=True))
    started = started_at(plan, best, name, f"the session {name}")
    return replace(started, warnings=started.warnings + warn_of_means(final, name))


def warn_of_means(final: ScoredRun, name: str) -> list[Message]:
    kept = any(stage["keep"] == "each" for stage in final.findings.details.get("stages", ()))
    return warn("other-start", f"{name} kept values for each group. These are their means.") * kept


def started_at(plan: Plan, best: Mapping[str, float], name: str, subject: str = "") -> Plan:
    """The plan with these values as its start. `name` is that of whatever gave them."""
    parameters = plan.problem.parameters
    if best.keys().isdisjoint(plan.problem.names):
        own = "the problem" if plan.source in plan.files.written else plan.source
        raise InputError(
            f"{subject or name} has none of the parameters of {own}. It has "
            f"{listed(list(best))}, and the problem {listed(list(plan.problem.names))}."
        )
    starts = {p.name: _nearest(p, best[p.name]) for p in parameters if p.name in best}
    warnings = plan.warnings + _remarks(parameters, best, starts, name)
    return replace(plan.starting_at(starts), started_from=name, warnings=warnings)


def starts_of(problem: Description) -> dict[str, float]:
    return {p.name: p.start for p in problem.parameters if p.start is not None}


def _nearest(parameter: Parameter, value: float) -> float:
    value = min(max(value, parameter.low), parameter.high)
    if parameter.values:
        return min(parameter.values, key=lambda listed: abs(listed - value))
    value = float(round(value)) if parameter.integer else value
    return parameter.typical if parameter.log and value <= 0 else value


def _remarks(
    parameters: tuple[Parameter, ...],
    best: Mapping[str, float],
    starts: Mapping[str, float],
    session: str,
) -> list[Message]:
    def changes(fixed: bool) -> list[str]:
        return [
            f"{p.name} ({number(best[p.name])} to {number(starts[p.name])})"
            for p in parameters
            if p.fixed == fixed and not p.tied and starts.get(p.name) != best.get(p.name)
        ]

    unknown = [p.name for p in parameters if not p.fixed and p.name not in best]
    found = {
        f"Clipped from {session}'s best to what this problem allows": changes(fixed=False),
        f"Fixed in this problem, so moved from {session}'s best": changes(fixed=True),
        f"Not found in {session}, so started as usual": unknown,
        f"In {session} but not in this problem": [name for name in best if name not in starts],
    }
    return [
        Message("other-start", f"{what}: {listed(names)}.")
        for what, names in found.items()
        if names
    ]
