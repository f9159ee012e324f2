"""Bounded reads of long journals, and sessions as they stood earlier."""

import math
from dataclasses import replace

import numpy as np
import pytest

from thalweg.engine.race.events import Block
from thalweg.engine.race.progress import Best, Gain, Progress
from thalweg.sessions.files.journal import line_of
from thalweg.sessions.files.sampling import Sampler, last_failures, runs_up_to
from thalweg.sessions.format import Live, Standing
from thalweg.sessions.results.replay import Replay
from thalweg.tui.advice import advice, state_of
from thalweg.tui.state.moment import Moment
from thalweg.tui.state.watch import Speedometer


def line(first, count):
    """Evaluation n has the point (n, -n) and the value n / 2. Each thousandth fails."""
    numbers = np.arange(first, first + count, dtype=float)
    failures = {n: f"cause {n}" for n in range(first, first + count) if n % 1000 == 0}
    values = np.where(numbers % 1000, numbers / 2, math.nan).tolist()
    points = np.column_stack([numbers, -numbers])
    return line_of(Block(first, points, values, ["move"] * count, failures, 0.0))


@pytest.fixture(scope="module")
def million(tmp_path_factory):
    path = tmp_path_factory.mktemp("long") / "journal.jsonl"
    path.write_bytes(b"".join(line(first, 250) for first in range(1, 1_000_001, 250)))
    return path


@pytest.mark.parametrize("number", [1, 3, 251, 500_123, 999_999])
def test_any_evaluation_is_found(million, number):
    runs = runs_up_to(million, number, 3)
    wanted = range(max(1, number - 2), number + 1)
    assert [(run.number, run.point[1], run.value) for run in runs] == [
        (n, -n, n / 2) for n in wanted
    ]


def test_a_sample_spans_the_journal_but_reads_little_of_it(million):
    sampler = Sampler(million, 2)
    assert sampler.read_on(1 << 30) < million.stat().st_size / 4
    numbers, points, values = sampler.sample
    assert 2000 <= len(numbers) <= 4000
    assert numbers[:500].tolist() == list(range(1, 501))
    assert np.diff([*numbers, 1_000_000]).max() < 40_000
    assert (points[:, 0] == numbers).all()
    assert np.nanmax(abs(values - numbers / 2)) == 0


def test_the_last_failures_come_newest_first(million):
    failures = last_failures(million, 2, 1 << 20)
    assert [(run.number, run.cause) for run in failures] == [
        (1_000_000, "cause 1000000"),
        (999_000, "cause 999000"),
    ]


def test_lines_that_are_late_damaged_or_half_written(tmp_path):
    path, last = tmp_path / "journal.jsonl", line(4, 1)
    sampler = Sampler(path, 2)
    assert (sampler.read_on(1000), runs_up_to(path, 1, 1), last_failures(path, 1, 9)) == (0, [], [])
    path.write_bytes(line(2, 2) + b"rubbish\n" + line(1, 1) + last[:20])
    sampler.read_on(1000)
    assert sampler.sample.numbers.tolist() == [1, 2, 3]
    assert [run.number for run in runs_up_to(path, 4, 9)] == [1, 2, 3]
    with path.open("ab") as stream:
        stream.write(last[20:])
    sampler.read_on(1000)
    assert sampler.sample.numbers.tolist() == [1, 2, 3, 4]


def racer(index, evaluations, gains, **changes):
    number, value = gains[-1]
    best = Best(number, value, np.zeros(2))
    progress = Progress(evaluations, best=best, gains=[Gain(n, 0.0, v) for n, v in gains])
    return replace(
        Standing(index, "a", "", 1, "sse", False, ["x1", "x2"], progress=progress), **changes
    )


def test_a_replay_takes_the_stages_in_turn():
    first = racer(0, 100, [(1, 9.0), (40, 2.0)], stage="runoff", status="budget")
    second = racer(1, 50, [(1, 7.0), (20, 5.0)], stage="sediment", status="converged")
    replay = Replay(Live("finished", 100, standings=[first, second]))

    def at(position):
        standings = replay.live_at(position).standings
        return [(s.status, s.progress.evaluations, s.progress.best.value) for s in standings]

    assert replay.length == 150
    assert at(39) == [("running", 39, 9.0)]
    assert at(120) == [("budget", 100, 2.0), ("running", 20, 5.0)]


def test_rates_follow_a_change_of_pace():
    speedometer = Speedometer()

    def rate(seconds, evaluations, pace):
        standings = [racer(0, evaluations, [(1, 1.0)])]
        return speedometer.rates(Live("running", 9, 0, seconds, standings, pace=pace))[0]

    assert [rate(10, 1000, None), rate(11, 1200, None)] == [100, 200]
    assert [rate(12, 1300, 5), rate(13, 1305, 5)] == [200, 5]


@pytest.mark.parametrize(
    ("gained_at", "rival", "status", "state", "said"),
    [
        (900, 3.0, "running", "gaining", "it is worth waiting"),
        (100, 3.0, "running", "no gain in 900", "no other racer confirms it yet"),
        (100, 1.00001, "running", "no gain in 900", "2 of 2 racers agree"),
        (900, 3.0, "budget", "budget spent", "still gaining when its budget ended"),
        (100, 3.0, "converged", "converged", "a better one may exist"),
    ],
)
def test_the_advice(session, gained_at, rival, status, state, said):
    leader = racer(0, 1000, [(1, 9.0), (gained_at, 1.00002), (990, 1.0)], status=status)
    standings = [leader, racer(1, 1000, [(1, rival)], status=status)]
    live = Live("running" if status == "running" else "finished", 1000, standings=standings)
    moment = Moment(session("valley"), live)
    assert state_of(moment, leader).text == state
    assert said in advice(moment).text
