"""Errors that are correlated across gaps, and observations that repeat others. All synthetic."""

import numpy as np
import pytest

from tests.engine.studies.studying import concluded, details
from tests.support import SeriesFunction, parameters_of, race_alone, rows_of, run_on
from thalweg.engine.problem.observations import Observations
from thalweg.engine.problem.prior import ErrorModel
from thalweg.engine.problem.problem import Problem
from thalweg.engine.problem.scoring.criteria import CRITERIA
from thalweg.engine.problem.scoring.objective import Objective
from thalweg.engine.problem.scoring.part import Part
from thalweg.engine.race.entries import Entry
from thalweg.engine.race.racer import Racer
from thalweg.engine.studies.uncertainty.likelihood import Likelihood

DAYS = np.datetime64("2001-01-01") + np.arange(1461)
METHODS = [("mcmc", 2500), ("ensemble", 1200)]


def series(name, values, dates=None, **keywords):
    dates = None if dates is None else np.datetime_as_string(dates).tolist()
    return Observations(name, np.asarray(values, float), dates=dates, **keywords)


def level_of(*observed, **errors):
    """The model is one constant."""
    parts, size = [Part(CRITERIA["sse"], each) for each in observed], sum(map(len, observed))
    objective = Objective.of_listed(parts) if parts[1:] else Objective(parts, observed[0])
    model = SeriesFunction(lambda p: np.full(size, p[0]), size)
    problem = Problem("test", model, parameters_of([(-5, 5)]), objective)
    problem.errors = ErrorModel(**errors)
    return problem


def persistent(size, correlation):
    errors = np.random.default_rng(4).standard_normal(size)
    for row in range(1, size):
        errors[row] = correlation * errors[row - 1] + (1 - correlation**2) ** 0.5 * errors[row]
    return errors


def means_over(unit, values, days=DAYS):
    dates, which = np.unique(days.astype(f"datetime64[{unit}]"), return_inverse=True)
    known = np.isfinite(values)
    return series(unit, np.bincount(which[known], values[known]) / np.bincount(which[known]), dates)


def deviation(method, problem, budget):
    summary, _ = concluded(method, problem, budget)
    return details(summary, "uncertainty")["parameters"]["x1"]["sd"], summary


STEPS = np.array([0, 1, 3, 4, 5, 6, 10, 11])


@pytest.mark.parametrize(
    ("steps", "dates"),
    [
        (STEPS, DAYS[STEPS]),
        (STEPS[::-1], DAYS[STEPS[::-1]]),
        (STEPS[[3, 0, 7, 2, 5, 1, 6, 4]], DAYS[STEPS[[3, 0, 7, 2, 5, 1, 6, 4]]]),
        (STEPS, np.datetime64("2001-01") + STEPS),
        (STEPS, np.datetime64("2001-01-01T00:00") + 20 * STEPS),
        (np.array([0, 2, 3, 5, 7, 9, 14, 16]) / 2, DAYS[[0, 2, 3, 5, 7, 9, 14, 16]]),
        (np.arange(8), None),
        (np.arange(8), DAYS[[0, 1, 2, 3, 0, 1, 2, 3]]),
    ],
    ids=["days", "backwards", "shuffled", "months", "minutes", "uneven", "undated", "two sites"],
)
def test_correlated_errors_have_the_density_of_a_multivariate_normal(steps, dates):
    observed = np.array([1, 2, 4, 1, 3, 2, np.nan, 5.0])
    likelihood = Likelihood(level_of(series("y", observed, dates), sd=2.0, autocorrelation=True))
    runs, rows = np.random.default_rng(1).normal(size=(3, 8)), np.flatnonzero(observed > 0)
    errors, lag = (runs - observed)[:, rows], np.array([0.6])
    covariance = 4 * 0.6 ** abs(steps[rows, None] - steps[rows])
    wanted = np.einsum("ij,jk,ik->i", errors, np.linalg.inv(covariance), errors)
    assert 2 * likelihood.losses(runs, lag) == pytest.approx(wanted)
    assert np.square(likelihood.whitened(runs, lag, runs[0])).sum(axis=1) == pytest.approx(wanted)


