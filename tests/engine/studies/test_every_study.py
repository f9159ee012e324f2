"""What every study must do that chooses its own points. A prediction is given its points."""

import math

import numpy as np
import pytest

from tests.engine.studies.studying import DESIGN, Y
from tests.support import race_alone, rows_of, run_on, series_problem
from thalweg.engine.errors import InputError
from thalweg.engine.problem.constraints import Constraint
from thalweg.engine.problem.prior import ErrorModel
from thalweg.engine.race.entries import Entry
from thalweg.engine.race.racer import Racer
from thalweg.engine.studies.kinds import PREDICTION, STUDY_KINDS, kind_of
from thalweg.engine.studies.registry import STUDIES
from thalweg.engine.studies.summary import Summary
from thalweg.sessions.files.checkpoint import load_checkpoint, save_checkpoint
from thalweg.sessions.files.codec import decode, encode

pytestmark = pytest.mark.parametrize("study", [s for s in STUDIES if kind_of(s) != PREDICTION])

BOUNDS = [(-3, 4), (0, 5)]
BUDGET = 600
#: What a study cannot do without, and what it would otherwise settle by its first budget.
OPTIONS = {"pareto": {"criteria": ["sse", "mae"]}, "ensemble": {"members": 20}}


def line(x):
    return DESIGN @ x


def patchy(x):
    if math.sin(40 * x.sum()) > 0.99 or (x > [3.5, 4.5]).all():
        raise ValueError("no solution")
    return line(x)


def fit(function=line, **keywords):
    problem = series_problem(function, Y, BOUNDS, **keywords)
    problem.errors = ErrorModel(0.5)
    return problem


def studied(study, problem, budget=BUDGET, seed=1):
    return race_alone(study, problem, budget, seed, **OPTIONS.get(study, {}))


def summary_of(racer):
    with np.errstate(all="ignore"):
        return racer.method.conclude(racer.state)


def test_it_belongs_to_one_kind(study):
    assert [kind for kind in STUDY_KINDS if study in kind.methods] == [kind_of(study)]
    assert STUDIES[study].name == study


def test_model_calls_and_records_agree_and_keep_to_the_bounds_and_the_budget(study):
    calls = []
    racer, rows = studied(study, fit(lambda x: calls.append(x) or line(x)))
    assert 0 < len(calls) == racer.progress.evaluations <= BUDGET
    assert [row[0] for row in rows] == list(range(1, len(calls) + 1))
    low, high = np.array(BOUNDS).T
    assert ((low <= calls) & (calls <= high)).all()


def test_the_seed_decides_the_evaluations(study):
    first, again, other = (studied(study, fit(), seed=seed)[1] for seed in (1, 1, 2))
    assert first == again != other


def test_its_least_budget_gives_an_answer(study):
    least, _ = studied(study, fit())[0].method.least_budget
    assert summary_of(studied(study, fit(), least)[0]).findings.tables


def test_it_concludes_past_failed_runs(study):
    racer, rows = studied(study, fit(patchy))
    assert racer.progress.failed == sum(row[2] is None for row in rows) > 0
    assert summary_of(racer).findings.tables


def test_it_ends_when_every_run_fails(study):
    racer, rows = studied(study, fit(lambda x: 1 / 0))
    assert racer.progress.best is None
    assert racer.status != "running"
    assert racer.progress.failed == len(rows) > 0


def test_the_model_is_never_run_at_an_infeasible_point(study):
    calls = []
    limit = Constraint("x1 <= 3", lambda p: (p[:, 0], np.full(len(p), 3.0)))
    studied(study, fit(lambda x: calls.append(x) or line(x), constraints=[limit]))
    assert max(x[0] for x in calls) <= 3 + 1e-9


def test_it_meets_an_equality_or_refuses_it(study):
    tie = Constraint("x1 == x2", lambda p: (p[:, 0], p[:, 1]), equality=True)
    try:
        first, second = studied(study, fit(constraints=[tie]))[0].progress.best.point
        is_handled = first == pytest.approx(second)
    except InputError as error:
        is_handled = "x1 == x2" in str(error)
    assert is_handled


def test_it_resumes_exactly_from_anywhere(study, tmp_path):
    """Stopped after every seventh evaluation, and brought back from a checkpoint on disk."""
    problem, path = fit(patchy), tmp_path / "checkpoint.json"
    unbroken, expected = studied(study, problem)
    blocks, checkpoint = [], None
    while True:
        racer = Racer(Entry(study, study, OPTIONS.get(study, {})), problem, BUDGET)
        racer.begin(checkpoint, blocks)
        assert not racer.notices
        racer.drain()
        if not racer.has_open_points():
            break
        blocks += run_on(racer, 7)
        if racer.checkpoint and racer.checkpoint is not checkpoint:
            save_checkpoint(path, racer.checkpoint, 0, revision=racer.method.revision)
            checkpoint, _ = load_checkpoint(path, racer.method.state_type, racer.method.revision)
    assert rows_of(blocks) == expected
    assert encode(summary_of(racer)) == encode(summary_of(unbroken))


def test_a_larger_budget_continues_the_same_path(study):
    racer, short = studied(study, fit())
    options = OPTIONS.get(study, {}) | racer.method.settled_options()
    long = race_alone(study, fit(), 3 * BUDGET, **options)[1]
    assert short == long[: len(short)]


def test_its_summary_is_stored_whole(study):
    stored = encode(summary_of(studied(study, fit())[0]))
    assert encode(decode(stored, Summary)) == stored
