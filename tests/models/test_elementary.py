import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from thalweg.models.elementary import exp, log, power


@given(st.floats(-708, 708))
def test_exp_is_good_to_the_last_places(x):
    assert exp(x) == pytest.approx(math.exp(x), rel=5e-16, abs=0)


@given(st.floats(1e-307, 1e308) | st.floats(0.5, 2))
def test_log_is_good_to_the_last_places(x):
    assert log(x) == pytest.approx(math.log(x), rel=1e-15, abs=0)


@given(st.floats(1e-12, 1), st.floats(0.01, 10))
def test_powers_of_shares(base, exponent):
    assert power(base, exponent) == pytest.approx(base**exponent, rel=1e-13, abs=0)


def test_the_ends_of_the_ranges():
    assert [power(base, 0.3) for base in (0.0, -1e-17, 1.0)] == [0, 0, 1]
    assert exp(0.0) == 1
    assert 0 < exp(-math.inf) < 1e-307
    assert math.isfinite(exp(1e300))
