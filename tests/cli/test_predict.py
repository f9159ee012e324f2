"""`thalweg predict`, on a table and on another problem. The programs are synthetic."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

from tests.inputs.programs.test_pest import FILES, RUN, write_case
from tests.inputs.records import record
from tests.programs import write_problem
from tests.support import ROOT, thalweg, thalweg_json
from thalweg import calibrate, sensitivity, uncertainty
from thalweg.examples import example_folder

LEAF = example_folder("leaf-river")
#: Gives k times the rain, by date, and counts its runs.
SCALED = """echo >> {log}; awk -F, -v k=$(cat in.txt) \
'NR == 1 {{ print "date,q" }} NR > 1 {{ print $1 "," k * $2 }}' rain.csv > out.csv"""


def test_a_table_gets_the_series_the_band_and_the_members(tmp_path):
    uncertainty(LEAF / "problem.toml", budget=3000, session=tmp_path / "s", progress=False)
    record(days=900)[["precip", "pet"]].to_csv(tmp_path / "new.csv")
    words = "predict", "s", "new.csv", "--output", "q.csv", "--members", "m.csv", "--draws", 20
    found = thalweg_json(*words, cwd=tmp_path)
    series, members = (pd.read_csv(tmp_path / name) for name in ("q.csv", "m.csv"))
    assert list(series) == ["date", "simulated", "low", "high"]
    assert members.shape == (900, 21)
    assert members.draw_20[365:].between(series.low[365:], series.high[365:]).mean() > 0.9
    assert (found["draws"], found["scores"], found["written"]) == (20, None, ["q.csv", "m.csv"])
    assert "fits much worse than a calibration" in " ".join(found["warnings"])
    printed = thalweg("predict", "s", LEAF / "leaf-river.csv", "--draws", 20, cwd=tmp_path).stdout
    assert "KGE's alpha" in printed
    assert "of the observed rows" in printed


def test_bad_input_gets_one_message_and_costs_no_file(tmp_path):
    calibrate(LEAF / "problem.toml", budget=30, session=tmp_path / "s", progress=False)
    sensitivity(LEAF / "problem.toml", budget=200, session=tmp_path / "other", progress=False)
    record()[["precip"]].to_csv(tmp_path / "rain.csv")
    record().to_csv(tmp_path / "all.csv")
    before = (tmp_path / "all.csv").read_bytes()
    for words, said in [
        (["s", "rain.csv", "--output", "q.csv"], "no column 'pet'"),
        (["s", "all.csv", "--output", "all.csv"], "one of this problem's inputs"),
        (["s", "all.csv", "--members", "q.csv"], "needs draws"),
        (["other", "all.csv", "--output", "q.csv"], "calibrates nothing"),
    ]:
        errors = thalweg("predict", *words, status=2, cwd=tmp_path).stderr
        assert said in errors
        assert errors.count("\n") == 1
    assert (tmp_path / "all.csv").read_bytes() == before
    assert not (tmp_path / "q.csv").exists()


def test_a_session_with_no_result_is_refused(tmp_path):
    thalweg("run", write_problem(tmp_path, "exit 3"), "--budget", 2, "--json", status=1)
    session = thalweg_json("list")[0]["name"]
    assert "has no result" in thalweg("predict", session, "x.csv", status=2).stderr


def program(folder, rain, log):
    """Its observations, if it has any, are twice the rain."""
    keys = {"output": {"file": "out.csv", "column": "q"}}
    more = '[data]\nfile = "obs.csv"\nobserved = "q"'
    texts = {"rain.csv": rain.to_csv(), "obs.csv": rain.to_frame()[[]].to_csv()}
    return write_problem(folder, SCALED.format(log=log), texts, more=more, **keys)


def test_a_program_runs_the_draws_on_other_inputs_and_resumes(tmp_path):
    rain, log = record(days=40).precip + 1, tmp_path / "log"
    problem = program(tmp_path / "now", rain, tmp_path / "other-log")
    noise = np.random.default_rng(1).normal(0, 0.5, 40)
    (2 * rain + noise).rename("q").to_csv(tmp_path / "now" / "obs.csv")
    thalweg("uncertainty", problem, "--budget", 80, "--session", tmp_path / "s", "--json")
    assert "its own input files" in thalweg("predict", tmp_path / "s", "x.csv", status=2).stderr
    future = record(1, 25, "2070-01-01").precip + 1
    scenario, session = program(tmp_path / "then", future, log), tmp_path / "p"
    words = ["predict", tmp_path / "s", scenario, "--session", session, "--workers", 2]
    words += ["--output", tmp_path / "q.csv", "--pace", 5, "--max-time", "1s", "--json"]
    paused = thalweg(*words)
    assert json.loads(paused.stdout)["status"] == "paused"
    assert "--table prediction" in paused.stderr
    shutil.rmtree(tmp_path / "then")
    shutil.rmtree(tmp_path / "s")
    found = thalweg_json("resume", session)
    assert (found["kind"], found["status"]) == ("prediction", "finished")
    assert log.read_text().count("\n") == found["prediction"]["draws"] + 1
    for table in ("prediction", "members"):
        thalweg("export", session, tmp_path / f"{table}.csv", "--table", table)
    series, members = (pd.read_csv(tmp_path / f"{n}.csv") for n in ("prediction", "members"))
    assert series.date[0] == "2070-01-01"
    assert members.draw_1.tolist() == pytest.approx(2 * future, rel=0.05)
    assert ((series.low < 2 * future.values) & (2 * future.values < series.high)).all()
    for name in ("r.html", "r.xlsx", "r.docx", "r.txt", "r.json"):
        thalweg("export", session, tmp_path / name)
    assert "thalweg predict" in (tmp_path / "r.txt").read_text()


def test_a_pest_case_gives_the_forecasts_of_a_scenario(tmp_path):
    changes = {"++lambdas(0.1, 1)": "++forecasts(unused)"}
    case = write_case(tmp_path / "now", changes)
    study = thalweg_json("uncertainty", case, "--budget", 80, "--session", tmp_path / "s")
    raised = RUN.replace("+ $4", "+ $4 + 100")
    assert raised != FILES["run.sh"]
    scenario = write_case(tmp_path / "then", changes, {"run.sh": raised})
    found = thalweg_json("predict", tmp_path / "s", scenario, "--output", tmp_path / "q.csv")
    before, after = study["uncertainty"]["forecasts"], found["prediction"]["forecasts"]
    for key in ("mean", "low", "high"):
        assert after["unused"][key] == pytest.approx(before["unused"][key] + 100)
    series = pd.read_csv(tmp_path / "q.csv", index_col="name")
    assert series.high["unused"] == pytest.approx(after["unused"]["high"])
    thalweg("compare", tmp_path / "s", found["session"])


def test_a_study_of_release_0_2_predicts(tmp_path, monkeypatch):
    monkeypatch.setenv("CALLS", str(tmp_path / "calls"))  # where its model counts its runs
    stored = ROOT / "tests" / "sessions" / "stored" / "format-1-0.2-paused" / "mcmc-chains"
    session = shutil.copytree(stored, tmp_path / "s")
    words = "predict", session, session / "inputs" / "curve.csv"
    assert "no draws yet" in thalweg(*words, status=2).stderr
    thalweg("resume", session, "--json")
    found = thalweg_json(*words)
    assert found["draws"] == 100
    assert found["coverage"] > 0.8
