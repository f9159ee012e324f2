"""New points for a front, made from those that it has."""

import numpy as np

from ...arrays import Array
from ...problem import Space


def between_neighbours(points: Array, shares: Array, width: int, rng: np.random.Generator) -> Array:
    """In the widest gaps of a front. `shares` are its losses, each over its span."""
    criteria = shares.shape[1]
    if criteria == 2:
        order = np.argsort(shares[:, 0])
        first, second = order[:-1], order[1:]
        gaps = np.abs(shares[first] - shares[second]).prod(axis=1)
    else:
        first = rng.integers(len(shares), size=4 * width)
        apart = np.square(shares[first, np.newaxis] - shares).sum(axis=2)
        ranks = rng.integers(1, min(3 * criteria, len(shares)), size=len(first))
        second = np.argsort(apart, axis=1)[np.arange(len(first)), ranks]
        gaps = apart[np.arange(len(first)), second]
    # A gap that stays, between two parts of the front, must not take all the runs.
    gaps = np.minimum(gaps, np.sort(gaps)[-min(6, len(gaps))]) + 1e-300
    pairs = rng.choice(len(gaps), width, p=gaps / gaps.sum())
    starts, stops = first[pairs], second[pairs]
    along = rng.uniform(0.2, 0.8, (len(pairs), 1))
    # The first few lie beyond an end each, so that a front which is too short soon grows.
    for place, order in enumerate(np.argsort(shares, axis=0).T[: width // 2]):
        starts[place], stops[place] = order[0], rng.choice(order[1:])
        along[place] = -4 * rng.random() ** 2
    return np.asarray(points[starts] + along * (points[stops] - points[starts]))


def bred(space: Space, population: Array, width: int, rng: np.random.Generator) -> Array:
    """Binary tournaments, simulated binary crossover and polynomial mutation."""
    shape = width, space.size
    first, second = population[rng.integers(len(population), size=(2, 2, shape[0])).min(axis=0)]
    luck = rng.random((4, *shape))
    spread = np.where(luck[0] < 0.5, 2 * luck[0], 0.5 / (1 - luck[0])) ** (1 / 16)
    crossed = (first + second + rng.choice([-1, 1], shape) * spread * (first - second)) / 2
    children = np.where(luck[1] < 0.5, crossed, first)
    mutated = luck[2] < 1 / space.size
    mutated[np.arange(shape[0]), luck[2].argmin(axis=1)] |= (children == first).all(axis=1)
    reach = np.where(rng.random((shape[0], 1)) < 0.3, 1 / 2, 1 / 16)  # some go far
    sizes = rng.choice([-1, 1], shape) * (1 - luck[3] ** reach)
    return np.asarray(children + mutated * sizes * space.width)
