"""NetCDF, Parquet and gzip: their limits, and what a session keeps. All data here is synthetic,
but for the Caravan file."""

import gzip
import shutil
import sys
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xarray as xr

from tests.inputs.records import OTHER, plan, record, said, value
from tests.inputs.writing import refusal, table_of
from tests.support import shared
from thalweg import calibrate
from thalweg._run.sessions import stored_plan
from thalweg.inputs.tables import limits, read_table
from thalweg.sessions.session import Session


def timed(folder, counts, unit, dtype="f8", **attributes):
    with netCDF4.Dataset(folder / "t.nc", "w") as file:
        file.createDimension("t", len(counts))
        time = file.createVariable("t", dtype, ["t"])
        time.setncatts({"units": unit, **attributes})
        time[:] = counts
    return read_table(folder / "t.nc", "t.nc")


@pytest.mark.parametrize(
    ("counts", "unit", "last"),
    [
        ([0, 36], "hours since 2000-02-28", "2000-02-29T12:00:00"),
        ([17522904, 17522928], "hours since 1-1-1 00:00:0.0", "2000-01-02"),
        ([0.5, 13.5], "months since 1960-01-01", "1961-02"),
        ([0, 1], "days since 2000-01-01 00:00:00 +10:00", "2000-01-02"),
        ([0, 90], "seconds since 1970-01-01T00:00:00Z", "1970-01-01T00:01:30"),
    ],
)
def test_times_are_counted_from_their_origin(tmp_path, counts, unit, last):
    assert str(timed(tmp_path, counts, unit).dates()[-1]) == last


def test_times_keep_their_zone_and_odd_ones_are_refused(tmp_path):
    assert timed(tmp_path, [1, 2], "hours since 2000-1-1 0:00 -6:00").offsets()[0] == -6 * 3600
    for counts, unit in (([0, 1e30], "days"), ([0, np.nan], "days"), ([0, 1], "moons")):
        with refusal("t.nc: 't'"):
            timed(tmp_path, counts, f"{unit} since 2000-01-01").dates()
    with refusal("2001-02-29.* is no date"):
        timed(tmp_path, range(70), "days since 2001-01-01", calendar="all_leap").dates()


def test_a_grid_is_chosen_by_its_coordinates(tmp_path):
    axes = {"time": pd.date_range("2000", periods=2), "lat": np.float32([48.1, 48.2]), "y": [0, 1]}
    xr.DataArray(np.arange(8.0).reshape(2, 2, 2), axes, name="q").drop_vars("y").to_netcdf(
        tmp_path / "g.nc"
    )
    content = gzip.compress((tmp_path / "g.nc").read_bytes())
    assert table_of(tmp_path, content, where={"lat": 48.2, "y": 1}).numbers("q").tolist() == [2, 6]
    with refusal("each y.*where = { lat = 48.2, y = 1 }"):
        table_of(tmp_path, content, where={"lat": 48.2}).numbers("q")
    with refusal("where = { lat = 50 } matches nothing"):
        table_of(tmp_path, content, where={"lat": 50})


def test_what_is_past_the_limits_is_refused_unpacked(tmp_path, monkeypatch):
    with netCDF4.Dataset(tmp_path / "long.nc", "w") as file:
        file.createDimension("time", 2_000_000_000)
        file.createVariable("q", "f8", ["time"], zlib=True)
    with netCDF4.Dataset(tmp_path / "chunk.nc", "w") as file:
        file.createDimension("time", None), file.createDimension("x", 1)
        file.createVariable("time", "f8", ["time"])[:] = [1, 2]
        file.createVariable("q", "f8", ["time", "x"], zlib=True, chunksizes=[100_000_000, 1])
    pq.write_table(pa.table({"q": pa.nulls(5_000_001, "f8")}), tmp_path / "long.parquet")
    text = pa.DictionaryArray.from_arrays(np.zeros(10_000, "i4"), ["x" * 100_000])
    pq.write_table(pa.table({"q": text}), tmp_path / "text.parquet")
    for name in ("long.nc", "chunk.nc", "long.parquet", "text.parquet"):
        with refusal(f"^{name}: .*limit"):
            read_table(tmp_path / name, name).numbers("q")
    monkeypatch.setattr(limits, "MOST_BYTES", 1 << 20)
    with refusal("unpacks to more than 1 MiB"):
        table_of(tmp_path, gzip.compress(b"1,2\n" * 200_000) * 2)


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC", "parquet"])
def test_a_file_cut_short_or_a_missing_library_is_named(tmp_path, monkeypatch, form):
    path, frame = tmp_path / "whole", record()
    frame.to_parquet(path) if form == "parquet" else frame.to_xarray().to_netcdf(path, format=form)
    with refusal("^data.csv: it (cannot be read as|is cut short)"):
        table_of(tmp_path, path.read_bytes()[:-100]).numbers("flow")
    for module in ("netCDF4", "pyarrow"):
        monkeypatch.setitem(sys.modules, module, None)
    with refusal(r'pip install "thalweg\[formats\]"'):
        read_table(path, "whole")


@pytest.mark.parametrize("form", ["nc", "parquet", "frame"])
def test_a_session_keeps_what_it_uses_and_resumes_when_moved(tmp_path, monkeypatch, form):
    frame = record().assign(private=0.987654321)
    frames = {"a": frame.assign(flow=0.123456789), "b": frame}
    data = both = pd.concat(frames, names=["station"])
    if form != "frame":
        data = tmp_path / f"data.{form}"
        both.to_xarray().to_netcdf(data) if form == "nc" else both.to_parquet(data)
    keys = {"where": {"station": "b"}, "columns": {"pet": "pet"}, "warmup": 30}
    calibrate("gr4j", data, **keys, method="dds", budget=9, session=tmp_path / "s", progress=False)
    if form != "frame":
        data.unlink()
    moved = shutil.move(tmp_path / "s", tmp_path / "moved")
    kept = b"".join(path.read_bytes() for path in (moved / "inputs").rglob("*.*") if path.is_file())
    assert b"987654321" not in kept
    assert b"123456789" not in kept
    monkeypatch.setitem(sys.modules, "netCDF4", None)
    assert value(stored_plan(Session(moved)), OTHER) == value(plan(frame))


def test_caravans_evaporation_is_clipped_on_request_and_doubted():
    path = shared("data", "as-distributed", "hysets_01075000.nc")
    with refusal(r'like 42 more rows.*clip=\["pet"\]'):
        plan(path)
    made = plan(path, clip="pet")
    assert "43 rows" in said(made, "clipped")
    assert "11.3 mm a day" in said(made, "implausible-data")
    means = {row[0]: row[4] for row in made.understood[1].rows}
    assert (means["precip"], means["flow"]) == (3.5562, 2.9315)
    for keys in ({"latitude": 44}, {"monthly_pet": [50] * 12}):
        assert not said(plan(path, clip="pet", **keys), "implausible-data")


def test_a_column_with_fewer_rows_than_its_file_states_is_refused():
    """The file was found by fuzzing."""
    path = Path(__file__).with_name("short-column.parquet")
    with refusal("it is damaged: .* of 8 rows"):
        list(map(read_table(path, path.name).text, ("date", "id", "q")))


def test_letters_that_are_no_utf8_are_read(tmp_path):
    xr.Dataset({"id": ("row", [b"a\xb9", b"b"])}).to_netcdf(tmp_path / "t.nc")
    assert read_table(tmp_path / "t.nc", "t.nc").texts("id") == ["a\ufffd", "b"]
