"""Two ways to one answer give the same answer."""

import csv
import shutil
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import thalweg as api
from tests.reports.making import RASTRIGIN, made
from tests.support import ROOT, rows_of, thalweg, thalweg_json
from thalweg.engine.race.progress import Best, Gain, Progress
from thalweg.reports.content.summary import headline
from thalweg.sessions.files.storage import store
from thalweg.sessions.results.result import result_of
from thalweg.sessions.session import LIVE, Session
from thalweg.tui.advice import advice
from thalweg.tui.state.moment import Moment

FORMULA = "y = a*exp(-x/b)"
MODEL = f"""
model = {{ kind = "formula", formula = "{FORMULA}" }}
parameters = {{ a = {{ min = 0, max = 20 }}, b = {{ min = 0.1, max = 90 }} }}
"""
STORE = """
def simulate(p, data):
    return p["share"] * data["rain"] + p["base"]
"""
RIVER = """
model = { kind = "python", function = "model.py:simulate" }
parameters = { share = { min = 0, max = 2 }, base = { min = 0, max = 2 } }
"""


@pytest.fixture
def folder(tmp_path):
    """A curve, and two years of a river with a gap and weights. Both are synthetic."""
    rng = np.random.default_rng(1)
    x = np.arange(30)
    y = 10 * np.exp(-x / 9) + rng.normal(0, 0.2, 30)
    (tmp_path / "curve.csv").write_text("x,y\n" + "".join(map("{},{:.3f}\n".format, x, y)))
    rain = rng.gamma(1, 3, 730).round(2)
    flows = [f"{flow:.3f}" for flow in 0.7 * rain + 0.4 + rng.uniform(0, 0.3, 730)]
    flows[100] = ""
    days = np.datetime64("2001-01-01") + np.arange(730)
    rows = map("{},{},{},{}\n".format, days, rain, flows, 1 + np.arange(730) % 3)
    (tmp_path / "river.csv").write_text("date,rain,flow,trust\n" + "".join(rows))
    (tmp_path / "model.py").write_text(STORE)
    return tmp_path


def written(folder, text, name="problem.toml"):
    (folder / name).write_text(text)
    return folder / name


def runs_of(folder):
    return rows_of(Session(folder).blocks(0))


@pytest.fixture(scope="module")
def race(tmp_path_factory):
    return made(tmp_path_factory.mktemp("race"), RASTRIGIN, methods=["sce-ua", "dds"], budget=20)


def ended(standing, status, *gains):
    steps = [Gain(number, 0, value) for number, value in gains]
    best = Best(steps[-1].number, steps[-1].value, np.full(len(standing.free), 0.5))
    progress = Progress(1000, best=best, gains=steps)
    return replace(standing, status=status, progress=progress)


@given(
    gap=st.floats(-7, 0).map(lambda power: 10**power),
    gain=st.floats(-7, 0).map(lambda power: 10**power),
    gained_at=st.integers(3, 1000),
    status=st.sampled_from(["budget", "converged"]),
)
@example(gap=0.0004, gain=0.1, gained_at=100, status="converged")  # 0.7996 and 0.8
def test_the_dashboard_and_the_report_judge_a_race_alike(race, gap, gain, gained_at, status):
    first, second = race.live().standings
    standings = [
        ended(first, status, (1, 9.0), (2, 0.7996 + gain), (gained_at, 0.7996)),
        ended(second, status, (1, 9.0), (2, 0.7996 + gap)),
    ]
    live = replace(race.live(), standings=standings)
    store(race.folder / LIVE, live)
    shown, reported = advice(Moment(race, live)).text, " ".join(result_of(race).warnings)
    assert ("still gaining" in shown) == ("still gaining" in reported)
    if "still gaining" not in shown:
        assert ("2 of 2 racers agree" in shown) == ("No other racer" not in reported)
        assert ("No other racer" in shown) == ("No other racer" in reported)


def test_the_dashboard_and_the_report_name_the_racer_that_reached_the_best_first(folder):
    problem = MODEL + 'data = { file = "curve.csv" }'
    session = made(
        folder, problem, methods=["chaos", "sce-ua", "auto", "hooke-jeeves"], budget=3000
    )
    result = result_of(session)
    best = result.final.value
    firsts = {
        racer.name: next(
            n for n, _, v, _ in rows_of(session.blocks(racer.index)) if v <= 1.001 * best
        )
        for racer in result.live.standings
    }
    assert {racer["name"]: racer["reached"] for racer in result.as_json()["racers"]} == firsts
    winner = min(firsts, key=firsts.get)
    said = f"{winner} reached it first, in {firsts[winner]} runs"
    assert said in advice(moment := Moment(session, result.live)).text
    assert said in " ".join(headline(result))
    assert [racer.name for racer in moment.ranked] == sorted(firsts, key=firsts.get)


