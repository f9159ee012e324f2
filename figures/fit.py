"""One run against the observations."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Final

import numpy as np

from ..engine.arrays import Array, BoolArray, IntArray
from ..engine.problem import Observations
from ..engine.problem.observations import CALIBRATION, PERIODS, WARMUP
from ..engine.studies.summary import Band
from ..sessions.results.result import Result
from ..sessions.results.signatures import regime_of, scored_periods
from .axis import Axis
from .figure import FEW, Figure, Role, Style, Trace, band, guide, loose_style
from .groups import MANY, group_figures

Curve = tuple[Sequence[float], Sequence[float]]
_ROLES: dict[str, Role] = {
    "calibration": "simulated",
    "validation": "validation",
    "prediction": "simulated",
}
_SCORED: Final = ("calibration", "validation")
_STRIP, _MOST_STRIPS = 1100, 7  # three years of days fit across a page


@dataclass(frozen=True, eq=False)
class Fit:
    """One observed series beside the simulated one."""

    observations: Observations
    series: Array
    #: A fitted formula, more finely than at the data.
    curve: Curve | None = None
    #: The low and the high edge of a 90% band, in rows.
    edges: Array | None = None
    #: The part of the record that is shown, as two shares of it.
    window: tuple[float, float] = (0.0, 1.0)
    log: bool = False

    @classmethod
    def of_each(
        cls,
        observations: Observations,
        series: Array,
        curve: Curve | None = None,
        edges: Band | None = None,
    ) -> list["Fit"]:
        """A fit for each observed series."""
        fits = []
        for rows, one in observations.split():
            kept = np.arange(rows.start, rows.stop)
            if one.is_mixed and (scored := one.calibration).any():
                kept, one = kept[scored], one.only(np.flatnonzero(scored))
            own = None if edges is None else np.array([edges.low[kept], edges.high[kept]])
            fits.append(cls(one, series[kept], curve, own))
        return fits

    def over_record(self) -> Figure:
        """A hydrograph, or a curve over the data, within the band if there is one."""
        observations, rows, x = self.observations, self._rows, self._x[self._rows]
        joined = self.observations.in_sequence and not observations.is_sparse
        values, style = observations.values[rows], "line" if joined else self._loose
        observed = Trace(x, values, "observed", style, "observed")
        observed = replace(observed, dense=int(np.isfinite(values).sum()) > MANY)
        traces = [observed, *self._simulated()] if joined else [*self._simulated(), observed]
        # The warm-up may be far off.
        counted = rows[late] if (late := observations.periods[rows] != WARMUP).any() else rows
        heights, title = [values, self.series[counted]], "Observed and simulated"
        if self.edges is not None:
            edges, title = self.edges[:, counted], "The 90% band"
            if observations.rain is not None:  # or the band of one flood would flatten all else
                edges = np.fmin(edges, 1.25 * np.nanmax(np.concatenate([*heights, [0]])))
            heights += [*edges]
            traces.insert(0, self._band(*self.edges[:, rows]))
        y = Axis.around(np.concatenate(heights), self.log, observations.label)
        periods, above = self._periods, self._rain()
        return Figure(title, self.x_axis, y, traces, wide=True, periods=periods, above=above)

    def _rain(self) -> Figure | None:
        one, rows = self.observations, self._rows
        if one.rain is None or not one.in_sequence:
            return None
        name = f"rain ({one.rain_unit})" if one.rain_unit else "rain"
        rain = Trace(self._x[rows], one.rain[rows], "rain", "spikes", name, dense=len(rows) > MANY)
        return Figure("Rain", self.x_axis, Axis.around(np.append(rain.y, 0), title=name), [rain])

    def strips(self, whole: Figure) -> list[Figure]:
        """A long record in stretches that can be read. They share the traces of the `whole`."""
        count = min(math.ceil(len(self._x) / _STRIP), _MOST_STRIPS)
        if count < 2 or not self.observations.in_sequence:
            return []
        strips = []
        for place in range(count):
            own = replace(self, window=(place / count, (place + 1) / count)).over_record()
            above = own.above and whole.above and replace(own.above, traces=whole.above.traces)
            title = f"The record, part {place + 1} of {count}"
            strips.append(replace(own, title=title, traces=whole.traces, above=above, low=True))
        return strips

    def regime(self) -> Figure | None:
        """The mean in each month of the year, for each period."""
        one, traces, months = self.observations, [], np.arange(1.0, 13)
        for period, scored in scored_periods(one).items():
            if (means := regime_of(one, np.array([one.values, self.series]), scored)) is not None:
                style: Style = "line" if period == "calibration" else "dashes"
                traces.append(Trace(months, means[0], "observed", style, f"observed, {period}"))
                traces.append(
                    Trace(months, means[1], _ROLES[period], style, f"simulated, {period}")
                )
        y = Axis.around([0, *(value for trace in traces for value in trace.y)], title=one.label)
        x = Axis(1, 12, title="month", of="counts")
        return Figure("Monthly regime", x, y, traces, wide=True) if traces else None

    def one_to_one(self) -> Figure:
        observed, name, rows = self.observations.values, self.observations.label, self._scored_rows
        x = Axis.around(np.append(observed[rows], self.series[rows]), self.log, f"observed {name}")
        traces = [guide([x.low, x.high], [x.low, x.high]), *self._dots(observed, self.series)]
        y, caption = replace(x, title=f"simulated {name}"), "A perfect fit is on the line."
        return Figure("Simulated against observed", x, y, traces, caption)

    def residuals(self) -> Figure:
        with np.errstate(all="ignore"):
            errors, x = self.series - self.observations.values, self.x_axis
        y = Axis.around(np.append(errors[self._scored_rows], 0), title="simulated - observed")
        traces = [guide([x.low, x.high], [0, 0]), *self._dots(self._x, errors)]
        return Figure("Residuals", x, y, traces, "A pattern here is one that the model misses.")

    def duration_curve(self) -> Figure | None:
        """None unless it is a record of flows or the like."""
        both = self.observations.values, self.series
        observed, simulated = (np.sort(values[self._scored_rows])[::-1] for values in both)
        if not self.observations.in_sequence or (observed > 0).sum() <= FEW:
            return None
        exceeded = 100 * np.arange(1, len(observed) + 1) / (len(observed) + 1)
        # A model's flows may dwindle to 1e-30, which would squeeze the observed ones.
        values = np.append(observed, simulated[simulated > observed[observed > 0].min() / 10])
        y = Axis.around(values, bool(observed[-1] >= 0), self.observations.label)
        traces = [
            Trace(exceeded, observed, "observed", name="observed"),
            Trace(exceeded, simulated, "simulated", name="simulated"),
        ]
        x = Axis(0, 100, title="% of the time exceeded")
        return Figure("Duration curve", x, y, traces, "Of all the scored rows.")

    @cached_property
    def x_axis(self) -> Axis:
        low, high = Axis.around(self._x, rounded=False).at(np.array(self.window)).tolist()
        if self.observations.dates:
            return Axis(low, high, title="date", of="dates")
        if self._predictor:
            return Axis(low, high, title=self._predictor)
        return Axis(low, high, title="row", of="counts")

    def _simulated(self) -> list[Trace]:
        if self.curve and self._predictor:
            x, y = map(np.array, self.curve)
            return [Trace(x, y, "fitted", name="fitted")]
        rows, periods = self._rows, self.observations.period_rows
        return [
            Trace(
                self._x[rows],
                np.where(own[rows], self.series[rows], np.nan),
                _ROLES.get(period, "unscored"),
                "line" if self.observations.in_sequence or self._predictor else self._loose,
                f"simulated, {period}" if len(periods) > 1 else "simulated",
                dense=len(rows) > MANY,
            )
            for period, own in periods.items()
        ]

    def _band(self, low: Array, high: Array) -> Trace:
        x = self._x[self._rows]
        if self.observations.in_sequence or self._predictor:
            return band(x, low, high, "90% band")
        ends = np.column_stack([low, high, low * np.nan]).ravel()
        return Trace(np.repeat(x, 3), ends, "band", name="90% band")

    def _dots(self, x: Array, y: Array) -> list[Trace]:
        shown, periods, traces = self._scored_rows, self.observations.period_rows, []
        for role in (role for role in _SCORED if role in periods):
            rows, name = shown[periods[role][shown]], role * ("validation" in periods)
            traces.append(Trace(x[rows], y[rows], role, self._loose, name, dense=len(shown) > MANY))
        return traces

    @cached_property
    def _loose(self) -> Style:
        return loose_style(int(np.isfinite(self.observations.values[self._rows]).sum()))

    @cached_property
    def _predictor(self) -> str | None:
        predictors = self.observations.predictors
        alone = len(predictors) == 1 and not self.observations.dates
        return next(iter(predictors)) if alone else None

    @cached_property
    def _x(self) -> Array:
        if self._predictor:
            return self.observations.predictors[self._predictor]
        one = self.observations
        return one.days if one.dates else np.arange(1, len(one) + 1, dtype=float)

    @cached_property
    def _rows(self) -> IntArray:
        """Those in the window, from left to right."""
        order = np.argsort(self._x, kind="stable")
        return order[np.abs(self.x_axis.share(self._x[order]) - 0.5) < 0.5 + 1e-9]

    @cached_property
    def _scored(self) -> BoolArray:
        return self.observations.calibration | self.observations.validation

    @cached_property
    def _scored_rows(self) -> IntArray:
        return self._rows[self._scored[self._rows]]

    @property
    def _periods(self) -> list[tuple[float, str]]:
        """Where each begins. A record that begins with validation says so too."""
        periods = self.observations.periods
        if self.observations.is_mixed or (np.diff(self._x) < 0).any():
            return []
        starts = np.flatnonzero(np.diff(periods, prepend=min(periods[0], CALIBRATION)))
        return [(self._x[row], PERIODS[periods[row]]) for row in starts]


def fit_figures(result: Result) -> list[Figure]:
    """A report's figures of the best run."""
    final, observations = result.final, result.observations
    if final is None or final.series is None or observations is None:
        return []
    edges = result.study.band if result.study else None
    if observations.is_mixed and observations.calibration.any() and not edges:
        return group_figures(observations.split()[0][1], final.series, final.groups)
    figures = []
    for fit in Fit.of_each(observations, final.series, final.findings.curve, edges):
        own = [whole := fit.over_record(), *fit.strips(whole)]
        if fit.observations.calibration.any():
            own += [fit.one_to_one(), fit.duration_curve() or fit.residuals()]
        figures += [_named(figure, fit, observations) for figure in own]
    return figures


def regime_figures(result: Result) -> list[Figure]:
    """For a result that has signatures."""
    final, observations = result.final, result.observations
    assert final is not None
    assert final.series is not None
    assert observations is not None
    runoff = (fit for fit in Fit.of_each(observations, final.series) if fit.observations.is_runoff)
    return [_named(figure, fit, observations) for fit in runoff if (figure := fit.regime())]


def _named(figure: Figure, fit: Fit, whole: Observations) -> Figure:
    return replace(figure, title=figure.title + f": {fit.observations.name}" * bool(whole.series))
