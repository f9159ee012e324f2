"""A session holds what its model needs, and knows when the rest has changed."""

import shutil

import pytest

import thalweg
from thalweg._run.sessions import create_session, stored_plan
from thalweg._run.settings import settings_of
from thalweg.inputs import files
from thalweg.inputs.problem_file import read_problem_file

MODEL = """
from pathlib import Path
import helpers

def simulate(p, data):
    lift = float((Path(__file__).parent / "../lift.txt").read_text())
    return p["k"] * data["x"] * helpers.GAIN + lift
"""
PROBLEM = """
model = { kind = "python", function = "model.py:simulate", files = ["maps"] }
data = { file = "../data/d.csv", observed = "y" }
parameters = { k = { min = 0, max = 9 } }
"""


@pytest.fixture
def project(tmp_path):
    for name, text in {
        "code/model.py": MODEL,
        "code/helpers.py": "GAIN = 2",
        "code/problem.toml": PROBLEM,
        "code/thesis.txt": "not an input",
        "code/maps/soil.txt": "clay",
        "data/d.csv": "x,y\n1,7\n2,13\n",
        "lift.txt": "1",
    }.items():
        path = tmp_path / "project" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    return tmp_path / "project"


def session_of(project):
    plan = read_problem_file(project / "code" / "problem.toml")
    return create_session(plan, settings_of(plan), project.parent / "s")


@pytest.mark.parametrize("small", [True, False])
def test_the_copies_serve_with_the_originals_gone(project, monkeypatch, small):
    if not small:
        monkeypatch.setattr(files, "_SMALL_FOLDER", (1, 1))
    session = session_of(project)
    shutil.rmtree(project)
    assert stored_plan(session).problem.evaluate([[3], [4]]).tolist() == [0, 20]
    assert bool(list(session.inputs.rglob("thesis.txt"))) == small


def test_edited_copies_are_refused(project):
    session = session_of(project)
    next(session.inputs.rglob("d.csv")).write_text("x,y\n1,7\n2,14\n")
    with pytest.raises(thalweg.InputError, match="differ in data"):
        stored_plan(session)


def test_a_change_in_a_folder_too_large_to_copy_is_named_and_must_be_accepted(project, monkeypatch):
    monkeypatch.setattr(files, "_SMALL_FOLDER", (1, 1))
    monkeypatch.setattr(files, "_MOST_BYTES_COPIED", 2)
    session = session_of(project)
    stored_plan(session)
    (project / "code" / "maps" / "soil.txt").write_text("loam")
    with pytest.raises(thalweg.InputError, match=r"the folder maps changed.*--accept-changes"):
        stored_plan(session)
    stored_plan(session, accept_changes=True)
    stored_plan(session)
    assert "two versions of the folder maps" in str(session.manifest.warnings[-1])


def test_a_session_may_be_made_within_a_folder_too_large_to_copy(project, monkeypatch):
    monkeypatch.setattr(files, "_SMALL_FOLDER", (1, 1))
    monkeypatch.setattr(files, "_MOST_BYTES_COPIED", 2)
    plan = read_problem_file(project / "code" / "problem.toml")
    session = create_session(plan, settings_of(plan), project / "code" / "maps" / "s")
    assert stored_plan(session).problem.evaluate([[3]]).tolist() == [0]
