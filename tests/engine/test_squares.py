"""Near a series, every criterion is a sum of squares with the same slope."""

import pickle

import cloudpickle
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from thalweg.engine.problem.observations import Observations
from thalweg.engine.problem.scoring.criteria import CRITERIA
from thalweg.engine.problem.scoring.objective import Objective
from thalweg.engine.problem.scoring.sample import Sample
from thalweg.engine.problem.scoring.squares import of_any
from thalweg.models.formula.criteria import typed_criterion

TYPED = [
    "0.7*kge + 0.3*nse_log - 0.01*abs_bias",
    "mae + 2*rmse_sqrt",
    "abs(obs - sim)^1.5 / obs",
    "(sim - obs)^4",
    "(log(sim) - log(obs))^2",
]
EVERY = [*CRITERIA.values(), *map(typed_criterion, TYPED), typed_criterion("-abs(sim - obs)", True)]


#: A criterion on ranks jumps, and its squares follow it over many jumps.
SMOOTH = [criterion for criterion in EVERY if criterion.name != "kge_np"]


@pytest.mark.parametrize("name", ["nse", "kge", "relative", "kge_np"])
def test_the_slope_of_any_criterion_is_found_from_its_values(name):
    rng, criterion = np.random.default_rng(1), CRITERIA[name]
    observed = rng.lognormal(0, 1, 4000)
    here, sample = observed * rng.lognormal(0.2, 0.4, 4000), Sample(observed)
    pair = here + np.outer([0.01, -0.01], observed - here)
    losses = criterion.score(pair, sample) * (-1 if criterion.maximize else 1)
    near = of_any(criterion.score, criterion.maximize)(here, sample)
    assert np.diff(np.square(near(pair)).sum(axis=1)) == pytest.approx(np.diff(losses), rel=0.02)


@pytest.mark.parametrize("criterion", SMOOTH, ids=lambda criterion: criterion.name)
@given(seed=st.integers(0, 10**6), weighted=st.booleans(), root=st.booleans())
def test_the_squares_have_the_slope_of_the_loss(criterion, seed, weighted, root):
    rng = np.random.default_rng(seed)
    observed, weights = rng.uniform(1, 9, (2, 20))
    observed[5] = np.nan
    observations = Observations("q", observed, warmup=2, weights=weights if weighted else None)
    objective = Objective.of(criterion, observations, "sqrt" if root else None)
    here = observed * np.exp(rng.choice([-1, 1], 20) * rng.uniform(0.05, 0.5, 20))
    pair = here + np.outer([1e-6, -1e-6], rng.standard_normal(20))
    losses = objective.score(pair) * (-1 if criterion.maximize else 1)
    squares = np.square(objective.squares_near(here)(pair)).sum(axis=1)
    assert np.diff(squares) == pytest.approx(np.diff(losses), rel=1e-3, abs=1e-11)


@pytest.mark.parametrize("criterion", EVERY, ids=lambda criterion: criterion.name)
def test_a_perfect_fit_has_finite_squares_and_a_criterion_can_be_sent(criterion):
    observed = np.arange(1.0, 9)
    objective = pickle.loads(
        cloudpickle.dumps(Objective.of(criterion, Observations("q", observed)))
    )
    assert np.isfinite(objective.squares_near(observed)(np.array([observed, observed + 1]))).all()
