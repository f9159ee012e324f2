"""Warns of a criterion that does not measure what it seems to."""

from ..messages import Message, warn
from ..problem.problem import Problem
from ..problem.scoring.criteria import Term, kge, kge_2012


def criterion_warnings(problem: Problem) -> list[Message]:
    if (objective := problem.objective) is None:
        return []
    if not any(
        term.criterion.score in (kge, kge_2012) and "log" in (term.transform, each.transform)
        for each in objective.parts
        for term in each.criterion.terms or (Term(1, each.criterion),)
    ):
        return []
    return warn(
        "kge-of-logs",
        "KGE on logarithms changes with the unit of flow, and is erratic where their mean is near "
        "0.",
        "For low flows, use NSE on logarithms, or KGE on square roots.",
    )
