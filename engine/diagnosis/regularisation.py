"""Where a regularised case has ended: its two objectives, and whether the limit was reached."""

from ..findings import Cell, Findings, Table
from ..messages import warn
from ..problem.scored_run import ScoredRun
from ..problem.scoring.objective import Objective
from ..text import number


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
