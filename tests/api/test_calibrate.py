import asyncio
import datetime
import gc
import pickle
import tempfile
import tracemalloc

import numpy as np
import pandas as pd
import pytest

import thalweg
from tests import support
from thalweg import InputError, RaceError, calibrate
from thalweg.examples import example_folder

LEAF = example_folder("leaf-river")
RECORD = pd.read_csv(LEAF / "leaf-river.csv", parse_dates=["date"], index_col="date")
FRAME = RECORD.iloc[:800]
LINE = {"x": np.arange(20.0), "y": 3 * np.arange(20.0) + 1}
OF_LINE = {"parameters": {"a": (0, 5), "b": (-5, 5)}, "observed": "y"}


def line(parameters, data):
    return parameters["a"] * data["x"] + parameters["b"]


def test_a_frame_gives_what_the_command_gives_for_its_file(tmp_path):
    (tmp_path / "p.toml").write_text(
        f'[model]\nkind = "gr4j"\n[data]\nfile = "{LEAF / "leaf-river.csv"}"\nwarmup = 365\n'
        'validation = 0.3\n[objective]\ncriterion = "kge"\n'
    )
    printed = support.thalweg_json("run", tmp_path / "p.toml", "--method=auto")
    result = calibrate("gr4j", RECORD, criterion="kge", warmup=365, validation=0.3)
    best = printed["best"]
    assert result.to_dict().keys() == printed.keys()
    assert result.to_dict()["best"] == best
    assert (result.value, result.validation) == (best["value"], best["validation"])
    assert result.parameters == best["parameters"]
    assert thalweg.open_session().parameters == best["parameters"]
    assert calibrate(tmp_path / "p.toml").value == result.value


@pytest.mark.parametrize(
    "model",
    [line, lambda p: p["a"] * LINE["x"] + p["b"], lambda p, d: pd.Series(line(p, d)), "a*x + b"],
)
def test_each_form_of_a_model_finds_the_line(model):
    assert calibrate(model, LINE, **OF_LINE).parameters == pytest.approx({"a": 3, "b": 1})


@pytest.mark.parametrize("where", [{"workers": 2}, {"timeout": 30}])
def test_a_closure_gives_the_same_runs_in_other_processes(where):
    def run(**keywords):
        offset = 0.5
        result = calibrate(
            lambda p, d: p["a"] * d["x"] + p["b"] + offset, LINE, budget=30, **OF_LINE, **keywords
        )
        return result.table()["value"].tolist()

    assert run(**where) == run()


def test_the_best_parameters_can_be_passed_to_the_model():
    def value(p):
        return ((p["k"] - [1, 2]) ** 2).sum() + len(range(p["n"])) + p["c"]

    kinds = {"k": {"min": 0, "max": 3, "size": 2}, "n": {"min": 2, "max": 6, "integer": True}}
    result = calibrate(value, parameters=kinds | {"c": 7}, budget=300)
    assert list(result.parameters) == ["k_1", "k_2", "n", "c"]
    assert value(result.parameters) == result.value == pytest.approx(9)
    assert result.validation is None


def test_several_series_may_each_have_a_frame():
    samples = (2 * FRAME["pet"]).iloc[5::40].rename("no3")
    result = calibrate(
        lambda p, d: {"rain": p["a"] * d["precip"], "no3": p["b"] * FRAME["pet"]},
        FRAME.assign(rain=3 * FRAME["precip"]),
        observations=["rain", {"name": "no3", "file": samples, "weight": 2}],
        parameters=OF_LINE["parameters"],
    )
    assert result.parameters == pytest.approx({"a": 3, "b": 2})
    assert list(result.table("series")["series"]).count("no3") == len(samples)


@pytest.mark.parametrize("day", [str, datetime.date.fromisoformat, pd.Timestamp, np.datetime64])
def test_dates_are_text_or_objects(day):
    periods = {"warmup": day("1953-01-01"), "validation": (day("1954-01-01"), day("1954-01-31"))}
    table = pd.DataFrame(calibrate("gr4j", FRAME, budget=5, **periods).table("series"))
    by_period = table.groupby("period")["date"]
    assert by_period.size()["validation"] == 31
    assert by_period.min()["calibration"] == pd.Timestamp("1953-01-01")


