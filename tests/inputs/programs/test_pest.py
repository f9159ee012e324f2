import re
import shutil

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.programs import write_files
from tests.support import shared, thalweg_json
from thalweg.engine.errors import InputError
from thalweg.inputs.pest.control import parse_control
from thalweg.inputs.problem_file import read_problem_file

# Synthetic. The model gives y = a + b x + c x² + d at x = 1, 2 and 3, as it is given a to d.
CONTROL = """pcf
* control data
restart estimation
4 4 1 0 1
1 1 single point 1 0 0
10.0 2.0 0.3 0.03 10

* singular value decomposition
1
* parameter groups
all relative 0.01 0.0 switch 2.0 parabolic
* parameter data
A log   factor   1.0   0.01 100.0 all 1.0  0.0 1  # the intercept
b none  relative 2.0  -5.0  5.0   all 10.0 1.0 1
c tied  factor   0.5   0.01 100.0 all 1.0  0.0 1
d fixed factor   1.5D0 9.0  0.0   all -2.0 0.5 1
c a
* observation groups
flow
* observation data
y3 49.5 0.5 flow
y1 13.5 2.0 flow
Y2 29.5 1.0 flow
unused 1E30 0.0 flow
* model command line
sh run.sh
* model input/output
in.tpl in.txt
out.ins out.txt
++lambdas(0.1, 1)
"""
RUN = """awk '{ for (x = 1; x < 5; x++) printf "y %.12g\\n", $1 + $2 * x + $3 * x * x + $4 }' \
in.txt > out.txt"""
FILES = {
    "run.sh": RUN,
    "in.tpl": "ptf ~\n~a         ~ ~B         ~ ~c         ~ ~d         ~\n",
    "out.ins": "pif @\n@y@ !y1!\n@y@ !y2!\n@y@ !y3!\nl1 w !unused!\n",
}
# At the start the program gets 1, 21, 0.5 and -2.5, and gives 20, 42.5 and 66.
FIRST_LOSS = (2 * 6.5) ** 2 + 13**2 + (0.5 * 16.5) ** 2


def write_case(folder, changes=None, files=None):
    control = CONTROL
    for old, new in (changes or {}).items():
        assert old in control
        control = control.replace(old, new)
    write_files(folder, {"case.pst": control} | FILES | (files or {}))
    return folder / "case.pst"


def first_loss(path):
    problem = read_problem_file(path).problem
    values, failures, _ = problem.run(problem.place(problem.space.typical[np.newaxis])[0])
    assert not failures
    return values[0]


def test_a_case_is_calibrated_with_its_logs_ties_scales_and_weights(tmp_path):
    path = write_case(tmp_path, {"49.5": "51.5", "13.5": "14.5", "29.5": "31.5"})
    best = thalweg_json("run", path, "--method", "levenberg-marquardt", "--budget", 200)["best"]
    assert best["parameters"] == pytest.approx({"A": 3, "b": 1.15, "c": 1.5, "d": 1.5}, rel=1e-5)
    assert best["value"] < 1e-8


def test_the_weight_is_squared_with_the_error(tmp_path):
    assert first_loss(write_case(tmp_path)) == FIRST_LOSS


def test_only_log_and_untransformed_parameters_are_searched(tmp_path):
    space = read_problem_file(write_case(tmp_path)).problem.space
    assert (space.names, list(space.low), list(space.high)) == (("A", "b"), [-2, -5], [2, 5])


@pytest.mark.parametrize(
    ("changes", "width", "value"),
    [
        ({"++lambdas(0.1, 1)": ""}, 30, 12345.679),
        ({}, 30, 12345.678901234567),
        ({"++lambdas(0.1, 1)": "++tpl_force_decimal('true')"}, 5, None),
        ({"single": "DOUBLE", "++lambdas(0.1, 1)": ""}, 30, 12345.67890123457),
        ({}, 5, 12000),
        ({" point": " nopoint"}, 5, 12346),
        ({"++lambdas(0.1, 1)": "++a(1) tpl_force_decimal(True)"}, 6, 12346),
    ],
)
def test_precis_and_dpoint_set_the_digits(tmp_path, changes, width, value):
    files = {"in.tpl": f"ptf ~\n~{'a':{width - 2}}~ ~b  ~ ~c  ~ ~d  ~"}
    model = read_problem_file(write_case(tmp_path, changes, files)).problem.model
    text, got = model.program.settings[0].write(12345.678901234567)
    assert (text and got) == value


