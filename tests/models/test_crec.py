import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.models.daily import assert_same_bits_in_any_batch, river_problem
from tests.support import race_alone
from thalweg.models import crec
from thalweg.models.crec import Crec

START = [parameter.start for parameter in Crec.parameters]


def day_by_day(point, precip, pet):
    """The flows, the water that evaporated, and the state at the end of each day."""
    parameters, state = np.array(point, dtype=float).reshape(-1, 1), np.zeros((5, 1))
    flows, evaporated, states = [], 0.0, []
    for rain, demand in zip(precip, pet, strict=True):
        flow = np.zeros(1)
        crec.infiltrate(np.array([float(rain)]), 0, parameters, state, flow)
        before = state[crec.SOIL, 0]
        crec.evaporate(float(demand), parameters[6], state[crec.SOIL])
        evaporated += before - state[crec.SOIL, 0]
        crec.drain(parameters, state, flow)
        flows.append(flow[0])
        states.append(state[:, 0].copy())
    return flows, evaporated, np.array(states)


def test_six_days_from_the_start_values():
    precip, pet = [20, 80, 0, 10, 0, 0], [2] * 6
    (flows,) = Crec({"precip": precip, "pet": pet}).run_batch(np.array([START]))
    expected = [0.00443925, 1.815731, 12.316313, 6.477843, 3.072558, 2.546978]
    assert flows == pytest.approx(expected, abs=1e-6)
    stores = day_by_day(START, precip, pet)[2][-1, [crec.SOIL, crec.QUICK, crec.GROUND]]
    assert stores == pytest.approx([64.475749, 5.396671, 0.104199], abs=1e-6)


@given(
    st.tuples(
        *[st.sampled_from([p.low, p.high]) | st.floats(p.low, p.high) for p in Crec.parameters]
    ),
    st.lists(
        st.tuples(st.just(0) | st.floats(0.01, 500), st.floats(0, 15)), min_size=1, max_size=40
    ),
)
def test_water_is_conserved_and_never_negative(point, days):
    precip, pet = zip(*days, strict=True)
    (flows,) = Crec({"precip": precip, "pet": pet}).run_batch(np.array([point]))
    stepped, evaporated, states = day_by_day(point, precip, pet)
    assert flows == pytest.approx(stepped, rel=1e-9, abs=1e-12)
    assert min(flows.min(), states.min(), evaporated) >= 0
    assert flows.sum() + evaporated + states[-1].sum() == pytest.approx(sum(precip), rel=1e-12)


def test_reference_scores_on_the_leaf_river():
    published = [0.03348, 0.64657, 0.00428, 0.04037, 2.04374, 49.42724, 0.40455, 38.16524,
                 30.43982, 0.16569, 0.68494]  # fmt: skip
    best_known = [0.0045, 0.585, 0.0262, 0.0253, 24.8, 50, 3.17, 84, 30, 0.04, 0.455]
    scores = river_problem(Crec).evaluate([START, published, best_known])
    assert scores[:2] == pytest.approx([0.030445, 0.433190], abs=1e-6)
    assert scores[2] == pytest.approx(0.8640, abs=2e-4)


def test_a_global_search_passes_an_nse_of_0_85():
    racer, _ = race_alone("sce-ua", river_problem(Crec), 10_000, target=0.85)
    assert racer.status == "target"


def test_a_run_has_the_same_bits_in_any_batch():
    assert_same_bits_in_any_batch(river_problem(Crec).model)
