"""The best value so far of each racer in a subproblem."""

from dataclasses import replace

import numpy as np

from ...figures.figure import Trace
from ...figures.race import Scaling, best_so_far, convergence
from ...sessions.format import Standing
from ..state.moment import Moment, subproblem_name
from ..widgets.chart import Chart
from ..widgets.lines import Drawing, Size, centred, heading, span
from ..widgets.look import MUTED, Look

_MOST_CURVES = 24


def convergence_chart(moment: Moment, scaling: Scaling, look: Look, size: Size) -> Drawing:
    scored = [racer for racer in moment.subproblem if racer.progress.gains]
    if not scored:
        return Drawing(centred("No run has given a value yet.", size), heading("Convergence"))
    racers = _drawn(scored, moment.selected)
    curves = [Trace(*best_so_far(racer, scaling.by_time), moment.place(racer)) for racer in racers]
    figure = convergence(scored, curves, scaling, moment.session.manifest.target)
    heads = [Trace(t.x[-1:], t.y[-1:], t.role, "marks") for t in figure.traces[-len(racers) :]]
    some = f"{len(racers)} of {len(scored)} · " if len(racers) < len(scored) else ""
    about = " · ".join(filter(None, (subproblem_name(scored[0]), figure.y.title)))
    return Drawing(
        Chart(replace(figure, traces=[*figure.traces, *heads])).lines(*size, look),
        heading(figure.title, about),
        span(some + figure.x.title + " (log)" * figure.x.log, MUTED),
    )


def _drawn(racers: list[Standing], selected: Standing | None) -> list[Standing]:
    """Of many racers, some from the best to the worst. The selected one is drawn on top."""
    rows = {round(row) for row in np.linspace(0, len(racers) - 1, _MOST_CURVES)}
    others = [racers[row] for row in sorted(rows, reverse=True) if racers[row] is not selected]
    return others + [racer for racer in racers if racer is selected]
