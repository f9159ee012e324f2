"""The criterion over two parameters, the others held at a racer's best."""

import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...engine.arrays import Array, IntArray
from ...engine.problem import Problem
from ...figures.axis import Axis
from ..widgets.look import TERRAIN

_COARSE = np.array([12, 6])  # columns and rows of the first look
_MOST_REFINEMENT = 6
_SURVEY_SECONDS = 0.3
#: The share of the ground below each shade: the valley floor gets the finest steps.
_CONTOURS = np.linspace(0, 1, len(TERRAIN) + 1)[1:-1] ** 1.7


class Projection(NamedTuple):
    """Two parameters by their places, and the part of each that is shown."""

    across: int
    up: int
    x: Axis
    y: Axis


@dataclass(frozen=True, eq=False)
class Landscape:
    plane: Projection
    through: Array
    #: A row for each y, from the lowest. NaN where the model fails.
    losses: Array

    def colours(self, plane: Projection, columns: Array, rows: Array) -> list[list[str | None]]:
        """For the cells of a chart, whose limits may have moved since the survey."""
        sound = self.losses[np.isfinite(self.losses)]
        shades = np.array([*TERRAIN, None], dtype=object)
        levels = np.searchsorted(np.quantile(sound, _CONTOURS) if len(sound) else [], self.losses)
        levels = np.pad(np.where(np.isfinite(self.losses), levels, -1), 1, constant_values=-1)
        x = _cells(self.plane.x.share(plane.x.at(columns)), self.losses.shape[1])
        y = _cells(self.plane.y.share(plane.y.at(rows)), self.losses.shape[0])
        grid: list[list[str | None]] = shades[levels[np.ix_(y, x)]].tolist()
        return grid


def survey(problem: Problem, plane: Projection, through: Array) -> Landscape:
    """As finely as the model's speed allows."""
    problem.evaluate(through)  # the first run may have to compile the model
    began = time.thread_time()
    losses = _losses(problem, plane, through, *_COARSE)
    affordable = _SURVEY_SECONDS / max(time.thread_time() - began, 1e-6)
    if (refinement := min(int(affordable**0.5), _MOST_REFINEMENT)) > 1:
        losses = _losses(problem, plane, through, *(refinement * _COARSE))
    return Landscape(plane, through, losses)


def _losses(problem: Problem, plane: Projection, through: Array, columns: int, rows: int) -> Array:
    points = np.tile(through, (rows, columns, 1))
    points[..., plane.across] = plane.x.at((np.arange(columns) + 0.5) / columns)
    points[..., plane.up] = plane.y.at((np.arange(rows) + 0.5) / rows)[:, np.newaxis]
    lows, highs = np.array([(each.low, each.high) for each in problem.parameters]).T
    values = problem.evaluate(np.clip(points.reshape(rows * columns, -1), lows, highs))
    return problem.sign * values.reshape(rows, columns)


def _cells(shares: Array, count: int) -> IntArray:
    """Counted from 1, for the grid has a blank rim."""
    return np.asarray((np.clip(np.floor(np.nan_to_num(shares) * count), -1, count) + 1).astype(int))
