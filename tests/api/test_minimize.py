import asyncio
import os
import subprocess
import sys
import threading

import numpy as np
import pytest
from scipy.optimize import Bounds

import thalweg

BOUNDS = [(-5, 5)] * 3


def bowl(x):
    return float(np.sum((x - 1) ** 2))


def test_it_reads_like_scipy_and_writes_nothing(tmp_path, monkeypatch, own_home):
    monkeypatch.chdir(tmp_path)
    callers = []
    result = thalweg.minimize(lambda x: callers.append(os.getpid()) or bowl(x), BOUNDS, budget=600)
    assert result.x == pytest.approx([1, 1, 1], abs=1e-5)
    assert (result.fun, result.success) == (bowl(result.x), True)
    assert callers == [os.getpid()] * result.nfev
    assert not [*tmp_path.iterdir(), *own_home.iterdir()]


@pytest.mark.parametrize("bounds", [None, Bounds(-5, 5), [(None, 5), (0, None), (-5, 5)]])
def test_with_a_start_bounds_may_be_missing(bounds):
    result = thalweg.minimize(bowl, bounds, x0=[0, 0, 3], method="nelder-mead")
    assert result.fun < 1e-10


def test_a_target_ends_it_and_a_budget_that_cuts_it_short_is_no_success():
    reached = thalweg.minimize(bowl, BOUNDS, method="nelder-mead", target=0.1)
    assert (reached.success, 1e-4 < reached.fun <= 0.1) == (True, True)
    cut = thalweg.minimize(bowl, BOUNDS, method="nelder-mead", budget=20)
    assert (cut.success, cut.nfev) == (False, 20)


def test_rows_workers_and_company_do_not_change_the_result():
    call = {"bounds": BOUNDS, "budget": 150, "options": {"complexes": 2}, "method": "sce-ua"}
    plain = thalweg.minimize(bowl, **call)
    rows = thalweg.minimize(lambda x: np.sum((x - 1) ** 2, axis=1), vectorized=True, **call)
    sent = thalweg.minimize(lambda x: float(np.sum((x - 1) ** 2)), workers=2, **call)
    assert plain.fun == rows.fun == sent.fun
    other = thalweg.minimize(bowl, BOUNDS, budget=150, method="chaos")
    both = thalweg.minimize(bowl, **call | {"method": ["chaos", "sce-ua"]})
    assert (both.fun, both.nfev) == (min(plain.fun, other.fun), plain.nfev + other.nfev)


def test_a_function_that_spoils_its_argument_spoils_nothing_else():
    def spoiler(x):
        value = bowl(x)
        x[:] = 99
        return value

    for method in ("nelder-mead", "sce-ua"):
        spoilt, clean = (
            thalweg.minimize(f, BOUNDS, method=method, budget=200) for f in (spoiler, bowl)
        )
        assert np.array_equal(spoilt.x, clean.x)


def test_when_every_call_fails_it_says_why():
    result = thalweg.minimize(lambda x: {}["key"], BOUNDS, budget=30)
    assert not result.success
    assert np.isnan(result.fun)
    assert "KeyError" in result.message


def test_it_works_inside_a_running_event_loop():
    async def cell():
        return thalweg.minimize(bowl, BOUNDS, budget=100).fun

    assert asyncio.run(cell()) == thalweg.minimize(bowl, BOUNDS, budget=100).fun


@pytest.mark.parametrize("method", ["sce-ua", "nelder-mead"])
def test_the_same_call_resumes_after_an_interrupt(tmp_path, method):
    calls = []

    def f(x):
        calls.append(tuple(x))
        if len(calls) == 70:
            raise KeyboardInterrupt
        return bowl(x)

    call = {"bounds": BOUNDS, "method": method, "budget": 120}
    with pytest.raises(KeyboardInterrupt):
        thalweg.minimize(f, session=tmp_path / "s", **call)
    resumed = thalweg.minimize(f, session=tmp_path / "s", **call)
    assert (resumed.fun, resumed.nfev) == (thalweg.minimize(bowl, **call).fun, 120)
    assert len(calls) < 120 + 5  # only the batch under way is repeated
    with pytest.raises(thalweg.InputError, match="seed"):
        thalweg.minimize(f, session=tmp_path / "s", seed=2, **call)


@pytest.mark.parametrize(
    ("call", "said"),
    [
        ({"bounds": None}, "give bounds"),
        ({"bounds": [(1, 0)]}, "Swap them"),
        ({"bounds": [1, 2]}, "pair of numbers"),
        ({"x0": [9, 0, 0]}, "'x1'.*outside"),
        ({"x0": [0]}, "3 bounds and 1"),
        ({"method": "sceua"}, "Did you mean 'sce-ua'"),
        ({"method": "sce-ua", "options": {"complex": 2}}, "Did you mean 'complexes'"),
        ({"method": "gauss-newton"}, "needs residuals"),
        ({"budget": 0}, "budget must be"),
        ({"seed": -1}, "seed must be"),
        ({"seed": "one"}, "seed must be"),
        ({"workers": 0}, "workers must be"),
    ],
)
def test_a_wrong_call_is_refused_before_any_run(call, said):
    with pytest.raises(thalweg.InputError, match=said):
        thalweg.minimize(lambda x: pytest.fail("it ran"), **{"bounds": BOUNDS} | call)


def test_a_script_may_send_a_closure_to_workers_and_keep_a_pool_of_its_own():
    script = (
        "import multiprocessing, thalweg\n"
        "bowl_at = lambda centre: lambda x: (x[0] - centre) ** 2\n"
        "assert thalweg.minimize(bowl_at(1), x0=[1], budget=3, workers=2).fun == 0\n"
        "pool = multiprocessing.get_context('fork').Pool(1)"
    )
    subprocess.run([sys.executable, "-c", script], check=True, timeout=120)


def test_the_function_may_run_an_event_loop_of_its_own():
    result = thalweg.minimize(lambda x: asyncio.run(asyncio.sleep(0, bowl(x))), BOUNDS, budget=9)
    assert result.fun == thalweg.minimize(bowl, BOUNDS, budget=9).fun


def test_the_function_runs_in_the_callers_thread():
    threads = set()
    thalweg.minimize(lambda x: threads.add(threading.get_ident()) or bowl(x), BOUNDS, budget=9)
    assert threads == {threading.get_ident()}


def test_workers_are_spawned_where_a_fork_is_unsafe(monkeypatch, tmp_path):
    def f(x):
        (tmp_path / str(os.getppid())).touch()
        return os._exit(3) if x[0] > 4 else bowl(x)

    forked = thalweg.minimize(f, BOUNDS, budget=25, workers=2)
    assert not (tmp_path / str(os.getpid())).exists()
    monkeypatch.setattr("thalweg.engine.system.fork_server._MAY_FORK", False)
    spawned = thalweg.minimize(f, BOUNDS, budget=25, workers=2)
    assert (tmp_path / str(os.getpid())).exists()
    assert (spawned.fun, spawned.message) == (forked.fun, forked.message)
    assert "exit code 3" in spawned.message
