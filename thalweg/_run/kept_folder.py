"""`simulate --keep`: an outside program's folder, as its run left it."""

import os
from pathlib import Path

from ..engine.errors import InputError, RaceError
from ..engine.messages import flag
from ..engine.problem.model import Model
from ..models.command.folders import WorkingFolder
from ..models.command.model import CommandModel


def keep_after_run(model: Model, target: Path) -> Path:
    """Gives the place within `target` where the program will have run."""
    if not isinstance(model, CommandModel):
        raise InputError(f"{flag('keep')}: only an outside program has a folder to keep.")
    place = target.absolute()
    try:
        if os.path.lexists(place) and (not place.is_dir() or any(place.iterdir())):
            raise InputError(
                f"{flag('keep')}: {target} is there already.", "Name a new or empty folder."
            )
        place.mkdir(parents=True, exist_ok=True)  # now, and not after a long run
    except OSError as error:
        raise InputError(f"{flag('keep')}: cannot make {target}: {error.strerror}.") from None

    def copy(folder: WorkingFolder) -> None:
        try:
            folder.copy_to(place, only_changes=False)
        except OSError as error:
            raise RaceError(
                f"{flag('keep')}: cannot write {target}: {error.strerror or error}."
            ) from None

    model.after_run, model.kept_in = copy, target
    return target / model.program.layout.start
