"""The few statistics that comparing trials needs.

They are written out because importing scipy.stats takes longer than most races.
"""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

_Z_95 = 1.959963984540054
_MOST_RANKED_EXACTLY = 40


def wilson_interval(successes: int, trials: int) -> tuple[float, float]:
    """The 95% interval of a rate (Wilson 1927). It stays honest at 0% and at 100%."""
    spread = _Z_95 * math.sqrt(successes * (trials - successes) / trials + _Z_95**2 / 4)
    middle, scale = successes + _Z_95**2 / 2, trials + _Z_95**2
    low = (middle - spread) / scale if successes else 0.0
    return low, (middle + spread) / scale if successes < trials else 1.0


def quantile(losses: Sequence[float], share: float) -> float:
    """Interpolated as NumPy does, but an infinite loss is simply the worst."""
    ordered = sorted(losses)
    place, part = divmod(share * (len(ordered) - 1), 1)
    below, above = ordered[int(place)], ordered[int(place) + (part > 0)]
    return below if below == above else (1 - part) * below + part * above


def fisher_p(successes: int, trials: int, other_successes: int, other_trials: int) -> float:
    """How likely two rates so far apart are by chance: Fisher's exact test, two-sided."""
    total = successes + other_successes
    least, most = max(0, total - other_trials), min(trials, total)
    logs = np.array(
        [_log_ways(trials, k) + _log_ways(other_trials, total - k) for k in range(least, most + 1)]
    )
    chances = np.exp(logs - logs.max())
    as_rare = logs <= logs[successes - least] + 1e-7  # equal chances differ by rounding
    return float(chances[as_rare].sum() / chances.sum())


def sign_test(wins: int, losses: int) -> float:
    """How likely so uneven a split is by chance, two-sided."""
    total = wins + losses
    return min(1.0, 2 * sum(math.comb(total, k) for k in range(min(wins, losses) + 1)) / 2**total)


def rank_test(first: Sequence[float], second: Sequence[float]) -> tuple[float, float]:
    """The Mann-Whitney test, two-sided: how often `first` is the smaller, and the p-value.

    Small samples are done exactly, with ties too. Trials that never reach a target all tie.
    """
    size, total = len(first), len(first) + len(second)
    ties = Counter([*first, *second])
    # Twice each mid-rank, which is a whole number.
    ranks, passed = {}, 0
    for value in sorted(ties):
        ranks[value] = 2 * passed + ties[value] + 1
        passed += ties[value]
    excess = sum(ranks[value] for value in first) - size * (total + 1)
    smaller = 0.5 - excess / (2 * size * len(second))
    if excess == 0:
        return smaller, 1.0
    if total <= _MOST_RANKED_EXACTLY:
        ways = _ways_to_each_sum([ranks[value] for value in ties.elements()], size)
        as_far = np.abs(np.arange(len(ways)) - size * (total + 1)) >= abs(excess)
        return smaller, float(ways[as_far].sum() / ways.sum())
    tied = sum(count**3 - count for count in ties.values()) / (total * (total - 1))
    deviation = math.sqrt(size * len(second) * (total + 1 - tied) / 3)
    return smaller, math.erfc((abs(excess) - 1) / deviation / math.sqrt(2))


def _log_ways(size: int, chosen: int) -> float:
    return math.lgamma(size + 1) - math.lgamma(chosen + 1) - math.lgamma(size - chosen + 1)


def _ways_to_each_sum(ranks: list[int], chosen: int) -> np.ndarray:
    ways = np.zeros((chosen + 1, sum(ranks) + 1), dtype=np.int64)
    ways[0, 0] = 1
    for rank in ranks:
        ways[1:, rank:] += ways[:-1, :-rank].copy()
    sums: np.ndarray = ways[chosen]
    return sums
