"""A record gives one result, in any file form, library, unit, row order or calendar."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr

from tests.inputs.records import OTHER, as_csv, plan, record, said, score, value
from tests.inputs.writing import refusal
from thalweg import InputError

SEEDS = pytest.mark.parametrize("seed", range(2))


def gappy(seed):
    frame = record(seed)
    frame.loc[np.random.default_rng(seed).random(len(frame)) < 0.1, "flow"] = np.nan
    return frame


def netcdf(data, folder, **options):
    data.to_netcdf(folder / "data.nc", **options)
    return folder / "data.nc"


def parquet(frame, folder):
    frame.to_parquet(folder / "data.parquet")
    return folder / "data.parquet"


def stations(frame):
    both = [(2 * frame).to_xarray(), frame.to_xarray()]
    return xr.concat(both, pd.Index(["0101", "0102"], name="station"))


def long(frame):
    return stations(frame).to_dataframe(["date", "station"]).reset_index()


def packed(frame, folder):
    tenths = {"dtype": "int16", "scale_factor": 0.1, "add_offset": 10, "_FillValue": -32767}
    return netcdf(
        frame.to_xarray(), folder, encoding={"precip": tenths, "flow": {"_FillValue": 1e20}}
    )


def column_a_day(frame, folder):
    days = frame.index
    wide = frame.assign(year=days.year, month=days.month, day=days.day).pivot(
        index=["year", "month"], columns="day", values="flow"
    )
    return as_csv(wide.add_prefix("FLOW"), folder, "wide.csv")


def in_units(frame, **units):
    data = frame.to_xarray()
    for name, (unit, size) in units.items():
        data[name] = (data[name] / size).assign_attrs(units=unit)
    return data


CHOSEN = {"where": {"station": "0102"}}
FORMS = {
    "csv": lambda f, at: (as_csv(f, at), {}),
    "gzip": lambda f, at: (as_csv(f, at, "data.csv.gz"), {}),
    "digits for dates": lambda f, at: (as_csv(f.rename_axis("MESS"), at, date_format="%Y%m%d"), {}),
    "parquet": lambda f, at: (parquet(f, at), {}),
    "parquet with a zone": lambda f, at: (parquet(f.tz_localize("Asia/Tokyo"), at), {}),
    "netcdf": lambda f, at: (netcdf(f.to_xarray(), at), {}),
    "classic netcdf": lambda f, at: (netcdf(stations(f), at, format="NETCDF3_CLASSIC"), CHOSEN),
    "packed": lambda f, at: (packed(f, at), {}),
    "undecoded": lambda f, at: (xr.load_dataset(packed(f, at), decode_cf=False), {}),
    "stations in netcdf": lambda f, at: (netcdf(stations(f), at), CHOSEN),
    "stations in xarray": lambda f, at: (stations(f), CHOSEN),
    "stations in parquet": lambda f, at: (parquet(long(f), at), CHOSEN),
    "stations in text": lambda f, at: (as_csv(long(f), at), {"where": {"station": 102}}),
    "stations in a frame": lambda f, at: (long(f), CHOSEN),
    "one station": lambda f, at: (stations(f).sel(station="0102"), CHOSEN),
    "polars": lambda f, at: (pl.from_pandas(f.reset_index()).with_columns(odd=[1, 2]), {}),
    "arrow": lambda f, at: (pa.table(f.reset_index()), {}),
    "arrow index": lambda f, at: (f.set_axis(f.index.astype("timestamp[s][pyarrow]")), {}),
    "arrow days": lambda f, at: (f.set_axis(pd.Index(f.index.date, dtype="date32[pyarrow]")), {}),
    "odd columns": lambda f, at: (dict(f.items()) | {"area": 3, "grid": np.ones((2, 2))}, {}),
    "newest first": lambda f, at: (parquet(f[::-1], at), {}),
    "tenths": lambda f, at: (f.assign(precip=10 * f.precip), {"units": {"precip": "0.1 mm"}}),
    "cf units": lambda f, at: (
        netcdf(
            in_units(f, precip=("kg m-2 s-1", 86400), pet=("m", 1000), flow=("m**3 s**-1", 2)), at
        ),
        {"area": 43.2},
    ),
    "joined": lambda f, at: (
        f[["precip", "pet"]],
        {"join": [{"file": stations(f[["flow"]])} | CHOSEN]},
    ),
    "joined late": lambda f, at: (
        f[["precip", "pet"]],
        {
            "join": [
                {"file": parquet(f[["flow"]].shift(freq="D"), at), "shift": pd.Timedelta(days=-1)}
            ]
        },
    ),
    "joined shuffled": lambda f, at: (
        f[["precip", "pet"]],
        {"join": f[["flow"]].sample(frac=1, random_state=1)},
    ),
    "a column a day": lambda f, at: (f[["precip", "pet"]], {"join": column_a_day(f, at)}),
    "series in netcdf": lambda f, at: (
        f[["precip", "pet"]].shift(freq="2D"),
        {
            "shift": "-2d",
            "observations": [{"name": "flow", "file": netcdf(stations(f), at)} | CHOSEN],
        },
    ),
}


@SEEDS
@pytest.mark.parametrize("form", FORMS)
def test_any_form_gives_the_same_score(tmp_path, form, seed):
    frame = gappy(seed)
    data, keywords = FORMS[form](frame, tmp_path)
    found = score(data, **keywords)
    expected = score(frame, **({"observations": ["flow"]} if "observations" in keywords else {}))
    assert found == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("form", [form for form in FORMS if form.startswith("stations")])
def test_several_stations_are_refused_with_the_key(tmp_path, form):
    with refusal(r'where={"station": "0101"}.* 0101, 0102'):
        plan(FORMS[form](record(), tmp_path)[0])


@pytest.mark.parametrize("form", ["csv", "netcdf", "xarray"])
@pytest.mark.parametrize(("calendar", "words"), [("noleap", "no 29 February"), ("360_day", "360")])
def test_any_calendar_gives_the_same_score_and_is_named(tmp_path, calendar, words, form):
    frame = record()
    times = xr.date_range("2003-01-01", periods=len(frame), calendar=calendar, use_cftime=True)
    data = frame.to_xarray().assign_coords(date=times)
    if form != "xarray":
        data = netcdf(data, tmp_path) if form == "netcdf" else as_csv(data.to_pandas(), tmp_path)
    made = plan(data)
    assert value(made) == score(frame)
    assert words in said(made, "calendar")


@SEEDS
@pytest.mark.parametrize("step", ["h", "D", "7D", "MS"])
def test_rows_out_of_order_give_a_message(seed, step):
    frame = record(seed, 60).set_axis(pd.date_range("2003", periods=60, freq=step))
    keys = {"model": lambda p, d: d["precip"], "observed": "flow", "parameters": {"a": (0, 1)}}
    assert not plan(frame, **keys).warnings
    for mixed in (frame.sample(frac=1, random_state=seed), pd.concat([frame[40:], frame[:40]])):
        assert "Sort the rows" in str(plan(mixed, **keys).warnings[0])
        with pytest.raises(InputError):
            plan(mixed)


@SEEDS
@pytest.mark.parametrize("keys", [{}, {"every": "month"}, {"validation": 0.3}])
def test_unobserved_rows_at_the_end_change_nothing_and_are_in_no_period(seed, keys):
    longer = record(seed, 1100)
    longer.loc["2004-07":, "flow"] = np.nan
    longer.loc["2004-07":, "temp"] += 8
    point, keys = [*OTHER, 0.3, 4], keys | {"snow": True}
    assert score(longer, point, **keys) == score(longer[:"2004-06"], point, **keys)
    rows = plan(longer, **keys).problem.objective.observations
    assert rows.period_rows["unscored"][np.array(rows.dates) >= "2004-07"].all()


def masked(series):
    return np.ma.masked_equal(series.fillna(-1).to_numpy(), -1)


RETURNED = {
    "series": lambda s: s,
    "shuffled": lambda s: s.sample(frac=1, random_state=0),
    "periods": lambda s: s.to_period("D"),
    "dates": lambda s: s.set_axis(s.index.date),
    "text": lambda s: s.set_axis(s.index.astype(str)),
    "arrow index": lambda s: s.set_axis(s.index.astype("timestamp[s][pyarrow]")),
    "two levels": lambda s: pd.concat({"a": s}),
    "frame": lambda s: s.reset_index(),
    "polars": lambda s: pl.from_pandas(s.reset_index()).with_columns(pl.col("date").cast(pl.Date)),
    "arrow": lambda s: pa.table(s.reset_index()),
    "data array": lambda s: s.to_xarray(),
    "dataset": lambda s: s.to_frame().to_xarray().expand_dims(station=["a"]),
    "cftime": lambda s: s.to_xarray().convert_calendar("noleap", dim="date"),
    "dict": lambda s: {"time": list(s.index), "q": masked(s)},
    "dict by date": lambda s: s.to_dict(),
    "records": lambda s: s.to_frame().to_records(),
}


def run_returning(output, frame):
    keys = {"observed": "flow", "parameters": {"a": (0, 1)}}
    return plan(frame, lambda p: output, **keys).problem.scored_run(np.array([0.5]))


@pytest.mark.parametrize("form", RETURNED)
def test_the_dates_that_a_model_returns_count(form):
    frame = record(days=103)
    run, failure = run_returning(RETURNED[form](frame.flow[3:]), frame[:100])
    assert (run.value, failure) == (0, None)
    _, failure = run_returning(RETURNED[form](frame.flow.shift(freq="200D")), frame)
    assert "no date in common" in failure


@pytest.mark.parametrize(
    "form",
    [masked, lambda s: s.astype("Float64"), lambda s: list(s.astype("Float64")), pl.from_pandas],
)
def test_the_gaps_that_a_model_returns_count(form):
    frame = record(days=100)
    assert run_returning(form(frame.flow.mask(frame.index < "2003-01-09")), frame)[0].value == 0
    assert run_returning(form(frame.flow.mask(frame.index == "2003-03-09")), frame)[1]
