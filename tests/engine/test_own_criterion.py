"""The user's own criterion, with each kind of model, study and worker."""

import numpy as np
import pytest
from scipy.stats import spearmanr

import thalweg as api
from tests.api.test_predict import RECORD, bucket
from tests.inputs.records import plan, value
from tests.programs import write_files, write_problem
from tests.support import race_alone, thalweg, thalweg_json, value_problem
from thalweg import InputError, calibrate
from thalweg.cli.running.dashboard import lend_problem
from thalweg.sessions.session import Session

QUICK = {"warmup": 100, "progress": False}
SCORE = """
import numpy as np
from pathlib import Path
from helper import WEIGHT

print("loading")
Path({marker!r}).touch()

def misfit(simulated, observed):
    print("scoring")
    return WEIGHT * np.abs(simulated - observed).mean()
"""


def low_flows(simulated, observed):
    simulated **= 0.5  # it may write to what it is given
    observed **= 0.5
    return 1 - np.mean((simulated - observed) ** 2) / observed.var()


def with_a_file(folder):
    RECORD.to_csv(folder / "data.csv")
    (folder / "score.py").write_text(SCORE.format(marker=str(folder / "loaded")))
    (folder / "helper.py").write_text("WEIGHT = 2")
    (folder / "p.toml").write_text(
        'model.kind = "gr4j"\ndata = { file = "data.csv", warmup = 100, validation = 0.2 }\n'
        'objective.criterion = "score.py:misfit"'
    )
    return folder / "p.toml"


@pytest.mark.parametrize("method", ["sce-ua", "dds"])
@pytest.mark.parametrize("model", ["gr4j", bucket, "flow = share*precip + 1"])
def test_it_scores_as_the_same_built_in_one_does(model, method):
    keywords = {"observed": "flow", "method": method, "budget": 40, "validation": 0.3, **QUICK}
    keywords["parameters"] = None if model == "gr4j" else {"share": (0, 1)}
    own = calibrate(model, RECORD, criterion=low_flows, maximize=True, workers=2, **keywords)
    known = calibrate(model, RECORD, criterion="nse", transform="sqrt", **keywords)
    assert own.criterion == "low_flows"
    assert own.table()["value"] == pytest.approx(known.table()["value"])
    assert own.validation == pytest.approx(known.validation)


@pytest.mark.parametrize("criterion", [low_flows, "kge_np"])
def test_auto_gains_from_the_series(criterion):
    problem = plan(RECORD[:800], criterion=criterion, maximize=True).problem
    bounds = [(p.low, p.high) for p in problem.parameters]
    bare = value_problem(lambda x: problem.evaluate(x)[0], bounds, maximize=True)
    target = race_alone("auto", problem, 300)[0].progress.best.value - 1e-3
    with_series, without = (
        sum(
            race_alone("auto", each, 400, seed, target)[0].progress.evaluations
            for seed in (2, 3, 4)
        )
        for each in (problem, bare)
    )
    assert with_series < 0.7 * without


def test_a_file_is_kept_and_is_run_only_to_race(tmp_path):
    problem, session = with_a_file(tmp_path), tmp_path / "s"
    assert thalweg_json("check", problem)["criterion"] == "misfit"
    first = thalweg_json("run", problem, "--budget", 30, "--method", "auto", "--session", session)
    scores = first["best"]["scores"]["calibration"]
    assert scores["rmse"] < first["best"]["value"] < 2 * scores["rmse"]
    for name in ("score.py", "helper.py", "loaded"):
        (tmp_path / name).unlink()
    thalweg("export", session, tmp_path / "r.html")
    assert lend_problem(Session(session)) is None
    assert not (tmp_path / "loaded").exists()
    assert thalweg_json("resume", session, "--budget", 60)["racers"][0]["evaluations"] == 60


def test_fit_looks_for_its_file_where_the_command_is_typed(tmp_path):
    files = {"data/d.csv": "x,y\n1,2\n2,4\n3,6\n4,99\n"}
    write_files(tmp_path, files | {"s.py": "def f(s, o): return print(1) or abs(s - o).sum()"})
    words = "fit", "data/d.csv", "y = min(a * x, 50)", "--criterion", "s.py:f", "--bounds", "a=0:9"
    found = thalweg_json(*words, "--fill", "--budget", 300, cwd=tmp_path)
    assert found["best"]["parameters"]["a"] == pytest.approx(2, 0.01)


def test_it_scores_a_program(tmp_path):
    texts = {"d.csv": "y\n3\n4\n", "s.py": "def worst(s, o): return max(abs(s - o))"}
    more = '[data]\nfile = "d.csv"\nobserved = "y"\n[objective]\ncriterion = "s.py:worst"'
    problem = write_problem(tmp_path, "cat in.txt in.txt > out.txt", texts, more=more)
    assert calibrate(problem, budget=80, progress=False).parameters["k"] == pytest.approx(
        3.5, abs=0.02
    )


