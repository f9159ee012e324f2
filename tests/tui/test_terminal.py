"""The real command on a real terminal."""

import re
import signal

import pytest

from tests.support import wait_until
from tests.tui.terminal import Terminal
from thalweg.sessions import commands
from thalweg.sessions.control import Request, take_requests

COLOUR = re.compile(rb"\x1b\[(?:\d+;)*(?:3[0-8]|4[0-8]|9[0-7]|10[0-7])[;m]")


def test_with_the_c_locale_and_no_colour_every_byte_is_plain(session):
    with Terminal("watch", session("patchy").folder, LANG="C", NO_COLOR="1") as terminal:
        terminal.wait_for("o [/bold]")
        terminal.wait_for("^ nelder-mead")
        pages = {"2": "Last moves", "4": "range searched", "5": "Warnings", "6": "criterion"}
        for key, words in pages.items():
            terminal.type(key, until=words)
        terminal.type(":", until="Go to")
        terminal.type("\x03")
        terminal.wait_for("Session:")
    assert terminal.output.isascii()
    assert not COLOUR.search(terminal.output)


def test_keys_that_arrive_in_one_burst_reach_the_dialog(running):
    with Terminal("watch", running.folder) as terminal:
        terminal.wait_for("leave")
        terminal.type("2zb2500\r", until="Raising the budget")
    assert take_requests(running.folder) == [Request("budget", value=2500)]


def test_ctrl_c_pauses_the_run(session):
    valley = session("valley")
    try:
        with Terminal("resume", valley.folder, "--budget=9000", "--pace=1", "--ascii") as terminal:
            terminal.wait_for("leave")
            terminal.type("\x03")
            assert terminal.exit_status() == 130
        assert valley.live().status == "paused"
        assert terminal.output.isascii()
        assert COLOUR.search(terminal.output)
    finally:
        commands.stop(valley)


@pytest.mark.parametrize("ending", [signal.SIGTERM, None])
def test_a_signal_or_a_lost_terminal_ends_only_the_dashboard(running, ending):
    with Terminal("watch", running.folder) as terminal:
        terminal.wait_for("leave")
        if ending:
            terminal.process.send_signal(ending)
        else:
            terminal.hang_up()
        wait_until(lambda: terminal.process.poll() is not None)
        assert terminal.exit_status() == 128 + (ending or signal.SIGHUP)
    assert not list(running.folder.glob("control/*"))


def test_a_dumb_terminal_gets_plain_lines(session):
    with Terminal("watch", session("valley").folder, TERM="dumb") as terminal:
        assert terminal.exit_status() == 0
    assert b"nelder-mead" in terminal.output
    assert b"\x1b" not in terminal.output
