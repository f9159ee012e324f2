"""Outside programs through the real command: what a session keeps, and what it leaves behind."""

import os
import shutil
import signal
import subprocess

import pytest

from tests.programs import BOWL, contents_of, is_alive, pids_in, write_files, write_problem
from tests.support import COMMAND, ROOT, rows_of, thalweg, thalweg_json, wait_until
from thalweg._run.sessions import create_session, stored_plan
from thalweg._run.settings import RunSettings
from thalweg.engine.errors import InputError
from thalweg.engine.race.entries import entries_for
from thalweg.inputs import files
from thalweg.inputs.problem_file import read_problem_file
from thalweg.sessions.session import Session

SCRIPT = f"#!/bin/sh\n{BOWL}\n"


@pytest.fixture(autouse=True)
def temporary(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("temporary")
    monkeypatch.setenv("TMPDIR", str(folder))
    return folder


def evaluations_of(session):
    return sorted(rows_of(Session(session).blocks(0)))


def session_of(path, folder):
    return create_session(read_problem_file(path), RunSettings(entries_for(["sce-ua"]), 5), folder)


def test_a_moved_session_resumes_from_its_copies_as_if_never_broken(tmp_path, temporary):
    path = write_problem(tmp_path / "case", f"grep -q '^[89]' in.txt && exit 1; {BOWL}")
    before, race = contents_of(path.parent), ["run", path, "--method", "sce-ua", "--session"]
    thalweg_json(*race, tmp_path / "whole", "--budget", 40, "--workers", 1)
    thalweg_json(*race, tmp_path / "first", "--budget", 15, "--workers", 4)
    assert contents_of(path.parent) == before
    shutil.rmtree(path.parent)
    moved = (tmp_path / "first").rename(tmp_path / "moved")
    copies = contents_of(moved / "inputs")
    result = thalweg_json("resume", moved, "--budget", 40, "--workers", 3)
    assert result["racers"][0]["failed"] > 0
    assert (moved / "failed-runs/1/in.txt").read_text()[0] in "89"
    assert evaluations_of(moved) == evaluations_of(tmp_path / "whole")
    assert contents_of(moved / "inputs") == copies
    assert not list(temporary.iterdir())


@pytest.mark.parametrize(
    "command",
    [
        ["sh", "@/case/run.sh"],
        ["@/case/go"],
        ["sh", "@/tools/go.sh"],
        ["@/tools/go.sh"],
        ["sh", "../tools/go.sh"],
        ["../tools/go.sh"],
    ],
)
@pytest.mark.parametrize("folder", [".", "model", "@/case/model"])
def test_a_script_is_kept_however_it_is_named(tmp_path, command, folder):
    originals = tmp_path / "originals"
    *command, folder = (word.replace("@", str(originals)) for word in (*command, folder))
    scripts = {"go": SCRIPT, "model/data": "", "../tools/part": BOWL}
    scripts["../tools/go.sh"] = '#!/bin/sh\n. "$(dirname "$0")/part"'
    path = write_problem(originals / "case", BOWL, scripts, command=command, folder=folder)
    session = session_of(path, tmp_path / "session")
    shutil.rmtree(originals)
    assert stored_plan(session).problem.evaluate([[5]]) == [4]


def test_a_changed_installed_program_is_named_on_resume(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path / "bin"), prepend=os.pathsep)
    path = write_problem(tmp_path / "case", texts={"../bin/solver": SCRIPT}, command=["solver"])
    session = session_of(path, tmp_path / "session").folder
    write_files(tmp_path, {"bin/solver": SCRIPT + "# version 2"})
    assert "the program solver changed" in thalweg("resume", session, status=2).stderr
    result = thalweg_json("resume", session, "--accept-changes")
    assert result["racers"][0]["evaluations"] == 5


def test_an_environment_within_the_folder_is_used_where_it_is(tmp_path):
    environment = {".venv/pyvenv.cfg": "", ".venv/bin/solver": SCRIPT}
    path = write_problem(tmp_path / "case", texts=environment, command=[".venv/bin/solver"])
    session = session_of(path, tmp_path / "session")
    assert list(session.manifest.origin.fingerprints) == ["the program .venv/bin/solver"]
    assert stored_plan(session).problem.evaluate([[5]]) == [4]


@pytest.mark.parametrize("folder", [".", "model"])
def test_a_huge_folder_is_left_in_place_and_a_change_to_it_is_named(tmp_path, monkeypatch, folder):
    monkeypatch.setattr(files, "_MOST_BYTES_COPIED", 1000)
    texts = {"model/grid": bytes(2000), "model/run.sh": BOWL}
    path = write_problem(tmp_path / "case", BOWL, texts, folder=folder)
    session = session_of(path, tmp_path / "session")
    assert not list(session.inputs.rglob("grid"))
    assert stored_plan(session).problem.evaluate([[5]]) == [4]
    write_files(path.parent, {"model/grid": b"1" * 2000})
    with pytest.raises(InputError, match=f"the folder {folder} changed"):
        stored_plan(session)


def test_a_missing_program_is_refused_before_there_is_a_session(tmp_path):
    path = write_problem(tmp_path, command=["no-such-model"])
    done = thalweg("run", path, "--session", tmp_path / "session", status=2)
    assert "there is no program 'no-such-model'" in done.stderr
    assert not (tmp_path / "session").exists()


@pytest.mark.parametrize("ending", ["pause", "stop", "time-out", "kill"])
def test_no_process_and_no_folder_outlives_a_race(tmp_path, temporary, ending):
    pids, gate, session = tmp_path / "pids", tmp_path / "gate", tmp_path / "session"
    script = f"sleep 600 & echo $$ $! >> {pids}; until [ -e {gate} ]; do sleep 0.05; done; {BOWL}"
    timeout, budget = (1, 2) if ending == "time-out" else (None, 10**6)
    path = write_problem(tmp_path / "case", script, timeout=timeout)
    words = ["run", path, "--method", "sce-ua", "--budget", budget, "--workers", 2, "--json"]
    race = subprocess.Popen(
        [*COMMAND, *map(str, words), "--session", session], stdout=subprocess.DEVNULL
    )
    try:
        wait_until(lambda: len(pids_in(pids)) == 4 or race.poll() is not None)
        if ending == "pause":
            gate.touch()
        if ending in ("pause", "stop"):
            thalweg(ending, session)
        if ending == "kill":
            race.kill()
        assert race.wait(120) == {"time-out": 1, "kill": -signal.SIGKILL}.get(ending, 0)
    finally:
        race.kill()
    wait_until(lambda: not any(map(is_alive, pids_in(pids))))
    wait_until(lambda: not list(temporary.iterdir()), seconds=120 if ending == "kill" else 0)


def test_swmm_matches_its_example_at_the_values_that_made_the_data():
    pytest.importorskip("swmm.toolkit")
    problem = read_problem_file(ROOT / "examples/swmm/problem.toml").problem
    true, start = problem.evaluate([[45, 250, 1.5, 6], [30, 500, 2.5, 15]])
    assert true == pytest.approx(0.9992, abs=2e-4)
    assert start < 0.9
