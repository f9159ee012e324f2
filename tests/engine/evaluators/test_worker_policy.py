import pytest

from tests.support import value_problem
from thalweg.engine.race import worker_policy
from thalweg.engine.race.entries import Entry
from thalweg.engine.race.racer import Racer
from thalweg.engine.system import processes


@pytest.mark.parametrize(
    ("asked", "costs", "budget", "workers"),
    [
        (None, [0.05] * 3, 1000, 4),
        (None, [1e-5] * 3, 10**7, 1),
        (None, [3.0, 1e-5, 1e-5], 10**7, 1),  # the first run compiled something
        (None, [0.05] * 3, 10, 1),  # over before workers would have started
        (None, [1e-5] * 500 + [0.05] * 3, 10**7, 1),  # the machine was busy for a moment
        (None, [60.0], 1000, 4),
        (1, [0.05] * 3, 1000, 1),
    ],
)
def test_workers_are_taken_on_when_they_pay(monkeypatch, asked, costs, budget, workers):
    monkeypatch.setattr(worker_policy, "available_cores", lambda: 4)
    problem = value_problem(sum, [(0, 1)])
    racer = Racer(Entry("sce-ua", "sce-ua"), problem, budget)
    racer.begin()
    chooser = worker_policy.WorkerPolicy(problem.model, asked)
    for cost in costs:
        chooser.note(1, cost, racer)
    assert chooser.workers == workers


@pytest.mark.parametrize(
    ("methods", "workers", "flags"),
    [
        (["auto", "sce-ua"], 32, "--option width=32"),
        (["auto", "sce-ua"], 1000, "--method auto --option width=1000 --trials 2"),
        (["sce-ua"], 1000, "--option complexes=1000 --trials 2"),
        (["nelder-mead"], 100, "--method auto --option width=100 --trials 2"),
    ],
)
def test_the_advice_names_flags_that_fill_the_workers(methods, workers, flags):
    problem = value_problem(sum, [(0, 1)] * 3)
    racers = [Racer(Entry(method, method), problem, 100) for method in methods]
    advice = worker_policy.WorkerPolicy(problem.model, workers).advice_at_start(racers)
    assert str(advice).endswith(f"start with: {flags}")


@pytest.mark.parametrize(
    ("group", "files", "cores"),
    [
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/pod/box", {"pod/cpu.max": "50000 100000", "pod/box/cpu.max": "max 100000"}, 1),
        ("2:cpu:/unseen", {"cpu/cpu.cfs_quota_us": "400", "cpu/cpu.cfs_period_us": "100"}, 4),
        ("2:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, 64),
    ],
)
def test_a_container_s_quota_limits_the_cores(tmp_path, monkeypatch, group, files, cores):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    in_place = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (in_place | {"proc/self/cgroup": group}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert processes.available_cores(tmp_path) == cores
