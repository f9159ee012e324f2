"""Writes thousands of parameters for each run: just as each `Setting` would, but in bulk."""

from collections.abc import Sequence
from decimal import Context, Decimal
from functools import cache
from itertools import repeat
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

from ...engine.arrays import Array, IntArray
from .notation import Notation
from .settings import Setting

_EXACT_POWERS = 22  # of ten, that a float holds exactly
_EXACT_DIGITS = 15
_ALL_DIGITS = 17
_MAGNITUDES = range(-30, 31)
_DECADES = np.array([1e-4, 1e-3, 1e-2, 1e-1, 1])  # below each, a plain number has one more zero
_POWERS = np.array([float(10**power) for power in range(_EXACT_POWERS + 1)])


class Writer:
    """A value for which the short cuts could give another answer is left to its `Setting`."""

    def __init__(self, settings: Sequence[Setting]) -> None:
        self._settings = settings
        self._low = np.array([setting.low for setting in settings])
        self._high = np.array([setting.high for setting in settings])
        self._unscaled = np.array([setting.keeps_digits for setting in settings])
        self._signs = np.sign([setting.scale for setting in settings])
        self._most_digits = np.array([setting.notation.digits for setting in settings])
        self._rooms = np.array([min(s.width or 99, s.notation.widest or 99) for s in settings])
        self._padded = self._unscaled & (self._rooms < 99)
        kinds = {kind: n for n, kind in enumerate({(s.notation, s.width) for s in settings})}
        self._kinds = np.array([kinds[s.notation, s.width] for s in settings], dtype=int)
        self._digits = np.array([_digits_that_fit(*kind) for kind in kinds])
        self._ties = [(index, s.tie) for index, s in enumerate(settings) if s.tie]
        self._tied = np.array([index for index, _ in self._ties], dtype=int)
        self._parents = np.array([tie.parent for _, tie in self._ties], dtype=int)
        self._uneven = [(index, tie) for index, tie in self._ties if tie.start != tie.parent_start]
        self._untied = np.flatnonzero([setting.tie is None for setting in settings])
        # A zone of cells that are tied to one of them needs its number spelt only once.
        is_alike = np.zeros(len(settings), dtype=bool)
        for index, tie in self._ties:
            pair = [index, tie.parent]
            is_alike[index] = tie.start == tie.parent_start and (
                self._kinds[index] == self._kinds[tie.parent]
                and self._unscaled[pair].all()
                and self._signs[index] == self._signs[tie.parent]
            )
        self._alike, self._unlike = np.flatnonzero(is_alike), np.flatnonzero(~is_alike)
        self._likenesses = self._parents[is_alike[self._tied]]

    def values(self, point: Array) -> Array:
        """What the program gets. A tied parameter follows its parent as written."""
        values = np.array(point, dtype=float)
        self._round(values, self._untied)
        if self._ties:
            values[self._tied] = values[self._parents]
            for index, tie in self._uneven:
                values[index] = tie.follow(values[index])
            self._round(values, self._tied)
        return values

    def texts(self, values: Array) -> list[str | None]:
        """Of values as `values` gives them. None for one that does not fit its field."""
        texts = np.empty(len(values), dtype=object)
        others = self._spell_plain(texts, values, self._unlike)
        own = [self._settings[index] for index in others.tolist()]
        texts[others] = list(map(Setting.text_of, own, values[others].tolist()))
        texts[self._alike] = texts[self._likenesses]
        return list(texts.tolist())

    def _spell_plain(self, texts: NDArray[Any], values: Array, chosen: IntArray) -> IntArray:
        """Fills in those that need no exponent, and only zeros added. Gives the others."""
        sizes = np.abs(values[chosen])
        plain = chosen[self._padded[chosen] & (sizes >= _DECADES[0]) & (sizes < 1e15)]
        if len(plain):
            signed = values[plain] * self._signs[plain]
            spelt = orjson.dumps(signed.tolist()).decode()[1:-1].split(",")  # as repr, but quicker
            zeros = len(_DECADES) - np.searchsorted(_DECADES, np.abs(signed), side="right")
            wanted = (signed < 0) + zeros + self._most_digits[plain] + 1
            lengths = np.minimum(wanted, self._rooms[plain])
            texts[plain] = list(map(str.ljust, spelt, lengths.tolist(), repeat("0")))
            plain = plain[np.fromiter(map(len, spelt), int) <= lengths]
        return np.setdiff1d(chosen, plain, assume_unique=True)

    def _round(self, values: Array, chosen: IntArray) -> None:
        given = values[chosen]
        with np.errstate(all="ignore"):
            logs = np.log10(np.abs(given))
            magnitudes = np.clip(np.nan_to_num(np.floor(logs)), _MAGNITUDES[0], _MAGNITUDES[-1])
            places = magnitudes.astype(int) - _MAGNITUDES[0]
            is_negative = (given * self._signs[chosen] < 0).astype(int)
            digits = self._digits[self._kinds[chosen], is_negative, places]
            shifts = digits - 1 - magnitudes.astype(int)
            powers = _POWERS[np.minimum(np.abs(shifts), _EXACT_POWERS)]
            scaled = np.where(shifts < 0, given / powers, given * powers)
            figures = np.rint(scaled)
            rounded = np.where(shifts < 0, figures * powers, figures / powers)
            is_clear = (
                (digits <= _EXACT_DIGITS)
                & (np.abs(shifts) <= _EXACT_POWERS)
                & (0.5 - np.abs(scaled - figures) > 3e-16 * np.abs(scaled))  # not near a half
                & (np.abs(figures) < 10.0**digits)  # and not carried into the next decade
            )
            is_usual = self._unscaled[chosen] & (digits > 0) & (logs >= magnitudes)
            is_usual &= logs < magnitudes + 1
            # Just under a power of ten, the logarithm is rounded up to a whole number.
            is_usual &= (logs > magnitudes) | (np.abs(given) == 10.0**magnitudes)
        rounded = np.where(digits == _ALL_DIGITS, given, rounded)
        for at in np.flatnonzero(is_usual & ~is_clear & (digits < _ALL_DIGITS)).tolist():
            rounded[at] = float(_context(int(digits[at])).create_decimal(repr(float(given[at]))))
        is_usual &= (rounded >= self._low[chosen]) & (rounded <= self._high[chosen])
        values[chosen] = rounded
        for index, value in zip(chosen[~is_usual].tolist(), given[~is_usual].tolist(), strict=True):
            values[index] = self._settings[index].write(value).value


@cache
def _context(digits: int) -> Context:
    return Context(prec=digits)


@cache
def _digits_that_fit(notation: Notation, width: int | None) -> list[list[int]]:
    """By sign and magnitude. 0 where the field is so narrow that more than digits may be lost."""

    def fitting(sign: str, magnitude: int) -> int:
        if width is None and notation.widest is None:
            return _ALL_DIGITS
        text = notation.write(Decimal(f"{sign}1.{'1' * 20}E{magnitude}"), width)
        carried = notation.write(Decimal(f"{sign}1E{magnitude + 1}"), width)
        return len(Decimal(text).normalize().as_tuple().digits) if text and carried else 0

    return [[fitting(sign, magnitude) for magnitude in _MAGNITUDES] for sign in "+-"]
