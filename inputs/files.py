"""Finds the files that a problem names, and copies them into a session.

The copies keep their layout, so that relative paths hold within a session as they did outside.
"""

import hashlib
import os
import shutil
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path, PurePath
from typing import Any, Protocol

from ..engine.errors import InputError, did_you_mean, on_os_error
from ..engine.exports import is_report

#: Of the rules by which files are read. Raise it when a file that was read before gets another
#: meaning, and keep the old one for the sessions that began with it.
EDITION = 3
_MOST_BYTES_COPIED = 1 << 30
_MOST_FILES_COPIED = 20_000
_SMALL_FOLDER = (500, 20 << 20)  # files, bytes
_MOST_BYTES_HASHED = 1 << 27
_CLUTTER = {".git", ".hg", ".svn", "__pycache__", "node_modules", ".ipynb_checkpoints"}
_SECRETS = {".ssh", ".gnupg", ".aws", ".netrc", ".env"}  # sessions get handed to colleagues
_SIGNS_OF_NO_INPUT = ("session.json", "pyvenv.cfg", "conda-meta", "CACHEDIR.TAG")


class Extract(Protocol):
    """The part of a table that is in use, which a session keeps in place of the whole."""

    def text(self) -> str: ...


class Files:
    """Names are as the user wrote them: relative to `home`, or absolute.

    In a session, `root` is the folder of copies, `left_in_place` gives the path of each folder
    that was too large to copy, and `original_home` tells what an absolute path once meant.
    """

    def __init__(
        self,
        home: Path,
        root: Path | None = None,
        left_in_place: Mapping[str, str] | None = None,
        original_home: Path | None = None,
        edition: int = EDITION,
        function: Callable[..., Any] | None = None,
    ) -> None:
        self.edition = edition
        self.home = home.absolute()
        self.original_home = original_home or home.resolve()
        self.left_in_place = dict(left_in_place or {})
        #: Those asked for by name, without what is in the folders.
        self.named_files: list[Path] = []
        self.named_folders: list[Path] = []
        #: What the problem uses but a session cannot hold, each with the path to fingerprint.
        self.uncopied: dict[str, Path] = {}
        #: Those that exist only in the session.
        self.written: dict[str, bytes] = {}
        #: By the name of each one's file in a session, with the name of the table that it is from.
        self.extracts: dict[str, tuple[str, Extract]] = {}
        #: A Python model that was given as a function, and so is in no file.
        self.function = function
        #: Likewise, the criteria that were, by what stands for each in the problem file.
        self.criteria: dict[str, Callable[..., Any]] = {}
        #: Whether reading may import a criterion's file. Looking at a session must not.
        self.runs_code = True
        self._root = root
        self._used: dict[str, Path] = {}

    def locate(self, name: str) -> Path:
        """Where that would be. Only `file` and `folder` check that it is, and keep it."""
        name = _portable(name)
        for folder, path in self.left_in_place.items():
            within = PurePath(os.path.relpath(self.home / name, self.home / folder))
            if within.parts[:1] != ("..",):
                return Path(path, within)
        if self._root is None:
            return self.home / os.path.expanduser(name)  # noqa: PTH111 - never raises
        return _place_of_copy(name, self._root, self.home)

    def has_copy(self, name: str) -> bool:
        return self._root is not None and os.path.isfile(self.locate(name))  # noqa: PTH113

    def file(self, name: str, keep: bool = True) -> Path:
        path = self.locate(name)
        if not os.path.isfile(path):  # noqa: PTH113 - never raises, whatever the name
            raise InputError(_not_found("file", name, path))
        if keep:
            self._used[_portable(name)] = path
        self.named_files.append(path)
        return path

    def folder(self, name: str) -> Path:
        """A folder with all that is in it. A very large one is fingerprinted, not copied."""
        path, name = self.locate(name), _portable(name)
        if not os.path.isdir(path):  # noqa: PTH112
            raise InputError(_not_found("folder", name, path))
        self.named_folders.append(path)
        members = members_within(path, _MOST_FILES_COPIED, _MOST_BYTES_COPIED)
        if name in self.left_in_place or (members is None and self._root is None):
            self.left_in_place[name] = str(path)
            self.uncopied[f"the folder {name}"] = path
        else:
            self._used[name] = path
            self._used |= {str(PurePath(name, m.relative_to(path))): m for m in members or ()}
        return path

    def program(self, name: str, path: Path) -> None:
        """Note an installed program, which is fingerprinted."""
        self.uncopied[f"the program {name}"] = path

    def write(self, name: str, text: str) -> None:
        """Add a file that exists only in the session, such as the problem file of a `fit`."""
        self.written[name] = text.encode(errors="replace")

    def read(self, name: str) -> bytes:
        if name in self.written:
            return self.written[name]
        with on_os_error(f"{name} cannot be read"):
            return self.file(name).read_bytes()

    def copy_to(self, root: Path) -> Path:
        """Copy all that was used. Gives the copy of `home`."""
        extracts = {
            _portable(name): extract
            for name, (whole, extract) in self.extracts.items()
            if _portable(whole) not in self._used  # as it is in a program's folder
        }
        names = [*self._used, *extracts]
        levels = max((PurePath(name).parts.count("..") for name in names), default=0)
        above = ["up"] * levels + list(self.home.resolve().parts[1:])
        home = root.joinpath(*above[len(above) - levels :])
        home.mkdir(parents=True, exist_ok=True)
        for name, source in self._used.items():
            copy = _place_of_copy(name, root, home)
            (copy if source.is_dir() else copy.parent).mkdir(parents=True, exist_ok=True)
            if not source.is_dir():
                shutil.copyfile(source, copy)
                copy.chmod(source.stat().st_mode & 0o777 | 0o600)
        for name in self.written.keys() - {whole for whole, _ in self.extracts.values()}:
            (home / name).write_bytes(self.written[name])
        for name, extract in extracts.items():
            copy = _place_of_copy(name, root, home)
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(extract.text().encode(errors="replace"))
        return home

    def fingerprints(self) -> dict[str, str]:
        return {what: _fingerprint(path) for what, path in self.uncopied.items()}


