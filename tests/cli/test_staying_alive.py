"""Pauses, signals, kills and a full disk, through the real command."""

import json
import os
import resource
import shutil
import signal

import pytest

from benchmarks.soak import soak
from tests.running import LoggedModel, evaluations, is_alive, racing
from tests.support import thalweg, thalweg_json, wait_until

BUDGET = ("--budget", 60)


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("THALWEG_HOME", str(folder))
        thalweg_json("run", LoggedModel(folder).problem, *BUDGET, "--session", folder / "s")
        return evaluations(folder / "s")


def test_a_detached_run_pauses_moves_and_resumes_with_no_run_repeated(tmp_path, unbroken):
    model = LoggedModel(tmp_path, delay=0.01)
    session = thalweg("run", model.problem, *BUDGET, "--detach", "--pace", 5).stdout.strip()
    assert "already running" in thalweg("resume", session, status=2).stderr
    model.wait_for(5)
    thalweg("pause")
    paused = thalweg_json("show", session)
    assert paused["status"] == "paused"
    assert sum(racer["evaluations"] for racer in paused["racers"]) == len(model.callers)
    moved = shutil.move(session, tmp_path / "moved")
    shutil.rmtree(model.folder)
    assert thalweg_json("resume", moved, "--workers", 2)["status"] == "finished"
    assert evaluations(moved) == unbroken
    assert len(model.callers) == len(unbroken)


@pytest.mark.parametrize(
    ("which", "workers", "status"),
    [(signal.SIGTERM, 1, 0), (signal.SIGTERM, 2, 0), (signal.SIGINT, 1, 130)],
)
def test_a_signal_pauses_cleanly(tmp_path, unbroken, which, workers, status):
    model, session = LoggedModel(tmp_path, delay=0.01), tmp_path / "s"
    words = ("--session", session, "--json", "--workers", workers, "--pace", 20)
    with racing("run", model.problem, *BUDGET, *words) as process:
        model.wait_for(5)
        process.send_signal(which)
        output, _ = process.communicate(timeout=60)
    assert (process.returncode, json.loads(output)["status"]) == (status, "paused")
    thalweg_json("resume", session)
    assert evaluations(session) == unbroken
    assert len(model.callers) == len(unbroken)


@pytest.mark.parametrize(
    "hang", ["time.sleep(600)", "try: time.sleep(600)\n    except: return 1e9"]
)
def test_a_second_ctrl_c_gives_up_a_run_that_hangs(tmp_path, hang):
    model = LoggedModel(tmp_path, extra=hang)
    with racing("run", model.problem, "--json") as process:
        model.wait_for(1)
        process.send_signal(signal.SIGINT)
        assert "Ctrl-C again" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        output, _ = process.communicate(timeout=60)
    assert process.returncode == 130
    assert [racer["evaluations"] for racer in json.loads(output)["racers"]] == [0, 0]


@pytest.mark.parametrize("workers", [1, 2])
def test_stop_does_not_wait_for_a_run_that_hangs(tmp_path, workers):
    model = LoggedModel(tmp_path, extra="time.sleep(600)")
    with racing("run", model.problem, "--json", "--workers", workers) as process:
        model.wait_for(1)
        thalweg("stop")
        output, _ = process.communicate(timeout=60)
    assert json.loads(output)["status"] == "stopped"
    assert not any(map(is_alive, model.callers))


def test_a_hang_up_does_not_end_the_run(tmp_path):
    model = LoggedModel(tmp_path, delay=0.005)
    with racing("run", model.problem, *BUDGET, "--plain") as process:
        model.wait_for(3)
        process.stderr.close()
        process.send_signal(signal.SIGHUP)
        assert process.wait(timeout=60) == 0
    assert thalweg_json("show")["status"] == "finished"


def test_max_time_pauses_by_itself(tmp_path):
    result = thalweg_json("run", LoggedModel(tmp_path).problem, "--pace", 20, "--max-time", "0.3s")
    assert result["status"] == "paused"
    assert "--max-time" in result["reason"]


