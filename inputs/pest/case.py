"""A control file with its templates and instructions, as a plan."""

from dataclasses import replace
from pathlib import PurePath

import numpy as np

from ...engine.findings import Cell, Table
from ...engine.problem.criteria import CRITERIA
from ...engine.problem.objective import Objective
from ...engine.problem.observations import Observations
from ...engine.problem.parameters import Parameter
from ...engine.problem.problem import Problem
from ...models.command.model import CommandModel, Program
from ...models.command.settings import Setting, Tie
from ...models.command.text import encoded
from ..files import Files
from ..plan import Plan
from ..programs import assembly
from ..programs.bundle import Bundle
from ..programs.commands import Commands
from ..sections import at
from .control import Control, ParameterLine, parse_control


def read_case(source: str, files: Files) -> Plan:
    control = parse_control(source, files.read(source))
    parameters = [_parameter(listed, control) for listed in control.parameters]
    bundle = Bundle(files, ".", ignores_case=True)
    commands = Commands(bundle)
    program = _program(control, parameters, bundle, commands)
    model = CommandModel(bundle.folder, program, len(control.observations))
    objective = Objective(CRITERIA["sse"], _observations(control))
    doubts = _ties_out_of_bounds(control) + assembly.doubts_about(program, parameters)
    return Plan(
        source,
        files,
        {"kind": "pest", "command": _legible("; ".join(line.text for line in control.commands))},
        Problem(PurePath(source).stem, model, parameters, objective),
        understood=[assembly.description_of(program), *_ties_and_scales(control)],
        warnings=list(map(_legible, commands.warnings + doubts)),
    )


def _program(
    control: Control, parameters: list[Parameter], bundle: Bundle, commands: Commands
) -> Program:
    names = [listed.name for listed in control.parameters]
    inputs = assembly.read_inputs(bundle, control.templates, names)
    settings = [
        _setting(*pair, control) for pair in zip(control.parameters, parameters, strict=True)
    ]
    settings = assembly.fit_to_fields(settings, parameters, inputs)
    outputs = assembly.read_outputs(bundle, control.instructions, control.separators)
    listed = [(observation.name, observation.line.place) for observation in control.observations]
    order = assembly.order_by_name(assembly.observations_read(outputs), listed)
    lines = []
    for line in control.commands:
        with at(line.place):
            lines.append(commands.from_line(line.text))
    layout = bundle.layout()
    return Program(lines, layout, settings, inputs, outputs, order, control.timeout, True)


def _parameter(listed: ParameterLine, control: Control) -> Parameter:
    """A tied parameter is fixed for the search. The model moves it with its parent."""
    name = _legible(listed.name)
    if listed.transform in ("fixed", "tied"):
        tie = "" if listed.parent is None else f"tied to {control.parameters[listed.parent].name}"
        return Parameter(name, listed.start, listed.start, meaning=_legible(tie), tied=bool(tie))
    with at(listed.line.place):
        return Parameter(
            name,
            listed.low,
            listed.high,
            listed.start,
            listed.transform == "log",
            group=_legible(listed.group),
        )


def _setting(listed: ParameterLine, parameter: Parameter, control: Control) -> Setting:
    parent = listed.parent
    return replace(
        assembly.setting_of(parameter, listed.line.place),
        scale=listed.scale,
        offset=listed.offset,
        tie=None if parent is None else Tie(parent, listed.start, control.parameters[parent].start),
        notation=control.notation,
    )


def _observations(control: Control) -> Observations:
    listed = control.observations
    return Observations(
        "observations",
        np.array([observation.value for observation in listed]),
        # PEST's weights multiply the errors, and ours their squares.
        weights=np.square([observation.weight for observation in listed]),
        labels=[_legible(observation.name) for observation in listed],
        groups=[_legible(observation.group) for observation in listed],
        noise=np.array([1 / o.weight if o.weight else np.nan for o in listed]),
    )


def _ties_out_of_bounds(control: Control) -> list[str]:
    warnings = []
    for child in control.parameters:
        if child.parent is not None:
            parent = control.parameters[child.parent]
            tie = Tie(child.parent, child.start, parent.start)
            low, high = sorted(map(tie.follow, (parent.low, parent.high)))
            if low < child.low or high > child.high:
                warnings.append(
                    f"{child.name} follows {parent.name} from {low:g} to {high:g}, beyond its own "
                    f"bounds of {child.low:g} to {child.high:g}. Narrow those of {parent.name}."
                )
    return warnings


def _ties_and_scales(control: Control) -> list[Table]:
    listed = control.parameters
    rows: list[list[Cell]] = [
        [p.name, None if p.parent is None else listed[p.parent].name, p.scale, p.offset]
        for p in listed
        if p.parent is not None or (p.scale, p.offset) != (1, 0)
    ]
    note = "The program gets value * scale + offset."
    columns = ["parameter", "tied to", "scale", "offset"]
    return [Table("Ties and scales", columns, rows, note)] if rows else []


def _legible(text: str) -> str:
    """Bytes in an old code page are good for matching, but cannot be stored or shown."""
    return encoded(text).decode(errors="replace")
