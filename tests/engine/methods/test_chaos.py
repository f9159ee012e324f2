"""Chaos search, and its hybrid with the simplex."""

from itertools import groupby

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.published import BUDGET, EXPECTED, MULTIPLES, tracer_case
from benchmarks.seeded_trials import example_plan, function_case, record_of
from tests.support import race_alone, value_problem
from thalweg.engine.methods.chaos import advanced
from thalweg.engine.race.entries import Entry

FLAT = value_problem(lambda x: 1.0, [(2, 12)])


@given(st.floats(0, 1) | st.sampled_from([0, 0.25, 0.5, 0.5 + 1e-9, 0.75, 1]))
def test_the_stream_never_sticks(first):
    stream, rng, seen = np.array([first]), np.random.default_rng(1), set()
    for _ in range(30):
        stream = advanced(stream, rng)
        seen.add(stream.item())
    assert len(seen) == 30
    assert 0 < min(seen) < max(seen) < 1


def test_the_coarse_search_follows_the_logistic_map():
    z = (np.array([row[1][0] for row in race_alone("chaos", FLAT, 300)[1]]) - 2) / 10
    assert z[1:] == pytest.approx(4 * z[:-1] * (1 - z[:-1]), abs=1e-12)


def test_the_box_halves_after_misses_and_then_a_new_round_begins():
    _, rows = race_alone("chaos", FLAT, 46, samples=5, misses=20, tolerance=0.1)
    assert [row[3] for row in rows] == ["coarse"] * 5 + ["fine"] * 40 + ["coarse"]
    distances = np.abs([row[1][0] - rows[0][1][0] for row in rows])
    assert distances[25:45].max() <= 1.25 < distances[5:25].max() <= 2.5


def test_the_hybrid_shrinks_the_bounds_toward_the_coarse_best():
    problem = value_problem(lambda x: abs(x[0] - 4), [(2, 12)], [4])
    view = race_alone("simplex-chaos", problem, 301)[0].view()
    (box,) = (shape.points.ravel() for shape in view.shapes if shape.kind == "box")
    assert box == pytest.approx([4 - 0.618 * 2, 4 + 0.618 * 8])
    assert box[0] <= view.rows[1].point[0] <= box[1]


def test_the_hybrid_ends_after_its_rounds():
    racer, rows = race_alone("simplex-chaos", FLAT, BUDGET, samples=10, rounds=3)
    assert racer.status == "converged"
    assert [move for move, _ in groupby(row[3] for row in rows)] == ["coarse", "build"] * 3


@pytest.mark.parametrize("column", range(len(MULTIPLES)))
def test_the_hybrid_finds_the_tracer_at_every_width_of_bounds(column):
    _, medians = EXPECTED["tracer", "simplex-chaos"]
    entry = Entry("simplex-chaos", "simplex-chaos")
    found = record_of(entry, *tracer_case(MULTIPLES[column]), BUDGET, trials=5)
    assert found == (5, pytest.approx(medians[column], rel=0.3))


def test_the_hybrid_gives_the_published_parameters():
    racer, _ = race_alone("simplex-chaos", tracer_case(10)[0], BUDGET, rounds=2)
    assert racer.progress.best.point == pytest.approx([3001.812, 30.0080, 0.499999], rel=3e-6)
    assert racer.progress.best.value == pytest.approx(1.151362e-7, rel=1e-6, abs=0)


def test_the_plain_simplex_fails_in_wide_bounds_only_by_the_printed_rule():
    plan = example_plan("river-tracer")
    racers = {entry.name: entry for entry in plan.racers}
    usual, printed = (
        record_of(racers[name], plan.problem, plan.target, BUDGET, trials=10).successes
        for name in ("simplex", "simplex as printed")
    )
    assert printed <= 3
    assert usual >= 7


def test_chaos_finds_a_minimum_in_the_usual_time():
    found = record_of(Entry("chaos", "chaos"), *function_case("six-hump-camel"), BUDGET, trials=7)
    assert found == (7, pytest.approx(660, rel=0.3))
