"""The series that a slow model has given since the checkpoint."""

import math

import numpy as np

from tests.support import series_problem
from thalweg.engine.race.entries import Entry
from thalweg.engine.race.racer import Racer
from thalweg.sessions.recording.racer_record import RacerRecord


def test_a_line_that_was_cut_short_costs_no_run_after_it(tmp_path):
    calls = []
    problem = series_problem(lambda p: calls.append(p) or p * np.arange(3), [0, 1, 2], [(0, 3)])
    for _ in range(3):
        racer = Racer(Entry("ensemble", "ensemble", {"members": 20}), problem, 80)
        record = RacerRecord(tmp_path, racer, print)
        record.restore()
        racer.advance(math.inf, 5)
        record.append(racer.drain())
        with (tmp_path / "series.jsonl").open("ab") as stream:
            stream.write(b'{"first":99,"ser')
    assert len(calls) == racer.progress.evaluations == 15
