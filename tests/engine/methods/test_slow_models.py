"""What `auto` does for a model whose runs are dear. All data here is synthetic."""

import math
import tracemalloc

import numpy as np
import pytest

import thalweg as api
from benchmarks.slow_models import aquifer
from tests.running import LoggedModel, evaluations
from tests.support import (
    SeriesFunction,
    parameters_of,
    race_alone,
    rows_of,
    run_on,
    series_problem,
    thalweg,
    thalweg_json,
    value_problem,
)
from thalweg.engine.methods.registry import METHODS
from thalweg.engine.problem.observations import Observations
from thalweg.engine.problem.parameters import Parameter
from thalweg.engine.problem.problem import Problem
from thalweg.engine.problem.scoring.criteria import CRITERIA
from thalweg.engine.problem.scoring.objective import Objective
from thalweg.engine.race.entries import Entry
from thalweg.engine.race.racer import Racer
from thalweg.models.formula.criteria import typed_criterion
from thalweg.models.python import CallableModel
from thalweg.sessions.files.checkpoint import load_checkpoint, save_checkpoint

T = np.linspace(0, 6, 60)
SHAPES = np.exp(-np.square(T - np.linspace(0, 6, 12)[:, np.newaxis]) * 3)
TRUTH = np.linspace(0.3, 1.7, 12)


def pulses(x):
    return 0.1 + np.square(x) @ SHAPES


def fit(criterion="kge", transform=None):
    criterion = CRITERIA.get(criterion) or typed_criterion(criterion)
    observed = pulses(TRUTH) * (1 + 0.05 * np.cos(17 * T))
    observed[7] = math.nan
    model = SeriesFunction(lambda x: np.where(T == 0, math.nan, pulses(x)), len(T))
    objective = Objective.of(criterion, Observations("q", observed, warmup=1), transform)
    return Problem("pulses", model, parameters_of([(0, 2)] * 12), objective)


@pytest.mark.parametrize(
    ("criterion", "transform"),
    [
        ("kge", None),
        ("kge2012", "log"),
        ("mae", None),
        ("relative", "sqrt"),
        ("0.7*kge + 0.3*nse_log - 0.01*abs_bias", None),
        ("abs(obs - sim)^1.5", None),
    ],
)
def test_any_criterion_is_as_good_after_150_runs_as_the_truth(criterion, transform):
    problem = fit(criterion, transform)
    best = race_alone("auto", problem, 150)[0].progress.best
    assert problem.sign * best.value <= problem.sign * problem.evaluate(TRUTH)[0]


def test_thousands_of_parameters_take_few_runs_and_no_matrix():
    problem = aquifer(seed=3)
    tracemalloc.start()
    progress = race_alone("auto", problem, 200)[0].progress
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert progress.best.value < 0.02 * progress.gains[0].value
    assert peak < 8 * 5000**2 / 2


@pytest.mark.parametrize("method", METHODS)
def test_a_method_that_needs_a_matrix_refuses_thousands_and_the_others_run(method):
    problem = series_problem(lambda x: x[:9], np.zeros(9), [(-1, 2)] * 3000, [1] * 3000)
    if METHODS.named(method).needs_matrix:
        with pytest.raises(api.InputError, match=r"not 3,000\. Use auto or dds"):
            race_alone(method, problem, 30)
    else:
        assert race_alone(method, problem, 30)[0].progress.evaluations in range(2, 31)


@pytest.mark.parametrize("width", [2, 7, 32])
@pytest.mark.parametrize(
    "problem", [fit(), value_problem(lambda x: x @ x - np.cos(9 * x).sum(), [(-2, 3)] * 3)]
)
def test_every_batch_has_the_width_and_a_stored_state_goes_on_exactly(problem, width, tmp_path):
    entry, budget = Entry("auto", "auto", {"width": width}), 900
    blocks, checkpoint, sizes = [], None, set()
    while True:
        racer = Racer(entry, problem, budget)
        racer.begin(checkpoint, blocks)
        racer.drain()
        if not racer.has_open_points():
            break
        blocks += run_on(racer, 101)
        sizes.add(racer.batch_size)
        save_checkpoint(tmp_path / "c", racer.checkpoint, 0)
        checkpoint, _ = load_checkpoint(tmp_path / "c", racer.method.state_type)
    assert sizes == {width}
    assert rows_of(blocks) == race_alone("auto", problem, budget, width=width)[1]


def test_a_width_saves_rounds():
    def rounds(**options):
        problem = fit()
        racer = Racer(
            Entry("auto", "auto", options), problem, 5000, problem.evaluate(TRUTH)[0] + 0.001
        )
        racer.begin()
        count = 0
        while racer.has_open_points():
            racer.advance(math.inf, min(racer.batch_size, 32))
            count += 1
        return count

    assert rounds(width=32) < rounds()


