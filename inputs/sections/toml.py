"""The text of a problem file, however it was saved, and what to do about a slip in it."""

import re
import tomllib
import unicodedata
from typing import Any

from ...engine.errors import InputError
from ..decoding import decode

_STRING_OR_COMMENT = re.compile(
    r'"""[\s\S]*?"""|"(?:[^"\\\n]|\\.)*+"'
    r'|"[^"\n]*\\"'  # a folder's path, which ends in a backslash
    r"|'''[\s\S]*?'''|'[^'\n]*'|#.*"
)
_UNICODE_ESCAPE = r"u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8}"
_ODD_SPACE = re.compile("[\xa0\u2000-\u200b\u202f\u3000\ufeff]")
_CODE_FENCE = re.compile(r"\A\s*```\w*$|^```\s*\Z", re.M)
#: Keys whose values are paths. In these, "data\new.csv" holds no line break.
_PATH_KEY = re.compile(
    r"\b(?:files?|folder|function|elements|rain|join|templates|instructions|output)\s*="
)
_PLACE = re.compile(r"(.*?)(?: \(at (?:line (\d+), column \d+|end of document)\))?", re.S)
# The first pattern that fits the faulty line, once its strings are emptied, gives the remedy.
_REMEDIES = (
    (r"[“”„‘’«»]", 'Use straight quotes ("), as a plain text editor types them.'),
    (r"[^\x00-\x7f].*=", "Put a key that has accents in quotes."),
    (r"[，：＝［］｛｝]", "Type the signs , = [ ] { } in their plain, narrow forms."),
    (r"^\s*(?://|;|%|!)", "A comment begins with #."),
    (r"""^(?:[^"']|""|'')*["'](?:[^"']|""|'')*$""", "Close the quotes."),
    (r"^\s*\[[^\]]*$|^\s*\[\[[^\]]*\]\s*$", "Close the brackets, as in [data] or [[racers]]."),
    (r"^\s*[\w.-]+\s*:|\{[^=]*:", "Write key = value, with an equals sign."),
    (r"=\s*$", "Give the key a value, or remove the line."),
    (r"=\s*(?:True|False|TRUE|FALSE|yes|no)\b", "Write true or false, in lower case."),
    (r"=\s*\d{1,2}[-/.]\d{1,2}[-/.]\d+|=\s*\d{4}[-/]\d", "Write a date as 1960-10-01."),
    (r"=\s*-?\d+,\d", "Write a number with a decimal point, and nothing between thousands."),
    (r"(?<![\w.])\.\d|\d\.(?!\d)", "Write a digit on each side of the point, as in 0.5 or 2.0."),
    (r"=\s*[\d.]+\s*%", "Write a share, such as 0.3 for 30%."),
    (r"=\s*[\d.]+\s+[^\s,}\]]+\s*$", "Write the number alone, with no unit."),
    (r"\{[^}]*$", "Keep a { ... } table on one line, and close it."),
    (r",\s*\}", "Remove the comma before the closing brace."),
    (r"[=\[,]\s*(?!true|false|inf|nan)[^\W\d][^=]*?(?:[,}\]]|$)", 'Put text in quotes: "text".'),
    (r"\{.*[\d\"]\s+\w+\s*=", "Put a comma between the items."),
    (r"^\s*\w+ +\w+.*=", "A key has no spaces in it."),
    (r"^[^=\[]*$", "Write key = value, or begin a comment with #."),
)


def parse_toml(content: bytes) -> dict[str, Any]:
    text = _forgiving(unicodedata.normalize("NFC", decode(content).text))
    try:
        return tomllib.loads(text)
    except ValueError as error:
        raise InputError(_worded(str(error), text)) from None
    except RecursionError:
        raise InputError("its brackets are nested too deeply.") from None


def _forgiving(text: str) -> str:
    """Accept what can mean only one thing. Every line stays where it is."""
    text = _CODE_FENCE.sub(lambda fence: "\n" * fence[0].count("\n"), text.rstrip("\x1a"))
    return _STRING_OR_COMMENT.sub(_with_backslashes_kept, _ODD_SPACE.sub(" ", text))


def _with_backslashes_kept(match: re.Match[str]) -> str:
    """A Windows path in double quotes would be refused, or have its \\n and \\t read as escapes."""
    string, text = match[0], match.string
    if "\\" not in string or not string.startswith('"') or string.startswith('"""'):
        return string
    inside = string[1:-1]
    unescaped = re.sub(rf'\\(?:[\\"]|{_UNICODE_ESCAPE})', "", inside)
    before = text[text.rfind("\n", 0, match.start()) + 1 : match.start()]
    is_path = _PATH_KEY.search(before) or re.fullmatch(r"[^\s\"]+\.\w{1,4}", inside)
    if "\\" in unescaped and (is_path or re.search(r"\\(?![btnfr])", unescaped)):
        return '"' + re.sub(r'\\\\|\\(?!")', r"\\\\", inside) + '"'
    return string


def _worded(message: str, text: str) -> str:
    parts = _PLACE.fullmatch(message)
    assert parts is not None
    lines = text.rstrip().split("\n")
    number = min(int(parts[2] or len(lines)), len(lines))
    cause, line = parts[1][0].lower() + parts[1][1:], lines[number - 1].strip()
    fault = f"line {number} is not valid TOML ({cause}): {line:.100}"
    return f"{fault}\n{_remedy(cause, line)}".rstrip()


def _remedy(cause: str, line: str) -> str:
    if "overwrite" in cause or "twice" in cause or "duplicate" in cause:
        if re.match(r"\[(?:racers|stages)\]", line):
            return f"Write [{line}], with double brackets, above each one."
        return "This is given twice. Keep one."
    if "unclosed array" in cause:
        return "A list, here or above, lacks a comma or its closing ]."
    bare = re.sub(r""""[^"]*"|'[^']*'|(#.*)""", lambda m: "" if m[1] else '""', line)
    return next((remedy for pattern, remedy in _REMEDIES if re.search(pattern, bare[:500])), "")
