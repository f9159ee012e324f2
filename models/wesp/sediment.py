"""Soil that is detached, carried by the flow and laid down again.

There is no transport capacity and no end to the soil, so all of this is linear in a, kr and ki.
It is followed here for each of the three sources apart, as if that source's parameter were 1.
"""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ...engine.arrays import Array
from ..kernels import kernel
from .basin import WATER_WEIGHT, Basin, Channel, Plane, Soil
from .water import Inflows, Wave

#: The sources, in the order of their parameters: a, kr, ki.
CHANNEL_BED, SHEET_FLOW, RAINDROPS = range(3)
SOURCES = 3


class Load(NamedTuple):
    """The sediment of one element. The last axis is the source."""

    wave: Wave
    #: At its foot, at the end of each step, in kg/s.
    outflow: Array
    #: Over the whole storm, in kg.
    detached: Array
    deposited: Array
    #: Still in the water when the run ends, in kg.
    suspended: Array


class _Bed(NamedTuple):
    """How an element's bed meets a flow of area A.

    With s = A on a plane and √A in a channel, the shear stress is `shear` × s. What settles is
    `settling` times the concentration, and in a channel times s too, as the surface widens.
    """

    is_plane: bool
    shear: float
    critical_shear: float
    #: Multiplies the excess shear to the power 1.5.
    breadth: float
    settling: float


def route_sediment(
    basin: Basin, waves: Iterable[Wave], impact: Array, time_step: float
) -> Iterator[Load]:
    """`impact` is the rain times the excess rain in each step, in m²/s²."""
    inflows = Inflows(len(impact), SOURCES)
    for wave in waves:
        element, area, discharge = wave
        top, lateral = inflows.take(element)
        splash = impact * (element.width if isinstance(element, Plane) else 0.0)
        bed, dx = _bed_of(element, basin.soil), element.length / basin.cells
        load = Load(wave, *_carry(area, discharge, top, lateral, splash, bed, dx, time_step))
        inflows.pass_on(element, load.outflow)
        yield load


def _bed_of(element: Plane | Channel, soil: Soil) -> _Bed:
    weight_downhill = WATER_WEIGHT * element.slope
    if isinstance(element, Plane):
        width = float(element.width)
        settling = soil.plane_deposition * soil.fall_velocity * width
        return _Bed(True, weight_downhill / width, 0.0, width, settling)
    settling = soil.channel_deposition * soil.fall_velocity * 2 * math.sqrt(element.side_slope)
    return _Bed(False, weight_downhill * element.radius_factor, soil.critical_shear, 1.0, settling)


@kernel
def _carry(
    area: Array,
    discharge: Array,
    top: Array,
    lateral: Array,
    splash: Array,
    bed: _Bed,
    dx: float,
    dt: float,
) -> tuple[Array, Array, Array, Array]:
    """Implicit: one concentration holds for what stays in a cell, leaves it, and settles in it."""
    steps, cells = area.shape
    scoured = SHEET_FLOW if bed.is_plane else CHANNEL_BED
    outflow, mass = np.empty((steps, SOURCES)), np.zeros((SOURCES, cells))
    detached, deposited, suspended = np.zeros(SOURCES), np.zeros(SOURCES), np.zeros(SOURCES)
    scour, settling, dilution = np.empty(cells), np.empty(cells), np.empty(cells)
    for step in range(steps):
        for cell in range(cells):
            size = area[step, cell] if bed.is_plane else math.sqrt(area[step, cell])
            shear = max(bed.shear * size - bed.critical_shear, 0.0)
            scour[cell] = bed.breadth * shear * math.sqrt(shear) * dx
            settling[cell] = bed.settling * (1.0 if bed.is_plane else size) * dx
            mixing = area[step, cell] * (dx / dt) + discharge[step, cell] + settling[cell]
            dilution[cell] = 1 / mixing if mixing > 0 else 0.0
        for source in range(SOURCES):
            splashed = splash[step] * dx if source == RAINDROPS else 0.0
            passed, loosened, settled = top[step, source], 0.0, 0.0  # all in kg/s
            for cell in range(cells):
                loose = scour[cell] if source == scoured else splashed
                own = mass[source, cell] * (1 / dt) + lateral[step, source] * dx + loose
                concentration = (own + passed) * dilution[cell]
                mass[source, cell] = concentration * area[step, cell] * dx
                passed = concentration * discharge[step, cell]
                loosened += loose
                settled += concentration * settling[cell]
            outflow[step, source] = passed
            detached[source] += loosened * dt
            deposited[source] += settled * dt
    for source in range(SOURCES):
        for cell in range(cells):
            suspended[source] += mass[source, cell]
    return outflow, detached, deposited, suspended
