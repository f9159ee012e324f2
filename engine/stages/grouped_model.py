"""A model in which some parameters differ from one group of rows to the next."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

import numpy as np

from ..arrays import Array, BoolArray, IntArray
from ..problem import Model
from ..problem.constraints import Constraint
from ..problem.model import Runs


class Separable(Model):
    """A model whose rows do not depend on one another, as storms do not."""

    @abstractmethod
    def only(self, rows: IntArray) -> "Separable":
        """The same model for those rows alone."""


class _Patch(NamedTuple):
    rows: IntArray
    #: Of the parameters that differ.
    values: Array
    #: For these rows alone, where the model can be split.
    part: Model | None


@dataclass(frozen=True, eq=False)
class _WorstSides:
    """A constraint's sides in the patch that is furthest from meeting it."""

    constraint: Constraint
    differing: BoolArray
    #: A row for each patch.
    values: Array

    def __call__(self, points: Array) -> tuple[Array, Array]:
        count, patches = len(points), len(self.values)
        patched = np.repeat(points, patches, axis=0)
        patched[:, self.differing] = np.tile(self.values, (count, 1))
        left, right = self.constraint.sides(patched)
        excess = np.abs(left - right) if self.constraint.equality else left - right
        worst = excess.reshape(count, patches).argmax(axis=1) + patches * np.arange(count)
        return left[worst], right[worst]


class GroupedModel(Model):
    """Runs the model once for each distinct set of values, and takes from each run its own rows.

    `values` has the parameters of each row. Those marked as `differing` are put in place of
    whatever a point holds for them.
    """

    def __init__(self, model: Model, values: Array, differing: BoolArray) -> None:
        self._model = model
        self._differing = differing
        self._patches = []
        distinct, which = np.unique(values[:, differing], axis=0, return_inverse=True)
        for index, own in enumerate(distinct):
            rows = np.flatnonzero(which == index)
            part = model.only(rows) if isinstance(model, Separable) else None
            self._patches.append(_Patch(rows, own, part))
        self._rows = self.length = len(values)
        self.nature, self.cheap, self.lanes = model.nature, model.cheap, model.lanes

    @property
    def folder(self) -> Path | None:
        return self._model.folder

    @folder.setter
    def folder(self, folder: Path | None) -> None:
        self._model.folder = folder

    @property
    def timeout(self) -> float | None:
        return self._model.timeout and self._model.timeout * len(self._patches)

    @timeout.setter
    def timeout(self, seconds: float | None) -> None:
        self._model.timeout = seconds and seconds / len(self._patches)

    def run(self, points: Array, deadline: float = math.inf) -> Runs:
        # A slow model is taken a point at a time, so that each is recorded as soon as it ends.
        at_once = max(self.lanes, 64 if self.cheap else 1)
        series = np.empty((len(points), self._rows))
        failures: dict[int, str] = {}
        for first in range(0, len(points), at_once):
            self.row, chunk = first, slice(first, first + at_once)
            causes = self._fill(series[chunk], points[chunk])
            failures |= {first + row: cause for row, cause in causes.items()}
            if perf_counter() > deadline:
                return series[: chunk.stop], failures
        return series, failures

    def in_every_patch(self, constraints: Sequence[Constraint]) -> list[Constraint]:
        """The constraints on what the model really gets, whatever a point holds in its place."""
        values = np.array([patch.values for patch in self._patches])
        return [
            replace(c, sides=_WorstSides(c, self._differing, values), linear=None)
            for c in constraints
        ]

    def as_run(self, points: Array) -> Array:
        return self._model.as_run(points)

    def prepare(self) -> None:
        self._model.prepare()

    def interrupt(self) -> None:
        self._model.interrupt()

    def _fill(self, series: Array, points: Array) -> dict[int, str]:
        patched = points.copy()
        failures: dict[int, str] = {}
        for rows, values, part in self._patches:
            patched[:, self._differing] = values
            outputs, causes = (part or self._model).run(patched)
            series[:, rows] = outputs if part else np.asarray(outputs)[:, rows]
            failures |= causes
            if len(failures) == len(points):
                break
        series[list(failures)] = math.nan
        return failures