def is_small(folder: Path) -> bool:
    """Whether a script's folder may be kept whole, without asking what the script needs."""
    return members_within(folder, *_SMALL_FOLDER) is not None


def members_within(folder: Path, most_files: int, most_bytes: int) -> list[Path] | None:
    """The files and folders in a folder; None if they are more than the limits allow."""
    members, size = [], 0
    for member in _members(folder):
        members.append(member)
        size += member.stat().st_size
        if len(members) > most_files or size > most_bytes:
            return None
    return members


def _members(folder: Path, above: tuple[Path, ...] = ()) -> Iterator[Path]:
    above = (*above, folder.resolve())
    for member in sorted(folder.iterdir()):
        if member.name in _CLUTTER | _SECRETS or not os.access(member, os.R_OK):
            continue
        if member.is_file():
            if not is_report(member):
                yield member
        elif member.is_dir() and member.resolve() not in above and _may_be_input(member):
            yield member
            yield from _members(member, above)


def _may_be_input(folder: Path) -> bool:
    return not any(os.path.lexists(folder / sign) for sign in _SIGNS_OF_NO_INPUT)


def _fingerprint(path: Path) -> str:
    """By content, so that it holds on another machine; of a huge file, its start and its size."""
    digest = hashlib.sha256()
    for member in _members(path) if path.is_dir() else [path]:
        if member.is_file():
            digest.update(os.fsencode(f"{member.relative_to(path)} {member.stat().st_size}"))
            with member.open("rb") as stream:
                digest.update(stream.read(_MOST_BYTES_HASHED))
    return digest.hexdigest()


def _portable(name: str) -> str:
    """Problem files written on Windows have backslashes."""
    return os.path.normpath(name.replace("\\", "/"))


def _place_of_copy(name: str, root: Path, home: Path) -> Path:
    if name.startswith(("/", "~")):
        return root / "absolute" / name.lstrip("/")
    return Path(os.path.normpath(home / name))


def _not_found(kind: str, name: str, path: Path) -> str:
    try:
        if path.exists():
            return f"'{name}' is not a {kind}."
        hint = did_you_mean(path.name, sorted(p.name for p in path.parent.iterdir()))
    except (OSError, ValueError):
        hint = ""
    return f"there is no {kind} '{name}' (looked for {path}). {hint}".rstrip()
