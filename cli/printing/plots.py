"""Charts in a command's printed output."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike
from rich.console import Console
from rich.text import Text

from ...engine.problem.observations import Observations
from ...engine.text import one_line
from ...tui.axis import Axis
from ...tui.fit_charts import Curve, Fit
from ...tui.widgets.chart import Chart, Trace
from ...tui.widgets.look import Look, in_ascii, series_colour, series_mark
from ..output import wants_ascii

_WIDEST, _HEIGHT = 100, 16


def print_fit(
    console: Console, observations: Observations, series: ArrayLike, curve: Curve | None = None
) -> None:
    """Observed against simulated: a hydrograph, or the data with its curve over a predictor."""
    for rows, one in observations.split():
        fit = Fit(one, np.asarray(series, dtype=float)[rows], curve)
        unit = f" ({one.unit})" if one.unit else ""
        _print_chart(
            console, f"{one.name}{unit} against {fit.x_name}", fit.over_record(), fit.key()
        )


def print_lines(
    console: Console,
    title: str,
    lines: Mapping[str, tuple[ArrayLike, ArrayLike]],
    x_label: str,
    y_label: str,
    log_x: bool = False,
) -> None:
    """A line for each name, through its xs and ys."""
    key = {
        name: Trace(x, y, series_colour(place), series_mark(place))
        for place, (name, (x, y)) in enumerate(lines.items())
    }
    traces = list(key.values())
    x = Axis.around(np.concatenate([[], *(np.ravel(trace.x) for trace in traces)]), log_x)
    y = Axis.around(np.concatenate([[], *(np.ravel(trace.y) for trace in traces)]))
    _print_chart(console, f"{title}: {y_label} against {x_label}", Chart(x, y, traces), key)


def _print_chart(console: Console, title: str, chart: Chart, key: Mapping[str, Trace]) -> None:
    look = Look(wants_ascii(), console.color_system is not None and not console.no_color)
    lines = chart.lines(min(console.width, _WIDEST), _HEIGHT, look)
    names = [
        (f"{trace.sample(look)} {one_line(name)}   ", trace.colour) for name, trace in key.items()
    ]
    console.print()
    _print_parts(console, [(one_line(title), "bold")], look)
    for line in lines:
        _print_parts(console, [(part.text, str(part.style)) for part in line], look)
    _print_parts(console, names, look)


def _print_parts(console: Console, parts: Sequence[tuple[str, str]], look: Look) -> None:
    text = Text.assemble(*((in_ascii(part) if look.ascii else part, ink) for part, ink in parts))
    text.rstrip()
    console.print(text)
