"""The runs under way, and steering by key."""

import time
from dataclasses import replace

import pytest

from tests.steered import GatedModel
from tests.tui.driving import dashboard
from thalweg.engine.messages import Message, steering
from thalweg.sessions import commands
from thalweg.sessions.control import Request, take_requests
from thalweg.sessions.files.storage import store
from thalweg.sessions.format import Activity, OpenRun
from thalweg.sessions.session import ACTIVITY

pytestmark = pytest.mark.anyio


async def test_a_slow_program_is_watched_and_steered(tmp_path):
    model = GatedModel(tmp_path)
    with model.racing("--workers=2", "--budget=12") as session:
        async with dashboard(session, until="solving [/b] a=0.5") as user:
            await user.until("To fill them, press F.")
            assert "1 of 2 workers is idle" in user.text
            assert user.line("▸ 1 ").split()[3:6] == ["●", "auto", "1"]
            assert "a=0.5  b=0.5" in user.text
            await user.press("enter")
            assert "Run 1 of auto" in user.text
            assert "first" in user.text
            await user.press("escape F")
            await user.until("auto will fill 2 workers")
            await user.press("g y")
            await user.until("2 of 2 workers busy")
            model.gate.touch()
            await user.until("Convergence")
            await user.until(lambda: "finished" in user.line("1 Race"))
            await user.press("A enter")
            await user.until("Where does it start?")
            await user.press("b")
            await user.until(
                lambda: session.live().evaluations == 24 and not session.lock.is_held()
            )
            await user.until("▲ dds")
            await user.press("W")
            assert "a=0:2" in user.text
            await user.press("enter")
            await user.until("It goes on in the session session-wider")
            commands.stop(wider := user.app.watched.session)
    assert wider.manifest.bounds == {"a": (0, 2)}


async def test_a_thousand_runs_are_summed_up_with_the_oldest_first(running):
    runs = [
        OpenRun(n % 2, n, f"r:{n}", f"{n} node7", time.time() - 10_000 / n, [0.5, 1.0], f"step {n}")
        for n in range(1, 1001)
    ]
    trouble = Message("overdue", "Run 1 is late.", f"To give it up, {steering('s', 'give-up', 1)}")
    store(
        running.folder / ACTIVITY, Activity(runs, 1000, 7.6, 990.0, time.time() + 4000, [trouble])
    )
    store(running.folder / "live.json", replace(running.live(), workers=1000))
    async with dashboard(running) as user:
        for keys in ("3", "1"):
            await user.press(keys)
            assert "Run 1 is late. To give it up, press g." in user.text
        assert "7.6 s a run" in user.text
        assert "ends by " in user.text
        assert "1,000 of 1,000 workers busy · 10 far past the usual time" in user.text
        assert "2h 46m" in user.line("▸ 1 node7")
        await user.press("down down g y w 8 enter u")
        assert take_requests(running.folder) == [
            Request("give-up", 1, 3),
            Request("workers", value=8),
        ]
        assert "Convergence" in user.text
