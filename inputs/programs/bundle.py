"""The files that a program needs, and where each goes in a working folder.

A working folder mirrors the places that the files had when the session began, so that relative
paths hold. The files themselves come from wherever `Files` finds them now.
"""

import os
import re
import sys
from pathlib import Path, PureWindowsPath

from ...engine.errors import InputError
from ...models.command.folders import Contents
from ...models.command.outputs import in_any_case
from ..files import Files, is_small, members_within

# Unlike Path's own, these never raise, whatever the name.
is_file, is_folder = os.path.isfile, os.path.isdir


def is_absolute(name: str) -> bool:
    return name.startswith(("/", "~"))


class Bundle:
    """Unless said otherwise, a name is relative to the program's folder, or absolute."""

    def __init__(self, files: Files, folder: str, ignores_case: bool = False) -> None:
        self.files = files
        self.ignores_case = ignores_case
        self._name = _portable(folder)
        #: Where the program's folder is now.
        self.folder = files.folder(self._name)
        self._home = files.original_home
        self._origin = self._original(self._name)
        #: Each file and folder by its original path, with where it is now.
        self._members: dict[Path, Path] = {}
        self._exchanged: set[Path] = set()
        self._input_folders: set[Path] = set()
        self.keep(self._name)

    def spelt(self, name: str) -> str:
        """With forward slashes, relative if it is within the folder, and in its case on disk."""
        name = _portable(name)
        if is_absolute(name):
            path = self._original(name)
            for way in (path, Path(os.path.realpath(path.parent), path.name)):
                if way.is_relative_to(self._origin):
                    return self.spelt(str(way.relative_to(self._origin)))
            return name
        return in_any_case(self.folder, name) if self.ignores_case else name

    def read(self, name: str) -> bytes:
        """A template or an instruction file: beside the problem file, or else in the folder."""
        name = self.spelt(name)
        beside = not is_absolute(name) and is_file(self.files.locate(name))
        return self.files.read(name if beside else self._from_home(name))

    def exchange(self, name: str, is_input: bool) -> str:
        """Note a file that we write, or read back. No copy of it will be there before a run."""
        local = self._without_folder(self.spelt(name))
        if is_absolute(local) or PureWindowsPath(local).drive:
            raise InputError(
                f"'{name}' is one place for all runs, but each has its own copy of the folder.",
                "Give a relative path, here and to the program.",
            )
        is_in_a_file = any(is_file(self.locate(str(folder))) for folder in Path(local).parents)
        if "\0" in local or is_folder(self.locate(local)) or is_in_a_file:
            raise InputError(f"{name!r} is not a name for a file.", "Give the file's own.")
        if local.startswith("../"):
            levels = Path(local).parts.count("..")
            self.keep(self._from_home(str(Path(*Path(local).parent.parts[: levels + 1]))))
        self._exchanged.add(self._key(self.original(local)))
        if is_input:
            self._input_folders.add(self.original(local).parent)
        return local

    def is_exchanged(self, name: str) -> bool:
        return self._key(self.original(name)) in self._exchanged

    def holds(self, name: str) -> bool:
        return self.original(name) in self._members

    def locate(self, name: str) -> Path:
        return self.files.locate(self._from_home(name))

    def original(self, name: str) -> Path:
        return self._original(self._from_home(name))

    def beside_problem(self, name: str) -> str:
        """A name that is relative to the problem file, made relative to the folder."""
        return os.path.relpath(self._original(name), self._origin)

    def keep(self, name: str) -> None:
        """Add a file or a folder, by its path from the problem file."""
        name = _portable(name)
        whole = is_folder(self.files.locate(name))
        path = self.files.folder(name) if whole else self.files.file(name)
        members = members_within(path, sys.maxsize, sys.maxsize) if whole else None
        original = self._original(name)
        for member in (path, *(members or ())):
            self._members.setdefault(original / member.relative_to(path), member)

    def bring(self, name: str) -> str:
        """Add a file or a folder. Gives its path from where the program runs."""
        if not self.holds(name):
            self.keep(self._from_home(name))
        return os.path.relpath(self.original(name), self._origin)

    def bring_script(self, name: str) -> str | None:
        """As `bring`, with what it may import. None if it is better left where it is."""
        if not self.holds(name):
            folder, path = os.path.normpath(Path(name).parent), self.locate(name)
            if is_small(path.parent) and self.original(folder) != Path.home():
                self.bring(folder)
            elif is_absolute(name):
                return None
            elif path.suffix:
                for sibling in filter(is_file, path.parent.glob(f"*{path.suffix}")):
                    self.bring(f"{folder}/{sibling.name}")
        return self.bring(name)

    def layout(self) -> Contents:
        regular = {original: path.is_file() for original, path in self._members.items()}
        files = [o for o in self._members if regular[o] and self._key(o) not in self._exchanged]
        folders = {o.parent if regular[o] else o for o in self._members} | self._input_folders
        top = Path(os.path.commonpath(list(folders)))
        places = {folder.relative_to(top) for folder in folders}
        source = os.path.realpath(self.folder)
        return Contents(
            str(self._origin.relative_to(top)),
            frozenset(str(way) for place in places for way in (place, *place.parents)) - {"."},
            {str(o.relative_to(top)): self._source_of(self._members[o], source) for o in files},
            sum(self._members[original].stat().st_size for original in files),
        )

    def _source_of(self, path: Path, real_folder: str) -> str:
        if path.is_relative_to(self.folder) and ".." not in path.parts[len(self.folder.parts) :]:
            return str(path.relative_to(self.folder))
        return os.path.relpath(os.path.realpath(path), real_folder)

    def _without_folder(self, name: str) -> str:
        """A path from the problem file into the folder is understood too."""
        if self._name != "." and Path(name).is_relative_to(self._name):
            return name if self.holds(self._name) else str(Path(name).relative_to(self._name))
        return name

    def _from_home(self, name: str) -> str:
        return name if name.startswith("~") else os.path.normpath(Path(self._name, name))

    def _original(self, name_from_home: str) -> Path:
        return Path(os.path.normpath(self._home / os.path.expanduser(name_from_home)))  # noqa: PTH111

    def _key(self, original: Path) -> Path:
        return Path(str(original).casefold()) if self.ignores_case else original


def _portable(name: str) -> str:
    portable = os.path.normpath(name.replace("\\", "/"))
    if re.match(r"~[^/]", portable):
        raise InputError(f"{name!r} begins with '~', but not with '~/'.", "Give its full path.")
    return portable
