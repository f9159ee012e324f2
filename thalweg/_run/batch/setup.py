"""Makes a batch's folder, or extends one that is there."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path

from ... import __version__
from ...engine.errors import InputError, at, on_os_error
from ...engine.text import listed, to_ascii
from ...inputs.files import Files
from ...inputs.problem_file import is_pest
from ...inputs.rows import cells_used, template_of
from ...sessions.batch import BATCH, Asked, Batch, BatchManifest, Place, Source
from ...sessions.files.storage import store
from ...sessions.format import FORMAT
from ...sessions.session import MANIFEST
from ...sessions.store import new_folder
from ..sessions import now
from ..settings import check_budget
from .member import plan_of_member

Rows = Sequence[Mapping[str, str]]
#: Names that Windows keeps for devices.
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.I)


def set_up(
    paths: Sequence[Path], rows: Rows | None, asked: Asked, folder: Path | None, begun_by: str
) -> Batch:
    """A new batch. If the folder holds one, that gains any further members and a larger budget."""
    problems = _sources(paths, rows)
    if folder and (folder / BATCH).exists():
        return _extended(Batch(folder), problems, rows, asked)
    places = _places(problems, rows, [])
    manifest = BatchManifest(
        FORMAT, __version__, now(), listed(list(problems)), asked, problems, places, begun_by
    )
    for problem in problems:
        _refuse_if_all_are_bad(manifest, [place for place in places if place.problem == problem])
    folder = new_folder("batch", folder)
    with on_os_error(f"cannot write the batch {folder}"):
        store(folder / BATCH, manifest, durable=True, indent=True)
    return Batch(folder)


def raise_budget(batch: Batch, budget: int | None) -> None:
    if budget is None or budget == (asked := batch.manifest.asked).budget:
        return
    check_budget(budget)
    if asked.budget and budget < asked.budget:
        raise InputError(f"the budget is {asked.budget:,} already, and can only be raised.")
    _amend(batch, replace(batch.manifest, asked=replace(asked, budget=budget)))


def _amend(batch: Batch, manifest: BatchManifest) -> None:
    with batch.lock:
        store(batch.folder / BATCH, manifest, durable=True, indent=True)
    batch.reload()


def _sources(paths: Sequence[Path], rows: Rows | None) -> dict[str, Source]:
    if not paths:
        raise InputError("no problem file is given.")
    sources: dict[str, Source] = {}
    for path in paths:
        content, home = Files(path.parent).read(path.name), path.parent.absolute()
        with at(path.name):
            template = "" if is_pest(path.name) else template_of(content)
        if rows and not cells_used(template, rows[0]):
            raise InputError(
                f"{path.name} uses no column of the table, so all its members would be the same.",
                f'Write one as in file = "{{{next(iter(rows[0]))}}}.csv".',
            )
        name = home.resolve().name if path.stem in ("problem", "case") else path.stem
        sources[_apart(name, {known.casefold() for known in sources})] = Source(
            path.name, str(home), template
        )
    return sources


def _places(problems: Mapping[str, Source], rows: Rows | None, known: list[Place]) -> list[Place]:
    """Row by row, so that the problems can be compared from the start. Known ones stay in place."""
    places = {(place.name, place.problem): place for place in known}
    taken = {place.folder.casefold() for place in known}
    for row in rows or [{}]:
        for problem, source in problems.items():
            name, cells = next(iter(row.values()), problem), cells_used(source.template, row)
            if (place := places.get((name, problem))) is None:
                parts = ["members", _as_folder(problem), *[_as_folder(name)] * bool(row)]
                place = Place(name, problem, _apart("/".join(parts), taken))
                taken.add(place.folder.casefold())
            places[name, problem] = replace(place, cells=cells)
    return list(places.values())


def _as_folder(name: str) -> str:
    plain = re.sub(r"[^\w.-]", "_", to_ascii(name))[:60].strip(".")
    return f"_{plain}" if not plain or _RESERVED.fullmatch(plain) else plain


def _apart(name: str, taken: Collection[str]) -> str:
    names = (f"{name}-{repeat}" if repeat > 1 else name for repeat in count(1))
    return next(each for each in names if each.casefold() not in taken)


def _refuse_if_all_are_bad(manifest: BatchManifest, places: list[Place]) -> None:
    """The fault is then the problem file's. Without a table, a bad problem is one bad member."""
    errors = []
    for place in places if len(places) > 1 else manifest.places:
        try:
            plan_of_member(manifest.problems[place.problem], place, manifest.asked)
        except InputError as error:
            errors.append(
                error.message.after(f"{manifest.problems[place.problem].file}, for {place.name}: ")
            )
        else:
            return
    raise InputError(errors[0])


def _extended(batch: Batch, problems: dict[str, Source], rows: Rows | None, asked: Asked) -> Batch:
    """What a member that has a session was made from must not change. Flags may be left out."""
    batch.lock.refuse_if_held()
    before = batch.manifest
    differing = [
        name.replace("_", " ")
        for name, value in vars(asked).items()
        if name not in ("cwd", "budget", "fill")
        and value not in (None, {}, vars(before.asked)[name])
    ]
    places = _places(problems, rows, before.places)
    for old, new in zip(before.places, places, strict=False):
        if old.problem in problems and (batch.folder / old.folder / MANIFEST).exists():
            if problems[old.problem].template != before.problems[old.problem].template:
                differing.append(problems[old.problem].file)
            elif old != new:
                differing.append(f"the row {old.name}")
    if differing:
        what = listed(list(dict.fromkeys(differing)))
        raise InputError(
            f"{batch.folder} holds another batch: it differs in {what}.",
            "Choose another folder.",
        )
    raise_budget(batch, asked.budget)
    problems = before.problems | problems
    _amend(
        batch,
        replace(batch.manifest, name=listed(list(problems)), problems=problems, places=places),
    )
    return batch
