"""The 90% band around a series, and the share of the observations that it really holds."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...arrays import Array, BoolArray
from ...findings import Cell, Findings, Table
from ...messages import ERRORS, UNDER_ERRORS, Message, key_value
from ...problem import Observations
from ...text import finite
from ..error_quantiles import NORMAL, ErrorQuantiles
from ..summary import Band
from .likelihood import ErrorEstimate, Likelihood, SeriesErrors
from .moments import Moments

_SLIGHT = 0.5  # a spread between runs, beside the errors', whose shape does not matter
_ENOUGH_FOR_TAILS = 1000  # rows
_MOST_RUNS_SOLVED = 512
_TOO_FEW_INSIDE = 0.8
_FEWEST_ROWS_TO_JUDGE = 30
_PERSISTENT = 0.5
_FOLLOWS = (
    " The band follows the errors' own 5% and 95% points, which change with the simulated value."
)


def limits(draws: Array) -> Array:
    """The 5% and 95% points, such that a further draw falls between them nine times in ten."""
    return np.asarray(np.quantile(draws, [0.05, 0.95], axis=0, method="weibull"))


def band_of(
    likelihood: Likelihood, runs: Array | Moments, correlations: Array | None
) -> tuple[Band, list[str], Findings]:
    """From the series of some draws. With sentences on what it holds, and the coverage in full."""
    some = runs.mean_run(likelihood.transforms) if isinstance(runs, Moments) else runs
    pairs = list(zip(likelihood.series, likelihood.estimates(some, correlations), strict=True))
    quantiles = [quantiles_of(each, some, estimate.deviation) for each, estimate in pairs]
    bands = [
        band_around(own, runs, each.span, each.scales)
        for each, own in zip(likelihood.series, quantiles, strict=True)
    ]
    low, high = np.hstack(bands)
    band = Band(low, high, quantiles)
    series = [(each.span, each.observations) for each in likelihood.series]
    table, sentences, details = coverage_of(band, some.mean(axis=0), series)
    note = " ".join(each.describe(estimate) for each, estimate in pairs)
    note += _FOLLOWS * any(own.regression for own in quantiles)
    details["errors"] = {
        each.name: {
            "boxcox": each.boxcox,
            "sd": None if each.known else finite(estimate.deviation),
            "autocorrelation": finite(each.per_step(estimate)) if each.correlated else None,
        }
        for each, estimate in pairs
    }
    tables = [replace(table, note=note)] if table.rows else []
    remedy = f"The errors are larger, or of another kind, than {ERRORS} takes them to be."
    warnings = narrow_band_warnings(table, remedy) + _autocorrelation_warnings(pairs)
    return band, sentences, Findings(tables, warnings, details=details)


def quantiles_of(
    errors: SeriesErrors, runs: Array, deviation: float, fitted: int = 0
) -> ErrorQuantiles:
    """`fitted` is the number of parameters, if the runs do not show their spread."""
    observations, rows = errors.observations, errors.rows - errors.span.start
    freedom, half = max(len(rows) - fitted, 1), NORMAL * deviation
    if not errors.known:  # Student's t has longer tails
        half *= (1 + (NORMAL**2 + 1) / (4 * freedom)) * (1 + 2 * fitted / freedom) ** 0.5
    usual = float(np.median(errors.scales[rows])) if len(rows) else 0.0
    found = ErrorQuantiles(
        errors.name, observations.unit, errors.transform, np.array([-half, half]), usual
    )
    if errors.known or len(rows) < _ENOUGH_FOR_TAILS:
        return found
    centres = errors.transform(runs[:, errors.span]).mean(axis=0)
    misses = np.full(len(centres), np.nan)
    misses[rows] = (errors.transform(observations.values) - centres)[rows] / errors.scales[rows]
    return found.fitted(centres, misses, observations.in_sequence)


def band_around(
    errors: ErrorQuantiles, runs: Array | Moments, rows: slice, scales: Array | None = None
) -> Array:
    """The quantiles of a run drawn at random, plus an error, for those rows of the runs.

    Runs that are known only by their moments are taken as normal.
    """
    if isinstance(runs, Moments):
        centres, spread = runs.means[np.newaxis, rows], np.sqrt(runs.variances[rows])
    else:
        centres = errors.transform(runs[:, rows])
        spread = centres.std(axis=0)
    below, above = errors.at(centres.mean(axis=0)) * (
        errors.usual_scale if scales is None else scales
    )
    centres, noise = centres + (below + above) / 2, (above - below) / (2 * NORMAL)
    band = centres.mean(axis=0) + np.outer([-NORMAL, NORMAL], np.hypot(spread, noise))
    if len(centres) > 1:
        exact, mixed = noise == 0, (noise > 0) & (spread > _SLIGHT * noise)
        if exact.any():
            band[:, exact] = limits(centres[:, exact])
        if mixed.any():
            some = centres[:: 1 + (len(centres) - 1) // _MOST_RUNS_SOLVED, mixed]
            band[:, mixed] = [_quantile(some, noise[mixed], share) for share in (0.05, 0.95)]
    return errors.transform.inverse(band)


def coverage_of(
    band: Band,
    simulated: Array,
    series: Sequence[tuple[slice, Observations]],
    fitted: str = "calibration",
) -> tuple[Table, list[str], dict[str, Any]]:
    """The shares of the observations inside the band: as a table, a sentence, and for the JSON.

    `fitted` is the word for the rows that are not kept for validation.
    """
    periods = fitted, "validation"
    rows: list[list[Cell]] = []
    inside: dict[str, list[BoolArray]] = {period: [] for period in periods}
    by_series: dict[str, Any] = {}
    for span, one in series:
        held = (band.low[span] <= one.values) & (one.values <= band.high[span])
        for period, scored in _measured(one, periods).items():
            inside[period].append(own := held[scored])
            peaks = own[np.argsort(simulated[span][scored])[-(len(own) // 10) :]]
            share = by_series.setdefault(one.name, {})[period] = float(own.mean())
            top = round(float(peaks.mean()), 3) if len(own) >= 100 else None
            rows.append([one.name, period, len(own), round(share, 3), top])
    pooled = {period: float(np.concatenate(own).mean()) for period, own in inside.items() if own}
    shares = " and ".join(f"{share:.0%} of the {period} rows" for period, share in pooled.items())
    columns = ["series", "period", "rows", "inside", "of the highest tenth"]
    details: dict[str, Any] = {"coverage": dict.fromkeys(periods) | pooled}
    return (
        Table("Observations inside the 90% band", columns, rows),
        [f"The 90% band holds {shares}."] if shares else [],
        details | ({"coverage_by_series": by_series} if len(series) > 1 else {}),
    )


def _measured(observations: Observations, names: Sequence[str]) -> dict[str, BoolArray]:
    """Each period's rows, without prior information and inequalities."""
    plain = (np.arange(len(observations)) < observations.measured) & ~observations.regularising
    if observations.sides is not None:
        plain &= observations.sides == 0
    periods = zip(names, (observations.calibration, observations.validation), strict=True)
    return {period: rows & plain for period, rows in periods if (rows & plain).any()}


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


def narrow_band_warnings(coverage: Table, why: str) -> list[Message]:
    rows: list[list[Any]] = coverage.rows
    return [
        Message(
            "narrow-band",
            f"The 90% band holds only {share:.0%} of the {period} rows of {name}: it is too "
            f"narrow. {why}",
        )
        for name, period, size, share, _ in rows
        if size >= _FEWEST_ROWS_TO_JUDGE and share < _TOO_FEW_INSIDE
    ]


def _autocorrelation_warnings(pairs: list[tuple[SeriesErrors, ErrorEstimate]]) -> list[Message]:
    return [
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
