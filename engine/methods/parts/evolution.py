"""One run of CMA-ES with negative weights (Hansen, The CMA Evolution Strategy: A Tutorial).

Points are evaluated clipped to the bounds. The distribution learns from the unclipped ones,
which are ranked with a penalty for the distance clipped.
"""

import math
from functools import lru_cache
from statistics import median
from typing import NamedTuple

import numpy as np

from ...arrays import Array, IntArray
from ...problem import Space
from ...stored import stored
from ..base import Steps
from ..view import Shape
from .evaluated_point import EvaluatedPoint

FIRST_SIGMA = 0.2
_LARGEST_POPULATION = 4096
_MOST_CONDITION = 1e14
_LEAST_REACH, _MOST_REACH = 1e-12, 1e3
_FLAT_GENERATIONS = 10


def usual_population(size: int) -> int:
    return 4 + int(3 * math.log(size))


def doubled(population: int, times: int) -> int:
    """The population after some restarts (IPOP, Auger and Hansen 2005)."""
    return max(population, min(population << min(times, 12), _LARGEST_POPULATION))


class Rates:
    """The tutorial's default weights and learning rates, under its symbols."""

    def __init__(self, n: int, population: int) -> None:
        raw = math.log((population + 1) / 2) - np.log(np.arange(1, population + 1))
        self.mu = population // 2
        good, bad = raw[: self.mu], raw[self.mu :]
        self.mu_eff = mu_eff = float(good.sum() ** 2 / (good @ good))
        self.c_sigma = (mu_eff + 2) / (n + mu_eff + 5)
        self.d_sigma = 1 + 2 * max(0, math.sqrt((mu_eff - 1) / (n + 1)) - 1) + self.c_sigma
        self.c_c = (4 + mu_eff / n) / (n + 4 + 2 * mu_eff / n)
        self.c_1 = 2 / ((n + 1.3) ** 2 + mu_eff)
        self.c_mu = min(1 - self.c_1, 2 * (mu_eff - 1.75 + 1 / mu_eff) / ((n + 2) ** 2 + mu_eff))
        negative_total = min(
            1 + self.c_1 / self.c_mu,
            1 + 2 * float(bad.sum() ** 2 / (bad @ bad)) / (mu_eff + 2),
            (1 - self.c_1 - self.c_mu) / (n * self.c_mu),
        )
        self.weights: Array = np.append(good / good.sum(), -negative_total * bad / bad.sum())
        self.decay = 1 - self.c_1 - self.c_mu * (1 - negative_total)
        #: The expected length of a standard normal vector.
        self.chi = math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n**2))
        #: Generations between decompositions: in many dimensions the matrix changes slowly.
        self.lag = max(1, int(1 / (2 * n * (self.c_1 + self.c_mu))))
        self.patience = 2 * (10 + math.ceil(30 * n / population))


_rates = lru_cache(maxsize=32)(Rates)


