"""[data]: short names, units, joins, validation, and what a daily model refuses."""

from datetime import date, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.inputs.writing import plan_of, refusal
from tests.support import shared

DAYS = [date(2020, 1, 1) + timedelta(n) for n in range(60)]
RAIN = [float(n % 7) for n in range(60)]
FLOW = [1 + n / 100 for n in range(60)]
ROWS = [f"{day},{rain},2,{flow}" for day, rain, flow in zip(DAYS, RAIN, FLOW, strict=True)]
PET_BY_DAY = [2] * 31 + [3] * 29


def record(header="date,precip,pet,flow", changes=None):
    rows = dict(enumerate(ROWS, 2)) | (changes or {})
    return "\n".join([header, *filter(None, rows.values())])


def series(name, values, days=DAYS):
    return f"date,{name}\n" + "".join(f"{d},{v}\n" for d, v in zip(days, values, strict=False))


def observed(plan):
    return plan.problem.objective.observations


@pytest.mark.parametrize(
    ("header", "keys"),
    [
        ("Date,P,ETP,Q", ""),
        ("Date,P,ETP,Q", 'observed = "flow"'),
        ("Data,Precipitação (mm),Evaporação (mm/dia),Vazão (mm)", ""),
        ("日期,降雨量（mm）,蒸发量,流量", ""),
        ("date,rainfall_mm,PET_mm_day,streamflow", ""),
        ("date,a,b,c", 'columns = { precip = "A", pet = "b" }\nobserved = "c"'),
        ("", "columns = { precip = 2, pet = 3 }\nobserved = 4"),
        ("", 'columns = { precip = 2, pet = 3, flow = 4 }\nobserved = "flow"'),
    ],
)
def test_columns_go_by_their_usual_names(tmp_path, header, keys):
    plan = plan_of(tmp_path, f"warmup = 0\n{keys}", data=record(header))
    assert plan.problem.model.columns["precip"].tolist() == RAIN
    assert observed(plan).values.tolist() == FLOW
    assert not plan.warnings


def test_columns_may_swap_x_and_y(tmp_path):
    model = 'kind = "formula"\nformula = "y = a*x"'
    plan = plan_of(tmp_path, "columns = { x = 2, y = 1 }", model, data="1 10\n2 20\n")
    assert observed(plan).values.tolist() == [1, 2]
    assert observed(plan).predictors["x"].tolist() == [10, 20]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({5: ""}, "line 5: 2020-01-05 follows 2020-01-03, which skips 1 day"),
        ({5: ROWS[2]}, "line 5: 2020-01-03 is there twice"),
        ({5: ROWS[4], 6: ROWS[3]}, "line 5: .* Sort the rows"),
        ({5: "2020-01-04,,2,1"}, r"line 5: 'precip' is missing"),
        ({5: "2020-01-04,-999,2,1"}, r"line 5: 'precip' is missing \('-999'\)"),
        ({5: "2020-01-04,-0.2,2,1"}, "line 5: 'precip' is '-0.2'. It cannot be negative"),
        ({5: "2020-01-04,T,2,1"}, "line 5: 'precip' is 'T', which is not a number"),
        ({5: "2020-01-04,1,2,inf"}, "line 5: 'flow' is 'inf'"),
        ({5: "2020-01-04,1,2,-1"}, r"line 5: 'flow' is -1.*missing = \[-1\]"),
    ],
)
def test_a_faulty_row_is_refused_by_line(tmp_path, changes, message):
    with refusal(f"data.csv, {message}"):
        plan_of(tmp_path, data=record(changes=changes))


@pytest.mark.parametrize(
    ("header", "keys", "message"),
    [
        ("date,P,rain,flow", "", "'precip' could be the column 'P' or 'rain'"),
        ("date,percip,pet,flow", "", "no column 'precip'. Did you mean 'percip'.*columns ="),
        ("date,precip,flow,pet", "", "'flow' in data.csv is 2 on every row"),
        ("date,precip,pet,q2,flow", "", "'flow' in data.csv has no values"),
        ("date,precip,pet,flow (m3/s)", "", "is in m3/s.*area = "),
        ("date,precip,pet,flow", "area = 10", "not the unit.*units = "),
        ("date,precip,pet,flow", 'units = { flow = "barrels" }', "not a known unit"),
        ("date,precip,pet,flow", 'units = { flwo = "l/s" }', "Did you mean 'flow'"),
        ("date,precip,pet,flow", "validation = 30", "share between 0 and 1"),
        ("date,precip,pet,flow", "validation = 2021-01-01", "no row for validation.*2020-02-29"),
        ("date,precip,pet,flow", "validation = 2019-01-01", "no row for calibration"),
        ("date,precip,pet,flow", 'validation = "01/02/2020"', "year first"),
        ("date,precip,pet,flow", "monthly_pet = [60, 90]", "12 values"),
        ("date,precip,pet,flow", f"monthly_pet = {[3] * 12}", "total, or its mean for a day"),
    ],
)
def test_a_faulty_section_names_the_mend(tmp_path, header, keys, message):
    with refusal(message):
        plan_of(tmp_path, keys, data=record(header))


