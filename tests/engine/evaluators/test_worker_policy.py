import pytest

from tests.support import value_problem
from thalweg.engine.race import worker_policy
from thalweg.engine.race.entries import Entry
from thalweg.engine.race.racer import Racer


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
