import asyncio
from itertools import accumulate
from pathlib import Path

import numpy as np
import pytest

import thalweg
from tests.running import LoggedModel

METHODS = ["sce-ua", "nelder-mead"]


@pytest.fixture
def problem(tmp_path):
    path = tmp_path / "problem.toml"
    path.write_text(
        'model = { kind = "function", name = "hartman" }\n'
        "objective = { maximize = true }\nparameters = { x6 = { fixed = 0.5 } }"
    )
    return thalweg.load_problem(path)


def events_of(problem, methods=METHODS, most=None, **keywords):
    async def follow():
        events = []
        async with thalweg.race(problem, methods, **{"budget": 200} | keywords) as race:
            async for event in race:
                events.append(event)
                if len(events) == most:
                    break
        return events

    return asyncio.run(follow())


def test_there_is_an_event_for_every_evaluation(problem):
    events = events_of(problem)
    for racer in METHODS:
        own = [event for event in events if event.racer == racer]
        values = [event.value for event in own]
        assert [event.number for event in own] == list(range(1, len(own) + 1))
        assert [event.best for event in own] == list(accumulate(values, max))
        points = [list(event.parameters.values()) for event in own]
        assert np.array_equal(problem.evaluate(points), values)
        assert own == events_of(problem, [racer])


def test_leaving_early_pauses_and_the_same_call_goes_on(problem, tmp_path):
    call = {"methods": ["dds"], "budget": 20_000, "session": tmp_path / "s"}
    assert len(events_of(problem, most=3, **call)) == 3
    rest = events_of(problem, **call)
    assert 3 < rest[0].number < rest[-1].number == 20_000


def test_the_callers_exception_comes_out_as_it_is(problem):
    async def follow():
        async with thalweg.race(problem, METHODS) as race:
            async for _ in race:
                raise LookupError

    with pytest.raises(LookupError):
        asyncio.run(follow())


def test_evaluate_takes_all_the_parameters_or_the_free_ones(problem):
    assert problem.evaluate([[0.2] * 5]) == problem.evaluate([[0.2] * 5 + [0.5]])
    with pytest.raises(thalweg.InputError, match="6 parameters"):
        problem.evaluate([[0.2] * 3])


@pytest.mark.parametrize(("workers", "stored"), [(1, False), (1, True), (2, False), (2, True)])
def test_a_python_model_runs_in_the_problems_folder(tmp_path, workers, stored):
    model, before = LoggedModel(tmp_path, extra="os.stat('table.txt')"), Path.cwd()
    (model.folder / "table.txt").touch()
    problem = thalweg.load_problem(model.problem)
    assert problem.evaluate([[1, 1]]) == [0]
    session = tmp_path / "s" if stored else None
    (event,) = events_of(problem, "dds", budget=1, workers=workers, session=session)
    assert event.value is not None
    assert Path.cwd() == before


@pytest.mark.filterwarnings("ignore:coroutine .* was never awaited")
def test_a_model_may_run_an_event_loop_of_its_own(tmp_path):
    model = LoggedModel(tmp_path, extra="import asyncio; asyncio.run(asyncio.sleep(0))")
    values = [event.value for event in events_of(thalweg.load_problem(model.problem))]
    assert values
    assert None not in values
