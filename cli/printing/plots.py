"""Charts in a command's printed output."""

from rich.console import Console
from rich.text import Text

from ...engine.arrays import Array
from ...engine.problem import Observations
from ...engine.studies.summary import Band
from ...engine.text import one_line
from ...figures.figure import Figure
from ...figures.fit import Curve, Fit
from ...tui.widgets.chart import Chart, key_of
from ...tui.widgets.lines import span
from ...tui.widgets.look import Look, in_ascii
from ..output import wants_ascii

_WIDEST, _HEIGHT = 100, 16


def print_fit(
    console: Console,
    observations: Observations,
    series: Array,
    curve: Curve | None = None,
    band: Band | None = None,
) -> None:
    """Observed against simulated: a hydrograph, or the data with its curve over a predictor."""
    for fit in Fit.of_each(observations, series, curve, band):
        print_figure(console, fit.over_record())


def print_figure(console: Console, figure: Figure) -> None:
    look = Look(wants_ascii(), console.color_system is not None and not console.no_color)
    title = span(one_line(f"{figure.title}: {figure.y.title} against {figure.x.title}"), bold=True)
    key = [part for entry in key_of(figure, look) for part in entry + span("   ")]
    for line in [], title, *Chart(figure).lines(min(console.width, _WIDEST), _HEIGHT, look), key:
        text = Text.assemble(
            *((in_ascii(part.text) if look.ascii else part.text, part.style or "") for part in line)
        )
        text.rstrip()
        console.print(text)
