"""A control file with its templates and instructions, as a plan."""

from dataclasses import replace
from pathlib import PurePath

import numpy as np

from ...engine.errors import at
from ...engine.findings import Cell, Table
from ...engine.problem import Objective, Observations, Parameter, Problem
from ...engine.problem.observations import CALIBRATION, UNSCORED
from ...engine.problem.prior import PriorInformation
from ...engine.problem.scoring.criteria import CRITERIA
from ...engine.problem.scoring.regularised import regularised
from ...engine.race.entries import entries_for
from ...models.command.model import CommandModel, Program
from ...models.command.outputs import in_any_case
from ...models.command.settings import Setting
from ...models.command.text import encoded
from ..files import Files
from ..plan import Plan
from ..programs import assembly
from ..programs.bundle import Bundle
from ..programs.commands import Commands
from .control import Control, parse_control
from .records import ParameterLine, positions_of
from .ties import tie_of, ties_out_of_bounds


def read_case(source: str, files: Files) -> Plan:
    def read(name: str) -> bytes:
        return files.read(in_any_case(files.home, name.replace("\\", "/")))

    control = parse_control(source, read, files.edition)
    parameters = [_parameter(listed, control) for listed in control.parameters]
    bundle = Bundle(files, ".", ignores_case=True)
    commands = Commands(bundle)
    program = _program(control, parameters, bundle, commands)
    observations = _observations(control, has_inequalities=files.edition > 1)
    model = CommandModel(bundle.folder, program, len(observations))
    model.prior_information = _prior_information(control)
    criterion = regularised(observations) if control.regularisation else CRITERIA["sse"]
    warnings = ties_out_of_bounds(control.parameters) + assembly.warnings_about(program, parameters)
    return Plan(
        source,
        files,
        {"kind": "pest", "command": _legible("; ".join(line.text for line in control.commands))},
        Problem(PurePath(source).stem, model, parameters, Objective.of(criterion, observations)),
        racers=entries_for(["tikhonov"] if control.regularisation else []),
        understood=[assembly.description_of(program), *_ties_and_scales(control)],
        warnings=[w.with_words(_legible) for w in control.warnings + commands.warnings + warnings],
    )


def _program(
    control: Control, parameters: list[Parameter], bundle: Bundle, commands: Commands
) -> Program:
    names = [listed.name for listed in control.parameters]
    inputs = assembly.read_inputs(bundle, control.templates, names)
    pairs = zip(control.parameters, parameters, strict=True)
    settings = [_setting(*pair, control) for pair in pairs]
    settings = assembly.fit_to_fields(settings, parameters, inputs)
    outputs = assembly.read_outputs(bundle, control.instructions, control.dialect)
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
    start, is_free = listed.start, listed.transform in ("none", "log")
    tie = "" if listed.parent is None else f"tied to {control.parameters[listed.parent].name}"
    with at(listed.line.place):
        return Parameter(
            _legible(listed.name),
            listed.low if is_free else start,
            listed.high if is_free else start,
            start if is_free else None,
            log=listed.transform == "log",
            meaning=_legible(tie),
            tied=bool(tie),
            group=_legible(listed.group),
            sd=listed.sd if is_free else None,
            factor=listed.scale,
            offset=listed.offset,
        )


def _setting(listed: ParameterLine, parameter: Parameter, control: Control) -> Setting:
    return replace(
        assembly.setting_of(parameter, listed.line.place),
        scale=listed.scale,
        offset=listed.offset,
        tie=tie_of(listed, control.parameters),
        notation=control.notation,
    )


def _observations(control: Control, has_inequalities: bool) -> Observations:
    listed, regularisation = control.observations + control.equations, control.regularisation
    sides = np.array([_side(row.group) for row in listed], dtype=float)
    if regularisation:
        regularisation = replace(regularisation, groups=list(map(_legible, regularisation.groups)))
    return Observations(
        "observations",
        np.array([row.value for row in listed]),
        weights=np.square([row.weight for row in listed]),
        labels=[_legible(row.name) for row in listed],
        groups=[_legible(row.group) for row in listed],
        forecasts=list(map(_legible, control.forecasts)),
        noise=np.array([row.sd or (1 / row.weight if row.weight else np.nan) for row in listed]),
        sides=sides if has_inequalities and sides.any() else None,
        equations=len(control.equations),
        regularisation=regularisation,
        assigned=np.array([CALIBRATION if row.weight else UNSCORED for row in listed]),
        is_mixed=True,
        weights_are_squared=True,
    )


def _side(group: str) -> int:
    return group.startswith(("l_", "less_")) - group.startswith(("g_", "greater_"))


def _prior_information(control: Control) -> PriorInformation | None:
    positions, terms = positions_of(control.parameters), []
    for row, equation in enumerate(control.equations):
        for factor, name, is_log in equation.terms:
            position = positions[name.casefold()]
            listed = control.parameters[position]
            if is_log and listed.start <= 0:
                raise equation.line.error(f"'{name}' starts at {listed.start:g}, which has no log.")
            tie = tie_of(listed, control.parameters)
            source, ratio = (tie.parent, tie.follow(1.0)) if tie else (position, 1.0)
            terms.append((row, source, ratio, factor, is_log))
    return PriorInformation(*map(np.array, zip(*terms, strict=True))) if terms else None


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
    return text if text.isascii() else encoded(text).decode(errors="replace")
