"""Where the commands write, and in which characters."""

import codecs
import os
import sys
from contextlib import redirect_stdout, suppress
from typing import TYPE_CHECKING, Any, TextIO

from ..engine.text import to_ascii

if TYPE_CHECKING:
    from pathlib import Path

    from rich.console import Console

    from ..inputs.plan import Plan

_WIDTH_OF_A_FILE = 160  # so that no number is folded where there is no screen to fit


def wants_ascii() -> bool:
    """Whether to draw in ASCII. Python turns the C locale into UTF-8, so the locale is asked."""
    environment = os.environ
    if environment.get("THALWEG_ASCII") or codecs.lookup(sys.stdout.encoding).name != "utf-8":
        return True
    coerced = sys.flags.utf8_mode and environment.get("LC_CTYPE") == "C.UTF-8"
    names = ("LC_ALL", "LANG") if coerced else ("LC_ALL", "LC_CTYPE", "LANG")
    return next(filter(None, map(environment.get, names)), None) in ("C", "POSIX")


def has_screen() -> bool:
    terminal = sys.stdin is not None and sys.stdin.isatty() and sys.stdout.isatty()
    return terminal and os.environ.get("TERM", "dumb") not in ("dumb", "unknown", "")


def _replace_with_ascii(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return to_ascii(error.object[error.start : error.end]), error.end


codecs.register_error("thalweg-ascii", _replace_with_ascii)


def _fitted(stream: Any) -> TextIO:
    if wants_ascii() and hasattr(stream, "reconfigure"):
        stream.reconfigure(encoding="ascii", errors="thalweg-ascii")
    fitted: TextIO = stream
    return fitted


def console(stream: TextIO | None = None) -> "Console":
    from rich.console import Console

    stream = _fitted(stream or sys.stdout)
    width = None if stream.isatty() or "COLUMNS" in os.environ else _WIDTH_OF_A_FILE
    return Console(file=stream, width=width, markup=False, emoji=False, highlight=False)


def say(text: str, stream: TextIO | None = None) -> None:
    """Print on standard error. A terminal that has gone must not end the race."""
    with suppress(OSError):
        print(text, file=_fitted(stream or sys.stderr), flush=True)


def read_problem(path: "Path") -> "Plan":
    """What a criterion prints while it is tried must not get into the JSON."""
    from ..inputs.problem_file import read_problem_file

    with redirect_stdout(sys.stderr):
        return read_problem_file(path)


def print_json(plain: Any) -> None:
    import json

    print(json.dumps(plain, indent=2, allow_nan=False), flush=True)