def test_with_no_budget_it_ends_when_confirmed_and_a_budget_goes_on_from_there(tmp_path):
    model, session = LoggedModel(tmp_path), tmp_path / "s"
    words = ("run", model.problem, "--method", "auto", "--workers", 1)
    (racer,) = thalweg_json(*words, "--session", session)["racers"]
    assert (racer["status"], racer["value"]) == ("converged", pytest.approx(0, abs=1e-12))
    assert "searches found nothing better" in racer["evidence"]
    assert racer["evidence"] in " ".join(thalweg("resume", session).stdout.split())
    assert len(model.callers) == racer["evaluations"] < 5000
    assert "can only be raised" in thalweg("resume", session, "--budget", 9, status=2).stderr
    budget = racer["evaluations"] + 50
    (racer,) = thalweg_json("resume", session, "--budget", budget, "--workers", 1)["racers"]
    assert (racer["status"], racer["evidence"], len(model.callers)) == ("budget", None, budget)
    thalweg_json(*words, "--budget", budget, "--session", tmp_path / "whole")
    assert evaluations(session) == evaluations(tmp_path / "whole")


def test_it_does_not_call_one_of_many_optima_confirmed():
    def rastrigin(x):
        return np.sum((x - 1.3) ** 2 + 10 - 10 * np.cos(2 * np.pi * (x - 1.3)))

    for seed in range(3):
        assert api.minimize(rastrigin, [(-5, 5)] * 3, seed=seed).fun < 1e-8


def test_a_target_is_pursued_though_the_best_is_confirmed():
    assert api.minimize(lambda x: x[0] ** 2, [(-1, 2)], target=-1).nfev == 10_000
    assert api.minimize(lambda x: x[0] ** 2, [(-1, 2)]).nfev < 5000


def test_options_are_given_as_flags_and_idle_workers_are_told_of_before_any_run(tmp_path):
    model = LoggedModel(tmp_path)
    words = ("run", model.problem, "--method", "auto,dds", "--budget", 1)
    assert "--option width=16" in thalweg(*words, "--workers", 16).stderr
    flags = ("--option", "width=16", "--option", "dds.candidates=2")
    assert "will be busy" not in thalweg(*words, "--workers", 16, *flags).stderr
    assert "Did you mean 'width'" in thalweg(*words, "--option", "widht=3", status=2).stderr
    assert "no racer 'cma'" in thalweg(*words, "--option", "cma.sigma=1", status=2).stderr
    assert "like width=8" in thalweg(*words, "--option", "width", status=2).stderr


def test_a_slow_model_is_told_how_long_it_may_take(tmp_path):
    model = LoggedModel(tmp_path, extra="time.sleep(0.1)")
    said = thalweg("run", model.problem, "--max-time", "1s", "--workers", 1).stderr
    assert "runs more may take" in said


@pytest.mark.parametrize("method", ["nelder-mead", "hooke-jeeves", "rosenbrock"])
def test_no_local_method_converges_on_a_bound_with_the_slope_leading_inward(method):
    parameters = [Parameter("a", 1e18, 1e22, log=True), Parameter("b", 1e-22, 1e-18)]
    model = CallableModel(lambda x: np.sum((x / [3e20, 3e-20] - 1) ** 2))
    for seed in range(1, 6):
        assert (
            race_alone(method, Problem("p", model, parameters), 5000, seed)[0].progress.best.value
            < 1e-6
        )


def test_chaos_leaves_a_beaten_basin_and_so_finds_the_best_as_often_as_the_others():
    def ripples(x):
        u = x - [0.31, -0.42]
        return np.sum(u**2 - np.cos(18 * u)) + 2

    problem = value_problem(ripples, [(-1, 1)] * 2)
    found = [race_alone("chaos", problem, 10_000, seed, 1e-3)[0].status for seed in range(1, 31)]
    assert found.count("target") >= 24


@pytest.mark.parametrize(
    ("method", "options"), [("levenberg-marquardt", {}), ("auto", {"confirm": True})]
)
def test_a_model_that_ignores_its_parameters_is_not_called_converged(method, options):
    racer, rows = race_alone(
        method, series_problem(lambda x: T, 2 * T, [(0, 1)] * 2), 999, **options
    )
    assert (racer.status, len(rows) < 150) == ("stalled", True)
    assert "no parameter changed the model's output" in str(racer.notices[0])


def test_a_parameter_far_from_one_is_found_without_a_start():
    def decay(p):
        with np.errstate(all="ignore"):
            return p[0] + p[1] * np.exp(-T * p[2] / 2e-16)

    problem = series_problem(decay, decay([40, 19, 1e-16]), [(-math.inf, math.inf)] * 3)
    assert race_alone("auto", problem, 2500)[0].progress.best.point[2] == pytest.approx(
        1e-16, abs=1e-20
    )


def test_bounds_far_too_wide_on_one_parameter_do_not_hold_back_the_others():
    def decay(x):
        return x[0] * np.exp(-x[1] * T) + x[2] * np.sin(x[3] * T / 10)

    objective = Objective.of(CRITERIA["sse"], Observations("q", decay([3, 0.7, 2, 6])))
    parameters = parameters_of([(1, 5), (0, 5000), (1, 5), (3, 9)], [2, 2, 4, 4])
    problem = Problem("decay", SeriesFunction(decay, len(T)), parameters, objective)
    racer, _ = race_alone("levenberg-marquardt", problem, 60, target=1e-8)
    assert racer.status == "target"
