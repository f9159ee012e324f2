"""How a race went: the best value so far, and the share of trials solved."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..engine.arrays import Array
from ..sessions.comparison.comparison import Comparison
from ..sessions.format import Standing
from ..sessions.results.assessment import level_since
from ..sessions.results.result import Result
from .axis import Axis, ValueScale
from .figure import Figure, Trace, guide

_OPENING, _LOG_OPENING = 0.06, 0.25  # of the x axis: the wild first values may lie off the figure
_EARLY = 0.2  # of the race
_WIDE_RANGE = 100
_MOST_STEPS = 140  # of a median


@dataclass
class Scaling:
    by_time: bool = False
    #: None: log where all the gains came early.
    log_x: bool | None = None
    #: None: log where a loss falls by orders of magnitude.
    log_y: bool | None = None

    def is_log_x(self, racers: Sequence[Standing]) -> bool:
        if self.log_x is not None:
            return self.log_x
        length = max((racer.progress.evaluations for racer in racers), default=0)
        return 0 < max(map(level_since, racers), default=0) < _EARLY * length

    def is_log_y(self, racers: Sequence[Standing]) -> bool:
        gains = [racer.progress.gains for racer in racers if racer.progress.gains]
        if self.log_y is not None or not gains:
            return bool(self.log_y)
        first, best = (min(own[end].value for own in gains) for end in (0, -1))
        return not racers[0].maximize and 0 <= _WIDE_RANGE * best < first


def convergence(
    racers: Sequence[Standing], curves: Sequence[Trace], scaling: Scaling, target: float | None
) -> Figure:
    """`curves` are from `best_so_far`, for some or all of the racers, which have each scored."""
    first = racers[0]
    best = (max if first.maximize else min)(racer.progress.gains[-1].value for racer in racers)
    scale = ValueScale(first.criterion, first.maximize, best, scaling.is_log_y(racers))
    ends = np.concatenate([[0], *(curve.x[[0, -1]] for curve in curves)])
    title = "seconds of its own" if scaling.by_time else "evaluations"
    x = Axis.around(ends, scaling.is_log_x(racers), title)
    opening = _LOG_OPENING if x.log else _OPENING
    late = np.concatenate([np.append(c.y[x.share(c.x) >= opening], c.y[-1]) for c in curves])
    is_all_shown = scale.log or late.min() == late.max()
    y = scale.axis(np.concatenate([curve.y for curve in curves]) if is_all_shown else late)
    traces = [replace(curve, y=scale.heights(curve.y)) for curve in curves]
    if target is not None and not scale.by_distance:
        traces.insert(0, guide([x.low, x.high], [target, target]))
    return Figure("Convergence", x, y, traces)


def best_so_far(racer: Standing, by_time: bool = False) -> tuple[Array, Array]:
    """The corners of its steps."""
    numbers, seconds, values = np.array(racer.progress.gains, dtype=float).T
    x, end = (seconds, racer.seconds) if by_time else (numbers, racer.progress.evaluations)
    return _corners(x, values, end)


def trials_solved(comparison: Comparison) -> Figure:
    traces = [
        Trace(np.array(at), 100 * np.array(shares), place, name=name)
        for place, (name, (at, shares)) in enumerate(comparison.curves.items())
    ]
    x = Axis.around(np.concatenate([[], *(trace.x for trace in traces)]), True, "evaluations")
    y = Axis(0, 100, title="% of trials")
    return Figure("Trials solved", x, y, traces, "Those that have reached the target.")


def race_figures(result: Result) -> list[Figure]:
    """A report's. A staged session has none: its subproblems are of different problems."""
    racers, comparison = result.live.standings, result.comparison
    scored, manifest = [racer for racer in racers if racer.progress.gains], result.session.manifest
    if manifest.staged or not scored:
        return []
    medians = [
        Trace(*_median([racer for racer in racers if racer.name == name]), place, name=name)
        for place, name in enumerate(dict.fromkeys(racer.name for racer in racers))
        if any(racer.name == name for racer in scored)
    ]
    figure = convergence(scored, medians, Scaling(log_x=True), manifest.target)
    if comparison is None:
        return [replace(figure, wide=True)]
    return [
        replace(figure, caption="The median of each racer's trials."),
        trials_solved(comparison),
    ]


def _median(trials: list[Standing]) -> tuple[Array, Array]:
    """Of the best so far."""
    sign, each = -1 if trials[0].maximize else 1, [trial.progress.gains for trial in trials]
    at = np.unique([gain.number for gains in each for gain in gains]).astype(float)
    if len(at) > _MOST_STEPS:
        at = np.unique(np.geomspace(1, at[-1], _MOST_STEPS).round())
    losses = []
    for gains in each:
        so_far = np.array([np.inf, *(sign * gain.value for gain in gains)])
        losses.append(so_far[np.searchsorted([gain.number for gain in gains], at, side="right")])
    values = sign * np.quantile(losses, 0.5, axis=0, method="lower")
    return _corners(at, values, max(trial.progress.evaluations for trial in trials))


def _corners(x: Array, values: Array, end: float) -> tuple[Array, Array]:
    return np.append(np.repeat(x, 2)[1:], max(end, x[-1])), np.repeat(values, 2)
