import re
import sys

import pytest

from tests.programs import ECHO, failure_of, program_problem, write_problem
from thalweg.engine.errors import InputError
from thalweg.inputs.problem_file import read_problem_file

DATA = '[data]\nfile = "seen.csv"\nobserved = "q"'
SEEN = {"seen.csv": "site,q\nweir,1\nford,2\nmill,4\n"}
SCRIPT = f"#!/bin/sh\n{ECHO}\n"


def test_a_tables_column_has_a_row_for_each_row_of_data(tmp_path):
    script = "printf 'step,flow\\n1,1\\n2,2\\n' > out.csv; grep 1 in.txt || echo 3,6 >> out.csv"
    output = {"file": "out.csv", "column": "flow"}
    problem = program_problem(tmp_path, script, SEEN, more=DATA, output=output)
    assert problem.evaluate([[2]]) == [4]
    assert failure_of(problem, 1).startswith("out.csv holds 2 numbers, for 3 rows of data.")


@pytest.mark.parametrize(
    ("dates", "keys", "cause"),
    [
        (["2020-01-01 12:00", "2020-01-02 12:00"], {}, None),
        (["2020-01-02", "2020-01-03"], {}, "does not cover 2020-01-01, which is observed"),
        (["2020-01-02", "2020-01-03"], {"date": []}, None),
    ],
)
def test_an_output_for_other_days_fails_the_run(tmp_path, dates, keys, cause):
    files = {
        "seen.csv": "date,q\n2020-01-01,1\n2020-01-02,2\n",
        "made.csv": f"date,q\n{dates[0]},1\n{dates[1]},4\n",
    }
    output = {"file": "out.csv", "column": "q", **keys}
    problem = program_problem(tmp_path, "cp made.csv out.csv", files, more=DATA, output=output)
    assert cause in failure_of(problem, 1) if cause else problem.evaluate([[1]]) == [4]


def test_a_missing_column_fails_the_run_with_the_names_there_are(tmp_path):
    output = {"file": "out.csv", "column": "flow"}
    problem = program_problem(tmp_path, "cp seen.csv out.csv", SEEN, more=DATA, output=output)
    assert failure_of(problem, 1).startswith("out.csv has no column 'flow'.")


@pytest.mark.parametrize(
    ("fields", "loss"), [("!a! !b! !c!", 9 + 1 + 4), ("!MILL! !weir! !ford!", 0)]
)
def test_instructions_fill_the_rows_by_name_or_else_in_order(tmp_path, fields, loss):
    files = SEEN | {"out.ins": f"pif ~\nl1 {fields}"}
    keys = {"output": None, "instructions": {"out.ins": "out.txt"}}
    problem = program_problem(tmp_path, "echo 4 1 2 > out.txt", files, more=DATA, **keys)
    assert problem.evaluate([[1]]) == [loss]


@pytest.mark.parametrize(
    ("files", "keys"),
    [
        ({"go": SCRIPT}, {"command": ["go"]}),
        ({"my bin/go": SCRIPT}, {"command": ["my bin\\go"]}),
        ({"../bin/go": SCRIPT}, {"command": ["../bin/go"]}),
        (
            {"../lib/go.sh": ". ../lib/a.sh", "../lib/a.sh": ECHO},
            {"command": ["sh", "../lib/go.sh"]},
        ),
        ({"../lib/a": ECHO, "run.sh": ". ../lib/a"}, {"files": ["../lib"]}),
        ({"m/run.sh": ECHO, "run.sh": "exit 1"}, {"folder": "m"}),
        ({"m/data": ""}, {"folder": "m"}),
        ({"m/own.tpl": "{{k}}"}, {"folder": "m", "templates": {"own.tpl": "in.txt"}}),
        ({"m/own.tpl": "{{k}}"}, {"folder": "m", "templates": {"m/own.tpl": "m/in.txt"}}),
        ({"run.sh": "cp a/b/in out.txt"}, {"templates": {"in.tpl": "a\\b/in"}}),
        ({"in.txt": "{{k}}"}, {"templates": {"in.txt": "in.txt"}}),
        ({"in.tpl": "#!/bin/sh\necho {{k}} > out.txt"}, {"command": ["./in.txt"]}),
        ({}, {"command": ["sh", "-c", ECHO]}),
        ({}, {"command": ["cp", "in.txt", "out.txt"]}),
    ],
)
def test_the_program_and_its_files_are_found_as_a_user_would_mean_them(tmp_path, files, keys):
    assert program_problem(tmp_path / "case", texts=files, **keys).evaluate([[2]]) == [2]


def test_absolute_paths_into_the_folder_lead_to_the_runs_own_copy(tmp_path):
    command = ["sh", tmp_path / "run.sh", tmp_path / "in.txt"]
    problem = program_problem(tmp_path, 'cp "$1" "$(dirname "$0")/out.txt"', command=command)
    assert problem.evaluate([[2]]) == [2]
    assert not (tmp_path / "out.txt").exists()


