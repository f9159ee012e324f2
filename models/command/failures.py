"""What is said and kept of a failed run."""

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from ...engine.system.programs import Ending
from ...engine.text import printable
from .folders import WorkingFolder

FOLDERS_KEPT = 5
NOTE = "thalweg-failure.txt"
_NUMBERS = re.compile(r"[-+]?\d[\d.]*(?:[de][-+]?\d+)?", re.I)
_MOST_LINES = 8
_MOST_CHARACTERS = 800
_MOST_PARAMETERS = 10


def kind_of_failure(cause: str, ending: Ending) -> str:
    """What runs that fail alike have in common: all but the numbers in what they say."""
    return f"{ending.code} {_NUMBERS.sub('', cause + _end_of(ending.errors or ending.printed))}"


def account_of(cause: str, ending: Ending, values: Mapping[str, float]) -> str:
    """The cause, the end of what the program printed, and the parameters."""
    # Many models report their errors on standard output.
    stream, said = ("error output", _end_of(ending.errors))
    if not said:
        stream, said = ("output", _end_of(ending.printed))
    listed = [f"{name}={value!r}" for name, value in values.items()]
    shown = listed[:_MOST_PARAMETERS] + ["..."] * (len(listed) > _MOST_PARAMETERS)
    heard = f" Its {stream} ends:\n{said}\n" if said else " "
    return f"{cause}{heard}Parameters: {', '.join(shown)}."


def note_on(cause: str, ending: Ending, values: Mapping[str, float]) -> bytes:
    """As `account_of`, but at length."""
    listed = "".join(f"{name} = {value!r}\n" for name, value in values.items())
    return b"%s\n--- the end of its error output\n%s\n--- the end of its output\n%s" % (
        f"{cause}\n\n{listed}".encode(errors="replace"),
        ending.errors,
        ending.printed,
    )


def keep(folder: WorkingFolder, note: bytes, store: Path | None) -> str:
    """Copy what the run wrote, if it is among the first few. Gives a sentence on where it is."""
    if store is None:
        return "Its folder is not kept, as it would be by `thalweg run`."
    with suppress(OSError):  # a full disk, or a cluster's worker that cannot see the session
        store.mkdir(exist_ok=True)
        if (kept := _claim(store)) is None:
            return f"The folders of the first {FOLDERS_KEPT} failed runs are in {store}"
        folder.copy_to(kept, only_changes=True)
        (kept / NOTE).write_bytes(note)
        return f"What it wrote in its folder is kept in {kept}"
    return "Its folder could not be kept."


def _claim(store: Path) -> Path | None:
    """Making a folder is atomic, so the count holds across threads, workers and resumes."""
    for number in range(1, FOLDERS_KEPT + 1):
        with suppress(FileExistsError):
            (store / str(number)).mkdir()
            return store / str(number)
    return None


def _end_of(output: bytes) -> str:
    text = output[-8 * _MOST_CHARACTERS :].decode(errors="replace").replace("\r", "\n")
    lines = [line.rstrip() for line in printable(text).split("\n") if line.strip()]
    end = "\n".join(lines[-_MOST_LINES:])[-_MOST_CHARACTERS:]
    return "\n".join(f"  {line}" for line in end.split("\n")) if end else ""
