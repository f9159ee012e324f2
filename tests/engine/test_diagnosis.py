"""All the data here is synthetic."""

import itertools
import math

import numpy as np
import pytest

from tests.formulas import best_point, findings_at, plan_of, winner_at
from tests.support import run_on, series_problem, value_problem
from thalweg.engine.diagnosis import diagnose
from thalweg.engine.race.entries import Entry
from thalweg.engine.race.events import Block
from thalweg.engine.race.racer import Racer
from thalweg.engine.student import t_95
from thalweg.inputs.sections.parameters import over_usual, read_parameters
from thalweg.models import snow
from thalweg.models.crec import Crec
from thalweg.models.gr4j import Gr4j
from thalweg.models.hymod import Hymod
from thalweg.models.mccuen_snyder import McCuenSnyder
from thalweg.sessions.files.codec import decode, encode
from thalweg.sessions.format import Description, describe
from thalweg.sessions.results.assessment import bounds_reached

# y = 0.6 + 0.8 x leaves 3.6 of 10, so the variance is 1.2; Σ (x − 3)² is 10.
LINE = {"x": [1, 2, 3, 4, 5], "y": [1, 3, 2, 5, 4]}
X = np.linspace(1, 10, 20)
NOISE = np.random.default_rng(1).normal(0, 0.05, 20)


def fitted(folder, formula, table, more=""):
    problem = plan_of(folder, formula, table, more).problem
    return findings_at(problem, best_point(problem))


def from_history(problem, budget=1500):
    racer = Racer(Entry("auto", "auto"), problem, budget)
    racer.begin()
    blocks = run_on(racer)
    winner = winner_at(problem, racer.progress.best.point)
    problem.model.run = None  # it is not cheap, so it must not be run again
    return diagnose(problem, winner, lambda _: blocks)


@pytest.mark.parametrize(
    ("freedom", "t"),
    [(1, 12.7062047), (2, 4.3026527), (9, 2.2621572), (120, 1.9799304), (10**9, 1.959964)],
)
def test_student_t(freedom, t):
    assert t_95(freedom) == pytest.approx(t, rel=2e-7)


@pytest.mark.parametrize("criterion", ["sse", "rmse", "nse"])
def test_the_statistics_of_a_line_worked_by_hand(tmp_path, criterion):
    problem = plan_of(
        tmp_path, "y = a + b*x", LINE, f"[objective]\ncriterion = '{criterion}'"
    ).problem
    findings = findings_at(problem, [0.6, 0.8])
    assert findings.standard_errors == pytest.approx({"a": 1.32**0.5, "b": 0.12**0.5})
    fit = findings.details["fit"]
    half = 3.1824463 * 0.12**0.5
    assert fit.pop("intervals")["b"] == pytest.approx([0.8 - half, 0.8 + half])
    assert fit.pop("not_determined") == []
    assert fit.pop("standard_errors_by") == "independent errors"
    assert fit.pop("correlations")["a"] == pytest.approx({"a": 1, "b": -3 / 11**0.5})
    assert fit == pytest.approx(
        {
            "residual_standard_error": 1.2**0.5,
            "degrees_of_freedom": 3,
            "r_squared": 0.64,
            "aic": 5 * math.log(3.6 / 5) + 4,
            "rows": 5,
        }
    )
    x, y = np.array(findings.curve)
    assert (x[0], x[-1]) == (1, 5)
    np.testing.assert_allclose(y, 0.6 + 0.8 * x)


def test_weighted_standard_errors_are_those_of_scipy(tmp_path):
    from scipy.optimize import curve_fit

    y = 5 * np.exp(-X / 4) + NOISE * X
    best, covariance = curve_fit(lambda x, a, k: a * np.exp(-x / k), X, y, [5, 4], sigma=X)
    plan = plan_of(tmp_path, "y = a*exp(-x/k)", {"x": X, "y": y, "w": X**-2}, "weights = 'w'")
    errors = findings_at(plan.problem, best).standard_errors
    assert list(errors.values()) == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-4)


