"""What is said of a running race, and what is not."""

import time
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import thalweg
from tests.support import value_problem
from thalweg.engine.race.advice import seconds_left
from thalweg.engine.race.entries import Entry
from thalweg.engine.race.progress import Progress
from thalweg.engine.race.racer import Racer
from thalweg.engine.race.slot import RacerSlot
from thalweg.engine.race.under_way import RunTimes, UnderWay
from thalweg.engine.race.worker_policy import WorkerPolicy
from thalweg.engine.system.disk import end_of
from thalweg.engine.system.handle import BYTES_IN_A_FILE, BYTES_SHOWN, Handle
from thalweg.engine.text import last_line, printed_lines
from thalweg.sessions.format import OpenRun
from thalweg.sessions.recording import troubles
from thalweg.sessions.session import Session


def slot_of(method, budget=100, **options):
    racer = Racer(Entry(method, method, options), value_problem(sum, [(0, 1)] * 2), budget)
    racer.begin()
    return RacerSlot(0, racer, None)


def watching(folder, model=sum):
    """A finished session, as the monitor of a race in one thread would see it."""
    thalweg.minimize(model, [(0, 1)] * 3, method="sce-ua", budget=60, session=folder)
    slot, noted = slot_of("dds"), []
    policy = WorkerPolicy(slot.racer.problem.model, 1, log=folder / "log.txt")
    race = SimpleNamespace(worker_policy=policy, slots=[slot], under_way=UnderWay())
    return troubles.Troubles(Session(folder), race, noted.append), policy, noted


def counted(folder, runs, failed):
    return [replace(Session(folder).live().standings[0], progress=Progress(runs, failed))]


def test_a_run_far_past_its_time_is_named_and_logged_once(tmp_path):
    found, policy, noted = watching(tmp_path)
    for seconds in (7, 7.6, 9):
        policy.run_times.add(seconds)
    late, slow = (OpenRun(0, 12, "dds:12", "1", time.time() - age, [], "") for age in (30, 20))
    assert found.now([], [slow], None) == []
    for _ in range(2):
        (said,) = found.now([], [late], None)
    assert str(said) == (
        "Run 12 of dds has taken over 27 s, though a run usually takes 7.6 s. To give it up, type: "
        f"thalweg steer {tmp_path} --give-up dds:12"
    )
    assert noted == [said]


def test_run_times_that_vary_widely_are_seldom_called_overdue():
    times, late = RunTimes(), 0
    for seconds in 60 * np.random.default_rng(1).lognormal(0, 0.5, 2000):
        late += seconds > (times.overdue_after or np.inf)
        times.add(seconds)
    assert late <= 4


def test_a_rising_share_of_failures_is_told_and_a_steady_one_is_not(tmp_path):
    found, _, noted = watching(tmp_path)
    for runs in range(1, 101):
        assert found.now(counted(tmp_path, runs, runs // 4), [], None) == []
    for runs in range(101, 121):
        said = found.now(counted(tmp_path, runs, runs - 75), [], None)
    assert str(said[0]) == "21 of the last 24 runs failed, against 24 of the 96 before."
    assert len(noted) == 1


def test_failures_that_follow_a_parameter_name_it_and_where_they_begin(tmp_path):
    tried = []

    def model(x):
        tried.append(x[1])
        return np.nan if x[1] > 0.6 else -sum(x)

    found, _, _ = watching(tmp_path, model)
    where = f"Runs fail where x2 is {min(x for x in tried if x > 0.6):.4g} or more"
    found.now(counted(tmp_path, 0, 0), [], None)
    assert where in str(found.now(Session(tmp_path).live().standings, [], None)[0])
    assert where in thalweg.open_session(tmp_path).warnings[0]


@pytest.mark.parametrize(
    ("room", "said"),
    [
        (lambda now: 5e9 - 1e6 * now, "has 4,405 MB left, and at this rate is full in 1h 13m"),
        (lambda now: 5e9 - 3e7 * (now % 60), None),  # each run writes 1.8 GB, which then goes
        (lambda now: 5e12 - 1e6 * now, None),
        (lambda now: 9e7, "has 90 MB left."),
    ],
)
def test_a_disk_is_said_to_fill_only_if_it_will(tmp_path, monkeypatch, room, said):
    disk, clock = troubles.Disk(tmp_path), SimpleNamespace(monotonic=lambda: now)
    monkeypatch.setattr(troubles, "time", clock)
    monkeypatch.setattr(troubles.shutil, "disk_usage", lambda _: SimpleNamespace(free=room(now)))
    found = []
    for now in range(0, 600, 5):  # noqa: B007
        found.append(disk.trouble(usual=60, left=86_400))
    assert said in str(found[-1]) if said else not any(found)


def test_the_time_left_is_that_of_the_slowest_racer_or_of_the_workers():
    narrow, wide = slot_of("nelder-mead"), slot_of("dds", candidates=8)
    assert seconds_left([wide], 10, 4, None) == 250
    assert seconds_left([narrow, wide], 10, 4, None) == 1000
    assert seconds_left([narrow, wide], 10, 1, None) == 2000
    assert seconds_left([wide], 10, 4, pace=0.01) == 10_000
    wide.timing.add(40, working=400, waiting=200)  # only two of its runs have gone at once
    assert seconds_left([wide], 10, 4, None) == 500


@pytest.mark.parametrize("in_a_file", [False, True])
def test_only_the_end_of_a_flood_of_output_is_kept(tmp_path, in_a_file):
    handle = Handle(tmp_path / "output" if in_a_file else None)
    for _ in range(100):
        handle.add(b"flood\n" * 10_000)
    handle.add(b"the end\n")
    assert (len(handle.output()), last_line(handle.output())) == (BYTES_SHOWN, "the end")
    assert len(handle.printed) + len(end_of(tmp_path / "output", 10**9)) <= 2 * BYTES_IN_A_FILE


@given(
    st.lists(
        st.sampled_from(
            [
                b"\x1b",
                b"\x9b",
                b"\xc2\x9b",
                b"[",
                b"]",
                b"2J",
                b"\r",
                b"\b",
                b"\a",
                b"\n",
                b"x",
                b"\xff",
            ]
        )
    )
)
def test_output_is_plain_text_whatever_codes_it_holds(pieces):
    assert all(line.isprintable() for line in printed_lines(b"".join(pieces)))


def test_a_line_that_is_written_over_shows_as_a_terminal_would_leave_it():
    assert printed_lines(b"10%\r20%\r\nday 9\b10\b\b11\b\b") == ["20%", "day 11"]
