"""One WESP storm against a plain numba loop, and how its cost grows: python -m benchmarks.wesp

The plain loop visits step after step, element after element and cell after cell. It is also the
tests' independent check of the routing.
"""

import math
import time
import timeit
from dataclasses import replace

import numba
import numpy as np

from thalweg.examples import example_folder
from thalweg.inputs.kinds.wesp_basin import read_elements
from thalweg.inputs.tables import read_table
from thalweg.models.wesp.basin import WATER_WEIGHT, Basin, Plane
from thalweg.models.wesp.model import outflows, runoff_depth
from thalweg.models.wesp.storm import Storm, excess_rain

NS, EROSION = 10.0, (0.008, 2.524, 5.632e8)
STORM = Storm("reference", np.array([10.0, 10, 10]), np.array([40.0, 80, 20]))


def sume():
    return Basin(read_elements(read_table(example_folder("sume") / "elements.csv", "elements")))


def plain_arguments(basin, storm, ns, erosion):
    soil, places = basin.soil, {e.name: place for place, e in enumerate(basin.elements)}
    table = np.array([
        (isinstance(e, Plane), e.length, e.width if isinstance(e, Plane) else e.side_slope,
         e.slope, e.roughness, places.get(e.drains_to, len(places)), e.from_side)
        for e in basin.elements
    ], dtype=float)  # fmt: skip
    excess = excess_rain(storm.rain, storm.time_step, soil.conductivity, ns / 1000)
    site = soil.fall_velocity, soil.critical_shear, soil.plane_deposition, soil.channel_deposition
    return table, basin.cells, storm.time_step, storm.rain, excess, erosion, site


@numba.njit(error_model="numpy")
def plain_loop(table, cells, dt, rain, excess, erosion, site):
    """The water (m³) and the sediment (kg) that leave the basin."""
    (a, kr, ki), (fall, critical, on_planes, in_channels) = erosion, site
    count = len(table)
    roots, masses = np.zeros((count, cells)), np.zeros((count, cells))
    inflows, water, sediment = np.zeros((count + 1, 2, 2)), 0.0, 0.0
    for step in range(len(rain)):
        inflows[:] = 0.0
        for index in range(count):
            plane, length, shape, slope, roughness, target, side = table[index]
            dx, (q_in, g_in) = length / cells, inflows[index, 0]
            q = inflows[index, 1, 0] / length + (shape * excess[step] if plane else 0.0)
            unit_radius = 1 / shape if plane else math.sqrt(shape / (1 + shape * shape)) / 2
            k = dt / dx * unit_radius ** (2 / 3) * math.sqrt(slope) / roughness
            for cell in range(cells):
                u = roots[index, cell]
                b = u**3 + dt * (q_in / dx + q)
                if b < 1e-100:
                    q_in = g_in = 0.0
                    continue
                u, change = b ** (1 / 3) if b > 8 * u**3 else u, math.inf
                while abs(change) > 1e-8 * u:
                    out, power = (k * u**5, 5) if plane else (k * u**4, 4)
                    change = (u**3 + out - b) / (3 * u * u + power * out / u)
                    u -= change
                size = u**3 if plane else math.sqrt(u**3)
                shear = WATER_WEIGHT * slope * unit_radius * size
                if plane:
                    loosened = shape * (ki * rain[step] * excess[step] + kr * shear**1.5)
                    settling = on_planes * shape * fall
                else:
                    loosened = a * max(shear - critical, 0.0) ** 1.5
                    settling = in_channels * 2 * math.sqrt(shape) * size * fall
                gained = dt * (g_in / dx + inflows[index, 1, 1] / length + loosened)
                concentration = (masses[index, cell] + gained) / (b + dt * settling)
                roots[index, cell], masses[index, cell] = u, u**3 * concentration
                q_in = k * (u**5 if plane else u**4) * dx / dt
                g_in = q_in * concentration
            inflows[int(target), int(side), 0] += q_in
            inflows[int(target), int(side), 1] += g_in
        water += dt * inflows[count, :, 0].sum()
        sediment += dt * inflows[count, :, 1].sum()
    return water, sediment


def in_series(basin, copies):
    """Copies of a basin, each of which drains into the outlet channel of the next."""
    outlet, elements = basin.elements[-1].name, []
    for copy in range(copies):
        onward = f"{copy + 1}/{outlet}" if copy + 1 < copies else None
        for e in basin.elements:
            target = f"{copy}/{e.drains_to}" if e.drains_to else onward
            elements.append(replace(e, name=f"{copy}/{e.name}", drains_to=target))
    return replace(basin, elements=tuple(elements))


def milliseconds(work, *arguments):
    work(*arguments)
    times = timeit.repeat(lambda: work(*arguments), number=1, repeat=15, timer=time.process_time)
    return 1000 * min(times)


def main():
    basin = sume()
    arguments = plain_arguments(basin, STORM, NS, EROSION)
    total = outflows(basin, STORM, NS)[1].sum(axis=0) @ EROSION * STORM.time_step
    print(f"yield {total:.3f} kg; by the plain loop {plain_loop(*arguments)[1]:.3f} kg")
    plain = milliseconds(plain_loop, *arguments)
    print(f"{'plain loop':<28}{plain:8.2f} ms")
    for name, work in ("runoff and sediment", outflows), ("runoff alone", runoff_depth):
        ours = milliseconds(work, basin, STORM, NS)
        print(f"{f'Thalweg, {name}':<30}{ours:6.2f} ms{plain / ours:7.1f} x as fast")
    print("\nelements   steps       ms   ns a cell and step")
    for copies, time_step in (1, 10.0), (4, 10.0), (16, 10.0), (1, 2.5), (1, 0.625):
        large, storm = in_series(basin, copies), replace(STORM, time_step=time_step)
        cost, elements = milliseconds(outflows, large, storm, NS), len(large.elements)
        each = cost * 1e6 / (elements * large.cells * storm.steps)
        print(f"{elements:8}{storm.steps:8}{cost:9.2f}{each:8.1f}")


if __name__ == "__main__":
    main()