def test_a_concentration_is_converted(tmp_path):
    model = 'kind = "tracer"\ndistance = 500'
    plan = plan_of(tmp_path, model=model, data="t,concentration (µg/L)\n6,250\n10,500\n")
    assert_allclose(observed(plan).values, [0.25, 0.5])


def test_a_validation_share_is_of_the_rows_that_a_formula_can_score(tmp_path):
    table = "x,y\n1,1\n2,2\n3,3\n4,4\n,5\n,6\n,7\n,8\n"
    plan = plan_of(tmp_path, "validation = 0.5", 'kind = "formula"\nformula = "y=a*x"', data=table)
    assert np.flatnonzero(observed(plan).validation).tolist() == [2, 3]


def test_codes_in_flow_are_gaps(tmp_path):
    changes = {5: "2020-01-04,1,2,-99", 6: "2020-01-05,1,2,-9999.0"}
    plan = plan_of(tmp_path, "warmup = 0", data=record(changes=changes))
    assert np.flatnonzero(np.isnan(observed(plan).values)).tolist() == [3, 4]
    assert not plan.warnings


@pytest.mark.parametrize(
    ("name", "keys", "factor"),
    [
        ("flow (m³/s)", "", 2),
        ("Q_cms", "", 2),
        ("flow", 'units = { flow = "m3/s" }', 2),
        ("Q", 'units = { Q = "m3 s-1" }', 2),
        ("Discharge [L/s]", "", 0.002),
        ("flow (mm)", 'units = { flow = "l/s" }', 0.002),
        ("flow_cfs", "", 2 * 0.3048**3),
        ("06_00060_00003", "", 2 * 0.3048**3),
        ("flow (ML/d)", "", 1 / 43.2),
        ("flow (in)", "", 25.4),
        ("flow (mm/day)", "", 1),
    ],
)
def test_flow_becomes_millimetres_a_day(tmp_path, name, keys, factor):
    plan = plan_of(tmp_path, f"area = 43.2\n{keys}", data=record(f"date,precip,pet,{name}"))
    assert_allclose(observed(plan).values, factor * np.array(FLOW), rtol=1e-14)
    assert observed(plan).unit == "mm/day"


@pytest.mark.parametrize(("area", "warning"), [(1, "38.6 times the rain"), (1e5, "only 0.04% of")])
def test_an_unlikely_water_balance_is_doubted(tmp_path, area, warning):
    plan = plan_of(tmp_path, f"area = {area}", data=record("date,precip,pet,flow (m3/s)"))
    assert warning in str(plan.warnings[0])


@pytest.mark.parametrize("split", ["0.25", "2020-02-18", '"2020-02-18"', "2020-02-18T00:00:00Z"])
def test_validation_takes_the_last_scored_rows(tmp_path, split):
    data = record(changes={20: "2020-01-19,1,2,", 21: "2020-01-20,1,2,"})
    found = observed(plan_of(tmp_path, f"warmup = 10\nvalidation = {split}", data=data))
    assert found.validation_from == 48
    assert (found.calibration.sum(), found.validation.sum()) == (36, 12)


@pytest.mark.parametrize(
    ("keys", "pet"),
    [
        (f"monthly_pet = {[62, 87] + [100] * 10}", ""),
        (f'monthly_pet = {[2, 3] + [4] * 10}\nunits = {{ pet = "mm/day" }}', ""),
        ('join = ["pet.csv"]', "date,pet\n2019-12,1\n2020-01,62\n2020-02,87\n"),
        ('join = ["pet.csv"]', "date,pet (mm)\n2020-01-31,62\n2020-02-29,87\n"),
        ('join = ["pet.csv"]', "year,month,pet (mm/day)\n2020,1,2\n2020,2,3\n"),
        (
            'join = ["pet.csv"]',
            "month,pet\nFeb,87\nJan,62\n"
            + "".join(f"{date(2020, m, 1):%b},9\n" for m in range(3, 13)),
        ),
    ],
)
def test_monthly_evaporation_is_spread_over_the_days(tmp_path, keys, pet):
    plan = plan_of(tmp_path, keys, data=record("date,precip,other,flow"), pet=pet)
    assert_allclose(plan.problem.model.columns["pet"], PET_BY_DAY, rtol=1e-14)


