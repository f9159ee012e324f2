import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.engine.methods.textbook import banana_problem
from tests.support import race_alone
from thalweg.engine.methods.rosenbrock import turned_axes

TEXTBOOK = {"step": 0.1, "outside": "reject", "restart": False, "tolerance": 0}


def test_the_first_stage_and_its_rotation():
    _, rows = race_alone("rosenbrock", banana_problem(), 7, **TEXTBOOK)
    expected = [
        (-1.2, 1, 24.2),
        (-1.1, 1, 8.82),
        (-1.1, 1.1, 5.62),
        (-0.8, 1.1, 24.4),
        (-1.1, 1.4, 8.02),
        (-1.206066, 0.993934, 26.087606),
        (-0.993934, 0.993934, 3.979408),
    ]
    np.testing.assert_allclose([(*row[1], row[2]) for row in rows], expected, atol=5e-7)


def test_it_follows_the_banana_to_its_end():
    _, rows = race_alone("rosenbrock", banana_problem(), 501, **TEXTBOOK)
    assert min(row[2] for row in rows[:251]) == pytest.approx(1.8e-10, rel=0.03)
    assert min(row[2] for row in rows) < 1e-15


@given(st.lists(st.floats(0.01, 100) | st.floats(-100, -0.01), min_size=1, max_size=7))
def test_the_axes_turn_as_by_gram_schmidt(travelled):
    n = len(travelled)
    axes = np.linalg.qr(np.random.default_rng(n).normal(size=(n, n)))[0]
    q, r = np.linalg.qr((np.triu(np.ones((n, n))) * travelled @ axes).T)
    expected = (q * np.sign(np.diag(r))).T
    np.testing.assert_allclose(turned_axes(axes, np.array(travelled)), expected, atol=1e-8)
