"""Each study is a session like any other."""

import json
import shutil
import zipfile

import numpy as np
import pytest

from tests.inputs.buckets import DATED, PYTHON, PYTHON_BOTH, bucket_plan, csv_of, record
from tests.running import evaluations, racing
from tests.support import ROOT, thalweg, thalweg_json, wait_until
from tests.tui.driving import dashboard
from thalweg._run.studies import plan_study
from thalweg.engine.errors import InputError
from thalweg.engine.studies.kinds import STUDY_KINDS
from thalweg.inputs.problem_file import read_problem_file
from thalweg.reports.export import export
from thalweg.reports.tables.arrays import table_of
from thalweg.sessions.comparison.comparison import compare
from thalweg.sessions.results.listing import listing
from thalweg.sessions.results.result import result_of
from thalweg.sessions.session import Session
from thalweg.tui.widgets.look import Look

TWO_SERIES = """
validation = 0.3
[[observations]]
name = "flow"
observed = "flow"
criterion = "nse"
[[observations]]
name = "store"
observed = "store"
criterion = "rmse"
"""
LOGGING = """
import os, signal
_both = both
def both(p, data):
    with open(os.environ["CALLS"], "a") as log:
        log.write(repr(p) + "\\n")
    if os.environ.get("LAST") == str(len(open(os.environ["CALLS"]).readlines())):
        os.kill(os.getpid(), signal.SIGKILL)
    return _both(p, data)
"""
#: The command, its first and its larger budget, and what its screen and its figures show.
STUDIES = {
    "morris": ("sensitivity", 60, 100, "Elementary effects"),
    "sobol": ("sensitivity", 100, 150, "Sobol indices"),
    "mcmc": ("uncertainty", 1800, 2100, "Chains"),
    "ensemble": ("uncertainty", 100, 200, "90%"),
    "pareto": ("tradeoff", 101, 160, "knee"),
}


def bucket(folder, model=PYTHON_BOTH, keys=TWO_SERIES):
    dates, rain, flow, store = record("2001-01-01", 120, 1)
    noise = np.exp(0.1 * np.random.default_rng(1).standard_normal((2, 120)))
    table = csv_of(
        date=dates,
        precip=rain,
        flow=flow * noise[0],
        store=1.2 * store * noise[1],
        sd=flow / 9 + 0.1,
    )
    return folder / bucket_plan(folder, model, keys, table).source


