"""Numbers, times and users' text, made fit to show."""

import math
import re
import time
import unicodedata
from collections.abc import Iterable, Sequence
from decimal import Decimal

# Control characters could drive the terminal, direction marks could reorder it, and lone
# surrogates (from undecodable file names) cannot be encoded.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_ESCAPE_SEQUENCE = re.compile(
    r"\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b\n]*(?:\x07|\x1b\\)|[()][0-9A-Z])"
)
_DAY = 86_400
_MOST_LISTED = 8
_PLAIN_SIGNS = str.maketrans("×−–—·±‘’“”─│µ", "x---.~''\"\"-|u")


def printable(text: str) -> str:
    """The text without anything that a terminal would act on. Line breaks and tabs stay."""
    return _UNPRINTABLE.sub("", _ESCAPE_SEQUENCE.sub("", text))


def one_line(text: str) -> str:
    return " ".join(printable(text).split())


def printed_lines(output: bytes) -> list[str]:
    """A program's output as plain lines. Of one that was written over, the last state is kept."""
    lines = output.decode(errors="replace").rstrip().split("\n")
    return [printable(_written_over(line)) for line in lines]


def _written_over(line: str) -> str:
    shown = ""
    for part in re.split("(\b+)", line.rstrip("\r\b ").rpartition("\r")[2]):
        shown = shown[: -len(part)] if part.startswith("\b") else shown + part
    return shown


def last_line(output: bytes) -> str:
    return next((text for line in printed_lines(output)[::-1] if (text := one_line(line))), "")


def number(value: float | None, digits: int = 6) -> str:
    """A value to so many significant digits; a dash where there is none."""
    if value is None or math.isnan(value):
        return "-"
    return f"{value + 0.0:.{digits}g}"


def to_its_error(value: float, error: float) -> str:
    """A value down to the second digit of its error. One as short as a typed bound stays whole."""
    if not (0 < error < math.inf and math.isfinite(value)) or float(number(value, 4)) == value:
        return number(value, 7)
    decimals = 1 - Decimal(number(error, 2)).adjusted()
    rounded = round(value, decimals) + 0.0
    digits = Decimal(repr(float(rounded or error))).adjusted() + 1 + decimals
    if digits > 7:
        return number(value, 7)
    if decimals <= 7 and abs(rounded) < 1e7:
        return f"{rounded:.{max(decimals, 0)}f}"
    return f"{rounded:.{max(digits - 1, 0)}e}" if rounded else "0"


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def significant(value: float | None, digits: int) -> float | None:
    """Rounded to so many digits, or None unless it is a finite number."""
    return None if value is None else finite(float(f"{value:.{digits}g}"))


def duration(seconds: float) -> str:
    if seconds < 10:
        return f"{seconds:.2f} s"
    if seconds < 60:
        return f"{seconds:.0f} s"
    minutes, seconds = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    days, hours = divmod(hours, 24)
    if days:
        return f"{days}d {hours:02}h"
    return f"{hours}h {minutes:02}m" if hours else f"{minutes}m {seconds:02}s"


def rough_duration(seconds: float) -> str:
    """For the length of a run: '7.6 s', '3m 20s'."""
    if seconds < 0.0995:
        return f"{1000 * seconds:.2g} ms"
    return f"{seconds:.1f} s" if seconds < 9.95 else duration(max(seconds, 10))


def time_of_day(seconds_ahead: float) -> str:
    """By this machine's clock: '14:35' today, 'Sat 14:35' within the week, and else the date."""
    then = time.localtime(time.time() + min(seconds_ahead + 59, 36_500 * _DAY))
    if then[:3] == time.localtime()[:3]:
        return time.strftime("%H:%M", then)
    return time.strftime("%a %H:%M" if seconds_ahead < 6 * _DAY else "%Y-%m-%d", then)


def by_when(seconds_ahead: float) -> str:
    """'within 40 s', 'by 14:35'."""
    if seconds_ahead < 59:
        return f"within {math.ceil(seconds_ahead)} s"
    return f"by {time_of_day(seconds_ahead)}"


def brief_duration(seconds: float | None) -> str | None:
    """A trial of a quick model takes milliseconds."""
    if seconds is None:
        return None
    return f"{1000 * seconds:.{int(seconds < 0.01)}f} ms" if seconds < 0.9995 else duration(seconds)


def count(amount: int, noun: str) -> str:
    """'1 run', '1,200 runs'."""
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def values_of(names: Sequence[str], values: Iterable[float], most: int, digits: int = 4) -> str:
    """The first few parameters: 'a=1.5 b=20 ...'."""
    pairs = [
        f"{one_line(n)}={number(v, digits)}" for n, v in zip(names[:most], values, strict=False)
    ]
    return "  ".join(pairs + ["..."] * (0 < len(pairs) < len(names)))


def listed(items: Sequence[str]) -> str:
    """'a', 'a and b', 'a, b and c'."""
    if len(items) > _MOST_LISTED:
        items = [*items[: _MOST_LISTED - 1], f"{len(items) - _MOST_LISTED + 1:,} more"]
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} and {items[-1]}"


def to_ascii(text: str) -> str:
    """Accents are dropped, and what has no plain form becomes '?'."""
    plain = unicodedata.normalize("NFKD", text.translate(_PLAIN_SIGNS))
    letters = "".join(sign for sign in plain if not unicodedata.combining(sign))
    return letters.encode("ascii", "replace").decode()
