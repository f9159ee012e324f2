import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

from benchmarks.wesp import EROSION, NS, STORM, plain_arguments, plain_loop, sume
from thalweg.models.wesp.basin import WATER_WEIGHT, Basin, Channel, Plane, Soil
from thalweg.models.wesp.model import Wesp, outflows, runoff_depth
from thalweg.models.wesp.sediment import RAINDROPS, SHEET_FLOW, route_sediment
from thalweg.models.wesp.storm import MM_PER_HOUR, Storm, excess_rain
from thalweg.models.wesp.water import route_water

POINT = np.array([NS, *EROSION])


def steady(intensity, minutes, time_step=10.0):
    return Storm("steady", np.array([float(minutes)]), np.array([float(intensity)]), time_step)


def excess_of(storm, ns=NS, conductivity=Soil.conductivity):
    return excess_rain(storm.rain, storm.time_step, conductivity, ns / 1000)


def infiltrated(storm, ns=NS):
    return (storm.rain - excess_of(storm, ns)).sum() * storm.time_step * 1000


@st.composite
def basins(draw):
    """Any tree of up to six elements, built from the outlet upwards."""
    elements = []
    count = draw(st.integers(1, 6))
    for index in range(count):
        below = draw(st.sampled_from(elements)) if elements else None
        common = {
            "name": str(index),
            "length": draw(st.floats(0.5, 300)),
            "slope": draw(st.floats(1e-4, 1)),
            "roughness": draw(st.floats(0.005, 0.5)),
            "drains_to": below and below.name,
            "from_side": isinstance(below, Channel) and draw(st.booleans()),
        }
        if index == count - 1 or draw(st.booleans()):
            elements.append(Plane(**common, width=draw(st.floats(0.5, 100))))
        else:
            elements.append(Channel(**common, side_slope=draw(st.floats(0.1, 10))))
    soil = Soil(draw(st.just(0) | st.floats(0.1, 20)) * MM_PER_HOUR, draw(st.floats(1e-5, 2e-3)))
    return Basin(tuple(reversed(elements)), soil, draw(st.integers(1, 12)))


@st.composite
def storms(draw, least_step=5):
    block = st.tuples(st.floats(0.1, 30), st.just(0.0) | st.floats(1, 300))
    minutes, intensities = np.array(draw(st.lists(block, min_size=1, max_size=4))).T
    return Storm("random", minutes, intensities, draw(st.floats(least_step, 900)))


tensions = st.just(0.0) | st.floats(1e-6, 100)


def test_the_constants_of_the_sume_soil():
    assert Soil().fall_velocity == pytest.approx(0.0634956, abs=5e-8)
    assert Soil().critical_shear == pytest.approx(0.3790785, abs=5e-8)
    assert sume().area == pytest.approx(5199.39, abs=0.005)


@pytest.mark.parametrize(
    ("cells", "time_step", "expected"),
    [
        (5, 30.0, (14.65990, 2339.864, 0.0969432)),
        (10, 10.0, (14.66803, 2358.143, 0.0970484)),
        (40, 1.0, (14.67407, 2369.964, 0.0971016)),
        (200, 0.2, (14.67587, 2372.379, 0.0971108)),
    ],
)
def test_the_reference_storm(cells, time_step, expected):
    basin, storm = replace(sume(), cells=cells), replace(STORM, time_step=time_step)
    discharge, sediment = outflows(basin, storm, NS)
    runoff = discharge.sum() * time_step / basin.area * 1000
    found = runoff, sediment.sum(axis=0) @ EROSION * time_step, discharge.max()
    assert found == pytest.approx(expected, rel=1e-6)
    assert infiltrated(storm) == pytest.approx(8.64417, rel=1e-6)


def test_the_totals_are_those_of_the_hydrograph_and_the_sedigraph():
    runoff, sediment = (Wesp(sume(), [STORM], output) for output in ("runoff", "sediment"))
    (table,) = runoff.traces(POINT)
    events, minutes, water, soil = zip(*table.rows, strict=True)
    assert (set(events), minutes[5], minutes[-1]) == ({"reference"}, 1, 60)
    assert runoff.run_batch(POINT[None])[0, 0] == pytest.approx(14.66803, rel=1e-6)
    assert sum(water) * 10 / 5.19939 == pytest.approx(14.66803, rel=1e-5)
    assert [sediment.run_batch(POINT[None])[0, 0], sum(soil) * 10] == pytest.approx([2358.143] * 2)


@pytest.mark.parametrize("time_step", [1.0, 10.0, 60.0, 1800.0])
def test_green_ampt_does_not_depend_on_the_step(time_step):
    assert infiltrated(steady(60, 30, time_step)) == pytest.approx(8.7485131276, rel=1e-9)


def test_ponding_begins_when_the_capacity_has_fallen_to_the_rain():
    first = np.flatnonzero(excess_of(steady(60, 1, time_step=0.01)))[0]
    assert first * 0.01 < 54.545 < (first + 1) * 0.01


def test_a_soil_with_no_tension_takes_in_its_conductivity():
    assert infiltrated(steady(60, 30), ns=0) == pytest.approx(2.5, rel=1e-12)