@pytest.mark.parametrize(("size", "offset"), [(1, 0), (1e-12, 0), (1e12, 0), (1, 2e9)])
def test_standard_errors_hold_for_any_units_and_for_a_value_of_zero(tmp_path, size, offset):
    x = X - 5.5
    peak = np.exp(-(x**2))
    jacobian = np.column_stack([np.ones(20), peak, 2 * x * peak])
    expected = np.sqrt(np.diag(np.linalg.inv(jacobian.T @ jacobian)) * (NOISE @ NOISE) / 17)
    table = {"x": x + offset, "y": size * (peak + NOISE)}
    problem = plan_of(tmp_path, "y = c + a*exp(-(x - m)^2)", table).problem
    errors = findings_at(problem, [1e-17 * size, size, offset]).standard_errors
    np.testing.assert_allclose([*errors.values()], expected * [size, size, 1], rtol=1e-3)


@pytest.mark.parametrize(
    "more",
    [
        "[parameters]\na = { fixed = 1 }",
        "[parameters]\na = { min = 1 }",
        "[objective]\nconstraints = ['a >= 1']",
        "[objective]\nconstraints = ['a == 1']",
    ],
)
def test_a_parameter_that_is_held_has_no_standard_error(tmp_path, more):
    findings = findings_at(plan_of(tmp_path, "y = a + b*x", LINE, more).problem, [1, 38 / 55])
    error = math.sqrt((30 - 38**2 / 55) / 4 / 55)
    assert findings.standard_errors == {"a": None, "b": pytest.approx(error)}
    said = " ".join(map(str, findings.warnings))
    assert ("lower bound" in said, "edge of the constraint" in said) == (
        "min" in more,
        ">=" in more,
    )


def test_a_tiny_value_is_not_taken_to_be_on_a_bound_of_zero(tmp_path):
    table = {"x": X * 1e7, "y": X + NOISE}
    findings = fitted(tmp_path, "y = k*x", table, "[parameters]\nk = { min = 0, max = 1 }")
    assert findings.warnings == []
    assert findings.standard_errors["k"] < 1e-9


@pytest.mark.parametrize(
    ("formula", "y", "warning"),
    [
        ("y = a*b*x + c", 2 * X, "a and b trade off: a change in one can be made up for"),
        ("y = a*exp(b + k*x)", np.exp(X / 5), "a and b trade off: a change in one can be"),
        ("y = a*x + b*(x > 99)", 2 * X, "cannot pin down b: near the best point"),
        ("y = v*x / (k + x)", X / 10 - X**2 / 5000, "v and k trade off (correlation"),
        ("y = v*x / (k + x)", X / 10 - X**2 / 5000, "The data cannot pin down v and k: very"),
        ("y = a + exp(-k*x)", 3 + np.exp(-4 * X), "The data cannot pin down k"),
    ],
)
def test_a_loose_parameter_is_warned_of(tmp_path, formula, y, warning):
    assert warning in " ".join(
        map(str, fitted(tmp_path, formula, {"x": X, "y": y + NOISE}).warnings)
    )


def test_parameters_outside_a_trade_off_keep_their_standard_errors(tmp_path):
    findings = findings_at(plan_of(tmp_path, "y = c + a*b*x", LINE).problem, [0.6, 0.4, 2])
    assert findings.standard_errors == {"c": pytest.approx(1.32**0.5), "a": None, "b": None}


@pytest.mark.parametrize(
    ("formula", "y"),
    [
        ("y = a + b*x", 2 * X),
        ("y = a + b*x + c*x^2", 1 + 2 * X),
        ("y = a*x^b", 2 * X**1.5),
        ("y = a + b*exp(-x/c)", 1 + 8 * np.exp(-X / 3)),
    ],
)
def test_a_sound_fit_gets_no_warning(tmp_path, formula, y):
    assert fitted(tmp_path, formula, {"x": X, "y": y + NOISE}).warnings == []


