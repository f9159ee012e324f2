"""A user's own optimiser, raced as ours are."""

import random
import shutil
import time

import numpy as np
import pytest
from scipy import optimize

import thalweg as api
from tests.running import evaluations
from tests.support import rows_of, thalweg, thalweg_json
from thalweg.examples import copy_example
from thalweg.sessions.session import Session

BOUNDS = [(-2.0, 2.0), (-1.0, 3.0)]


class Valley:
    def __init__(self):
        self.points = []

    def __call__(self, x):
        self.points.append(tuple(x))
        return (x[0] - 1) ** 2 + 10 * (x[1] - x[0] ** 2) ** 2


def annealing(f, bounds, start, seed):
    optimize.dual_annealing(f, bounds, x0=start, seed=seed)


def on_global_generators(f, bounds, start, seed):
    while True:
        f(np.random.rand(3, 2) + random.random())


def runs_of(folder, index=0):
    return rows_of(Session(folder).blocks(index))


def racers_of(folder):
    return api.open_session(folder).to_dict()["racers"]


def test_it_asks_for_what_it_would_alone_and_keeps_to_the_budget():
    raced, alone = Valley(), Valley()
    result = api.minimize(raced, BOUNDS, x0=[0, 0], method=annealing, budget=150, seed=4)
    optimize.dual_annealing(alone, BOUNDS, x0=[0, 0], seed=4, maxfun=150)
    assert raced.points == alone.points[:150]
    assert (result.nfev, result.message) == (
        150,
        "annealing used up its budget after 150 evaluations.",
    )


@pytest.mark.parametrize("search", [annealing, on_global_generators])
def test_it_resumes_by_replay_with_no_run_repeated_whoever_else_races(search, tmp_path):
    """The model and another racer draw on the same global generators."""
    model = Valley()

    def noisy(x):
        return model(x) + 0 * np.random.rand() * random.random()

    for budget in (20, 47, 90):
        api.minimize(noisy, BOUNDS, method=[search, search], budget=budget, session=tmp_path / "a")
    assert len(model.points) == 180
    api.minimize(Valley(), BOUNDS, method=search, budget=90, session=tmp_path / "b")
    assert runs_of(tmp_path / "a") == runs_of(tmp_path / "b")


def test_f_gives_a_loss_for_each_row_and_raises_at_the_end():
    seen = []

    def search(f, bounds, start, seed):
        seen.extend(
            [bounds, list(start), seed, f([1, 0]), f([[0, 0], [2, 0], [np.nan, 0]]).tolist()]
        )
        try:
            f([0, 1])
        except Exception as error:
            seen.append(str(error))

    api.minimize(
        lambda x: 1 / (2 - x[0].item()), BOUNDS, x0=[0, 1], method=search, budget=3, seed=7
    )
    assert seen == [BOUNDS, [0, 1], 7, 1.0, [0.5, np.inf, np.inf], "the race has ended."]


def raises(f, bounds, start, seed):
    f(start)
    raise KeyError("tabu")


def spins(f, bounds, start, seed):
    f(start)
    while True:
        time.sleep(0)


def misshapes(f, bounds, start, seed):
    f(start)
    f([1, 2, 3])


@pytest.mark.parametrize(
    ("search", "cause"),
    [
        (raises, "KeyError: 'tabu' (test_own.py, line"),
        (spins, "it did not call f for"),
        (misshapes, "f takes 2 numbers, or a row of them for each point, but it was given the"),
    ],
)
def test_one_that_goes_wrong_fails_alone_with_the_cause(search, cause, tmp_path):
    options = {"timeout": 1} if search is spins else {}
    api.minimize(
        Valley(), BOUNDS, method=[search, "dds"], budget=30, options=options, session=tmp_path
    )
    own, other = racers_of(tmp_path)
    assert (own["status"], own["evaluations"], other["evaluations"]) == ("failed", 1, 30)
    assert cause in own["failure"]
    assert (
        api.open_session(tmp_path).warnings[0].startswith(f"The optimiser {search.__name__} failed")
    )


def test_one_that_does_not_repeat_itself_fails_and_keeps_its_runs(tmp_path):
    model, rng = Valley(), np.random.default_rng(1)

    def wander(f, bounds, start, seed):
        f(start)
        while True:
            f(rng.random(2))

    for budget in (10, 10, 20):
        api.minimize(model, BOUNDS, method=wander, budget=budget, session=tmp_path)
        (racer,) = racers_of(tmp_path)
        assert racer["status"] == ("budget" if budget == 10 else "failed")
    assert racer["evaluations"] == len(model.points) == 10
    assert "did not ask for the same points again, from run 2 on" in racer["failure"]


def test_one_that_never_calls_f_or_takes_other_arguments_is_told_so():
    result = api.minimize(Valley(), BOUNDS, method=lambda *_: None)
    assert result.message == "The optimiser lambda failed: it returned without calling f."
    with pytest.raises(api.InputError, match=r"called with \(f, bounds, start, seed\)"):
        api.minimize(Valley(), BOUNDS, method=lambda f, bounds: None)


def test_the_example_runs_in_trials_and_goes_on_from_the_session_s_own_copy(tmp_path):
    problem = copy_example("own-optimiser", tmp_path / "example")
    thalweg(
        "run", problem, "--budget=120", "--trials=2", "--workers=2", "--session", tmp_path / "whole"
    )
    thalweg("run", problem, "--budget=50", "--trials=2", "--session", tmp_path / "first")
    shutil.rmtree(problem.parent)
    result = thalweg_json(
        "resume", shutil.move(tmp_path / "first", tmp_path / "moved"), "--budget=120"
    )
    assert [each["name"] for each in result["comparison"]["methods"]] == [
        "annealing",
        "evolution",
        "sce-ua",
    ]
    assert evaluations(tmp_path / "moved") == evaluations(tmp_path / "whole")