def test_files_are_joined_by_date(tmp_path):
    mornings = [f"{day:%d/%m/%Y} 09:00" for day in DAYS]
    plan = plan_of(
        tmp_path,
        'join = ["flow.csv", { file = "pet.csv", columns = { pet = "value" } }]',
        data=series("P", RAIN),
        pet=series("value", PET_BY_DAY[5:], mornings[5:]),
        flow=series("Q", [4, 3, 2, 1], [DAYS[59], DAYS[7], DAYS[5], DAYS[0]]),
    )
    assert plan.problem.model.columns["precip"].tolist() == RAIN[5:]
    assert plan.problem.model.columns["pet"].tolist() == PET_BY_DAY[5:]
    assert_array_equal(observed(plan).values, [2, np.nan, 3, *[np.nan] * 51, 4])
    assert observed(plan).dates[0] == "2020-01-06"
    assert "covers only 2020-01-06 to 2020-02-29, so data.csv loses 5 rows" in str(plan.warnings[0])


@pytest.mark.parametrize(
    ("pet", "message"),
    [
        (series("pet", PET_BY_DAY, DAYS[:9] + DAYS[10:]), "pet.csv has no row for 2020-01-10"),
        (series("pet", [2, "", 2]), "pet.csv, line 3: 'pet' is missing"),
        (series("pet", [2, 2], DAYS[:1] * 2), "pet.csv, line 3: 2020-01-01 is there twice"),
        (series("pet", [2], ["1999-01-01"]), "no date in common"),
        ("pet\n1\n2\n", "no dates were found in pet.csv"),
        ("date,pet,precip\n2020-01-01,1,2", "'precip' in data.csv or 'precip' in pet.csv"),
    ],
    ids=["hole", "gap", "twice", "apart", "undated", "in both"],
)
def test_a_faulty_join_is_refused(tmp_path, pet, message):
    with refusal(message):
        plan_of(tmp_path, 'join = ["pet.csv"]', data=record("date,precip,other,flow"), pet=pet)


def test_a_skipped_day_is_only_doubted_for_a_users_own_model(tmp_path):
    (tmp_path / "model.py").write_text("")
    keys = 'observed = "flow"\n[parameters]\na = { start = 1 }'
    model = 'kind = "python"\nfunction = "model.py:run"'
    plan = plan_of(tmp_path, keys, model, data=record(changes={5: ""}))
    assert "line 5: 2020-01-05 follows 2020-01-03" in str(plan.warnings[0])


def test_a_python_model_gets_plain_names_and_iso_dates(tmp_path):
    (tmp_path / "model.py").write_text(
        "def run(p, data):\n"
        "    assert data['date'][0] == '2020-01-30'\n"
        "    return p['a'] * data['precip'] + data['heat']\n"
    )
    plan = plan_of(
        tmp_path,
        'observed = "q"\njoin = ["heat.csv"]\n[parameters]\na = { start = 1 }',
        'kind = "python"\nfunction = "model.py:run"',
        data="Date;Precip (mm);Q\n31/01/2020;2,5;5\n30/01/2020;1;3\n",
        heat="date,heat\n2020-01-30,1\n2020-01-31,-1\n",
    )
    plan.problem.model.prepare()
    assert plan.problem.evaluate([[2]]).tolist() == [1]


@pytest.mark.parametrize(
    ("name", "keys", "first"),
    [
        ("03290500_dv.txt", "", 171),
        ("01031500_streamflow_qc.txt", ", columns = { flow = 5 }", 778),
    ],
)
def test_an_agencys_flow_joins_untouched(tmp_path, name, keys, first):
    path = shared("data", "as-distributed", name)
    days = [date(2012, 7, 1) + timedelta(n) for n in range(9)]
    units = 'units = { flow = "cfs" }' if keys else ""
    section = f"area = 86.4\n{units}\njoin = [{{ file = '{path}'{keys} }}]"
    plan = plan_of(tmp_path, section, data=series("precip,pet", ["1,2"] * 9, days))
    assert observed(plan).values[0] == pytest.approx(first * 0.028316846592)
