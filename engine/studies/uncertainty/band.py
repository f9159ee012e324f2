"""The 90% band around a series, and the share of the observations that it really holds."""

from typing import Any

import numpy as np

from ...arrays import Array, BoolArray
from ...findings import Cell, Findings, Table
from ...messages import ERRORS, UNDER_ERRORS, Message, key_value
from ...text import finite
from ..summary import Band
from .likelihood import ErrorEstimate, Likelihood, SeriesErrors
from .moments import Moments

_NORMAL = 1.6448536269514722  # the 95% point
_SLIGHT = 0.5  # a spread between runs, beside the errors', whose shape does not matter
_ENOUGH_FOR_TAILS = 1000  # rows
_MOST_RUNS_SOLVED = 512
_PERIODS = ("calibration", "validation")
_TOO_FEW_INSIDE = 0.8
_FEWEST_ROWS_TO_JUDGE = 30
_PERSISTENT = 0.5


def limits(draws: Array) -> Array:
    """The 5% and 95% points, such that a further draw falls between them nine times in ten."""
    return np.asarray(np.quantile(draws, [0.05, 0.95], axis=0, method="weibull"))


def band_of(
    likelihood: Likelihood, runs: Array | Moments, correlations: Array | None
) -> tuple[Band, list[str], Findings]:
    """From the series of some draws. With sentences on what it holds, and the coverage in full."""
    variances = None
    if isinstance(runs, Moments):
        variances, runs = runs.variances, runs.mean_run(likelihood)
    estimates = likelihood.estimates(runs, correlations)
    pairs = list(zip(likelihood.series, estimates, strict=True))
    low, high = np.hstack([_band(each, runs, estimate, variances) for each, estimate in pairs])
    rows: list[list[Cell]] = []
    inside: dict[str, list[BoolArray]] = {period: [] for period in _PERIODS}
    by_series: dict[str, Any] = {}
    for each in likelihood.series:
        observed, middle = each.observations.values, runs[:, each.span].mean(axis=0)
        held = (low[each.span] <= observed) & (observed <= high[each.span])
        for period, scored in _measured(each).items():
            inside[period].append(held[scored])
            peaks = held[scored][np.argsort(middle[scored])[-(len(held[scored]) // 10) :]]
            share, enough = float(held[scored].mean()), len(held[scored]) >= 100
            by_series.setdefault(each.name, {})[period] = share
            top = round(float(peaks.mean()), 3) if enough else None
            rows.append([each.name, period, len(held[scored]), round(share, 3), top])
    pooled = {period: np.concatenate(found) for period, found in inside.items() if found}
    coverage = dict.fromkeys(_PERIODS) | {p: float(held.mean()) for p, held in pooled.items()}
    shares = " and ".join(f"{held.mean():.0%} of the {p} rows" for p, held in pooled.items())
    note = " ".join(each.describe(estimate) for each, estimate in pairs)
    columns = ["series", "period", "rows", "inside", "of the highest tenth"]
    errors = {
        each.name: {
            "boxcox": each.boxcox,
            "sd": None if each.known else finite(estimate.deviation),
            "autocorrelation": finite(each.per_step(estimate)) if each.correlated else None,
        }
        for each, estimate in pairs
    }
    findings = Findings(
        [Table("Observations inside the 90% band", columns, rows, note)] if rows else [],
        _warnings(rows, pairs),
        details={"coverage": coverage, "errors": errors}
        | ({"coverage_by_series": by_series} if len(pairs) > 1 else {}),
    )
    return Band(low, high), [f"The 90% band holds {shares}."] if shares else [], findings


def _measured(errors: SeriesErrors) -> dict[str, BoolArray]:
    """Each period's rows, without prior information and inequalities."""
    observations = errors.observations
    plain = (np.arange(len(observations)) < observations.measured) & ~observations.regularising
    if observations.sides is not None:
        plain &= observations.sides == 0
    periods = zip(_PERIODS, (observations.calibration, observations.validation), strict=True)
    return {period: rows & plain for period, rows in periods if (rows & plain).any()}


def _band(
    errors: SeriesErrors, whole: Array, estimate: ErrorEstimate, variances: Array | None
) -> Array:
    """The quantiles of a run drawn at random, plus an error.

    Real errors are skewed and have long tails, so a long record's own 5% and 95% points are used.
    With `variances`, the runs are taken as normal around the one that is given.
    """
    centres, noise = errors.transformed(whole[:, errors.span]), estimate.deviation * errors.scales
    if not errors.known and len(errors.rows) >= _ENOUGH_FOR_TAILS:
        below, above = limits(-errors.errors(whole[:: 1 + len(whole) // 16]).ravel())
        centres = centres + (below + above) / 2 * errors.scales
        noise = (above - below) / (2 * _NORMAL) * errors.scales
    elif not errors.known:  # Student's t has longer tails
        noise = noise * (1 + (_NORMAL**2 + 1) / (4 * max(len(errors.rows), 1)))
    spread = centres.std(axis=0) if variances is None else np.sqrt(variances[errors.span])
    band = centres.mean(axis=0) + np.outer([-_NORMAL, _NORMAL], np.hypot(spread, noise))
    if variances is not None:
        return errors.untransformed(band)
    exact, mixed = noise == 0, (noise > 0) & (spread > _SLIGHT * noise)
    if exact.any():
        band[:, exact] = limits(centres[:, exact])
    if mixed.any():
        some = centres[:: 1 + (len(centres) - 1) // _MOST_RUNS_SOLVED, mixed]
        band[:, mixed] = [_quantile(some, noise[mixed], share) for share in (0.05, 0.95)]
    return errors.untransformed(band)


def _quantile(centres: Array, noise: Array, share: float) -> Array:
    """A quantile of a mixture of normal distributions, by bisection."""
    from scipy.special import ndtr

    near = np.quantile(centres, [share / 2, (1 + share) / 2], axis=0)
    low, high = near[0] - 3 * noise, near[1] + 3 * noise
    for _ in range(14):
        middle = (low + high) / 2
        below = ndtr((middle - centres) / noise).mean(axis=0) < share
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return np.asarray((low + high) / 2)


def _warnings(
    rows: list[list[Any]], pairs: list[tuple[SeriesErrors, ErrorEstimate]]
) -> list[Message]:
    warnings = [
        Message(
            "narrow-band",
            f"The 90% band holds only {share:.0%} of the {period} rows of {name}: it is too "
            f"narrow. The errors are larger, or of another kind, than {ERRORS} takes them to be.",
        )
        for name, period, size, share, _ in rows
        if size >= _FEWEST_ROWS_TO_JUDGE and share < _TOO_FEW_INSIDE
    ]
    return warnings + [
        Message(
            "autocorrelated",
            f"The errors of {each.name} are taken as independent, but each resembles the one "
            f"before (correlation {estimate.correlation:.2f}), so the parameters' spread is too "
            "small.",
            f"Set {key_value('autocorrelation', True)}{UNDER_ERRORS}.",
        )
        for each, estimate in pairs
        if not (each.correlated or each.observations.labels)
        and len(each.rows) >= _FEWEST_ROWS_TO_JUDGE
        and estimate.correlation > _PERSISTENT
    ]
