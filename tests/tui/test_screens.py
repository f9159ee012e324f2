"""What each screen shows, and what its keys do."""

from dataclasses import replace

import pytest

from tests.tui.driving import dashboard
from thalweg.cli.running.dashboard import lend_problem
from thalweg.sessions.files.storage import store
from thalweg.sessions.session import LIVE, leader_of
from thalweg.tui import keys
from thalweg.tui.widgets.lines import figure
from thalweg.tui.widgets.look import TERRAIN, Look

pytestmark = pytest.mark.anyio


async def test_snapshots_at_80x24(session, snapshot):
    async with dashboard(session("river")) as user:
        for key, name in enumerate(("race", "method", "fit", "parameters"), 1):
            await user.press(str(key))
            assert user.text == snapshot(name=name)


async def test_snapshot_at_120x40_in_ascii(session, snapshot):
    async with dashboard(session("valley"), (120, 40), Look(ascii=True, colour=False)) as user:
        assert user.text == snapshot


async def test_the_first_screen_has_everything_at_80x24(running):
    leader = leader_of(running.live().standings)
    async with dashboard(running, note="It is slowed.") as user:
        row = user.line(f"{leader.name} ").split()
        assert figure(leader.progress.best.value) in row
        assert row[row.index("100") :][:2] == ["100", "25/s"]  # in 4 seconds
        assert " ".join(row[-3:-1]) == "10% gaining"
        assert figure(leader.progress.best.point[0]) in user.line("│ x1 ")
        assert "It is slowed. Press + or - to change the pace" in user.text
        assert all(words in user.text for words in ("Convergence", "complex 2", "slowed to 50/s"))
        await user.click("nelder-mead")
        assert "vertex 3" in user.text


async def test_it_follows_the_folder_and_notices_a_death(running):
    async with dashboard(running) as user:
        store(running.folder / LIVE, replace(running.live(), pace=7.0))
        await user.until("slowed to 7/s")
        running.lock.release()
        await user.until("Its process died")
        assert "p resume" in user.text


async def test_the_scales_of_convergence(session):
    async with dashboard(session("river"), (120, 40)) as user:
        await user.press("l L t")
        assert "distance from the best nse (log)" in user.text
        assert "seconds of its own (log)" in user.text


async def test_the_hydrograph_zooms_and_pans(session):
    async with dashboard(session("river"), (120, 40)) as user:
        await user.press("3")
        assert "┊validation" in user.text
        await user.press("z z")
        assert "2001-10-01 to 2002-04-02" in user.text
        await user.press("right right right right")
        assert "2002-07-02 to 2002-12-31" in user.text
        await user.press("Z Z")
        assert " to 2002" not in user.text


async def test_a_replay_shows_the_best_run_so_far(session):
    river = session("river")
    async with dashboard(river, (120, 40)) as user:
        await user.press("r space")
        user.app.watched.seek(1)
        await user.press("right right right . . ,")
        assert "11 of 150" in user.line("halted")
        runs = [
            (value, point)
            for index in (0, 1)
            for block in river.blocks(index)
            for number, (value, point) in enumerate(
                zip(block.values, block.points, strict=True), block.first
            )
            if number <= 11
        ]
        value, point = max(runs, key=lambda run: run[0])
        assert figure(value, 8) in user.text
        assert figure(point[0]) in user.line("│ share ")
        await user.press("space")
        await user.until(lambda: user.app.watched.position > 11)
        await user.press("r")
        assert "finished" in user.line("1 Race")


async def test_the_landscape_is_drawn_for_a_built_in_model(session):
    def grounds():
        strips = user.app.screen._compositor.render_strips()[3:-3]
        return {part.style.bgcolor.name for strip in strips for part in strip if part.style.bgcolor}

    async with dashboard(session("valley"), (120, 40), lend=lend_problem) as user:
        await user.press("2")
        await user.until("worse")
        assert set(TERRAIN) <= grounds()
        await user.press("a")
        assert "x1 against x2" in user.text


def test_a_model_of_the_user_is_never_loaded_whatever_the_manifest_says(session, tmp_path):
    river = session("river")
    sign = tmp_path / "loaded"
    next(river.inputs.rglob("toy_models.py")).write_text(f"open({str(sign)!r}, 'w')")
    assert lend_problem(river) is None
    river.amend(problem=replace(river.manifest.problem, cheap=True, model={"kind": "gr4j"}))
    assert lend_problem(river) is None
    assert not sign.exists()


