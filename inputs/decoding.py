"""Bytes to text, in whatever encoding and line ending a file was saved."""

import codecs
import re
from typing import NamedTuple

from ..engine.errors import InputError

# UTF-32's marks begin with UTF-16's, so they come first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32", "UTF-32"),
    (codecs.BOM_UTF32_BE, "utf-32", "UTF-32"),
    (codecs.BOM_UTF16_LE, "utf-16", "UTF-16"),
    (codecs.BOM_UTF16_BE, "utf-16", "UTF-16"),
)
_CODE_PAGES = ["gb18030", "cp1251", "cp932", "cp949", "big5", "cp1250", "cp1252"]
_LABELS = {"cp1252": "Windows-1252", "cp1251": "Windows-1251", "gb18030": "GBK"}
_SAMPLE_BYTES = 1 << 16
_CONTROL_BYTES = bytes([*range(1, 9), *range(14, 26), *range(28, 32)])
_ASCII_BYTES = bytes(range(128))
# Western text has its accents and signs one or two at a time, and a pair is part of a word.
_NOT_WESTERN = re.compile(
    rb"[\x80-\xff]{4}|(?<![A-Za-z\x80-\xff])[\x80-\xff]{2,3}(?![A-Za-z\x80-\xff])"
)
# The rows of GB 2312 that hold punctuation and the 3,755 everyday characters.
_EVERYDAY_CHINESE = re.compile(rb"(?:[\x00-\x7f]|[\xa1-\xa3\xb0-\xd7][\xa1-\xfe])*+")
_SURELY_UTF8 = re.compile(rb"[A-Za-z][\xc2-\xc5][\x80-\xbf]|[\xc2-\xc5][\x80-\xbf][A-Za-z]")


class Decoded(NamedTuple):
    #: Lines end in "\n".
    text: str
    encoding: str


def decode(content: bytes, encoding: str | None = None) -> Decoded:
    """A wrong guess at a code page can garble names, but never digits or delimiters."""
    text, label = _as_stated(content, encoding) if encoding else _as_found(content)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return Decoded(text.lstrip("\ufeff"), label)


def _as_stated(content: bytes, encoding: str) -> tuple[str, str]:
    try:
        return content.decode(encoding), encoding
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line:,} is not {encoding} text.", "Correct `encoding`.") from None
    except (LookupError, ValueError):
        remedy = "Usual ones are utf-8, cp1252, cp1251 and gbk."
        raise InputError(f"there is no encoding '{encoding}'.", remedy) from None


def _as_found(content: bytes) -> tuple[str, str]:
    for mark, codec, label in _MARKS:
        if content.startswith(mark):
            return content.decode(codec, "replace"), label
    sample = content[:_SAMPLE_BYTES]
    for codec, high_bytes in (("utf-16-le", sample[1::2]), ("utf-16-be", sample[::2])):
        if high_bytes.count(0) > max(len(sample) / 4, 0.9 * sample.count(0)):
            return content.decode(codec, "replace"), "UTF-16"
    if len(sample) - len(sample.translate(None, _CONTROL_BYTES)) > len(sample) / 50 + 1:
        raise InputError("this is not text.", "Save it as CSV or plain text.")
    marked = content.startswith(codecs.BOM_UTF8)
    try:
        return content.decode(), "UTF-8 with a mark" if marked else "UTF-8"
    except UnicodeDecodeError:
        codec = "utf-8" if marked else _code_page(content)
    label = "UTF-8 with some Windows-1252" if codec == "utf-8" else _LABELS.get(codec, codec)
    return content.decode(codec, "thalweg-western"), f"{label} (guessed)"


def _code_page(content: bytes) -> str:
    lines = (line for line in content.splitlines() if not line.isascii())
    sample = b"\n".join(dict.fromkeys(lines))[:_SAMPLE_BYTES]
    high = sample.translate(None, _ASCII_BYTES)
    if _EVERYDAY_CHINESE.fullmatch(sample) and _NOT_WESTERN.search(sample):
        # Korean uses the same bytes, but only half of the rows. It takes many letters to tell.
        letters = set(zip(high[::2], high[1::2], strict=True))
        return "cp949" if len(letters) >= 12 and max(high[::2]) <= 0xC8 else "gb18030"
    strays = sample.decode(errors="replace").count("\ufffd")
    if _SURELY_UTF8.search(sample) and 2 * strays < len(high):
        return "utf-8"
    if not _NOT_WESTERN.search(sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("thalweg-western", _as_western)