def test_it_serves_studies_series_and_stages():
    own = {"criterion": low_flows, "maximize": True}
    front = api.tradeoff("gr4j", RECORD, criteria=["nse", low_flows], budget=80, **own, **QUICK)
    assert list(front.table("front"))[:2] == ["nse", "low_flows"]
    for study in (api.sensitivity, api.uncertainty):
        assert study("gr4j", RECORD, budget=200, **own, **QUICK).criterion == "low_flows"
    alone = value(plan(RECORD, **own))
    series = [{"name": "flow", "weight": 0.5, **own}, {"name": "b", "observed": "flow"}]
    assert value(plan(RECORD, observations=series)) == pytest.approx(
        alone / 2 + value(plan(RECORD))
    )
    stages = [{"parameters": ["x1", "x2"]}, {"parameters": ["x3", "x4"], **own}]
    assert calibrate("gr4j", RECORD, stages=stages, budget=30, **QUICK).criterion == "low_flows"


def test_the_same_call_resumes_and_another_function_is_refused(tmp_path):
    def call(power, budget):
        keywords = {"session": tmp_path / "s", "budget": budget, "method": "dds", **QUICK}
        return calibrate(
            "gr4j", RECORD, criterion=lambda s, o: sum(abs(s - o) ** power), **keywords
        )

    assert [call(1, budget).evaluations for budget in (20, 30)] == [20, 30]
    with pytest.raises(InputError, match="differs in criterion"):
        call(2, 40)
    assert "given in Python" in thalweg("resume", tmp_path / "s", "--json", status=2).stderr
    RECORD.to_csv(tmp_path / "new.csv")
    assert thalweg_json("predict", tmp_path / "s", tmp_path / "new.csv")["scores"]["nse"] > 0


@pytest.mark.parametrize(
    ("criterion", "said"),
    [
        (lambda s, o: 1 / 0, "raised ZeroDivisionError"),
        (lambda s, o: None, "returned None, which is not one number"),
        (lambda s, o: "0.5", "returned '0.5', which is not one number"),
        (lambda s, o: s - o, "returned array.*not one number"),
        (lambda s, o: np.nan, "returned nan"),
        (lambda s: 0, "takes 1 positional argument"),
        (low_flows, "is to be minimised, but .* Set maximize=True"),
        ("nowhere.py:f", "there is no file"),
        ("score.py", "must name a file and a function"),
    ],
)
def test_a_bad_one_is_refused_before_any_run(criterion, said):
    with pytest.raises(InputError, match=said):
        calibrate("gr4j", RECORD, criterion=criterion, **QUICK)


def test_a_run_that_fails_is_never_scored():
    def model(p, data):
        return data["flow"] * (p["k"] if p["k"] > 0.3 else 1 / 0)

    def criterion(simulated, observed):
        assert simulated.mean() < 2.5 * observed.mean(), "too wet"
        return np.nansum(np.abs(simulated - observed))

    keywords = {"observed": "flow", "parameters": {"k": (0, 3)}, "method": "sce-ua", "budget": 60}
    runs = calibrate(model, RECORD, criterion=criterion, **keywords, **QUICK).table()
    assert (np.isnan(runs["value"]) == ((runs["k"] <= 0.3) | (runs["k"] >= 2.5))).all()
    assert "criterion raised AssertionError: too wet" in runs["failure"][runs["k"].argmax()]


def test_kge_np_and_the_transforms_are_as_published():
    frame = RECORD.assign(flow=RECORD.flow.round(1))  # with ties
    run, _ = plan(frame, criterion="kge_np").problem.scored_run(np.array([200, 0.5, 60, 2.2]))
    s, o = run.series[30:], frame.flow.to_numpy()[30:]
    overlap = 1 - np.abs(np.sort(s / s.sum()) - np.sort(o / o.sum())).sum() / 2
    terms = np.array([spearmanr(s, o).statistic, overlap, s.mean() / o.mean()])
    assert run.value == pytest.approx(1 - np.linalg.norm(terms - 1))
    parts = [run.scores["calibration"][f"kge_{name}"] for name in ("r", "alpha", "beta")]
    assert parts == pytest.approx([np.corrcoef(s, o)[0, 1], s.std() / o.std(), terms[2]])
    small = o.mean() / 100
    for name, f in {"inverse": lambda q: 1 / (q + small), "boxcox": lambda q: 4 * q**0.25}.items():
        expected = np.square(f(s) - f(o)).sum()
        assert value(plan(frame, criterion="sse", transform=name)) == pytest.approx(expected)
        assert value(plan(frame, criterion=f"sse_{name}")) == pytest.approx(expected)


def test_kge_of_boxcox_does_not_depend_on_the_unit():
    def scored(factor):
        keywords = {"criterion": "kge", "transform": "boxcox", "parameters": {"a": (0, 1e4)}}
        frame = RECORD.assign(flow=RECORD.flow * factor)
        return value(plan(frame, "flow = a*pet", **keywords), [0.5 * factor])

    assert scored(1) == pytest.approx(scored(1000))