def test_a_child_that_can_leave_its_bounds_is_warned_of(tmp_path):
    (warning,) = map(str, read_problem_file(write_case(tmp_path)).warnings)
    assert warning.startswith("c follows A from 0.005 to 50, beyond its own bounds of 0.01 to 100")


@pytest.mark.parametrize(
    ("changes", "files"),
    [
        ({"\n": "\r\n", "in.tpl in.txt": "IN.TPL .\\IN.TXT"}, {"in.txt": "0 0 0 0"}),
        ({"out.ins out.txt": "'Sub dir\\a b.INS' OUT.TXT"}, {"sub dir/A b.ins": FILES["out.ins"]}),
        ({"sh run.sh": "BIN\\Model.EXE > NUL"}, {"bin/model": f"#!/bin/sh\n{RUN}"}),
        ({"sh run.sh": "model"}, {"model.exe": f"#!/bin/sh\n{RUN}"}),
        ({"sh run.sh": "SH.exe .\\RUN.SH"}, {"sh.exe": "MZ"}),
        ({"sh run.sh": '"sh run.sh"'}, {}),
        ({"sh run.sh": "sh run.sh && mv out.txt x  # first\nA=1 cat <x >out.txt 2>&1"}, {}),
        (
            {"sh run.sh": "cd sub; cp ../in.txt .; ./go; cp out.txt .."},
            {"sub/go": f"#!/bin/sh\n{RUN}"},
        ),
        (
            {"* model input/output\nin.tpl in.txt": "* model input\nin.tpl in.txt\n* model output"},
            {},
        ),
        ({"* observation groups": "* prior information\n*  Observation  Groups"}, {}),
        (
            {
                " in.txt": " ..\\M\\in.txt",
                " out.txt": " ../m/out.txt",
                "sh run": "cd ../m && sh go",
            },
            {"../m/go.sh": RUN, "../m/out.txt": "y 1\ny 1\ny 1\ny 1"},
        ),
    ],
)
def test_a_case_runs_as_it_was_written(tmp_path, changes, files):
    assert first_loss(write_case(tmp_path / "case", changes, files)) == FIRST_LOSS


def test_an_old_output_in_another_case_is_not_read(tmp_path):
    path = write_case(tmp_path, {"sh run.sh": "true"}, {"OUT.txt": "y 1\n" * 4, "Out.txt": "y 1"})
    problem = read_problem_file(path).problem
    assert "wrote no" in problem.run(np.ones((1, 4))).failures[0]


@pytest.mark.parametrize("row", ["b none", "y1 13.5"])
def test_a_lost_row_that_the_models_files_still_name_is_refused(tmp_path, row):
    with pytest.raises(InputError, match=r"line 2: there is no (parameter 'B'|observation 'y1')"):
        read_problem_file(write_case(tmp_path, {row: f"#{row}"}))


