"""One run's scores as a table, with a column for each period."""

import math

from ...engine.findings import Cell, Table
from ...engine.problem import Observations
from ...engine.problem.observations import Series
from ...engine.problem.scoring.objective import scores_of
from ...engine.problem.scoring.part import Scores
from ...engine.problem.scoring.weighted_sum import OF_LOSSES

_USUAL = {"nse": "NSE", "kge": "KGE", "bias": "bias %", "rmse": "RMSE", "rows": "rows"}


def tables_of_scores(
    criterion: str, scores: Scores, observations: Observations | None
) -> list[Table]:
    if observations is None or not observations.series:
        return [table_of_scores(criterion, scores)]
    rows: list[list[Cell]] = [
        [name, period, *(found.get(score) for score in _USUAL)]
        for name in (series.observations.name for series in observations.series)
        for period, found in scores_of(name, scores).items()
    ]
    usual = Table("Scores", ["series", "period", *_USUAL.values()], rows)
    return [_weighted_sum(criterion, scores, observations.series), usual]


def _weighted_sum(criterion: str, scores: Scores, several: list[Series]) -> Table:
    rows: list[list[Cell]] = []
    for series in several:
        own = scores_of(name := series.observations.name, scores)
        values = [own.get(period, {}).get("value") for period in scores]
        rows.append([name, series.criterion, series.weight, *values])
    rows.append(["all", criterion, "", *(period["value"] for period in scores.values())])
    note = (
        "Some of these criteria are maximised and some minimised, so the weighted sum of their "
        "losses is minimised. The loss of NSE is 1 - NSE, and likewise for KGE."
    )
    columns = ["series", "criterion", "weight", *scores]
    return Table("Series", columns, rows, note if criterion == OF_LOSSES else "")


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
