"""Whole numbers, lists of values and arrays. All data here is synthetic."""

import math
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import thalweg as api
from tests.running import evaluations
from tests.support import SeriesFunction, race_alone, rows_of, run_on, thalweg, thalweg_json
from thalweg.engine.methods.registry import METHODS
from thalweg.engine.problem.observations import Observations
from thalweg.engine.problem.parameters import Parameter, Space
from thalweg.engine.problem.problem import Problem
from thalweg.engine.problem.scoring.criteria import CRITERIA
from thalweg.engine.problem.scoring.objective import Objective
from thalweg.engine.race.entries import Entry
from thalweg.engine.race.racer import Racer
from thalweg.models.python import CallableModel

T = np.linspace(0.2, 30, 40)
MIXED = [
    Parameter("tanks", 1, 9, integer=True),
    Parameter("pipe", 0.3, 2, values=(0.3, 0.45, 0.6, 1.1, 2)),
    Parameter("k", 0.2, 9),
    Parameter("base", -1, 1),
]


def cascade(x):
    """More tanks and a shorter time look much alike, so neither can be found alone."""
    tanks, pipe, k, base = x
    return base + 20 * pipe * (T / k) ** (tanks - 1) * np.exp(-T / k) / (k * math.gamma(tanks))


def mixed(criterion="sse", calls=None):
    calls = [] if calls is None else calls
    model = SeriesFunction(lambda x: calls.append(tuple(x)) or cascade(x), len(T))
    observed = Observations("q", cascade([6, 0.6, 1.7, 0.2]))
    return Problem("mixed", model, MIXED, Objective.of(CRITERIA[criterion], observed))


def write(folder, parameters, body, model='kind = "python"\nfunction = "model.py:f"'):
    (folder / "model.py").write_text(f"import numpy as np\ndef f(p):\n    {body}\n")
    (folder / "p.toml").write_text(f"[model]\n{model}\n[parameters]\n{parameters}\n")
    return folder / "p.toml"


@pytest.mark.parametrize("method", METHODS)
def test_a_method_runs_allowed_values_once_each_or_says_that_it_cannot(method):
    calls = []
    if METHODS.named(method).needs_continuity:
        with pytest.raises(api.InputError, match="tanks takes only whole or listed values"):
            race_alone(method, mixed(), 9)
        return
    racer, rows = race_alone(method, mixed(calls=calls), 400)
    assert len(calls) == len(set(calls)) == len(rows) == racer.progress.evaluations
    assert {x[0] for x in calls} <= set(range(1, 10))
    assert {x[1] for x in calls} <= set(MIXED[1].values)