def test_keywords_and_data_take_the_place_of_a_files_own():
    problem = thalweg.load_problem(LEAF / "problem.toml")
    result = calibrate(problem, FRAME, criterion="mae", method="dds", budget=10)
    assert result.criterion == "mae"
    assert len(result.table("series")["date"]) == len(FRAME)
    assert calibrate(problem, method="dds", budget=10).criterion == problem.criterion


def test_without_a_session_nothing_is_left_and_all_still_works(tmp_path, monkeypatch, own_home):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    monkeypatch.chdir(scratch)
    result = pickle.loads(pickle.dumps(calibrate("gr4j", FRAME, warmup=100, budget=60)))
    for suffix in ("html", "xlsx", "docx", "txt", "json", "csv"):
        result.export(tmp_path / f"report.{suffix}")
    result.export(tmp_path / "series.csv", table="series")
    assert len(pd.read_csv(tmp_path / "series.csv")) == len(FRAME)
    assert len(result.table()["value"]) == result.evaluations == 60
    assert result.session is result.to_dict()["session"] is None
    assert "<svg" in result._repr_html_()
    report = (tmp_path / "report.txt").read_text()
    assert "thalweg.calibrate('gr4j', data, warmup=100, budget=60)" in report
    assert "scratch" not in report
    assert [*scratch.iterdir(), *own_home.iterdir()] == []


def test_calls_in_a_loop_hold_on_to_nothing():
    def held_after(calls):
        for _ in range(calls):
            calibrate("gr4j", FRAME, warmup=100, method="dds", budget=3)
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    held_after(1)
    tracemalloc.start()
    try:
        first = held_after(2)
        assert held_after(10) - first < 10 * FRAME["flow"].to_numpy().nbytes
    finally:
        tracemalloc.stop()


def test_ctrl_c_gives_the_best_so_far_and_the_same_call_goes_on(tmp_path):
    calls = []

    def counted(parameters, data):
        calls.append(parameters)
        if len(calls) == 25:
            raise KeyboardInterrupt
        return line(parameters, data)

    keywords = {"method": "sce-ua", "budget": 60, **OF_LINE}
    with pytest.raises(KeyboardInterrupt) as caught:
        calibrate(counted, LINE, session=tmp_path / "s", **keywords)
    assert caught.value.result.status == "paused"
    kept = caught.value.result.evaluations
    resumed = calibrate(counted, LINE, session=tmp_path / "s", **keywords)
    assert len(calls) == 25 + 60 - kept < 25 + 60
    assert resumed.table()["a"].tolist() == calibrate(line, LINE, **keywords).table()["a"].tolist()
    longer = calibrate(line, LINE, session=tmp_path / "s", **keywords | {"budget": 80})
    assert longer.evaluations == thalweg.open_session(tmp_path / "s").evaluations == 80
    refusal = support.thalweg("resume", tmp_path / "s", status=2).stderr
    assert "thalweg.calibrate and stores no function" in refusal


def test_a_session_refuses_other_inputs_and_the_command_resumes_it(tmp_path):
    keywords = {"warmup": 100, "budget": 20, "session": tmp_path / "s"}
    calibrate("gr4j", FRAME, **keywords)
    with pytest.raises(InputError, match=r"differs in data\."):
        calibrate("gr4j", FRAME.assign(pet=FRAME["pet"] * 1.1), **keywords)
    printed = support.thalweg_json("resume", tmp_path / "s", "--budget=40")
    assert printed["best"]["value"] == calibrate("gr4j", FRAME, warmup=100, budget=40).value


def test_a_mended_function_starts_afresh_where_every_run_failed(tmp_path):
    with pytest.raises(RaceError, match=r'no attribute.*data\["precip"\]'):
        calibrate(lambda p, d: d.x, LINE, budget=20, session=tmp_path, **OF_LINE)
    mended = calibrate(line, LINE, budget=20, session=tmp_path, **OF_LINE)
    assert mended.value == calibrate(line, LINE, budget=20, **OF_LINE).value


