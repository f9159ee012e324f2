"""The best run against the observations."""

from dataclasses import replace

import numpy as np

from ..engine.arrays import Array
from ..engine.problem.observations import Observations
from ..sessions.results.result import Result
from .figure import FAINT, INK, PALE, PALETTE, Figure, Style, Trace, figure_of
from .formats.cells import label
from .group_figures import group_figures
from .scales import DAY_ZERO, Scale

_COLOURS = {
    "warm-up": FAINT,
    "calibration": PALETTE[1],
    "validation": PALETTE[0],
    "unscored": FAINT,
}
_FEW = 80  # observations, each of which then has a dot of its own
_MANY = 400
_CLOSE_UP = 365
_FIRST_SOUND_DAY = 61
_DAYS_SHOWN_AS_YEARS = 3 * 365


def fit_figures(result: Result) -> list[Figure]:
    final, observations = result.final, result.observations
    if final is None or final.series is None or observations is None:
        return []
    figures = []
    for rows, one in observations.split():
        if one.groups and one.calibration.any() and not (result.study and result.study.band):
            return group_figures(one, final)
        fit = _Fit(one, final.series[rows])
        last = fit.duration_curve() if fit.is_hydrograph else fit.residuals()
        own = [fit.over_record(final.findings.curve), fit.one_to_one(), last]
        if result.study and (band := result.study.band):
            own[:1] = fit.within_band(own[0], band.low[rows], band.high[rows])
        of = f": {label(one.name, 40)}" if observations.series else ""
        figures += [replace(figure, title=figure.title + of) for figure in own]
    return figures


