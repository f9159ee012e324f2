"""Splits a formula into numbers, names and signs."""

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from ...engine.errors import InputError
from ...engine.text import one_line

_TOKEN = re.compile(
    r"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
      | (?P<sign>\*\*|[<>=!]=|[-+*/^()\[\],<>=~&|−–×·÷≤≥≠]|(?:and|or)\b)
      | (?P<power>[²³])
      | (?P<name>[^\W\d²³][^\W²³]*|`[^`]+`)
      | (?P<stray>\S)""",
    re.VERBOSE,
)
# Other languages' signs, and those that come with text pasted from a paper.
_SPELLINGS = {
    "**": "^", "~": "=", "&": "and", "|": "or", "−": "-", "–": "-", "×": "*", "·": "*", "÷": "/",
    "≤": "<=", "≥": ">=", "≠": "!=", "π": "pi", "²": "2", "³": "3",
}  # fmt: skip
_QUOTE_NAMES = "Put a column's name between backticks: `flow (l/s)`."
_REMEDIES = {
    "%": "For a remainder, write mod(a, b).",
    ".": f"Write functions with no prefix, such as exp(x). {_QUOTE_NAMES}",
    ";": "Separate arguments with commas.",
    "'": _QUOTE_NAMES,
    '"': _QUOTE_NAMES,
    "`": _QUOTE_NAMES,
}
_CONTEXT = 30


class Token(NamedTuple):
    kind: Literal["number", "name", "sign", "end"]
    text: str
    start: int


def tokens_of(text: str) -> Iterator[Token]:
    for match in _TOKEN.finditer(text):
        found, start = _SPELLINGS.get(match[0], match[0]), match.start()
        match match.lastgroup:
            case "number":
                yield Token("number", found, start)
            case "name":
                yield Token("name", found.strip("`"), start)
            case "sign":
                yield Token("sign", found, start)
            case "power":
                yield from (Token("sign", "^", start), Token("number", found, start))
            case _:
                remedy = _REMEDIES.get(found, "Remove it.")
                raise fault(text, start, f"{found!r} has no meaning in a formula. {remedy}")
    yield Token("end", "", len(text))


def fault(text: str, place: int, cause: str) -> InputError:
    """An error that quotes the text around the place."""
    first, end = max(place - _CONTEXT, 0), place + _CONTEXT
    excerpt = "..." * (first > 0) + one_line(text[first:end]) + "..." * (end < len(text))
    where = f"at character {place + 1:,}" if place < len(text) else "at the end"
    return InputError(f'{where} of "{excerpt}": {cause}')
