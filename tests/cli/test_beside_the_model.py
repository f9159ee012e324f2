"""Exports in the model's own folder, and odd names on the command line."""

import pytest

from tests.programs import write_files, write_problem
from tests.support import thalweg, thalweg_json
from thalweg.cli.options import assignments
from thalweg.engine.errors import InputError
from thalweg.reports.export import export
from thalweg.sessions.session import Session

PROBLEM = """
model = { kind = "python", function = "model.py:simulate" }
data = { file = "data.csv", observed = "observed" }
parameters = { k = { min = 0, max = 3 } }
"""
FILES = {
    "problem.toml": PROBLEM,
    "model.py": "def simulate(p, data=None):\n    return [p['k'], float(open('more.txt').read())]",
    "more.txt": "2",
    "data.csv": "observed,simulated,period\n1,0,0\n2,0,0\n",
}
REPORTS = [f"report.{form}" for form in ("html", "docx", "xlsx", "txt", "json", "csv")]


def test_a_report_is_neither_an_input_nor_copied_but_all_else_is(tmp_path):
    model = tmp_path / "model"
    write_files(model, FILES)
    for name in ("first", "second"):
        words = ("--budget", 5, "--method", "dds", "--session", tmp_path / name)
        thalweg_json("run", model / "problem.toml", *words)
        session = Session(tmp_path / name)
        for report in REPORTS:
            export(session, model / report)
        export(session, model / "series.csv", "series")
    assert not list(session.inputs.rglob("report.*"))
    for name in ("data.csv", "more.txt"):
        with pytest.raises(InputError, match="one of this problem's inputs"):
            export(session, model / name)


@pytest.mark.parametrize(
    ("text", "names", "found"),
    [
        ("K(1,2)=1, b = 2,", [], {"K(1,2)": "1", "b": "2"}),
        ("a,b=1,c=d=2,a=3", ["a", "a,b", "c=d"], {"a,b": "1", "c=d": "2", "a": "3"}),
    ],
)
def test_any_name_can_be_set(text, names, found):
    assert assignments("--set", [text], names) == found


def test_the_folder_of_a_failed_simulation_is_kept_too(tmp_path):
    problem = write_problem(tmp_path / "model", "echo oops > log; exit 1")
    failed = thalweg("simulate", problem, "--set", "K=2", "--keep", tmp_path / "kept", status=1)
    assert f"Its folder is in {tmp_path / 'kept'}" in failed.stderr
    assert [(tmp_path / "kept" / name).read_text() for name in ("in.txt", "log")] == [
        "2.0\n",
        "oops\n",
    ]
