from dataclasses import replace

import numpy as np
import pytest

from tests.engine.studies.studying import DESIGN, Y, concluded, details, line
from tests.support import SeriesFunction, parameters_of, race_alone, series_problem, value_problem
from thalweg.engine.problem.constraints import Constraint
from thalweg.engine.problem.observations import Observations
from thalweg.engine.problem.prior import ErrorModel
from thalweg.engine.problem.problem import Problem
from thalweg.engine.problem.scoring.criteria import CRITERIA
from thalweg.engine.problem.scoring.objective import Objective
from thalweg.engine.studies.uncertainty.chains import rhat_and_ess, tail_ess

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")  # ArviZ announces its next version


def column(summary, key):
    return np.array([each[key] for each in details(summary, "uncertainty")["parameters"].values()])


def warned(summary, words):
    return any(words in warning for warning in map(str, summary.findings.warnings))


def linear_problem(design, observed, parameters, **keywords):
    objective = Objective.of(CRITERIA["sse"], Observations("y", observed, **keywords))
    return Problem("test", SeriesFunction(lambda p: design @ p, len(design)), parameters, objective)


@pytest.mark.parametrize(("method", "budget"), [("mcmc", 8000), ("ensemble", 4000)])
def test_a_linear_models_posterior_and_band_are_the_exact_ones(method, budget):
    parameters = [replace(p, sd=0.3) for p in parameters_of([(-10, 10)] * 2, [0.5, 1.5])]
    problem = linear_problem(DESIGN, Y, parameters)
    problem.errors = ErrorModel(0.5)
    covariance = np.linalg.inv(DESIGN.T @ DESIGN / 0.25 + np.eye(2) / 0.09)
    mean, sd = (
        covariance @ (DESIGN.T @ Y / 0.25 + np.array([0.5, 1.5]) / 0.09),
        np.diag(covariance) ** 0.5,
    )
    summary, samples = concluded(method, problem, budget)
    assert (column(summary, "mean") - mean) / sd == pytest.approx([0, 0], abs=0.15)
    assert column(summary, "sd") == pytest.approx(sd, rel=0.1)
    assert np.corrcoef(samples.points.T)[0, 1] == pytest.approx(
        covariance[0, 1] / sd.prod(), abs=0.05
    )
    half = 1.645 * np.sqrt(0.25 + np.einsum("ij,jk,ik->i", DESIGN, covariance, DESIGN))
    assert summary.band.high == pytest.approx(DESIGN @ mean + half, abs=0.03)
    held = (summary.band.low <= Y) & (summary.band.high >= Y)
    assert details(summary, "uncertainty")["coverage"] == {
        "calibration": held.mean(),
        "validation": None,
    }
    assert not summary.findings.warnings


def test_an_unknown_deviation_gives_students_t():
    summary, _ = concluded("mcmc", line(sd=None), 8000)
    freedom, squares = len(Y) - 2, np.linalg.lstsq(DESIGN, Y)[1][0]
    variances = np.diag(np.linalg.inv(DESIGN.T @ DESIGN)) * squares / (freedom - 2)
    assert column(summary, "sd") == pytest.approx(variances**0.5, rel=0.06)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_both_modes_get_their_share(seed):
    def log_density(x):
        narrow, wide = np.square((x + 3) / 0.1).sum() / 2, np.square((x - 3) / 0.3).sum() / 2
        return np.logaddexp(np.log(0.3 / 0.01) - narrow, np.log(0.7 / 0.09) - wide)

    problem = value_problem(log_density, [(-8, 8)] * 2, maximize=True)
    summary, samples = concluded("mcmc", problem, 8000, seed)
    assert (samples.points[:, 0] > 0).mean() == pytest.approx(0.7, abs=0.03)
    assert details(summary, "uncertainty")["converged"]


def test_a_curved_ridge_is_sampled():
    banana = value_problem(
        lambda x: x[0] ** 2 / 2 + (x[1] - x[0] ** 2) ** 2 / 0.08, [(-5, 5), (-2, 26)]
    )
    summary, samples = concluded("mcmc", banana, 16_000)
    errors = np.array([1, 2.04**0.5]) / np.sqrt(column(summary, "ess"))
    assert (np.abs(column(summary, "mean") - [0, 1]) < 4 * errors).all()
    assert np.quantile(samples.points[:, 0], [0.25, 0.75]) == pytest.approx([-0.67, 0.67], abs=0.1)
    assert (samples.points[:, 1] - samples.points[:, 0] ** 2).std() == pytest.approx(0.2, rel=0.1)


