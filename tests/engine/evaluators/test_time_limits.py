"""A run that hangs fails, and nothing that it started is left."""

import math
import os
import sys
import time
from pathlib import Path

import pytest

import thalweg as api
from tests.running import LoggedModel, evaluations, is_alive, racing
from tests.support import thalweg_json, wait_until
from thalweg.engine.system.programs import Launcher

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")


def limited(folder, extra, seconds=1.0):
    model = LoggedModel(folder, extra=extra)
    text = model.problem.read_text().replace('simulate" }', f'simulate", timeout = {seconds} }}')
    model.problem.write_text(text)
    return model


@pytest.mark.parametrize("workers", [1, 2])
def test_a_python_run_that_hangs_fails_and_the_rest_go_on(tmp_path, workers):
    model = limited(tmp_path, "p['a'] > 2 and sum(range(10**14))")  # deaf to signals
    flags = "--method", "sce-ua", "--budget", 10, "--workers", workers
    thalweg_json("run", model.problem, *flags, "--session", tmp_path / "s")
    rows = evaluations(tmp_path / "s")
    causes = ["the model timed out after 1 s." * (float(row["a"]) > 2) for row in rows]
    assert [row["failure"] for row in rows] == causes
    assert any(causes)
    assert not any(map(is_alive, model.callers))


def test_the_limit_holds_outside_a_race(tmp_path):
    model = limited(tmp_path, "p['a'] > 2 and time.sleep(99)", seconds=0.3)
    hung, fine = api.load_problem(model.problem).evaluate([[3, 0], [1, 1]])
    assert (math.isnan(hung), fine) == (True, 0)


@on_linux
@pytest.mark.parametrize(
    ("script", "code"),
    [
        ("setsid {child} & sleep 99", None),
        ("(setsid {child} &); until [ -s pid ]; do sleep 0.01; done", 0),  # has lost its parent
        ("env -i setsid {child} & sleep 99", None),  # its environment
        ("(env -i timeout 99 {child} &); sleep 99", None),  # both
    ],
)
def test_a_program_s_child_is_ended_though_it_left_the_group(tmp_path, script, code):
    words = ["sh", "-c", script.format(child="sh -c 'echo $$ > pid; exec sleep 99'")]
    ending = Launcher().run(words, tmp_path, time.monotonic() + (1 if code is None else 60), 0)
    assert (ending.code, ending.left_stray) == (code, False)
    wait_until(lambda: not is_alive(int((tmp_path / "pid").read_text())), 5)


@on_linux
def test_a_killed_race_takes_its_model_s_daemons_with_it(tmp_path):
    file = Path(tmp_path, "daemon")
    daemon = f"os.system('setsid sleep 99 & echo $! > {file}'); time.sleep(99)"
    with racing("run", limited(tmp_path, daemon, seconds=99).problem, "--workers", 1):
        wait_until(lambda: file.exists() and file.read_text())
    wait_until(lambda: not is_alive(int(file.read_text())), 10)


@on_linux
def test_a_child_that_leaves_between_the_search_and_the_kill_is_ended(tmp_path, monkeypatch):
    kill, file = os.killpg, tmp_path / "pid"

    def kill_late(group, number):
        (tmp_path / "go").write_text("\n")
        wait_until(lambda: file.exists() and file.read_text())
        kill(group, number)

    os.mkfifo(tmp_path / "go")
    monkeypatch.setattr(os, "killpg", kill_late)
    script = "read _ < go; setsid sh -c 'echo $$ > pid; exec sleep 99' & wait"
    assert not Launcher().run(["sh", "-c", script], tmp_path, time.monotonic() + 0.2, 0).left_stray
    wait_until(lambda: not is_alive(int(file.read_text())), 5)
