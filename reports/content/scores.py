"""One run's scores as a table, with a column for each period."""

import math

from ...engine.findings import Cell, Table
from ...engine.problem import Observations
from ...engine.problem.observations import Series
from ...engine.problem.scoring.objective import scores_of
from ...engine.problem.scoring.part import KGE_PARTS, SCORES, Scores
from ...engine.problem.scoring.weighted_sum import OF_LOSSES

_ON_KGE = (
    "r is the correlation, alpha the ratio of the standard deviations, and beta that of the means."
)


def tables_of_scores(
    criterion: str, scores: Scores, observations: Observations | None
) -> list[Table]:
    if observations is None or not observations.series:
        return [table_of_scores(criterion, scores)]
    labels = _labels(scores)
    rows: list[list[Cell]] = [
        [name, period, *(found.get(score) for score in labels)]
        for name in (series.observations.name for series in observations.series)
        for period, found in scores_of(name, scores).items()
    ]
    usual = Table("Scores", ["series", "period", *labels.values()], rows, _note(labels))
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
    labels = _labels(scores)
    if criterion not in SCORES:
        labels = {"value": criterion} | labels
    elif any(_differ(period.get("value"), period.get(criterion)) for period in scores.values()):
        labels = {"value": f"weighted {criterion}"} | labels
    rows: list[list[Cell]] = [
        [text, *(period.get(name) for period in scores.values())] for name, text in labels.items()
    ]
    return Table("Scores", ["score", *scores], rows, _note(labels))


def _labels(scores: Scores) -> dict[str, str]:
    """Sessions up to 0.2 lack the parts of KGE."""
    has_parts = any(name.endswith(KGE_PARTS) for period in scores.values() for name in period)
    return {name: label for name, label in SCORES.items() if has_parts or name not in KGE_PARTS}


def _note(labels: dict[str, str]) -> str:
    return _ON_KGE if KGE_PARTS[0] in labels else ""


def _differ(first: float | None, second: float | None) -> bool:
    return first is not None and second is not None and not math.isclose(first, second)
