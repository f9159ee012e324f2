"""Colours and signs, and what stands in for them on a terminal that lacks them."""

from dataclasses import dataclass
from functools import lru_cache

from rich.cells import cell_len
from rich.style import Style

from ...engine.text import to_ascii
from ...figures.figure import Role

# All are among the 256 standard colours, so that they look the same without true colour,
# and were chosen to stay legible with 16.
BACKGROUND, BAND = "#121212", "#262626"
TEXT, MUTED, FAINT = "#dadada", "#949494", "#585858"
ACCENT, GOOD, WARNING, BAD = "#5fd7d7", "#5fd787", "#ffd75f", "#ff5f5f"
OBSERVED, SIMULATED, WATER = "#5fafff", "#ffaf5f", "#005f87"
UNCERTAIN = "#444444"
#: From the lowest ground to the highest.
TERRAIN = ("#008787", "#005f5f", "#4e4e4e", "#444444", "#3a3a3a", "#303030", "#262626", "#1c1c1c")
_SERIES = ("#5fafff", "#ffaf5f", "#5fd787", "#ff87d7", "#af87ff", "#d7d75f", "#5fd7d7", "#ff8787")
_MARKS = "●▲■◆▼★✚○△□◇"
_PENS: dict[Role, tuple[str, str]] = {
    "observed": (OBSERVED, "..●"),
    "simulated": (SIMULATED, "•xx"),
    "fitted": (SIMULATED, "..x"),
    "calibration": (SIMULATED, "..●"),
    "validation": (GOOD, "•▲▲"),
    "unscored": (MUTED, "•.x"),
    "guide": (FAINT, "..."),
    "band": (FAINT, "..."),
    "best": (TEXT, "XXX"),
}
_PLAIN_SIGNS = {
    **dict(zip(_MARKS, "o^#%v*+@A&$", strict=True)),
    **dict.fromkeys("─╌▁▔", "-"),
    **dict.fromkeys("│┃┊▏▕▎▊▌▐", "|"),
    **dict.fromkeys("╭╮╰╯┌┐└┘├┤┬┴┼", "+"),
    **dict.fromkeys("━▂▃▄▅▆▇▀", "="),
    **dict(zip("█░▒▸›←→↑↓…•·", "#.:>><>^v~*-", strict=True)),
}


@dataclass(frozen=True)
class Look:
    """What the terminal can show."""

    ascii: bool = False
    colour: bool = True


def series_colour(place: int) -> str:
    return _SERIES[place % len(_SERIES)]


def series_mark(place: int) -> str:
    return _MARKS[place % len(_MARKS)]


def pen_of(role: Role) -> tuple[str, str]:
    """A trace's colour, and the signs of its lines, its dots and its marks."""
    place = role if isinstance(role, int) else 0
    return _PENS.get(role) or (series_colour(place), ".".join(2 * series_mark(place)))


@lru_cache(maxsize=1024)
def ink(colour: str | None = None, on: str | None = None, bold: bool = False) -> Style:
    return Style(color=colour, bgcolor=on, bold=bold or None)


def in_ascii(text: str) -> str:
    """The nearest ASCII of the same width, so that columns stay in line."""
    return text if text.isascii() else "".join(map(_plain_sign, text))


@lru_cache(maxsize=1024)
def _plain_sign(sign: str) -> str:
    width = cell_len(sign)
    return (_PLAIN_SIGNS.get(sign) or to_ascii(sign))[:width].ljust(width, "?")
