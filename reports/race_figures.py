"""How the race went."""

from collections import defaultdict
from itertools import cycle, product

import numpy as np

from ..engine.arrays import Array
from ..engine.race.progress import Gain
from ..sessions.comparison.comparison import Comparison
from ..sessions.results.result import Result
from .content.summary import criterion_label
from .figure import PALETTE, Figure, Trace, figure_of
from .formats.cells import label
from .scales import Scale

_MOST_STEPS = 140
_LOG_FROM = 100  # times the lowest value
_EARLY = 10  # evaluations, whose wild values may lie off the figure


def race_figures(result: Result) -> list[Figure]:
    """A staged session has none: its subproblems are of different problems."""
    standings, comparison = result.live.standings, result.comparison
    if result.session.manifest.staged or not any(s.progress.gains for s in standings):
        return []
    most = max(standing.progress.evaluations for standing in standings)
    x = Scale.logarithmic("evaluations", np.array([1.0, most]))
    solved = [_share_solved(comparison)] if comparison else []
    return [_convergence(result, x), *solved]


def _convergence(result: Result, x: Scale) -> Figure:
    sign = -1 if result.session.manifest.problem.maximize else 1
    trials, ends = defaultdict(list), defaultdict[str, int](int)
    for standing in result.live.standings:
        trials[standing.name].append(standing.progress.gains)
        ends[standing.name] = max(ends[standing.name], standing.progress.evaluations)
    lines = {name: _median_steps(gains, ends[name], sign) for name, gains in trials.items()}
    values = np.concatenate([y[at >= min(_EARLY, at[-1] / _EARLY)] for at, y in lines.values()])
    values = values[np.isfinite(values)]
    title = f"best {criterion_label(result)}"
    positive = values[values > 0]
    if (
        sign > 0
        and len(positive)
        and values.min() >= 0
        and values.max() > _LOG_FROM * positive.min()
    ):
        y = Scale.logarithmic(title, positive)
    else:
        y = Scale.linear(title, values)
    caption = "The median of each racer's trials." if result.comparison else ""
    return figure_of("Convergence", x, y, _traces(lines), caption, wide=not result.comparison)


def _median_steps(trials: list[list[Gain]], end: int, sign: int) -> tuple[Array, Array]:
    """The best so far, as the corners of its steps."""
    at = np.unique([max(end, 1), *(gain.number for gains in trials for gain in gains)])
    if len(at) > _MOST_STEPS:
        at = np.unique(np.geomspace(1, at[-1], _MOST_STEPS).round())
    losses = []
    for gains in trials:
        so_far = np.array([np.inf, *(sign * gain.value for gain in gains)])
        losses.append(so_far[np.searchsorted([gain.number for gain in gains], at, side="right")])
    values = sign * np.quantile(losses, 0.5, axis=0, method="lower")
    return np.repeat(at, 2)[1:].astype(float), np.repeat(values, 2)[:-1]


def _share_solved(comparison: Comparison) -> Figure:
    lines = {name: (np.array(at), 100 * np.array(y)) for name, (at, y) in comparison.curves.items()}
    x = Scale.logarithmic("evaluations", np.concatenate([at for at, _ in lines.values()]))
    y = Scale("% of trials", 0, 100, 20)
    return figure_of("Trials solved", x, y, _traces(lines), "Those that have reached the target.")


def _traces(lines: dict[str, tuple[Array, Array]]) -> list[Trace]:
    pens = cycle(product((False, True), PALETTE))
    return [
        Trace(label(name, 40), x, y, colour, "dashes" if dashed else "line")
        for (name, (x, y)), (dashed, colour) in zip(lines.items(), pens, strict=False)
    ]
