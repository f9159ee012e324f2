"""A study's figures: bars of indices, histograms and chains, and the front."""

from itertools import combinations

import numpy as np

from ..engine.arrays import Array
from ..engine.studies.summary import Front, Indices, Marginal, Summary
from .axis import Axis
from .figure import FEW, Figure, Trace, band, loose_style

_BARS, _MOST_BARS = 12, 24
_MOST_MARGINALS = 12


def study_figures(summary: Summary, criterion: str) -> list[Figure]:
    figures = []
    if indices := summary.indices:
        starts = range(0, min(len(indices.names), _MOST_BARS), _BARS)
        figures += [_bars(indices, first) for first in starts]
    for marginal in summary.marginals[:_MOST_MARGINALS]:
        figures.append(_histogram(marginal))
        figures += [] if marginal.traces is None else [_chains(marginal, marginal.traces)]
    if summary.misfits is not None:
        figures.append(members_fit(summary.misfits, criterion))
    if front := summary.front:
        figures += [pareto_front(front, pair) for pair in pairs_of(front)]
    return figures


def _bars(indices: Indices, first: int) -> Figure:
    rows, shares = slice(first, first + _BARS), indices.measure == "total"
    names = indices.names[rows]
    values, ranks = np.nan_to_num(indices.values[rows]), -np.arange(1.0, len(names) + 1)
    high = np.fmax(indices.high[rows], values)

    def level(starts: Array, ends: Array) -> tuple[Array, Array]:
        gaps = np.column_stack([ranks, ranks, ranks * np.nan])
        return np.column_stack([starts, ends, ends]).ravel(), gaps.ravel()

    zeros = np.zeros(len(names))
    traces = [Trace(*level(zeros, values), "band", "bars", "mu*")]
    if shares:
        alone = np.clip(np.nan_to_num(indices.others[rows]), 0, values)
        traces = [
            Trace(*level(zeros, alone), 0, "bars", "first-order"),
            Trace(*level(alone, values), "band", "bars", "the rest of the total"),
        ]
    low = np.fmin(indices.low[rows], values)
    traces.append(Trace(*level(low, high), "observed", name="95% interval"))
    traces.append(Trace(high, ranks, "observed", "dots", dense=True, labels=names))
    room = 1.05 + 0.014 * min(max(map(len, names)), 40)  # for the names
    largest = room * np.nanmax(np.fmax(indices.high, np.nan_to_num(indices.values)))
    x = Axis.around([0, largest or 1], title="share of the variance" if shares else "mu*")
    y = Axis(-len(names) - 0.7, -0.3, of="ranks")
    part = f", {first + 1} to {first + len(names)}" * (len(indices.names) > _BARS)
    name = "Sobol indices" if shares else "Elementary effects"
    return Figure(name + part, x, y, traces, wide=True)


def _axis(marginal: Marginal) -> Axis:
    return Axis.around(marginal.edges, marginal.log, marginal.name)


def _histogram(marginal: Marginal) -> Figure:
    shares = np.repeat(100 * marginal.counts / marginal.counts.sum(), 2)
    y = Axis.around([0, *shares], title="% of the draws")
    limits = np.repeat(marginal.quantiles[[0, 2]], 3), np.tile([0, y.high, np.nan], 2)
    bars = band(np.repeat(marginal.edges, 2)[1:-1], 0 * shares, shares)
    traces = [bars, Trace(*limits, "observed", "dashes", "5% and 95%")]
    return Figure(f"The spread of {marginal.name}", _axis(marginal), y, traces)


def _chains(marginal: Marginal, chains: Array) -> Figure:
    along, x = np.linspace(0, 100, chains.shape[1]), Axis(0, 100, title="% of the chain")
    traces = [Trace(along, chain, place, dense=True) for place, chain in enumerate(chains)]
    caption = "They should wander over the same range."
    return Figure(f"Chains of {marginal.name}", x, _axis(marginal), traces, caption)


def members_fit(misfits: Array, criterion: str) -> Figure:
    """An ensemble's values, update by update."""
    updates, (low, middle, high) = np.arange(len(misfits), dtype=float), misfits.T
    log = bool(np.nanmin(low) > 0 and np.nanmax(high) > 20 * np.nanmin(low))
    y = Axis.around(np.append(middle, misfits[-1]), log, criterion)  # an early one may be far off
    traces = [
        band(updates, np.clip(low, y.low, y.high), np.clip(high, y.low, y.high), "90% of them"),
        Trace(updates, middle, "fitted", name="median"),
        Trace(updates, middle, "calibration", "marks"),
    ]
    x = Axis(0, max(len(misfits) - 1, 3), title="updates", of="counts")
    return Figure("The members' fit", x, y, traces)


def pairs_of(front: Front) -> list[tuple[int, int]]:
    """The pairs of its criteria."""
    return list(combinations(range(len(front.criteria)), 2))


def pareto_front(front: Front, pair: tuple[int, int]) -> Figure:
    x, y = front.values[:, pair].T
    better = ["higher" if maximize else "lower" for maximize in front.maximize]
    titles = [f"{front.criteria[place]} ({better[place]} is better)" for place in pair]
    across, upright = Axis.around(x, title=titles[0]), Axis.around(y, title=titles[1])
    traces = [
        Trace(
            x, y, 0, loose_style(len(x)), "front", dense=len(x) > 100, sign="•" * (len(x) <= FEW)
        ),
        Trace(x[front.ends], y[front.ends], 1, "highlights", "ends"),
        Trace(x[[front.knee]], y[[front.knee]], 2, "highlights", "knee", sign="◆"),
    ]
    return Figure("The Pareto front", across, upright, traces, wide=len(front.criteria) == 2)
