"""What all the evaluations say of one parameter."""

import numpy as np

from ...engine.text import one_line
from ...figures.axis import Axis, ValueScale, range_axis
from ...figures.figure import Figure, Trace, band
from ...sessions.files.sampling import Sample
from ...sessions.format import Standing
from ..state.moment import Moment
from ..widgets.chart import Chart
from ..widgets.lines import Drawing, Line, Size, centred, figure, heading, span
from ..widgets.look import MUTED, Look

_EARLY = 100  # evaluations, of which the better half sets the worst value shown
_FEWEST_IN_A_WINDOW = 8


def dotty_plot(
    moment: Moment,
    samples: list[tuple[Standing, Sample]],
    place: int,
    log: bool,
    look: Look,
    size: Size,
) -> Drawing:
    """The value of each evaluation against the parameter. A sharp peak means a well-known one."""
    leader, title = moment.subproblem[0], _title(moment, place)
    point, best = moment.best_point(leader), leader.progress.best
    values = np.concatenate([[], *(sample.values for _, sample in samples)])
    if point is None or best is None or not np.isfinite(values).any():
        return Drawing(centred("No run has given a value yet.", size), title)
    scale = ValueScale(leader.criterion, leader.maximize, best.value, log)
    traces = [
        Trace(s.points[:, place], scale.heights(s.values), moment.place(racer), "dots")
        for racer, s in samples
    ]
    summit = scale.heights([best.value])
    traces.append(Trace(point[[place]], summit, "best", "marks"))
    x = range_axis(moment.problem.parameters[place], np.concatenate([t.x for t in traces]))
    y = scale.axis(values if log else _middling(samples, leader.maximize))
    note = span(f"X {figure(point[place])}", MUTED)
    return Drawing(Chart(Figure("", x, y, traces)).lines(*size, look), title, note)


def narrowing(moment: Moment, sample: Sample, place: int, look: Look, size: Size) -> Drawing:
    """The least and the greatest value that the selected racer tried, as it went along."""
    racer, parameter = moment.selected, moment.problem.parameters[place]
    title = heading(one_line(parameter.name), "range searched")
    if racer is None or not len(sample.numbers):
        return Drawing(centred("No run has been made yet.", size), title)
    tried = sample.points[:, place]
    starts = np.arange(0, len(tried), max(_FEWEST_IN_A_WINDOW, len(tried) // size.width))
    starts = starts[: max(1, len(starts) - 1)]  # the last window takes the remainder too
    numbers = np.append(sample.numbers[starts], sample.numbers[-1])
    lows, highs = (
        extreme.reduceat(tried, starts)[[*range(len(starts)), -1]]
        for extreme in (np.minimum, np.maximum)
    )
    x, y = Axis.around([0, numbers[-1]]), range_axis(parameter, tried)
    traces = [Trace(numbers, edge, moment.place(racer), sign=".") for edge in (lows, highs)]
    traces += [band(numbers, lows, highs)] * look.colour
    share = float(y.share(highs[-1]) - y.share(lows[-1]))
    percent = f"{100 * share:.2g}" if 1e-4 <= share < 0.1 else f"{100 * share:.0f}"
    note = span(f"now {'under 0.01' if share < 1e-4 else percent}%", MUTED)
    return Drawing(Chart(Figure("", x, y, traces)).lines(*size, look), title, note)


def _title(moment: Moment, place: int) -> Line:
    parameter = moment.problem.parameters[place]
    unit = f" ({parameter.unit})" if parameter.unit else ""
    return heading(one_line(parameter.name + unit), parameter.meaning)


def _middling(samples: list[tuple[Standing, Sample]], maximize: bool) -> list[float]:
    """A value worse than most that matter: a few dreadful runs must not flatten the rest."""
    early = [s.values[np.isfinite(s.values)][:_EARLY] for _, s in samples]
    medians = [float(np.median(values)) for values in early if len(values)]
    return [min(medians) if maximize else max(medians)]
