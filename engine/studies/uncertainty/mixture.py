"""A mixture of Student's t distributions, fitted to draws, from which chains get proposals."""

from typing import NamedTuple

import numpy as np

from ...arrays import Array

_FREEDOM = 7
_LEAST_WEIGHT = 0.01  # so that a mode which the chains have left is still tried
_MOST_COMPONENTS = 10
_MOST_DRAWS_FITTED = 4000
_ROUNDS = 8
_WORTH_A_SPLIT = 0.03  # in the mean log density of draws that were not fitted


class Mixture(NamedTuple):
    weights: Array
    centres: Array
    #: For each component, a square root of its scale matrix, and the inverse of that.
    roots: Array
    inverses: Array

    @classmethod
    def of(cls, weights: Array, centres: Array, roots: Array) -> "Mixture":
        weights = np.maximum(weights / weights.sum(), _LEAST_WEIGHT)
        return cls(weights / weights.sum(), centres, roots, np.linalg.inv(roots).astype(float))

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        which = np.searchsorted(np.cumsum(self.weights[:-1]), rng.random(count))
        normal = rng.standard_normal((count, self.centres.shape[1]))
        standard = normal / np.sqrt(rng.chisquare(_FREEDOM, (count, 1)) / _FREEDOM)
        offsets = np.einsum("kij,kj->ki", self.roots[which], standard)
        return np.asarray(self.centres[which] + offsets)

    def standardised(self, points: Array) -> Array:
        """The points' standardised offsets, by component, point and parameter."""
        return np.asarray((points - self.centres[:, np.newaxis]) @ self.inverses.swapaxes(1, 2))

    def log_density(self, points: Array) -> Array:
        """The log density, but for a constant."""
        return np.asarray(np.logaddexp.reduce(self._log_terms(points), axis=0))

    def steps_from(self, points: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """A step from each point, shaped like a component that it belongs to; and the log of how
        much likelier that component is to be chosen for the step back."""
        here, rows = self._log_shares(points), np.arange(len(points))
        which = (here + rng.gumbel(size=here.shape)).argmax(axis=0)
        normal = rng.standard_normal(points.shape) * 2.38 / np.sqrt(points.shape[1])
        lengths = 0.2 ** rng.random((len(points), 1))
        moved = points + lengths * np.einsum("kij,kj->ki", self.roots[which], normal)
        return moved, self._log_shares(moved)[which, rows] - here[which, rows]

    def _log_shares(self, points: Array) -> Array:
        terms = self._log_terms(points)
        return np.asarray(terms - np.logaddexp.reduce(terms, axis=0))

    def refitted(self, draws: Array) -> "Mixture":
        """To draws by generation and chain. A component is split for as long as that better fits
        the chains that had no part in the fitting, so that a curved ridge gets several."""
        draws = draws[:: 1 + draws[..., 0].size // _MOST_DRAWS_FITTED]
        size = draws.shape[2]
        fitting, testing = (draws[:, half::2].reshape(-1, size) for half in (0, 1))
        best = self._fitted(fitting)
        while len(best.weights) < _MOST_COMPONENTS:
            split = best._split()._fitted(fitting)
            if not (split.log_density(testing) - best.log_density(testing)).mean() > _WORTH_A_SPLIT:
                break
            best = split
        return best._fitted(draws.reshape(-1, size))

    def _log_terms(self, points: Array) -> Array:
        squares = np.square(self.standardised(points)).sum(axis=2)
        heights = np.log(self.weights) - np.linalg.slogdet(self.roots)[1]
        power = (_FREEDOM + points.shape[1]) / 2
        return np.asarray(heights[:, np.newaxis] - power * np.log1p(squares / _FREEDOM))

    def _fitted(self, points: Array) -> "Mixture":
        """By expectation and maximisation. A component with few points mostly keeps its shape."""
        size, fitted = points.shape[1], self
        worth = len(np.unique(points[:, 0])) / len(points)  # a chain that stays repeats its draw
        standard, prior = self.standardised(points), size + 2.0
        for _ in range(_ROUNDS if len(self.weights) > 1 else 1):
            shares = worth * np.exp(fitted._log_shares(points))[..., np.newaxis]
            totals = shares.sum(axis=1, keepdims=True)
            means = (shares * standard).sum(axis=1, keepdims=True) / (totals + 1)
            scatter = (shares * (standard - means)).swapaxes(1, 2) @ (standard - means)
            roots = np.linalg.cholesky((scatter + prior * np.eye(size)) / (totals + prior))
            centres = self.centres + (means @ self.roots.swapaxes(1, 2))[:, 0]
            fitted = Mixture.of(totals.ravel(), centres, self.roots @ roots)
        return fitted

    def _split(self) -> "Mixture":
        """The heaviest component becomes two, along the axis on which its parameters agree most."""
        which = int(self.weights.argmax())
        root = self.roots[which]
        axis = np.linalg.svd(root / np.linalg.norm(root, axis=1, keepdims=True))[2][0]
        order = [*range(len(self.weights)), which]
        weights, centres, roots = self.weights[order], self.centres[order], self.roots[order]
        weights[[which, -1]] /= 2
        centres[[which, -1]] += np.outer([0.8, -0.8], root @ axis)
        roots[[which, -1]] -= 0.4 * np.outer(root @ axis, axis)
        return Mixture.of(weights, centres, roots)
