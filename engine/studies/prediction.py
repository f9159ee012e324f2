"""Runs a calibrated model, with its best parameters and with any draws, on other inputs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..findings import Cell, Findings, Table
from ..messages import Message, warn
from ..methods.base import Steps
from ..methods.options import option
from ..problem import Model, Objective, Observations, Parameter, Problem, ScoredRun, Space
from ..problem.observations import PREDICTION, WARMUP
from ..problem.scoring.criteria import Criterion
from ..problem.scoring.part import SCORES, Part
from ..problem.scoring.sample import Sample
from ..text import count, finite
from .base import Study
from .boxcox import BoxCox
from .error_quantiles import ErrorQuantiles
from .summary import Band, Samples, Summary
from .uncertainty.band import band_around, coverage_of, limits, narrow_band_warnings
from .uncertainty.base import MOST_MARGINALS, marginal_of
from .uncertainty.moments import Moments

_MOST_NUMBERS = 4_000_000  # of the draws' series that are kept unasked
_NUMBERS_AT_ONCE = 500_000


def _mean(simulated: Array, _: Sample) -> Array:
    """Over the rows that have a value. It only tells runs apart, and from failed ones."""
    if not np.isnan(means := simulated.mean(axis=1)).any():
        return np.asarray(means)
    return np.asarray(np.nansum(simulated, axis=1) / (~np.isnan(simulated)).sum(axis=1))


class PredictionProblem(Problem):
    """`values` are by name: the best, and then the draws. `scorers` judge any observations."""

    def __init__(
        self,
        name: str,
        model: Model,
        parameters: Sequence[Parameter],
        observations: Observations,
        values: Mapping[str, Array],
        errors: Sequence[ErrorQuantiles],
        scorers: Sequence[Part],
    ) -> None:
        self.points = np.tile(
            [p.typical for p in parameters], (max(map(len, values.values()), default=1), 1)
        ).astype(float)
        parameters = list(parameters)
        for place, p in enumerate(parameters):
            if p.name in values and not p.fixed:
                own = self.points[:, place] = values[p.name]
                # With room for them and no logarithm, the model gets just these values.
                low, high = min(p.low, float(own.min())), max(p.high, float(own.max()))
                parameters[place] = replace(p, low=low, high=high, log=False)
        model.allow(parameters)
        each = [one.observations for one in observations.series] or [observations]
        parts = [_of_prediction(one) for one in each]
        objective = (
            Objective.of_listed(parts)
            if observations.series
            else Objective(parts, parts[0].observations)
        )
        super().__init__(name, model, parameters, objective)
        self.scorers, self.warmup = scorers, int((each[0].periods == WARMUP).sum())
        self.error_quantiles = {
            one.name: own
            for one in each
            for own in errors
            if (own.name == one.name or len(each) == len(errors) == 1) and not one.is_mixed
            if own.unit == one.unit or not (own.unit and one.unit)
        }


def _of_prediction(observations: Observations) -> Part:
    periods = np.where(observations.periods == WARMUP, WARMUP, PREDICTION)
    predicted = replace(observations, assigned=periods, sides=None, regularisation=None)
    return Part(Criterion("mean", _mean), predicted, scored=np.ones(len(periods), dtype=bool))


@dataclass(frozen=True)
class Options:
    members: bool = option(False, "whether each draw's series is kept, however long it is")


class Predicted(NamedTuple):
    #: The series of the best parameters. It is NaN if that run failed.
    best: Array
    runs: int = 1
    #: The draws' series in blocks, where they are kept; a failed run's is NaN.
    members: tuple[Array, ...] = ()
    #: In their place, where they are not.
    moments: Moments | None = None
    lost: int = 0


class Prediction(Study[Predicted]):
    name = "draws"
    summary = "Runs the best parameters and the draws of an earlier session."
    options_type = Options
    wants = "series"
    ending = "finished"
    problem: PredictionProblem

    def set_up(self, space: Space, options: Options) -> None:
        self._points, rows = self.problem.points, self.problem.model.length or 1
        is_small = len(self._points) * rows <= _MOST_NUMBERS
        self._keeps = options.members or is_small or self.problem.model.nature == "program"
        most = _NUMBERS_AT_ONCE if self.problem.model.cheap else _MOST_NUMBERS
        self._at_once = 16 * max(most // rows // 16, 1)
        whole = self.problem.scoring
        self._errors = [
            (part.span, self.problem.error_quantiles.get(part.name, _none(part.name)))
            for part in whole.parts
        ]

    @property
    def least_budget(self) -> tuple[int, str]:
        return len(self._points), "one for the best parameters, and one for each draw"

    @property
    def usual_budget(self) -> int:
        return len(self._points)

    @property
    def runs_at_once(self) -> int:
        return self._at_once

    def describe(self) -> str:
        draws = len(self._points) - 1
        return "the best parameters" + f" and {count(draws, 'draw')}" * bool(draws)

    def start(self, rng: np.random.Generator) -> Steps[Predicted]:
        series = yield from self._run(0)
        return self._extended(Predicted(series[0].copy()), series[1:])

    def iterate(self, state: Predicted, rng: np.random.Generator) -> Steps[Predicted]:
        return self._extended(state, (yield from self._run(state.runs)))

    def has_converged(self, state: Predicted) -> bool:
        return state.runs == len(self._points)

    def _run(self, first: int) -> Steps[Array]:
        points = self._points[first : first + self._at_once]
        moves = ["draw" if first + row else "best" for row in range(len(points))]
        answer = yield np.array([self.space.to_search(point) for point in points]), moves
        assert answer.series is not None
        failed = np.isinf(answer.losses)[:, np.newaxis]
        return np.where(failed, np.nan, answer.series) if failed.any() else answer.series

    def _extended(self, state: Predicted, series: Array) -> Predicted:
        sound = _without_failed(series)
        state = state._replace(
            runs=state.runs + len(series), lost=state.lost + len(series) - len(sound)
        )
        if self._keeps:
            return state._replace(members=(*state.members, series))
        return state._replace(moments=self._pooled(state.moments, sound))

    def _pooled(self, moments: Moments | None, series: Array) -> Moments | None:
        transforms = [(rows, errors.transform) for rows, errors in self._errors]
        return Moments.of(transforms, series).pooled(moments) if len(series) else moments

    def conclude(self, state: Predicted) -> Summary:
        problem, observations = self.problem, self.problem.scoring.observations
        draws, band = state.runs - 1 - state.lost, self._band(state)
        details: dict[str, Any] = {"rows": observations.measured, "draws": draws}
        forecasts, marginals = Findings(), []
        if rows := observations.forecast_rows:
            values = np.zeros((0, len(rows)))
            for block in state.members:
                values = np.vstack([values, _without_failed(block)[:, list(rows.values())]])
            forecasts = _forecasts(list(rows), state.best[list(rows.values())], values)
            drawn = zip(list(rows)[: MOST_MARGINALS * (draws > 1)], values.T, strict=False)
            marginals = [own for pair in drawn if (own := marginal_of(*pair))]
        scores, holds = _scores(problem.scorers, state.best, band)
        found = Findings(warnings=self._warnings(state), details=details) + forecasts + scores
        empty: dict[str, Any] = {"forecasts": {}, "scores": None, "coverage": None}
        findings = replace(found, details={"prediction": empty | found.details})
        sentences = [*self._sentences(band, draws), *holds]
        progress = f"{state.runs:,} of {count(len(self._points), 'run')}"
        why = "The Fit screen shows the predicted series."
        return Summary(progress, sentences, findings, None, marginals, band, waiting_for=why)

    def _band(self, state: Predicted) -> Band | None:
        runs: Array | Moments | None = state.moments
        if len(self._points) * len(state.best) > _MOST_NUMBERS:
            for block in state.members:
                runs = self._pooled(runs, _without_failed(block))  # type: ignore[arg-type]
        elif state.runs - state.lost > 2:
            runs = _without_failed(np.concatenate(state.members))
        if runs is None and not self.problem.error_quantiles:
            return None
        bands = [
            band_around(errors, state.best[np.newaxis] if runs is None else runs, rows)
            for rows, errors in self._errors
        ]
        low, high = np.hstack(bands)
        for rows, errors in self._errors if runs is None else ():
            if errors.name not in self.problem.error_quantiles and not errors.usual_scale:
                low[rows] = high[rows] = np.nan
        return Band(low, high)

    def _sentences(self, band: Band | None, draws: int) -> list[str]:
        problem = self.problem
        series = [one for _, one in problem.scoring.observations.split()]
        said = [
            f"It gives {count(len(one), 'value')} of {one.label}"
            + (f", from {one.dates[0]} to {one.dates[-1]}." if one.dates else ".")
            for one in series
        ]
        if 0 < problem.warmup < len(series[0]):
            said.append(f"The first {count(problem.warmup, 'row')} are the warm-up: discard them.")
        sources = [f"the spread of {count(draws, 'draw')}"] * (draws > 1)
        sources += ["the errors that the calibration left"] * bool(problem.error_quantiles)
        return said + [f"The 90% band is made of {' and '.join(sources)}."] * bool(band)

    def _warnings(self, state: Predicted) -> list[Message]:
        warnings, first = [], self.problem.scoring.parts[0].observations
        if gaps := int(np.isnan(state.best).sum()):
            text = f"The best parameters give no value on {count(gaps, 'row')}."
            warnings += warn("no-value", text)
        if state.lost:
            text = (
                f"{count(state.lost, 'draw')} failed, so the band holds only where the model runs."
            )
            warnings += warn("failed-runs", text)
        if self.problem.warmup >= len(first):
            warnings += warn(
                "all-warmup",
                f"All {count(len(first), 'row')} are within the warm-up, so the result depends on "
                "how full the stores are taken to be at the start.",
                "Put a year of usual weather before them.",
            )
        return warnings

    def samples(self, state: Predicted) -> Samples | None:
        if not (state.members and len(self._points) > 1 and self.has_converged(state)):
            return None
        return Samples(self._points[1:], series=np.concatenate(state.members))

    def chosen_run(self, state: Predicted) -> ScoredRun:
        value = float(self.problem.scoring.score(state.best[np.newaxis])[0])
        return ScoredRun(value, self.problem.model.as_run(self._points[:1])[0], state.best)


def _none(name: str) -> ErrorQuantiles:
    return ErrorQuantiles(name, "", BoxCox(), np.zeros(2), 0.0)


def _without_failed(series: Array) -> Array:
    suspects = np.isnan(series[:, 0])
    return series[~np.isnan(series).all(axis=1)] if suspects.any() else series


def _forecasts(names: list[str], best: Array, draws: Array) -> Findings:
    columns = {"best": best}
    if len(draws) > 1:
        low, high = limits(draws)
        columns |= {"mean": draws.mean(axis=0), "sd": draws.std(axis=0, ddof=1)}
        columns |= {"low": low, "high": high}
    cells = zip(names, np.column_stack(list(columns.values())).tolist(), strict=True)
    found = {name: dict(zip(columns, map(finite, row), strict=True)) for name, row in cells}
    headings = ["forecast", "best", "mean", "sd", "5%", "95%"][: 1 + len(columns)]
    rows: list[list[Cell]] = [[name, *own.values()] for name, own in found.items()]
    return Findings([Table("Forecasts", headings, rows)], details={"forecasts": found})


def _scores(scorers: Sequence[Part], best: Array, band: Band | None) -> tuple[Findings, list[str]]:
    """Of the observations that are there, with a sentence on the share inside the band."""
    if not scorers:
        return Findings(), []
    each = {part.name: part.scores(best)["calibration"] for part in scorers}
    labels = {"value": " or ".join(dict.fromkeys(part.label for part in scorers))} | SCORES
    rows: list[list[Cell]] = [
        [label, *(own[key] for own in each.values())]
        for key, label in labels.items()
        if label not in SCORES or key != "value"
    ]
    named = {f"{name}.{key}": value for name, own in each.items() for key, value in own.items()}
    scores = named if len(each) > 1 else each[scorers[0].name]
    found = Findings([Table("Scores", ["score", *each], rows)], details={"scores": scores})
    if band is None:
        return found, []
    series = [(part.span, part.observations) for part in scorers]
    table, holds, details = coverage_of(band, best, series, "observed")
    warnings = narrow_band_warnings(table, "The errors here are unlike those of the calibration.")
    return found + Findings(
        [table], warnings, details={"coverage": details["coverage"]["observed"]}
    ), holds
