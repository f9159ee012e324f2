"""Elementary effects (Morris 1991), ranked by μ* and by group (Campolongo and others 2007)."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, BoolArray, IntArray
from ...messages import Message
from ...problem import Space
from ..summary import Indices
from .base import Designs, Options, Sensitivity

#: Of the grid across each range. A step spans half of them.
_LEVELS = 4
_SLIGHT = 0.1  # of the largest μ*, and so about a hundredth of its variance


@dataclass(frozen=True)
class _Trajectory:
    #: Each parameter's value before and after its step, and each factor's turn, from 0.
    before: Array
    after: Array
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
    power = 1

    def set_up(self, space: Space, options: Options) -> None:
        super().set_up(space, options)
        self._low, high = space.snap(np.array([space.low, space.high]))
        self._ranges = high - self._low
        # An effect may lie between the levels of the grid.
        self.may_hide |= ~np.isin(np.arange(len(self.names)), list(self.levels))

    def points(self, state: Designs, design: int, runs: range) -> Array:
        path = self._trajectory(state, design)
        moved = path.turns[self.factors] < np.array(runs)[:, np.newaxis]
        return np.where(moved, path.after, path.before)

    def terms(self, state: Designs, values: Array) -> Array:
        """Each change is divided by the step that was really made, as a share of the range.

        Where a group's parameters step both ways at once, its effect has no sign.
        """
        effects = np.empty((len(values), len(self.names)))
        for design, changes in enumerate(np.diff(values, axis=1)):
            path = self._trajectory(state, design)
            steps = (self.space.snap(path.after) - self.space.snap(path.before)) / self._ranges
            lengths, net = (np.bincount(self.factors, each) for each in (np.abs(steps), steps))
            sizes = changes[path.turns] * self.members / np.where(lengths > 0, lengths, 1)
            effects[design] = np.where(np.abs(net) == lengths, sizes * np.sign(net), np.abs(sizes))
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

    def _warnings(self, indices: Indices, terms: Array) -> list[Message]:
        warnings = super()._warnings(indices, terms)
        if self.edition < 2 and any(len(each) > _LEVELS for each in self.levels.values()):
            warnings += self.outdated("tries only some values of a whole or listed parameter")
        return warnings

    def _trajectory(self, state: Designs, design: int) -> _Trajectory:
        space, rng = self.space, np.random.default_rng([state.seed, design])
        first = rng.integers(_LEVELS, size=self.draws.max() + 1)
        shares = np.array([first, (first + _LEVELS // 2) % _LEVELS]) / (_LEVELS - 1)
        turns = rng.permutation(len(self.names))
        if self.edition < 2:
            before, after = space.low + shares * space.width
            return _Trajectory(before, after, turns)
        for factor, levels in self.levels.items():  # all in turn, two by two, in a random order
            cycle, pair = divmod(design, (len(levels) + 1) // 2)
            order = np.random.default_rng([state.seed, cycle, factor + 1]).permutation(levels)
            shares[:, factor] = order.take([2 * pair, 2 * pair + 1], mode="wrap")
        shares = shares[:, self.factors]
        if (freed := state.freed(design)) is not None:
            anywhere = rng.random(space.size) + np.outer([0, 1], rng.uniform(0.3, 0.7, space.size))
            shares = np.where(freed[self.factors], anywhere % 1, shares)
        before, after = self._low + shares * self._ranges
        return _Trajectory(before, after, turns)
