from dataclasses import replace

import numpy as np
import pytest

from tests.engine.studies.studying import concluded, details, line
from tests.support import race_alone, rows_of, run_on, value_problem
from thalweg.engine.problem.constraints import Constraint
from thalweg.engine.problem.problem import Problem
from thalweg.engine.race.entries import Entry
from thalweg.engine.race.progress import Progress
from thalweg.engine.race.racer import Checkpoint, Racer
from thalweg.engine.studies.sensitivity.base import Designs


def ishigami(x):
    return np.sin(x[0]) * (1 + 0.1 * x[2] ** 4) + 7 * np.sin(x[1]) ** 2


def column(summary, key):
    return [each[key] for each in details(summary, "sensitivity")["parameters"].values()]


def with_parameters(problem, *changes):
    parameters = [replace(p, **c) for p, c in zip(problem.parameters, changes, strict=True)]
    return Problem("test", problem.model, parameters)


def test_sobol_finds_ishigamis_indices_and_the_parameter_that_does_nothing():
    summary, _ = concluded("sobol", value_problem(ishigami, [(-np.pi, np.pi)] * 4), 20_000)
    totals = [0.5576, 0.4424, 0.2437, 0]
    assert column(summary, "first") == pytest.approx([0.3139, 0.4424, 0, 0], abs=0.02)
    assert column(summary, "total") == pytest.approx(totals, abs=0.02)
    intervals = column(summary, "total_interval")
    assert all(low <= true <= high for true, (low, high) in zip(totals, intervals, strict=True))
    assert summary.sentences[-1].startswith("x4 could be fixed")


def test_morris_gives_a_linear_functions_changes_over_each_range():
    problem = value_problem(lambda x: 3 * x[0] - 2 * x[1] + 0.01 * x[2], [(0, 2), (0, 1), (0, 1)])
    summary, _ = concluded("morris", problem, 40)
    assert column(summary, "mu_star") == pytest.approx([6, 2, 0.01])
    assert column(summary, "sigma") == pytest.approx([0, 0, 0], abs=1e-12)
    assert details(summary, "sensitivity")["could_be_fixed"] == ["x3"]


def test_morris_is_salibs_analysis_of_the_same_runs():
    analyse = pytest.importorskip("SALib.analyze.morris").analyze
    problem = value_problem(ishigami, [(-np.pi, np.pi)] * 3)
    _, points, values, _ = zip(*race_alone("morris", problem, 200)[1], strict=True)
    box = {"num_vars": 3, "names": list(problem.names), "bounds": [[-np.pi, np.pi]] * 3}
    theirs, (ours, _) = (
        analyse(box, np.array(points), np.array(values)),
        concluded("morris", problem, 200),
    )
    for key in ("mu_star", "sigma"):
        assert column(ours, key) == pytest.approx(list(theirs[key]))


def test_a_group_counts_as_one_and_a_log_parameter_is_sampled_by_its_logarithm():
    problem = value_problem(lambda x: x[0] + x[1] + np.log10(x[2]), [(0, 1), (0, 1), (1, 10)])
    problem = with_parameters(problem, {"group": "g"}, {"group": "g"}, {"log": True})
    summary, _ = concluded("sobol", problem, 2048, groups=True)
    assert summary.indices.names == ["g", "x3"]
    assert column(summary, "total") == pytest.approx([4 / 5, 1 / 5], abs=0.02)


@pytest.mark.parametrize("infeasible", [False, True])
def test_a_failed_run_drops_its_pair_and_never_counts_as_zero(infeasible):
    limit = Constraint("x1 <= 0.9", lambda p: (p[:, 0], np.full(len(p), 0.9)))
    problem = value_problem(
        lambda x: 100 + x[0] + 2 * x[1] if infeasible or x[0] <= 0.9 else np.nan,
        [(0, 1)] * 2,
        constraints=[limit] * infeasible,
    )
    summary, _ = concluded("morris", problem, 120)
    assert column(summary, "mu_star") == pytest.approx([1, 2])
    assert "pairs of runs are left out" in str(summary.findings.warnings[0])
    first = 0.9**2 / (0.9**2 + 4)
    assert column(concluded("sobol", problem, 2048)[0], "total") == pytest.approx(
        [first, 1 - first], abs=0.03
    )


@pytest.mark.parametrize(("criterion", "form"), [("nse", "nse / (2 − nse)"), ("sse", "v / (v + ")])
def test_a_criterion_is_analysed_in_a_bounded_form_and_it_says_so(criterion, form):
    summary, _ = concluded("morris", line(criterion=criterion), 60)
    assert form in summary.findings.tables[0].note
    assert max(column(summary, "mu_star")) < 3


def test_a_function_that_never_changes_is_said_to_be_so():
    summary, _ = concluded("sobol", value_problem(lambda x: 1.0, [(0, 1)] * 2), 64)
    assert summary.sentences == [
        "Every run gave the same value: no parameter has any effect on it."
    ]


def fixable(summary):
    return details(summary, "sensitivity")["could_be_fixed"]