@pytest.mark.parametrize("criterion", ["sse", "kge", "mae"])
@pytest.mark.parametrize("seed", range(3))
def test_auto_finds_the_best_of_a_mixed_problem(criterion, seed):
    best = race_alone("auto", mixed(criterion), 700, seed)[0].progress.best
    assert best.point == pytest.approx([6, 0.6, 1.7, 0.2], abs=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_auto_finds_the_best_of_a_mixed_bare_value(seed):
    wanted = cascade([6, 0.6, 1.7, 0.2])
    problem = Problem("bare", CallableModel(lambda x: np.sum((cascade(x) - wanted) ** 2)), MIXED)
    best = race_alone("auto", problem, 1500, seed)[0].progress.best
    assert best.point == pytest.approx([6, 0.6, 1.7, 0.2], abs=1e-3)


@pytest.mark.parametrize("method", ["auto", "dds", "sce-ua", "cma-es"])
def test_a_small_grid_is_never_paid_for_twice(method):
    calls = []
    problem = Problem("grid", CallableModel(lambda x: calls.append(tuple(x)) or x @ x), MIXED[:2])
    racer, _ = race_alone(method, problem, 500)
    assert len(calls) == len(set(calls)) <= 45
    assert racer.progress.best.point.tolist() == [1, 0.3]
    assert racer.status in ("converged", "stalled")


@pytest.mark.parametrize("method", ["auto", "dds"])
def test_what_is_known_outlasts_a_resume(method):
    problem, blocks, checkpoint = mixed(), [], None
    while True:
        racer = Racer(Entry(method, method), problem, 300)
        racer.begin(checkpoint, blocks)
        racer.drain()
        if not racer.has_open_points():
            break
        blocks, checkpoint = blocks + run_on(racer, 7), racer.checkpoint
    assert rows_of(blocks) == race_alone(method, problem, 300)[1]


@given(st.integers(0, 2**32))
def test_rounding_is_even_and_comes_back_to_the_same_values(seed):
    space = Space([*MIXED, Parameter("cells", 1, 500, log=True, integer=True)])
    points = space.uniform(np.random.default_rng(seed), 900)
    real = space.to_real(points)
    assert np.array_equal(space.to_real(space.snap(points)), real)
    assert np.array_equal(space.rounded(real), real)
    assert not (real[:, [0, 4]] % 1).any()
    assert np.bincount(real[:, 0].astype(int))[1:].min() > 60


def test_a_python_model_gets_ints_and_arrays_and_a_session_resumes(tmp_path):
    parameters = """n = { min = 1, max = 6, integer = true }
        pipe = { values = [0.6, 0.3, 0.45] }
        k = { min = 0, max = 9, size = 3, start = [1, 2, 3] }"""
    body = "return (len(range(p['n'])) - 4) ** 2 + abs(p['pipe'] - 0.5)"
    body += " + np.sum((p['k'] - [4, 5, 6]) ** 2)"
    file = write(tmp_path, parameters, body)
    words = ("--method", "auto", "--workers", 1)
    thalweg_json("run", file, *words, "--budget", 40, "--session", tmp_path / "s")
    result = thalweg_json("resume", tmp_path / "s", "--budget", 300, "--workers", 2)
    expected = {"n": 4, "pipe": 0.45, "k_1": 4, "k_2": 5, "k_3": 6}
    assert result["best"]["parameters"] == pytest.approx(expected, abs=1e-4)
    thalweg_json("run", file, *words, "--budget", 300, "--session", tmp_path / "whole")
    assert evaluations(tmp_path / "s") == evaluations(tmp_path / "whole")
    problem = api.load_problem(file)
    assert problem.evaluate([[3.8, 0.47, 4, 5, 6]]) == pytest.approx([0.05])
    assert problem._plan.problem.space.group_names == ("n", "pipe", "k")


def test_a_template_gets_a_whole_number_without_a_point(tmp_path):
    (tmp_path / "in.tpl").write_text("ptf ~\n~ n   ~\n")
    (tmp_path / "free.tpl").write_text("{{n}} {{m}}\n")
    (tmp_path / "run.py").write_text(
        "n, m = map(int, open('free.txt').read().split())\n"
        "open('out.txt', 'w').write(str(abs(int(open('in.txt').read()) + n + m - 26)))\n"
    )
    model = f"""kind = "command"
        command = ["{sys.executable}", "-S", "run.py"]
        templates = {{ "in.tpl" = "in.txt", "free.tpl" = "free.txt" }}
        output = {{ file = "out.txt" }}"""
    file = write(
        tmp_path, "n = { min = 1, max = 3, integer = true }\nm = { values = [10, 20] }", "0", model
    )
    result = thalweg_json("run", file)
    assert (result["best"]["value"], result["best"]["parameters"]) == (0, {"n": 3, "m": 20})
    assert result["racers"][0]["evaluations"] <= 6
    assert [warning[:23] for warning in result["warnings"]] == ["n is on its upper bound"]


def test_a_whole_number_has_no_standard_error_and_is_not_called_idle(tmp_path):
    rows = "".join(f"{x},{2 * x**3 + math.sin(x)}\n" for x in range(1, 9))
    (tmp_path / "d.csv").write_text("x,y\n" + rows)
    model = 'kind = "formula"\nformula = "y = a*x^n"\n[data]\nfile = "d.csv"'
    file = write(tmp_path, "n = { min = 1, max = 6, integer = true }", "0", model)
    result = thalweg_json("run", file, "--method", "auto", "--budget", 900)
    assert result["best"]["parameters"] == pytest.approx({"a": 2, "n": 3}, abs=0.01)
    assert result["best"]["standard_errors"]["a"] > 0
    assert result["warnings"] == []
    assert "whole" in thalweg("check", file).stdout


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ("n = { min = 1.5, max = 6, integer = true }", "'n': it is a whole number"),
        ("n = { values = [1, 1] }", "parameters.n.values must be different numbers"),
        ("n = { values = [] }", "parameters.n.values must be different numbers"),
        ('n = { values = ["a"] }', "parameters.n.values"),
        ("n = { values = [1, 2], min = 0 }", "parameters.n has values, so min"),
        ("n = { values = [1, 2], start = 1.5 }", "not one of its values"),
        ("k = { min = 0, max = 1, size = 0 }", "parameters.k.size"),
        ("k = { min = 0, max = 1, size = 2, start = [1] }", "1 numbers for a size of 2"),
        ("k = { min = 0, max = 1, size = 2 }\nk_2 = { start = 1 }", "also an item of the array k"),
        ("k = { min = 0, max = 1, sd = 0 }", "sd must be a number above 0"),
    ],
)
def test_a_bad_parameter_is_named(tmp_path, parameters, message):
    with pytest.raises(api.InputError, match=message):
        api.load_problem(write(tmp_path, parameters, "0"))
