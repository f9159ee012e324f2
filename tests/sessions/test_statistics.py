import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from thalweg.sessions.comparison.statistics import fisher_p, quantile, rank_test, wilson_interval

rates = st.integers(1, 300).flatmap(lambda n: st.tuples(st.integers(0, n), st.just(n)))


@given(rates)
def test_the_interval_is_wilsons(rate):
    expected = stats.binomtest(*rate).proportion_ci(method="wilson")
    low, high = wilson_interval(*rate)
    assert (low, high) == pytest.approx(tuple(expected), abs=1e-12)
    assert 0 <= low <= rate[0] / rate[1] <= high <= 1


@given(rates, rates)
def test_fishers_test_agrees_with_scipy(first, second):
    expected = stats.fisher_exact([[k, n - k] for k, n in (first, second)]).pvalue
    assert fisher_p(*first, *second) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("first", "second"),
    [([1, 2, 3], [4, 5, 6]), ([1, 1, 2, 9], [2, 9, 9, 9]), ([3, 9, 9, 1, 9], [9, 9, 2, 9, 9])],
)
def test_small_samples_are_ranked_exactly_even_with_ties(first, second):
    every_way = stats.PermutationMethod(n_resamples=math.inf)
    expected = stats.mannwhitneyu(first, second, method=every_way)
    share = 1 - expected.statistic / (len(first) * len(second))
    assert rank_test(first, second) == pytest.approx((share, expected.pvalue))


def test_large_samples_agree_with_scipy():
    rng = np.random.default_rng(1)
    first, second = rng.integers(0, 20, 60).tolist(), rng.integers(3, 23, 45).tolist()
    assert rank_test(first, second)[1] == pytest.approx(stats.mannwhitneyu(first, second).pvalue)


def test_trials_that_all_fail_do_not_differ():
    assert rank_test([math.inf] * 50, [math.inf] * 50) == (0.5, 1.0)


@given(st.lists(st.floats(-1e9, 1e9), min_size=1), st.sampled_from([0, 0.25, 0.5, 0.75, 1]))
def test_quantiles_agree_with_numpy(values, share):
    assert quantile(values, share) == pytest.approx(np.quantile(values, share), abs=1e-6)


def test_an_infinite_loss_is_the_worst():
    losses = [math.inf, 1.0, 3.0, 2.0, math.inf]
    assert [quantile(losses, share) for share in (0, 0.5, 0.75)] == [1, 3, math.inf]
