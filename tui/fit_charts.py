"""Observed against simulated, in three charts."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from ..engine.arrays import Array, IntArray, later
from ..engine.problem.observations import CALIBRATION, PERIODS, Observations
from .axis import Axis
from .widgets.chart import Chart, Trace
from .widgets.look import FAINT, GOOD, OBSERVED, SIMULATED, UNCERTAIN, WATER

Curve = tuple[Sequence[float], Sequence[float]]
_LONGEST_CALENDAR = 20_000
_FEW = 80  # so many observations can each have a mark of its own


@dataclass(frozen=True, eq=False)
class Fit:
    """`window` is the part of the record that is shown, as two shares of it."""

    observations: Observations
    series: Array
    curve: Curve | None = None
    window: tuple[float, float] = (0.0, 1.0)
    log: bool = False
    #: The low and high edges of a 90% band, in rows.
    band: Array | None = None

    @property
    def x_name(self) -> str:
        return "date" if self.observations.dates else self._predictor or "row"

    def key(self) -> dict[str, Trace]:
        rows = self._rows
        x, observed = self._x[rows], self.observations.values[rows]
        in_time = bool(self.observations.dates) or (not self._predictor and len(rows) > _FEW)
        samples = self.observations.is_uneven
        in_time &= not (samples or self.observations.is_sparse)
        few = not in_time and int(np.isfinite(observed).sum()) <= _FEW
        curve = self.curve if self.curve and self._predictor else (x, self.series[rows])
        simulated = Trace(curve[0], curve[1], SIMULATED, "." if few else "•")
        if samples:
            simulated = Trace(x, self.series[rows], SIMULATED, "x", joined=False, marked=few)
        return {
            "observed": Trace(x, observed, OBSERVED, "●" if few else ".", in_time, marked=few),
            "simulated": simulated,
        }

    def over_record(self, shaded: bool = False) -> Chart:
        """A hydrograph, or a curve over the data.

        Where the two series meet, the simulated one hides the observed, unless that is `shaded`.
        """
        values = np.append(self.observations.values[self._rows], self.series[self._rows])
        band = None if self.band is None else self.band[:, self._rows]
        key, y = (
            self.key(),
            Axis.around(values if band is None else np.append(values, band), self.log),
        )
        traces = sorted(key.values(), key=lambda trace: trace.marked)
        shade = partial(self._under_observed, y) if shaded and key["observed"].joined else None
        if band is not None and shaded:
            shade = partial(self._within_band, band, y)
        elif band is not None:
            traces = [*(Trace(self._x[self._rows], edge, FAINT) for edge in band), *traces]
        return Chart(self._x_axis, y, traces, shade, self._periods)

    def one_to_one(self) -> Chart:
        observed = self.observations.values
        scored = np.concatenate([rows for rows, _ in self._scored])
        axis = Axis.around(np.append(observed[scored], self.series[scored]), self.log)
        ends = [axis.low, axis.high]
        return Chart(axis, axis, [Trace(ends, ends, FAINT), *self._dots(observed, self.series)])

    def residuals(self) -> Chart:
        """Simulated less observed."""
        with np.errstate(all="ignore"):
            errors = self.series - self.observations.values
        scored = errors[np.concatenate([rows for rows, _ in self._scored])]
        x = self._x_axis
        zero = Trace([x.low, x.high], [0, 0], FAINT)
        return Chart(x, Axis.around(np.append(scored, 0)), [zero, *self._dots(self._x, errors)])

    def _under_observed(self, y: Axis, columns: Array, rows: Array) -> list[list[str | None]]:
        across = self._x_axis.share(self._x[self._rows])
        heights = y.share(self.observations.values[self._rows])
        peaks = np.interp(columns, across, heights) if len(across) else columns * np.nan
        np.fmax.at(peaks, np.clip(across * len(columns), 0, len(columns) - 1).astype(int), heights)
        return [[WATER if peak >= row else None for peak in peaks] for row in rows]

    def _within_band(
        self, band: Array, y: Axis, columns: Array, rows: Array
    ) -> list[list[str | None]]:
        across = self._x_axis.share(self._x[self._rows])
        cells = np.clip(across * len(columns), 0, len(columns) - 1).astype(int)
        edges = []
        for edge, widest in zip(y.share(band), (np.fmin, np.fmax), strict=True):
            edges.append(np.interp(columns, across, edge) if len(across) else columns * np.nan)
            widest.at(edges[-1], cells, edge)
        low, high = edges[0] - 0.5 / len(rows), edges[1] + 0.5 / len(rows)
        return [
            [UNCERTAIN if hit else None for hit in (low <= row) & (row <= high)] for row in rows
        ]

    def _dots(self, x: Array, y: Array) -> list[Trace]:
        few = int(np.isfinite(self.observations.values[self._rows]).sum()) <= _FEW
        return [
            Trace(x[rows], y[rows], colour, mark if few else ".", joined=False, marked=few)
            for (rows, colour), mark in zip(self._scored, "●▲", strict=True)
        ]

    @cached_property
    def _predictor(self) -> str | None:
        predictors = self.observations.predictors
        alone = len(predictors) == 1 and not self.observations.dates
        return next(iter(predictors)) if alone else None

    @cached_property
    def _x(self) -> Array:
        if self._predictor:
            return self.observations.predictors[self._predictor]
        if self._moments is not None:
            return np.asarray(self._moments - self._moments.min()).astype(float)
        return np.arange(len(self.observations), dtype=float) + (not self.observations.dates)

    @cached_property
    def _moments(self) -> NDArray[np.datetime64] | None:
        """Of samples at odd times, which stand by their dates and not by their rows."""
        if not self.observations.is_uneven:
            return None
        moments = np.array(self.observations.dates, dtype="datetime64")
        for unit in (np.datetime_data(moments.dtype)[0], "m", "h", "D", "M"):
            coarse = moments.astype(f"datetime64[{unit}]")
            if np.ptp(coarse.astype(np.int64)) <= _LONGEST_CALENDAR:
                break
        return coarse

    @cached_property
    def calendar(self) -> Sequence[str] | None:
        """The date of each step along the axis."""
        if (moments := self._moments) is None:
            return self.observations.dates
        return list(np.datetime_as_string(np.arange(moments.min(), later(moments.max()))))

    @cached_property
    def _x_axis(self) -> Axis:
        whole = Axis.around(self._x, rounded=False)
        low, high = whole.at(np.array(self.window)).tolist()
        return Axis(low, high, dates=self.calendar)

    @cached_property
    def _rows(self) -> IntArray:
        """Those in the window, from left to right."""
        order = np.argsort(self._x, kind="stable")
        shares = self._x_axis.share(self._x[order])
        return order[(shares > -1e-9) & (shares < 1 + 1e-9)]

    @cached_property
    def _scored(self) -> list[tuple[IntArray, str]]:
        rows, observations = self._rows, self.observations
        return [
            (rows[observations.calibration[rows]], OBSERVED),
            (rows[observations.validation[rows]], GOOD),
        ]

    @property
    def _periods(self) -> list[tuple[float, str]]:
        """Where each begins. A record that begins with validation says so too."""
        periods = self.observations.periods
        if self.observations.groups or (np.diff(self._x) < 0).any():
            return []
        starts = np.flatnonzero(np.diff(periods, prepend=min(periods[0], CALIBRATION)))
        return [(self._x[row], PERIODS[periods[row]]) for row in starts]