@stored("Evolution")
class Evolution(NamedTuple):
    """Points are drawn as mean + sigma × units × N(0, covariance)."""

    population: int
    mean: Array
    units: Array
    sigma: float
    covariance: Array
    #: The covariance's eigenvectors and the roots of its eigenvalues, as last computed.
    axes: Array
    lengths: Array
    sigma_path: Array
    covariance_path: Array
    generation: int = 0
    recent_bests: tuple[float, ...] = ()
    ended: bool = False

    @classmethod
    def around(
        cls, mean: Array, space: Space, population: int, sigma: float = FIRST_SIGMA
    ) -> "Evolution":
        identity, ones, zeros = np.eye(space.size), np.ones(space.size), np.zeros(space.size)
        units = space.scales(mean)
        return cls(population, mean, units, sigma, identity, identity, ones, zeros, zeros)

    def advance(
        self, space: Space, record: EvaluatedPoint, rng: np.random.Generator
    ) -> Steps["Evolution"]:
        """One generation. `record` is the best point known, from this run or any other."""
        normals = rng.standard_normal((self.population, space.size))
        steps = (normals * self.lengths) @ self.axes.T
        drawn = self.mean + steps * (self.sigma * self.units)
        points = space.clip(drawn)
        losses = (yield points, "evolve").losses
        finite = sorted(loss for loss in losses.tolist() if loss < math.inf)
        if not finite:
            return self._replace(ended=True)
        order = self._ranking(losses, finite, drawn - points)
        rates = _rates(space.size, self.population)
        bests = (*self.recent_bests[1 - 2 * rates.patience :], finite[0])
        after = self._adapted(normals[order], steps[order], rates)
        ended = after._is_degenerate() or _has_stalled(bests, finite, record.loss, rates.patience)
        return after._replace(recent_bests=bests, ended=ended)

    def _ranking(self, losses: Array, finite: list[float], clipped: Array) -> IntArray:
        if not clipped.any():
            return losses.argsort(kind="stable")
        distances = np.square(clipped / self.units).sum(axis=1)
        quartile_range = finite[3 * len(finite) // 4] - finite[len(finite) // 4]
        variance = self.sigma**2 * (self.lengths @ self.lengths) / len(self.lengths)
        return np.lexsort((distances, losses + quartile_range * distances / variance))

    def _adapted(self, normals: Array, steps: Array, rates: Rates) -> "Evolution":
        """Learn from a generation's steps, best first, and the normal draws that gave them."""
        n, mu, generation = len(self.mean), rates.mu, self.generation + 1
        c_sigma, c_c = rates.c_sigma, rates.c_c
        shift = rates.weights[:mu] @ steps[:mu]
        whitened = self.axes @ (rates.weights[:mu] @ normals[:mu])
        sigma_path = _cumulated(self.sigma_path, whitened, c_sigma, rates.mu_eff)
        stride = math.sqrt(sigma_path @ sigma_path) / rates.chi
        steady = stride / math.sqrt(1 - (1 - c_sigma) ** (2 * generation)) < 1.4 + 2 / (n + 1)
        path = _cumulated(self.covariance_path, shift, c_c, rates.mu_eff if steady else 0)

        weights = rates.c_mu * rates.weights
        weights[mu:] *= n / np.square(normals[mu:]).sum(axis=1)
        decay = rates.decay + (0 if steady else rates.c_1 * c_c * (2 - c_c))
        covariance = (steps.T * weights) @ steps
        covariance += decay * self.covariance
        covariance += (rates.c_1 * path)[:, np.newaxis] * path
        axes, lengths = self.axes, self.lengths
        if generation % rates.lag == 0:
            variances, axes = np.linalg.eigh(covariance)
            lengths = np.sqrt(np.maximum(variances, 0))

        mean = self.mean + self.sigma * self.units * shift
        sigma = self.sigma * math.exp(min(1, c_sigma / rates.d_sigma * (stride - 1)))
        return Evolution(
            self.population, mean, self.units, sigma, covariance, axes, lengths, sigma_path, path,
            generation,
        )  # fmt: skip

    @property
    def reach(self) -> float:
        """The standard deviation along the longest axis, in units."""
        return self.sigma * float(self.lengths[-1])

    def _is_degenerate(self) -> bool:
        conditioned = self.lengths[-1] ** 2 <= _MOST_CONDITION * self.lengths[0] ** 2
        return not (conditioned and _LEAST_REACH <= self.reach <= _MOST_REACH)

    def shape(self, space: Space) -> Shape:
        """The distribution's axes, longest first."""
        rays = (self.axes * self.lengths).T[::-1] * (self.sigma * self.units)
        return Shape("rays", "axes", space.clip(np.vstack([self.mean, self.mean + rays])))


def restart_mean(space: Space, best: Array, rng: np.random.Generator) -> Array:
    """A draw from the inner 80% of the box, and the best point's values where there is none."""
    return np.where(space.boxed, space.low + rng.uniform(0.1, 0.9, space.size) * space.width, best)


def _cumulated(path: Array, step: Array, rate: float, mu_eff: float) -> Array:
    return (1 - rate) * path + math.sqrt(rate * (2 - rate) * mu_eff) * step


def _has_stalled(
    bests: tuple[float, ...], losses: list[float], record: float, patience: int
) -> bool:
    """Whether the run has gone flat, is settling above the record, or has long gained nothing."""
    if len(bests) < _FLAT_GENERATIONS:
        return False
    recent = (*bests[-_FLAT_GENERATIONS:], losses[len(losses) // 2])
    lowest = min(recent)
    if max(recent) - lowest <= max(1e-13 * abs(lowest), 0.01 * (lowest - record)):
        return True
    return len(bests) == 2 * patience and median(bests[patience:]) >= median(bests[:patience])
