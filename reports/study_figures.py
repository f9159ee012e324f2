"""A study's figures: bars of indices, histograms and chains, and the front."""

from itertools import combinations

import numpy as np

from ..engine.arrays import Array
from ..engine.studies.summary import Front, Indices, Marginal, Summary
from .figure import INK, PALE, PALETTE, Figure, Trace, figure_of
from .formats.cells import label
from .scales import Scale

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
        figures.append(_misfits(summary.misfits, criterion))
    if front := summary.front:
        figures += [_front(front, *pair) for pair in combinations(range(len(front.criteria)), 2)]
    return figures


def _bars(indices: Indices, first: int) -> Figure:
    rows, shares = slice(first, first + _BARS), indices.measure == "total"
    names = [label(name, 32) for name in indices.names[rows]]
    values, ranks = np.nan_to_num(indices.values[rows]), -np.arange(1.0, len(names) + 1)
    high = np.fmax(indices.high[rows], values)

    def level(starts: Array, ends: Array) -> tuple[Array, Array]:
        gaps = np.column_stack([ranks, ranks, ranks * np.nan])
        return np.column_stack([starts, ends, ends]).ravel(), gaps.ravel()

    zeros = np.zeros(len(names))
    traces = [Trace("mu*", *level(zeros, values), PALE, "bars")]
    if shares:
        alone = np.clip(np.nan_to_num(indices.others[rows]), 0, values)
        traces = [
            Trace("first-order", *level(zeros, alone), PALETTE[0], "bars"),
            Trace("the rest of the total", *level(alone, values), PALE, "bars"),
        ]
    traces.append(Trace("95% interval", *level(np.fmin(indices.low[rows], values), high), INK))
    traces.append(Trace("", high, ranks, INK, "dots", dense=True, labels=names))
    room = 1.05 + 0.014 * max(map(len, names))  # for the names
    largest = room * np.nanmax(np.fmax(indices.high, np.nan_to_num(indices.values)))
    x = Scale.linear("share of the variance" if shares else "mu*", np.array([0, largest or 1]))
    y = Scale("", -len(names) - 0.7, -0.3, 1, bare=True)
    part = f", {first + 1} to {first + len(names)}" * (len(indices.names) > _BARS)
    name = "Sobol indices" if shares else "Elementary effects"
    return figure_of(name + part, x, y, traces, wide=True)


def _scale(marginal: Marginal) -> Scale:
    scale = Scale.logarithmic if marginal.log else Scale.linear
    return scale(label(marginal.name, 40), marginal.edges)


def _histogram(marginal: Marginal) -> Figure:
    shares = 100 * marginal.counts / marginal.counts.sum()
    outline = np.repeat(marginal.edges, 2), np.pad(np.repeat(shares, 2), 1)
    y = Scale.linear("% of the draws", outline[1])
    limits = np.repeat(marginal.quantiles[[0, 2]], 3), np.tile([0, y.high, np.nan], 2)
    traces = [Trace("", *outline, PALE, "area"), Trace("5% and 95%", *limits, INK, "dashes")]
    return figure_of(f"The spread of {label(marginal.name, 40)}", _scale(marginal), y, traces)


def _chains(marginal: Marginal, chains: Array) -> Figure:
    along = np.linspace(0, 100, chains.shape[1])
    traces = [Trace("", along, c, PALETTE[n], dense=True) for n, c in enumerate(chains)]
    x, title = Scale("% of the chain", 0, 100, 20), f"Chains of {label(marginal.name, 40)}"
    return figure_of(title, x, _scale(marginal), traces, "They should wander over the same range.")


def _misfits(misfits: Array, criterion: str) -> Figure:
    updates, (low, middle, high) = np.arange(len(misfits), dtype=float), misfits.T
    wide = np.nanmin(low) > 0 and np.nanmax(high) > 20 * np.nanmin(low)
    y = (Scale.logarithmic if wide else Scale.linear)(
        label(criterion, 40), np.append(middle, misfits[-1])
    )
    low, high = np.clip([low, high], y.low, y.high)  # an early member may be far off
    traces = [
        Trace.between("90% of them", updates, low, high),
        Trace("median", updates, middle, INK),
    ]
    x = Scale.linear("updates", np.append(updates, 1), whole=True)
    return figure_of("The members' fit", x, y, traces)


def _front(front: Front, across: int, upright: int) -> Figure:
    x, y = front.values[:, [across, upright]].T
    scales = [
        Scale.linear(
            f"{label(front.criteria[place], 40)} ({'higher' if front.maximize[place] else 'lower'}"
            " is better)",
            front.values[:, place],
        )
        for place in (across, upright)
    ]
    traces = [
        Trace("front", x, y, PALETTE[0], "dots", dense=len(x) > 100),
        Trace("ends", x[front.ends], y[front.ends], PALETTE[1], "marks"),
        Trace("knee", x[[front.knee]], y[[front.knee]], PALETTE[2], "marks"),
    ]
    return figure_of(
        "The Pareto front", scales[0], scales[1], traces, wide=len(front.criteria) == 2
    )