def test_words_reach_the_program_untouched_by_any_shell(tmp_path):
    words = ["$HOME; *", "a\\b", "", "..", "~x", "x" * 5000]
    script = "printf '%s\\n' \"$@\" | cmp - expected && " + ECHO
    files = {"expected": "".join(f"{word}\n" for word in words)}
    problem = program_problem(tmp_path, script, files, command=["sh", "run.sh", *words])
    assert problem.evaluate([[2]]) == [2]


def test_python_is_our_own_when_no_environment_is_activated(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path / "nothing"))
    script = f"import sys; open('out.txt', 'w').write(str(int(sys.prefix == {sys.prefix!r})))"
    problem = program_problem(tmp_path, texts={"run.py": script}, command=["python", "run.py"])
    assert problem.evaluate([[2]]) == [1]


def test_an_activated_environment_comes_before_our_own(tmp_path, monkeypatch):
    monkeypatch.setenv("VIRTUAL_ENV", str(tmp_path))
    monkeypatch.setenv("PATH", str(tmp_path / "bin"), prepend=":")
    problem = program_problem(
        tmp_path / "case", texts={"../bin/python": SCRIPT}, command=["python"]
    )
    assert problem.evaluate([[2]]) == [2]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"command": ["no-such-model"]}, "model.command: there is no program 'no-such-model'"),
        ({"command": ["sh run.sh"]}, 'Give each word apart: ["sh", "run.sh"]'),
        ({"command": "sh run.sh"}, "model.command must be a list"),
        ({"command": []}, "model.command: give the program"),
        ({"command": ["sh", "rnu.sh"]}, "model.command: there is no file 'rnu.sh'"),
        ({"command": ["sh", "run.sh", ">", "out.txt"]}, "'>' means nothing without a shell"),
        ({"command": ["./run.sh"]}, "'./run.sh' is not executable. Run: chmod +x"),
        ({"command": ["./go"], "texts": {"go": "#!/bin/sh\r\n"}}, "has Windows line endings"),
        ({"command": ["a.exe"], "texts": {"a.exe": "MZ\0"}}, "'a.exe' is a Windows program"),
        ({"output": "~x"}, "model.output: '~x' begins with '~'"),
        ({"folder": "absent"}, "model.folder: there is no folder 'absent'"),
        ({"templates": {"absent.tpl": "in.txt"}}, "model.templates: there is no file 'absent.tpl'"),
        ({"templates": {"in.tpl": "/tmp/in.txt"}}, "is one place for all runs"),
        ({"templates": {"in.tpl": "."}}, "'.' is not a name for a file"),
        ({"templates": {"in.tpl": "run.sh/in"}}, "'run.sh/in' is not a name for a file"),
        ({"templates": {"in.tpl": "a", "./in.tpl": "a"}}, "would write a. Remove one"),
        ({"texts": {"in.tpl": "{{k}}\n{{j}}"}}, "in.tpl, line 2: there is no parameter 'j'"),
        ({"more": "j = { fixed = 1 }"}, "parameters.j: 'j' is in no template"),
        ({"k": "start = 1e-9", "texts": {"in.tpl": "ptf ~\n~k~"}}, "in.tpl, line 2: k = 1e-09"),
        ({"output": None}, "model needs either output"),
        ({"output": {"file": "a", "colum": "q"}}, "there is no key 'model.output.colum'"),
        ({"timeout": 0}, "model.timeout should be greater than 0"),
    ],
)
def test_what_cannot_work_is_refused_before_any_run(tmp_path, keys, message):
    with pytest.raises(InputError, match=re.escape(message)):
        program_problem(tmp_path, **keys)


@pytest.mark.parametrize(
    ("fields", "more", "message"),
    [
        ("!a! !b!", "", "read 2 numbers, but with no [data] there must be one"),
        ("!a! !b!", DATA, "read 2 numbers, but seen.csv has 3 rows"),
        ("!a! !b!\nl1 !A!", DATA, "out.ins, line 3: 'A' is already read in out.ins, line 2"),
        ("!weir! !frod! !mill!", DATA, "out.ins, line 2: there is no observation 'frod'"),
        ("!weir! !mill!", DATA, "seen.csv, line 3: no instruction reads 'ford'"),
    ],
)
def test_instructions_must_match_the_data(tmp_path, fields, more, message):
    files, instructions = SEEN | {"out.ins": f"pif ~\nl1 {fields}"}, {"out.ins": "out.txt"}
    with pytest.raises(InputError, match=re.escape(message)):
        program_problem(tmp_path, texts=files, more=more, output=None, instructions=instructions)


@pytest.mark.parametrize(
    ("k", "warning"),
    [
        ("min = 1, max = 9", "k has only 5 characters"),
        ("min = 1e-20, max = 9", "k = 1e-20 cannot be written in 5 characters"),
        ("fixed = 1.23456", "the program gets k = 1.235, not 1.23456"),
    ],
)
def test_lost_digits_are_warned_of(tmp_path, k, warning):
    path = write_problem(tmp_path, texts={"in.tpl": "ptf ~\n~k          ~\n~k  ~"}, k=k)
    (said,) = map(str, read_problem_file(path).warnings)
    assert said.startswith(f"in.tpl, line 3: {warning}")
