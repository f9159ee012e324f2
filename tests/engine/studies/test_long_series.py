"""A study of a long record keeps a few rows of numbers, and not every run's series."""

import numpy as np
import pytest

from tests.support import SeriesFunction, parameters_of, race_alone, rows_of, run_on
from thalweg.engine.problem.observations import Observations
from thalweg.engine.problem.prior import ErrorModel
from thalweg.engine.problem.problem import Problem
from thalweg.engine.problem.scoring.criteria import CRITERIA
from thalweg.engine.problem.scoring.objective import Objective
from thalweg.engine.race.entries import Entry
from thalweg.engine.race.racer import Racer
from thalweg.engine.studies.uncertainty import ensemble, mcmc
from thalweg.sessions.files.checkpoint import load_checkpoint, save_checkpoint
from thalweg.sessions.files.codec import encode

pytestmark = pytest.mark.parametrize(
    ("method", "budget", "options"),
    [("mcmc", 3000, {}), ("ensemble", 800, {"members": 100, "updates": 3})],
)

ROWS = 5000
DESIGN = np.column_stack([np.ones(ROWS), np.linspace(0, 10, ROWS)])


def sparsely_observed():
    """A synthetic line that is observed only at first, so that most of its band is the spread."""
    observed = DESIGN @ [1, 2] + np.random.default_rng(1).standard_normal(ROWS)
    observed[np.arange(ROWS) % 20 > 0] = observed[500:] = np.nan
    labels = [f"o{row}" for row in range(ROWS)]
    observations = Observations("y", observed, labels=labels, forecasts=["o4000"])
    model = SeriesFunction(lambda p: DESIGN @ p, ROWS)
    objective = Objective.of(CRITERIA["sse"], observations)
    problem = Problem("test", model, parameters_of([(-10, 10)] * 2), objective)
    problem.errors = ErrorModel(1.0)
    return problem


def take_as_long(monkeypatch):
    monkeypatch.setattr(mcmc, "_MOST_SIMULATED", ROWS)
    monkeypatch.setattr(ensemble, "_MOST_NUMBERS", ROWS)


def summary_of(racer):
    with np.errstate(all="ignore"):
        return racer.method.conclude(racer.state)


def test_it_makes_the_same_runs_and_finds_the_same(method, budget, options, monkeypatch):
    whole, expected = race_alone(method, sparsely_observed(), budget, **options)
    take_as_long(monkeypatch)
    racer, rows = race_alone(method, sparsely_observed(), budget, **options)
    assert rows == expected
    summary, theirs = summary_of(racer), summary_of(whole)
    assert summary.findings.tables[:2] == theirs.findings.tables[:2]
    assert encode(racer.method.chosen_run(racer.state)) == encode(
        whole.method.chosen_run(whole.state)
    )
    runs = racer.method.samples(racer.state).points @ DESIGN[::500].T
    half = 1.645 * np.sqrt(1 + runs.var(axis=0))
    assert (summary.band.high - summary.band.low)[::500] == pytest.approx(2 * half, rel=0.1)
    assert ((summary.band.high[::500] - runs.mean(axis=0)) / half) == pytest.approx(1, abs=0.15)


def test_its_checkpoint_is_small_and_resumes_exactly(
    method, budget, options, monkeypatch, tmp_path
):
    take_as_long(monkeypatch)
    problem, path, entry = sparsely_observed(), tmp_path / "c.json", Entry(method, method, options)
    racer = Racer(entry, problem, budget)
    racer.begin()
    blocks = run_on(racer, budget - 350) + run_on(racer, 200)
    save_checkpoint(path, racer.checkpoint, 0)
    assert path.stat().st_size < 10 * 8 * ROWS  # the bytes of ten series
    resumed = Racer(entry, problem, budget)
    resumed.begin(load_checkpoint(path, racer.method.state_type)[0], blocks)
    assert rows_of(run_on(resumed)) == rows_of(run_on(racer)) != []
    assert encode(summary_of(resumed)) == encode(summary_of(racer))
