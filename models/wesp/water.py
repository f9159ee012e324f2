"""Kinematic waves down a basin, by implicit upwind finite volumes.

The scheme is stable at any time step, never gives a negative depth, and conserves water.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...engine.arrays import Array
from ..kernels import kernel
from .basin import Basin, Channel, Plane

_TOLERANCE = 1e-8
_MOST_NEWTON_STEPS = 200
_DRY = 1e-100  # m². Ahead of a front the areas dwindle to where rounding would stall Newton.


class Wave(NamedTuple):
    """The flow on one element at the end of each step: a row a step, and a column a cell."""

    element: Plane | Channel
    #: The wetted cross-section, in m².
    area: Array
    #: In m³/s.
    discharge: Array


class Inflows:
    """Gathers what elements pass on, until the elements that take it have their turn."""

    def __init__(self, *shape: int) -> None:
        self._nothing = np.zeros(shape)
        self._waiting: dict[tuple[str | None, bool], Array] = {}

    def pass_on(self, element: Plane | Channel, outflow: Array) -> None:
        way = element.drains_to, element.from_side
        self._waiting[way] = self._waiting.get(way, self._nothing) + outflow

    def take(self, element: Plane | Channel) -> tuple[Array, Array]:
        """What enters at the top, and what enters along each metre of the sides."""
        top = self._waiting.pop((element.name, False), self._nothing)
        sides = self._waiting.pop((element.name, True), self._nothing)
        return top, sides / element.length


def route_water(basin: Basin, excess: Array, time_step: float) -> Iterator[Wave]:
    """Nothing flows uphill, so each element in turn is followed through the whole storm."""
    inflows = Inflows(len(excess))
    for element in basin.elements:
        top, lateral = inflows.take(element)
        is_plane = isinstance(element, Plane)
        if isinstance(element, Plane):
            lateral += element.width * excess
        pace = time_step * basin.cells / element.length
        area, discharge = _flow(
            top, time_step * lateral, basin.cells, pace, element.rating, is_plane
        )
        inflows.pass_on(element, discharge[:, -1])
        yield Wave(element, area, discharge)


@kernel
def _flow(
    top: Array, lateral: Array, cells: int, pace: float, rating: float, is_plane: bool
) -> tuple[Array, Array]:
    """`lateral` is the area gained in each step, and `pace` is Δt / Δx.

    A cell needs its own last step and this step of the cell above. So in one sweep each cell is a
    step behind the one above it, and the processor can work on all of them at once.
    """
    steps = len(top)
    area, discharge = np.empty((steps, cells)), np.empty((steps, cells))
    water, root = np.zeros(cells), np.zeros(cells)
    for sweep in range(steps + cells - 1):
        first, end = max(sweep - steps + 1, 0), min(sweep + 1, cells)
        for cell in range(first, end):
            step = sweep - cell
            held = area[step - 1, cell] if step else 0.0
            inflow = discharge[step, cell - 1] if cell else top[step]
            water[cell] = held + pace * inflow + lateral[step]
            if water[cell] < _DRY:
                water[cell] = root[cell] = 0.0
            elif water[cell] > 8 * held:  # the last root would be a poor first guess
                root[cell] = water[cell] ** (1 / 3)
        _settle(water, root, pace * rating, is_plane)
        for cell in range(first, end):
            u = root[cell]
            area[sweep - cell, cell] = u * u * u
            discharge[sweep - cell, cell] = rating * u * u * u * (u * u if is_plane else u)
    return area, discharge


@kernel
def _settle(water: Array, root: Array, k: float, is_plane: bool) -> None:
    """Shares each cell's water between what stays, u³, and what leaves, k u⁵ or k u⁴, by Newton."""
    power = 5.0 if is_plane else 4.0
    for _ in range(_MOST_NEWTON_STEPS):
        unsettled = False
        for cell in range(len(root)):
            u = root[cell]
            leaving = k * (u * u if is_plane else u)  # for each unit that stays
            surplus = u * u * u * (1 + leaving) - water[cell]
            change = surplus / (u * u * (3 + power * leaving) + _DRY)
            root[cell] = u - change
            unsettled |= abs(change) > _TOLERANCE * u
        if not unsettled:
            return
