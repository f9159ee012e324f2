"""Where sessions are kept, and how they are named and found."""

import os
import re
import time
import unicodedata
from contextlib import suppress
from itertools import count
from pathlib import Path

from ..engine.errors import InputError, on_os_error, suggest
from ..engine.messages import either
from ..engine.system.lock import Lock
from .batch import BATCH, Batch
from .session import CALIBRATED, INPUTS, MANIFEST, OPTIMISERS, Session, home

_DRAFTS = f".{MANIFEST}", f".{BATCH}", f".{CALIBRATED}"


def new_folder(problem_name: str, chosen: Path | None) -> Path:
    """An empty folder: the one chosen, or one under the home, named for the problem and time."""
    remedy = f"Choose another place with {either('--session DIR or $THALWEG_HOME', 'session')}."
    with on_os_error(f"cannot make a session in {chosen or home()}", remedy):
        if chosen is not None:
            return _emptied(chosen.absolute())
        (home() / "sessions").mkdir(parents=True, exist_ok=True)
        plain = unicodedata.normalize("NFKD", problem_name).encode("ascii", "ignore").decode()
        slug = "-".join(re.findall("[a-z0-9]+", plain.lower()))[:32].strip("-") or "run"
        stem = f"{slug}-{time.strftime('%Y%m%d-%H%M%S')}"
        for repeat in count(1):
            folder = home() / "sessions" / (stem if repeat == 1 else f"{stem}-{repeat}")
            with suppress(FileExistsError):
                folder.mkdir()
                break
    return folder


def _emptied(folder: Path) -> Path:
    if _is_stored(folder):
        remedy = f"Go on with `thalweg resume {folder}`, or choose another folder."
        raise InputError(f"{folder} already holds a session.", remedy)
    folder.mkdir(parents=True, exist_ok=True)
    # The lock comes first, so these are what a start that was killed may have left.
    names = {path.name for path in folder.iterdir() if not path.name.startswith(_DRAFTS)}
    if names and not ("lock" in names and names <= {"lock", INPUTS, OPTIMISERS, CALIBRATED}):
        raise InputError(f"{folder} is not empty.", "Choose a new folder for the session.")
    return folder


def remember(folder: Path) -> None:
    """Link a session that is kept elsewhere into the home, so that `list` shows it."""
    shelf = home() / "sessions"
    with suppress(OSError):
        if folder.parent == shelf or folder.resolve() in map(Path.resolve, known_folders()):
            return
        shelf.mkdir(parents=True, exist_ok=True)
        for repeat in count(1):
            link = shelf / (folder.name if repeat == 1 else f"{folder.name}-{repeat}")
            if not link.exists():
                link.unlink(missing_ok=True)  # its session has gone
                link.symlink_to(folder.absolute())
                return


def known_folders() -> list[Path]:
    """In the order in which they were last started or resumed. Their names are the sessions'."""
    folders = filter(_is_stored, (home() / "sessions").glob("*"))
    return sorted(folders, key=lambda folder: (Lock(folder).last_taken(), folder))


def _is_stored(folder: Path) -> bool:
    return any(os.path.exists(folder / name) for name in (MANIFEST, BATCH))  # noqa: PTH110


def opened(folder: Path, name: str | None = None) -> Session | Batch:
    return Batch(folder, name) if (folder / BATCH).exists() else Session(folder, name)


def find_session(wanted: str | None) -> Session:
    """As `find`, for what only a single session can do."""
    return single(find(wanted))


def single(found: Session | Batch) -> Session:
    if isinstance(found, Batch):
        remedy = f"Name one of its members, as {found.folder / found.manifest.places[0].folder}"
        raise InputError(f"{found.name} is a batch, and no single session.", remedy)
    return found


def find(wanted: str | None) -> Session | Batch:
    """The session or batch with this path or name. With neither, the latest."""
    if wanted is not None and _is_stored(Path(wanted)):
        return opened(Path(wanted))
    known = {folder.name: folder for folder in known_folders()}
    if wanted is None:
        if not known:
            raise InputError("there are no sessions yet.", "Start one with `thalweg demo`.")
        wanted = list(known)[-1]
    if wanted in known:
        return opened(known[wanted].resolve(), wanted)
    if os.path.exists(wanted):  # noqa: PTH110 - never raises, whatever the name
        raise InputError(f"{wanted} is not a session: that is a folder with a {MANIFEST}.")
    raise InputError(f"there is no session '{wanted}'.", suggest(wanted, reversed(known)))