def test_too_few_rows_give_no_standard_errors(tmp_path):
    findings = findings_at(plan_of(tmp_path, "y = a + b*x", "x,y\n1,3\n2,5\n").problem, [1, 2])
    assert findings.standard_errors == {"a": None, "b": None}
    assert "2 parameters with only 2 rows" in str(findings.warnings[0])


def test_other_criteria_get_warnings_but_no_least_squares_statistics(tmp_path):
    problem = plan_of(tmp_path, "y = a*b*x", LINE, "[objective]\ncriterion = 'mae'").problem
    findings = findings_at(problem, [0.5, 2])
    assert (findings.standard_errors, findings.details) == (None, {})
    assert "a and b trade off" in str(findings.warnings[0])


@pytest.mark.parametrize(
    ("keys", "warned"),
    [
        ("criterion = 'kge'\ntransform = 'log'", True),
        ("criterion = 'nse + kge2012_log'", True),
        ("criterion = 'kge + nse_log'", False),
        ("criterion = 'kge'\ntransform = 'sqrt'", False),
    ],
)
def test_kge_on_logarithms_is_warned_of(tmp_path, keys, warned):
    problem = plan_of(tmp_path, "y = a*x", LINE, f"[objective]\n{keys}").problem
    assert ("KGE on logarithms" in " ".join(map(str, findings_at(problem, [1]).warnings))) == warned


@pytest.mark.parametrize(
    ("formula", "point", "warning"),
    [
        ("(x*y - 2)^2 + z^2 + 3", [4, 0.5, 0], "x and y trade off"),
        ("x^2 + max(y, 5)", [0, 1], "cannot pin down y"),
        ("100*(y - x^2)^2 + (1 - x)^2", [1, 1], None),
        ("x^4 + y^4 + 1", [0, 0], None),
        ("abs(x) + abs(y)", [0, 0], None),
        (["x + y = 3", "2*x + 2*y = 6"], [1, 2], "x and y trade off"),
        (["x^2 + y^2 = 25"], [3, 4], "x and y trade off"),
        (["x^2 = -1", "y = 2"], [0, 2], "the sides of x^2 = -1 differ by 1."),
        (["x^2 - 2", "y = 0"], [2**0.5, 1e-30], None),
    ],
)
def test_expressions_and_equations(tmp_path, formula, point, warning):
    findings = findings_at(plan_of(tmp_path, formula).problem, point)
    assert [warning in said for said in map(str, findings.warnings)] == ([True] if warning else [])
    assert (findings.standard_errors, findings.tables) == (None, [])


def test_the_history_of_a_dear_model_shows_a_trade_off():
    bounds = [(0.5, 4), (0.5, 4), (-5, 5)]
    problem = series_problem(lambda p: p[0] * p[1] * X + p[2], 2 * X + NOISE, bounds)
    findings = from_history(problem)
    loose, trade_off = findings.warnings[-2:]  # the best may also be where the valley meets a bound
    assert str(loose).startswith("The data cannot pin down x1 and x2: runs about as good")
    assert "x1 and x2 trade off: among those runs, as one rises the other falls" in str(trade_off)
    assert findings.details["fit"]["r_squared"] > 0.999


@pytest.mark.parametrize("offset", [0, 1, 1e6])
def test_the_history_of_a_bare_value_shows_only_the_idle_parameter(offset):
    problem = value_problem(lambda x: offset + x[0] ** 2 + (x[1] - 1) ** 2, [(-5, 5)] * 3)
    said = [
        warning for warning in map(str, from_history(problem).warnings) if "bound" not in warning
    ]
    assert [warning.partition(":")[0] for warning in said] == ["The problem cannot pin down x3"]


def test_the_history_of_a_sound_fit_gives_no_warning():
    problem = series_problem(lambda p: p[0] + p[1] * X, 2 * X + NOISE, [(-5, 5)] * 2)
    assert from_history(problem).warnings == []


