"""Finds the programs and scripts that a command names, and points it at the run's own copies.

A script, and whatever is named by a relative path, is copied. An installed program stays where it
is, and is fingerprinted.
"""

import os
import re
import shlex
import shutil
from collections.abc import Sequence
from os.path import lexists
from pathlib import Path, PurePath

from ...engine.errors import InputError
from ...engine.messages import Message, warn
from ...engine.system.programs import search_path
from .bundle import Bundle, is_absolute, is_file, is_folder
from .shell import Place, plain_word, with_words_changed

_SCRIPTS = {".py", ".sh", ".bash", ".r", ".jl", ".pl", ".rb", ".m", ".js", ".awk", ".jar"}
# An option, several lines, or a way up that could lead anywhere.
_NO_PATH = re.compile(r"-|.*\n|[./\\]*$|(\./)*~[^/]")
_OPERATORS = {"<", ">", ">>", "2>", "2>&1", "|", "&&", "||"}


class Commands:
    def __init__(self, bundle: Bundle) -> None:
        self.warnings: list[Message] = []
        self._bundle = bundle

    def from_words(self, words: Sequence[str]) -> list[str]:
        """A command that is run with no shell."""
        if not words or not words[0].strip() or "\0" in "".join(words):
            raise InputError('give the program and its arguments, as in ["python", "run.py"].')
        for word in _OPERATORS.intersection(words):
            remedy = f'Write ["sh", "-c", "{" ".join(words)}"], or call a script.'
            raise InputError(f"'{word}' means nothing without a shell.", remedy)
        program = self._program(words[0], has_shell=False)
        return [program, *(self._argument(w, place == 0) for place, w in enumerate(words[1:]))]

    def from_line(self, line: str) -> list[str]:
        """A PEST command line, which is the shell's to run."""
        if "\0" in line:
            raise InputError("the command holds a NUL character.", "Remove it.")
        whole = plain_word(line)  # PEST lets a whole command stand in quotes
        if whole and not is_file(self._bundle.locate(self._bundle.spelt(whole))):
            line = whole
        return ["/bin/sh", "-c", with_words_changed(line, self._shell_word)]

    def _shell_word(self, word: str, place: Place) -> str:
        if place == 0:
            return self._program(word, has_shell=True)
        if place is None and word.casefold() == "nul":
            return os.devnull
        return self._argument(word, is_first=place == 1)

    def _argument(self, word: str, is_first: bool) -> str:
        bundle = self._bundle
        if _NO_PATH.match(word):
            return word
        name = bundle.spelt(word)
        if bundle.is_exchanged(name):
            return _respelt(word, name)
        if PurePath(name).suffix.lower() in _SCRIPTS or _has_shebang(bundle.locate(name)):
            return self._script(word, name, must_exist=is_first and " " not in word)
        if is_absolute(word):
            if lexists(word) and not word.startswith("/dev/"):
                self.warnings += warn(
                    "shared-file",
                    f"The command names {word}, which all runs share and no session keeps.",
                    "If it is the model's input, put it in the folder and give a relative path.",
                )
            return word
        is_like_a_path = bool(re.search(r"[./\\]", word))
        if is_like_a_path and (is_file(bundle.locate(name)) or is_folder(bundle.locate(name))):
            return _respelt(word, bundle.bring(name))
        return word

    def _script(self, word: str, name: str, must_exist: bool) -> str:
        bundle = self._bundle
        for way in self._ways(name):
            if is_file(bundle.locate(way)) and (brought := bundle.bring_script(way)):
                return _respelt(word, brought)
        if is_file(bundle.original(name)) and is_absolute(name):
            bundle.files.program(word, bundle.original(name))
            return str(bundle.original(name))
        if must_exist:
            bundle.bring(name)  # says that it is not there
        return word

    def _program(self, word: str, has_shell: bool) -> str:
        name = self._bundle.spelt(word)
        if self._bundle.is_exchanged(name):
            return _runnable(name)
        objection = None
        for way in self._ways_to_program(word):
            for path, is_own in self._candidates(way):
                if fault := _why_it_cannot_run(path, has_shell):
                    objection = objection or f"'{word}' {fault}"
                elif is_own and (brought := self._bring_program(way, path)):
                    return _runnable(brought)
                else:
                    self._bundle.files.program(word, path)
                    return way if _is_bare(way) else str(path)
        raise InputError(objection or self._not_found(word, has_shell))

    def _ways(self, name: str) -> list[str]:
        """What a path may mean: from the program's folder, or else from the problem file."""
        return [name] if is_absolute(name) else [name, self._bundle.beside_problem(name)]

    def _ways_to_program(self, word: str) -> list[str]:
        bundle, words = self._bundle, [word]
        if bundle.ignores_case:  # Windows adds these endings, and other systems have none
            stem = re.sub(r"\.exe$", "", word, flags=re.I)
            words += [stem, stem.lower(), f"{stem}.exe", f"{stem}.bat"]
        return [
            way if _is_bare(spelling) else _runnable(way)
            for spelling in words
            for way in self._ways(bundle.spelt(spelling))
        ]

    def _candidates(self, name: str) -> list[tuple[Path, bool]]:
        """The files that go by that name, and whether each is the model's own."""
        bundle, original = self._bundle, self._bundle.original(name)
        is_own = not _is_in_an_environment(original) and (
            not is_absolute(name)
            or (_has_shebang(bundle.locate(name)) and original.parent.name != "bin")
        )
        if _is_bare(name):
            installed = shutil.which(name, path=search_path())
        else:
            installed = str(original) if is_absolute(name) or not is_own else None
        found = [(bundle.locate(name), True)] if is_own else []
        found += [(Path(installed).absolute(), False)] if installed else []
        return [(path, own) for path, own in found if is_file(path)]

    def _bring_program(self, name: str, path: Path) -> str | None:
        return self._bundle.bring_script(name) if _has_shebang(path) else self._bundle.bring(name)

    def _not_found(self, word: str, has_shell: bool) -> str:
        folder = self._bundle.original(".")
        places = f"in {folder} or on PATH" if _is_bare(word) else f"from {folder}"
        remedy = "Install it, or give its path."
        if not has_shell and len(words := word.split()) > 1:
            remedy = "Give each word apart: [{}].".format(", ".join(f'"{w}"' for w in words))
        return f"there is no program '{word}' ({places}). {remedy}"


