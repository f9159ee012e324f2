import math

import numpy as np
import pytest

from tests.support import race_alone, value_problem
from thalweg.engine.methods.parts.evolution import Rates, usual_population


def test_the_rates_in_ten_dimensions_are_the_usual_ones():
    rates = Rates(10, usual_population(10))
    assert rates.weights[:5] == pytest.approx([0.4563, 0.2708, 0.1622, 0.0852, 0.0255], abs=1e-4)
    assert (rates.mu_eff, rates.c_1) == pytest.approx((3.1673, 0.015284), rel=1e-4)
    assert rates.weights[5:].sum() == pytest.approx(-1 - rates.c_1 / rates.c_mu)


def test_it_learns_a_turned_ill_conditioned_bowl():
    turn = np.linalg.qr(np.random.default_rng(0).standard_normal((5, 5)))[0]
    problem = value_problem(lambda x: np.logspace(0, 6, 5) @ (turn @ (x - 1)) ** 2, [(-5, 5)] * 5)
    assert race_alone("cma-es", problem, 2200, target=1e-10)[0].status == "target"


def test_it_converges_on_a_bound():
    problem = value_problem(lambda x: x[0] + (x[1] - 0.3) ** 2, [(0, 1)] * 2)
    assert race_alone("cma-es", problem, 600)[0].progress.best.point == pytest.approx(
        [0, 0.3], abs=1e-5
    )


def test_it_needs_no_bounds_and_goes_far_from_its_start():
    problem = value_problem(lambda x: np.sum((x - 40) ** 2), [(-math.inf, math.inf)] * 2, [1, 0])
    assert race_alone("cma-es", problem, 1000, target=1e-8)[0].status == "target"


def test_it_converges_in_many_dimensions_with_few_decompositions():
    assert Rates(60, usual_population(60)).lag > 1
    problem = value_problem(lambda x: np.sum((x - 1) ** 2), [(-5, 5)] * 60)
    assert race_alone("cma-es", problem, 6000, target=1e-4)[0].status == "target"


def test_each_restart_doubles_the_population():
    racer, _ = race_alone("cma-es", value_problem(lambda x: 1.0, [(0, 1)] * 2), 400, population=5)
    facts = racer.view().facts
    assert (facts["restarts"], facts["population"]) == (3, 40)