@pytest.fixture(scope="module", params=STUDIES)
def studied(request, tmp_path_factory):
    """One session is killed, resumed on two workers and extended. The other runs straight on."""
    method, folder = request.param, tmp_path_factory.mktemp("study")
    kind, first, larger, words = STUDIES[method]
    problem, broken, whole = bucket(folder), folder / "broken", folder / "whole"
    with (folder / "model.py").open("a") as source:
        source.write(LOGGING)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("THALWEG_HOME", str(folder / "home"))
        patch.setenv("CALLS", str(folder / "whole.log"))
        begin = kind, problem, "--method", method, "--workers", 1, "--session"
        if method == "ensemble":  # its first budget settles its size
            thalweg_json(*begin, whole, "--budget", first)
            thalweg_json("resume", whole, "--budget", larger)
        else:
            thalweg_json(*begin, whole, "--budget", larger)
        patch.setenv("CALLS", str(folder / "broken.log"))
        patch.setenv("LAST", str(first * 3 // 4))
        thalweg(*begin, broken, "--budget", first, "--json", "--pace", 5000, status=-9)
        patch.delenv("LAST")
        recorded = len(evaluations(broken))
        (folder / "broken.log").write_text("")
        thalweg_json("resume", broken, "--workers", 2 if method == "pareto" else 1)
        thalweg_json("resume", broken, "--budget", larger)
        assert [row.kind for row in listing()] == [kind] * 2
    calls = len((folder / "broken.log").read_text().splitlines())
    return Session(broken), Session(whole), recorded + calls, words


def test_a_kill_and_a_larger_budget_change_nothing_and_repeat_no_run(studied):
    broken, whole, paid, _ = studied
    ours, theirs = (result_of(session).as_json() for session in (broken, whole))
    assert evaluations(broken.folder) == evaluations(whole.folder)
    assert paid == ours["racers"][0]["evaluations"] <= ours["budget"]
    key = "front" if whole.kind.name == "tradeoff" else whole.kind.name
    assert (ours["kind"], ours["status"]) == (whole.kind.name, "finished")
    assert ours[key]
    assert (ours[key], ours["best"]) == (theirs[key], theirs["best"])
    side_by_side = compare([broken, whole]).tables[-1]
    assert all(first == second for _, first, second in side_by_side.rows)


def test_its_tables_and_reports_hold_what_it_found(studied, tmp_path):
    _, session, _, words = studied
    result = result_of(session)
    found = result.as_json()
    if session.kind.name == "sensitivity":
        assert set(table_of(result, "indices")["name"]) == {"share", "days"}
    elif session.kind.name == "tradeoff":
        assert list(table_of(result, "front")["store"]) == [
            p["values"]["store"] for p in found["front"]
        ]
    else:
        spread, series = found["uncertainty"], table_of(result, "series")
        assert table_of(result, "samples")["days"].mean() == pytest.approx(
            spread["parameters"]["days"]["mean"]
        )
        held = (series["low"] <= series["observed"]) & (series["observed"] <= series["high"])
        assert held[series["period"] == "validation"].mean() == spread["coverage"]["validation"]
    with pytest.raises(InputError, match="which comes from: thalweg"):
        table_of(result, "front" if session.kind.name == "sensitivity" else "indices")
    export(session, tmp_path / "report.html")
    assert words in (tmp_path / "report.html").read_text().partition("<figure")[2]
    for name in ("report.docx", "report.xlsx"):
        export(session, tmp_path / name)
        with zipfile.ZipFile(tmp_path / name) as archive:
            assert any(
                words.encode() in archive.read(n) for n in archive.namelist() if "charts/chart" in n
            )


@pytest.fixture
def anyio_backend():
    return "asyncio"


@pytest.mark.anyio
async def test_its_screens_fit_80_by_24(studied):
    _, session, _, words = studied
    async with dashboard(session, look=Look(colour=session.kind.name != "tradeoff")) as user:
        await user.until(words)
        assert all(text in user.text for text in ("1 Study", "Conclusions", "share", "days"))
        await user.press("down 2 4 5 3")
        assert ("90% band" in user.text) == (session.kind.name == "uncertainty")
        await user.press("1")
        await user.pilot.resize_terminal(40, 12)
        assert "Study" in user.text


def test_a_program_gets_an_ensemble_and_is_paused_and_shown(tmp_path):
    problem = bucket(tmp_path, DATED, 'observed = "flow"\n[errors]\nsd = "sd"')
    session = tmp_path / "s"
    with racing(
        "uncertainty", problem, "--budget", 40, "--session", session, "--json", "--pace", 10
    ) as process:
        wait_until(lambda: (session / "racers/1/study.json").exists())
        thalweg("pause", session)
        output, errors = process.communicate(timeout=60)
    assert "Method: an ensemble smoother, 10 members and 3 updates. Budget: 40 runs." in errors
    assert json.loads(output)["status"] == "paused"
    assert "not yet the posterior" in thalweg("show", session).stdout
    found = thalweg_json("resume", session)["uncertainty"]
    assert found["parameters"]["days"]["mean"] == pytest.approx(8, rel=0.3)
    assert found["errors"]["flow"] == {"boxcox": 1, "sd": None, "autocorrelation": None}


@pytest.mark.parametrize(
    ("kind", "choices", "change", "words"),
    [
        ("sensitivity", {}, ("min = 1, max = 50", "start = 5"), "no min and max for days"),
        ("uncertainty", {}, ("min = 1, max = 50", "start = 5"), "no prior for days"),
        ("sensitivity", {"budget": 5}, (), "morris needs at least 6 runs"),
        ("sensitivity", {"method": "sobel"}, (), "Did you mean 'sobol'"),
        ("sensitivity", {"options": {"groups": True}}, (), "no parameter has a group"),
        ("uncertainty", {"budget": 15}, (), "ensemble needs at least 20 runs"),
        (
            "uncertainty",
            {},
            ("[parameters]", '[objective]\nconstraints = ["days = 9*share"]\n[parameters]'),
            "equality",
        ),
        ("uncertainty", {}, ("[parameters]", "[errors]\nsd = -1\n[parameters]"), "errors.sd"),
        ("uncertainty", {}, ("[parameters]", '[errors]\nsd = "precip"\n[parameters]'), "above 0"),
        ("tradeoff", {}, (), "only one criterion"),
    ],
)
def test_a_study_that_makes_no_sense_is_refused(tmp_path, kind, choices, change, words):
    problem = bucket(tmp_path, PYTHON, 'observed = "flow"')
    problem.write_text(problem.read_text().replace(*change or ("", "")))
    with pytest.raises(InputError, match=words):
        plan_study(
            read_problem_file(problem), next(k for k in STUDY_KINDS if k.name == kind), **choices
        )


def test_a_regularised_pest_case_can_be_traded_off(tmp_path, monkeypatch):
    monkeypatch.setenv("CALLS", str(tmp_path / "calls"))  # where its model counts its runs
    stored = ROOT / "tests" / "sessions" / "stored" / "format-1-0.2-paused" / "tikhonov" / "inputs"
    case = shutil.copytree(stored, tmp_path / "case") / "case.pst"
    result = thalweg_json("tradeoff", case, "--criteria", "sse,mae", "--budget", 40)
    assert result["front"]