def test_the_time_out_of_pest_plus_plus_is_heeded(tmp_path):
    path = write_case(tmp_path, {"lambdas(0.1, 1)": "overdue_giveup_minutes(1.5)"})
    assert read_problem_file(path).problem.model.program.timeout == 90
    path = write_case(tmp_path, {"lambdas(0.1, 1)": "#overdue_giveup_minutes(1.5)"})
    assert read_problem_file(path).problem.model.program.timeout is None


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("4 4 1 0", "4 4 1 2", "line 30: the file ends with no '* prior information' section"),
        ("++l", "* prior information\npi 1 * e = 2 1 g\n++l", "line 31: there is no parameter 'e'"),
        (
            "++l",
            "* prior information\npi 1 * b = 2 g\n++l",
            "line 31: prior information is written",
        ),
        ("++l", "* prior information\npi b = 2 1 g\n++l", "line 31: 'b' is not a term"),
        ("++l", "* svd assist\nbase.pst\n++l", "line 31: this is an SVD-assist case, generated"),
        ("estimation", "pareto", "line 3: Pareto mode is not supported. Set PESTMODE"),
        (
            "4 4 1 0",
            "4 9000000 1 0",
            "line 4: there are 9,000,000 observations and prior equations",
        ),
        ("estimation", "prediction", "line 3: prediction mode is not supported"),
        ("observation data", "observaton data", "line 20: the section 'observaton data' is not"),
        ("pcf", "ptf ~", "line 1: a PEST control file begins with 'pcf'"),
        (" 10.0 1.0 1\n", "\n", "line 14: this line needs 9 values"),
        ("single", "half", "line 5: PRECIS cannot be 'half'"),
        ("1.0   0.01", "1,0   0.01", "line 13: PARVAL1 must be a number"),
        ("1.0   0.01", "200   0.01", "line 13: parameter 'A': its start (200) is outside"),
        ("1.0   0.01", "1.0   0.0", "line 13: parameter 'A': a log scale needs a min above 0"),
        ("all 10.0", "all 0.0", "line 14: with a SCALE of 0"),
        ("b none", "a none", "line 14: 'a' is also in case.pst, line 13"),
        ("c a\n", "", "line 15: 'c' is tied to nothing"),
        ("c a\n", "c d\n", "line 17: 'd' is fixed, so nothing can be tied to it"),
        ("c a\n", "c e\n", "line 17: there is no parameter 'e' to tie"),
        ("factor   0.5", "factor   0", "line 17: a tie keeps the ratio"),
        ("49.5 0.5", "49.5 -1", "line 21: WEIGHT must be from 0"),
        ("sh run.sh", "sh run.sh; mfnwt a.nam", "line 26: there is no program 'mfnwt'"),
        ("sh run.sh", "run.bat", "line 26: 'run.bat' is a Windows batch file"),
        ("in.tpl in.txt", "no.tpl in.txt", "line 28: there is no file 'no.tpl'"),
        ("in.tpl in.txt", "in.tpl C:\\in.txt", "line 28: 'C:\\in.txt' is one place for all runs"),
        ("out.ins out.txt", "out.ins my out.txt", "line 29: this line needs two file names"),
    ],
)
def test_what_is_faulty_or_unsupported_is_refused_by_name_and_line(tmp_path, old, new, message):
    path = write_case(tmp_path, {old: new}, {"run.bat": "@echo off\r\n"})
    with pytest.raises(InputError, match="^" + re.escape(f"case.pst, {message}")):
        read_problem_file(path)


@settings(max_examples=100)
@given(st.data())
def test_a_damaged_control_file_is_read_or_refused_by_file_and_line(data):
    words = re.split(r"(\s)", CONTROL)
    litter = st.sampled_from(["", "\n", "0", "-1", "*", '"', "#", "1e999", "tied"]) | st.text()
    for place, word in data.draw(
        st.dictionaries(st.integers(0, len(words) - 1), litter, max_size=3)
    ).items():
        words[place] = word
    try:
        parse_control("case.pst", lambda name: "".join(words).encode())
    except InputError as error:
        assert re.match(r"case\.pst, line \d+: ", str(error))  # noqa: PT017


def shared_case(tmp_path, folder, control, output, program):
    """The sets come without their models, so a script stands in that puts the output back."""
    case = shutil.copytree(
        shared("data", "pest", folder), tmp_path / "c", copy_function=shutil.copyfile
    )
    case.chmod(0o755)
    shutil.copyfile(case / output, case / "stored")
    script = f"#!/usr/bin/env python\nimport shutil\nshutil.copy('stored', '{output}')"
    write_files(case, {program: script})
    return case / control


def test_pests_cross_section_has_no_loss(tmp_path):
    path = shared_case(tmp_path, "cross-section", "pest.pst", "10par_xsec.hds", "mfnwt")
    problem = read_problem_file(path).problem
    assert (len(problem.names), problem.space.size) == (11, 9)
    assert "nested/really/deep/hk_Layer_1.ref" in problem.model.program.inputs
    series = problem.run(problem.place(problem.space.typical[np.newaxis])[0]).series
    assert series.tolist() == [problem.objective.observations.values.tolist()]
    assert first_loss(path) == 0


def test_pests_particle_case_has_no_loss(tmp_path):
    path = shared_case(
        tmp_path, "particle-endpoint", "test.pst", "freyberg.mpenpt", "forward_run.py"
    )
    assert first_loss(path) == 0


def test_pests_mixed_case_sizes_each_parameter_for_its_narrowest_field(tmp_path):
    path = shared_case(tmp_path, "mixed-instructions", "pest.pst", "out1.dat", "forward_run.py")
    problem = read_problem_file(path).problem
    got = problem.model.as_run(np.full((1, 11), 1.23456789))[0]
    assert (got[problem.names.index("k_09")], got[problem.names.index("k_10")]) == (
        1.2345679,
        1.2346,
    )
    assert first_loss(path) == pytest.approx((10 * (2.1 - 1.6)) ** 2 + (10 * (2.5 - 2.0)) ** 2)
