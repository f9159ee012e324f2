"""Which points beat which, where each has a row of losses."""

import numpy as np

from ...arrays import Array, BoolArray, IntArray


def covers(these: Array, those: Array) -> BoolArray:
    """Whether each of these is at least as good as each of those, on every criterion."""
    found = np.ones((len(these), len(those)), dtype=bool)
    for ours, theirs in zip(these.T, those.T, strict=True):
        found &= ours[:, np.newaxis] <= theirs
    return found


def merged(front: Array, new: Array) -> IntArray:
    """The rows of both, stacked, that nothing beats. Of equal ones, the first stays."""
    among = covers(new, new)
    beaten = (among & ~np.tril(among.T)).any(axis=0) | covers(front, new).any(axis=0)
    stays = ~covers(new[~beaten], front).any(axis=0)
    return np.flatnonzero(np.append(stays, ~beaten))


def gains(front: Array, losses: Array) -> Array:
    """How much worse on all criteria each point could be, before one of the front covered it."""
    margins = np.full((len(front), len(losses)), -np.inf)
    for ours, theirs in zip(front.T, losses.T, strict=True):
        np.maximum(margins, ours[:, np.newaxis] - theirs, out=margins)
    return np.asarray(margins.min(axis=0))


def fittest(losses: Array, count: int) -> IntArray:
    """The best rows in order: by layer, and then by room around them (Deb and others 2002)."""
    among = covers(losses, losses)
    beats, left = among & ~among.T, np.arange(len(losses))
    order: list[int] = []
    while len(left) and len(order) < count:
        beaten = beats[np.ix_(left, left)].any(axis=0)
        layer, left = left[~beaten], left[beaten]
        order += layer[np.argsort(-room(losses[layer]), kind="stable")].tolist()
    return np.array(order[:count], dtype=np.int64)


def room(losses: Array) -> Array:
    """The crowding distance. It is infinite at the ends."""
    found = np.zeros(len(losses))
    for column in losses.T:
        order = np.argsort(column, kind="stable")
        found[order[1:-1]] += (column[order[2:]] - column[order[:-2]]) / (np.ptp(column) or 1)
        found[order[[0, -1]]] = np.inf
    return found


def knee(losses: Array) -> int:
    """The point nearest to being best on all, with each criterion scaled by its span."""
    spans = np.ptp(losses, axis=0)
    shares = (losses - losses.min(axis=0)) / np.where(spans > 0, spans, 1)
    return int(np.square(shares).sum(axis=1).argmin())


def spans_of(losses: Array) -> Array:
    """The span of each criterion. On a front of one point, the losses' size stands in."""
    spans, sizes = np.ptp(losses, axis=0), np.abs(losses).max(axis=0)
    return np.asarray(np.where(spans > 1e-9 * sizes, spans, np.where(sizes > 0, sizes / 10, 1)))
