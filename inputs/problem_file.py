"""Reads a problem file, section by section. None of the user's code is run."""

from pathlib import Path, PurePath
from typing import Any

from ..engine.entries import Entry
from ..engine.errors import InputError, suggest
from ..engine.methods.registry import METHODS, method_named
from .data import Data, DataSection
from .files import Files
from .kinds import KINDS, Request, build_model
from .objective import ObjectiveSection, build_problem
from .parameters import read_parameters
from .plan import Plan, RunSection
from .sections import Section, at, read_section
from .toml import parse_toml


class Document(Section):
    name: str | None = None
    model: dict[str, Any]
    data: dict[str, Any] | None = None
    parameters: dict[str, Any] = {}
    objective: dict[str, Any] = {}
    run: dict[str, Any] = {}
    racers: list[dict[str, Any]] = []


def read_problem_file(path: Path) -> Plan:
    return read_plan(path.name, Files(path.parent))


def read_plan(source: str, files: Files) -> Plan:
    content = files.read(source)
    with at(source):
        return _plan(read_section(Document, parse_toml(content), ""), source, files)


def _plan(document: Document, source: str, files: Files) -> Plan:
    run = read_section(RunSection, document.run, "run")
    racers = _racers(document.racers)
    objective = read_section(ObjectiveSection, document.objective, "objective")
    keys = dict(document.model)
    kind = keys.pop("kind", None)
    if not isinstance(kind, str):
        raise InputError(f"model.kind is missing. {suggest('', KINDS)}")
    data = None
    if document.data is not None:
        data = Data(read_section(DataSection, document.data, "data"), files)
    built = build_model(Request(kind, keys, read_parameters(document.parameters), data, files))
    stem = PurePath(source).stem
    name = document.name or (files.home.name if stem == "problem" else stem)
    return Plan(
        source,
        files,
        {key: str(value) for key, value in document.model.items()},
        build_problem(name, built, objective),
        racers=racers,
        run=run,
        understood=(data.understood() if data else []) + built.understood,
        warnings=(data.warnings if data else []) + built.warnings,
    )


def _racers(tables: list[dict[str, Any]]) -> list[Entry]:
    entries: list[Entry] = []
    for place, table in enumerate(tables, 1):
        options = dict(table)
        method = options.pop("method", None)
        with at(f"[[racers]] number {place}"):
            if not isinstance(method, str):
                raise InputError(f"the key 'method' is missing. {suggest('', METHODS)}")
            method_named(method)
            taken = {entry.name for entry in entries}
            numbered = (f"{method}-{repeat}" for repeat in range(2, len(tables) + 2))
            name = options.pop("name", next(n for n in (method, *numbered) if n not in taken))
            if not isinstance(name, str) or not name.strip():
                raise InputError(f"name must be text in quotes, not {name!r:.60}.")
            if name in taken:
                raise InputError(f"another racer is already named '{name}'. Rename one.")
        entries.append(Entry(name, method, options))
    return entries
