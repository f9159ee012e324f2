"""Points to begin from, with or without bounds."""

import numpy as np

from ...arrays import Array, BoolArray
from ...problem import Space

_ON_A_BOUND = 0.002  # of the range


def latin_hypercube(space: Space, rng: np.random.Generator, count: int) -> Array:
    """One point in each of `count` slices of every range. NaN where a bound is missing."""
    slices = rng.permuted(np.tile(np.arange(count), (space.size, 1)), axis=1).T
    shares = (slices + rng.random((count, space.size))) / count
    return space.clip(np.where(space.boxed, space.low + shares * space.width, np.nan))


def scatter(
    space: Space, rng: np.random.Generator, count: int, by_magnitude: bool = False
) -> Array:
    """A Latin hypercube where there are two bounds, and values of any magnitude elsewhere.

    `by_magnitude` draws those between two bounds too, for bounds that are far too wide.
    """
    even = latin_hypercube(space, rng, count)
    if space.boxed.all() and not by_magnitude:
        return even
    drawn = _of_any_magnitude(space, rng, count)
    if not by_magnitude:
        return np.where(space.boxed, even, drawn)
    for candidates in (-drawn, even):
        drawn = np.where((drawn < space.low) | (drawn > space.high), candidates, drawn)
    return drawn


def strides(space: Space, point: Array, rng: np.random.Generator) -> Array:
    """Steps both ways along each axis that has two bounds, from a quarter of its width downwards.

    Thresholds and whole time steps put low ridges into a model's landscape. A descent stops at
    one, though a single longer step would cross it.
    """
    axes = np.eye(space.size)[space.boxed] * np.where(space.boxed, space.width, 0)
    shares = 0.5 ** (np.arange(2, 6) + rng.random())
    steps = np.concatenate([shares, -shares])[:, np.newaxis, np.newaxis] * axes
    points = np.unique(space.snap(point + steps.reshape(-1, space.size)), axis=0)
    return np.asarray(points[(points != point).any(axis=1)])


def on_bounds(space: Space, point: Array) -> BoolArray:
    room = np.minimum(point - space.low, space.high - point)
    return np.asarray(space.boxed & (room < _ON_A_BOUND * space.width))


def redrawn(space: Space, point: Array, rng: np.random.Generator) -> Array:
    """The point with one parameter or more drawn afresh, and most likely those on a bound or whole.

    On a bound a process is often switched off, and no slope then leads back to it.
    """
    draws = rng.random(space.size) / np.where(on_bounds(space, point) | space.discrete, 0.9, 0.1)
    draws[~space.boxed] = np.inf
    return space.snap(np.where(draws <= max(1, draws.min()), latin_hypercube(space, rng, 1), point))


def _of_any_magnitude(space: Space, rng: np.random.Generator, count: int) -> Array:
    """Log-normal around the start or 1, mostly of its sign. A lone bound is the origin."""
    shape = count, space.size
    sizes: Array = 10 ** (2 * rng.standard_normal(shape))
    draws = sizes * np.where(rng.random(shape) < 0.25, -1, 1)
    if space.start is not None:
        draws *= np.where(space.start == 0, 1, space.start)
    draws = np.where(np.isfinite(space.low) & ~space.boxed, space.low + np.abs(draws), draws)
    return np.where(np.isfinite(space.high) & ~space.boxed, space.high - np.abs(draws), draws)
