import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from thalweg.engine.errors import InputError
from thalweg.engine.problem.observations import Observations
from thalweg.engine.problem.scoring.criteria import CRITERIA
from thalweg.engine.problem.scoring.objective import Objective
from thalweg.models.formula.criteria import typed_criterion

OBSERVED = [1, 2, 4, 5]  # mean 3, variance 2.5
SIMULATED = [2, 2, 2, 10]  # mean 4, variance 12, covariance 4; errors 1, 0, -2 and 5
R, SPREAD, VOLUME = 4 / math.sqrt(30), math.sqrt(4.8), 4 / 3
KGE = 1 - math.hypot(R - 1, SPREAD - 1, VOLUME - 1)
EVERY = [*CRITERIA, "abs(obs - sim)^1.5 / obs", "nse_log + kge_sqrt - abs_bias/100"]


def objective(text, observed=OBSERVED, transform=None, **keywords):
    observations = Observations("q", np.array(observed, dtype=float), **keywords)
    made = Objective.of(CRITERIA.get(text) or typed_criterion(text), observations, transform)
    made.check()
    return made


def score(text, simulated=SIMULATED, *arguments, **keywords):
    return objective(text, *arguments, **keywords).score(np.array([simulated], dtype=float))[0]


@pytest.mark.parametrize(
    ("text", "expected", "maximize"),
    [
        ("sse", 30, False),
        ("mse", 7.5, False),
        ("rmse", math.sqrt(7.5), False),
        ("mae", 2, False),
        ("relative", 2.5 / 4, False),
        ("relative-sse", 2.25, False),
        ("abs-bias", 100 / 3, False),
        ("nse", -2, True),
        ("kge", KGE, True),
        ("kge2012", 1 - math.hypot(R - 1, SPREAD / VOLUME - 1, VOLUME - 1), True),
        ("abs(obs - sim) / obs", 2.5, False),
        ("((sim - obs) / obs)^2", 2.25, False),
        ("0.7*nse + 0.3*KGE", -1.4 + 0.3 * KGE, True),
        ("nse - mae/4", -2.5, True),
        ("(1 - nse) + 2*relative_sse", 7.5, False),
    ],
)
def test_values_worked_by_hand(text, expected, maximize):
    assert score(text) == pytest.approx(expected, rel=1e-13)
    assert objective(text).criterion.maximize == maximize


def test_transforms_apply_to_both_series():
    assert score("sse", [4, 4, 25], [0, 4, 16], "sqrt") == 4 + 0 + 1
    # The offset is a hundredth of the mean, so 1.
    assert score("mae", [math.e - 1, 200], [0, 200], "log") == pytest.approx(0.5)
    apart = [score("nse", transform=how) for how in (None, "sqrt", "log")]
    assert score("nse + 2*nse_sqrt + 3*nse_log") == pytest.approx(np.dot([1, 2, 3], apart))


@pytest.mark.parametrize("text", EVERY)
@pytest.mark.parametrize("transform", [None, "sqrt"])
def test_gaps_warmup_and_validation_are_left_out(text, transform):
    observed = [9, 1, 2, math.nan, 4, 5, 7]
    simulated = [math.nan, 2, 2, math.inf, 2, 10, -1]
    found = score(text, simulated, observed, transform, warmup=1, validation_from=6)
    assert found == score(text, transform=transform)


@pytest.mark.parametrize("text", EVERY[:-1])
def test_a_weight_counts_a_row_so_many_times(text):
    weighted = score(text, [*SIMULATED, 99], [*OBSERVED, 1], weights=np.array([1.0, 3, 1, 2, 0]))
    assert weighted == pytest.approx(score(text, [2, 2, 2, 2, 2, 10, 10], [1, 2, 2, 2, 4, 5, 5]))


@pytest.mark.parametrize("text", EVERY)
def test_a_scored_row_that_is_not_finite_fails_the_run(text):
    assert not math.isfinite(score(text, [2, math.nan, 2, 10]))
    assert not math.isfinite(score(text, [2, math.inf, 2, 10]))


def test_a_constant_series_has_no_kge():
    assert math.isnan(score("kge", [0.1] * 4))


@given(st.sampled_from(EVERY), st.integers(3, 300), st.booleans(), st.integers(0, 99))
def test_a_score_has_the_same_bits_in_any_batch(text, length, has_gap, seed):
    rng = np.random.default_rng(seed)
    observed, series = rng.uniform(1, 9, length), rng.uniform(1, 9, (11, length))
    observed[1] = math.nan if has_gap else 3
    scorer = objective(text, observed, "sqrt", weights=rng.uniform(1, 2, length))
    assert scorer.score(series).tolist() == [scorer.score(row[np.newaxis])[0] for row in series]


@pytest.mark.parametrize("text", ["sse", "relative-sse", "(log(sim) - log(obs))^2"])
def test_residuals_square_to_the_score(text):
    scorer, series = objective(text, weights=np.array([1.0, 3, 1, 2])), np.array([SIMULATED], float)
    assert np.square(scorer.residuals(series)).sum() == pytest.approx(scorer.score(series)[0])


def test_each_period_is_scored_apart():
    scorer = objective("sse", [*OBSERVED, 1, 3], validation_from=4)
    scores = scorer.scores(np.array([*SIMULATED, 1, 4], dtype=float))
    assert scores["calibration"]["nse"] == -2
    assert [scores["validation"][name] for name in ("value", "nse", "rows")] == [1, 0.5, 2]


@pytest.mark.parametrize(
    ("text", "observed", "transform", "message"),
    [
        ("nse", [2, 2], None, "all the same"),
        ("kge", [-1, 1], None, "mean of the scored values is 0"),
        ("relative", [0, 1], None, "1 of them are 0"),
        ("sse", [math.nan], None, "no value of 'q' is left"),
        ("sse", [-4, 9], "sqrt", "one is -4"),
        ("sse", [0, 0], "log", "all are 0"),
        ("nse + nse_log", [-4, 9], None, "one is -4"),
        ("abs(obs - sim) / obs", [0, 1], None, "no finite value where obs is 0"),
        ("(obs - sim) / obs", OBSERVED, None, "lacked an abs"),
        ("obs^2", OBSERVED, None, "must use sim"),
        ("abs(obs - sim) * k", OBSERVED, None, "cannot use 'k'"),
        ("nsee", OBSERVED, None, "Did you mean 'nse'"),
        ("nse + rmse", OBSERVED, None, "opposite ways"),
        ("nse * kge", OBSERVED, None, "only be added up"),
        ("abs(nse)", OBSERVED, None, "only be added up"),
        ("0*nse", OBSERVED, None, "does not depend"),
        ("3", OBSERVED, None, "does not depend"),
        ("nse > 0.5", OBSERVED, None, "no = or comparison"),
    ],
)
def test_what_cannot_be_scored_is_refused(text, observed, transform, message):
    with pytest.raises(InputError, match=message):
        objective(text, observed, transform)
