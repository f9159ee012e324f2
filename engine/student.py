"""Student's t, without the second that it takes to import scipy.stats."""

import math
from functools import cache

import numpy as np

_NORMAL = 1.959963984540054


@cache
def t_95(freedom: int) -> float:
    """The t within ± which 95% of the distribution lies: Newton's method on its integral."""
    half = (min(freedom, 10**7) + 1) / 2  # lgamma's differences lose digits beyond
    degrees = 2 * half - 1
    height = math.exp(math.lgamma(half) - math.lgamma(half - 0.5)) / math.sqrt(degrees * math.pi)
    nodes, weights = np.polynomial.legendre.leggauss(48)
    t = _NORMAL
    for _ in range(12):
        places = np.append(t * (nodes + 1) / 2, t)
        density = height * np.exp(-half * np.log1p(places**2 / degrees))
        t += (0.475 - t / 2 * float(weights @ density[:-1])) / density[-1]
    return float(t)
