"""`auto` as a whole. All data here is synthetic."""

import math
from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import race_alone, rows_of, run_on, series_problem, value_problem
from thalweg.engine.methods.auto.state import AutoState
from thalweg.engine.problem.constraints import Constraint
from thalweg.engine.race.entries import Entry
from thalweg.engine.race.racer import Racer
from thalweg.sessions.files.codec import decode, encode

FREE = (-math.inf, math.inf)
X = np.linspace(0, 1100, 12)


def decay(p):
    with np.errstate(all="ignore"):
        return p[0] + p[1] * np.exp(-X / p[2])


def rosenbrock(x):
    return float(np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2))


def rastrigin(x):
    return float(np.sum((x - 1.3) ** 2 + 10 - 10 * np.cos(2 * np.pi * (x - 1.3))))


def noisy_bowl(x):
    noise = np.random.default_rng(x.view(np.uint64)).lognormal(0, 0.1)
    return float(np.sum((x - 1) ** 2)) * noise


def reaches(problem, target, budget, seed=1):
    return race_alone("auto", problem, budget, seed, target)[0].status == "target"


def moves_of(problem, budget):
    return [move for move, _ in groupby(row[3] for row in race_alone("auto", problem, budget)[1])]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("bounds", [FREE, (-5, 1e6), (0, math.inf)])
def test_it_fits_a_curve_with_no_start_and_no_useful_bounds(bounds, seed):
    assert reaches(series_problem(decay, decay([3, 22, 280]), [bounds] * 3), 1e-18, 3000, seed)


def test_it_follows_a_curved_valley_on_a_small_budget():
    assert reaches(value_problem(rosenbrock, [FREE] * 2, start=[-1.2, 1]), 1e-10, 300)


def test_it_solves_an_ill_conditioned_bowl_on_a_small_budget():
    turn = np.linalg.qr(np.random.default_rng(0).standard_normal((5, 5)))[0]
    stretch = np.logspace(0, 3, 5)
    problem = value_problem(lambda x: np.sum((stretch * (turn @ (x - 1))) ** 2), [(-5, 5)] * 5)
    # Where the first descent stops short, as rounding decides, the polish waits for three scouts.
    assert sum(reaches(problem, 1e-8, 300, seed) for seed in range(1, 21)) >= 8
    assert all(reaches(problem, 1e-8, 1000, seed) for seed in range(1, 21))


def test_it_finds_an_optimum_on_the_bounds_exactly():
    problem = value_problem(lambda x: rosenbrock(x) + x[2], [(0, 0.5), (-2, 2), (0.5, 2)])
    x = race_alone("auto", problem, 400)[0].progress.best.point
    assert (x[0], x[2]) == (0.5, 0.5)


def test_it_leaves_local_optima():
    assert reaches(value_problem(rastrigin, [(-5, 5)] * 4), 1e-8, 3000)


def test_it_meets_an_active_constraint():
    above = Constraint("x2 >= x1^2 + 1", lambda p: (p[:, 0] ** 2 + 1, p[:, 1]))
    problem = value_problem(
        lambda x: (x[0] - 2) ** 2 + x[1] ** 2, [FREE] * 2, [0, 1.5], constraints=[above]
    )
    assert reaches(problem, 3.798945 + 1e-6, 300)


def test_a_noisy_value_goes_straight_to_cma_es():
    problem = value_problem(noisy_bowl, [(-5, 5)] * 4)
    assert moves_of(problem, 200) == ["sample", "gauge", "evolve"]
    assert reaches(problem, 1e-4, 600)


def test_rounded_outputs_do_not_stop_a_fit():
    truth = [3, 22, 280]
    bounds = [(0, 10), (0, 100), (10, 1000)]
    problem = series_problem(lambda p: decay(p).round(2), decay(truth), bounds)
    assert race_alone("auto", problem, 150)[0].progress.best.point == pytest.approx(truth, rel=0.01)


def test_many_parameters_are_perturbed_and_then_descended():
    problem = value_problem(lambda x: np.arange(1, 31) @ (x - 1) ** 2, [(-5, 5)] * 30)
    assert moves_of(problem, 100)[:3] == ["sample", "gauge", "perturb"]
    assert reaches(problem, 1e-8, 2500)


def test_the_first_descent_begins_at_the_start():
    for seed in range(4):
        rows = race_alone("auto", value_problem(rosenbrock, [FREE] * 2, [0, 0]), 12, seed)[1]
        assert next(row[1] for row in rows if row[3] == "probe")[1] == 0


@settings(max_examples=30, deadline=None, derandomize=True)
@given(
    st.lists(
        st.sampled_from([FREE, (0, 1), (1e-9, 1e12), (-math.inf, 3)]), min_size=1, max_size=11
    ),
    st.sampled_from([np.exp, np.log, np.sign, np.tan, np.negative, np.reciprocal]),
    st.sampled_from([1e-300, 1e-160, 1, 1e150, 1e300]),
    st.booleans(),
)
def test_no_landscape_breaks_it(bounds, function, scale, with_residuals):
    def model(x):
        with np.errstate(all="ignore"):
            return scale * function(x) if with_residuals else np.sum(scale * function(x))

    observed = np.zeros(len(bounds))
    problem = (
        series_problem(model, observed, bounds) if with_residuals else value_problem(model, bounds)
    )
    racer, rows = race_alone("auto", problem, 400)
    assert (racer.status, len(rows)) == ("budget", 400)


def test_the_view_accounts_for_every_evaluation():
    racer = race_alone("auto", value_problem(rastrigin, [(-5, 5)] * 2), 2000)[0]
    runs = {row.label: row.cells["runs"] for row in racer.view().rows}
    assert all(runs[tactic] for tactic in ("descend", "scout", "polish", "sweep", "evolve"))
    assert 1900 < sum(runs.values()) <= 2000


@pytest.mark.parametrize(
    ("problem", "tasks"),
    [
        (value_problem(rastrigin, [(-5, 5)] * 2), {"QuasiNewton", "Sweep", "Evolution"}),
        (value_problem(rastrigin, [(-5, 5)] * 12), {"Perturbation"}),
        (
            series_problem(np.square, np.arange(9) + 1, [(-5, 9)] * 9),
            {"TrustRegion", "Sweep"},
        ),
    ],
)
def test_every_tactic_goes_on_exactly_from_a_stored_state(problem, tasks):
    budget, blocks, seen = 1500, [], set()
    racer = Racer(Entry("auto", "auto"), problem, budget)
    racer.begin()
    while racer.has_open_points():
        blocks += run_on(racer, 13)
        if checkpoint := racer.checkpoint:
            state = decode(encode(checkpoint.state), AutoState)
            seen |= {type(turn.task).__name__ for turn in state.turns}
            racer = Racer(Entry("auto", "auto"), problem, budget)
            racer.begin(replace(checkpoint, state=state), blocks)
            racer.drain()
    assert tasks <= seen
    assert rows_of(blocks) == race_alone("auto", problem, budget)[1]


def test_a_stride_crosses_the_ridge_that_stopped_the_first_descent():
    def two_dips(x):
        near, far = abs(x[0] - 4) + 0.3, abs(x[0] - 5) / 2
        return np.array([min(near, far), x[1] - 2])

    problem = series_problem(two_dips, [0, 0], [(0, 10)] * 2, start=[4, 2])
    racer, rows = race_alone("auto", problem, 500, target=1e-12)
    assert racer.status == "target"
    assert {"stride"} == {move for *_, move in rows} & {"stride", "sample"}
