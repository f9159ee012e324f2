"""Tables that stay short however large the problem: by group, and of the few that matter."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...engine.arrays import Array
from ...engine.findings import Cell, Table
from ...engine.problem import Observations, Parameter
from ...engine.problem.overview import Overview
from ...engine.text import count, number

MOST_ROWS = 15
_FEW = 5


def parameter_groups(title: str, parameters: Sequence[Parameter], values: Array) -> Table:
    rows: list[list[Cell]] = []
    for group, positions in Overview(parameters).groups.items():
        free = [parameters[at] for at in positions if not parameters[at].fixed]
        spread = [float(f"{value:.4g}") for value in np.quantile(values[positions], [0, 0.5, 1])]
        low, high = [p.low for p in free], [p.high for p in free]
        bounds = f"{number(min(low), 3)} to {number(max(high), 3)}" if free else "fixed"
        rows.append([group or "(none)", len(positions), len(free), *spread, bounds])
    adjusted = sum(not parameter.fixed for parameter in parameters)
    note = f"{count(len(parameters), 'parameter')}, {adjusted:,} of them free."
    columns = ["group", "count", "free", "lowest", "median", "highest", "bounds"]
    return Table(title, columns, rows, note).shortened(MOST_ROWS, "--json has every parameter")


def moved_most(parameters: Sequence[Parameter], values: Array) -> Table | None:
    overview = Overview(parameters)
    moves = overview.moves(values)
    rows: list[list[Cell]] = [
        [parameters[at].name, parameters[at].typical, float(values[at]), round(float(moves[at]), 2)]
        for at in overview.by_move(values)[:_FEW]
        if abs(moves[at]) > 1e-6
    ]
    note = "One from each group first. The move is in prior standard deviations."
    columns = ["parameter", "start", "value", "move"]
    return Table("Parameters that moved most", columns, rows, note) if rows else None


def observation_tables(
    observations: Observations, groups: Mapping[str, float], forecasts: Mapping[str, float]
) -> list[Table]:
    """For a PEST case: where one run's objective comes from, and what it forecasts."""
    if not (observations.group_rows and groups):
        return []
    tables = [_objective_by_group(observations, groups)]
    tables.append(Table("Forecasts", ["forecast", "value"], [list(f) for f in forecasts.items()]))
    return [table.shortened(MOST_ROWS) for table in tables if table.rows]


def _objective_by_group(observations: Observations, groups: Mapping[str, float]) -> Table:
    weighted, members = observations.calibration, observations.group_rows
    apart = observations.regularisation.groups if observations.regularisation else []
    total = sum(value for group, value in groups.items() if group not in apart)
    rows: list[list[Cell]] = []
    for group in sorted(groups, key=lambda group: (group in apart, -groups[group])):
        if scored := int(weighted[members[group]].sum()):
            side = 0 if observations.sides is None else int(observations.sides[members[group][0]])
            share = "" if group in apart or not total else f"{groups[group] / total:.0%}"
            name = group + ("", " (at most)", " (at least)")[side]
            rows.append([name, scored, groups[group], share])
    idle = len(groups) - len(rows)
    note = f"{count(idle, 'more group')} with no weight." if idle else ""
    return Table("Objective by group", ["group", "weighted", "sum of squares", "share"], rows, note)


def largest_residuals(observations: Observations, series: Array) -> Table | None:
    if not (observations.is_mixed and observations.labels):
        return None
    rows = np.flatnonzero(observations.calibration[: observations.measured])
    residuals = observations.weighted_residuals(series)[rows]
    worst = np.argsort(-np.abs(residuals), kind="stable")[:_FEW]
    listed: list[list[Cell]] = [
        [observations.labels[row], float(observations.values[row]), float(series[row]), residual]
        for row, residual in zip(rows[worst].tolist(), residuals[worst].tolist(), strict=True)
    ]
    columns = ["observation", "observed", "simulated", "weighted residual"]
    return Table("Largest residuals", columns, listed) if len(rows) > _FEW else None
