"""The layout of a PEST control file: its sections, their lines, and PEST++'s options."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from ...engine.errors import InputError, did_you_mean, suggest
from ...engine.messages import Message, warn
from ...models.command.text import lines_in, number_in, quoted

_USED = (
    "control data",
    "control data keyword",
    "parameter data",
    "observation groups",
    "observation data",
    "prior information",
    "regularisation",
    "model command line",
    "model input/output",
    "model input",
    "model output",
    "svd assist",
)
# These tune PEST's own search, or count only in a mode that is refused.
_SKIPPED = (
    "parameter groups",
    "singular value decomposition",
    "lsqr",
    "automatic user intervention",
    "sensitivity reuse",
    "derivatives command line",
    "randomized jacobian",
    "simultaneous parameter increments",
    "rsi",
    "predictive analysis",
    "pareto",
)
_SPELLINGS = {"regularization": "regularisation", "svd-assist": "svd assist"}
_BEFORE_COMMENT = re.compile(r"""(?:"[^"]*"|'[^']*'|[^#]|(?<=\S)#)*+""")
_WORD = re.compile(r""""([^"]*)"|'([^']*)'|(\S+)""")
# An option that is never closed matches too, so that the line is searched only once.
_OPTION = re.compile(r"\b(\w++)\s*\((.*?)(\)(?=\s|\+\+|$)|$)")


class Line(NamedTuple):
    #: The file and the line's number.
    place: str
    text: str

    @property
    def words(self) -> list[str]:
        if '"' not in self.text and "'" not in self.text:
            return self.text.split()
        return ["".join(ways) for ways in _WORD.findall(self.text)]

    def fields(self, names: str) -> list[str]:
        """Its first words, one for each of the names."""
        words, wanted = self.words, len(names.split())
        if len(words) < wanted:
            raise self.error(f"this line needs {wanted} values ({names}), but has {len(words)}.")
        return words[:wanted]

    def number(self, name: str, word: str) -> float:
        if (value := number_in(word)) is None:
            raise self.error(f"{name} must be a number, such as 1.5E-3, not {quoted(word)}.")
        return value

    def whole_number(self, name: str, word: str) -> int:
        if not re.fullmatch(r"\+?[0-9]{1,9}", word):
            raise self.error(f"{name} must be a whole number, 0 or more, not {quoted(word)}.")
        return int(word)

    def choice(self, name: str, word: str, choices: tuple[str, ...]) -> str:
        if word.lower() not in choices:
            raise self.error(f"{name} cannot be {quoted(word)}.", suggest(word, choices))
        return word.lower()

    def error(self, complaint: str, remedy: str = "") -> InputError:
        return InputError(f"{self.place}: {complaint}", remedy)


class ControlSection(NamedTuple):
    header: Line
    lines: list[Line]


@dataclass
class Sections:
    last_line: Line
    #: A section of external tables goes by its full name, as "parameter data external".
    by_name: dict[str, ControlSection] = field(default_factory=dict)
    #: Keywords and PEST++'s options, by name in lower case. Each line holds just the value.
    options: dict[str, Line] = field(default_factory=dict)
    #: Whether only PEST++ could read the file.
    is_for_pestpp: bool = False
    #: What the reading passed over, or took on trust.
    warnings: list[Message] = field(default_factory=list)

    def lines(self, name: str) -> list[Line]:
        return self.by_name[name].lines if name in self.by_name else []

    def has(self, name: str) -> bool:
        return name in self.by_name or f"{name} external" in self.by_name

    def require(self, name: str) -> ControlSection:
        if found := self.by_name.get(name) or self.by_name.get(f"{name} external"):
            return found
        for other, section in self.by_name.items():
            if not _is_known(other) and did_you_mean(other, [name]):
                hint = suggest(other, (*_USED, *_SKIPPED))
                raise section.header.error(f"the section {quoted(other)} is not known.", hint)
        raise self.last_line.error(f"the file ends with no '* {name}' section.", "Add it.")

    def number(self, option: str) -> float | None:
        line = self.options.get(option)
        return line.number(option, line.text) if line else None

    def is_on(self, option: str) -> bool:
        line = self.options.get(option)
        return line is not None and line.text.lower() in ("true", "t", "1")


def split_sections(source: str, content: bytes) -> Sections:
    numbered = enumerate(lines_in(content), 1)
    lines = [Line(f"{source}, line {number}", _uncommented(text)) for number, text in numbered]
    first, *rest = [line for line in lines if line.text] or [Line(f"{source}, line 1", "")]
    if first.text.lower().split()[:1] != ["pcf"]:
        raise first.error(f"a PEST control file begins with 'pcf', not {quoted(first.text)}.")
    sections, current = Sections(rest[-1] if rest else first), None
    for line in rest:
        if line.text.startswith("++"):
            sections.is_for_pestpp = True
            for option, value, closing in _OPTION.findall(line.text.partition("++#")[0]):
                if closing:
                    sections.options[option.lower()] = Line(line.place, _unquoted(value))
        elif line.text.startswith("*"):
            current = _begin(sections, line)
        elif current is None:
            raise line.error(f"expected '* control data', not {quoted(line.text)}.")
        else:
            current.lines.append(line)
    for line in sections.lines("control data keyword"):
        keyword, *value = line.text.split(maxsplit=1)
        sections.options[keyword.lower()] = Line(line.place, _unquoted("".join(value)))
    return sections


def _begin(sections: Sections, header: Line) -> ControlSection:
    name = " ".join(header.text[1:].lower().split())
    name = _SPELLINGS.get(name, name)
    section = sections.by_name.setdefault(name, ControlSection(header, []))
    if section.header is not header and not name.endswith(" external"):
        raise header.error(f"this section also begins at {section.header.place}.", "Join them.")
    if not _is_known(name):
        text = f"{header.place}: the section {quoted(name)} is not known, and is passed over."
        sections.warnings += warn("not-honoured", text)
    sections.is_for_pestpp |= name.endswith((" keyword", " external"))
    return section


def _is_known(name: str) -> bool:
    return name.removesuffix(" external") in (*_USED, *_SKIPPED)


def _uncommented(text: str) -> str:
    found = _BEFORE_COMMENT.match(text) if "#" in text else None
    return (found[0] if found else text).strip()


def _unquoted(text: str) -> str:
    text = text.strip()
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] in "'\"" else text
