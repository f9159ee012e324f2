"""A line for each session."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...engine.errors import InputError
from ..batch import Batch
from ..files.codec import encode
from ..store import known_folders, opened
from .batch import BatchResult


@dataclass(frozen=True)
class Listed:
    name: str
    #: Its folder.
    session: str
    #: As a result's; or "unreadable".
    status: str
    problem: str | None = None
    created: str | None = None
    criterion: str | None = None
    best: float | None = None
    evaluations: int = 0
    kind: str | None = None

    def as_json(self) -> Any:
        return encode(self)


def listing() -> list[Listed]:
    """All known sessions, newest first."""
    return [_listed(folder) for folder in reversed(known_folders())]


def _of_batch(batch: Batch) -> Listed:
    result, manifest = BatchResult.of(batch), batch.manifest
    facts = manifest.name, manifest.created, result.measure.label, None, result.evaluations
    return Listed(batch.name, str(batch.folder), result.live.status, *facts, "batch")


def _listed(folder: Path) -> Listed:
    try:
        if isinstance(session := opened(folder.resolve(), folder.name), Batch):
            return _of_batch(session)
        live, manifest = session.live(), session.manifest
    except InputError:
        return Listed(folder.name, str(folder.resolve()), "unreadable")
    final = session.final_result(live) if session.kind.searches else None
    return Listed(
        session.name,
        str(session.folder),
        live.status,
        manifest.problem.name,
        manifest.created,
        manifest.problem.criterion if session.kind.searches else "",
        final.value if final else None,
        live.evaluations,
        session.kind.name,
    )
