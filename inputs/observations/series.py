"""An observed series on the rows that are scored, and how a model's output is brought to them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...engine.arrays import Array, BoolArray, IntArray, later
from ...engine.errors import FailedRunError, InputError
from ...engine.messages import key_value, shift_by
from ...engine.problem import BatchModel, Observations
from ...engine.problem.observations import UNSCORED
from ...engine.text import count
from ..sections.data import Every
from ..tables import Dates
from ..time.pairing import Means, pair
from ..time.times import Times, floor, span_of, step_of, usual_gap

_NO_DATES = f"add {key_value('date', [])} to its output"


@dataclass(frozen=True, eq=False)
class Observed:
    """Its file's rows are paired with the model's, and then averaged if `every` says so."""

    observations: Observations
    #: Of its file's rows: their times, and which of them are scored.
    times: Times | None
    needed: BoolArray
    #: From the rows of [data] to its file's. None if they are the same, or only a run can tell.
    pairing: Means | None = None
    #: From its file's rows to the observations'.
    averaging: Means | None = None
    every: Every | None = None
    first_month: int = 1

    @property
    def is_as_simulated(self) -> bool:
        return self.pairing is None and self.averaging is None

    def from_rows(self, values: Array) -> Array:
        """From a value for each row of [data]. There may be a row of them for each run."""
        return self.averaged(self.pairing(values) if self.pairing else values)

    def averaged(self, values: Array) -> Array:
        return self.averaging(values) if self.averaging else values

    def from_dated(self, values: Array, times: Times, by_row: str = _NO_DATES) -> Array:
        """From a run's output with dates of its own, which must cover all that is scored.

        `by_row` tells the user how to have it paired by row.
        """
        wanted = self.times
        assert wanted is not None
        if _are_the_same_rows(wanted, times):
            return self.averaged(values)
        try:
            pairing = pair(wanted, times, self.every, self.first_month)
        except InputError as error:
            raise FailedRunError(str(error)) from None
        if len(missed := np.flatnonzero(self.needed & ~pairing.found)):
            raise FailedRunError(
                _uncovered(wanted, missed, times, bool(pairing.found.any()), by_row)
            )
        return self.averaged(pairing(values))


def _are_the_same_rows(wanted: Times, own: Times) -> bool:
    """Dates less than a step apart may just be stamped otherwise, as by the step's end."""
    if len(wanted.dates) != len(own.dates):
        return False
    if step_of(wanted.dates) == "month":
        return np.array_equal(floor(wanted.dates, "month"), floor(own.dates, "month"))
    times = floor(wanted.dates, "instant")
    apart = np.abs(floor(own.on_clock_of(wanted), "instant") - times).astype(np.int64)
    step = np.abs(np.diff(times)).astype(np.int64).min(initial=int(usual_gap(times)))
    return bool(((apart < step) | (apart == 0)).all())


def _uncovered(wanted: Times, missed: IntArray, own: Times, any_found: bool, by_row: str) -> str:
    first = wanted.dates[missed[0]]
    if not any_found:
        return (
            f"{own} has no date in common with {wanted}. Run the model for that time; or, if the "
            f"rows belong together in order, {by_row}."
        )
    more = f", nor {count(len(missed) - 1, 'other')}" if len(missed) > 1 else ""
    remedy = "Run the model for longer, or score less with calibration = [first, last]."
    step = int(usual_gap(own.dates))
    if step and by_row == _NO_DATES and own.instants.min() == later(wanted.instants.min(), step):
        shift = shift_by(-step)
        remedy += f" If the program stamps each step with its end, add {shift} to its output."
    return f"{own} does not cover {first}, which is observed in {wanted.source}{more}. {remedy}"


def averaged_over(observed: Observed) -> Observed:
    """Means over each day, month or year, taken on both sides over the rows that are observed.

    One that lies across two periods, such as warm-up and calibration, is not scored.
    """
    rows, times, every = observed.observations, observed.times, observed.every
    assert times is not None
    assert every is not None
    dates, which = np.unique(floor(times.dates, every, observed.first_month), return_inverse=True)
    periods, latest = np.full(len(dates), UNSCORED), np.zeros(len(dates), dtype=np.int64)
    np.minimum.at(periods, which, rows.periods)
    np.maximum.at(latest, which, rows.periods)
    periods[(periods != latest) & (periods > 0)] = UNSCORED
    known = np.isfinite(rows.values) & (True if rows.weights is None else rows.weights > 0)
    # Where nothing is observed, the simulated mean is still worth showing.
    taken = np.flatnonzero(known | (np.bincount(which, known) == 0)[which])
    means = Means(taken[np.argsort(which[taken], kind="stable")], np.bincount(which[taken]))
    observations = Observations(
        rows.name,
        means(rows.values),
        weights=None if rows.weights is None else means(rows.weights),
        unit=rows.unit,
        dates=np.datetime_as_string(dates).tolist(),
        assigned=periods,
    )
    needed = observed.needed & (observations.calibration | observations.validation)[which]
    return replace(observed, observations=observations, needed=needed, averaging=means)


def beginnings(observed: Times, every: Every | None, first_month: int) -> Dates:
    """When the time that each row stands for begins."""
    return floor(observed.dates, span_of(observed.dates, every), first_month)


class PairedModel(BatchModel):
    """A built-in model or a formula, whose one series is brought to the rows of each observed."""

    def __init__(self, model: BatchModel, series: Sequence[Observed]) -> None:
        self._model, self._series = model, series
        self.length = sum(len(each.observations) for each in series)
        self.lanes, self.most_at_once = model.lanes, model.most_at_once
        self.stepwise, self.is_formula = model.stepwise, model.is_formula

    @classmethod
    def where_needed(cls, model: BatchModel, series: Sequence[Observed]) -> BatchModel:
        return model if len(series) == 1 and series[0].is_as_simulated else cls(model, series)

    @property
    def ignores(self) -> dict[str, str]:
        return self._model.ignores

    def prepare(self) -> None:
        self._model.prepare()

    def run_batch(self, points: Array) -> Array:
        simulated = self._model.run_batch(points)
        return np.hstack([each.from_rows(simulated) for each in self._series])
