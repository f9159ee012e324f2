"""Knows a Raven model by its files, and warns of the way in which it dates its flows.

No check of the fit can find that: the model's routing makes up for the step, with wrong parameters.
"""

import re
from collections.abc import Iterator
from pathlib import Path

from ...engine.errors import on_os_error
from ...engine.findings import OUT_OF_STEP
from ...engine.messages import Message, key_value, shift_by, warn
from ...models.command.model import Program
from ...models.command.text import decoded

_HYDROGRAPHS = ("Hydrographs.csv", "Hydrographs.nc")
_SNAPSHOTS = re.compile(r"^[ \t]*:SnapshotHydrograph", re.M)
# As hours, minutes and seconds, or else in days.
_STEP = re.compile(r"^[ \t]*:TimeStep[ \t,]+(?:(\d\d?):(\d\d):(\d\d)|(\d{0,3}\.\d+|\d{1,3}))", re.M)


def period_ending_warnings(program: Program, folder: Path) -> list[Message]:
    """For a problem that pairs by date, and has moved no dates."""
    file = next((each.file for each in program.outputs if each.file.endswith(_HYDROGRAPHS)), None)
    options = "\n".join(_options(program, folder)) if file else ""
    if not (found := _STEP.search(options)) or _SNAPSHOTS.search(options):
        return []
    hours, minutes, seconds, days = map(float, found.groups("0"))
    step = round(86_400 * days + 3600 * hours + 60 * minutes + seconds)
    return warn(
        OUT_OF_STEP,
        f"Raven stamps each flow in {file} with the end of its step. Observations are usually "
        "stamped with the start, and the simulation is then paired with them one step late.",
        f"Add {shift_by(-step)} to that output; or {key_value('shift', '0d')}, if yours are "
        "stamped with the end too.",
    )


def _options(program: Program, folder: Path) -> Iterator[str]:
    """The text of each .rvi file, be it copied or written from a template."""
    for name, template in program.inputs.items():
        if name.endswith(".rvi"):
            yield "".join(part for part in template.parts if isinstance(part, str))
    for name in program.layout.files.values():
        if name.endswith(".rvi"):
            with on_os_error(f"{name} cannot be read"):
                yield decoded((folder / name).read_bytes())
