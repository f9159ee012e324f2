"""Writes a session to a file, in the form that its extension names."""

import math
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import orjson

from ..engine.errors import InputError, on_os_error, suggest
from ..engine.exports import is_export, is_report
from ..engine.registry import Registry
from ..engine.text import to_ascii
from ..sessions.batch import BATCH
from ..sessions.files.codec import encode
from ..sessions.results.result import Result, result_of
from ..sessions.session import MANIFEST, Session
from .content.repeat import recipes
from .tables.arrays import table_of, write_table

if TYPE_CHECKING:
    from .content.outline import Report

#: Gives what the user should be told about the file, if anything.
Writer = Callable[[Result, Path], list[str] | None]

_WRITERS: Registry[Writer] = Registry(__package__, "cannot export to '{}' files.", {
    ".csv": "tables.evaluations:write_csv",
    ".json": "export:_write_json",
    ".txt": "formats.text:write_text",
    ".xlsx": "formats.excel:write_workbook",
    ".docx": "formats.word:write_document",
    ".html": "formats.html:write_page",
    ".par": "formats.pest:write_parameters",
    ".rei": "formats.pest:write_residuals",
})  # fmt: skip
# Within a session's folder: its subfolders, and the files of its own that an export could match.
_KEPT_BY_A_SESSION = re.compile(
    r"(inputs|racers|members|failed-runs)/.*|[^/]*\.json|log\.txt", re.I | re.S
)


def export(session: Session, path: Path, table: str | None = None) -> list[str]:
    """Write the whole file or none of it. Gives what the user should be told."""
    suffix, target = suffix_of(path, table), check_place(session, path)
    write = _WRITERS.named(suffix)
    with whole_file(path, target) as draft:
        result, remarks = result_of(session, math.inf), []
        if table in (None, "evaluations"):  # a row at a time, since there may be millions
            remarks = write(result, draft) or []
        else:
            write_table(table_of(result, str(table)), draft)
    damage = [message for message in result.messages if message.code == "damaged"]
    return [f"Warning: {line} Its evaluations are left out." for line in damage] + remarks


@contextmanager
def whole_file(path: Path, target: Path) -> Iterator[Path]:
    """Gives a draft, which then takes the place of the `target`: the real one of that path."""
    with (
        on_os_error(f"cannot write {path}"),
        TemporaryDirectory(prefix=".thalweg-", dir=target.parent) as folder,
    ):
        yield (draft := Path(folder, "draft"))
        draft.replace(target)


def export_figures(session: Session, folder: Path) -> list[Path]:
    from .content.outline import report_of

    return write_figures(report_of(result_of(session)), folder, session)


def write_figures(report: "Report", folder: Path, session: Session | None) -> list[Path]:
    """Write each figure of the report as an SVG file. Gives the files."""
    from .content.outline import figures_in
    from .formats.svg import document

    if not (figures := figures_in(report.chapters)):
        raise InputError("there are no figures yet.", "Let it run further.")
    written = []
    with on_os_error(f"cannot write to {folder}"):
        folder.mkdir(exist_ok=True)
        for number, figure in enumerate(figures, 1):
            words = re.findall("[a-z0-9]+", to_ascii(figure.title).lower())
            written.append(folder / f"{number:02}-{'-'.join(words)}.svg")
            check_place(session, written[-1]).write_text(document(figure), encoding="utf-8")
    return written


def suffix_of(path: Path, table: str | None) -> str:
    if table is not None and path.suffix.lower() != ".csv":
        raise InputError("a table is written as CSV.", f"End '{path}' in .csv.")
    if not (suffix := path.suffix.lower()):
        remedy = f"Name a file such as report.html. {suggest('', _WRITERS)}"
        raise InputError(f"'{path}' has no extension to tell the form.", remedy)
    return {".htm": ".html", ".res": ".rei"}.get(suffix, suffix)


def check_place(session: Session | None, path: Path) -> Path:
    """Refuse a file that may not be written over. Gives its real path."""
    target = Path(os.path.realpath(path))
    if not os.path.isdir(target.parent):  # noqa: PTH112 - never raises
        raise InputError(
            f"cannot write {path}: there is no folder {target.parent}.", "Make it first."
        )
    if (exists := os.path.exists(target)) and not target.is_file():  # noqa: PTH110
        raise InputError(f"{path} is not a plain file.", "Choose another name.")
    for folder in target.parents:
        within = target.relative_to(folder).as_posix()
        if _KEPT_BY_A_SESSION.fullmatch(within) and _is_session(folder):
            raise InputError(f"{path} is among a session's own files.", "Export to another folder.")
    if session and exists and _is_input(session, target):
        raise InputError(f"{path} is one of this problem's inputs.", "Choose another name.")
    return target


def _is_session(folder: Path) -> bool:
    """Whether it is a session's folder. An export may be called session.json too."""
    return any((folder / name).is_file() for name in (MANIFEST, BATCH)) and any(
        (folder / sign).exists() for sign in ("lock", "racers", "inputs")
    )


def _is_input(session: Session, target: Path) -> bool:
    """A model may read any file in its folder, but we know an earlier export for what it is."""
    if (origin := session.manifest.origin) is None:
        return False
    if str(target) in (origin.named or ()):
        return True
    if is_report(target) or (origin.named is not None and is_export(target)):
        return False
    relative = os.path.relpath(target, os.path.realpath(origin.original_home))
    copies = (
        Path(os.path.normpath(session.folder / origin.home / relative)),
        session.inputs.joinpath("absolute", *target.parts[1:]),
    )
    return any(copy.is_relative_to(session.inputs) and copy.is_file() for copy in copies)


def _write_json(result: Result, path: Path) -> None:
    write_json(result.as_json(), recipes(result)[0].command, path)


def write_json(result: dict[str, Any], repeat: str, path: Path) -> None:
    plain = result | {"repeat": encode(repeat)}
    path.write_bytes(orjson.dumps(plain, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE))
