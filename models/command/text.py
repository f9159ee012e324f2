"""The text of the files that pass between us and a program, in any encoding.

Bytes that are not UTF-8 are carried along unchanged, so a code page need never be guessed.
"""

import codecs
import math
import re
from collections.abc import Iterator
from pathlib import Path

_UTF_16 = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
_LINE = re.compile(r"[^\r\n]*(?:\r{0,8}\n|\r)|[^\r\n]+")
# Fortran has D and Q beside E, and leaves the letter out of a three-digit exponent.
_NUMBER = re.compile(r"([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[deq]([+-]?\d+)|([+-]\d+))?", re.I | re.A)


def decoded(content: bytes) -> str:
    if content.startswith(_UTF_16):
        return content.decode("utf-16", "replace")
    return content.decode("utf-8-sig", "surrogateescape")


def encoded(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")


def lines_in(content: bytes) -> list[str]:
    """The lines with their endings. Unlike in `splitlines`, a form feed ends no line."""
    return _LINE.findall(decoded(content).removesuffix("\x1a"))  # DOS marks a file's end


def lines_of_output(path: Path) -> Iterator[bytes]:
    """Without their endings, and one at a time, since a listing may be very large."""
    with path.open("rb") as stream:
        start = stream.peek(3)
        if start.startswith(_UTF_16):
            yield from encoded(decoded(stream.read())).splitlines()
            return
        if start.startswith(codecs.BOM_UTF8):
            stream.seek(len(codecs.BOM_UTF8))
        for line in stream:
            yield line.rstrip(b"\r\n")


def number_in(text: str) -> float | None:
    """A finite number by Fortran's rules, or None."""
    if not (found := _NUMBER.fullmatch(text)):
        return None
    value = float(text if found.lastindex == 1 else f"{found[1]}e{found[2] or found[3]}")
    return value if math.isfinite(value) else None


def quoted(text: str | bytes) -> str:
    """A short piece of a file, for a message."""
    content = text if isinstance(text, bytes) else encoded(text)
    shown = content.decode(errors="replace").strip()
    return repr(shown if len(shown) <= 40 else f"{shown[:37]}...")
