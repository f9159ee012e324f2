"""Time steps, zones, means and periods, on synthetic data."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.inputs.buckets import (
    BARE,
    COMMAND,
    DATED,
    PYTHON,
    bucket_plan,
    csv_of,
    means,
    record,
    run,
)
from tests.inputs.writing import plan_of, refusal
from tests.support import shared
from thalweg.engine.arrays import later
from thalweg.inputs.problem_file import read_problem_file
from thalweg.inputs.time.pairing import Means

FLOW = 'observed = "flow"\n'
DATES, RAIN, Q, _ = record("2019-01-01", 731, 1)
FORCING, DAILY = csv_of(date=DATES, precip=RAIN), csv_of(date=DATES, precip=RAIN, flow=Q)
EXACT = pytest.approx(0, abs=1e-18)
STEPS = {
    "minute": ("2020-03-01T00:00", 1),
    "quarter": ("2020-03-01T00:00", 15),
    "hour": ("2020-03-01T00:00", 60),
    "day": ("2020-03-01", 1),
    "week": ("2020-03-01", 7),
    "month": ("2020-03", 1),
    "year": ("1981", 1),
}
MODELS = pytest.mark.parametrize("model", [PYTHON, DATED, BARE], ids=["python", "dated", "bare"])


def observations_of(plan):
    return plan.problem.objective.observations


@MODELS
@pytest.mark.parametrize("step", STEPS)
def test_any_step_runs_in_one_file_or_joined_with_validation_first(tmp_path, model, step):
    dates, rain, flow, _ = record(STEPS[step][0], 40, STEPS[step][1])
    keys = f'{FLOW}validation = ["{dates[4]}", "{dates[13]}"]\nwarmup = "{dates[4]}"\n'
    gauge = csv_of(date=dates[::-1][:38], flow=flow[::-1][:38])
    for more, data in ("", {"flow": flow}), ('join = ["gauge.csv"]', {}):
        forcing = csv_of(date=dates, precip=rain, **data)
        plan = bucket_plan(tmp_path, model, keys + more, forcing, gauge=gauge)
        assert run(plan)[:2] == (EXACT, None)
        assert observations_of(plan).periods.tolist() == [0] * 4 + [2] * 10 + [1] * 26
        assert plan.warnings == []


@pytest.mark.parametrize("step", STEPS)
def test_any_step_runs_with_a_formula_in_stages(tmp_path, step):
    dates, rain, *_ = record(STEPS[step][0], 40, STEPS[step][1])
    keys = f'calibration = ["{dates[20]}", "{dates[39]}"]\n[[stages]]\nparameters = ["a"]'
    data = csv_of(date=dates, x=rain, y=2 * rain)
    plan = plan_of(tmp_path, keys, 'kind = "formula"\nformula = "y = a*x"', data=data)
    assert run(plan, [3])[0] == pytest.approx(np.square(rain[20:]).sum())


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        ("quarter", "a row every 15 min, but this model needs a row a day"),
        ("hour", "has hourly rows, but this model needs a row a day: it is daily"),
        ("week", "skips 6 days"),
        ("month", "a row a month, but this model needs a row a day"),
        ("year", "a row a year, but"),
    ],
)
def test_a_daily_model_says_what_the_rows_are(tmp_path, step, cause):
    dates, rain, flow, _ = record(STEPS[step][0], 60, STEPS[step][1])
    with refusal(cause):
        plan_of(tmp_path, data=csv_of(date=dates, precip=rain, pet=rain, flow=flow))


def stamped(instants, hours):
    clock = instants + np.multiply(hours, 60).astype(int)
    hours = np.broadcast_to(hours, len(clock))
    zones = [f"{'-' if h < 0 else '+'}{int(abs(h)):02}:{int(abs(h) % 1 * 60):02}" for h in hours]
    return [f"{time}:00{zone}" for time, zone in zip(clock, zones, strict=True)]


@pytest.mark.parametrize("hours", [-5, 5.5, np.where(np.arange(72) < 49, 2, 1)])
@pytest.mark.parametrize("how", ["joined", "own file", "program", "newest first"])
def test_times_with_zones_are_paired_by_the_instant(tmp_path, hours, how):
    instants, rain, flow, _ = record("2021-10-29T00:00", 72, 60)
    forcing = csv_of(time=[f"{time}Z" for time in instants], precip=rain)
    order = slice(None, None, -1 if how == "newest first" else 1)
    gauge = csv_of(time=stamped(instants, hours)[order], flow=flow[order])
    if how == "joined":
        plan = bucket_plan(tmp_path, PYTHON, FLOW + 'join = ["g.csv"]', forcing, g=gauge)
    elif how == "own file":
        keys = '[[observations]]\nname = "flow"\nfile = "g.csv"'
        plan = bucket_plan(tmp_path, PYTHON, keys, forcing, g=gauge)
    else:
        plan = bucket_plan(tmp_path, DATED, FLOW, forcing, data=gauge)
    assert run(plan)[:2] == (EXACT, None)
    assert observations_of(plan).calibration.sum() == 72


def test_zones_by_name_count_and_a_file_without_is_doubted(tmp_path):
    instants, rain, flow, _ = record("2021-06-01T00:00", 72, 60)
    forcing, keys = csv_of(time=stamped(instants, 0), precip=rain), FLOW + 'join = ["g.csv"]'
    usgs = csv_of(datetime=instants - np.timedelta64(300, "m"), tz_cd=["CDT"] * 72, flow=flow)
    assert run(bucket_plan(tmp_path, PYTHON, keys, forcing, g=usgs))[0] == EXACT
    plan = bucket_plan(tmp_path, PYTHON, keys, forcing, g=csv_of(time=instants, flow=flow))
    assert run(plan)[0] == EXACT
    assert str(plan.warnings[0]).startswith("data.csv states its time zone and g.csv does not")


@MODELS
@pytest.mark.parametrize(
    "rows",
    [
        np.arange(9, 731, 28),
        np.flatnonzero(DATES.astype("M8[M]") + np.timedelta64(14, "D") == DATES),
    ],
)
def test_samples_a_month_apart_are_paired_by_day(tmp_path, model, rows):
    grab = csv_of(date=DATES[rows], flow=Q[rows])
    plan = bucket_plan(tmp_path, model, FLOW + 'join = ["g.csv"]', FORCING, g=grab)
    assert run(plan)[0] == EXACT
    assert np.array_equal(plan.problem.objective.rows, rows)


def test_a_programs_dates_pair_it_with_samples_and_one_outside_is_named(tmp_path):
    rows = [40, 3, 3, 500]
    grab = csv_of(date=DATES[rows], flow=Q[rows])
    assert run(bucket_plan(tmp_path, DATED, FLOW, FORCING, data=grab))[0] == EXACT
    late = grab + "2021-02-03,1\n"
    failure = run(bucket_plan(tmp_path, DATED, FLOW, FORCING, data=late))[1]
    assert "out.csv (2019-01-01 to 2020-12-31) does not cover 2021-02-03" in failure
    keys = FLOW + "calibration = [2019, 2020]"
    assert run(bucket_plan(tmp_path, DATED, keys, FORCING, data=late))[0] == EXACT
    other = grab.replace("2019", "1999").replace("2020", "2000")
    assert "no date in common" in run(bucket_plan(tmp_path, DATED, FLOW, FORCING, data=other))[1]


@MODELS
@pytest.mark.parametrize(
    ("every", "unit", "stamp"),
    [("month", "M", None), ("month", "M", 0), ("month", "M", 14), ("year", "Y", None)],
)
def test_daily_output_is_scored_against_monthly_or_yearly_means(
    tmp_path, model, every, unit, stamp
):
    periods, flow = means(DATES, Q, unit)
    dates = periods if stamp is None else later(periods.astype("datetime64[D]"), stamp)
    gauge, keys = csv_of(date=dates, flow=flow), f'{FLOW}every = "{every}"\n'
    plans = [bucket_plan(tmp_path, model, keys + 'join = ["g.csv"]', FORCING, g=gauge)]
    assert run(plans[0])[2] == pytest.approx(flow)
    if model == DATED:
        plans.append(bucket_plan(tmp_path, model, keys, FORCING, data=gauge))
        assert run(plans[1])[2] == pytest.approx(flow)
    assert observations_of(plans[-1]).dates == list(map(str, periods))
    if stamp != 14:
        with refusal(f'has a row a {every}, and data.csv has a row a day.*every = "{every}"'):
            bucket_plan(tmp_path, model, FLOW + 'join = ["g.csv"]', FORCING, g=gauge)


@MODELS
def test_both_means_skip_the_gaps_and_a_month_across_two_periods_is_not_scored(tmp_path, model):
    flow = Q.copy()
    flow[62:85] = flow[90:120] = np.nan  # most of March, and all April
    keys = FLOW + 'every = "month"\nwarmup = 35\nvalidation = 2020-10-15'
    plan = bucket_plan(tmp_path, model, keys, csv_of(date=DATES, precip=RAIN, flow=flow))
    value, _, series = run(plan)
    observations = observations_of(plan)
    assert value == EXACT
    assert series[2] == observations.values[2] == pytest.approx(np.nanmean(flow[59:90]))
    assert np.isnan(observations.values[3])
    assert series[3] == pytest.approx(Q[90:120].mean())
    assert observations.periods.tolist() == [0, 0, *[1] * 19, 3, 2, 2]


def test_a_month_that_the_model_covers_in_part_is_left_out(tmp_path):
    periods, flow = means(DATES, Q, "M")
    forcing, keys = csv_of(date=DATES[:-1], precip=RAIN[:-1]), FLOW + 'every = "month"\n'
    gauge = csv_of(month=periods, flow=flow)
    plan = bucket_plan(tmp_path, PYTHON, keys + 'join = ["g.csv"]\nwarmup = 40', forcing, g=gauge)
    assert observations_of(plan).periods.tolist() == [0, 0, *[1] * 21]
    assert "does not cover 1 value of 'flow', left out for that. The first is for 2020-12" in str(
        plan.warnings[0]
    )
    assert "not cover 2020-12" in run(bucket_plan(tmp_path, DATED, keys, forcing, data=gauge))[1]


def test_a_year_may_begin_in_any_month(tmp_path):
    keys, water_year = FLOW + 'every = "year"\nfirst_month = 10\n', Q[273:639].mean()
    assert observations_of(bucket_plan(tmp_path, PYTHON, keys, DAILY)).values[1] == pytest.approx(
        water_year
    )
    plan = bucket_plan(
        tmp_path, PYTHON, keys + 'join = ["g.csv"]', FORCING, g="year,flow\n2020,1\n"
    )
    assert run(plan)[2] == pytest.approx([water_year])


def test_hours_meet_days_either_way_round(tmp_path):
    hours, rain, flow, _ = record("2020-03-01T00:00", 24 * 6, 60)
    keys, daily = FLOW + 'join = ["g.csv"]\n', means(hours, flow, "D")
    forcing, gauge = csv_of(date=hours, precip=rain), csv_of(date=daily[0], flow=daily[1])
    assert run(bucket_plan(tmp_path, PYTHON, keys + 'every = "day"', forcing, g=gauge))[0] == EXACT
    assert "midnight" in str(bucket_plan(tmp_path, PYTHON, keys, forcing, g=gauge).warnings[0])
    gauge = csv_of(date=hours, flow=np.repeat(Q[425:431], 24) + np.tile([-1, 1], 72))
    assert run(bucket_plan(tmp_path, PYTHON, keys + 'every = "day"', FORCING, g=gauge))[0] == EXACT
    with refusal('g.csv has hourly rows, and data.csv has a row a day.*every = "day"'):
        bucket_plan(tmp_path, PYTHON, keys, FORCING, g=gauge)


def test_a_built_in_model_meets_monthly_totals(tmp_path):
    forcing, point = csv_of(date=DATES, precip=RAIN, pet=RAIN * 0 + 2, flow=Q), [350, 0, 90, 1.7]
    periods, flow = means(DATES, run(plan_of(tmp_path, data=forcing), point)[2], "M")
    totals = flow * np.unique(DATES.astype("M8[M]"), return_counts=True)[1]
    keys = 'join = ["g.csv"]\nobserved = "total"\nevery = "month"\ncalibration = [2020, 2020]'
    plan = plan_of(tmp_path, keys, g=csv_of(month=periods, **{"total (mm/month)": totals}))
    assert run(plan, point)[0] == pytest.approx(1, abs=1e-12)
    assert plan.warnings == []


def test_a_formula_and_instructions_are_averaged_too(tmp_path):
    keys = 'every = "month"\n[[stages]]\nparameters = ["a"]\nby = "site"'
    data = csv_of(
        date=DATES, x=np.where(RAIN > 9, np.nan, RAIN), y=2 * RAIN, site=DATES[90] > DATES
    )
    plan = plan_of(tmp_path, keys, 'kind = "formula"\nformula = "y = a*x"', data=data)
    assert run(plan, [2])[0] == EXACT
    assert [len(group.rows) for group in plan.stages[0].groups] == [3, 21]
    (tmp_path / "q.ins").write_text("pif ~\n" + "".join(f"l1 !q{n}!\n" for n in range(731)))
    model = COMMAND + 'instructions = { "q.ins" = "bare.txt" }'
    plan = bucket_plan(tmp_path, model, FLOW + 'every = "year"', DAILY)
    assert run(plan)[2] == pytest.approx(means(DATES, Q, "Y")[1])


@given(st.lists(st.integers(0, 400), min_size=1, max_size=12), st.integers(1, 9))
def test_means_are_right_and_have_the_same_bits_in_any_batch(counts, runs):
    values = np.random.default_rng(1).normal(size=(runs, sum(counts) + 1))
    mean = Means(np.arange(sum(counts)), np.array(counts))
    assert np.array_equal(mean(values), [mean(row) for row in values], equal_nan=True)
    parts = np.split(values[0], np.cumsum(counts))[:-1]
    wanted = [part.mean() if len(part) else np.nan for part in parts]
    assert mean(values[0]) == pytest.approx(wanted, nan_ok=True)


@pytest.mark.parametrize(
    ("keys", "lengths"),
    [
        ("calibration = [2019-02-01, 2019-02-28]", {0: 31, 1: 28, 3: 672}),
        (
            'calibration = [2020, 2020]\nvalidation = ["2019-03", "2019-04"]',
            {0: 59, 1: 366, 2: 61, 3: 245},
        ),
        ("validation = [2019-03-01, 2019-03-31]", {1: 700, 2: 31}),
        ("warmup = 2019-01-11\nvalidation = 2020-12-01", {0: 10, 1: 690, 2: 31}),
        ("calibration = [2019-01-01, 2019-04-10]\nvalidation = 0.3", {1: 70, 2: 30, 3: 631}),
    ],
)
def test_periods_are_ranges_of_dates_whose_ends_count(tmp_path, keys, lengths):
    periods = observations_of(bucket_plan(tmp_path, PYTHON, FLOW + keys, DAILY)).periods
    assert dict(zip(*np.unique(periods, return_counts=True), strict=True)) == lengths


def test_a_last_day_counts_to_its_last_hour(tmp_path):
    hours, rain, flow, _ = record("2020-03-01T00:00", 72, 60)
    keys = FLOW + "calibration = [2020-03-01T22:00:00-02:00, 2020-03-02]"
    with refusal("ends on 2020-03-02, before"):
        bucket_plan(tmp_path, PYTHON, keys, csv_of(t=stamped(hours, 24), precip=rain, flow=flow))
    plan = bucket_plan(tmp_path, PYTHON, keys, csv_of(t=stamped(hours, 0), precip=rain, flow=flow))
    assert plan.problem.objective.rows.tolist() == list(range(24, 48))


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (
            "calibration = [2019, 2020-01-01]\nvalidation = [2020, 2020]",
            "data.calibration.*data.validation.*overlap from 2020",
        ),
        ("calibration = [2019, 2020]\nvalidation = 2020-06-01", "overlap from 2020-06-01"),
        (
            "calibration = [1990, 1999]",
            r"data.calibration = \[1990, 1999\] leaves no row.*2019-01-01 to 2020-12-31",
        ),
        ("validation = [1990, 1999]", "leaves no row for validation"),
        ("warmup = 2021-01-01", "data.warmup = 2021-01-01 leaves no row"),
        ("warmup = -1", "cannot be below 0"),
        ("calibration = [2020-01-01, 2019-01-01]", "Swap the dates"),
        ("calibration = [2020-01-01]", "needs two dates"),
        ('calibration = ["1/2/2019", "2020-13"]', "cannot be '1/2/2019'. Write a date year first"),
        (
            "calibration = [2019, 2020]\ndate = []",
            "data.calibration goes by date, but the rows have no dates",
        ),
        ('every = "month"\ndate = []', "data.every needs dates"),
        ('every = "week"', "data.every cannot be 'week'"),
    ],
)
def test_bad_periods_are_named(tmp_path, keys, cause):
    with refusal(f"problem.toml: .*{cause}"):
        bucket_plan(tmp_path, PYTHON, FLOW + keys, DAILY)


@pytest.mark.parametrize(
    "name",
    [
        "time-zones/p",
        "time-zones/dst-join",
        *(f"samples/grab{n}" for n in ("", "15-join", "28-join")),
    ],
)
def test_the_reported_files_fit_at_their_true_parameters(name):
    plan = read_problem_file(shared("data", "faults", f"{name}.toml"))
    shares = [[share, 8] for share in np.arange(0.3, 0.9, 0.1)]
    assert plan.problem.evaluate(shares).min() < 1e-6
