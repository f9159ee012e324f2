"""What is believed before any run: of the free parameters, and of the observations' errors."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array, BoolArray
from .parameters import Parameter, Space

USUAL_CORRELATION = 0.5


@dataclass(frozen=True, eq=False)
class Prior:
    """What is believed of the free parameters before any run, in the scale of the search."""

    space: Space
    #: The start. A parameter with an `sd` keeps the problem's own, wherever a run starts.
    centre: Array
    #: A parameter's `sd`, or else a quarter of its range, or of its size.
    deviations: Array
    has_sd: BoolArray
    #: Between the parameters of a group.
    group_correlation: float = USUAL_CORRELATION

    @classmethod
    def of(cls, parameters: Sequence[Parameter], space: Space) -> "Prior":
        stated = np.array([p.sd or np.nan for p in parameters if not p.fixed], dtype=float)
        has_sd = ~np.isnan(stated)
        deviations = np.where(has_sd, stated, space.scales(space.typical) / 4)
        return cls(space, space.typical, deviations, has_sd)

    def starting_at(self, parameters: Sequence[Parameter], space: Space) -> "Prior":
        """The prior of the same parameters, once they have other starts."""
        moved = Prior.of(parameters, space)
        centre = np.where(self.has_sd, self.centre, moved.centre)
        return replace(moved, centre=centre, group_correlation=self.group_correlation)

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        """Points from a normal prior, a row each, moved within the bounds."""
        return self.space.clip(self.centre + self.steps(rng, count, self.group_correlation))

    def steps(
        self, rng: np.random.Generator, count: int, correlation: float = USUAL_CORRELATION
    ) -> Array:
        """Random moves as wide as the prior. Cells that each move their own way average out, so a
        group moves partly as one."""
        own = np.sqrt(1 - correlation) * rng.standard_normal((count, self.space.size))
        shared = np.sqrt(correlation) * self.by_group(rng, count)
        return np.asarray(self.deviations * (own + shared))

    def by_group(self, rng: np.random.Generator, count: int) -> Array:
        """Standard normal draws, in which the parameters of a group all have the same one."""
        return rng.standard_normal((count, len(self.space.group_names)))[:, self.space.groups]

    def whiten(self, points: Array) -> Array:
        """How far each parameter is from the centre, in its own deviations."""
        return (points - self.centre) / self.deviations


@dataclass(frozen=True, eq=False)
class ErrorModel:
    """What is None is estimated, or chosen to suit each series."""

    #: Their standard deviation, or one for each row.
    sd: float | Array | None = None
    boxcox: float | None = None
    autocorrelation: bool | None = None


@dataclass(frozen=True, eq=False)
class PriorInformation:
    """Each term adds factor × p, or factor × log10 p, to its row. There p is a parameter's value
    times a ratio, which is 1 but for a term in a parameter that is tied to it."""

    rows: NDArray[np.int64]
    parameters: NDArray[np.int64]
    ratios: Array
    factors: Array
    is_log: BoolArray

    def __len__(self) -> int:
        return int(self.rows[-1]) + 1

    def values(self, point: Array) -> Array:
        terms = self.ratios * point[self.parameters]
        with np.errstate(all="ignore"):
            terms[self.is_log] = np.log10(terms[self.is_log])
        return np.asarray(np.bincount(self.rows, self.factors * terms), dtype=float)
