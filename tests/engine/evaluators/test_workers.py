"""Wherever the model runs, the evaluations are the same."""

import json
import os
import signal

import pytest

from tests.running import USES_FILES, LoggedModel, evaluations, is_alive, racing
from tests.support import thalweg, thalweg_json
from thalweg import load_problem
from thalweg.engine.race.advice import _flags_to_fill
from thalweg.engine.race.entries import Entry
from thalweg.engine.race.racer import Racer
from thalweg.examples import example_folder

BUDGET = ("--budget", 50)


def run(model, name, *flags):
    session = model.folder.parent / name
    thalweg_json("run", model.problem, *BUDGET, "--session", session, *flags)
    return evaluations(session)


@pytest.fixture
def model(tmp_path):
    model = LoggedModel(tmp_path, delay=0.004, extra=USES_FILES)
    (model.folder / "table.txt").write_text("kept")
    return model


def test_one_worker_and_four_make_the_same_evaluations(model):
    alone = run(model, "one", "--workers", 1)
    assert all(row["value"] for row in alone)
    assert run(model, "four", "--workers", 4) == alone
    assert len(set(model.callers)) > 2
    assert not any(map(is_alive, model.callers))


def test_a_model_that_kills_its_worker_fails_those_runs_only(tmp_path):
    rows = run(LoggedModel(tmp_path, extra="p['a'] > 2.5 and os._exit(7)"), "s", "--workers", 2)
    assert [not row["value"] for row in rows] == [float(row["a"]) > 2.5 for row in rows]
    assert "exit code 7" in next(row["failure"] for row in rows if not row["value"])


def test_a_killed_worker_is_replaced(tmp_path):
    model = LoggedModel(tmp_path, delay=0.02)
    with racing("run", model.problem, *BUDGET, "--json", "--workers", 2) as process:
        model.wait_for(6)
        os.kill(model.callers[-1], signal.SIGKILL)
        racers = json.loads(process.communicate(timeout=100)[0])["racers"]
    assert [racer["evaluations"] for racer in racers] == [50, 50]
    assert sum(racer["failed"] for racer in racers) <= 1


def test_idle_workers_are_said_with_the_option_that_would_fill_them(tmp_path):
    problem = LoggedModel(tmp_path, delay=0.005).problem
    done = thalweg("run", problem, "--method", "nelder-mead", "--budget", 60, "--workers", 8)
    assert "cannot fill 8 workers" in done.stderr
    assert "--method auto --option width=8" in done.stderr


@pytest.mark.parametrize("workers", [1, 2])
def test_what_a_model_prints_goes_to_the_log(tmp_path, workers):
    model = LoggedModel(tmp_path, extra="print('noise'); os.write(2, b'din')")
    session = tmp_path / "s"
    done = thalweg("run", model.problem, "--budget", 3, "--workers", workers, "--session", session)
    assert "noise" not in done.stdout + done.stderr
    assert "din" not in done.stderr
    assert (session / "log.txt").read_text().count("noise") == 6


@pytest.mark.parametrize("workers", [1, 2])
def test_a_model_may_fork_children_and_end_them(tmp_path, workers):
    ends_a_child = (
        "import multiprocessing; "
        "child = multiprocessing.get_context('fork').Process(target=time.sleep, args=[20]); "
        "child.start(); child.terminate(); child.join(); assert child.exitcode == -15"
    )
    model = LoggedModel(tmp_path, extra=ends_a_child)
    result = thalweg_json("run", model.problem, "--budget", 2, "--workers", workers)
    assert [racer["failed"] for racer in result["racers"]] == [0, 0]


@pytest.mark.parametrize(
    ("workers", "flags"),
    [(64, {"option": {"chains": 64}}), (2000, {"option": {"chains": 1024}, "workers": 1024})],
)
def test_no_more_chains_are_advised_than_there_may_be(workers, flags):
    problem = load_problem(example_folder("leaf-river") / "problem.toml")._plan.problem
    racer = Racer(Entry("mcmc", "mcmc", {}, 1), problem, 100_000)
    assert _flags_to_fill([racer], workers) == flags
