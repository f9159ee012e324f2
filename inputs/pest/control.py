"""What a calibration needs of a PEST control file."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ...engine.text import count
from ...models.command.notation import DOUBLE, SINGLE, Notation
from ...models.command.text import number_in, quoted
from ..programs.assembly import Pair
from .sections import Line, Section, Sections, split_sections, unsupported

_MODES = ("estimation", "regularisation", "regularization", "regul", "prediction", "pareto")
_TRANSFORMS = ("none", "log", "fixed", "tied")
_COVARIANCE_OPTIONS = ("obscov", "obscov_filename", "observation_covariance")


class ParameterLine(NamedTuple):
    line: Line
    name: str
    transform: str
    start: float
    low: float
    high: float
    scale: float
    offset: float
    group: str
    #: For a tied parameter, the position of the one that it follows.
    parent: int | None = None


class ObservationLine(NamedTuple):
    line: Line
    name: str
    value: float
    weight: float
    group: str


@dataclass(frozen=True)
class Control:
    notation: Notation
    parameters: list[ParameterLine]
    observations: list[ObservationLine]
    commands: list[Line]
    templates: list[Pair]
    instructions: list[Pair]
    #: What ends a free field, beside blanks and commas.
    separators: str
    timeout: float | None


def parse_control(source: str, content: bytes) -> Control:
    sections = split_sections(source, content)
    head = sections.require("control data")
    if len(head.lines) < 3:
        raise head.header.error("this section needs its lines of modes, counts and files.")
    modes, counts, files = head.lines[:3]
    npar, nobs, _, nprior = _whole_numbers(counts, "NPAR NOBS NPARGP NPRIOR")
    if nprior:
        raise counts.error(unsupported(f"prior information (NPRIOR is {nprior})"))
    mode = modes.choice("PESTMODE", modes.fields("RSTFLE PESTMODE")[1], _MODES)
    if mode != "estimation":
        raise modes.error(f"{mode} mode is not supported. Set PESTMODE to estimation.")
    _refuse_covariances(sections)
    commands = sections.require("model command line")
    if not commands.lines:
        raise commands.header.error("there is no command. Give the one that runs the model.")
    delimiters = sections.options.get("additional_ins_delimiters")
    return Control(
        _notation(files, sections),
        _parameters(sections.require("parameter data"), npar),
        _observations(sections.require("observation data"), nobs),
        commands.lines,
        *_pairs(sections, files),
        delimiters.text if delimiters else "",
        _timeout(sections),
    )


def _whole_numbers(line: Line, names: str) -> list[int]:
    return list(map(line.whole_number, names.split(), line.fields(names)))


def _refuse_covariances(sections: Sections) -> None:
    for line in sections.lines("observation groups"):
        for word in line.words[1:]:
            if number_in(word) is None:  # a number is the group's target, for regularisation
                raise line.error(unsupported(f"the covariance file {quoted(word)}"))
    for name in _COVARIANCE_OPTIONS:
        if (option := sections.options.get(name)) and option.text:
            raise option.error(unsupported(f"the covariance file in ++{name}"))


def _notation(line: Line, sections: Sections) -> Notation:
    _, _, precis, dpoint = line.fields("NTPLFLE NINSFLE PRECIS DPOINT")
    forced = sections.options.get("tpl_force_decimal")
    return replace(
        SINGLE if line.choice("PRECIS", precis, ("single", "double")) == "single" else DOUBLE,
        needs_point=line.choice("DPOINT", dpoint, ("point", "nopoint")) == "point",
        has_exponents=not (forced and forced.text.lower() in ("true", "t", "1")),
    )


def _timeout(sections: Sections) -> float | None:
    if not (option := sections.options.get("overdue_giveup_minutes")):
        return None
    seconds = 60 * option.number("overdue_giveup_minutes", option.text)
    return seconds if 0 < seconds < 1e9 else None


def _parameters(section: Section, npar: int) -> list[ParameterLine]:
    # The lines that tie one parameter to another come last, and have two words.
    listed = len(section.lines)
    while listed > npar and len(section.lines[listed - 1].words) == 2:
        listed -= 1
    _check_count(section.header, "NPAR", npar, listed)
    parameters = [_parameter(line) for line in section.lines[:npar]]
    positions = _positions(parameters)
    for line in section.lines[npar:]:
        for name in line.words:
            if name.casefold() not in positions:
                raise line.error(f"there is no parameter {quoted(name)} to tie. Check its name.")
        child, parent = (positions[name.casefold()] for name in line.words)
        _check_tie(line, parameters[child], parameters[parent])
        parameters[child] = parameters[child]._replace(parent=parent)
    for line, name, transform, *_, parent_of_it in parameters:
        if transform == "tied" and parent_of_it is None:
            raise line.error(f"'{name}' is tied to nothing. End the section with '{name} PARENT'.")
    return parameters


def _parameter(line: Line) -> ParameterLine:
    name, transform, _, start, low, high, group, scale, offset = line.fields(
        "PARNME PARTRANS PARCHGLIM PARVAL1 PARLBND PARUBND PARGP SCALE OFFSET"
    )
    parameter = ParameterLine(
        line,
        name,
        line.choice("PARTRANS", transform, _TRANSFORMS),
        line.number("PARVAL1", start),
        line.number("PARLBND", low),
        line.number("PARUBND", high),
        line.number("SCALE", scale),
        line.number("OFFSET", offset),
        group.lower(),
    )
    if parameter.scale == 0:
        raise line.error(f"with a SCALE of 0, '{name}' would have no effect. Use 1 for none.")
    return parameter


def _check_tie(line: Line, child: ParameterLine, parent: ParameterLine) -> None:
    if child.transform != "tied":
        raise line.error(f"'{child.name}' is not marked as tied. Mark it, or remove this line.")
    if child.parent is not None:
        raise line.error(f"'{child.name}' is tied twice. Remove one of the lines.")
    if parent.transform in ("fixed", "tied"):
        raise line.error(f"'{parent.name}' is {parent.transform}, so nothing can be tied to it.")
    if child.start == 0 or parent.start == 0:
        raise line.error("a tie keeps the ratio of the two starts, so neither may be 0.")


def _observations(section: Section, nobs: int) -> list[ObservationLine]:
    _check_count(section.header, "NOBS", nobs, len(section.lines))
    observations = []
    for line in section.lines:
        name, value, weight, group = line.fields("OBSNME OBSVAL WEIGHT OBGNME")
        found = ObservationLine(
            line, name, line.number("OBSVAL", value), line.number("WEIGHT", weight), group.lower()
        )
        if found.weight < 0 or not math.isfinite(found.weight * found.weight):
            raise line.error(f"WEIGHT must be from 0 to 1E150, not {weight}.")
        observations.append(found)
    _positions(observations)
    return observations


def _pairs(sections: Sections, counts: Line) -> tuple[list[Pair], list[Pair]]:
    ntplfle, ninsfle = _whole_numbers(counts, "NTPLFLE NINSFLE")
    if "model input" in sections.by_name:
        inputs, outputs = sections.require("model input"), sections.require("model output")
        _check_count(inputs.header, "NTPLFLE", ntplfle, len(inputs.lines))
        _check_count(outputs.header, "NINSFLE", ninsfle, len(outputs.lines))
        lines = inputs.lines + outputs.lines
    else:
        header, lines = sections.require("model input/output")
        _check_count(header, "NTPLFLE + NINSFLE", ntplfle + ninsfle, len(lines))
    pairs: list[Pair] = []
    for line in lines:
        if len(words := line.words) != 2:
            raise line.error("this line needs two file names. Put a name with blanks in quotes.")
        pairs.append((words[0], words[1], line.place))
    return pairs[:ntplfle], pairs[ntplfle:]


def _check_count(header: Line, name: str, stated: int, found: int) -> None:
    if found != stated:
        raise header.error(
            f"this section has {count(found, 'line')}, but {name} in '* control data' is "
            f"{stated}. Make them agree."
        )
    if not found:
        raise header.error("this section is empty. Add its lines.")


def _positions(items: Sequence[ParameterLine | ObservationLine]) -> dict[str, int]:
    positions: dict[str, int] = {}
    for position, item in enumerate(items):
        if (first := positions.setdefault(item.name.casefold(), position)) != position:
            raise item.line.error(
                f"'{item.name}' is also in {items[first].line.place}. Rename one."
            )
    return positions
