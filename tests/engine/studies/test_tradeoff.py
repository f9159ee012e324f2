from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from tests.engine.studies.studying import concluded, line, several
from tests.support import race_alone
from thalweg.engine.errors import InputError
from thalweg.engine.problem.constraints import Constraint
from thalweg.engine.problem.problem import Problem
from thalweg.engine.studies.tradeoff.dominance import merged
from thalweg.engine.studies.tradeoff.objectives import objectives_of


def unbeaten(losses):
    rows = set(map(tuple, losses))
    return {a for a in rows if not any(b != a and all(np.less_equal(b, a)) for b in rows)}


@pytest.mark.parametrize(("power", "area"), [(0.5, 2 / 3), (2, 1 / 3)], ids=["zdt1", "zdt2"])
def test_a_convex_and_a_concave_front_are_covered_from_end_to_end(power, area):
    def zdt(x):
        g = 1 + 9 * x[1:].mean()
        return x[0], g * (1 - (x[0] / g) ** power)

    _, samples = concluded("pareto", several(zdt, 2, [(0, 1)] * 30), 3000)
    first, second = samples.values.values()
    assert np.median(second - (1 - first**power)) < 0.01
    assert (np.diff(first, append=1) * np.maximum(1 - second, 0)).sum() > area - 0.01


def test_three_criteria_have_three_ends_and_a_knee_between_them():
    corners = np.array([[0, 0], [1, 0], [0.5, 0.75**0.5]])
    problem = several(lambda x: np.square(x - corners).sum(axis=1), 3, [(-2, 2)] * 2)
    summary, samples = concluded("pareto", problem, 1000)
    marked = summary.findings.details["tradeoff"]
    assert all(samples.values[name][end] < 0.005 for name, end in marked["ends"].items())
    assert samples.points[marked["knee"]] == pytest.approx(corners.mean(axis=0), abs=0.06)


@pytest.mark.parametrize("budget", [95, 101, 150])
def test_the_front_is_every_run_that_no_other_beats_wherever_the_budget_ends(budget):
    def both(x):
        return x[0] + x[1], 1 - x[0] ** 2 + x[1]

    problem = several(both, 2, [(0, 1)] * 2)
    runs = [both(point) for _, point, *_ in race_alone("pareto", problem, budget)[1]]
    front = concluded("pareto", problem, budget)[1].values.values()
    assert (len(runs), set(zip(*front, strict=True))) == (budget, unbeaten(runs))


@given(arrays(float, (12, 3), elements=st.integers(0, 3).map(float)), st.integers(0, 12))
def test_merging_in_parts_keeps_each_unbeaten_point_once(losses, cut):
    front = losses[:cut][merged(losses[:0], losses[:cut])]
    found = np.vstack([front, losses[cut:]])[merged(front, losses[cut:])]
    assert sorted(map(tuple, found)) == sorted(unbeaten(losses))


@pytest.mark.parametrize(
    ("names", "words"),
    [
        ([], "only one criterion"),
        (["nse"], "two to four criteria, not 1"),
        (["nse", "kge", "mae", "sse", "rmse"], "not 5"),
        (["nse", "NSE"], "named twice"),
        (["nse", "kg"], "Did you mean 'kge'"),
        (["nse", "z:kge"], "no series 'z'"),
    ],
)
def test_criteria_that_make_no_sense_are_refused(names, words):
    with pytest.raises(InputError, match=words):
        objectives_of(line().objective, names)


def recessions(p):
    """Two synthetic recessions that one set of three whole numbers cannot both fit."""
    ours, *theirs = (
        a * np.exp(-np.arange(30) / (1 + b)) + 0.3 * c for a, b, c in (p, (13, 2, 2), (4, 8, 7))
    )
    return np.square(ours - theirs).sum(axis=1)


def with_whole(problem, count, **keywords):
    parameters = [replace(p, integer=place < count) for place, p in enumerate(problem.parameters)]
    return Problem("test", problem.model, parameters, problem.objective, **keywords)


def test_a_front_of_whole_numbers_is_found_with_no_point_run_twice():
    problem = with_whole(several(recessions, 2, [(0, 16), (0, 10), (0, 10)]), 3)
    racer, rows = race_alone("pareto", problem, 700)
    assert len({point for _, point, *_ in rows}) == len(rows) == 700
    losses = np.array([recessions(point) for point in np.ndindex(17, 11, 11)])
    front = set(zip(*racer.method.samples(racer.state).values.values(), strict=True))
    true = set(map(tuple, losses[merged(losses[:0], losses)]))
    assert (len(true), len(front & true) >= 42) == (44, True)


def test_no_point_is_run_twice_where_only_some_parameters_are_whole():
    problem = with_whole(several(recessions, 2, [(0, 16), (0, 10), (0, 10)]), 2)
    points = [point for _, point, *_ in race_alone("pareto", problem, 400)[1]]
    assert len(set(points)) == len(points) == 400


@pytest.mark.parametrize("limited", [False, True])
def test_it_ends_when_no_combination_is_left(limited):
    limit = Constraint("x1 <= x2", lambda p: (p[:, 0], p[:, 1]))
    problem = several(recessions, 2, [(0, 3), (0, 3), (0, 2)])
    racer, rows = race_alone("pareto", with_whole(problem, 3, constraints=[limit] * limited), 200)
    made = sorted(point for _, point, value, _ in rows if value is not None)
    assert made == [point for point in np.ndindex(4, 4, 3) if not limited or point[0] <= point[1]]
    summary = racer.method.conclude(racer.state)
    assert not summary.findings.warnings
    assert limited or summary.sentences[-1] == "Every combination of the values has been run."


@pytest.mark.parametrize(
    ("second", "size", "codes"), [(0.7, 100, ["unsettled"]), (0.7, 4, []), (0.3, 2, [])]
)
def test_a_front_is_said_to_be_still_moving_only_if_it_is(second, size, codes):
    problem = several(lambda x: np.square(x - [[0.3], [second]]).mean(axis=1), 2, [(0, 1)] * size)
    summary, _ = concluded("pareto", problem, 1000)
    assert [warning.code for warning in summary.findings.warnings] == codes