@pytest.mark.parametrize(("method", "budget"), METHODS)
@pytest.mark.parametrize("pattern", ["every other day", "a random third", "rows absent"])
def test_gaps_leave_the_correlation_and_the_spread_as_they_are(method, budget, pattern):
    errors, kept = persistent(len(DAYS), 0.9), np.arange(len(DAYS)) % 2 == 0
    if pattern != "every other day":
        kept = np.random.default_rng(1).random(len(DAYS)) < (0.7 if "absent" in pattern else 1 / 3)
    observed = series("y", np.where(kept, errors, np.nan), DAYS)
    if pattern == "rows absent":
        observed = series("y", errors[kept], DAYS[kept])
    found, summary = deviation(method, level_of(observed, autocorrelation=True), budget)
    days = np.flatnonzero(kept)
    exact = np.linalg.solve(0.9 ** abs(days[:, None] - days), np.ones(len(days))).sum() ** -0.5
    assert found == pytest.approx(exact, rel=0.2)
    taken = details(summary, "uncertainty")["errors"]["y"]
    assert taken["autocorrelation"] == pytest.approx(0.9, abs=0.03)


def test_errors_that_persist_across_gaps_are_warned_of_if_taken_as_independent():
    errors = np.where(np.arange(len(DAYS)) % 3, np.nan, persistent(len(DAYS), 0.95))
    summary, _ = concluded("ensemble", level_of(series("y", errors, DAYS)), 200)
    assert [warning.code for warning in summary.findings.warnings] == ["autocorrelated"]


VALUES = np.where(np.arange(len(DAYS)) % 11 == 5, np.nan, persistent(len(DAYS), 0))
DAILY = series("D", VALUES, DAYS)


@pytest.mark.parametrize(("method", "budget"), METHODS)
def test_a_series_and_its_monthly_means_give_the_spread_of_the_series_alone(method, budget):
    found, summary = deviation(method, level_of(means_over("M", VALUES), DAILY), budget)
    assert found == pytest.approx(np.isfinite(VALUES).sum() ** -0.5, rel=0.12)
    assert "M repeats observations of D, so those count only once, as D." in summary.sentences


WHOLE = np.nan_to_num(VALUES)
DRY = np.where(np.arange(len(DAYS)) < 1400, 0, WHOLE)


@pytest.mark.parametrize(
    ("observed", "counted"),
    [
        ([DAILY, series("again", VALUES, DAYS)], 1328),
        ([series("a", VALUES), series("b", VALUES)], 1328),
        ([DAILY, series("part", VALUES[100:500], DAYS[100:500])], 1328),
        ([DAILY, means_over("Y", VALUES), means_over("M", VALUES)], 1328),
        ([means_over("Y", WHOLE), means_over("M", WHOLE)], 48),
        ([series("D", WHOLE, DAYS, warmup=365), means_over("M", WHOLE)], 1096 + 12),
        ([DAILY, series("other", 2 * VALUES, DAYS)], 2 * 1328),
        ([DAILY, means_over("M", VALUES[::-1])], 1328 + 48),
        ([series("a", DRY, DAYS), series("b", 2 * DRY, DAYS)], 2 * 1461),
        ([series("a", np.zeros(5)), series("b", np.zeros(5))], 10),
    ],
    ids=[
        "copy",
        "undated",
        "part",
        "three",
        "years",
        "periods",
        "double",
        "others",
        "dry",
        "targets",
    ],
)
def test_each_observation_counts_once(observed, counted):
    assert len(Likelihood(level_of(*observed)).rows) == counted


@pytest.mark.parametrize("method", ["mcmc", "ensemble"])
def test_one_that_was_begun_under_the_earlier_likelihood_keeps_it_and_says_so(method):
    problem = level_of(DAILY, means_over("M", VALUES), autocorrelation=True)
    unbroken, cut = (Racer(Entry(method, method), problem, 500) for _ in range(2))
    for racer in (unbroken, cut):
        racer.method.follow(1)
        racer.begin()
    expected, blocks = rows_of(run_on(unbroken)), run_on(cut, 120) + run_on(cut, 120)
    resumed = Racer(Entry(method, method), problem, 500)
    resumed.begin(cut.checkpoint, blocks)
    assert rows_of(blocks + run_on(resumed)) == expected != race_alone(method, problem, 500)[1]
    with np.errstate(all="ignore"):
        assert resumed.method.conclude(resumed.state).findings.warnings[0].code == "outdated"
