from dataclasses import replace

import numpy as np
import pytest

from tests.engine.studies.studying import concluded, details, line
from tests.support import race_alone, value_problem
from thalweg.engine.problem.constraints import Constraint
from thalweg.engine.problem.problem import Problem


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
    assert column(summary, "total") == pytest.approx([2 / 3, 1 / 3], abs=0.02)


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
