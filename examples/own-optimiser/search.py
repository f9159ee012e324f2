"""Optimisers to race. Each minimises f within the bounds, and draws only on the seed."""

import numpy as np
from scipy import optimize


def annealing(f, bounds, start, seed):
    optimize.dual_annealing(f, bounds, x0=start, seed=seed)


def evolution(f, bounds, start, seed):
    """It hands over a whole generation, so that those runs are made at once."""
    optimize.differential_evolution(
        lambda columns: f(np.transpose(columns)),
        bounds,
        x0=start,
        seed=seed,
        vectorized=True,
        updating="deferred",
    )
