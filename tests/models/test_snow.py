"""CemaNeige and Oudin's evaporation. The weather is synthetic, but for the Baskatong's."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.inputs.buckets import csv_of, run
from tests.inputs.writing import plan_of, refusal
from tests.support import race_alone, shared
from thalweg.engine.diagnosis.covariance import linearise
from thalweg.engine.diagnosis.pinning import pinning_warnings
from thalweg.inputs.data.weather import extraterrestrial_radiation, oudin
from thalweg.models import snow
from thalweg.models.catalogue import SERIES_MODELS

DAILY = pytest.mark.parametrize("kind", ["gr4j", "hymod", "crec"])
SNOWY = 'kind = "gr4j"\nsnow = true'
DATES = np.datetime64("2019-01-01") + np.arange(500)
_rng = np.random.default_rng(1)
PRECIP = np.where(_rng.random(500) < 0.4, _rng.gamma(1, 12, 500), 0).round(1)
TEMP = (4 - 14 * np.cos(np.arange(500) / 58) + _rng.normal(0, 4, 500)).round(1)
PET, FLOW = oudin(TEMP, DATES, 47), PRECIP / 2


def with_snow(kind, precip=PRECIP, temp=TEMP):
    return snow.WithSnow(SERIES_MODELS[kind]({"precip": precip, "pet": PET[: len(temp)]}), temp)


def water(model, ctg, kf):
    return model.water(np.array([float(ctg)]), np.array([float(kf)]))[:, 0].copy()


def test_six_days_worked_by_a_prototype():
    model = with_snow("gr4j", np.array([20.0, 10, 0, 5, 0, 0]), np.array([-5.0, 1, 2, 6, 8, 4]))
    wanted = [0, 5, 0.870875, 7.599783, 2.457501, 1.683476]
    assert water(model, 0.25, 3.74) == pytest.approx(wanted, abs=1e-6)


@given(st.floats(0, 1), st.floats(0, 20))
def test_no_water_is_made_and_none_leaves_in_frost(ctg, kf):
    given_out = water(with_snow("gr4j"), ctg, kf)
    assert (given_out >= 0).all()
    assert not given_out[TEMP <= -1].any()
    assert (np.cumsum(given_out) <= np.cumsum(PRECIP) + 1e-9).all()


@DAILY
def test_the_model_gets_rain_and_melt_with_the_same_bits_in_any_batch(kind):
    model, runoff = with_snow(kind), SERIES_MODELS[kind]
    bounds = np.array([(p.low, p.high) for p in runoff.parameters + snow.PARAMETERS])
    points = np.random.default_rng(1).uniform(*bounds.T, (37, len(bounds)))
    points[1, 0], points[4, -1] = bounds[0, 0], 0  # a tiny store; a pack that never melts
    together = model.run_batch(points)
    assert np.array_equal(together[::-1], model.run_batch(points[::-1]))
    for point, flow in zip(points, together, strict=True):
        assert np.array_equal(flow, model.run_batch(point[np.newaxis])[0])
        alone = runoff({"precip": water(model, *point[-2:]), "pet": PET})
        assert np.array_equal(flow, alone.run_batch(point[np.newaxis, :-2])[0])


@DAILY
def test_a_warm_record_runs_as_without_snow_and_says_so(tmp_path, kind):
    data = csv_of(date=DATES, precip=PRECIP, pet=PET, temp=TEMP.clip(min=3), flow=FLOW)
    plain = plan_of(tmp_path, "warmup = 9", f'kind = "{kind}"', data=data)
    plan = plan_of(tmp_path, "warmup = 9", f'kind = "{kind}"\nsnow = true')
    point = [p.typical for p in plain.problem.parameters]
    assert np.array_equal(run(plan, [*point, 0.3, 4])[2], run(plain, point)[2])
    assert "nothing of ctg, kf, since no snow falls" in str(plan.warnings[0])


@np.errstate(all="ignore")
def test_the_thermal_inertia_is_not_called_idle_for_having_no_slope(tmp_path):
    point = np.array([350, 0, 90, 1.7, 0.5371, 4])
    flow = with_snow("gr4j").run_batch(point[np.newaxis])[0] * (1 + np.sin(np.arange(500)) / 50)
    data = csv_of(date=DATES, precip=PRECIP, pet=PET, temp=TEMP, flow=flow)
    problem = plan_of(tmp_path, "", SNOWY, data=data).problem
    local = linearise(problem, point)
    assert local.idle.tolist() == [False] * 4 + [True, False]
    assert not any("ctg" in warning for warning in pinning_warnings(problem, local))


def test_the_baskatong_needs_snow(tmp_path):
    record = shared("data", "catchments", "baskatong.csv").read_text()
    plan = plan_of(tmp_path, "warmup = 365", SNOWY, data=record)
    value, _, flow = run(plan, [350, -0.5, 90, 1.7, 0.25, 3.74])
    assert value == pytest.approx(0.727744, abs=1e-6)
    assert flow.sum() == pytest.approx(19_776.22, abs=0.01)
    assert race_alone("auto", plan.problem, 1000)[0].progress.best.value > 0.85


def test_radiation_is_that_of_fao_56_and_holds_at_the_poles():
    days = np.array(["2021-09-03", "2021-06-21", "2021-12-21"], dtype="datetime64[D]")
    assert extraterrestrial_radiation(days, -20)[0] == pytest.approx(32.2, abs=0.05)  # example 8
    assert oudin(np.array([20.0, -6, -5]), days, -20) == pytest.approx([3.285, 0, 0], abs=0.005)
    for latitude in (70, 90):
        _, summer, winter = extraterrestrial_radiation(days, latitude)
        assert 42 < summer < 46
        assert winter == 0


@pytest.mark.parametrize(
    "columns",
    [
        {"Tmean": TEMP},
        {"temp (°F)": TEMP * 1.8 + 32},
        {"tas [K]": TEMP + 273.15},
        {"tmin": TEMP - 5, "tmax": TEMP + 5},
    ],
)
def test_temperature_stands_in_for_evaporation_in_any_usual_form(tmp_path, columns):
    point, given_pet = [350, 0, 90, 1.7, 0.3, 4], {"temp": TEMP, "pet": PET}
    flows = [
        run(
            plan_of(
                tmp_path, "latitude = 47", SNOWY, data=csv_of(date=DATES, p=PRECIP, q=FLOW, **each)
            ),
            point,
        )[2]
        for each in (columns, given_pet)
    ]
    assert flows[0] == pytest.approx(flows[1])


@pytest.mark.parametrize(
    ("model", "keys", "temp", "cause"),
    [
        (SNOWY, "latitude = 47", {}, "data.latitude is for evaporation.*no column 'temp'"),
        (SNOWY, "", {"pet": PET}, "data.csv has no column 'temp'"),
        (SNOWY, "", {"temp": TEMP}, "no column 'pet'.*add latitude"),
        (SNOWY, "latitude = 147", {"temp": TEMP}, "data.latitude should be less"),
        (SNOWY, "latitude = 47\ndate = []", {"temp": TEMP}, "needs a date for each day"),
        (SNOWY, "latitude = 47", {"temp": TEMP + 273}, "line 2: .* no air temperature in °C"),
        (SNOWY, "latitude = 47", {"temp": np.where(PRECIP > 40, -999, TEMP)}, "is missing"),
        ('kind = "gr4j"\nsnow = "yes"', "", {}, "model.snow must be true or false"),
        ('kind = "gr4j"\nsnwo = true', "", {}, "no key 'model.snwo'.*snow"),
        ('kind = "mccuen-snyder"\nsnow = true', "", {}, "is for daily models"),
        ('kind = "gr4j"', "[parameters]\nkf = { max = 9 }", {}, "Add snow = true"),
    ],
)
def test_what_snow_or_evaporation_lacks_is_named(tmp_path, model, keys, temp, cause):
    with refusal(cause):
        plan_of(tmp_path, keys, model, data=csv_of(date=DATES, precip=PRECIP, flow=FLOW, **temp))
