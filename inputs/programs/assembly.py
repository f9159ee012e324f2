"""Puts a program together with its templates and outputs, and checks that they fit."""

import math
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...engine.errors import InputError, at, suggest
from ...engine.findings import Cell, Table
from ...engine.messages import Message, warn
from ...engine.problem import Parameter
from ...engine.text import count
from ...models.command.cursor import CLASSIC, Dialect
from ...models.command.instructions import parse_instructions
from ...models.command.model import Program
from ...models.command.outputs import InstructedOutput
from ...models.command.settings import Setting
from ...models.command.templates import Names, Template, parse_template
from ...models.command.writer import Writer
from .bundle import Bundle

_NARROW = 6  # characters, which hold four digits at most
_LARGE_FOLDER = 500 << 20
_MOST_WARNINGS = 5
_MOST_FILES = 4

#: One of our files, the program's file that it goes with, and where the pair is named.
Pair = tuple[str, str, str]


def read_inputs(bundle: Bundle, pairs: Sequence[Pair], names: Sequence[str]) -> dict[str, Template]:
    inputs: dict[str, Template] = {}
    known = Names(names)
    for source, target, place in pairs:
        with at(place):
            content, file = bundle.read(source), bundle.exchange(target, is_input=True)
            if file in inputs:
                raise InputError(
                    f"both {inputs[file].name} and {source} would write {target}.", "Remove one."
                )
        inputs[file] = parse_template(source, content, known)
    return inputs


def read_outputs(
    bundle: Bundle, pairs: Sequence[Pair], dialect: Dialect = CLASSIC
) -> list[InstructedOutput]:
    outputs = []
    for source, target, place in pairs:
        with at(place):
            content, file = bundle.read(source), bundle.exchange(target, is_input=False)
        outputs.append(InstructedOutput(file, parse_instructions(source, content), dialect))
    return outputs


def observations_read(outputs: Sequence[InstructedOutput]) -> dict[str, str]:
    """Each name in lower case, with the place of its instruction, in the order of reading."""
    places: dict[str, str] = {}
    for output in outputs:
        for name, line in output.instructions.observations:
            place = f"{output.instructions.name}, line {line}"
            if earlier := places.get(name.casefold()):
                remedy = "Rename one, or use !dum!."
                raise InputError(f"{place}: '{name}' is already read in {earlier}.", remedy)
            places[name.casefold()] = place
    return places


def order_by_name(read: Mapping[str, str], listed: Sequence[tuple[str, str]]) -> list[int]:
    """For each observation listed, as (name, place), its position among those that are read."""
    wanted = {name.casefold() for name, _ in listed}
    for name, place in read.items():
        if name not in wanted:
            raise InputError(
                f"{place}: there is no observation '{name}'.", suggest(name, sorted(wanted))
            )
    positions = {name: position for position, name in enumerate(read)}
    for name, place in listed:
        if name.casefold() not in positions:
            raise InputError(f"{place}: no instruction reads '{name}'.", "Add one, or remove it.")
    return [positions[name.casefold()] for name, _ in listed]


def setting_of(parameter: Parameter, place: str) -> Setting:
    """Before its fields are known: `place` is where the parameter is declared."""
    low, high = (-math.inf, math.inf) if parameter.fixed else (parameter.low, parameter.high)
    return Setting(parameter.name, place=place, low=low, high=high, whole=parameter.is_whole)


def fit_to_fields(
    settings: Sequence[Setting], parameters: Sequence[Parameter], inputs: Mapping[str, Template]
) -> list[Setting]:
    """Size each setting for its narrowest field, in which its first value must fit."""
    fitted: dict[int, Setting] = {}
    for template in inputs.values():
        for index, width, line in template.fields:
            if index not in fitted or (width or math.inf) < (fitted[index].width or math.inf):
                place = f"{template.name}, line {line}"
                fitted[index] = replace(settings[index], width=width, place=place)
    for index, setting in enumerate(settings):
        if index not in fitted:
            raise InputError(
                f"{setting.place}: '{setting.name}' is in no template, so the program would never "
                "get it.",
                "Give it a field, or remove it.",
            )
    settings = [fitted[index] for index in range(len(settings))]
    writer = Writer(settings)
    values = writer.values(np.array([parameter.typical for parameter in parameters]))
    if None in (texts := writer.texts(values)):
        index = texts.index(None)
        raise InputError(settings[index].misfit(values[index]))
    return settings


def warnings_about(program: Program, parameters: Sequence[Parameter]) -> list[Message]:
    warnings = list(filter(None, map(_warning_about, program.settings, parameters)))
    if (more := len(warnings) - _MOST_WARNINGS) > 0:
        warnings[_MOST_WARNINGS:] = warn(
            "narrow-field", f"The like holds for {count(more, 'more parameter')}."
        )
    if program.layout.size > _LARGE_FOLDER:
        warnings += warn(
            "large-folder",
            f"The program's folder holds {program.layout.size / 1e9:.1f} GB, and each "
            "worker copies it once.",
            "Move out what the program does not read.",
        )
    return warnings


def _warning_about(setting: Setting, parameter: Parameter) -> Message | None:
    place, name = setting.place, setting.name
    if parameter.fixed:
        got = parameter.low if setting.tie else setting.write(parameter.low).value
        if math.isclose(got, parameter.low, rel_tol=1e-7):
            return None
        return Message(
            "narrow-field",
            f"{place}: the program gets {name} = {got!r}, not {parameter.low!r}.",
            "Widen the field.",
        )
    for bound in filter(math.isfinite, (parameter.low, parameter.high)):
        if setting.text_of(bound) is None:
            text = f"{setting.misfit(bound)} Until then, runs near that bound fail."
            return Message("narrow-field", text)
    if setting.width and setting.width < _NARROW:
        text = f"{place}: {name} has only {setting.width} characters, so the search moves in steps."
        return Message("narrow-field", text)
    return None


def description_of(program: Program) -> Table:
    """For `thalweg check`."""
    layout = program.layout
    rows: list[list[Cell]] = [["command", shlex.join(words)] for words in program.commands]
    rows.append(["folder", f"{count(len(layout.files), 'file')}, {layout.size / 1e6:,.1f} MB"])
    written = [
        f"{file} from {template.name} ({count(len(template.fields), 'field')})"
        for file, template in program.inputs.items()
    ]
    for verb, files in (("writes", written), ("reads", [o.file for o in program.outputs])):
        if len(files) > _MOST_FILES:
            files[_MOST_FILES - 1 :] = [count(len(files) - _MOST_FILES + 1, "more file")]
        rows += [[verb, file] for file in files]
    rows.append(["time-out", f"{program.timeout:g} s" if program.timeout else "none"])
    return Table("Program", ["", ""], rows)
