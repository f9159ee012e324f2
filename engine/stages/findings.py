"""The tables, the warnings and the JSON of a calibration in stages."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Array
from ..diagnosis.bounds import at_limits, bound_findings
from ..findings import Cell, Findings, Table
from ..messages import Message, warn
from ..problem import Problem, ScoredRun
from ..problem.observations import WARMUP
from ..problem.scoring.part import Part
from ..text import finite, listed
from .stage import Finished, GroupFit, Stage

_MISSED = 0.01  # as a share of the observation


def findings_of(whole: Problem, done: Sequence[Finished], kept: Array) -> Findings:
    """`kept` has a row for each parameter set of the result."""
    grouped = [finished for finished in done if finished.stage.by]
    tables = [_overview(done), *map(_each_group, grouped), *([_means(done)] if grouped else [])]
    warnings = [warning for finished in done for warning in _warnings(finished)]
    if whole.feasible_set and (broken := whole.feasible_set.broken(kept)):
        text = f"The means break the constraint {broken[min(broken)]}."
        warnings += warn("breaks-constraint", text)
    return Findings(tables, warnings, details={"stages": [_as_json(each) for each in done]})


def _overview(done: Sequence[Finished]) -> Table:
    rows: list[list[Cell]] = [
        [
            stage.name,
            ", ".join(stage.frees),
            stage.problem.criterion,
            len(fits),
            (min if stage.problem.maximize else max)(fit.winner.value for fit in fits),
        ]
        for stage, fits in done
    ]
    note = "Of several fits, the value is the worst." if any(s.by for s, _ in done) else ""
    return Table("Stages", ["stage", "parameters", "criterion", "fits", "value"], rows, note)


def _each_group(finished: Finished) -> Table:
    stage, fits = finished
    pairs = [_lone_pair(fit) for fit in fits]
    rows: list[list[Cell]] = [
        [fit.group.label, *values, *(pair if pair and all(pairs) else [fit.winner.value])]
        for fit, values, pair in zip(fits, finished.values.tolist(), pairs, strict=True)
    ]
    scores = ["observed", "fitted"] if all(pairs) else [stage.problem.criterion]
    observed = stage.problem.scoring.observations.label
    title = f"{stage.name}: each {stage.by} on its own, to {observed}"
    return Table(title, [str(stage.by), *stage.frees, *scores], rows)


def _means(done: Sequence[Finished]) -> Table:
    rows: list[list[Cell]] = []
    for finished in (each for each in done if each.stage.by):
        stage = finished.stage
        for name, values, mean in zip(stage.frees, finished.values.T, finished.means, strict=True):
            spread = values.std(ddof=1) if len(values) > 1 else math.nan
            rows.append([stage.name, name, *map(finite, (mean, spread, min(values), max(values)))])
    last_to_free = {name: stage for stage, _ in done for name in stage.frees}
    own = [f"{name} by {stage.by}" for name, stage in last_to_free.items() if stage.keeps_each]
    note = (
        f"The result keeps {' and '.join(own)}. Its scores and series come from those values, "
        "and its best parameters show their means."
    )
    columns = ["stage", "parameter", "mean", "sd", "min", "max"]
    return Table("Means over the groups", columns, rows, note if own else "")


def comparisons(stage: Stage, problem: Problem, run: ScoredRun) -> list[Table]:
    """A table of observed against simulated for each series."""
    assert run.series is not None
    return [_comparison(stage, part, run.series) for part in problem.scoring.parts]


def _comparison(stage: Stage, part: Part, series: Array) -> Table:
    """Groups that had no fit are here too, such as those kept for validation."""
    observations, numbers = part.observations, np.arange(len(part.observations))
    present = np.flatnonzero(np.isfinite(observations.values) & (observations.periods != WARMUP))
    groups = {
        label: np.intersect1d(rows - part.first, present)
        for label, rows in stage.rows_by_label.items()
    }
    several = any(len(rows) > 1 for rows in groups.values())
    lines: list[list[Cell]] = []
    for label, rows in groups.items():
        if len(rows):
            observed, simulated = observations.values[rows].mean(), series[part.span][rows].mean()
            error = round(100 * (simulated / observed - 1), 2) if observed else math.nan
            scores = (
                [part.on(np.isin(numbers, rows)).score(series[np.newaxis])[0]] if several else []
            )
            lines.append([label, *map(finite, (observed, simulated, error, *scores))])
    columns = [str(stage.by), "observed", "simulated", "error %", *[part.criterion.name] * several]
    title = f"Observed against simulated with the result: {'mean ' * several}{observations.label}"
    return Table(title, columns, lines)


def _warnings(finished: Finished) -> list[Message]:
    stage, fits = finished
    labels_by_trouble = defaultdict(list)
    for fit in fits:
        for trouble in _troubles(fit):
            labels_by_trouble[trouble].append(fit.group.label)
    fitted = {fit.group.label for fit in fits}
    if unfitted := [group.label for group in stage.groups if group.label not in fitted]:
        labels_by_trouble[
            Message("unfitted-group", "no run succeeded, so the means of the others stand in.")
        ] = unfitted
    return [
        trouble.after(f"In {stage.name}{f', {stage.by} {listed(labels)}' if stage.by else ''}: ")
        for trouble, labels in labels_by_trouble.items()
    ]


def _troubles(fit: GroupFit) -> list[Message]:
    troubles = bound_findings(fit.problem, fit.winner.point).warnings
    pair = _lone_pair(fit)
    if pair and not troubles and abs(pair[1] - pair[0]) > _MISSED * abs(pair[0]) > 0:
        why = (
            "The search may have stalled where the model does not respond: try narrower bounds or "
            "a larger budget."
        )
        if held := at_limits(fit.problem, fit.winner.point):
            why = f"A natural limit holds {listed(held)}: check the observation."
        text = f"the fit misses its one observation by more than {_MISSED:.0%}. {why}"
        troubles += warn("missed-observation", text)
    return troubles


def _as_json(finished: Finished) -> dict[str, Any]:
    stage, fits = finished
    objective = stage.problem.objective
    described = [
        {
            "group": fit.group.label or None,
            "racer": fit.winner.racer,
            "value": fit.winner.value,
            "parameters": dict(zip(stage.frees, values, strict=True)),
        }
        for fit, values in zip(fits, finished.values.tolist(), strict=True)
    ]
    return {
        "name": stage.name,
        "observed": objective and objective.observations.name,
        "criterion": stage.problem.criterion,
        "by": stage.by,
        "keep": stage.by and ("each" if stage.keeps_each else "mean"),
        "parameters": dict(zip(stage.frees, finished.means.tolist(), strict=True)),
        "fits": described,
    }


def _lone_pair(fit: GroupFit) -> tuple[float, float] | None:
    """Observed and simulated, for a group with one scored row."""
    objective, series = fit.group.objective, fit.winner.series
    if objective is None or series is None or len(objective.rows) > 1:
        return None
    (row,) = objective.rows
    return float(objective.observations.values[row]), float(series[row])