@pytest.mark.parametrize(
    ("bounds", "kind", "values"),
    [
        ((1, 5), {"values": (1, 2, 3, 4, 5)}, range(1, 6)),
        ((1, 64), {"values": (1, 2, 4, 8, 16, 32, 64)}, 2 ** np.arange(7)),
        ((0, 11), {"integer": True}, range(12)),
        ((1, 9), {"integer": True, "log": True}, range(1, 10)),
    ],
)
def test_morris_tries_every_value_before_it_would_fix_a_parameter(bounds, kind, values):
    for special in values:
        problem = value_problem(lambda x, v=special: x[0] + 10 * (x[1] == v), [(0, 1), bounds])
        problem = with_parameters(problem, {}, kind)
        assert column(concluded("morris", problem, 18)[0], "mu_star")[1] > 1
        assert "x2" not in fixable(concluded("morris", problem, 12)[0])


def test_morris_divides_by_the_step_that_a_whole_number_really_makes():
    tops = np.array([1, 1, 2, 3, 10, 101])
    problem = value_problem(lambda x: (x / tops).sum(), [(0, top) for top in tops])
    summary, _ = concluded("morris", with_parameters(problem, {}, *[{"integer": True}] * 5), 70)
    assert column(summary, "mu_star") == pytest.approx([1] * 6)
    assert column(summary, "sigma") == pytest.approx([0] * 6, abs=1e-12)


@pytest.mark.parametrize("hidden", [lambda x: np.sin(3 * np.pi * x), lambda x: 0.4 < x < 0.6])
def test_morris_finds_an_effect_between_the_levels_of_its_grid(hidden):
    problem = value_problem(lambda x: x[0] + 2 * hidden(x[1]), [(0, 1)] * 3)
    summary, _ = concluded("morris", problem, 80)
    assert (summary.indices.names[0], fixable(summary)) == ("x2", ["x3"])


@pytest.mark.parametrize(
    ("method", "budget", "key", "wanted"),
    [("morris", 30, "mu_star", [10, 12]), ("sobol", 1024, "total", [100 / 244, 144 / 244])],
)
def test_the_members_of_a_group_move_as_one(method, budget, key, wanted):
    problem = value_problem(lambda x: 10 * x[:400].mean() + 12 * x[400], [(0, 1)] * 401)
    problem = with_parameters(problem, *[{"group": "cells"}] * 400, {})
    summary, _ = concluded(method, problem, budget, groups=True)
    assert column(summary, key) == pytest.approx(wanted, abs=0.02)
    assert not fixable(summary)


@pytest.mark.parametrize(("method", "budget"), [("morris", 80), ("sobol", 640)])
def test_a_group_that_acts_by_its_members_difference_is_not_to_be_fixed(method, budget):
    problem = value_problem(lambda x: x[0] - x[1] + x[2], [(0, 1)] * 5)
    pair, idle = {"group": "pair"}, {"group": "idle"}
    summary, _ = concluded(
        method, with_parameters(problem, pair, pair, {}, idle, idle), budget, groups=True
    )
    assert fixable(summary) == ["idle"]


@pytest.mark.parametrize(("method", "budget"), [("morris", 300), ("sobol", 1536)])
@pytest.mark.parametrize(
    ("fails", "deciding", "words"),
    [
        (lambda x: x[2] > 0.5, ["x3"], "Runs fail where x3 is 0."),
        (lambda x: 0.2 < x[2] < 0.5, ["x3"], "x3 decides whether a run fails"),
        (lambda x: x[0] + x[2] > 1.4, ["x1", "x3"], "x1 and x3 decide whether a run fails"),
    ],
    ids=["above", "between", "together"],
)
def test_a_parameter_that_decides_failure_is_named(method, budget, fails, deciding, words):
    problem = value_problem(lambda x: np.nan if fails(x) else x[0] + 2 * x[1], [(0, 1)] * 4)
    summary, _ = concluded(method, problem, budget)
    assert details(summary, "sensitivity")["decide_failure"] == deciding
    assert (fixable(summary), words in summary.sentences[-1]) == (["x4"], True)


@pytest.mark.parametrize(("method", "budget"), [("morris", 120), ("sobol", 640)])
def test_failures_that_strike_at_random_blame_no_parameter(method, budget):
    rng = np.random.default_rng(1)
    problem = value_problem(lambda x: np.nan if rng.random() < 0.1 else x[0] + x[1], [(0, 1)] * 3)
    summary, _ = concluded(method, problem, budget)
    assert (details(summary, "sensitivity")["decide_failure"], fixable(summary)) == ([], ["x3"])


@pytest.mark.parametrize("method", ["morris", "sobol"])
def test_one_that_was_begun_with_members_apart_goes_on_so_and_says_so(method):
    problem = value_problem(sum, [(0, 1)] * 9)
    problem = with_parameters(problem, *[{"group": "cells"}] * 8, {})
    racer = Racer(Entry(method, method, {"groups": True}), problem, 40)
    generator = dict(np.random.default_rng(1).bit_generator.state)
    racer.begin(
        Checkpoint(Designs(1, np.empty((0, racer.method.size))), generator, 0, 0, Progress(), 0)
    )
    assert all(len(set(point[:8])) > 1 for _, point, *_ in rows_of(run_on(racer)))
    assert racer.method.conclude(racer.state).findings.warnings[0].code == "outdated"
