"""A calibrated model on other data. All records here are synthetic, but for the examples'."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest

import thalweg
from tests.inputs.records import TRUE, record
from thalweg import InputError, calibrate
from thalweg.engine.studies import prediction
from thalweg.examples import example_folder

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
QUICK = {"budget": 120, "progress": False}
NAMED = dict(zip(("x1", "x2", "x3", "x4"), TRUE, strict=True))


def noisy(seed=0, days=1500, **keywords):
    frame = record(seed, days, **keywords)
    return frame.assign(flow=frame.flow * np.random.default_rng(seed).lognormal(0, 0.2, days))


RECORD = noisy()
WEATHER = RECORD.drop(columns="flow")


def warned(result, *arguments, **keywords):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return " ".join(result.predict(*arguments, **keywords).warnings)


def bucket(p, data):
    return np.convolve(data["precip"], p["share"] * 0.5 ** np.arange(1, 9))[: len(data["precip"])]


@pytest.fixture(scope="module")
def fitted():
    return calibrate("gr4j", RECORD, warmup=100, **QUICK)


@pytest.fixture(scope="module")
def study():
    keywords = {"warmup": 100, "method": "ensemble", "budget": 400, "progress": False}
    return thalweg.uncertainty("gr4j", RECORD, start_from=NAMED, **keywords)


@pytest.mark.parametrize(
    ("model", "keywords"),
    [
        ("gr4j", {"snow": True, "elevations": [300, 900], "validation": 0.3}),
        ("hbv", {"criterion": "kge", "transform": "sqrt"}),
        ("gr6j", {"every": "month", "warmup": "2003-06-01"}),
        ("flow = a*precip + b*pet + c", {}),
        (bucket, {"observed": "flow", "parameters": {"share": (0, 1)}}),
    ],
)
def test_on_its_own_weather_it_gives_the_calibrations_series(model, keywords):
    result = calibrate(model, RECORD, **{"warmup": 100} | keywords, **QUICK)
    series, predicted = result.table("series"), result.predict(WEATHER)
    assert [n for n in predicted if n not in WEATHER] == ["date", "simulated", "low", "high"]
    assert (predicted["date"] == series["date"]).all()
    assert (predicted["simulated"] == series["simulated"]).all()
    assert predicted.scores is None
    scored = result.predict(RECORD)
    assert (scored["observed"] == series["observed"]).all()
    assert 0.85 < scored.coverage < 0.98
    if "validation" not in keywords:
        assert scored.scores["value"] == pytest.approx(result.value)


def test_the_snows_threshold_is_the_calibrations():
    result = calibrate("gr4j", RECORD, snow=True, warmup=100, **QUICK)
    expected = result.table("series")["simulated"][:500]
    with pytest.warns(UserWarning, match="'precip' averages"):  # it is a wet year
        assert (result.predict(WEATHER[:500])["simulated"] == expected).all()
    afresh = thalweg.simulate("gr4j", WEATHER[:500], snow=True, parameters=result.parameters)
    assert (afresh["simulated"] != expected).any()


def test_the_band_owes_nothing_to_the_new_observations(fitted):
    plain = fitted.predict(WEATHER)
    with pytest.warns(UserWarning, match="holds only .* too narrow"):
        other = fitted.predict(RECORD.assign(flow=RECORD.flow * 0.4))
    assert (plain["high"] == other["high"]).all()
    assert (plain["low"] <= plain["simulated"] + 1e-12).all()


def test_the_band_holds_floods_in_years_that_it_has_not_seen():
    """The errors grow faster with the flow than Box-Cox allows for."""
    frame = record(3, 12_000)
    spread = 0.05 + 0.4 * frame.flow / frame.flow.quantile(0.99)
    frame["flow"] *= np.random.default_rng(3).lognormal(0, spread.clip(0, 0.6))
    result = calibrate("gr4j", frame[:4000], warmup=365, start_from=NAMED, **QUICK)
    found = pd.DataFrame(result.predict(frame))[4000:].sort_values("simulated")
    inside = found.observed.between(found.low, found.high).to_numpy()
    assert 0.87 < inside.mean() < 0.97
    assert 0.85 < inside[-800:].mean() < 0.97


def test_each_draw_is_a_run_of_the_studys_parameters(study):
    found, samples = study.predict(WEATHER, members=True), pd.DataFrame(study.table("samples"))
    assert found.members.shape == (len(samples), len(WEATHER))
    last = thalweg.simulate("gr4j", WEATHER, parameters=dict(samples.iloc[-1]))
    assert (found.members[-1] == last["simulated"]).all()
    for edge in ("low", "high"):
        assert found[edge] == pytest.approx(study.table("series")[edge])
    assert len(study.predict(WEATHER, draws=7, members=True, workers=2).members) == 7


def test_draws_too_long_to_keep_give_the_same_band(study, monkeypatch):
    exact = study.predict(WEATHER)
    monkeypatch.setattr(prediction, "_MOST_NUMBERS", 1000)
    monkeypatch.setattr(prediction, "_NUMBERS_AT_ONCE", 1000)
    for members in (False, True):
        found = study.predict(WEATHER, members=members)
        assert found["high"][100:] == pytest.approx(exact["high"][100:], rel=0.02)


def test_new_data_is_read_with_the_calibrations_keys_and_units(tmp_path):
    written = pd.DataFrame({
        "P (in)": RECORD.precip / 25.4,
        "pet": RECORD.pet * 10,
        "Q": RECORD.flow * 100 / 86.4,
    })  # fmt: skip
    (tmp_path / "a.csv").write_text("a note\n" + written.to_csv())
    keywords = {"units": {"pet": "0.1 mm", "flow": "m3/s"}, "area": 100, "clip": ["flow"]}
    keywords |= {"columns": {"precip": "P", "flow": "Q"}, "skip": 1, "warmup": 100}
    result = calibrate("gr4j", tmp_path / "a.csv", **keywords, **QUICK)
    (tmp_path / "a.csv").unlink()
    plain = written.rename(columns={"P (in)": "P"}).drop(columns="Q")
    plain.to_csv(tmp_path / "b.csv")
    for data in (plain, tmp_path / "b.csv", plain.to_xarray()):
        assert result.predict(data)["simulated"] == pytest.approx(
            result.table("series")["simulated"]
        )
    found = result.predict(
        RECORD, columns=None, units={"precip": "mm", "pet": "mm", "flow": "mm/d"}
    )
    assert found.scores["nse"] == pytest.approx(result.value)


def test_observations_from_a_file_of_their_own_are_not_needed():
    result = calibrate("gr4j", WEATHER, join=[RECORD[["flow"]]], warmup=100, **QUICK)
    assert "observed" not in result.predict(noisy(1, first="2050-01-01").drop(columns="flow"))


def test_inputs_far_outside_are_named(fitted):
    assert not warned(fitted, record(5, 4000, "2050-01-01")[["precip", "pet"]])
    assert "'precip' averages" in warned(fitted, WEATHER.assign(precip=WEATHER.precip * 1.6))
    storm = WEATHER.assign(precip=WEATHER.precip.mask(np.arange(1500) == 900, 300))
    assert "'precip' reaches 300 mm/day" in warned(fitted, storm)
    assert not warned(fitted, WEATHER.assign(temp=WEATHER.temp + 20))
    assert "All 20 rows are within the warm-up" in warned(fitted, WEATHER[:20])


def test_only_the_columns_that_a_function_reads_matter():
    keywords = {"observed": "flow", "parameters": {"share": (0, 1)}, **QUICK}
    result = calibrate(bucket, RECORD, **keywords)
    assert not warned(result, WEATHER.assign(temp=99.0))
    assert "'precip'" in warned(result, WEATHER * 3)
    with pytest.raises(InputError, match="no column 'precip'"):
        result.predict(WEATHER[["pet"]])
    with pytest.raises(InputError, match=r"a row every 7 days, but .* calibrated on a row a day"):
        result.predict(WEATHER[::7])
    at_hand = calibrate(lambda p: bucket(p, RECORD), RECORD, **keywords)
    assert "reads no column" in warned(at_hand, WEATHER)


def test_a_formula_keeps_its_names():
    curve = {"x (m)": np.arange(10.0), "y": 2 * np.arange(10.0) + np.resize([0.1, -0.1], 10)}
    result = calibrate("y = a*x", curve, **QUICK)
    found = result.predict({"x": [3.0, 11.0], "a": [1, 1]})
    assert found["simulated"] == pytest.approx([6, 22], rel=0.01)
    assert "'x' reaches 30" in warned(result, {"x": [3.0, 30.0]})
    assert "is in cm, where the calibration had it in m" in warned(result, {"x (cm)": [3.0, 4.0]})
    with pytest.raises(InputError, match="no column 'x'"):
        result.predict({"z": [3.0, 4.0]})


def test_several_series_are_each_predicted():
    folder = example_folder("flow-and-nitrate")
    result = calibrate(folder / "problem.toml", **QUICK)
    found = result.predict(folder / "synthetic-record.csv")
    table = pd.DataFrame(found).groupby("series").count()
    assert table.simulated["flow"] == table.high["nitrate"] == table.observed["flow"]
    assert table.observed["nitrate"] == 0
    assert found.scores["nse"] > 0.5


def test_wesp_takes_a_design_storm():
    folder = example_folder("sume")
    tables = {"elements": folder / "elements.csv", "rain": folder / "synthetic-rain.csv"}
    fixed = {"a": 0.01, "kr": 2.0, "ki": 5e8}
    events = pd.read_csv(folder / "synthetic-events.csv", comment="#")[:3]
    result = calibrate("wesp", events, parameters=fixed, budget=10, progress=False, **tables)
    rain = pd.read_csv(tables["rain"], comment="#").query("event in (2, 3)")
    found = result.predict(rain.assign(event=rain.event.map({2: "z", 3: "a"})))
    assert list(found["name"]) == ["z", "a"]
    assert (found["simulated"] == result.table("series")["simulated"][1:]).all()


def test_seasons_that_go_by_the_row_must_begin_alike():
    frame = pd.read_csv(example_folder("monthly-runoff") / "monthly-runoff.csv", comment="#")
    frame = frame[["rain", "runoff"]].set_index(
        pd.period_range("2001-10", periods=len(frame), freq="M")
    )
    result = calibrate("mccuen-snyder", frame, **QUICK)
    assert len(result.predict(frame[12:])["simulated"]) == len(frame) - 12
    with pytest.raises(InputError, match="must begin in October"):
        result.predict(frame[3:])


def test_a_result_predicts_when_stored_or_pickled(fitted, tmp_path):
    expected = fitted.predict(WEATHER)["high"]
    calibrate("gr4j", RECORD, warmup=100, session=tmp_path / "s", **QUICK)
    for result in (thalweg.open_session(tmp_path / "s"), pickle.loads(pickle.dumps(fitted))):
        assert (result.predict(WEATHER)["high"] == expected).all()
    own = calibrate("gr4j", RECORD, warmup=100, criterion=lambda s, o: abs(s - o).sum(), **QUICK)
    assert pickle.loads(pickle.dumps(own)).predict(RECORD).scores["nse"] > 0.5


def test_a_model_file_that_has_changed_is_refused(tmp_path):
    (path := tmp_path / "m.py").write_text("def f(p, data): return p['k'] * data['precip']")
    result = calibrate(f"{path}:f", RECORD, observed="flow", parameters={"k": (0, 1)}, **QUICK)
    assert result.predict(WEATHER)["simulated"] == pytest.approx(
        result.parameters["k"] * WEATHER.precip
    )
    path.write_text("def f(p, data): return data['precip']")
    with pytest.raises(InputError, match=r"m\.py changed"):
        result.predict(WEATHER)


@pytest.mark.parametrize(
    ("data", "keywords", "said"),
    [
        (WEATHER[["precip"]], {}, "no column 'pet'"),
        (WEATHER.resample("MS").sum(), {}, "a row a month, but this model needs a row a day"),
        (WEATHER, {"members": True}, "needs draws"),
        (WEATHER, {"draws": 5}, "has no draws"),
        (WEATHER, {"unit": {}}, "no keyword 'unit'. Did you mean 'units'"),
        (WEATHER, {"units": {"percip": "in"}}, "no column 'percip' is read"),
    ],
)
def test_bad_input_gets_one_message(fitted, data, keywords, said):
    with pytest.raises(InputError, match=said):
        fitted.predict(data, **keywords)


def test_simulate_needs_no_observations():
    truth = record()
    found = thalweg.simulate("gr4j", truth.drop(columns="flow"), parameters=NAMED)
    assert list(found) == ["date", "simulated"]
    assert (found["simulated"] == truth.flow).all()
    assert thalweg.simulate("gr4j", truth, parameters=NAMED).scores["kge"] == pytest.approx(1)
    curve = thalweg.simulate("y = a*x^b", {"x": [1, 2, 3]}, parameters={"a": 2, "b": 2.0})
    assert curve["simulated"].tolist() == [2, 8, 18]

    def line(p, data):
        return np.polyval(p["k"], data["x"])[:: p["way"]]

    own = thalweg.simulate(line, {"x": [1, 2, 3]}, parameters={"k": [2.0, 1.0], "way": -1})
    assert own["simulated"].tolist() == [7, 5, 3]
    problem = example_folder("leaf-river") / "problem.toml"
    assert thalweg.simulate(problem, parameters=NAMED).scores["rows"] == 3352
    assert (thalweg.simulate(problem, truth, parameters=NAMED)["simulated"] == truth.flow).all()


@pytest.mark.parametrize(
    ("model", "parameters", "said"),
    [
        ("gr4j", {"x1": 300}, "no value for x2, x3 and x4"),
        ("gr4j", NAMED | {"x9": 1}, "no such parameter"),
        ("gr4j", NAMED | {"x4": 50}, "holds only from 0.5 to 20"),
        ("gr4j", NAMED | {"x1": np.nan}, "finite number"),
        ("flow = a*rian + pet", {"a": 1}, "no value for rian. Or it may be a column"),
    ],
)
def test_simulate_refuses_parameters_that_do_not_fit(model, parameters, said):
    with pytest.raises(InputError, match=said):
        thalweg.simulate(model, WEATHER, parameters=parameters)
