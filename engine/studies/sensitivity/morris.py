"""Elementary effects (Morris 1991), ranked by μ* and by group (Campolongo and others 2007)."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, BoolArray, IntArray
from .base import Sensitivity

#: Of the grid across each range. A step spans half of them.
_LEVELS = 4
_STEP = _LEVELS / (2 * (_LEVELS - 1))
_SLIGHT = 0.1  # of the largest μ*, and so about a hundredth of its variance


@dataclass(frozen=True)
class _Trajectory:
    #: Each parameter's level before and after its step, and each factor's turn, from 0.
    before: IntArray
    after: IntArray
    turns: IntArray


class Morris(Sensitivity):
    name = "morris"
    summary = "Ranks the parameters in few runs, by changing one at a time from many places."
    measures, headings = ("mu_star", "sigma"), ("mu*", "sigma")
    legend = (
        "mu* is the mean size of the change over a whole range. A sigma as large means that the "
        "change depends on where it is made."
    )
    title, extra_runs, fewest_designs, usual_designs = "Morris's screening", 1, 2, (100, 20, 10)

    def shares(self, seed: int, design: int, runs: range) -> Array:
        path = self._trajectory(seed, design)
        moved = path.turns[self.factors] < np.array(runs)[:, np.newaxis]
        return np.where(moved, path.after, path.before) / (_LEVELS - 1)

    def terms(self, seed: int, values: Array) -> Array:
        """A group's parameters step both ways at once, so its effect has no sign."""
        effects = np.empty((len(values), len(self.names)))
        alone = np.bincount(self.factors)[self.factors] == 1
        for design, changes in enumerate(np.diff(values, axis=1) / _STEP):
            path = self._trajectory(seed, design)
            signed = changes[path.turns][self.factors] * np.sign(path.after - path.before)
            effects[design, self.factors] = np.where(alone, signed, np.abs(signed))
        known = np.isfinite(effects)
        pairs = known.sum(axis=0)
        anomalies = effects - np.where(known, effects, 0).sum(axis=0) / pairs
        variances = np.square(anomalies) * pairs / np.maximum(pairs - 1, 1)
        return np.stack([np.abs(effects), variances], axis=1)

    def estimate(self, means: Array) -> tuple[Array, Array]:
        return means[0], np.sqrt(means[1])

    def variance_shares(self, values: Array, high: Array) -> tuple[Array, BoolArray]:
        largest = np.nan_to_num(values).max()
        return values**2 / np.nansum(values**2), high < _SLIGHT * largest

    def _trajectory(self, seed: int, design: int) -> _Trajectory:
        rng = np.random.default_rng([seed, design])
        before = rng.integers(_LEVELS, size=self.space.size)
        after = (before + _LEVELS // 2) % _LEVELS
        return _Trajectory(before, after, rng.permutation(len(self.names)))