def test_a_kill_leaves_no_worker_nor_its_children_and_loses_no_finished_run(tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    children = tmp_path / "children"
    child = "__import__('subprocess').Popen(['sleep', '600']).pid"
    hang = f"if p['a'] > 2: print({child}, file=open({str(children)!r}, 'a')); time.sleep(600)"
    model = LoggedModel(tmp_path, extra=hang)
    with racing("run", model.problem, "--method", "sce-ua", "--workers", 2) as process:
        wait_until(lambda: children.exists() and len(children.read_text().split()) == 2)
        process.kill()
    others = [*model.callers, *map(int, children.read_text().split())]
    wait_until(lambda: not any(map(is_alive, others)), 10)
    wait_until(lambda: not any(scratch.iterdir()), 30)
    result = thalweg_json("show")
    assert result["status"] == "interrupted"
    assert result["racers"][0]["evaluations"] == len(model.callers) - 2


def test_a_full_disk_pauses_and_damages_nothing(tmp_path):
    """A limit on the size of files refuses writes just as a full disk does."""
    model, flags = LoggedModel(tmp_path), ("--budget", 2000, "--method", "dds", "--workers", 1)

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000))

    full = thalweg_json("run", model.problem, *flags, "--session", tmp_path / "s", preexec_fn=limit)
    assert full["status"] == "paused"
    assert "disk is full" in full["reason"]
    resumed = thalweg("resume", tmp_path / "s", "--json")
    assert not resumed.stderr
    thalweg_json("run", model.problem, *flags, "--session", tmp_path / "straight")
    assert evaluations(tmp_path / "s") == evaluations(tmp_path / "straight")


def test_a_short_soak(tmp_path):
    report = soak(tmp_path, kills=6, seed=1)
    assert report.identical
    assert report.processes_left == 0
    assert 0 <= report.repeated <= 3 * report.kills


def test_an_extension_that_is_killed_and_stopped_reports_its_own_best(tmp_path):
    model = LoggedModel(tmp_path)
    short = thalweg_json("run", model.problem, "--budget", 1)
    with racing("resume", "--budget", 10_000, "--pace", 50):
        model.wait_for(40)
    thalweg("stop")
    stopped = thalweg_json("show")
    assert stopped["best"]["value"] == min(racer["value"] for racer in stopped["racers"])
    assert stopped["best"]["value"] < short["best"]["value"]


@pytest.mark.parametrize("flag", ["--plain", "--detach"])
def test_ctrl_c_while_the_model_loads_leaves_nothing_running(tmp_path, flag):
    model = LoggedModel(tmp_path)
    with (model.folder / "model.py").open("a") as source:
        source.write("simulate({'a': 0, 'b': 0}); time.sleep(60)")
    with racing("run", model.problem, flag) as process:
        model.wait_for(1)
        process.send_signal(signal.SIGINT)
        assert process.wait(timeout=60) == 130
    wait_until(lambda: not any(map(is_alive, model.callers)), 30)


@pytest.mark.parametrize("workers", [1, 2])
def test_a_signal_to_the_whole_group_records_no_failure(tmp_path, unbroken, workers):
    slow = tmp_path / "slow"
    slow.touch()
    child = f"['sh', '-c', 'while test -e {slow}; do sleep 0.1; done']"
    model = LoggedModel(tmp_path, extra=f"__import__('subprocess').run({child}, check=True)")
    words = ("--session", tmp_path / "s", "--json", "--workers", workers)
    with racing("run", model.problem, *BUDGET, *words, start_new_session=True) as process:
        model.wait_for(1)
        os.killpg(process.pid, signal.SIGTERM)
        slow.unlink()
        output, _ = process.communicate(timeout=60)
    assert (process.returncode, json.loads(output)["status"]) == (0, "paused")
    thalweg_json("resume", tmp_path / "s", "--workers", 1)
    assert evaluations(tmp_path / "s") == unbroken