class _Fit:
    def __init__(self, observations: Observations, series: Array) -> None:
        self._observed, self._series = observations.values, series
        self._periods, self._dates = observations.period_rows, observations.dates
        self._scored = observations.calibration | observations.validation
        if observations.groups and self._scored.any():  # the rest are often mere placeholders
            self._observed = np.where(self._scored, self._observed, np.nan)
            self._periods = {"calibration": self._scored}
        unit = f" ({observations.unit})" if observations.unit else ""
        self._name = label(observations.name + unit, 60)
        self._x, self._x_scale = _positions(observations)
        self._order = np.argsort(self._x, kind="stable")
        self._dense = len(observations) > _MANY
        self._is_curve = len(observations.predictors) == 1 and not observations.dates
        self._is_sparse = observations.is_sparse
        self._in_sequence = bool(observations.dates and not observations.is_uneven) or (
            not observations.dates
            and len(observations) > _FEW
            and not (observations.predictors or observations.labels)
        )
        self.is_hydrograph = self._in_sequence and (self._observed[self._scored] > 0).sum() > _FEW

    def over_record(self, curve: tuple[list[float], list[float]] | None) -> Figure:
        x, order = self._x[self._order], self._order
        style: Style = "line" if self._in_sequence else "dots"
        observed = Trace("observed", x, self._observed[order], INK, style, self._dense)
        if self._is_sparse and self._in_sequence:
            observed = replace(observed, style="dots", dense=False)
        simulated = [
            Trace(
                f"simulated, {name}" if len(self._periods) > 1 else "simulated",
                x,
                np.where(rows, self._series, np.nan)[order],
                _COLOURS[name],
                "line" if self._is_curve else style,
                self._dense,
            )
            for name, rows in self._periods.items()
        ]
        if curve and self._is_curve:
            simulated = [Trace("fitted", np.array(curve[0]), np.array(curve[1]), PALETTE[1])]
        y = Scale.linear(self._name, np.append(self._observed, self._series[self._scored]))
        traces = [*simulated, observed] if self._is_sparse else [observed, *simulated]
        return figure_of("Observed and simulated", self._x_scale, y, traces, wide=True)

    def within_band(self, record: Figure, low: Array, high: Array) -> list[Figure]:
        """The whole record; and of a long one its end too, where the band can be made out."""
        order, shown = self._order, self._scored if self._scored.any() else np.isfinite(low)
        if self._in_sequence or self._is_curve:
            band = Trace.between("90% band", self._x[order], low[order], high[order])
        else:
            ends = np.column_stack([low, high, low * np.nan])[shown].ravel()
            band = Trace("90% band", np.repeat(self._x[shown], 3), ends, PALE)
        y = Scale.linear(self._name, np.concatenate([self._observed, low[shown], high[shown]]))
        whole = figure_of("The 90% band", record.x, y, [band, *record.traces], wide=True)
        if not (self._in_sequence and len(order) > 2 * _CLOSE_UP):
            return [whole]
        last = np.flatnonzero(shown)[-1] + 1
        rows = slice(max(last - _CLOSE_UP, 0), last)
        dates = self._dates and self._dates[rows]
        x, scale = _positions(Observations("", self._observed[rows], dates=dates))
        traces = [
            Trace.between("90% band", x, low[rows], high[rows]),
            Trace("simulated", x, self._series[rows], PALETTE[1], dense=True),
            Trace("observed", x, self._observed[rows], INK, "dots", dense=True),
        ]
        y = Scale.linear(self._name, np.concatenate([self._observed[rows], low[rows], high[rows]]))
        return [whole, figure_of("The end of the record", scale, y, traces, wide=True)]

    def one_to_one(self) -> Figure:
        values = np.append(self._observed[self._scored], self._series[self._scored])
        x, y = (Scale.linear(f"{side} {self._name}", values) for side in ("observed", "simulated"))
        ends = np.array([x.low, x.high])
        traces = [Trace("", ends, ends, FAINT), *self._dots(self._observed, self._series)]
        return figure_of(
            "Simulated against observed", x, y, traces, "A perfect fit is on the line."
        )

    def residuals(self) -> Figure:
        with np.errstate(all="ignore"):
            errors = self._series - self._observed
        x = self._x_scale
        y = Scale.linear("simulated - observed", np.append(errors[self._scored], 0))
        zero = Trace("", np.array([x.low, x.high]), np.zeros(2), FAINT)
        traces = [zero, *self._dots(self._x, errors)]
        return figure_of("Residuals", x, y, traces, "A pattern here is one that the model misses.")

    def duration_curve(self) -> Figure:
        observed, simulated = (
            np.sort(v[self._scored])[::-1] for v in (self._observed, self._series)
        )
        exceeded = 100 * np.arange(1, len(observed) + 1) / (len(observed) + 1)
        traces = [
            Trace("observed", exceeded, observed, INK),
            Trace("simulated", exceeded, simulated, PALETTE[1]),
        ]
        # A model's flows may dwindle to 1e-30, which would squeeze the observed ones.
        floor = observed[observed > 0].min() / 10
        values = np.append(observed, simulated[simulated > floor])
        y = (Scale.logarithmic if observed[-1] >= 0 else Scale.linear)(self._name, values)
        x = Scale("% of the time exceeded", 0, 100, 20)
        return figure_of("Duration curve", x, y, traces, "Of all the scored rows.")

    def _dots(self, x: Array, y: Array) -> list[Trace]:
        named = "validation" in self._periods
        scored = {name: rows & self._scored for name, rows in self._periods.items()}
        return [
            Trace(name * named, x[rows], y[rows], _COLOURS[name], "dots", self._dense)
            for name, rows in scored.items()
        ]


def _positions(observations: Observations) -> tuple[Array, Scale]:
    """Where each row stands along the record."""
    if observations.dates:
        moments = np.array([date[:19] for date in observations.dates], dtype="datetime64[s]")
        days = (moments - np.datetime64(DAY_ZERO)) / np.timedelta64(1, "D")
        if np.ptp(days) < _DAYS_SHOWN_AS_YEARS and days.min() >= _FIRST_SOUND_DAY:
            return days, Scale.of_days("date", days)
        years = 1900 + (days - 2) / 365.2425
        scale = Scale.linear("year", years, whole=True)
        return years, replace(scale, high=float(np.ceil(years.max())))
    if len(observations.predictors) == 1:
        ((name, values),) = observations.predictors.items()
        return values, Scale.linear(label(name, 60), values)
    rows = np.arange(1.0, len(observations) + 1)
    return rows, Scale.linear("row", rows, whole=True)
