"""How to repeat a session's run."""

import json
import math
import os
import shlex
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from ...engine.findings import Cell, Table
from ...engine.race.entries import Entry, entries_for
from ...engine.studies.kinds import PREDICTION
from ...sessions.comparison.tables import exactly
from ...sessions.format import AT_ITS_START, Manifest, Origin
from ...sessions.results.result import Result


class Recipe(NamedTuple):
    when: str
    command: str


def recipes(result: Result) -> list[Recipe]:
    """Ways to repeat the run. The first gives the same evaluations even if files have changed."""
    manifest, budget = result.session.manifest, result.live.budget
    if manifest.call:
        return [Recipe("In Python:", manifest.call.text), *_additions(result)]
    if (origin := manifest.origin) is None:
        call = _call(manifest, None if result.live.open_ended else budget)
        return [Recipe("In Python, with your function f:", call)]
    if result.session.kind == PREDICTION:  # its parameters come from another session
        return [Recipe("In the folder where it began:", _as_typed(manifest))]
    found = [_from_problem_file(result, origin)]
    if manifest.command:
        first = manifest.budget, manifest.open_ended
        raised = [f"--budget={budget}"] if (budget, result.live.open_ended) != first else []
        typed = _as_typed(manifest, raised)
        found.append(Recipe("Or from the original files, in the folder where it began:", typed))
    return found + _additions(result)


def _as_typed(manifest: Manifest, more: Sequence[str] = ()) -> str:
    taken = _uses_of("--session", manifest.command)  # the same folder would be refused
    return _command([*(word for at, word in enumerate(manifest.command) if at not in taken), *more])


def _additions(result: Result) -> list[Recipe]:
    found = []
    for entry in {entry.name: entry for entry in result.session.entries() if entry.added}.values():
        words = ["add", "--method", _method_of(entry), *_option_flags(entry)]
        when = ", which repeats it only if the best run is then the same" if entry.start else ""
        words += ["--from-best"] * bool(entry.start)
        found.append(Recipe(f"Then enter {entry.name}{when}:", _command(words)))
    return found


def _method_of(entry: Entry) -> str:
    return str(Path(entry.folder, entry.method)) if entry.folder else entry.method


def _option_flags(entry: Entry, prefix: str = "") -> list[str]:
    pairs = (f"{prefix}{key}={json.dumps(value)}" for key, value in entry.options.items())
    return [word for pair in pairs for word in ("--option", pair)]


def setup_table(result: Result) -> Table:
    """All that was asked for, so that a reader without the session can set it up again."""
    manifest = result.session.manifest
    problem = manifest.problem
    rows: list[list[Cell]] = [[f"model {key}", value] for key, value in problem.model.items()]
    of = f" of the {problem.transform}" if problem.transform else ""
    sense = "maximised" if problem.maximize else "minimised"
    rows.append(["criterion", f"{problem.criterion}{of}, {sense}"])
    rows += [["constraint", constraint] for constraint in problem.constraints]
    rows.append(["racers", ", ".join(map(_with_options, _racers(manifest)))])
    at_most = "at most " * result.live.open_ended
    rows.append(["budget", f"{at_most}{result.live.budget:,} evaluations for each racer"])
    last_seed = f" to {manifest.seed + manifest.trials - 1}" if manifest.trials > 1 else ""
    rows.append(["seeds" if last_seed else "seed", f"{manifest.seed}{last_seed}"])
    if manifest.target is not None:
        rows.append(["target", exactly(manifest.target)])
    if manifest.started_from:
        earlier = "start_from" if manifest.call else f"the session {manifest.started_from}"
        rows.append(["start", f"from {earlier}"])
    rows.append(["begun", f"{manifest.created.replace('T', ' ')}, by Thalweg {manifest.version}"])
    if result.session.is_kept:
        rows.append(["session", str(result.session.folder)])
    return Table("Set-up", ["", ""], rows)


