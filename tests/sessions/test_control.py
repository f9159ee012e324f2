"""Requests to a race that runs in another process."""

import pytest

from tests.running import LoggedModel
from tests.support import thalweg, wait_until
from thalweg.sessions import commands
from thalweg.sessions.control import Request, send
from thalweg.sessions.store import find_session


@pytest.fixture
def session(tmp_path):
    thalweg("run", LoggedModel(tmp_path).problem, "--budget", 100, "--pace", 2, "--detach")
    session = find_session(None)
    yield session
    commands.stop(session)


def standings(session):
    return session.live().standings


def test_racers_are_held_stepped_stopped_and_given_more(session):
    for request in (Request("hold"), Request("pace"), Request("budget", value=120)):
        send(session.folder, request)
    wait_until(lambda: session.live().budget == 120)
    assert [standing.held for standing in standings(session)] == [True, True]
    before = standings(session)[1].iteration
    send(session.folder, Request("step", racer=1))
    wait_until(lambda: standings(session)[1].iteration > before)
    assert (standings(session)[1].iteration, standings(session)[1].held) == (before + 1, True)
    send(session.folder, Request("stop", racer=1))
    wait_until(lambda: standings(session)[1].status == "stopped")
    commands.pause(session)
    send(session.folder, Request("stop"))  # stale: a new writer must not obey it
    thalweg("resume", session.folder)
    assert [standing.status for standing in standings(session)] == ["budget", "stopped"]
    assert standings(session)[0].progress.evaluations == 120


def test_a_paused_session_can_be_stopped_and_still_be_resumed(session):
    commands.pause(session)
    commands.stop(session)
    assert session.live().status == "stopped"
    thalweg("resume", session.name)
    assert session.live().status == "finished"
