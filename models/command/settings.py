"""From a parameter's value to the text that a program reads, and back to what it really got."""

import math
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from typing import NamedTuple

from .notation import Notation

_AMPLE = Context(prec=60)
_MOST_ROUNDINGS = 4


class Tie(NamedTuple):
    """A parameter that keeps the ratio of its start to that of another, which is not tied."""

    parent: int
    start: float
    parent_start: float

    def follow(self, value: float) -> float:
        product = _AMPLE.multiply(_decimal(value), _decimal(self.start))
        return float(_AMPLE.divide(product, _decimal(self.parent_start)))


class Written(NamedTuple):
    #: None where the value does not fit its field.
    text: str | None
    value: float


@dataclass(frozen=True)
class Setting:
    """How one parameter is written: as `value * scale + offset`, alike in all its fields."""

    name: str
    #: Of its narrowest field; None if all of them stretch.
    width: int | None = None
    #: The file and line of that field.
    place: str = ""
    #: Rounding never takes a value out of these.
    low: float = -math.inf
    high: float = math.inf
    scale: float = 1.0
    offset: float = 0.0
    tie: Tie | None = None
    notation: Notation = field(default_factory=Notation)
    #: Written as 3, which a program can read as a whole number.
    whole: bool = False

    def write(self, value: float) -> Written:
        """Writing the value that this gives, gives the same again."""
        if self.whole:
            fits = len(text := f"{value:.0f}") <= (self.width or math.inf)
            return Written(text if fits else None, value)
        written = self._rounded(value)
        for _ in range(_MOST_ROUNDINGS):  # undoing a scale rounds too
            if written.value == value or written.text is None:
                break
            value, written = written.value, self._rounded(written.value)
        return written

    @property
    def keeps_digits(self) -> bool:
        """Whether it is spelt by its notation alone, with at most a change of sign."""
        return abs(self.scale) == 1 and not (self.offset or self.whole)

    def text_of(self, value: float) -> str | None:
        quick = self.keeps_digits and self.notation.spell(value * self.scale, self.width)
        return quick or self.write(value).text

    def misfit(self, value: float) -> str:
        """Why that value has no text."""
        scaled, notation = float(value) * self.scale + self.offset, self.notation
        start = f"{self.place}: {self.name} = {scaled:.8g} cannot be written"
        if not math.isfinite(scaled):
            return f"{start}."
        if abs(_decimal(scaled).adjusted()) > notation.largest_exponent:
            return f"{start} in single precision. Set PRECIS to double."
        within = " within its bounds" if notation.write(_decimal(scaled), self.width) else ""
        return f"{start}{within} in {self.width or notation.widest} characters. Widen the field."

    def _rounded(self, value: float) -> Written:
        if not math.isfinite(value * self.scale + self.offset):
            return Written(None, value)
        scale, offset = _decimal(self.scale), _decimal(self.offset)
        exact = _AMPLE.fma(_decimal(value), scale, offset)
        for rounding in (ROUND_HALF_EVEN, ROUND_FLOOR, ROUND_CEILING):
            if text := self.notation.write(exact, self.width, rounding):
                got = float(_AMPLE.divide(_AMPLE.subtract(Decimal(text), offset), scale))
                if math.isfinite(got) and (self._allows(got) or not self._allows(value)):
                    return Written(text, got)
        return Written(None, value)

    def _allows(self, value: float) -> bool:
        return self.low <= value <= self.high


def _decimal(value: float) -> Decimal:
    """As it would be typed: 0.1 is a tenth."""
    return Decimal(repr(float(value)))