def _why_it_cannot_run(path: Path, has_shell: bool) -> str | None:
    start, is_executable = _start_of(path), os.access(path, os.X_OK)
    first_line = start.partition(b"\n")[0]
    if start.startswith(b"MZ"):
        return "is a Windows program. Put a build for this system in its place."
    if path.suffix.lower() in (".bat", ".cmd") and (b"\r" in start or not is_executable):
        return "is a Windows batch file. Rewrite it as a shell script, and make that executable."
    if not is_executable:
        return f"is not executable. Run: chmod +x {shlex.quote(str(path))}"
    if first_line.startswith(b"#!"):
        return "has Windows line endings. Convert it." if first_line.endswith(b"\r") else None
    if start and b"\0" not in start and not has_shell:
        return "does not say what runs it. Begin it with a line such as #!/bin/sh."
    return None


def _start_of(path: Path) -> bytes:
    if not is_file(path) or not os.access(path, os.R_OK):
        return b""
    with path.open("rb") as stream:
        return stream.read(256)


def _has_shebang(path: Path) -> bool:
    return _start_of(path).startswith(b"#!")


def _is_in_an_environment(program: Path) -> bool:
    signs = (program.parent.parent / sign for sign in ("pyvenv.cfg", "conda-meta"))
    return program.parent.name == "bin" and any(map(lexists, signs))


def _is_bare(name: str) -> bool:
    return not re.search(r"[/\\]", name)


def _runnable(name: str) -> str:
    return f"./{name}" if _is_bare(name) else name


def _respelt(word: str, name: str) -> str:
    """The word as the user wrote it, if that leads to the same place."""
    return word if os.path.normpath(word) == name else name
