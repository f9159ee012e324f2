"""A real Dask scheduler and workers, on loopback."""

import json
import os
import signal
import subprocess
import threading
import time

import anyio
import numpy as np
import pytest

import thalweg as api
from benchmarks.loopback import LoopbackCluster
from tests.running import USES_FILES, LoggedModel, evaluations, is_alive, racing
from tests.support import thalweg, thalweg_json, value_problem, wait_until
from thalweg.engine.errors import InputError
from thalweg.engine.evaluators.bundle import ModelFiles
from thalweg.engine.evaluators.cluster import Cluster
from thalweg.engine.evaluators.scheduler import Connection, connect
from thalweg.engine.system.handle import Handle

distributed = pytest.importorskip("distributed")


@pytest.fixture
def cluster(tmp_path):
    with LoopbackCluster(tmp_path) as cluster:
        yield cluster


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    """Of two workers that the tests share, and so must not kill."""
    with LoopbackCluster(tmp_path_factory.mktemp("dask")) as cluster:
        for _ in range(2):
            cluster.add_worker(threads=4)
        with distributed.Client(cluster.address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield client


def test_the_evaluations_are_the_same_though_a_worker_is_killed(cluster, tmp_path):
    workers = [cluster.add_worker(threads=2) for _ in range(2)]
    model = LoggedModel(tmp_path, delay=0.004, extra=USES_FILES)
    (model.folder / "table.txt").write_text("kept")
    words = "run", model.problem, "--budget", 50, "--session"
    thalweg_json(*words, tmp_path / "one", "--workers", 1)
    flags = "--json", "--scheduler-file", cluster.file.name
    with racing(*words, tmp_path / "dask", *flags, cwd=tmp_path) as process:
        model.wait_for(125)
        workers[0].kill()
        _, errors = process.communicate(timeout=200)
    assert process.returncode == 0, errors
    assert evaluations(tmp_path / "dask") == evaluations(tmp_path / "one")
    wait_until(lambda: not any(map(is_alive, model.callers)), 20)


def test_a_race_without_workers_says_so_and_pauses_in_time(cluster, tmp_path):
    flags = "--scheduler", cluster.address, "--max-time", "2s", "--session", tmp_path / "s"
    done = thalweg("run", LoggedModel(tmp_path).problem, *flags)
    assert "no workers yet" in done.stderr
    assert thalweg_json("show", tmp_path / "s")["status"] == "paused"


def test_the_end_of_a_job_pauses_even_if_the_race_hears_last(cluster, tmp_path):
    worker, model = cluster.add_worker(threads=2), LoggedModel(tmp_path, extra="time.sleep(99)")
    with racing("run", model.problem, "--json", "--scheduler", cluster.file) as process:
        model.wait_for(2)
        for each in (*model.callers, worker.pid, cluster.scheduler.pid):
            os.kill(each, signal.SIGTERM)
        time.sleep(0.5)
        process.terminate()
        result = json.loads(process.communicate(timeout=15)[0])
    assert (process.returncode, result["status"]) == (0, "paused")
    assert [racer["evaluations"] for racer in result["racers"]] == [0, 0]


def test_the_runs_of_a_killed_race_are_ended(client, tmp_path):
    model = LoggedModel(tmp_path, extra="time.sleep(99)")
    flags = "--method", "nelder-mead", "--scheduler", client.scheduler.address
    with racing("run", model.problem, *flags, stdout=subprocess.DEVNULL) as process:
        assert any("cannot fill 8 workers" in line for line in process.stderr)
        model.wait_for(1)
    wait_until(lambda: not any(map(is_alive, model.callers)), 30)


def test_a_lent_client_is_used_and_left_open(client):
    def height(x):
        return float(x @ x)

    given = {"bounds": [(-1, 2)] * 2, "method": "sce-ua", "budget": 40}
    assert api.minimize(height, scheduler=client, **given).fun == api.minimize(height, **given).fun
    assert client.submit(sum, [1, 2]).result() == 3


def test_race_takes_an_asynchronous_client_on_its_own_loop(client, tmp_path):
    model = LoggedModel(tmp_path)

    async def main():
        problem = api.load_problem(model.problem)
        async with (
            distributed.Client(client.scheduler.address, asynchronous=True) as lent,
            api.race(problem, budget=5, scheduler=lent) as made,
        ):
            return [evaluation async for evaluation in made]

    assert len(anyio.run(main)) == 10
    assert os.getpid() not in model.callers


def run_on(client, function, points, files=None):
    """Each point's outcome, with all of them in flight at once."""
    problem, outcomes = value_problem(function, [(0, 99)]), {}

    async def run(pool, x):
        outcomes[x] = await pool.run(0, problem, np.array([[float(x)]]), Handle())

    async def main():
        pool = Cluster(Connection(client, False, ""), None, files)
        try:
            async with anyio.create_task_group() as tasks:
                for x in points:
                    tasks.start_soon(run, pool, x)
        finally:
            pool.close()

    anyio.run(main)
    return outcomes


def test_the_files_are_sent_once_to_a_node(client, tmp_path, monkeypatch):
    (tmp_path / "table").write_bytes(bytes(3_000_000))
    sent, send = [], Cluster._send
    monkeypatch.setattr(Cluster, "_send", lambda *given: sent.append(given[1]) or send(*given))
    files = ModelFiles(tmp_path, tmp_path)
    outcomes = run_on(client, lambda x: os.path.getsize("table"), range(16), files)  # noqa: PTH202
    assert {outcome.values[0] for outcome in outcomes.values()} == {3_000_000}
    assert len(sent) == len(set(sent)) == 2


def test_only_a_point_that_kills_every_worker_is_blamed(client, monkeypatch):
    """Point 13 takes down whatever runs beside it. Point 1 also loses machines of its own."""
    running, killed, submit = set(), set(), Cluster._submit

    async def dying(self, task):
        running.add(x := task.points[0, 0])
        await anyio.sleep(0.05)
        killed.update(running if x == 13 else ())
        await anyio.sleep(0.05)
        running.remove(x)
        if x in killed:
            killed.remove(x)
            raise distributed.KilledWorker("task", None, 3)
        return await submit(self, task)

    killed.add(1)
    monkeypatch.setattr(Cluster, "_submit", dying)
    outcomes = run_on(client, sum, [1, 13, 2])
    assert (outcomes[1].values, outcomes[2].values) == ([1], [2])
    assert "every Dask worker" in outcomes[13].failures[0]


def test_deaths_are_counted_though_each_new_worker_lacks_the_files(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr("thalweg.engine.evaluators.cluster._DEATHS_IN_A_ROUND", 1)
    monkeypatch.setattr("thalweg.engine.evaluators.cluster._ROUNDS_IN_COMPANY", 1)
    victim = tmp_path / "victim"

    def deadly(x):
        os.kill(int(victim.read_text()), signal.SIGKILL)
        time.sleep(99)

    def replace_the_dead():
        for _ in range(3):
            victim.write_text(str((worker := cluster.add_worker(threads=1)).pid))
            worker.wait()

    threading.Thread(target=replace_the_dead, daemon=True).start()
    with distributed.Client(cluster.address, set_as_default=False) as client:
        assert "every Dask worker" in run_on(client, deadly, [1])[1].failures[0]


@pytest.mark.parametrize(
    ("name", "complaint"),
    [("nowhere/scheduler.json", "does not exist"), ("problem.toml", "not a Dask scheduler file")],
)
def test_a_wrong_scheduler_file_is_named(tmp_path, name, complaint):
    (tmp_path / "problem.toml").write_text("[model]")
    with pytest.raises(InputError, match=f"{name} .*{complaint}"):
        connect(tmp_path / name)
