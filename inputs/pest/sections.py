"""The layout of a PEST control file: its sections, their lines, and PEST++'s options."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from ...engine.errors import InputError, suggest
from ...models.command.text import lines_in, number_in, quoted

_USED = (
    "control data",
    "parameter data",
    "observation groups",
    "observation data",
    "model command line",
    "model input/output",
    "model input",
    "model output",
)
# These tune PEST's own search, and leave the loss as it is.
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
)
# Refused unless they are empty.
_UNSUPPORTED = (
    "prior information",
    "regularisation",
    "regularization",
    "predictive analysis",
    "pareto",
    "svd assist",
)
_BEFORE_COMMENT = re.compile(r"""(?:"[^"]*"|'[^']*'|[^#]|(?<=\S)#)*+""")
_WORD = re.compile(r""""([^"]*)"|'([^']*)'|(\S+)""")
_OPTION = re.compile(r"(\w+)\s*\((.*?)\)(?=\s|\+\+|$)")


class Line(NamedTuple):
    #: The file and the line's number.
    place: str
    text: str

    @property
    def words(self) -> list[str]:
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
            raise self.error(f"{name} cannot be {quoted(word)}. {suggest(word, choices)}")
        return word.lower()

    def error(self, complaint: str) -> InputError:
        return InputError(f"{self.place}: {complaint}")


class Section(NamedTuple):
    header: Line
    lines: list[Line]


@dataclass
class Sections:
    last_line: Line
    by_name: dict[str, Section] = field(default_factory=dict)
    #: PEST++'s, by name in lower case. Each line holds just the value.
    options: dict[str, Line] = field(default_factory=dict)

    def lines(self, name: str) -> list[Line]:
        return self.by_name[name].lines if name in self.by_name else []

    def require(self, name: str) -> Section:
        if name not in self.by_name:
            raise self.last_line.error(f"the file ends with no '* {name}' section. Add it.")
        return self.by_name[name]


def split_sections(source: str, content: bytes) -> Sections:
    """Refuses any section that would make PEST minimise something else."""
    numbered = enumerate(lines_in(content), 1)
    lines = [Line(f"{source}, line {number}", _uncommented(text)) for number, text in numbered]
    first, *rest = [line for line in lines if line.text] or [Line(f"{source}, line 1", "")]
    if first.text.lower().split()[:1] != ["pcf"]:
        raise first.error(f"a PEST control file begins with 'pcf', not {quoted(first.text)}.")
    sections, current = Sections(rest[-1] if rest else first), None
    for line in rest:
        if line.text.startswith("++"):
            for option, value in _OPTION.findall(line.text):
                sections.options[option.lower()] = Line(line.place, value.strip())
        elif line.text.startswith("*"):
            current = sections.by_name.setdefault(_section_name(line), Section(line, []))
            if current.header is not line:
                raise line.error(f"this section also begins at {current.header.place}. Join them.")
        elif current is None:
            raise line.error(f"expected '* control data', not {quoted(line.text)}.")
        else:
            current.lines.append(line)
    for name in _UNSUPPORTED:
        if sections.lines(name):
            raise sections.require(name).header.error(unsupported(f"the section '* {name}'"))
    return sections


def unsupported(what: str) -> str:
    return (
        f"{what} is not supported: Thalweg minimises the weighted sum of squares of the "
        "observations alone. Remove it to calibrate without it."
    )


def _uncommented(text: str) -> str:
    found = _BEFORE_COMMENT.match(text)
    return found[0].strip() if found else ""


def _section_name(header: Line) -> str:
    name = " ".join(header.text[1:].lower().split())
    if name.endswith((" keyword", " external")):
        raise header.error(
            f"'* {name}' is PEST++'s keyword format with external tables, which is not supported. "
            "Write the case in the classic format, as pyEMU does with pst.write(name, version=1)."
        )
    if name not in (known := (*_USED, *_SKIPPED, *_UNSUPPORTED)):
        raise header.error(f"the section {quoted(name)} is not known. {suggest(name, known)}")
    return name
