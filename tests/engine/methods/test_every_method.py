"""What every method in the registry must do."""

import math

import numpy as np
import pytest

from tests.support import race_alone, rows_of, run_on, series_problem, value_problem
from thalweg.engine.methods.registry import METHODS
from thalweg.engine.problem.constraints import Constraint
from thalweg.engine.race.entries import Entry
from thalweg.engine.race.racer import Racer
from thalweg.sessions.files.checkpoint import load_checkpoint, save_checkpoint
from thalweg.sessions.files.codec import encode

pytestmark = pytest.mark.parametrize("method", METHODS)

T = np.linspace(0, 2, 12)
BOUNDS = [(-1, 4), (-3, 0.5), (0, 2)]


def curve(x):
    return x[0] + x[1] * T + x[2] * T**2


def fit(function=curve, **keywords):
    """Linear in its parameters, so that every method can take it on."""
    return series_problem(function, curve([2, -1, 0.5]) + 0.1 * np.cos(9 * T), BOUNDS, **keywords)


def patchy(x):
    if math.sin(40 * x.sum()) > 0.6:
        raise ValueError("no solution")
    return curve(x)


def rugged(x):
    return float(np.sum(x**2 - np.cos(7 * x)))


def problems_for(method):
    bare = [] if METHODS.named(method).needs_residuals else [value_problem(rugged, BOUNDS)]
    return [fit(), fit(patchy), *bare]


def test_it_keeps_within_the_bounds_when_the_optimum_is_outside(method):
    seen = []
    problem = series_problem(lambda x: seen.append(x) or curve(x), curve([9, 3, -4]), BOUNDS)
    race_alone(method, problem, 400)
    low, high = np.array(BOUNDS).T
    assert seen
    assert ((low <= seen) & (seen <= high)).all()


@pytest.mark.parametrize("budget", [1, 2, 7, 53])
def test_model_calls_records_and_count_agree_and_keep_to_the_budget(method, budget):
    calls = []
    racer, rows = race_alone(method, fit(lambda x: calls.append(x) or curve(x)), budget)
    assert len(calls) == racer.progress.evaluations <= budget
    assert [row[0] for row in rows] == list(range(1, len(calls) + 1))
    assert racer.progress.best.value == min(row[2] for row in rows)
    assert all(isinstance(row[3], str) and row[3] for row in rows)


def test_the_seed_decides_the_evaluations(method):
    first, again, other = (race_alone(method, fit(), 200, seed)[1] for seed in (1, 1, 2))
    assert first == again
    assert first != other or method == "linear"


def test_the_start_is_evaluation_one(method):
    assert race_alone(method, fit(start=[4, 0, 1.25]), 5)[1][0][1] == (4, 0, 1.25)


def test_it_comes_near_an_easy_optimum(method):
    observed = fit().objective.observations.values
    least = np.polyfit(T, observed, 2, full=True)[1][0]
    slack = 0.2 if method == "dds" else 0.02  # its steps never shrink, so it cannot home in
    assert race_alone(method, fit(), 5000)[0].progress.best.value < least + slack


def test_it_goes_on_past_failed_runs(method):
    racer, rows = race_alone(method, fit(patchy, start=[0, 0, 0]), 600)
    assert racer.progress.failed == sum(row[2] is None for row in rows)
    assert racer.progress.best.value < rows[0][2]


def test_it_ends_when_every_run_fails(method):
    racer, rows = race_alone(method, fit(lambda x: 1 / 0), 300)
    assert racer.progress.best is None
    assert racer.status != "running"
    assert racer.progress.failed == len(rows) > 0


def test_it_ends_on_a_flat_landscape_and_in_one_dimension(method):
    racer, _ = race_alone(method, series_problem(lambda x: T, 2 * T, [(0, 1)]), 300)
    assert racer.status != "running"
    assert racer.progress.failed == 0


def test_its_best_is_feasible(method):
    constraints = [
        Constraint("x1 <= 1.5", lambda p: (p[:, 0], np.full(len(p), 1.5))),
        Constraint("x2 == -x3", lambda p: (p[:, 1], -p[:, 2]), equality=True),
    ]
    x = race_alone(method, fit(constraints=constraints), 300)[0].progress.best.point
    assert x[0] <= 1.5
    assert x[1] == pytest.approx(-x[2], abs=1e-8)


def test_it_resumes_exactly_from_any_evaluation(method, tmp_path):
    """Stopped after every evaluation, and each time brought back from a checkpoint on disk."""
    budget, path = 150, tmp_path / "checkpoint.json"
    for problem in problems_for(method):
        unbroken, expected = race_alone(method, problem, budget)
        blocks, checkpoint = [], None
        while True:
            racer = Racer(Entry(method, method), problem, budget)
            racer.begin(checkpoint, blocks)
            assert not racer.notices
            racer.drain()
            if not racer.has_open_points():
                break
            blocks += run_on(racer, 1)
            if racer.checkpoint and racer.checkpoint is not checkpoint:
                save_checkpoint(path, racer.checkpoint, 0, revision=racer.method.revision)
                checkpoint, _ = load_checkpoint(
                    path, racer.method.state_type, racer.method.revision
                )
        assert rows_of(blocks) == expected
        assert racer.status == unbroken.status


def test_a_larger_budget_continues_the_same_path(method):
    if METHODS.named(method).plans_by_budget:
        pytest.skip("it plans by its budget")
    for problem in problems_for(method):
        short, long = (race_alone(method, problem, budget)[1] for budget in (77, 900))
        assert short == long[: len(short)]


def test_its_view_is_plain_data(method):
    for problem in problems_for(method):
        view = race_alone(method, problem, 300)[0].view()
        assert view.title
        assert view.rows or view.facts
        assert encode(view)["title"] == view.title


def test_the_quick_path_and_the_general_one_write_the_same_journal(method):
    """A racer that is held at an iteration, however distant, never takes the quick path."""
    if METHODS.named(method).needs_residuals:
        problems = problems_for(method)
    else:
        failing = value_problem(lambda x: patchy(x).sum() ** 2, BOUNDS, maximize=True)
        problems = [*problems_for(method), failing]
    for problem in problems:
        quick, expected = race_alone(method, problem, 700)
        general = Racer(Entry(method, method), problem, 700)
        general.begin()
        general.advance(math.inf, 700, last_iteration=10**9)
        assert rows_of(general.drain()) == expected
        assert general.status == quick.status
        assert general.progress.failed == quick.progress.failed
        assert general.progress.best.number == quick.progress.best.number
