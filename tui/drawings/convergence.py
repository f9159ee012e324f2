"""The best value so far of each racer in a subproblem."""

from dataclasses import dataclass

import numpy as np

from ...engine.arrays import Array
from ...sessions.format import Standing
from ...sessions.results.assessment import level_since
from ..axis import Axis
from ..state.moment import Moment, subproblem_name
from ..widgets.chart import Chart, Trace
from ..widgets.lines import Drawing, Size, centred, heading, span
from ..widgets.look import FAINT, MUTED, Look
from .scales import ValueScale

_MOST_CURVES = 24
_OPENING, _LOG_OPENING = 0.06, 0.25  # of the x axis: the wild first values may lie off the chart
_EARLY = 0.2  # of the race
_WIDE_RANGE = 100


@dataclass
class Scaling:
    by_time: bool = False
    #: None: log where all the gains came early.
    log_x: bool | None = None
    #: None: log where a loss falls by orders of magnitude.
    log_y: bool | None = None

    def is_log_x(self, subproblem: list[Standing]) -> bool:
        if self.log_x is not None:
            return self.log_x
        length = max((racer.progress.evaluations for racer in subproblem), default=0)
        return 0 < max(map(level_since, subproblem), default=0) < _EARLY * length

    def is_log_y(self, subproblem: list[Standing]) -> bool:
        if self.log_y is not None or not subproblem or not subproblem[0].progress.gains:
            return bool(self.log_y)
        best = subproblem[0].progress.gains[-1].value
        first = min(racer.progress.gains[0].value for racer in subproblem if racer.progress.gains)
        return not subproblem[0].maximize and 0 <= _WIDE_RANGE * best < first


def convergence(moment: Moment, scaling: Scaling, look: Look, size: Size) -> Drawing:
    scored = [racer for racer in moment.subproblem if racer.progress.gains]
    if not scored:
        return Drawing(centred("No run has given a value yet.", size), heading("Convergence"))
    leader, racers = scored[0], _drawn(scored, moment.selected)
    best = leader.progress.gains[-1].value
    scale = ValueScale(leader.criterion, leader.maximize, best, scaling.is_log_y(scored))
    curves = [_steps(racer, scaling.by_time) for racer in racers]
    ends = np.concatenate([[0], *(x[[0, -1]] for x, _ in curves)])
    across = Axis.around(ends, scaling.is_log_x(scored))
    up = scale.axis(_worth_showing(curves, across, scale))
    lines, heads = [], []
    for racer, (x, y) in zip(racers, curves, strict=True):
        colour, mark, heights = moment.colour(racer), moment.mark(racer), scale.heights(y)
        lines.append(Trace(x, heights, colour, mark))
        heads.append(Trace(x[-1:], heights[-1:], colour, mark, joined=False, marked=True))
    if (target := moment.session.manifest.target) is not None and not scale.by_distance:
        lines.insert(0, Trace([across.low, across.high], [target, target], FAINT))
    some = f"{len(racers)} of {len(scored)} · " if len(racers) < len(scored) else ""
    x_name = ("seconds of its own" if scaling.by_time else "evaluations") + " (log)" * across.log
    return Drawing(
        Chart(across, up, lines + heads).lines(*size, look),
        heading("Convergence", " · ".join(filter(None, (subproblem_name(leader), scale.name)))),
        span(some + x_name, MUTED),
    )


def _drawn(racers: list[Standing], selected: Standing | None) -> list[Standing]:
    """Of many racers, some from the best to the worst. The selected one is drawn on top."""
    rows = {round(row) for row in np.linspace(0, len(racers) - 1, _MOST_CURVES)}
    others = [racers[row] for row in sorted(rows, reverse=True) if racers[row] is not selected]
    return others + [racer for racer in racers if racer is selected]


def _steps(racer: Standing, by_time: bool) -> tuple[Array, Array]:
    numbers, seconds, values = np.array(racer.progress.gains, dtype=float).T
    x, end = (seconds, racer.seconds) if by_time else (numbers, racer.progress.evaluations)
    return np.append(np.repeat(x, 2)[1:], max(end, x[-1])), np.repeat(values, 2)


def _worth_showing(curves: list[tuple[Array, Array]], across: Axis, scale: ValueScale) -> Array:
    everything = np.concatenate([y for _, y in curves])
    opening = _LOG_OPENING if across.log else _OPENING
    late = np.concatenate([np.append(y[across.share(x) >= opening], y[-1]) for x, y in curves])
    return everything if scale.log or late.min() == late.max() else late
