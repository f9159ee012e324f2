"""What can be said of the criterion itself: one that misleads, and a regularised one."""

from ..findings import Cell, Findings, Table
from ..messages import Message, warn
from ..problem import Objective, Problem, ScoredRun
from ..problem.scoring.criteria import WeightedCriterion, kge, kge_2012, kge_np
from ..text import number


def criterion_warnings(problem: Problem) -> list[Message]:
    if (objective := problem.objective) is None:
        return []
    if not any(
        term.criterion.score in (kge, kge_2012, kge_np)
        and "log" in (term.transform, each.transform)
        for each in objective.parts
        for term in each.criterion.terms or (WeightedCriterion(1, each.criterion),)
    ):
        return []
    return warn(
        "kge-of-logs",
        "KGE on logarithms changes with the unit of flow, and is erratic where their mean is near "
        "0.",
        "For low flows, use NSE on logarithms, or KGE on square roots.",
    )


def regularisation_findings(objective: Objective, winner: ScoredRun, regularises: bool) -> Findings:
    wanted = objective.observations.regularisation
    if wanted is None or winner.series is None:
        return Findings()
    groups = objective.groups(winner.series)
    penalty = sum(groups[group] for group in wanted.groups)
    misfit = sum(value for group, value in groups.items() if group not in wanted.groups)
    rows: list[list[Cell]] = [
        ["measurement objective", misfit],
        ["PHIMLIM", wanted.limit],
        ["regularisation objective", penalty],
    ]
    facts = {"measurement": misfit, "regularisation": penalty, "limit": wanted.limit}
    warnings = []
    if not (is_reached := misfit <= wanted.accepted):
        warnings += warn(
            "limit-not-reached",
            f"PHIMLIM ({number(wanted.limit)}) was not reached. This is the best fit that was "
            f"found, with a measurement objective of {number(misfit)}, and it is hardly "
            "regularised.",
            "For plainer parameters, set PHIMLIM some 5 to 10% above that.",
        )
    elif not regularises:
        warnings += warn(
            "not-regularised",
            f"{winner.racer} fits to PHIMLIM, but may stop short of the least regularisation "
            "objective. The method tikhonov seeks that.",
        )
    details = {"regularisation": facts | {"reached": is_reached}}
    return Findings([Table("Regularisation", ["", ""], rows)], warnings, details=details)