@pytest.mark.parametrize("intensity", [0, 4.9, 5])
@pytest.mark.parametrize("output", ["runoff", "sediment"])
def test_rain_within_the_conductivity_gives_exactly_nothing(intensity, output):
    basin = replace(sume(), soil=Soil(5 * MM_PER_HOUR))
    model = Wesp(basin, [steady(intensity, 77)], output)
    assert model.run_batch(np.array([POINT, [0, *EROSION]])).tolist() == [[0], [0]]


class TestImperviousPlane:
    """Against the closed forms, under 60 mm/h for 600 s."""

    length, width, slope, rain = 40.0, 10.0, 0.09, 60 * MM_PER_HOUR
    alpha = math.sqrt(slope) / 0.02

    def outflow_at(self, seconds):
        plane = Plane(
            name="1", length=self.length, width=self.width, slope=self.slope, roughness=0.02
        )
        water, sediment = outflows(Basin((plane,), Soil(0.0), 100), steady(60, 10, 0.5), NS)
        return water[2 * seconds - 1], sediment[2 * seconds - 1]

    def test_the_rising_limb(self):
        exact = self.width * self.alpha * (self.rain * 60) ** (5 / 3)
        assert [self.outflow_at(60)[0], exact] == pytest.approx([0.0015] * 2, rel=1e-6)

    def test_the_plateau(self):
        assert self.outflow_at(600)[0] == pytest.approx(self.width * self.length * self.rain)

    def test_the_recession(self):
        def beyond_the_foot(p):
            return p / self.rain + 5 / 3 * self.alpha**0.6 * p**0.4 * 120 - self.length

        exact = self.width * brentq(beyond_the_foot, 0, 1)
        assert exact == pytest.approx(0.00157201, rel=1e-5)
        assert self.outflow_at(720)[0] == pytest.approx(exact, rel=0.01)

    def test_the_steady_concentration_from_raindrops(self):
        water, sediment = self.outflow_at(600)
        exact = EROSION[2] * self.rain**2 / (self.rain + 0.5 * Soil().fall_velocity)
        found = EROSION[2] * sediment[RAINDROPS] / water
        assert [found, exact] == pytest.approx([4.925144] * 2, rel=1e-6)

    def test_the_steady_concentration_from_the_flow(self):
        water, sediment = self.outflow_at(600)
        shear = WATER_WEIGHT * self.slope * (self.rain * self.length / self.alpha) ** 0.6
        exact = EROSION[1] * shear**1.5 / (1.9 * self.rain + 0.5 * Soil().fall_velocity)
        found = EROSION[1] * sediment[SHEET_FLOW] / water
        assert [found, exact] == pytest.approx([251.064] * 2, rel=1e-4)


@given(basins(), storms(), tensions)
def test_water_and_sediment_are_conserved(basin, storm, ns):
    dt, excess = storm.time_step, excess_of(storm, ns, basin.soil.conductivity)
    waves = list(route_water(basin, excess, dt))
    loads = list(route_sediment(basin, waves, storm.rain * excess, dt))
    assert ((excess >= 0) & (excess <= storm.rain * (1 + 1e-9))).all()
    assert min(min(load.wave.area.min(), load.outflow.min()) for load in loads) >= 0

    rain = storm.depth / 1000 * basin.area
    soaked = (storm.rain - excess).sum() * dt * basin.area
    left = sum(wave.area[-1].mean() * wave.element.length for wave in waves)
    assert soaked + waves[-1].discharge[:, -1].sum() * dt + left == pytest.approx(rain, rel=1e-9)

    detached = sum(load.detached for load in loads)
    kept = sum(load.deposited + load.suspended for load in loads)
    assert kept + loads[-1].outflow.sum(axis=0) * dt == pytest.approx(detached, rel=1e-9, abs=1e-30)


@settings(max_examples=25)
@given(basins(), storms(least_step=120), tensions, st.tuples(*[st.floats(0, 3)] * 3))
def test_summing_unit_sources_equals_routing_all_the_sediment_at_once(basin, storm, ns, factors):
    erosion = tuple(np.multiply(EROSION, factors))
    water, sediment = plain_loop.py_func(*plain_arguments(basin, storm, ns, erosion))
    found = Wesp(basin, [storm], "sediment").run_batch(np.array([[ns, *erosion]]))
    assert found[0, 0] == pytest.approx(sediment, rel=1e-9)
    assert runoff_depth(basin, storm, ns) == pytest.approx(water / basin.area * 1000, rel=1e-9)


@given(storms(least_step=60), tensions, tensions)
def test_runoff_falls_as_the_tension_rises(storm, one, other):
    low, high = sorted((one, other))
    assert excess_of(storm, high).sum() <= excess_of(storm, low).sum() * (1 + 1e-9)


@pytest.mark.parametrize("output", ["runoff", "sediment"])
def test_a_storm_has_the_same_bits_in_any_batch_and_among_any_storms(output):
    points = POINT * np.random.default_rng(1).uniform(0.5, 2, (5, 4))
    together = Wesp(sume(), [steady(50, 12), STORM], output).run(points)[0]
    alone = Wesp(sume(), [steady(9, 9), STORM], output).only(np.array([1])).run(points[3:4])[0]
    assert alone[0, 0] == together[3, 1]


def test_a_negative_tension_is_a_failed_run():
    assert np.isnan(Wesp(sume(), [STORM], "runoff").run_batch(-POINT[None])).all()
