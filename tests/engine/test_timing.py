"""Dates that are a step out. The data is synthetic, but for the Leaf River and Raven's case."""

import shutil
import tarfile

import numpy as np
import pytest

from tests.formulas import best_point, findings_at, plan_of
from tests.programs import write_files
from tests.support import shared
from thalweg.examples import copy_example
from thalweg.inputs.problem_file import read_problem_file

RNG = np.random.default_rng(1)
FLOW = np.convolve(RNG.exponential(8, 200) * (RNG.random(200) < 0.3), 0.7 ** np.arange(20))[:200]
NOISE = RNG.normal(0, 0.5, 200)


def out_of_step(warnings):
    return [str(warning) for warning in warnings if warning.code == "out-of-step"]


def said_of(folder, simulated, observed, step=(1, "D"), kept=slice(None)):
    dates = np.datetime64("2003-01", step[1]) + np.arange(200) * np.timedelta64(*step)
    rows = np.array([f"{d},{x},{y}\n" for d, x, y in zip(dates, simulated, observed, strict=True)])
    problem = plan_of(folder, "y = a*x", "date,x,y\n" + "".join(rows[kept])).problem
    return out_of_step(findings_at(problem, [1]).warnings)


@pytest.mark.parametrize(
    ("late", "step", "shift"),
    [
        (1, (1, "D"), "1d"),
        (-1, (1, "D"), "-1d"),
        (1, (360, "m"), "6h"),
        (-1, (15, "m"), "-15min"),
        (1, (1, "M"), "1mo"),
    ],
)
def test_the_remedy_has_the_step_and_its_sign(tmp_path, late, step, shift):
    observed = np.where(np.arange(200) % 9, FLOW + NOISE, "")
    (said,) = said_of(tmp_path, np.roll(FLOW, late), observed, step)
    assert ("one step late" if late > 0 else "one step early") in said
    assert said.endswith(f'shift = "{shift}".')


def test_a_hole_in_the_dates_is_not_taken_for_a_step(tmp_path):
    assert said_of(tmp_path, np.roll(FLOW, 1), FLOW + NOISE, kept=np.r_[:80, 120:200])


def test_noise_a_bias_and_one_ill_timed_storm_are_no_lag(tmp_path):
    falling, storm = np.linspace(200, 1, 200), 100.0 * (np.arange(200) == 50)
    assert not said_of(tmp_path, FLOW, FLOW + 10 * NOISE)
    assert not said_of(tmp_path, falling + 1, falling + NOISE / 10)
    assert not said_of(tmp_path, FLOW + np.roll(storm, 1), FLOW + storm + NOISE)


def test_a_program_that_stamps_the_end_of_each_day_is_told_to_move_its_output(tmp_path):
    shutil.copytree(shared("data", "faults", "period-ending"), tmp_path / "case")
    problem = read_problem_file(tmp_path / "case" / "a.toml").problem
    (said,) = out_of_step(findings_at(problem, [0.199]).warnings)
    assert 'add shift = "-1d" to the program' in said


def test_a_soundly_dated_river_gets_no_warning(tmp_path):
    problem = read_problem_file(copy_example("leaf-river", tmp_path / "leaf")).problem
    assert not out_of_step(findings_at(problem, best_point(problem, 200)).warnings)


@pytest.mark.parametrize(
    ("options", "shift"),
    [
        (":TimeStep 1.0", "-1d"),
        ("# :TimeStep 1.0\n  :TimeStep 01:00:00", "-1h"),
        (":TimeStep 0.25", "-6h"),
        (":TimeStep 1\n:SnapshotHydrograph", None),
        ("another program's file", None),
    ],
)
def test_ravens_stamps_are_known_before_any_run(tmp_path, options, shift):
    problem = (
        'data = { file = "q.csv", observed = "q" }\nparameters = { k = { start = 1 } }\n'
        '[model]\nkind = "command"\ncommand = ["true"]\ntemplates = { "k.tpl" = "a.rvp" }\n'
        'output = { file = "out/a_Hydrographs.csv", column = "basin" }\n'
    )
    files = {"k.tpl": "{{k}}", "q.csv": "date,q\n2003-01-01,1\n2003-01-02,2\n", "a.rvi": options}
    write_files(tmp_path, files | {"p.toml": problem})
    said = out_of_step(read_problem_file(tmp_path / "p.toml").warnings)
    assert [f'shift = "{shift}"' in each for each in said] == [True] * bool(shift)


def test_the_real_raven_case_is_warned_of(tmp_path):
    with tarfile.open(shared("data", "raven.tar.xz")) as archive:
        archive.extractall(tmp_path, filter="data")
    path = tmp_path / "raven" / "problem.toml"
    path.write_text(path.read_text().replace('["raven",', '["true",'))
    (said,) = out_of_step(read_problem_file(path).warnings)
    assert 'Add shift = "-1d" to that output' in said