def test_only_so_much_history_is_read():
    problem = value_problem(lambda x: x @ x, [(-1, 1)] * 2)
    endless = itertools.repeat(Block(1, np.zeros((1000, 2)), [0.0] * 1000, [], {}, 0.0))
    assert diagnose(problem, winner_at(problem, [0, 0]), lambda _: endless).warnings == []


@pytest.mark.parametrize("point", [[0, 0], [1e150, 1e-300], [5e-324, 1], [1, 1e300], [1, 1]])
def test_a_point_at_the_edge_of_what_can_be_computed(tmp_path, point):
    problem = plan_of(tmp_path, "y = sqrt(a)*x + sqrt(1 - min(b, 1))", LINE).problem
    assert "could not be checked" not in " ".join(map(str, findings_at(problem, point).warnings))


@pytest.mark.parametrize(("least", "is_said"), [(-9, True), (1e-6, False)])
def test_zero_is_named_only_where_the_bounds_allow_it(tmp_path, least, is_said):
    table = {"x": X, "y": 0.001 + NOISE - NOISE.mean()}
    findings = fitted(tmp_path, "y = a + 0*x", table, f"[parameters]\na = {{ min = {least} }}")
    assert any("cannot tell a from 0" in table.note for table in findings.tables) == is_said


def test_an_interval_ends_at_the_bounds(tmp_path):
    more = "[parameters]\nb = { min = 0, max = 9 }"
    findings = findings_at(plan_of(tmp_path, "y = a + b*x", LINE, more).problem, [0.6, 0.8])
    assert findings.details["fit"]["intervals"]["b"] == pytest.approx([0, 1.9024317])
    assert "cuts the interval of b. The data cannot tell a from 0." in findings.tables[0].note


def test_an_interval_wider_than_the_bounds_is_not_determined(tmp_path):
    more = "[parameters]\na = { min = -1, max = 1 }"
    findings = findings_at(plan_of(tmp_path, "y = a + b*x", LINE, more).problem, [0.6, 0.8])
    fit, table = findings.details["fit"], findings.tables[0]
    assert findings.standard_errors == {"a": None, "b": pytest.approx(0.12**0.5)}
    assert (fit["not_determined"], fit["intervals"]["a"]) == (["a"], None)
    assert table.rows[0] == ["a", 0.6, "not determined", None, None]
    assert "cannot tell b from 0" in table.note


@pytest.mark.parametrize(
    ("model", "given", "name", "side", "may_widen"),
    [
        (Gr4j, {}, "x4", "min", False),
        (Gr4j, {}, "x4", "max", True),
        (Gr4j, {}, "x3", "min", True),
        (Gr4j, {"x1": {"max": 1e6}}, "x1", "min", True),
        (Hymod, {}, "alpha", "max", True),
        (Hymod, {"alpha": {"max": 1}}, "alpha", "max", False),
        (Crec, {}, "x10", "max", False),
        (McCuenSnyder, {}, "x5", "min", False),
        (McCuenSnyder, {"x5": {"min": -1}}, "x5", "min", True),
    ],
)
def test_a_bound_at_a_natural_limit_cannot_be_widened(model, given, name, side, may_widen):
    parameters = over_usual(model.parameters, read_parameters(given), model.limits)
    assert {p.name: p.can_widen(side) for p in parameters}[name] == may_widen


def test_only_a_bound_that_can_be_widened_is_warned_of():
    parameters = over_usual(snow.PARAMETERS, {}, snow.LIMITS)
    problem = value_problem(lambda x: x[0] - x[1], [(0, 1)] * 2).with_parameters(parameters)
    findings = findings_at(problem, [0, 20])
    assert [str(warning)[:24] for warning in findings.warnings] == ["kf is on its upper bound"]
    stored = decode(encode(describe(problem, {})), Description)
    assert findings.on_bounds == bounds_reached(stored, np.array([0, 20.0]), None) == {"kf": "max"}
