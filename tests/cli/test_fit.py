import re

import pytest

from benchmarks import nist
from tests.formulas import findings_at
from tests.support import ROOT, race_alone, shared, thalweg, thalweg_json
from thalweg.cli.options import keys_and_values
from thalweg.cli.running.fit_plan import fit_plan, parameter_tables
from thalweg.engine.errors import InputError
from thalweg.inputs.problem_file import read_problem_file

DECAY = ROOT / "examples" / "exponential-decay" / "exponential-decay.csv"
INDIANA = [2.560565, 0.839355, 0.8637308, 0.2666193, 0.8026303, -0.002106076, -0.09026221, 1.08096]
# Each found by many runs of SciPy's optimisers.
OPTIMA = {
    "rosenbrock-valley": (0, [1, 1]),
    "quadratic": (0, [5, 6]),
    "two-equations": (0, [0.9350821, 0.9980201]),
    "constrained": (3.798945, [0.5535738, 1.306444]),
    "exponential-decay": (0.1209682, [2.834246, 22.67288, 283.8147]),
    "bard-kinetics": (0.03975988, [814.4526, 961.2214]),
    "van-genuchten": (2.072364e-9, [0.1000034, 0.00499989, 2.000045]),
    "spherical-variogram": (5.758792, [3.365001, 5.331083, 213.2351]),
    "rain-erosivity": (189.5928, [158.9112, 0.9710932, 6.229345]),
    "indiana-peak-flows": (150911945.7, INDIANA),
}


def assert_reaches_optimum(problem, name):
    value, point = OPTIMA[name]
    budget, target = (300 if problem.constraints else 2000, None) if value else (10_000, 1e-16)
    best = race_alone("auto", problem, budget, target=target)[0].progress.best
    assert best.value == pytest.approx(value, rel=1e-6, abs=1e-16)
    assert best.point.tolist() == pytest.approx(point, rel=1e-4)


@pytest.mark.parametrize("name", OPTIMA)
def test_an_example_reaches_its_optimum(name):
    plan = read_problem_file(ROOT / "examples" / name / "problem.toml")
    assert plan.warnings == []
    assert_reaches_optimum(plan.problem, name)


@pytest.mark.parametrize(
    "name", ["exponential-decay", "bard-kinetics", "rain-erosivity", "indiana-peak-flows"]
)
def test_a_fit_needs_no_start_and_no_bounds(name):
    folder = ROOT / "examples" / name
    formula = read_problem_file(folder / "problem.toml").model["formula"]
    assert_reaches_optimum(fit_plan(folder / f"{name}.csv", formula, {}, {}, {}).problem, name)


@pytest.mark.parametrize("place", range(27))
def test_nist_values_and_standard_errors(tmp_path, place):
    dataset = nist.read_dataset(sorted(shared("data", "nist").glob("*.dat"))[place])
    for start in dataset.starts:
        plan = dataset.plan(start, tmp_path)
        point = nist.race(plan, budget=1500).point  # the benchmark spends the whole budget
        found = dict(zip(plan.problem.names, point, strict=True))
        assert nist.digits(found, dataset.certified) >= 4, dataset.name
        # Residuals of 1e-13, as in Lanczos1, have only a few digits themselves.
        least = 4 if dataset.squares > 1e-20 else 1
        errors = findings_at(plan.problem, point).standard_errors
        assert nist.digits(errors, dataset.deviations) >= least, dataset.name


def test_one_line_fits_a_curve_and_its_session_stands_alone(tmp_path):
    data = tmp_path / 'a "decay".txt'
    data.write_text(DECAY.read_text().partition("\n")[2].replace(",", " "))
    result = thalweg_json("fit", data, "y = a + b*exp(-x/c)", "--budget=1500")
    assert [racer["method"] for racer in result["racers"]] == ["auto"]
    assert result["best"]["parameters"]["c"] == pytest.approx(283.8147)
    assert result["best"]["standard_errors"]["c"] == pytest.approx(4.146313)
    assert result["fit"]["residual_standard_error"] == pytest.approx(0.1159, abs=5e-5)
    data.unlink()
    printed = thalweg("resume", result["session"], "--budget=1600", "--plain").stdout
    assert all(part in printed for part in ("standard error", "95%", "Correlations", "AIC"))


def test_no_feasible_point_is_said():
    flags = ["--bounds=a=0:1", "--constraint=a >= 2", "--budget=20", "--plain"]
    done = thalweg("fit", DECAY, "y = a*x", *flags, status=1)
    assert "No feasible point was found" in done.stdout + done.stderr


def test_flags_become_the_problem(tmp_path):
    data = tmp_path / "data.txt"
    data.write_text("Gauge 7\nlevel;y;w\n1;2,5;2\n2;4;1\n3;8;3\n")
    tables = parameter_tables(["θ=2", "b=1"], ["θ=0:,b=-inf:1e3"], ["c=0"])
    keys = {"weights": "w", "columns": {"h": "level"}} | keys_and_values(
        "--read", ["skip=1", "decimal=,"], ""
    )
    objective = {"criterion": "abs(obs - sim)", "constraints": ["θ >= b"]}
    problem = fit_plan(data, "y = θ*h^b + c", keys, tables, objective).problem
    stated = [(p.low, p.high, p.start) for p in problem.parameters]
    assert stated == [(0, float("inf"), 2), (float("-inf"), 1000, 1), (0, 0, None)]
    assert [constraint.text for constraint in problem.constraints] == ["θ >= b"]
    assert problem.evaluate([2, 1]) == 2 * 0.5 + 3 * 2


@pytest.mark.parametrize(
    ("formula", "bounds", "objective", "message"),
    [
        ("y = a*(x", [], {}, "the formula: at character 7"),
        ("y = a*x", ["a=5"], {}, "--bounds: write a=low:high"),
        ("y = a*x", ["a=5:1"], {}, "parameter 'a': min (5) is above max (1)"),
        ("y = a*x", ["k=0:1"], {}, "parameter k: the model has no such parameter"),
        ("y = a*x", [], {"criterion": "nsee"}, "--criterion: there is no criterion 'nsee'"),
        ("y = a*x", [], {"constraints": ["a"]}, "--constraint, number 1: it must compare"),
    ],
)
def test_a_fault_is_named_by_its_flag(formula, bounds, objective, message):
    with pytest.raises(InputError, match=f"^{re.escape(message)}"):
        fit_plan(DECAY, formula, {}, parameter_tables(None, bounds, None), objective)
