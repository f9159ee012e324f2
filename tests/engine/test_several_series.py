"""Several series as one objective, on synthetic data."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from tests.support import SeriesFunction, parameters_of, race_alone
from thalweg.engine.methods.registry import METHODS
from thalweg.engine.problem.observations import Observations
from thalweg.engine.problem.problem import Problem
from thalweg.engine.problem.scoring.criteria import CRITERIA
from thalweg.engine.problem.scoring.objective import Objective, scores_of
from thalweg.engine.problem.scoring.part import Part
from thalweg.sessions.files.codec import decode, encode

X = np.linspace(1, 3, 30)
FLOW, NITRATE = np.where(X[7] == X, np.nan, 2 * X + X**2), 300 + 100 * np.sin(X[:12])
RUNS = np.nan_to_num(np.append(FLOW, NITRATE)) * np.random.default_rng(1).uniform(0.8, 1.3, (5, 42))
NAMES = st.sampled_from(sorted(CRITERIA))


def both(first="nse", second="nse", weights=(0.7, 0.3)):
    flow = Part(CRITERIA[first], Observations("Flow", FLOW, 2, 24), None, weights[0])
    nitrate = Part(CRITERIA[second], Observations("no3.n", NITRATE), "sqrt", weights[1])
    return Objective.of_listed([flow, nitrate])


@given(NAMES, NAMES)
def test_it_is_the_weighted_sum_of_criteria_or_of_losses_in_any_batch(first, second):
    whole = both(first, second)
    values = [part.score(RUNS) for part in whole.parts]
    upward = [CRITERIA[name].maximize for name in (first, second)]
    if mixed := upward[0] != upward[1]:
        values = [1 - value if up else value for value, up in zip(values, upward, strict=True)]
    assert (whole.criterion.name == "weighted loss") == mixed
    assert whole.criterion.maximize == all(upward)
    assert whole.score(RUNS) == pytest.approx(0.7 * values[0] + 0.3 * values[1])
    assert whole.score(RUNS).tolist() == [whole.score(run[np.newaxis])[0] for run in RUNS]
    assert whole.scores(RUNS[0])["calibration"]["value"] == pytest.approx(whole.score(RUNS)[0])


@given(NAMES, NAMES)
def test_its_squares_have_the_slope_of_its_loss(first, second):
    assume("kge_np" not in (first, second))  # ranks have no slope
    whole = both(first, second)
    pair = RUNS[0] + np.outer([-1e-6, 1e-6], RUNS[1])
    losses = whole.score(pair) * (-1 if whole.criterion.maximize else 1)
    squares = np.square(whole.squares_near(RUNS[0])(pair)).sum(axis=1)
    assert np.diff(squares) == pytest.approx(np.diff(losses), rel=1e-3)
    additive = {first, second} <= {"sse", "mse", "nse", "relative-sse"}
    assert (whole.criterion.residuals is not None) == additive
    if additive:
        squares = np.square(whole.residuals(RUNS)).sum(axis=1)
        assert np.abs(np.diff(squares)) == pytest.approx(np.abs(np.diff(whole.score(RUNS))))


def test_each_series_is_reported_and_one_of_no_weight_cannot_fail_a_run():
    whole, run = both("kge", "rmse"), RUNS[0]
    flow, nitrate = (part.scores(run) for part in whole.parts)
    scores = whole.scores(run)
    assert (scores_of("Flow", scores), scores_of("no3.n", scores)) == (flow, nitrate)
    assert scores["validation"]["value"] is None  # nitrate has none
    assert (
        whole.groups(run)["flow"] == flow["calibration"]["value"] == whole.parts[0].score(RUNS)[0]
    )
    broken = np.where(np.arange(42) == 33, -1, run)
    assert whole.explain_failure(broken).startswith("in 'no3.n', the model gave -1 on data row 4")
    assert np.isfinite(both(weights=(1, 0)).score(broken[np.newaxis])).all()


def test_the_observations_come_back_from_a_session():
    stored = decode(encode(both().observations), Observations)
    assert [(rows.start, one.name) for rows, one in stored.split()] == [(0, "Flow"), (30, "no3.n")]
    assert (stored.calibration.sum(), stored.validation.sum()) == (21 + 12, 6)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_fits_both(method):
    def model(p):
        return np.append(p[0] * X + X**2, 300 + 100 * p[1] * np.sin(X[:12]))

    each = [Observations("flow", FLOW), Observations("nitrate", NITRATE)]
    whole = Objective.of_listed([Part(CRITERIA["nse"], one, weight=0.5) for one in each])
    parameters = parameters_of([(0, 5), (0, 5)], [3, 3])
    racer, _ = race_alone(method, Problem("", SeriesFunction(model, 42), parameters, whole), 1500)
    assert racer.progress.best.point == pytest.approx([2, 1], abs=0.02)
