"""A PEST case's fit. Its observations are of many kinds, so each group is drawn on its own."""

from collections.abc import Mapping

import numpy as np

from ..engine.arrays import Array, IntArray
from ..engine.problem import Observations
from .axis import Axis
from .figure import Figure, Role, Trace, guide

_MOST_GROUPS = 6
#: More points than these are drawn with a finer pen.
MANY = 400


def group_figures(
    observations: Observations, series: Array, sums: Mapping[str, float]
) -> list[Figure]:
    """For observations without prior information. The groups with the largest sums come first."""
    series, scored = series[: len(observations)], observations.calibration
    members = {g: np.array(rows)[scored[rows]] for g, rows in observations.group_rows.items()}
    groups = sorted((g for g in members if len(members[g])), key=lambda g: -sums.get(g, 0))
    shown = {group: members[group] for group in groups[:_MOST_GROUPS]}
    others = [members[group] for group in groups[_MOST_GROUPS:]]
    shown_too = {f"{len(others):,} more": np.concatenate(others)} if others else {}
    figures = [_residuals(shown | shown_too, observations.weighted_residuals(series))]
    for name, rows in shown.items():
        pair: dict[Role, Array] = {"observed": observations.values[rows], "simulated": series[rows]}
        places, dense = np.arange(1, len(rows) + 1, dtype=float), len(rows) > MANY
        traces = [Trace(places, y, n, "dots", str(n), dense=dense) for n, y in pair.items()]
        x = Axis(0, len(rows) + 1, title="observation", of="counts")
        y = Axis.around(list(pair.values()), title=name)
        is_alone = len(figures) == len(shown) and len(shown) % 2 == 1  # in the last row
        figures.append(Figure(f"Observed and simulated: {name}", x, y, traces, wide=is_alone))
    return figures


def _residuals(groups: dict[str, IntArray], errors: Array) -> Figure:
    every, done = np.concatenate(list(groups.values())), 0
    traces = [guide([0, len(every) + 1], [0, 0])]
    for place, (name, rows) in enumerate(groups.items()):
        places = done + np.arange(1, len(rows) + 1, dtype=float)
        traces.append(Trace(places, errors[rows], place, "dots", name, dense=len(every) > MANY))
        done += len(rows)
    x = Axis(0, len(every) + 1, title="weighted observation", of="counts")
    y = Axis.around(np.append(errors[every], 0), title="weight × (observed - simulated)")
    caption = "The objective is the sum of their squares."
    return Figure("Weighted residuals", x, y, traces, caption, wide=True)
