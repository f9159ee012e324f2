"""kind = "command": an outside program, reached through its input and output files."""

from typing import Any

from pydantic import Field

from ...engine.errors import at
from ...engine.messages import key_name, warn
from ...models.command.model import Program
from ..observations.observed_data import ObservedData
from ..programs import assembly
from ..programs.bundle import Bundle
from ..programs.commands import Commands
from ..programs.raven import period_ending_warnings
from ..programs.reading import Reading, read_outputs
from ..sections.parameters import declared
from ..sections.schema import Section, read_section
from . import Built, ModelRequest


class CommandSection(Section):
    command: list[str]
    folder: str = "."
    files: list[str] = []
    templates: dict[str, str]
    output: str | dict[str, Any] | None = None
    instructions: dict[str, str] | None = None
    timeout: float | None = Field(None, gt=0, le=1e9, allow_inf_nan=False)


def build(request: ModelRequest) -> Built:
    section, data = read_section(CommandSection, request.keys, "model"), request.data
    parameters = declared(request.parameters)
    with at(key_name("model.folder")):
        bundle = Bundle(request.files, section.folder)
    with at(key_name("model.files")):
        for name in section.files:
            bundle.keep(name)
    pairs = [(*pair, f"{key_name('model.templates')}") for pair in section.templates.items()]
    inputs = assembly.read_inputs(bundle, pairs, [parameter.name for parameter in parameters])
    settings = [assembly.setting_of(p, f"parameters.{p.name}") for p in parameters]
    settings = assembly.fit_to_fields(settings, parameters, inputs)
    reading = read_outputs(section.output, section.instructions, bundle, data)
    outputs, order = reading.outputs, reading.order
    commands = Commands(bundle)
    with at(key_name("model.command")):
        command = commands.from_words(section.command)
    program = Program([command], bundle.layout(), settings, inputs, outputs, order, section.timeout)
    warnings = commands.warnings + assembly.warnings_about(program, parameters)
    if data is not None and data.table.was_reversed and order is None:
        warnings += warn(
            "newest-first",
            f"{data.table.name} has its newest row first. The program's output must have its "
            "oldest first, or dates of its own.",
        )
    if (
        data is not None
        and not section.instructions
        and _has_dates_as_written(section, data, reading)
    ):
        warnings += period_ending_warnings(program, bundle.folder)
    return Built(
        reading.model(bundle.folder, program),
        parameters,
        reading.observations,
        understood=[assembly.description_of(program)],
        warnings=warnings,
    )


def _has_dates_as_written(section: CommandSection, data: ObservedData, reading: Reading) -> bool:
    own = [each.model_dump(exclude_unset=True) for each in (data.section, *data.several)]
    tables = [section.output, *own, *data.section.join, *(each.output for each in data.several)]
    is_moved = any(isinstance(keys, dict) and "shift" in keys for keys in tables)
    return bool(reading.observations and reading.observations.dates) and not is_moved
