"""Records as agencies write them, and the keys that settle them. All the data is synthetic."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.inputs.records import OTHER, TRUE, as_csv, plan, record, said, score, value
from tests.inputs.writing import plan_of, refusal, table_of
from thalweg import calibrate
from thalweg.inputs.data.units import parse_unit
from thalweg.inputs.files import Files
from thalweg.inputs.problem_file import read_plan
from thalweg.inputs.tables.arranging import arranged
from thalweg.sessions.results.wording import as_keywords

FRAME = record()
WEATHER = FRAME[["precip", "pet"]]
OWN = {"model": lambda p, d: p["a"] * d["precip"], "observed": "flow", "parameters": {"a": (0, 1)}}


def as_filled(rows):
    frame = FRAME.copy()
    frame.iloc[rows, :3] = np.nan
    return frame.assign(precip=frame.precip.fillna(0), pet=frame.pet.interpolate())


@pytest.mark.parametrize("how", ["empty", "absent", "absent in a join"])
def test_a_gap_is_refused_with_the_fill_that_bridges_it(how):
    rows, keys = [50, 100, 101, 102], {}
    data, expected = FRAME.drop(FRAME.index[rows]), as_filled(rows)
    if how == "absent in a join":
        data, keys = FRAME[["flow"]], {"join": data[["precip", "pet"]]}
    else:
        data = data.reindex(FRAME.index) if how == "empty" else data
        expected.iloc[rows, 3] = np.nan
    for fill in (0, 2):
        with refusal("fill=3"):
            plan(data, fill=fill, **keys)
    made = plan(data, fill=3, **keys)
    assert value(made) == pytest.approx(score(expected), abs=1e-12)
    assert "with 0 on 4 rows, in 2 gaps from 2003-02-20; 2003-04-11." in said(made, "filled")
    assert value(plan(data, fill=3, **keys, **OWN), [1]) == score(expected, [1], **OWN)


def test_clip_makes_negative_values_0_but_codes_stay_gaps():
    data = FRAME.copy()
    data.iloc[[5, 6], 1] = -0.3
    with refusal(r'clip=\["precip", "pet"\]'):
        plan(data, clip="precip")
    made = plan(data, clip=["pet"])
    assert value(made) == score(data.clip(lower=0))
    assert "2 rows, down to -0.3" in said(made, "clipped")
    data.iloc[7, 1] = -999
    with refusal("fill=1"):
        plan(data, clip=["pet"])
    with refusal("change its sign"):
        plan(FRAME.assign(pet=-FRAME.pet))


@pytest.mark.parametrize(
    ("written", "shift", "moved"),
    [
        ("2020-03-01", "-1d", "2020-02-29"),
        ("2020-03-01 09:00", "-9 hours", "2020-03-01"),
        ("2020-03-01", "+30min", "2020-03-01T00:30:00"),
        ("2020-03-31", "-1mo", "2020-02-29"),
        ("2020-03", "-1mo", "2020-02"),
    ],
)
def test_shift_moves_the_dates(tmp_path, written, shift, moved):
    assert (
        str(arranged(table_of(tmp_path, f"date,q\n{written},1", shift=shift)).dates()[0]) == moved
    )


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"shift": "1"}, "such as"),
        ({"shift": "99999y"}, "out of the calendar"),
        ({"shift": "1d", "date": []}, "needs dates"),
        ({"where": {"sation": 1}}, "no column 'sation'"),
        ({"where": {"pet": {"a": 1}}}, "a text, a number"),
        ({"clip": "snow"}, "no column 'snow'"),
    ],
)
def test_a_key_that_cannot_be_met_is_refused(keys, words):
    with refusal(words):
        plan(FRAME, **keys)


def test_levels_that_follow_flows_are_noticed_but_a_change_of_quality_is_not(tmp_path):
    late = FRAME.index > "2004"
    gauge = FRAME[["flow"]].assign(flow=FRAME.flow.mask(late, 1.5), PARAM=1 + late, QN=3 + late)
    path = as_csv(gauge, tmp_path)
    assert "where = { PARAM = 1 }" in said(plan(WEATHER, join=path), "implausible-data")
    assert score(WEATHER, TRUE, join=[{"file": path, "where": {"PARAM": 1}}]) == 1
    both = pd.concat({"up": FRAME.flow, "down": 2 * FRAME.flow}, names=["place"])
    assert 'place = "up"' in said(plan(WEATHER, join=both, every="month"), "implausible-data")
    assert score(FRAME.assign(QN=3 + late, flag=np.where(late, "P", "A")), TRUE) == 1


@pytest.mark.parametrize(
    ("column", "times", "words"),
    [("precip", 10, "0.1 mm"), ("precip", 20, "any basin"), ("pet", 5, "any climate")],
)
def test_implausible_inputs_are_doubted(column, times, words):
    made = plan(FRAME.assign(**{column: times * FRAME[column]}))
    assert words in said(made, "implausible-data")
    assert len(made.warnings) == 1


def test_units_may_be_scaled():
    assert parse_unit("1/10 mm") == parse_unit("0,1mm") == parse_unit("1e-4 m")
    assert parse_unit("1000 m3/day") == parse_unit("ML/day")
    assert parse_unit("0 mm") is None
    point = [*OTHER, 0.3, 4]
    tenths = FRAME.assign(temp=10 * FRAME.temp)
    found = score(tenths, point, snow=True, units={"temp": "0.1 degC"})
    assert found == pytest.approx(score(FRAME, point, snow=True))


@pytest.mark.parametrize(
    ("column", "size", "units"),
    [
        ("err", 0.01, {}),
        ("err (m3/s)", 0.01, {}),
        ("err (l/s)", 10, {}),
        ("err", 10, {"err": "l/s"}),
    ],
)
def test_a_column_of_errors_is_converted_with_the_flow(column, size, units):
    keys = {"area": 8.64, "units": {"flow": "m3/s"} | units, "errors": {"sd": "err"}}
    made = plan(FRAME.assign(**{column: size}), **OWN, **keys)
    np.testing.assert_allclose(made.problem.errors.sd, 0.1)


def test_the_error_of_a_mean_is_smaller_by_the_root_of_its_rows():
    data = FRAME.assign(err=0.1, flow=FRAME.flow.mask(FRAME.index < "2003-01-28"))
    made = plan(data, every="month", errors={"sd": "err"})
    np.testing.assert_allclose(made.problem.errors.sd[:2], 0.1 / np.sqrt([4, 28]))
    assert "error of each row" in said(made, "errors-of-means")


def test_a_code_or_a_fixed_form_tells_the_decimal_mark(tmp_path):
    for text in (
        "t;q\n1;3.392\n2;-999.000",
        "# gaps are -999.000\nt;q\n1;3.392",
        "t;q\n" + "1;3,392\n" * 30,
    ):
        assert table_of(tmp_path, text).numbers("q")[0] == 3.392
    with refusal("decimals or thousands"):
        table_of(tmp_path, "t;q\n" + "1;3,392\n2;980\n" * 30).numbers("q")
    path = as_csv(FRAME[["flow"]] + 1, tmp_path, sep=";", float_format="%.3f")
    made = plan(WEATHER, join=path, decimal=".")
    assert made.problem.objective.observations.values[0] == round(FRAME.flow.iloc[0] + 1, 3)


def test_a_monthly_column_beside_the_columns_a_day_stays_monthly(tmp_path):
    text = f"date,mean,{','.join(f'Q{day:02}' for day in range(1, 32))}\n"
    text += "".join(f"2003-0{month}-01,0.5,{','.join(map(str, range(31)))}\n" for month in (2, 1))
    assert len(arranged(table_of(tmp_path, text), ["mean"], lambda _: True)) == 2
    daily = arranged(table_of(tmp_path, text), ["q"])
    assert daily.numbers("q").tolist() == [*range(31), *range(28)]
    assert daily.find("mean") is None


def test_numbers_are_dates_only_if_they_cannot_be_so_by_chance(tmp_path):
    assert table_of(tmp_path, "gauge,q\n" + "20030101,1\n" * 9).dates() is None
    assert table_of(tmp_path, "n,q\n20030101,1\n19991231,2\n20100505,3").dates() is None
    parted = table_of(tmp_path, "n;q\n" + "".join(f"20.030.10{n};1,5\n" for n in (1, 2, 4)))
    assert str(parted.dates()[-1]) == "2003-01-04"
    with refusal("20030132 is no date"):
        table_of(tmp_path, "n,q\n" + "".join(f"{20030101 + n},1\n" for n in range(32))).dates()


def test_an_optional_last_column_may_be_left_off(tmp_path):
    for rows in ("1,2\n2,3\n3,4", "1,2,\n2,3,\n3,4,", "1,2\n2,3,ice\n3,4"):
        assert not table_of(tmp_path, f"t,q,remark\n{rows}").warnings
    assert table_of(tmp_path, "t,p,q\n1,2,3\n2,3\n3,4,5").warnings


def test_a_session_of_the_second_edition_reads_its_files_as_it_did(tmp_path):
    data = FRAME.assign(err=0.1, flow=FRAME.flow.mask(FRAME.index > "2004"))
    keys = 'warmup = 30\nevery = "month"\n[errors]\nsd = "err"'
    plan_of(tmp_path, keys, 'kind = "gr4j"\nsnow = true', data=data.to_csv())
    old, new = (read_plan("problem.toml", Files(tmp_path, edition=n)) for n in (2, 3))
    np.testing.assert_allclose(old.problem.errors.sd, 0.1)
    assert value(old, [*OTHER, 0.3, 4]) != value(new, [*OTHER, 0.3, 4])
    holed = FRAME.drop(FRAME.index[50]).rename_axis("MESS").rename(columns={"pet": "pet (0.1 mm)"})
    as_csv(holed, tmp_path, date_format="%Y%m%d")
    Path(tmp_path, "p.toml").write_text('[model]\nkind="gr4j"\n[data]\nfile="data.csv"\nwarmup=30')
    old = read_plan("p.toml", Files(tmp_path, edition=2))
    assert value(old) == score(FRAME.drop(FRAME.index[50]).reset_index(drop=True))
    with refusal("skips 1 day"):
        read_plan("p.toml", Files(tmp_path))


def test_ravens_code_is_a_gap_and_an_unknown_one_is_doubted():
    gaps = FRAME.index.day == 1
    ravens, unknown, empty = (
        FRAME.assign(flow=FRAME.flow.mask(gaps, v)) for v in (-1.2345, -7, np.nan)
    )
    assert score(ravens, [1], **OWN) == score(empty, [1], **OWN)
    assert "missing=[-7]" in plan(unknown, **OWN).warnings[0].worded(as_keywords)


def test_wider_bounds_are_not_advised_while_the_data_is_in_doubt():
    narrow = {"parameters": {"x1": (10, 20)}, "budget": 200, "progress": False, "warmup": 30}
    for times, is_advised in ((1, True), (20, False)):
        frame = record(days=400)
        frame["precip"] *= times
        said = " ".join(calibrate("gr4j", frame, **narrow).warnings)
        assert "x1 is on its upper bound" in said
        assert ("widen" in said, "0.1 mm" in said) == (is_advised, not is_advised)
