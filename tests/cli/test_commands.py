"""The commands as a newcomer meets them."""

import json
import os

import pytest

from tests.running import LoggedModel, evaluations
from tests.support import thalweg, thalweg_json
from thalweg.cli.app import app_for


def test_an_example_is_copied_raced_listed_shown_and_extended(tmp_path):
    assert "leaf-river" in thalweg("example").stdout
    thalweg("example", "leaf-river", tmp_path / "leaf")
    assert "already there" in thalweg("example", "leaf-river", tmp_path / "leaf", status=2).stderr
    flags = ("run", tmp_path / "leaf" / "problem.toml", "--seed", 3)
    short = thalweg_json(*flags, "--budget", 50)
    assert (short["format"], short["criterion"], short["maximize"]) == (1, "nse", True)
    assert [(r["name"], r["seed"], r["evaluations"], r["status"]) for r in short["racers"]] == [
        (name, 3, 50, "budget") for name in ("auto", "sce-ua", "msce-ua", "nelder-mead")
    ]
    (listed,) = thalweg_json("list")
    assert (listed["status"], listed["best"]) == ("finished", short["best"]["value"])
    assert thalweg_json("show", listed["name"]) == short
    assert "can only be raised" in thalweg("resume", "--budget", 10, status=2).stderr
    assert "whole number" in thalweg("resume", "--budget", 10**30, status=2).stderr
    thalweg("resume", "--budget", 150)
    straight = thalweg_json(*flags, "--budget", 150)
    assert evaluations(short["session"]) == evaluations(straight["session"])


def test_a_run_in_which_every_model_run_fails_has_status_1_and_the_cause(tmp_path):
    model = LoggedModel(tmp_path, extra="1 / 0")
    result = json.loads(thalweg("run", model.problem, "--budget", 9, "--json", status=1).stdout)
    assert (result["status"], result["best"]) == ("failed", None)
    assert "ZeroDivisionError" in result["reason"]
    assert "model.py, line" in result["reason"]


@pytest.mark.parametrize("flag", ["--plain", "--detach"])
def test_a_model_that_cannot_be_imported_is_bad_input_and_leaves_no_session(tmp_path, flag):
    model = LoggedModel(tmp_path)
    (model.folder / "model.py").write_text("import no_such_module")
    assert "no_such_module" in thalweg("run", model.problem, flag, status=2).stderr
    assert thalweg_json("list") == []
    (empty := tmp_path / "empty").mkdir()
    thalweg("run", model.problem, flag, "--session", ".", cwd=empty, status=2)
    assert list(empty.iterdir()) == []


def test_looking_runs_none_of_a_sessions_code(tmp_path):
    session = thalweg_json("run", LoggedModel(tmp_path).problem, "--budget", 9)["session"]
    mark = tmp_path / "ran"
    with open(f"{session}/inputs/model.py", "a") as source:  # noqa: PTH123
        source.write(f"open({str(mark)!r}, 'w')")
    for words in (["watch"], ["compare", session, session], ["export", tmp_path / "r.html"]):
        thalweg(*words)
    assert not mark.exists()


def test_a_folder_that_is_in_use_is_never_taken_for_a_session(tmp_path):
    model = LoggedModel(tmp_path)
    assert "not empty" in thalweg("run", model.problem, "--session", tmp_path, status=2).stderr
    assert model.problem.exists()


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["show"], "no sessions yet"),
        (["run", "nothing.toml"], "there is no file 'nothing.toml'"),
        (["demo", "--method", "sce"], "Did you mean 'sce-ua'"),
        (["demo", "--json", "--detach"], "only one of"),
        (["demo", "--max-time", "soon"], "8h"),
        (["demo", "--scheduler", "nonsense://"], "--scheduler"),
    ],
)
def test_bad_input_gets_one_line(words, said, tmp_path):
    done = thalweg(*words, status=2, cwd=tmp_path)
    assert said in done.stderr
    assert (done.stdout, done.stderr.count("\n")) == ("", 1)


def test_a_missing_argument_is_named():
    assert "Missing argument" in thalweg("run", status=2).stderr


@pytest.mark.parametrize("flag", ["--plain", "--detach"])
def test_a_session_that_cannot_be_written_to_is_bad_input(tmp_path, flag):
    thalweg_json("run", LoggedModel(tmp_path).problem, "--budget", 1, "--session", tmp_path / "s")
    log = tmp_path / "s" / "log.txt"
    log.unlink()
    log.mkdir()  # unlike permissions, this stops root too
    assert "cannot" in thalweg("resume", flag, status=2).stderr


@pytest.mark.parametrize(
    "meddling",
    ["sys.stdout.close()", "sys.stdout = io.StringIO()", "sys.stdout = open(1, 'w')"],
)
def test_the_result_is_printed_whatever_the_model_does_to_standard_output(tmp_path, meddling):
    model = LoggedModel(tmp_path)
    with (model.folder / "model.py").open("a") as source:
        source.write(f"import io, sys; {meddling}")
    assert thalweg_json("run", model.problem, "--budget", 1)["status"] == "finished"


def test_a_run_needs_no_standard_streams(tmp_path):
    problem = LoggedModel(tmp_path).problem
    thalweg("run", problem, "--budget", 1, preexec_fn=lambda: os.closerange(0, 3))
    assert thalweg_json("show")["status"] == "finished"


def test_help_groups_the_commands_and_gives_each_an_example():
    lines = thalweg("--help").stdout.splitlines()
    assert {"Begin:", "Study:", "Results:"} <= set(lines)
    assert max(map(len, lines)) < 100
    examples = [line.split()[1] for line in lines if line.strip().startswith("thalweg ")]
    assert examples == [command.name for command in app_for().registered_commands]
    assert "Example: thalweg resume week" in thalweg("resume", "--help").stdout
