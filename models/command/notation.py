"""Writes a number in a field of fixed width, with as many significant digits as fit."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import ROUND_HALF_EVEN, Context, Decimal

_PLAIN_MAGNITUDES = range(-5, 17)


@dataclass(frozen=True)
class Notation:
    """What a program can read. The defaults lose nothing of a float."""

    digits: int = 17
    #: The most characters, however wide the field.
    widest: int | None = None
    largest_exponent: int = 400
    #: Without a point, a Fortran format may place one of its own.
    needs_point: bool = True
    has_exponents: bool = True

    def write(
        self, value: Decimal, width: int | None, rounding: str = ROUND_HALF_EVEN
    ) -> str | None:
        """None if not even one digit fits: a small number never becomes zero."""
        room = min(filter(None, (width, self.widest)), default=None)
        if room is None:
            mantissa, letter, exponent = repr(float(value)).partition("e")
            return mantissa + ("" if "." in mantissa else ".0") + letter + exponent
        for digits in range(min(self.digits, room), 0, -1):
            rounded = Context(prec=digits, rounding=rounding).normalize(value or Decimal(0))
            if abs(rounded.adjusted()) > self.largest_exponent:
                return None
            for mantissa, exponent in self._forms(rounded):
                if (spare := room - len(mantissa) - len(exponent)) >= 0:
                    return self._padded(mantissa, spare) + exponent
        return None

    def spell(self, value: float, width: int | None) -> str | None:
        """A short cut to `write`, for a value whose usual spelling fits whole. Else None."""
        text, room = repr(value), self.widest or width
        if room is None or not value or "n" in text:
            return None
        if width and width < room:
            room = width
        exponent = ""
        if "e" in text:
            text, _, power = text.partition("e")
            if power == "-05":
                text = ("-0.0000" if value < 0 else "0.0000") + text.lstrip("-").replace(".", "")
            elif self.has_exponents and -self.largest_exponent <= int(power) < 0:
                text, exponent, room = text + "." * ("." not in text), f"E{power}", room - 4
                room -= len(power) - 3
            else:
                return None
        spare = self.digits - len(text.replace(".", "").lstrip("-0"))
        if spare < 0 or len(text) > room:
            return None
        return text.ljust(min(room, len(text) + spare), "0") + exponent

    def _forms(self, value: Decimal) -> Iterator[tuple[str, str]]:
        """Its spellings as (mantissa, exponent): the usual ones, then those that save room."""
        sign = "-" if value < 0 else ""
        figures, magnitude = "".join(map(str, value.as_tuple().digits)), value.adjusted()
        whole, _, fraction = f"{value.copy_abs():f}".partition(".")
        is_plain = magnitude in _PLAIN_MAGNITUDES or not self.has_exponents
        if is_plain:
            yield f"{sign}{whole}.{fraction}", ""
            if whole == "0" and fraction:
                yield f"{sign}.{fraction}", ""
        if self.has_exponents:
            yield f"{sign}{figures[0]}.{figures[1:]}", f"E{magnitude:+03}"
            for point in (1, 0, len(figures)):
                yield f"{sign}{figures[:point]}.{figures[point:]}", f"E{magnitude + 1 - point}"
        if not self.needs_point and is_plain and not fraction:
            yield sign + whole, ""
        if not self.needs_point and self.has_exponents:
            yield sign + figures, f"E{magnitude + 1 - len(figures)}"

    def _padded(self, mantissa: str, spare: int) -> str:
        if "." not in mantissa:
            return mantissa
        shown = len(mantissa.replace(".", "").lstrip("-0")) or 1
        return mantissa + "0" * min(spare, self.digits - shown)


SINGLE = Notation(digits=8, widest=23, largest_exponent=38)
DOUBLE = Notation(digits=16, widest=23)