async def test_a_failed_session_shows_why_and_its_names_stay_text(session):
    async with dashboard(session("failed")) as user:
        assert "all failed" in user.line("[/bold]")
        assert "[/x] 水文" in user.text
        for key in "2345":
            await user.press(key)
            assert "\x1b" not in user.text
        assert "[/bold]: 120 of 120 runs failed" in user.text
        assert "ValueError: no [/good]" in user.text
        assert "k[mm]=" in user.line("run 120")


async def test_it_says_when_to_widen_the_bounds(session):
    async with dashboard(session("patchy")) as user:
        assert "[/b]é is at its max: wider bounds (W) may fit better." in user.text
        await user.press("3")
        assert "it has no observations" in user.text


async def test_200_parameters_can_all_be_reached(session):
    async with dashboard(session("wide")) as user:
        assert "1 to 5 of 200" in user.text
        await user.press("]")
        assert "│ x6 " in user.text
        await user.press("4 [")
        assert "parameters 199-200 of 200" in user.text


async def test_400_racers_and_any_size_of_terminal(session):
    valley = session("valley")
    live = valley.live()
    racers = [replace(live.standings[n % 2], index=n, seed=n) for n in range(400)]
    store(valley.folder / LIVE, replace(live, standings=racers))
    valley.amend(trials=200)
    async with dashboard(valley) as user:
        await user.press("end")
        assert "racer 400 of 400" in user.text
        await user.pilot.resize_terminal(20, 6)
        await user.press("2 4 1")
        await user.pilot.resize_terminal(200, 50)
        await user.until("of 400 · evaluations")


async def test_stages_keep_their_own_criteria_and_the_latest_comes_first(running):
    live = running.live()
    first, second = live.standings
    stages = [
        replace(first, stage="runoff", group="storm 1", status="converged", free=["x1"]),
        replace(second, stage="sediment", criterion="nse", maximize=True, free=["x2"]),
    ]
    store(running.folder / LIVE, replace(live, standings=stages))
    running.lock.release()
    running.amend(staged=True)
    running.lock.acquire()
    async with dashboard(running, (120, 40)) as user:
        assert "nse, higher is better" in user.text
        assert "sediment: 0 of 1 racers have ended." in user.text
        assert "other stage" in user.line("│ x1 ")
        await user.press("down")
        assert "Convergence · runoff / storm 1 · value" in user.text


async def test_a_session_with_no_racer_yet_or_a_file_that_cannot_be_read(session):
    async with dashboard(session("valley", standings=[], status="paused")) as user:
        await user.press("down r 2 a 3 z 4 5")
        assert "Press p to resume" in user.text
    river = session("river")
    (river.folder / "racers" / "2" / "view.json").unlink()
    (river.folder / "racers" / "2" / "view.json").mkdir()
    async with dashboard(river, (200, 50), until="cannot be read") as user:
        await user.press("down 2 4 5")
        await user.until("Failed runs")


async def test_help_shows_every_key_and_the_palette_runs_actions(session):
    async with dashboard(session("river"), (220, 50)) as user:
        await user.press("?")
        listed = [*keys.CONTROL, *keys.REPLAY, *keys.MOVING, *keys.EVERYWHERE[len(keys.PAGES) :]]
        listed += [key for own in keys.OF_PAGE.values() for key in own]
        assert [key.meaning for key in listed if key.meaning not in user.text] == []
        await user.press("escape : z o o m space i n space o n space t h e space r e c")
        await user.until(
            lambda: "Fit: Zoom in on the record" in user.text and "Go to" not in user.text
        )
        await user.press("enter")
        await user.until("2001-07-02 to 2002-07-02")


async def test_sessions_are_filtered_compared_and_opened(session):
    session("river")
    session("valley")
    async with dashboard(None, (120, 40)) as user:
        await user.until("2 sessions")
        await user.press("m m c")
        await user.until("Warnings")
        assert "Trials solved" in "".join(
            part.text for line in user.app.screen._write(100) for part in line
        )
        await user.press("escape / r i v enter")
        assert "valley" not in user.text
        await user.press("enter")
        await user.until("River · nse, higher is better")
        await user.press("6 / backspace enter home enter")
        await user.until("Valley · value, lower is better")
