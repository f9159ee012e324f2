"""`--from SESSION` and `export --table`, on synthetic data."""

import csv
import shlex
import shutil

import numpy as np
import pytest

from tests.inputs.writing import plan_of, refusal
from tests.support import thalweg, thalweg_json
from thalweg._run.starting import started_from
from thalweg.engine.problem.parameters import Parameter
from thalweg.reports.content.repeat import recipes
from thalweg.reports.export import export
from thalweg.reports.tables.arrays import table_of
from thalweg.sessions.results.result import result_of
from thalweg.sessions.session import Session

DATA = "date,x,y\n" + "".join(
    f"2020-01-{x:02},{x},{'' if x == 4 else 3 * x + 1}\n" for x in range(1, 11)
)


def line(folder, a="min = 0, max = 2", b="min = -9, max = 9", formula="y = a*x + b", more=""):
    keys = f"warmup = 1\nvalidation = 2020-01-09\n[parameters]\na = {{ {a} }}\n"
    keys += f"b = {{ {b} }}\n" * bool(b) + more
    return plan_of(folder, keys, f'kind = "formula"\nformula = "{formula}"', data=DATA)


def evaluations(folder):
    return table_of(result_of(Session(folder)), "evaluations")


@pytest.fixture(scope="module")
def cut_short(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cut short")
    line(folder)
    words = "run", folder / "problem.toml", "--method", "auto", "--session", folder / "first"
    return folder, thalweg_json(*words, env={"THALWEG_HOME": str(folder / "home")})


def test_the_warning_gives_the_command_and_the_new_session_stands_alone(cut_short, tmp_path):
    folder, first = cut_short
    (warning,) = (w for w in first["warnings"] if "upper bound" in w)
    words = shlex.split(warning.partition("go on with: thalweg ")[2])
    assert words == ["run", str(folder / "problem.toml"), "--from", str(folder / "first")]

    line(folder, a="min = 0, max = 5")
    copy, second, again = (tmp_path / name for name in ("copy", "second", "again"))
    shutil.copytree(folder / "first", copy)
    thalweg(*words[:3], copy, "--method=nelder-mead", "--budget=7", "--session", second)
    shutil.rmtree(copy)
    best = thalweg_json("resume", second, "--budget", 500)["best"]
    assert best["parameters"] == pytest.approx({"a": 3, "b": 1}, abs=1e-3)
    table = evaluations(second)
    assert {name: table[name][0] for name in "ab"} == first["best"]["parameters"]

    thalweg(*shlex.split(recipes(result_of(Session(second)))[0].command)[1:], "--session", again)
    assert np.array_equal(evaluations(again)["value"], table["value"])


def test_simulate_starts_there_and_set_overrides(cut_short):
    folder, first = cut_short
    words = "simulate", folder / "problem.toml", "--from", folder / "first"
    assert thalweg_json(*words)["value"] == first["best"]["value"]
    assert thalweg_json(*words, "--set", "b=0")["parameters"] == {"a": 2, "b": 0}


def test_it_says_what_it_clipped_and_did_not_find(cut_short, tmp_path):
    session = str(cut_short[0] / "first")
    plan = started_from(line(tmp_path, "min = 0, max = 1.5", "", "y = a*x + c"), session)
    assert [p.start for p in plan.problem.parameters] == [1.5, None]
    assert list(map(str, plan.warnings)) == [
        "Clipped from first's best to what this problem allows: a (2 to 1.5).",
        "Not found in first, so started as usual: c.",
        "In first but not in this problem: b.",
    ]
    (fixed,) = started_from(line(tmp_path, "fixed = 3"), session).warnings
    assert str(fixed) == "Fixed in this problem, so moved from first's best: a (2 to 3)."
    other = plan_of(tmp_path, "", 'kind = "formula"\nformula = "y = k*x"')
    with refusal("none of the parameters of problem.toml. It has a and b, and the problem k"):
        started_from(other, session)


@pytest.mark.parametrize(
    ("kind", "start"), [({"integer": True}, 6), ({"values": (1, 5.5, 8)}, 5.5)]
)
def test_a_whole_or_listed_parameter_starts_on_its_nearest_value(cut_short, tmp_path, kind, start):
    plan = line(tmp_path)
    plan.problem.parameters = plan.problem.parameters[0], Parameter("b", 1, 8, **kind)
    plan = started_from(plan, str(cut_short[0] / "first"))
    assert plan.problem.parameters[1].start == start
    assert str(plan.warnings[0]).startswith("Clipped")


def test_stages_start_there_too(cut_short, tmp_path):
    stages = '[[stages]]\nparameters = ["b"]\n[[stages]]\nparameters = ["a"]\n'
    plan = started_from(line(tmp_path, more=stages), str(cut_short[0] / "first"))
    (subproblem,) = next(plan.procedure())
    typical = {p.name: p.typical for p in subproblem.problem.parameters}
    assert typical == cut_short[1]["best"]["parameters"]


def test_the_series_table_has_every_row(cut_short, tmp_path):
    folder, first = cut_short
    thalweg("export", folder / "first", tmp_path / "s.csv", "--table", "series")
    rows = list(csv.DictReader((tmp_path / "s.csv").open()))
    assert [row["period"] for row in rows] == ["warm-up", *["calibration"] * 7, *["validation"] * 2]
    assert (rows[3]["date"], rows[3]["observed"]) == ("2020-01-04", "")
    assert float(rows[3]["simulated"]) == 2 * 4 + first["best"]["parameters"]["b"]
    session = Session(folder / "first")
    assert table_of(result_of(session), "series")["date"].dtype == "datetime64[D]"
    with refusal("no table 'serie'.*series"):
        export(session, tmp_path / "s.csv", "serie")
    with refusal("written as CSV"):
        export(session, tmp_path / "s.xlsx", "series")
