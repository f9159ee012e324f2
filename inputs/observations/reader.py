"""Reads one observed series: its column, its unit, its periods and its pairing with the model."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from ...engine.arrays import Array, BoolArray, IntArray
from ...engine.errors import InputError
from ...engine.messages import KEY, TO_DATA, key_name, key_value, warn
from ...engine.problem import Observations
from ...engine.text import count
from ..data import plausibility
from ..data.data import Data
from ..data.sources import AbsentColumn, SourceColumn, Sources
from ..data.units import parse_unit
from ..sections.data import DataSection
from ..tables import DataTable
from ..time.pairing import Means, are_of_one_step, join, pair
from ..time.periods import Periods
from ..time.times import (
    Times,
    floor,
    how_often,
    is_longer,
    span_of,
    step_of,
    times_of,
    zone_warnings,
)
from .series import Observed, averaged_over, beginnings

NEVER_NEGATIVE = ("flow", "runoff", "sediment")


@dataclass(frozen=True)
class Simulated:
    """What a model says of its output."""

    #: The usual name of the observed column. For a curve, the main file's own name for it.
    name: str | None = None
    unit: str = ""
    least_warmup: int = 0
    #: Only a curve has them.
    predictors: dict[str, Array] | None = None
    #: Changes the values as read, as a formula's left side does.
    turn: Callable[[Observations, DataTable], Observations] | None = None
    #: Whether it may have dates of its own, beyond those of [data].
    dated: bool = False


@dataclass
class SeriesReader:
    """`section` and `sources` are those of [data], or what an [[observations]] makes of them."""

    data: Data
    section: DataSection
    sources: Sources
    #: Only one of several has a name of its own.
    name: str | None = None
    #: The keys that it does not merely take from [data].
    own_keys: set[str] = field(default_factory=set)
    #: Once it is read: the table whose rows it has, and those of them that the model covers.
    table: DataTable = field(init=False)
    kept: IntArray = field(init=False)
    #: How many rows of [data] there are up to its last observation.
    reach: int = field(init=False)
    #: The unit that its column is written in, and the area that it is converted by.
    unit: str = field(init=False)
    area: float | None = field(init=False)

    def read(self, simulated: Simulated) -> Observed:
        section, main = self.section, self.data.table
        if self.data.calibration:  # whatever is observed is scored as one period
            section = section.model_copy(update={"calibration": None, "validation": None})
        column = self._as_it_is_paired(self._column(simulated))
        self.table = table = main if column.joined else column.table
        times = self._times(table, simulated)
        observations = self._as_read(column, times, simulated)
        pairing, self.kept = None, np.arange(len(table))
        if table is not main and not (simulated.dated and table is self.sources.main):
            pairing = self._pairing(table, times)
        if pairing and times:
            self.kept = np.flatnonzero(pairing.found)
            self._warn_of_unpaired(observations, times, pairing.found)
            times, observations = times.take(self.kept), observations.only(self.kept)
            pairing = pairing.only_found()
        observations = _without_unpredicted(observations, simulated, pairing)
        self._warn_of_balance(observations, simulated, pairing)
        known = np.isfinite(observations.values)
        last = pairing.last_row(known) if pairing else np.flatnonzero(known).max(initial=-1)
        self.reach = int(last) + 1
        ends = self.sources.edition > 2 and (times is not None or simulated.predictors is None)
        periods = Periods(section, self._key, self.data.warnings, self._may_lack_validation, ends)
        warmup = self._warmup_rows(times, len(observations), simulated.least_warmup)
        observations = periods.by_date(observations, times, warmup)
        needed = observations.calibration | observations.validation
        observed = Observed(
            observations, times, needed, pairing, None, section.every, section.first_month
        )
        if section.every:
            self._check_every(times)
            observed = averaged_over(observed)
        rows = observed.observations
        if self.data.calibration is None:
            rows = periods.completed(rows)
        is_paired = pairing or table is main
        if is_paired and (simulated.unit or rows.is_runoff) and (rain := self.data.rain(rows.unit)):
            rows = replace(rows, rain=observed.from_rows(rain[0]), rain_unit=rain[1])
        return replace(observed, observations=rows)

    @property
    def _may_lack_validation(self) -> bool:
        return self.name is not None and "validation" not in self.own_keys

    def _key(self, key: str) -> str:
        return key if key in self.own_keys else f"{key_name('data', key)}"

    def _column(self, simulated: Simulated) -> SourceColumn:
        table, name = self.sources.main, self.section.observed or self.name or simulated.name
        sought = self.section.observed or simulated.name
        if self.data.calibration and not (sought and self.sources.find(sought)):
            return AbsentColumn(table, name or "simulated", None)
        if simulated.predictors is not None and simulated.name and not self.name:
            return SourceColumn(table, table.require(simulated.name), None)
        if self.section.observed:
            return self.sources.require(self.section.observed)
        if simulated.name:
            return self.sources.require(
                simulated.name, f"Say which it is: {key_value('observed', '...')}."
            )
        key = f"the {KEY} 'observed'" if self.name else key_name("data.observed")
        remedy = f"Name the column to match: {', '.join(table.names)}."
        raise InputError(f"{key} is missing.", remedy)

    def _as_it_is_paired(self, column: SourceColumn) -> SourceColumn:
        """A joined file's values go onto the main file's rows, unless means are to be scored."""
        own = column.joined and times_of(column.table)
        if column.joined is None or (own and self.section.every):
            return column._replace(joined=None)
        main = times_of(self.data.table)
        if own is None or main is None:
            raise InputError(f"{column} has a row a month, but {self.data.table.name} has not.")
        span, step = span_of(own.dates, None), step_of(main.dates)
        # The first edition paired any rows by their dates, and its sessions go on as they began.
        if not column.by_month and (self.sources.edition < 2 or span == span_of(main.dates, None)):
            return column
        if not are_of_one_step(own, main):
            return column._replace(joined=None)
        if span == "day" and step == "instant":
            self.data.warnings += warn(
                "paired-at-midnight",
                f"{column} has dates but no times, so each value is paired with the row at "
                "midnight.",
                f"If they are daily means, add {key_value('every', 'day')}{TO_DATA}.",
            )
        if column.by_month:
            return column._replace(joined=join(column.table, self.data.table, by_day=True))
        return column

    def _times(self, table: DataTable, simulated: Simulated) -> Times | None:
        """A curve does without them, unless it is asked to use them."""
        section = self.section
        if simulated.predictors is None or section.every or table is not self.data.table:
            return times_of(table)
        try:
            return times_of(table)
        except InputError as error:
            self.data.warnings.append(error.message.followed_by("The dates are not used."))
            return None

    def _as_read(
        self, column: SourceColumn, times: Times | None, simulated: Simulated
    ) -> Observations:
        is_curve = simulated.predictors is not None
        name = self.section.observed or simulated.name or column.name
        values, unit = self._values(column, name if is_curve else simulated.name, simulated.unit)
        # A curve over a column of years is still drawn as a curve.
        is_dated = times is not None and not (is_curve and times.dates.dtype == "datetime64[Y]")
        observations = Observations(
            self.name or (column.name if name.isdecimal() else name),
            values,
            weights=self._weights(),
            unit=unit,
            dates=np.datetime_as_string(times.dates).tolist() if times and is_dated else None,
            predictors=(simulated.predictors or {}) if self.table is self.data.table else {},
        )
        return simulated.turn(observations, self.table) if simulated.turn else observations

    def _values(self, column: SourceColumn, name: str | None, unit: str) -> tuple[Array, str]:
        section, conversions = self.section, self.data.conversions
        is_flow = bool(unit) and name in NEVER_NEGATIVE
        values = column.numbers(codes=is_flow)
        if self.data.calibration is None:
            plausibility.check_observed(values, column)
        doubts = plausibility.negative_flow_warnings if is_flow else plausibility.code_warnings
        self.data.warnings += doubts(values, column)
        names = self.name, name, section.observed, column.name
        name = next(filter(None, names))
        given, area = conversions.unit_of(section.units, *names) or column.unit, section.area
        given = conversions.as_written(name, given)
        if isinstance(column, AbsentColumn) and not given:
            area = None
        parsed = parse_unit(given)
        if self.name and "area" not in self.own_keys and not unit:
            # The basin's area is for its discharge, and not for the nitrate beside it.
            area = area if parsed and parsed.quantity == "volume" else None
        if area is not None:
            unit = unit or "mm/day"
            if parsed is None:
                raise InputError(
                    f"{self._key('area')} is given, but not the unit of {column}.",
                    f'Add {key_value("units", {name: "m3/s"})}, "l/s" or "ft3/s".',
                )
        self.unit, self.area = given, area
        values = conversions.converted(name, str(column), values, (given, unit), self.table, area)
        return values, unit if parse_unit(unit) else given or unit

    def _weights(self) -> Array | None:
        if not self.section.weights:
            return None
        column = self.sources.require(self.section.weights)
        if column.table is self.table:
            column = column._replace(joined=None)
        elif self.table is not self.data.table:
            raise InputError(f"the weights must be beside the observations, in {self.table.name}.")
        weights = np.nan_to_num(column.numbers(gaps=False, negative=False))  # on rows of `fill`
        name = f"{self.name} weights" if self.name else "weights"
        return self.data.conversions.noted(name, str(column), weights, "")

    def _pairing(self, table: DataTable, times: Times | None) -> Means | None:
        main = self.data.table
        simulated = times_of(main)
        if times is None or simulated is None:
            if len(table) == len(main):
                return None
            raise InputError(
                f"{table.name} has {count(len(table), 'row')} and {main.name} has {len(main):,}, "
                f"but no dates were found in {(main if times else table).name} to pair them by.",
                "Name the column with `date`.",
            )
        pairing = pair(times, simulated, self.section.every, self.section.first_month)
        if not pairing.found.any():
            remedy = "Check the files, or `date_order`."
            raise InputError(f"{times} has no date in common with {simulated}.", remedy)
        self.data.warnings += zone_warnings(times, simulated)
        return pairing

    def _warn_of_unpaired(self, observations: Observations, times: Times, found: BoolArray) -> None:
        if len(lost := np.flatnonzero(np.isfinite(observations.values) & ~found)):
            self.data.warnings += warn(
                "rows-dropped",
                f"{times_of(self.data.table)} does not cover {count(len(lost), 'value')} of "
                f"'{observations.name}', left out for that. The first is for "
                f"{times.dates[lost[0]]} ({self.table.place(int(lost[0]))}).",
            )

    def _warn_of_balance(
        self, observations: Observations, simulated: Simulated, pairing: Means | None
    ) -> None:
        if simulated.unit and simulated.name in NEVER_NEGATIVE:
            inputs = {k: pairing(v) if pairing else v for k, v in self.data.read_inputs.items()}
            name, flow = self.name or simulated.name, self.data.by_day(observations.values)
            inputs = {key: self.data.by_day(values) for key, values in inputs.items()}
            self.data.warnings += plausibility.balance_warnings(flow, inputs, name)

    def _warmup_rows(self, times: Times | None, rows: int, least: int) -> BoolArray:
        """A number of rows counts those of [data], however few the observations are."""
        section, main = self.section, self.data.table
        first = max(section.warmup if isinstance(section.warmup, int) else 0, least)
        simulated = None if self.table is main or not first else times_of(main)
        if times is None or simulated is None:
            return np.arange(rows) < first
        if first >= len(main):
            return np.ones(rows, dtype=bool)
        step = step_of(simulated.dates)
        clock = simulated.on_clock_of(times) if step == "instant" else simulated.dates
        end = floor(clock[first : first + 1], step, section.first_month)
        return np.asarray(beginnings(times, section.every, section.first_month) < end)

    def _check_every(self, times: Times | None) -> None:
        every = self.section.every
        assert every is not None
        if times is None:
            raise InputError(
                f"{self._key('every')} needs dates, and none were found in {self.table.name}.",
                "Name the column with `date`.",
            )
        if is_longer(span := span_of(times.dates, every), every):
            raise InputError(
                f'{self._key("every")} is "{every}", but {times.source} has only '
                f"{how_often(times.dates)}.",
                f"Set {key_value('every', span)}.",
            )


def _without_unpredicted(
    observations: Observations, simulated: Simulated, pairing: Means | None
) -> Observations:
    """A row with a gap in a predictor becomes a gap in the observations."""
    if not simulated.predictors:
        return observations
    gaps = np.where(np.isnan(list(simulated.predictors.values())).any(axis=0), np.nan, 0)
    lost = np.isnan(pairing(gaps) if pairing else gaps)
    return replace(observations, values=np.where(lost, np.nan, observations.values))