def test_bounds_and_constraints_cut_the_posterior_and_pile_up_no_draws():
    order = Constraint("x1 <= x2", lambda p: (p[:, 0], p[:, 1]))
    problem = value_problem(lambda x: x[0] + x[1], [(0, 30)] * 2, constraints=[order])
    summary, samples = concluded("mcmc", problem, 12_000)
    assert (samples.points[:, 0] < samples.points[:, 1]).all()
    assert column(summary, "mean") == pytest.approx([0.5, 1.5], rel=0.08)  # of two exponentials


def test_chains_that_are_cut_short_are_warned_of():
    summary, _ = concluded("mcmc", line(), 700)
    assert warned(summary, "The chains have not converged")


def test_rhat_and_the_effective_size_are_arvizs():
    arviz = pytest.importorskip("arviz")
    draws = np.random.default_rng(1).standard_normal((8, 1001))
    for step in range(1, 1001):
        draws[:, step] += 0.8 * draws[:, step - 1]
    draws = np.round(draws + np.arange(8)[:, None] / 20, 1)
    rhat, ess = rhat_and_ess(draws)
    assert (rhat, ess) == (
        pytest.approx(arviz.rhat(draws)),
        pytest.approx(arviz.ess(draws), rel=0.03),
    )
    assert tail_ess(draws) == pytest.approx(arviz.ess(draws, method="tail"), rel=0.03)
    still = np.ones((4, 100))
    with np.errstate(all="ignore"):
        theirs = arviz.rhat(still), arviz.ess(still), arviz.ess(still, method="tail")
    assert (*rhat_and_ess(still), tail_ess(still)) == pytest.approx(theirs, nan_ok=True)


def test_a_whole_number_that_the_data_settles_has_no_rhat_and_holds_nothing_up():
    first, second = parameters_of([(-10, 10)] * 2)
    problem = linear_problem(DESIGN, Y, [first, replace(second, integer=True)])
    problem.errors = ErrorModel(0.5)
    summary, _ = concluded("mcmc", problem, 6000)
    found = details(summary, "uncertainty")
    assert (found["parameters"]["x2"]["mean"], found["parameters"]["x2"]["rhat"]) == (2, None)
    assert found["converged"]
    assert 400 < found["parameters"]["x1"]["ess_tail"] < 2 * found["draws"]
    assert "x2 has the same value in every draw, so it has no R-hat." in summary.sentences


def test_chains_that_are_stuck_are_said_never_to_have_moved():
    racer, _ = race_alone("mcmc", line(), 1500)
    draws = racer.state.draws
    stuck = draws._replace(items=np.where([True, False], 1.0, draws.items))
    with np.errstate(all="ignore"):
        summary = racer.method.conclude(racer.state._replace(draws=stuck, window=0))
    assert warned(summary, "x1 never moved")
    assert not details(summary, "uncertainty")["converged"]


def test_an_ensemble_of_fewer_members_than_parameters_still_holds_the_truth():
    rng = np.random.default_rng(1)
    design, truth = rng.standard_normal((400, 500)), rng.standard_normal(500)
    weights = np.append(np.ones(30), np.zeros(370))
    parameters = [replace(p, sd=1.0) for p in parameters_of([(-9, 9)] * 500)]
    names = [f"o{row}" for row in range(400)]
    keywords = {"labels": names, "forecasts": ["o399"], "noise": np.where(weights, 1, np.nan)}
    problem = linear_problem(design, design @ truth, parameters, weights=weights, **keywords)
    summary, samples = concluded("ensemble", problem, 400)
    held = (summary.band.low <= design @ truth) & (design @ truth <= summary.band.high)
    assert 0.8 < held[30:].mean() < 0.97
    found = details(summary, "uncertainty")
    assert found["misfit"] < 90
    assert found["forecasts"]["o399"]["mean"] == pytest.approx(
        (samples.points @ design[399]).mean()
    )


def test_failed_members_are_dropped_and_a_collapse_is_warned_of():
    problem = series_problem(
        lambda p: DESIGN @ p if p[0] > -6 else Y * np.nan, Y**2, [(-10, 10)] * 2
    )
    problem.errors = ErrorModel(0.01)
    summary, _ = concluded("ensemble", problem, 400)
    assert warned(summary, "dropped out")
    assert warned(summary, "has collapsed")


def test_a_larger_budget_pools_another_ensemble():
    one, two = (concluded("ensemble", line(), b, members=20, updates=3)[1] for b in (100, 160))
    assert len(one.points) == 20
    assert np.array_equal(two.points[:20], one.points)
    assert len(two.points) == 40