@pytest.mark.parametrize(("least", "is_on_bound"), [(0, False), (12, True)])
def test_the_dashboard_and_the_report_find_the_same_bound(folder, least, is_on_bound):
    problem = MODEL.replace("min = 0,", f"min = {least},") + 'data = { file = "curve.csv" }'
    session = made(folder, problem, methods=["auto"], budget=500)
    assert ("a is at its min" in advice(Moment(session, session.live())).text) == is_on_bound
    assert ("a is on its lower bound" in " ".join(result_of(session).warnings)) == is_on_bound


ONE_SERIES = [
    'observed = "flow"',
    'observed = "flow"\nweights = "trust"',
    'observed = "flow"\nwarmup = 30\nvalidation = 0.25',
    'observed = "flow"\nevery = "month"',
]
PROBLEMS = [
    *(f'{RIVER}[data]\nfile = "river.csv"\n{keys}' for keys in ONE_SERIES),
    MODEL + 'data = { file = "curve.csv" }',
    ROOT / "examples" / "flow-and-nitrate" / "problem.toml",
    ROOT / "tests" / "sessions" / "stored" / "format-1-0.2-paused" / "pest" / "inputs" / "case.pst",
]


@pytest.mark.parametrize(
    "problem", PROBLEMS, ids=["plain", "weights", "periods", "months", "curve", "several", "pest"]
)
def test_simulate_and_export_write_the_same_table(folder, problem, monkeypatch):
    monkeypatch.setenv("CALLS", str(folder / "calls"))  # where the PEST case counts its runs
    if isinstance(problem, str):
        path = written(folder, problem)
    else:
        path = shutil.copytree(problem.parent, folder / "case") / problem.name
    result = api.calibrate(path, budget=8, workers=1, session=folder / "s", progress=False)
    result.export(folder / "exported.csv", "series")
    thalweg("simulate", path, "--from", folder / "s", "--output", folder / "simulated.csv")
    exported, simulated = (
        list(csv.reader((folder / f"{name}.csv").read_text().splitlines()))
        for name in ("exported", "simulated")
    )
    assert len(exported) > 8
    assert exported == simulated


@pytest.mark.parametrize("criterion", ["sse", "nse"])
@pytest.mark.parametrize("keys", ONE_SERIES)
def test_data_and_a_single_series_give_the_same_runs(folder, keys, criterion):
    head = f'{RIVER}objective = {{ criterion = "{criterion}" }}\n[data]\nfile = "river.csv"\n'
    plain, listed = (
        api.calibrate(
            written(folder, head + tail, f"{name}.toml"),
            method="sce-ua",
            budget=60,
            workers=1,
            session=folder / name,
            progress=False,
        )
        for name, tail in [("plain", keys), ("listed", f'[[observations]]\nname = "flow"\n{keys}')]
    )
    assert runs_of(plain.session) == runs_of(listed.session)
    assert (plain.value, plain.validation) == (listed.value, listed.validation)
    for column, cells in plain.table("series").items():
        np.testing.assert_array_equal(cells, listed.table("series")[column])


@pytest.mark.parametrize(
    ("command", "function", "choices"),
    [
        ("run", api.calibrate, {"method": "auto"}),
        ("run", api.calibrate, {"method": "sce-ua", "seed": 4}),
        ("sensitivity", api.sensitivity, {"method": "morris"}),
        ("sensitivity", api.sensitivity, {"method": "sobol"}),
        ("uncertainty", api.uncertainty, {"method": "mcmc"}),
        ("uncertainty", api.uncertainty, {"method": "ensemble"}),
        ("tradeoff", api.tradeoff, {"criteria": "sse,mae"}),
    ],
)
def test_the_command_and_python_give_the_same_result(folder, command, function, choices):
    path = written(folder, MODEL + 'data = { file = "curve.csv" }')
    choices = choices | {"budget": 600}
    flags = [word for name, value in choices.items() for word in (f"--{name}", value)]
    printed = thalweg_json(command, path, *flags, "--session", folder / "command")
    by_file = function(path, **choices, session=folder / "file", progress=False)
    by_keywords = function(
        FORMULA,
        folder / "curve.csv",
        parameters={"a": (0, 20), "b": (0.1, 90)},
        session=folder / "keywords",
        progress=False,
        **choices,
    )
    for result in (by_file, by_keywords):
        assert runs_of(result.session) == runs_of(folder / "command")
        returned = result.to_dict()
        assert returned.keys() == printed.keys()
        for key in ("best", "evaluations", "status", printed["kind"]):
            assert returned.get(key) == printed.get(key), key
        assert len(result.warnings) == len(printed["warnings"])
