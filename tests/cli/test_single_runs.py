"""`check` and `simulate`, on synthetic data."""

import csv
import json

import pytest

from tests.inputs.writing import plan_of, refusal
from tests.support import thalweg, thalweg_json
from thalweg.cli.printing.simulating import simulate_problem

MODEL = """
import helper
def run(p, data):
    open("scratch.txt", "w").close()
    open("data.csv", "w").close()
    return p["a"] * data["rain"]
"""
DATA = "Station 12\nDate;Rain;Flow\n" + "".join(
    f"{day}.01.2020;{day},5;{'' if day == 3 else 2 * day}\n" for day in range(8, 0, -1)
)


@pytest.fixture
def problem(tmp_path):
    (tmp_path / "model.py").write_text(MODEL)
    (tmp_path / "helper.py").write_text("")
    keys = 'observed = "flow"\nwarmup = 1\nvalidation = 2020-01-07\n[parameters]\na = { start = 2 }'
    plan_of(tmp_path, keys, 'kind = "python"\nfunction = "model.py:run"', data=DATA)
    return tmp_path / "problem.toml"


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


def rows_of(path):
    return list(csv.reader(path.read_text().splitlines()))


def test_check_says_what_it_understood_and_touches_nothing(problem):
    before = contents(problem.parent)
    report = thalweg_json("check", problem)
    assert dict(report["understood"][0]["rows"]) == {
        "encoding": "UTF-8",
        "delimiter": "semicolon",
        "decimal mark": "comma",
        "header": "line 2",
        "rows": "8, on lines 3 to 10",
        "columns": "Date, Rain, Flow",
        "dates": "2020-01-01 to 2020-01-08, from Date (day first); newest first in the file",
    }
    facts = [report["data"][key] for key in ("gaps", "scored", "validation", "validation_from")]
    assert facts == [1, 4, 2, "2020-01-07"]
    assert report["value"] == 4
    assert contents(problem.parent) == before


def test_simulate_plots_scores_both_periods_and_writes_the_series(problem):
    output = problem.parent / "series.csv"
    printed = thalweg("simulate", problem, "--output", output).stdout
    lines = [line.split() for line in printed.splitlines()]
    assert "flow against date" in printed
    assert ["score", "calibration", "validation"] in lines
    assert ["sse", "4", "2"] in lines
    rows = rows_of(output)
    assert rows[:4] == [
        ["date", "observed", "simulated", "period"],
        ["2020-01-01", "2.0", "3.0", "warm-up"],
        ["2020-01-02", "4.0", "5.0", "calibration"],
        ["2020-01-03", "", "7.0", "calibration"],
    ]
    assert rows[-1] == ["2020-01-08", "16.0", "17.0", "validation"]


def test_a_series_replaces_an_earlier_one(problem, capfd):
    output = problem.parent / "series.csv"
    simulate_problem(problem, None, output, as_json=True)
    capfd.readouterr()
    simulate_problem(problem, ["a=1"], output, as_json=True)
    assert json.loads(capfd.readouterr().out)["simulated"] == [day + 0.5 for day in range(1, 9)]
    assert rows_of(output)[1][2] == "1.5"


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("data.csv", "one of this problem's inputs"),
        ("link.csv", "one of this problem's inputs"),
        ("table.csv", "in the model's folder"),
        ("series.xlsx", "written as CSV"),
        ("nowhere/series.csv", "no folder"),
    ],
)
def test_no_input_is_overwritten(problem, name, message):
    (problem.parent / "link.csv").symlink_to("data.csv")
    (problem.parent / "table.csv").write_text("stage,volume\n")
    before = contents(problem.parent)
    with refusal(message):
        simulate_problem(problem, None, problem.parent / name, as_json=True)
    assert contents(problem.parent) == before


def test_storms_are_written_with_their_hydrographs_and_guarded_names(tmp_path):
    plan_of(
        tmp_path,
        model='kind = "wesp"\nelements = "basin.csv"\nrain = "rain.csv"',
        basin="id,kind,length_m,width_m,slope,manning_n\n1,plane,10,2,0.1,0.02\n",
        rain="event,minutes,intensity\n=storm,10,120\n",
        data="event,runoff\n=storm,5\n",
    )
    simulate_problem(tmp_path / "problem.toml", ["ns=1"], tmp_path / "out.csv", as_json=True)
    name, _, depth, _ = rows_of(tmp_path / "out.csv")[1]
    _, *steps = rows_of(tmp_path / "out-hydrograph.csv")
    volume = sum(float(step[2]) for step in steps) * float(steps[0][1]) * 60
    assert name == steps[0][0] == "'=storm"
    assert 1000 * volume / 20 == pytest.approx(float(depth), rel=1e-6)
