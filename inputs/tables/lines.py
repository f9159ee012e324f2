"""The lines of a file that may hold rows, with their numbers for messages."""

import re
import unicodedata
from dataclasses import dataclass
from itertools import compress

import numpy as np

from ...engine.arrays import IntArray
from ...engine.errors import InputError
from ...engine.text import printable

MOST_LINES = 5_000_000
_MOST_LINES_IN_A_CELL = 20
_LINES_SAMPLED = 24

_NO_ROW = re.compile(
    r"""\n (?![0-9])
    (?: (?!""\n) [ \t,;|"]*+ (?=\n|\Z)    # empty, but "" is the gap in a lone column
      | [ \t]*+ (?P<comment> [%!] | // | ``` | ~~~
          # A spreadsheet's #N/A, #DIV/0! or ##### begins a row.
          | "?\# (?! N/?[ADV]\b | [A-Z/0]+[!?] | \#++[,;\t]++[^,;\t\n] )))""",
    re.VERBOSE,
)
_PLAIN_BYTES = bytes([9, 10, *range(32, 127)])
_THOUSANDS_SPACE = re.compile(r"(?<=\d)[\xa0\u202f\u2009](?=\d{3}(?!\d))")
_ODD_SIGN = re.compile("[\0\xa0\u2000-\u200b\u202f\u2212\u3000\ufeff\uff08-\uff5a]")
_OPENS_A_QUOTE = re.compile(r'(?:^|[,;\t|]) *"(?:[^"]|"")*+$')


@dataclass(frozen=True)
class Lines:
    texts: list[str]
    #: From 1.
    numbers: IntArray
    #: By line number.
    comments: dict[int, str]

    def __len__(self) -> int:
        return len(self.texts)

    def __getitem__(self, part: slice) -> "Lines":
        return Lines(self.texts[part], self.numbers[part], self.comments)

    def sample(self) -> list[str]:
        """Lines from all through the file, so that a long preamble cannot outvote the table."""
        return self.texts[:: max(1, len(self) // _LINES_SAMPLED)]


def lines_of(text: str, skip: int = 0) -> Lines:
    """Without blank lines, comments, and the first `skip` lines."""
    if text.count("\n") > MOST_LINES:
        raise InputError(f"it has more than {MOST_LINES:,} lines, which is the limit.")
    text = _plain(text)
    texts = text.split("\n")
    kept = np.ones(len(texts), dtype=bool)
    comments = {}
    index, counted_to, text = -1, 0, "\n" + text
    for match in _NO_ROW.finditer(text):
        index += text.count("\n", counted_to, match.start() + 1)
        counted_to = match.start() + 1
        kept[index] = False
        if match["comment"] and index >= skip:
            comments[index + 1] = texts[index]
    kept[:skip] = False
    if '"' in text:
        for first in [i for i, line in enumerate(texts) if line.count('"') % 2]:
            if kept[first] and (end := _end_of_quote(texts, first)):
                texts[first] = " ".join(texts[first:end])
                kept[first + 1 : end] = False
    return Lines(list(compress(texts, kept.tolist())), np.flatnonzero(kept) + 1, comments)


def _plain(text: str) -> str:
    """Undo what word processors, web pages and Asian keyboards do to numbers and names."""
    if text.isascii() and not text.encode().translate(None, _PLAIN_BYTES):
        return text
    text = _ODD_SIGN.sub(_plain_sign, _THOUSANDS_SPACE.sub("", text))
    return unicodedata.normalize("NFC", printable(text))


def _plain_sign(match: re.Match[str]) -> str:
    sign = match[0]
    special = {"\0": " ", "\u2212": "-", "\u200b": "", "\ufeff": "", "，": sign, "；": sign}
    return special.get(sign, unicodedata.normalize("NFKC", sign))


def _end_of_quote(texts: list[str], first: int) -> int | None:
    """The index after the last line of a row that has line breaks within quotes."""
    row = texts[first]
    if not _OPENS_A_QUOTE.search(row):
        return None
    delimiter = max(",;\t|", key=row.count)
    for index in range(first + 1, min(first + _MOST_LINES_IN_A_CELL, len(texts))):
        line = texts[index]
        inside = line.partition('"')[0]
        if inside.count(delimiter) >= row.count(delimiter) > 0 and re.search(r"\d", inside):
            return None  # a row of its own: the quote was a stray one, or a ditto mark
        if line.count('"') % 2:
            return index + 1
    return None


class LineError(InputError):
    """A fault whose message begins with the number of its line."""
