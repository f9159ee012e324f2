"""Outputs with several stations, stamps at a step's end and units of their own."""

import csv
import shutil
import tarfile

import numpy as np
import pandas as pd
import pytest

from tests.inputs.records import record
from tests.support import shared
from thalweg import calibrate
from thalweg._run.single_run import check, simulate
from thalweg.inputs.problem_file import read_problem_file

FLOW = record(days=20).flow


def checked(folder, keys, unit="m3/s"):
    """One run of a program that copies the file `made`. The flow is synthetic."""
    FLOW.rename(f"flow ({unit})").to_csv(folder / "obs.csv")
    (folder / "k.tpl").write_text("{{k}}")
    (folder / "p.toml").write_text(
        '[model]\nkind = "command"\ncommand = ["cp", "made", "out"]\n'
        'templates = { "k.tpl" = "k" }\n'
        f'output = {{ file = "out", column = "q"{keys} }}\n'
        "[parameters]\nk = { min = 0, max = 1 }\n"
        '[data]\nfile = "obs.csv"\nobserved = "flow"\n'
    )
    return check(read_problem_file(folder / "p.toml"))


@pytest.mark.parametrize("form", ["gzip", "parquet", "netcdf"])
def test_each_refusal_gives_the_key_that_settles_it(tmp_path, form):
    late = FLOW.shift(freq="D")
    made = pd.concat({1: late / 2, 3: late}, names=["unit"]).to_frame("q")
    if form == "netcdf":
        made.to_xarray().to_netcdf(tmp_path / "made")
    else:
        (made.to_csv if form == "gzip" else made.to_parquet)(tmp_path / "made", compression="gzip")
    assert "where = { unit = 1 } (unit is 1, 3)" in checked(tmp_path, "").failure
    assert 'shift = "-1d"' in checked(tmp_path, ", where = { unit = 3 }").failure
    assert checked(tmp_path, ', where = { unit = 3 }, shift = "-1d"').run.value == 0


def test_an_output_is_brought_to_the_unit_of_the_observations(tmp_path):
    (1000 * FLOW).rename("q (l/s)").to_csv(tmp_path / "made")
    assert checked(tmp_path, "").run.value == pytest.approx(0, abs=1e-20)
    assert [w.code for w in checked(tmp_path, "", "mm/day").warnings] == ["implausible-data"]


@pytest.mark.skipif(not shutil.which("raven"), reason="Raven is not on PATH")
@pytest.mark.parametrize(("file", "column"), [("csv", "hmets"), ("nc", "q_sim")])
def test_ravens_kge_is_ours(tmp_path, file, column):
    with tarfile.open(shared("data", "raven.tar.xz")) as archive:
        archive.extractall(tmp_path, filter="data")
    path = tmp_path / "raven" / "problem.toml"
    output = f'.{file}", column="{column}", shift="-1d"'
    path.write_text(path.read_text().replace('.csv", column="hmets"', output))
    if file == "nc":
        with path.with_name("raven-hmets-salmon.rvi").open("a") as options:
            options.write("\n:WriteNetcdfFormat yes\n")
    days = ["1961-01-01", "1963-12-30"]  # Raven's period ends with the stamp 1963-12-31
    result = calibrate(
        path, calibration=days, method="dds", budget=4, seed=1, workers=1, progress=False
    )
    point = np.array(list(result.parameters.values()))
    simulate(read_problem_file(path), point, None, tmp_path / "kept")
    (diagnostics,) = (tmp_path / "kept").rglob("Diagnostics.csv")
    own = next(csv.DictReader(diagnostics.read_text().splitlines()))
    assert result.value == pytest.approx(float(own["DIAG_KLING_GUPTA"]), abs=1e-5)
