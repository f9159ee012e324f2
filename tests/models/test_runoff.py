"""What holds for GR6J, GR4H, HBV and snow on bands. The fixed scores are from other programs."""

import tarfile

import numpy as np
import pandas as pd
import pytest

import thalweg
from tests.inputs.records import plan, record, score
from tests.inputs.writing import refusal
from tests.models.daily import assert_same_bits_in_any_batch, random_points
from tests.support import shared
from thalweg.models.catalogue import SERIES_MODELS
from thalweg.models.snow import WithSnow

FRAME = record(days=1501)
HOURLY = FRAME.div([24, 24, 1, 24]).set_axis(pd.date_range("2004-03-20", periods=1501, freq="h"))
HBV = [0, 2.5, 0.9, 0.05, 0.1, 100, 0.5, 2, 1.5, 50, 0.1, 0.04, 0.01, 2.5]
BANDS = [1384, 1868, 2169, 2405, 2697]
NEW = pytest.mark.parametrize("kind", ["gr6j", "gr4h", "hbv"])


def model_of(kind, frame=FRAME):
    return SERIES_MODELS[kind]({name: frame[name].to_numpy() for name in frame})


@pytest.mark.parametrize(("kind", "memory"), [("gr6j", 20), ("gr4h", 480)])
def test_it_agrees_with_hydrogr(kind, memory):
    peer, model = getattr(pytest.importorskip("hydrogr._hydrogr"), kind), model_of(kind)
    points = random_points(model, 40)
    points[0, 3], points[1, 3] = memory, 0.5
    for x, flow in zip(points, model.run_batch(points), strict=True):
        stores = np.array([0.3 * x[0], 0.5 * x[2], 0][: len(x) // 2])
        weather, lagged = (FRAME[n].to_numpy().copy() for n in ("precip", "pet")), np.zeros(memory)
        expected = peer(list(x), *weather, stores, lagged, np.zeros(2 * memory))[-1]
        assert np.abs(flow - expected).max() < 1e-5


@pytest.mark.parametrize(
    ("kind", "file", "keys", "point", "nse", "total"),
    [
        ("gr6j", "leaf_river", {}, [250, -0.5, 40, 3.2, 0.2, 8], 0.838643, 4204.570),
        ("gr4h", "hourly_river", {"warmup": 8784}, [700, -1, 150, 5], 0.821639, 1463.005),
        ("hbv", "baskatong", {}, HBV, 0.667916, 20919.29),
        ("gr4j", "X031001001", {"snow": True, "elevations": BANDS}, None, 0.787083, 11129.89),
    ],
)
def test_the_scores_at_a_fixed_set(tmp_path, kind, file, keys, point, nse, total):
    folder = shared("data", "catchments")
    with tarfile.open(folder / "france.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    path = next(tmp_path.rglob(f"{file}.csv"), folder / f"{file}.csv")
    made = plan(path, kind, **{"warmup": 365} | keys)
    run, _ = made.problem.scored_run(np.array(point or [350, -0.5, 90, 1.7, 0.25, 3.74]))
    assert run.value == pytest.approx(nse, abs=1e-6)
    assert run.series.sum() == pytest.approx(total, abs=0.01)
    assert not made.warnings


@NEW
def test_a_run_has_the_same_bits_in_any_batch(kind):
    assert_same_bits_in_any_batch(model_of(kind))


@pytest.mark.parametrize("kind", ["gr6j", "gr4h", "hbv", "bands"])
def test_once_the_years_repeat_all_the_rain_runs_off(kind):
    """With no evaporation, no exchange and no correction of the snow."""
    year = FRAME[:365].assign(pet=0.0)
    model = model_of(kind.replace("bands", "gr6j"), years := pd.concat([year] * 60))
    points = random_points(model, 8)
    points[:, 2 if kind == "hbv" else 1] = kind == "hbv"
    if kind == "bands":
        model = WithSnow(model, years.temp.to_numpy(), None, [0, 300, 900])
        points = np.hstack([points, [[0.3, 5]] * 8])
    assert model.run_batch(points)[:, -365:].sum(axis=1) == pytest.approx(year.precip.sum())


@NEW
def test_it_works_with_every_study(kind):
    frame, keys = HOURLY if kind == "gr4h" else FRAME, {"warmup": 100, "progress": False}
    assert thalweg.calibrate(kind, frame, budget=300, method="auto", **keys).value > 0.7
    names = {p.name for p in SERIES_MODELS[kind].parameters}
    found = thalweg.sensitivity(kind, frame, budget=60, **keys).to_dict()
    assert set(found["sensitivity"]["parameters"]) == names
    found = thalweg.uncertainty(kind, frame, budget=80, method="ensemble", **keys).to_dict()
    assert set(found["uncertainty"]["parameters"]) == names
    both = [{"name": c, "observed": "flow", "criterion": c} for c in ("nse", "abs-bias")]
    assert thalweg.tradeoff(kind, frame, budget=120, observations=both, **keys).to_dict()["front"]


def test_hours_are_consecutive_by_the_instant_and_converted():
    wanted = score(HOURLY, model="gr4h")
    assert score(HOURLY.tz_localize("UTC").tz_convert("Europe/Paris"), model="gr4h") == wanted
    in_litres = HOURLY.assign(flow=HOURLY.flow * 1e6 / 3600)
    converted = score(in_litres, model="gr4h", area=1, units={"flow": "l/s"})
    assert converted == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("kind", "frame", "keys", "words"),
    [
        ("gr4h", FRAME, {}, "a row a day, but this model needs a row an hour"),
        ("gr4h", HOURLY.drop(HOURLY.index[9:12]), {}, "skips 3 hours.*fill=3"),
        ("gr4j", HOURLY, {}, 'there is "gr4h"'),
        ("gr4h", HOURLY, {"snow": True}, "for daily models"),
        ("hbv", FRAME, {"snow": True}, "hbv has its own snow"),
        ("hbv", FRAME, {"elevations": BANDS}, "elevations is for a model with snow=True"),
        ("gr6j", FRAME, {"snow": True, "elevations": []}, "takes 1 to 50 heights"),
    ],
)
def test_what_does_not_suit_is_refused(kind, frame, keys, words):
    with refusal(words):
        plan(frame, kind, **keys)
