import numpy as np
import pytest

from benchmarks.seeded_trials import function_case, record_of
from tests.support import race_alone, value_problem
from thalweg.engine.race.entries import Entry


def trials_around(start, budget, **options):
    """The start is the optimum, so every trial is a step from it."""
    problem = value_problem(lambda x: float((x != start).any()), [(0, 1)] * len(start), start)
    return np.array([row[1] for row in race_alone("dds", problem, budget, **options)[1][1:]])


@pytest.mark.parametrize(("budget", "sample"), [(100, 5), (2000, 10)])
def test_it_samples_by_its_budget_and_spends_all_of_it(budget, sample):
    racer, rows = race_alone("dds", value_problem(sum, [(0, 1)]), budget)
    assert [row[3] for row in rows] == ["sample"] * sample + ["perturb"] * (budget - sample)
    assert racer.status == "budget"


@pytest.mark.parametrize("candidates", [1, 8])
def test_it_changes_fewer_parameters_as_the_budget_runs_out(candidates):
    steps = trials_around([0.5] * 40, 401, candidates=candidates, radius=0.05) - 0.5
    changed = (steps != 0).sum(axis=1)
    assert (changed[0], changed[-1], changed.min()) == (40, 1, 1)
    chance = 1 - np.log(np.arange(51, 151)) / np.log(400)
    assert changed[50:150].mean() == pytest.approx(40 * chance.mean(), rel=0.1)
    assert steps[steps != 0].std() == pytest.approx(0.05, rel=0.05)


def test_a_step_past_a_bound_is_mirrored():
    steps = trials_around([0.0], 1000)
    assert steps.min() > 0
    assert steps.mean() == pytest.approx(0.2 * np.sqrt(2 / np.pi), rel=0.1)


def test_it_finds_a_minimum_in_the_usual_time():
    found = record_of(Entry("dds", "dds"), *function_case("six-hump-camel"), 5000, trials=9)
    assert found == (9, pytest.approx(309, rel=0.6))
