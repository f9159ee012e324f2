import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta

import anyio
import pytest

import thalweg
from thalweg.sessions.files.storage import store
from thalweg.sessions.session import LIVE, Session, home

MODELS = r"""
def store(parameters, data):
    level, flows = 0.0, []
    for rain in data["rain"]:
        level += parameters["share"] * rain
        flows.append(level * parameters["k"])
        level -= flows[-1]
    return flows

def broken(parameters):
    raise ValueError("no [/good] \x1b[2J 水文")

def patchy(parameters):
    first, second = parameters.values()
    if first > 0.7:
        raise ValueError("the store is empty")
    return (first - 0.2) * (first - 0.2) + (second - 2) * (second - 2)
"""
FIELD = """
[[racers]]
method = "sce-ua"
complexes = 2
[[racers]]
method = "nelder-mead"
"""
RIVER = """
name = "River"
model = { kind = "python", function = "toy_models.py:store" }
data = { file = "river.csv", observed = "flow", warmup = 60, validation = 0.3 }
objective = { criterion = "nse" }
run = { budget = 150 }
[parameters]
share = { min = 0, max = 1 }
k = { min = 0.01, max = 1, start = 0.8 }
"""
HOSTILE = r"""
name = "[/x] \u001b[31m水文"
model = { kind = "python", function = "toy_models.py:%s" }
run = { budget = 120 }
[parameters]
"k[mm]" = { min = 0, max = 1 }
"[/b]é" = { min = 0, max = 1 }
[[racers]]
name = "[/bold]"
method = "sce-ua"
[[racers]]
method = "nelder-mead"
"""
FUNCTION = 'name = "Valley"\nmodel = { kind = "function", name = "%s", dimensions = %d }\n'
PROBLEMS = {
    "river": RIVER + FIELD,
    "failed": HOSTILE % "broken",
    "patchy": HOSTILE % "patchy",
    "valley": FUNCTION % ("rosenbrock", 2) + "run = { budget = 100 }" + FIELD,
    "wide": FUNCTION % ("rastrigin", 200)
    + 'run = { budget = 220 }\n[[racers]]\nmethod = "nelder-mead"',
}


def river_record():
    rows, level = ["date,rain,flow"], 0.0
    for day in range(730):
        rain = day * 7919 % 31 if day * 104729 % 23 < 2 else 0
        level = 0.8 * level + 0.6 * rain
        flow = "" if 300 <= day < 330 else f"{0.2 * level * (0.9 + day % 5 / 20):.3f}"
        rows.append(f"{date(2001, 1, 1) + timedelta(day)},{rain},{flow}")
    return "\n".join(rows)


async def race_to_end(problem, folder):
    with suppress(thalweg.RaceError):  # where every run fails
        async with thalweg.race(thalweg.load_problem(problem), session=folder) as race:
            async for _ in race:
                pass


@pytest.fixture
def anyio_backend():
    return "asyncio"


@pytest.fixture(autouse=True)
def lasting_news(monkeypatch):
    """However slow the machine, a message is still there when the test looks."""
    monkeypatch.setattr("thalweg.tui.app._NEWS_SECONDS", 3600)


@pytest.fixture(scope="session")
def raced(tmp_path_factory):
    """Races each problem once."""
    folder = tmp_path_factory.mktemp("raced")
    (folder / "toy_models.py").write_text(MODELS, encoding="utf-8")
    (folder / "river.csv").write_text(river_record())

    def race(name):
        problem, kept = folder / f"{name}.toml", folder / "sessions" / name
        if not kept.exists():
            problem.write_text(PROBLEMS[name], encoding="utf-8")
            # On a thread, for the test that asks has an event loop running in this one.
            with ThreadPoolExecutor() as thread:
                thread.submit(anyio.run, race_to_end, problem, kept).result()
            (home() / "sessions" / name).unlink()  # the link by which it would be listed
        return kept

    return race


@pytest.fixture
def session(raced, own_home):
    """A copy of one of them in the test's home, with a clock that is always the same."""

    def copy(name, called=None, **changes):
        folder = own_home / "sessions" / (called or name)
        shutil.copytree(raced(name), folder, copy_function=shutil.copy)
        live = Session(folder).live()
        standings = [replace(standing, seconds=2.0) for standing in live.standings]
        for gains in (standing.progress.gains for standing in standings):
            gains[:] = [gain._replace(seconds=gain.number / 75) for gain in gains]
        store(folder / LIVE, replace(live, **{"seconds": 4.0, "standings": standings} | changes))
        return Session(folder)

    return copy


@pytest.fixture
def running(session):
    """Looks as if its race were going on, but leaves the requests for the test to read."""
    valley = session("valley")
    live = valley.live()
    standings = [replace(standing, status="running") for standing in live.standings]
    changes = {"status": "running", "budget": 1000, "pace": 50.0, "updated": 0.0}
    store(valley.folder / LIVE, replace(live, standings=standings, **changes))
    valley.lock.acquire()
    yield valley
    valley.lock.release()
