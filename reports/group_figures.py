"""A PEST case's fit. Its observations are of many kinds, so each group is drawn on its own."""

from itertools import cycle

import numpy as np

from ..engine.problem.observations import Observations
from ..engine.problem.scored_run import ScoredRun
from .figure import FAINT, INK, PALETTE, Figure, Trace, figure_of
from .formats.cells import label
from .scales import Scale

_MOST_GROUPS = 6
_MANY = 400


def group_figures(observations: Observations, final: ScoredRun) -> list[Figure]:
    """For observations without prior information. The groups that add most come first."""
    assert final.series is not None
    assert observations.weights is not None
    series, scored = final.series[: len(observations)], observations.calibration
    members = {g: np.array(rows)[scored[rows]] for g, rows in observations.group_rows.items()}
    groups = sorted((g for g in members if len(members[g])), key=lambda g: -final.groups.get(g, 0))
    errors = (observations.values - series) * np.sqrt(observations.weights)
    if observations.sides is not None:
        errors[observations.sides * errors > 0] = 0
    shown = {label(group, 40): members[group] for group in groups[:_MOST_GROUPS]}
    others = [members[group] for group in groups[_MOST_GROUPS:]]
    shown_too = {f"{len(others):,} more": np.concatenate(others)} if others else {}
    total, done, traces = int(scored.sum()), 0, []
    for (name, rows), colour in zip((shown | shown_too).items(), cycle(PALETTE)):
        places = done + np.arange(1.0, len(rows) + 1)
        traces.append(Trace(name, places, errors[rows], colour, "dots", total > _MANY))
        done += len(rows)
    x = Scale.linear("weighted observation", np.array([0.0, total + 1]), whole=True)
    y = Scale.linear("weight × (observed - simulated)", np.append(errors[scored], 0))
    zero = Trace("", np.array([x.low, x.high]), np.zeros(2), FAINT)
    caption = "The objective is the sum of their squares."
    figures = [figure_of("Weighted residuals", x, y, [zero, *traces], caption, wide=True)]
    for name, rows in shown.items():
        places, dense = np.arange(1.0, len(rows) + 1), len(rows) > _MANY
        traces = [
            Trace("observed", places, observations.values[rows], INK, "dots", dense),
            Trace("simulated", places, series[rows], PALETTE[1], "dots", dense),
        ]
        x = Scale.linear("observation", np.array([0.0, len(rows) + 1]), whole=True)
        y = Scale.linear(name, np.append(observations.values[rows], series[rows]))
        is_alone = len(figures) == len(shown) and len(shown) % 2 == 1  # in the last row
        figures.append(figure_of(f"Observed and simulated: {name}", x, y, traces, wide=is_alone))
    return figures
