"""Writes a session to a file, in the form that its extension names."""

from pathlib import Path

import orjson

from ..engine.errors import InputError, suggest
from ..sessions.result import Result
from .evaluations import write_csv


def _write_json(result: Result, path: Path) -> None:
    path.write_bytes(orjson.dumps(result.as_json(), option=orjson.OPT_INDENT_2))


_WRITERS = {".csv": write_csv, ".json": _write_json}


def export(result: Result, path: Path) -> None:
    suffix = path.suffix.lower()
    if suffix not in _WRITERS:
        raise InputError(f"cannot export to '{suffix}' files. {suggest(suffix, _WRITERS)}")
    _WRITERS[suffix](result, path)
