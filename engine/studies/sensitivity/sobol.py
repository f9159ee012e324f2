"""Sobol indices by Saltelli's first-order and Jansen's total estimators (Saltelli and others 2010).

A design is two points, A and B, of a scrambled Sobol sequence, and A with each factor in turn
taken from B.
"""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from ...arrays import Array, BoolArray
from ...errors import InputError
from ...messages import Message, warn
from ...problem import Problem, Space
from ..summary import Indices
from .base import Designs, Options, Sensitivity

_MOST_PARAMETERS = 10_600  # the sequence has direction numbers for twice as many
_BLOCK = 256
_SLIGHT = 0.02
_VAGUE = 0.1  # half the width of an interval
_FEWEST_DESIGNS_TO_SUIT, _MOST_FACTORS_TO_SUIT = 256, 50


class Sobol(Sensitivity):
    name = "sobol"
    summary = "Shares out the variance among the parameters, alone and together. Needs many runs."
    measures, headings = ("total", "first"), ("total", "first-order")
    legend = (
        "Shares of the variance: first-order is what a parameter causes alone, and total adds "
        "what it causes with others."
    )
    title, extra_runs, fewest_designs, usual_designs = "Sobol indices", 2, 8, (4096, 1024, 128)
    power = 2

    def set_up(self, space: Space, options: Options) -> None:
        super().set_up(space, options)
        if len(self.names) > _MOST_PARAMETERS:
            raise InputError(f"sobol takes at most {_MOST_PARAMETERS:,} parameters.", "Use morris.")

    @classmethod
    def suits(cls, problem: Problem, budget: int | None, options: Mapping[str, Any]) -> bool:
        space = problem.space
        factors = len(space.group_names) if options.get("groups") else space.size
        enough = _FEWEST_DESIGNS_TO_SUIT * (factors + cls.extra_runs)
        affordable = problem.model.cheap if budget is None else budget >= enough
        return affordable and factors <= _MOST_FACTORS_TO_SUIT

    def points(self, state: Designs, design: int, runs: range) -> Array:
        (block, row), space = divmod(design, _BLOCK), self.space
        both = _sequence(state.seed, 2 * int(self.draws.max() + 1), block)[row]
        both = both.reshape(2, -1)[:, self.draws]
        if (freed := state.freed(design)) is not None:
            anywhere = np.random.default_rng([state.seed, design]).random(both.shape)
            both = np.where(freed[self.factors], anywhere, both)
        numbers = np.array(runs)[:, np.newaxis]
        from_b = (numbers == 1) | (numbers - 2 == self.factors)
        return np.asarray(space.low + np.where(from_b, both[1], both[0]) * space.width)

    def terms(self, state: Designs, values: Array) -> Array:
        # The first-order estimator is far less steady if the mean is not 0.
        values = values - np.nanmean(values)
        values /= np.nanmax(np.abs(values)) or 1.0
        a, b, mixed = values[:, :1], values[:, 1:2], values[:, 2:]
        terms = (a - mixed) ** 2 / 2, b * (mixed - a), (a + b) / 2, (a**2 + b**2) / 2
        return np.asarray(np.stack(np.broadcast_arrays(*terms), axis=1))

    def estimate(self, means: Array) -> tuple[Array, Array]:
        total, first, mean, square = means
        variance = square - mean**2
        return total / variance, first / variance

    def variance_shares(self, values: Array, high: Array) -> tuple[Array, BoolArray]:
        return values, high < _SLIGHT

    def _warnings(self, indices: Indices, terms: Array) -> list[Message]:
        warnings = super()._warnings(indices, terms)
        if (widest := np.nan_to_num(indices.high - indices.values).max()) > _VAGUE:
            warnings += warn(
                "unsettled",
                f"The indices have not settled: one is known only to ± {widest:.2f}.",
                "Four times the budget would halve that.",
            )
        return warnings


@lru_cache(maxsize=1)
def _sequence(seed: int, dimensions: int, block: int) -> Array:
    from scipy.stats import qmc

    sequence = qmc.Sobol(dimensions, seed=seed)  # type: ignore[call-overload, unused-ignore]
    if block:
        sequence.fast_forward(block * _BLOCK)
    return np.asarray(sequence.random(_BLOCK))
