"""The keys that control a run."""

import pytest

from tests.tui.driving import dashboard
from thalweg.sessions import commands
from thalweg.sessions.control import Request, take_requests

pytestmark = pytest.mark.anyio


async def test_keys_become_requests(running):
    async with dashboard(running) as user:
        await user.click("nelder-mead")
        await user.press("h n N H - - + f p")
        assert take_requests(running.folder) == [
            Request("hold", 1),
            Request("step", 1),
            Request("step"),
            Request("hold"),
            Request("pace", value=20),
            Request("pace", value=10),
            Request("pace", value=20),
            Request("pace"),
            Request("pause"),
        ]


async def test_it_asks_before_stopping(running):
    async with dashboard(running) as user:
        await user.press("X")
        assert "Stop every racer?" in user.text
        await user.press("enter n x escape")
        assert take_requests(running.folder) == []
        await user.press("x y X y")
        assert take_requests(running.folder) == [Request("stop", 0), Request("stop")]


async def test_a_budget_must_be_larger(running):
    async with dashboard(running) as user:
        await user.press("b 9 q enter")
        assert "Type a whole number above 1,000." in user.text
        await user.press("backspace , 0 0 0 enter")
        assert take_requests(running.folder) == [Request("budget", value=9000)]


@pytest.mark.parametrize(
    ("keys", "parting"), [("y", "leave"), ("p", "pause"), ("ctrl+c", "interrupt")]
)
async def test_leaving_asks_whether_the_run_goes_on(running, keys, parting):
    async with dashboard(running) as user:
        await user.press("q")
        assert "Should the run go on?" in user.text
        await user.pilot.press(keys)
    assert user.app.return_value == parting


async def test_a_real_run_is_extended_paused_stepped_and_stopped(session):
    valley = session("valley", pace=20.0)

    def iterations():
        return [standing.iteration for standing in valley.live().standings]

    try:
        async with dashboard(valley) as user:
            await user.press("b 9 0 0 0 enter")
            await user.until("slowed to 20/s")
            await user.press("p")
            await user.until("Paused.")
            before = iterations()
            await user.click("nelder-mead")
            await user.press("n")
            await user.until(lambda: iterations() != before and user.app.watched.moment.all_held)
            assert iterations() == [before[0], before[1] + 1]
            assert valley.live().budget == 9000
            await user.press("X y")
            await user.until(lambda: "stopped" in user.line("1 Race"))
    finally:
        commands.stop(valley)


async def test_a_resume_that_is_refused_says_why(session):
    valley = session("valley", status="paused")
    valley.amend(origin=None)
    async with dashboard(valley) as user:
        await user.press("p")
        await user.until("It cannot be resumed")
        await user.until("thalweg.minimize")
