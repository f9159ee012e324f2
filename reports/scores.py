"""One run's scores as a table, with a column for each period."""

import math

from ..engine.findings import Cell, Table
from ..engine.problem.objective import Scores

_USUAL = {"nse": "NSE", "kge": "KGE", "bias": "bias %", "rmse": "RMSE", "rows": "rows"}


def table_of_scores(criterion: str, scores: Scores) -> Table:
    """The criterion has a row of its own unless it is among the rest, which are never weighted."""
    labels = _USUAL
    if criterion not in _USUAL:
        labels = {"value": criterion} | _USUAL
    elif any(_differ(period.get("value"), period.get(criterion)) for period in scores.values()):
        labels = {"value": f"weighted {criterion}"} | _USUAL
    rows: list[list[Cell]] = [
        [text, *(period.get(name) for period in scores.values())] for name, text in labels.items()
    ]
    return Table("Scores", ["score", *scores], rows)


def _differ(first: float | None, second: float | None) -> bool:
    return first is not None and second is not None and not math.isclose(first, second)
