"""A session with a file cut short or spoilt still opens, and resumes to the same evaluations."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import thalweg
from tests.support import rows_of
from thalweg.engine.race.events import Block
from thalweg.sessions.files import journal
from thalweg.sessions.results.result import result_of
from thalweg.sessions.session import Session


class Study:
    """A session that is extended ten evaluations at a time, so that its journal has many lines."""

    def __init__(self, folder):
        self.folder, self.calls = folder, 0
        for budget in range(10, 90, 10):
            self.run(budget)
        self.session = Session(folder)
        self.journal = self.session.journal_path(0)
        self.lines = self.journal.read_bytes().splitlines(keepends=True)
        self.rows = rows_of(self.session.blocks(0))

    def run(self, budget):
        def f(x):
            self.calls += 1
            return float(np.sum(x**2))

        thalweg.minimize(f, [(-1, 2)] * 2, method="sce-ua", budget=budget, session=self.folder)

    def resume(self):
        """Gives how many runs were made again, and the notices."""
        self.calls = 0
        self.run(80)
        assert rows_of(self.session.blocks(0)) == self.rows
        return self.calls, " ".join(notice.text for notice in self.session.live().notices)

    def runs_in(self, line):
        return len(json.loads(self.lines[line])["values"])


@pytest.fixture
def study(tmp_path):
    return Study(tmp_path / "s")


def test_extending_repeats_nothing(study):
    assert study.calls == len(study.rows) == 80
    assert study.resume() == (0, "")


def test_a_torn_last_line_is_dropped_with_a_notice(study):
    study.journal.write_bytes(b"".join(study.lines)[:-40])
    repeated, notices = study.resume()
    assert repeated == study.runs_in(-1)
    assert "cut short" in notices


def test_a_changed_digit_is_named_by_file_and_line_and_mended(study):
    study.lines[2] = study.lines[2].replace(b'"values":[', b'"values":[-')
    study.journal.write_bytes(b"".join(study.lines))
    assert f"{study.journal}, line 3, is damaged." in result_of(study.session).warnings
    assert rows_of(study.session.blocks(0))[:20] == study.rows[:20]
    repeated, notices = study.resume()
    assert repeated == study.runs_in(2)
    assert "line 3" in notices
    assert study.journal.with_name("damaged.txt").read_bytes() == study.lines[2]


@pytest.mark.parametrize("content", [b"", b'{"status": 5', b"[]", None])
@pytest.mark.parametrize("name", ["live.json", "verdict.json", "racers/1/checkpoint.json"])
def test_the_journal_stands_in_for_any_other_file(study, name, content):
    best = result_of(study.session).final.value
    (study.folder / name).unlink()
    if content is not None:
        (study.folder / name).write_bytes(content)
    assert result_of(study.session).final.value == best
    assert study.resume()[0] == 0


def test_a_method_that_no_longer_repeats_itself_keeps_its_history_and_says_so_once(study):
    last = journal.block_of(study.lines[-1])
    study.lines[-1] = journal.line_of(last._replace(points=last.points + 1e-9))
    study.journal.write_bytes(b"".join(study.lines))
    stored = rows_of(study.session.blocks(0))
    study.run(140)
    study.run(200)
    rows = rows_of(study.session.blocks(0))
    assert rows[:80] == stored
    assert [row[0] for row in rows] == list(range(1, 201))
    assert sum("does not repeat" in notice.text for notice in study.session.live().notices) == 1


def test_another_processors_rounding_costs_no_run(study):
    blocks = [journal.block_of(line) for line in study.lines]
    rounded = [block._replace(points=np.nextafter(block.points, np.inf)) for block in blocks]
    study.journal.write_bytes(b"".join(map(journal.line_of, rounded)))
    stored = rows_of(study.session.blocks(0))
    (study.session.racer_folder(0) / "checkpoint.json").unlink()
    study.run(140)
    assert rows_of(study.session.blocks(0))[:80] == stored
    assert not study.session.live().notices


def test_a_later_format_is_refused_by_number(study):
    path = study.folder / "session.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format": 99}))
    with pytest.raises(thalweg.InputError, match="format 99"):
        Session(study.folder)


@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=5), st.text()
)
def test_a_line_reads_back_exactly(values, cause):
    points = np.array([[value, -value] for value in [*values, 0.0]])
    block = Block(7, points, [*values, np.nan], ["a"] * len(points), {7 + len(values): cause}, 0.5)
    back = journal.block_of(journal.line_of(block))
    assert (rows_of([back]), back.failures) == (rows_of([block]), block.failures)


def test_a_search_by_value_passes_over_the_other_lines_and_the_damaged(tmp_path):
    values = [[5.0, 6.0], [float("nan"), 1.0], [0.5, 0.7], [7.0, float("nan")], [2.0, 9.0]]
    lines = [
        journal.line_of(Block(1 + 2 * n, np.eye(2), pair, ["a", "a"], {1: "failed"}, 0.0))
        for n, pair in enumerate(values)
    ]
    lines[2] = lines[2].replace(b"0.7", b"0.1")
    (path := tmp_path / "journal").write_bytes(b"".join([b"[]\n", b"\0\n", *lines, lines[1][:30]]))
    assert [block.first for block in journal.blocks_with(path, lambda v: v <= 2)] == [3, 9]
    assert not list(journal.blocks_with(tmp_path / "absent", np.isfinite))
