"""Synthetic cases, whose regularised solution is also worked out by other means."""

import numpy as np
import pytest
from scipy.optimize import brentq, minimize

from tests.support import race_alone
from thalweg.engine.problem.model import PointModel
from thalweg.engine.problem.observations import Observations, Regularisation
from thalweg.engine.problem.parameters import Parameter
from thalweg.engine.problem.problem import Problem
from thalweg.engine.problem.scoring.objective import Objective
from thalweg.engine.problem.scoring.regularised import regularised


class Case(PointModel):
    """Smooth averages of a row of parameters, with a preference for 0 or for no difference."""

    def __init__(self, size, limit, bend=0.0, smooth=False, bound=10, digits=None, seed=0):
        rng, places = np.random.default_rng(seed), np.linspace(0, 1, size)
        self.kernel = np.exp(-(((np.linspace(0, 1, 12)[:, None] - places) / 0.1) ** 2)) * 40 / size
        self.penalty = np.diff(np.eye(size), axis=0) if smooth else np.eye(size)
        self.bend, self.digits, self.limit = bend, digits, limit
        self.observed = self.simulate(np.sin(7 * places)) + rng.normal(size=12)
        self.length = 12 + len(self.penalty)
        observations = Observations(
            "y",
            np.append(self.observed, np.zeros(len(self.penalty))),
            groups=["head"] * 12 + ["regul"] * len(self.penalty),
            equations=len(self.penalty),
            regularisation=Regularisation(["regul"], limit, 1.05 * limit),
        )
        parameters = [Parameter(f"p{n}", -bound, bound, 0.0, group="p") for n in range(size)]
        objective = Objective.of(regularised(observations), observations)
        self.problem = Problem("case", self, parameters, objective)

    def simulate(self, point):
        return self.kernel @ (np.expm1(self.bend * point) / self.bend if self.bend else point)

    def run_one(self, point):
        simulated = self.simulate(point)
        simulated = simulated if self.digits is None else simulated.round(self.digits)
        return np.append(simulated, self.penalty @ point)

    def misfit(self, point):
        return np.square(self.simulate(point) - self.observed).sum()

    def roughness(self, point):
        return np.square(self.penalty @ point).sum()

    def direct(self):
        def solution(decades):
            curvature = self.kernel.T @ self.kernel + 10**decades * self.penalty.T @ self.penalty
            return np.linalg.solve(curvature, self.kernel.T @ self.observed)

        return solution(brentq(lambda d: self.misfit(solution(d)) - self.limit, -6, 8))

    def solved(self, budget=3000):
        racer, _ = race_alone("tikhonov", self.problem, budget)
        return racer, racer.progress.best.point


@pytest.mark.parametrize("smooth", [False, True])
@pytest.mark.parametrize("size", [8, 40, 160])
def test_a_linear_case_ends_at_the_direct_solution_on_the_limit(size, smooth):
    case = Case(size, 12, smooth=smooth)
    racer, point = case.solved()
    assert racer.status == "converged"
    assert racer.progress.evaluations < 3 * size + 50
    assert point == pytest.approx(case.direct(), abs=1e-5)
    assert case.misfit(point) == pytest.approx(12, rel=1e-5)
    assert racer.progress.best.value == pytest.approx(12, rel=1e-5)


@pytest.mark.parametrize(("bend", "bound", "digits"), [(1, 10, None), (0, 0.8, None), (1.5, 1, 5)])
def test_curves_bounds_and_rounded_outputs_end_where_slsqp_does(bend, bound, digits):
    case = Case(30, 15, bend, bound=bound, digits=digits)
    within = {"type": "ineq", "fun": lambda x: 15 - case.misfit(x)}
    peer = minimize(case.roughness, np.zeros(30), bounds=[(-bound, bound)] * 30, constraints=within)
    racer, point = case.solved()
    assert (peer.success, racer.status) == (True, "converged")
    assert case.misfit(point) == pytest.approx(15, rel=1e-3)
    assert case.roughness(point) == pytest.approx(peer.fun, rel=2e-3)


def test_a_limit_out_of_reach_gives_the_best_fit():
    case = Case(5, 1e-10)
    best = np.linalg.lstsq(case.kernel, case.observed)[0]
    assert case.solved()[1] == pytest.approx(best, abs=1e-4)


def test_a_start_that_fits_well_enough_is_kept():
    racer, point = Case(10, 1e4).solved()
    assert (racer.status, np.abs(point).max()) == ("converged", pytest.approx(0, abs=1e-8))


def test_many_parameters_are_fitted_in_fewer_runs_than_there_are_of_them():
    case = Case(1000, 12)
    _, point = case.solved(budget=250)
    assert case.misfit(point) == pytest.approx(12, rel=1e-3)
    assert case.roughness(point) < 1.05 * case.roughness(case.direct())