def _from_problem_file(result: Result, origin: Origin) -> Recipe:
    manifest = result.session.manifest
    racers = list({e.name: e for e in result.session.entries() if not e.added}.values())
    when, home = "From the session's own copies of the inputs:", result.session.folder / origin.home
    if origin.left_in_place:
        when, home = "From the original files, too large to copy:", Path(origin.original_home)
    words = ["run", str(home / origin.source)]
    if result.session.kind.is_study:
        return Recipe(when, _command([result.session.kind.name, words[1], *_study_flags(result)]))
    # Only a problem file can give racers names, and then it does so again.
    methods = [_method_of(entry) for entry in racers]
    if [entry.name for entry in racers] == [entry.name for entry in entries_for(methods)]:
        words += ["--method", ",".join(methods)]
    words += [word for entry in racers for word in _option_flags(entry, f"{entry.name}.")]
    words += [f"--bounds={name}={low!r}:{high!r}" for name, (low, high) in manifest.bounds.items()]
    words += ["--budget", str(result.live.budget)] * (not result.live.open_ended)
    words += ["--seed", str(manifest.seed)]
    overridden = not manifest.command or _uses_of("--trials", manifest.command)
    if manifest.trials > 1 or overridden:
        words += ["--trials", str(manifest.trials)]
    if manifest.target is not None:
        words.append(f"--target={exactly(manifest.target)}")
    if manifest.started_from:
        words += ["--from", f"{result.session.folder}{AT_ITS_START}"]
    return Recipe(when, _command(words))


def _study_flags(result: Result) -> list[str]:
    manifest = result.session.manifest
    entry = manifest.entries[0]
    flags = ["--method", entry.method]
    for key, value in entry.options.items():
        if key == "criteria":
            flags += ["--criteria", ",".join(value)]
        elif key == "groups":
            flags += ["--groups"] * value
        else:
            flags += ["--option", f"{key}={value}"]
    flags += ["--from", f"{result.session.folder}{AT_ITS_START}"] * bool(manifest.started_from)
    return [*flags, f"--budget={result.live.budget}", f"--seed={manifest.seed}"]


def _racers(manifest: Manifest) -> list[Entry]:
    return list({entry.name: entry for entry in manifest.entries}.values())


def _with_options(entry: Entry) -> str:
    details = [entry.method] * (entry.name != entry.method)
    details += [f"{key} = {value}" for key, value in entry.options.items()]
    details += [f"widened to {width} from iteration {since}" for since, width in entry.widths]
    details += ["added later"] * entry.added + ["from the best"] * bool(entry.start)
    return f"{entry.name} ({', '.join(details)})" if details else entry.name


def _uses_of(name: str, command: Sequence[str]) -> list[int]:
    """The places of a flag and of its values."""
    pairs = enumerate(pairwise(["", *command]))
    return [place for place, (before, word) in pairs if name in (before, word.partition("=")[0])]


def _call(manifest: Manifest, budget: int | None) -> str:
    parameters, racers = manifest.problem.parameters, _racers(manifest)
    bounds = [tuple(b if math.isfinite(b) else None for b in (p.low, p.high)) for p in parameters]
    starts = [parameter.start for parameter in parameters]
    arguments = {
        "bounds": bounds if any(pair != (None, None) for pair in bounds) else None,
        "x0": None if None in starts else starts,
        "method": [entry.method for entry in racers] if racers[1:] else racers[0].method,
        "options": {key: v for entry in racers for key, v in entry.options.items()} or None,
        "budget": budget,
        "seed": manifest.seed,
        "target": manifest.target,
    }
    given = ", ".join(f"{key}={value!r}" for key, value in arguments.items() if value is not None)
    return f"thalweg.minimize(f, {given})"


def _command(words: Sequence[str]) -> str:
    return " ".join(map(_quoted, ["thalweg", *words]))


def _quoted(word: str) -> str:
    """No report can hold a control character, so it is written as bash and zsh escape it."""
    if word.isprintable():
        return shlex.quote(word)
    raw = os.fsencode(word)
    plain = (chr(b) if 32 <= b < 127 and b not in b"\\'" else f"\\x{b:02x}" for b in raw)
    return f"$'{''.join(plain)}'"
