import math

import cloudpickle
import pytest

from tests.formulas import plan_of
from thalweg.engine.errors import InputError


def table(header):
    width = header.count(",") + 1
    rows = [",".join(str(row * (column + 1)) for column in range(width)) for row in (1, 2, 3)]
    return "\n".join([header, *rows]) + "\n"


def columns_of(plan):
    return list(plan.problem.objective.observations.predictors)


def test_names_that_are_not_columns_are_parameters(tmp_path):
    plan = plan_of(tmp_path, "y = b*x + a*sin(pi*z/4)", table("x,z,y"))
    assert (plan.problem.names, plan.warnings) == (("b", "a"), [])
    assert plan.problem.space.start is None
    # 2x + sin(pi z / 4) is 3, 4 and 5, against 3, 6 and 9.
    assert cloudpickle.loads(cloudpickle.dumps(plan.problem)).evaluate([2, 1]) == pytest.approx(20)
    assert plan.understood[-1].rows == [
        ["y", "the column 'y', which is fitted"],
        ["x", "the column 'x'"],
        ["z", "the column 'z'"],
        ["pi", "the constant 3.141593"],
        ["b, a", "to be found"],
    ]


@pytest.mark.parametrize(
    ("header", "formula", "more", "columns", "parameters", "warning"),
    [
        ("h (m),Q (m3/s)", "Q = a*h^b", "", "h", "a b", None),
        ("water level,Q", "Q = a*`water level`", "", "water level", "a", None),
        ("level,Q", "Q = a*h", 'columns = { h = "level" }', "h", "a", None),
        ("x,flow", "a*x", 'observed = "flow"', "x", "a", None),
        ("t,y", "y = exp(-t/T)", "", "t", "T", None),
        ("A,Q", "Q = a*A^q", "", "A", "a q", None),
        ("precip,x,y", "y = P*x", "", "x", "P", None),
        ("x,A,y", "y = a*x", "[parameters]\na = { start = 1 }", "x", "a", None),
        ("X,Y", "y = a + b*x", "", "x", "a b", "x is taken to be the column 'X'"),
        ("x,Rain,y", "y = a*x + rain", "", "x rain", "a", "rain is taken to be the column"),
        ("x,rain,y", "y = a*x + rian", "", "x", "a rian", "If the column 'rain' is meant"),
        ("x,y", "y = a*e^(-k*x)", "", "x", "a k", None),
        ("x,y", "y = d*x + e", "", "x", "d e", "e is taken to be a parameter"),
        ("x,y", "y = e^x", "[parameters]\ne = { start = 1 }", "x", "e", None),
        ("x,e,y", "y = a*e^x", "", "e x", "a", "not the constant"),
        ("x,E,y", "y = a*e^x", "", "x", "a", None),
        ("x,y", "y = a - b*y/x", "", "y x", "a b", "the fitted column itself"),
    ],
)
def test_what_a_name_is_taken_for(tmp_path, header, formula, more, columns, parameters, warning):
    plan = plan_of(tmp_path, formula, table(header), more)
    assert " ".join(columns_of(plan)) == columns
    assert " ".join(plan.problem.names) == parameters
    assert [warning in said for said in map(str, plan.warnings)] == ([True] if warning else [])


@pytest.mark.parametrize(
    ("header", "formula", "more", "message"),
    [
        ("x,A,y", "y = a*x + b", "", "'a' could be a parameter, or the column 'A'"),
        ("T,A,y", "y = a*exp(-t)", "", "could be a parameter, or the column"),
        ("x,a,y", "y = a*x", "[parameters]\na = { start = 1 }", "both a column"),
        ("x (m),x (ft),y", "y = a*x", "", r"Write `x \(m\)` or `x \(ft\)`"),
        ("precip,y", "y = a*P^b", "", "uses no column .* precip, y"),
        ("x,y", "y = e + e^x", "", "Euler"),
        ("x,y", "y = 2*x", "", "no parameter"),
        ("x,flow", "flw = a*x", "", "no column 'flw'. Did you mean 'flow'"),
        ("x,flow", "a*x", "", "say which column is fitted"),
        ("x,y", "y - c = a*x", "", "left side must name one column"),
        ("x,y", "y <= a*x", "", "one = and no other"),
        ("x,y", "log(y - 2) = a*x", "", "line 2: log.* has no value where y is 2"),
        ("x,y,z", "y = a*x", 'observed = "z"', "Name only one"),
        ("x,y", "y = a*x", "[parameters]\nb = { start = 1 }", "no such parameter"),
        ("x,y", ["x = 1"], "", "read no data"),
        (None, "y = a*x", "", r"\[data\] is missing"),
        (None, [], "", "give either"),
        (None, ["x = 1", "y = (x"], "", "equations, number 2"),
    ],
)
def test_what_is_refused(tmp_path, header, formula, more, message):
    with pytest.raises(InputError, match=message):
        plan_of(tmp_path, formula, header and table(header), more)


@pytest.mark.parametrize("formula", ["y = a*x", "a*x", "Q = a*x"])
def test_two_columns_need_no_header(tmp_path, formula):
    plan = plan_of(tmp_path, formula, "1 2.5\n2 4\n3 6\n")
    assert (plan.problem.evaluate([2]), plan.warnings) == (0.25, [])


def test_a_row_with_a_gap_in_a_predictor_is_left_out(tmp_path):
    plan = plan_of(tmp_path, "y = a*x", "x,y\n1,3\n,100\n3,\n4,10\n")
    assert plan.problem.evaluate([2]) == 1 + 4
    assert list(map(str, plan.warnings)) == ["A gap in x leaves 1 row out of the fit."]


def test_dates_are_no_predictor(tmp_path):
    with pytest.raises(InputError, match="'date' holds dates"):
        plan_of(tmp_path, "y = a*date", "date,y\n2020-01-01,3\n2020-01-02,4\n")


def test_the_left_side_may_be_a_function_of_the_column(tmp_path):
    problem = plan_of(tmp_path, "log10(y) = a*x", "x,y\n1,10\n2,1000\n3,\n").problem
    assert problem.objective.observations.name == "log10(y)"
    assert problem.evaluate([1]) == pytest.approx(1)


def test_a_bare_expression_is_minimised_or_maximised(tmp_path):
    problem = plan_of(tmp_path, "x*y - pi", more="[objective]\nmaximize = true").problem
    assert problem.maximize
    assert problem.evaluate([2, 3]) == 6 - math.pi


def test_equations_are_scored_by_their_squared_misses(tmp_path):
    problem = plan_of(tmp_path, ["x + y = 3", "x*y - 2"]).problem
    assert problem.has_residuals
    assert problem.evaluate([[1, 2], [2, 3]]).tolist() == [0, 4 + 16]