def test_a_result_on_a_bound_is_a_start_for_wider_bounds():
    narrow = calibrate(line, LINE, observed="y", parameters={"a": (0, 2), "b": (-50, 50)})
    assert "start_from=result" in str(narrow.warnings[0])
    wider = calibrate(
        line, LINE, observed="y", parameters={"a": (0, 9), "b": (-50, 50)}, start_from=narrow
    )
    assert wider.table()["value"][0] == pytest.approx(narrow.value)
    assert wider.parameters["a"] == pytest.approx(3)


def test_it_works_within_a_running_event_loop():
    async def main():
        return calibrate(line, LINE, budget=30, **OF_LINE)

    assert asyncio.run(main()).value == calibrate(line, LINE, budget=30, **OF_LINE).value


@pytest.mark.parametrize(
    ("kind", "own", "flags", "key"),
    [
        ("sensitivity", {}, [], "sensitivity"),
        ("uncertainty", {}, [], "uncertainty"),
        ("tradeoff", {"criteria": ["nse", "nse_log"]}, ["--criteria=nse,nse_log"], "front"),
    ],
)
def test_a_study_returns_what_its_command_prints(kind, own, flags, key):
    printed = support.thalweg_json(kind, LEAF / "problem.toml", "--budget=600", *flags)
    result = getattr(thalweg, kind)(LEAF / "problem.toml", budget=600, **own)
    assert result.to_dict()[key] == printed[key]
    assert result.kind == kind
    assert "<svg" in result._repr_html_()


@pytest.mark.parametrize("study", [thalweg.sensitivity, thalweg.uncertainty])
def test_a_larger_budget_extends_a_study_by_the_same_method(study, tmp_path):
    first = study(line, LINE, budget=150, sd=1, session=tmp_path, **OF_LINE)
    longer = study(line, LINE, budget=1600, sd=1, session=tmp_path, **OF_LINE)
    assert longer.to_dict()["racers"][0]["method"] == first.to_dict()["racers"][0]["method"]
    assert longer.to_dict()["budget"] == 1600


@pytest.mark.parametrize(
    ("model", "data", "keywords", "words"),
    [
        ("gr4", FRAME, {}, "there is no model 'gr4'. Did you mean 'gr4j'?"),
        (FRAME, None, {}, "model comes first"),
        ("gr4j", None, {"warmup": 3}, "data is missing"),
        ("gr4j", FRAME, {"criteron": "nse"}, "no keyword 'criteron'. Did you mean 'criterion'?"),
        ("gr4j", FRAME, {"snow": 1}, "snow must be True or False"),
        ("gr4j", FRAME, {"validation": "soon"}, "validation cannot be 'soon'"),
        ("gr4j", FRAME, {"method": [3]}, "method must be a name"),
        ("gr4j", FRAME, {"parameters": {"x1": ("a", 3)}}, "parameters['x1']['min'] must be"),
        ("gr4j", FRAME, {"parameters": {"x1": (1, 2, 3)}}, "must be a (min, max) pair"),
        ("gr4j", FRAME, {"observations": [{"name": "flow", "w": 2}]}, "observations[0]: there"),
        ("gr4j", FRAME.drop(columns="pet"), {}, 'columns={"pet": "..."}'),
        ("gr4j", FRAME.drop(FRAME.index[50]), {}, "data, row 50 (1952-09-17)"),
        ("gr4j", FRAME.iloc[:0], {}, "data has no rows"),
        ("gr4j", FRAME.to_numpy(), {}, "data must be a pandas or Polars frame"),
        ("gr4j", {"precip": [1, 2], "pet": [1]}, {}, "'pet' has 1 and 'precip' has 2"),
        ("tracer", FRAME, {}, "the keyword 'distance' is missing"),
        (line, LINE, {}, "parameters is missing"),
        (line, None, {"parameters": {"a": (0, 1)}}, "called as f(parameters), with no data"),
        (lambda p: 0, FRAME[::-1], {"parameters": {"a": (0, 1)}}, "Sort it by date"),
        (line, LINE, OF_LINE | {"start_from": {"c": 1}}, "start_from has none of the parameters"),
    ],
)
def test_a_refusal_names_what_was_typed(model, data, keywords, words, tmp_path):
    with pytest.raises(InputError) as caught:
        calibrate(model, data, session=tmp_path / "s", **keywords)
    assert words in str(caught.value)
    assert not any(sign in str(caught.value) for sign in (".toml", ".json", "[data]", "[["))
    assert not (tmp_path / "s").exists()
