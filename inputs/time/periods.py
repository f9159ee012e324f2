"""Which rows are warm-up, calibration and validation."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date, datetime
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ...engine.arrays import BoolArray, later
from ...engine.errors import InputError
from ...engine.messages import Message, either, warn
from ...engine.problem import Observations
from ...engine.problem.observations import CALIBRATION, UNSCORED, VALIDATION, WARMUP
from ...engine.text import count, listed
from ..sections.data import ObservedSection
from .times import Times

_ISO = re.compile(r"\d{4}(-\d\d){0,2}|\d{4}-\d\d-\d\d[T ]\d\d(:\d\d){0,2}")
_EXAMPLES = {
    "warmup": "or a number of rows without quotes, such as 365",
    "validation": "or a share without quotes, such as 0.3",
    "calibration": "as in [1990-10-01, 1999-09-30]",
}


class _Range(NamedTuple):
    first: np.datetime64
    #: The first moment after it, if it ends.
    end: np.datetime64 | None


@dataclass
class Periods:
    section: ObservedSection
    #: How a key is named in messages.
    key: Callable[[str], str]
    warnings: list[Message]
    #: One of several series may have no value in the validation period that all of them share.
    may_lack_validation: bool = False
    #: Whether the rows after the last observation belong to no period.
    ends_with_observations: bool = True

    def by_date(self, rows: Observations, times: Times | None, early: BoolArray) -> Observations:
        """All but a validation that is a share. `early` is the warm-up that is counted in rows."""
        section = self.section
        if isinstance(section.warmup, int) and section.warmup < 0:
            raise InputError(f"{self.key('warmup')} cannot be below 0, as {section.warmup} is.")
        given = {
            key: value
            for key in ("warmup", "calibration", "validation")
            if not isinstance(value := getattr(section, key), int | float | None)
        }
        periods = np.full(len(rows), UNSCORED if "calibration" in given else CALIBRATION)
        if not given:
            return replace(rows, assigned=np.where(early, WARMUP, periods))
        if times is None:
            key = next(iter(given))
            raise InputError(
                f"{self.key(key)} goes by date, but the rows have no dates.",
                "Name their column with "
                f"`date`{'' if key == 'calibration' else ', ' + _EXAMPLES[key]}.",
            )
        ranges = {key: self._ranges(key, value, times) for key, value in given.items()}
        self._refuse_overlap(ranges)
        self._warn_of_empty(ranges, rows, times)
        within = {k: np.any([_within(r, times) for r in own], axis=0) for k, own in ranges.items()}
        early = early | ~within.pop("warmup", np.ones(len(rows), dtype=bool))
        for key, inside in within.items():
            periods[inside] = CALIBRATION if key == "calibration" else VALIDATION
            if isinstance(given[key], list) and (lost := int((inside & early).sum())):
                text = f"The warm-up takes {count(lost, 'row')} of {self.key(key)}."
                self.warnings += warn("warmup-overlap", text)
        if (scored := periods != UNSCORED).any():
            early |= times.dates < times.dates[scored].min()
        return replace(rows, assigned=np.where(early, WARMUP, periods))

    def completed(self, rows: Observations) -> Observations:
        """With any share set apart for validation, and no period left empty."""
        periods, share = rows.periods.copy(), self.section.validation
        scored = np.flatnonzero(rows.calibration)
        if isinstance(share, float) and len(scored):
            if not 0 < share < 1:
                raise InputError(
                    f"{self.key('validation')} must be a share between 0 and 1, such as 0.3, or a "
                    f"date, such as 1960-10-01, not {share:g}."
                )
            if (kept := len(scored) - round(share * len(scored))) < len(scored):
                later = periods[scored[kept] :]
                later[later == CALIBRATION] = VALIDATION
        if self.ends_with_observations and len(known := np.flatnonzero(np.isfinite(rows.values))):
            after = periods[known[-1] + 1 :]
            after[after != WARMUP] = UNSCORED
        rows = replace(rows, assigned=periods)
        self._refuse_empty(rows)
        held = np.flatnonzero(periods == VALIDATION)
        warmup = int(np.append(periods, UNSCORED).astype(bool).argmax())
        rows = replace(rows, warmup=warmup, validation_from=int(held[0]) if len(held) else None)
        in_turn = replace(rows, assigned=None)
        return in_turn if np.array_equal(in_turn.periods, periods) else rows

    def _ranges(self, key: str, given: Any, times: Times) -> list[_Range]:
        if not (isinstance(given, list) and any(isinstance(each, list) for each in given)):
            return [self._range(key, given, times)]
        return [self._range(key, r if isinstance(r, list) else [r], times) for r in given]

    def _range(self, key: str, given: Any, times: Times) -> _Range:
        if not isinstance(given, list):
            return _Range(self._moment(key, given, times), None)
        if len(given) != 2:
            raise InputError(
                f"{self.key(key)} needs two dates, the first and the last, "
                f"{_EXAMPLES['calibration']}. It has {len(given)}."
            )
        first, last = (self._moment(key, end, times) for end in given)
        if later(last) <= first:
            raise InputError(
                f"{self.key(key)} ends on {last}, before it begins.", "Swap the dates."
            )
        return _Range(first, later(last))

    def _moment(self, key: str, given: object, times: Times) -> np.datetime64:
        """In the unit that it is written in, so that a last day, month or year counts in full."""
        if isinstance(given, datetime):
            moment, offset = np.datetime64(given.replace(tzinfo=None), "s"), given.utcoffset()
            if offset is None:
                return moment
            stated = Times("", np.array([moment]), np.array([int(offset.total_seconds())]))
            return np.datetime64(stated.on_clock_of(times)[0])
        if isinstance(given, date | str | int) and _ISO.fullmatch(str(given)):
            try:
                return np.datetime64(str(given))
            except ValueError:
                pass
        remedy = f"Write a date year first, such as 1960-10-01, {_EXAMPLES[key]}."
        raise InputError(f"{self.key(key)} cannot be '{given!s:.60}'.", remedy)

    def _refuse_overlap(self, ranges: dict[str, list[_Range]]) -> None:
        scored = [(key, each) for key, own in ranges.items() if key != "warmup" for each in own]
        for (key, one), (other_key, other) in pairwise(sorted(scored, key=lambda r: r[1].first)):
            if one.end is None or other.first < one.end:
                stated = " and ".join(map(self._stated, sorted({key, other_key})))
                raise InputError(
                    f"{'the ranges of ' * (key == other_key)}{stated} overlap from {other.first}. "
                    "Both ends count, so end one before the other begins."
                )

    def _warn_of_empty(
        self, ranges: dict[str, list[_Range]], rows: Observations, times: Times
    ) -> None:
        """Of one range in a list. A period that is empty as a whole is refused later."""
        for key, own in ranges.items():
            empty = [r for r in own if not np.isfinite(rows.values[_within(r, times)]).any()]
            if 0 < len(empty) < len(own):
                firsts = listed([str(each.first) for each in empty])
                text = f"'{rows.name}' has no value in the range of {self.key(key)} from {firsts}."
                self.warnings += warn("empty-range", text)

    def _refuse_empty(self, rows: Observations) -> None:
        section = self.section
        known = np.flatnonzero(np.isfinite(rows.values))
        extent = f"'{rows.name}' has {count(len(known), 'value')}"
        if rows.dates and len(known):
            dates = [rows.dates[row] for row in known]
            extent += f", from {min(dates)} to {max(dates)}"
        if not rows.calibration.any():
            keys = ["calibration", "validation" if rows.validation.any() else "warmup"]
            for key in (k for k in keys if not isinstance(getattr(section, k), int | None)):
                raise InputError(
                    f"{self._stated(key)} leaves no row for calibration: {extent}.", "Change it."
                )
        elif section.validation is not None and not rows.validation.any():
            fault = f"{self._stated('validation')} leaves no row for validation: {extent}."
            if not self.may_lack_validation:
                raise InputError(f"{fault} Change it.")
            self.warnings += warn("no-validation", fault)

    def _stated(self, key: str) -> str:
        value = getattr(self.section, key)
        if not isinstance(value, list):
            return f"{self.key(key)}{either(f' = {value}', f'={value}')}"
        texts = [tuple(map(str, each)) if isinstance(each, list) else str(each) for each in value]
        in_a_file = str(texts).translate(str.maketrans("()", "[]", "'"))
        return f"{self.key(key)}{either(f' = {in_a_file}', f'={tuple(texts)}')}"


def _within(span: _Range, times: Times) -> BoolArray:
    begun: BoolArray = times.dates >= span.first
    return begun if span.end is None else begun & (times.dates < span.end)
