"""A batch's folder: ordinary sessions, and a line on each, so that none need be opened."""

import zlib
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..engine.errors import InputError
from ..engine.messages import Message
from ..engine.problem.scoring.part import Scores
from ..engine.system.disk import append
from .files import journal
from .files.codec import decode, encode
from .files.storage import load_if_sound
from .format import Live
from .results.result import result_of
from .session import LIVE, Session, Stored, read_manifest

BATCH, MEMBERS = "batch.json", "members.jsonl"


@dataclass(frozen=True)
class Source:
    """A problem file or a control file, and the folder that it was in."""

    file: str
    home: str
    #: The problem file as it then was.
    template: str = ""


@dataclass(frozen=True)
class Place:
    """Which member it is."""

    name: str
    problem: str
    #: Within the batch's.
    folder: str
    #: Those of its row that its problem uses.
    cells: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Asked:
    """The flags of `run`, which hold for each member. Any path is from `cwd`."""

    cwd: str
    method: str | None = None
    budget: int | None = None
    seed: int | None = None
    target: float | None = None
    trials: int | None = None
    options: dict[str, Any] = field(default_factory=dict)
    start_from: str | None = None
    bounds: dict[str, tuple[float | None, float | None]] = field(default_factory=dict)
    #: The workers that each member's racers are widened to fill.
    fill: int = 0


@dataclass(frozen=True)
class BatchManifest:
    """batch.json: what was asked for."""

    format: int
    version: str
    created: str
    name: str
    asked: Asked
    problems: dict[str, Source]
    places: list[Place]
    #: The command or the call that began it.
    begun_by: str = ""


@dataclass(frozen=True)
class Member:
    """A line of members.jsonl. The last one for a folder stands."""

    folder: str
    #: As a session's; or "unchecked", and then "waiting", before it has raced.
    status: str = "unchecked"
    reason: str | None = None
    criterion: str = ""
    maximize: bool = False
    value: float | None = None
    scores: Scores = field(default_factory=dict)
    parameters: dict[str, float] = field(default_factory=dict)
    evaluations: int = 0
    seconds: float = 0.0
    notes: list[Message] = field(default_factory=list)
    cheap: bool = False
    #: A digest of the observations that it is scored on.
    data: str | None = None
    #: The batch's budget when it last raced.
    budget: int | None = None
    #: Of its live.json, by which a change is noticed.
    checksum: int = 0

    @classmethod
    def of(cls, session: Session, folder: str, budget: int | None) -> "Member":
        checksum, problem = _checksum(session.folder), session.manifest.problem
        result = result_of(session, most_bytes=0)
        live, final = result.live, result.final
        return cls(
            folder,
            live.status if checksum else "waiting",
            live.reason,
            problem.label,
            problem.maximize,
            final.value if final else None,
            final.scores if final else {},
            dict(zip(problem.names, final.point.tolist(), strict=True)) if final else {},
            live.evaluations,
            live.elapsed,
            result.messages,
            problem.cheap,
            problem.data,
            budget,
            checksum,
        )

    @property
    def validation(self) -> float | None:
        return self.scores.get("validation", {}).get("value")


class Batch(Stored):
    def __init__(self, folder: Path, name: str | None = None) -> None:
        super().__init__(folder, name)
        self.reload()

    def reload(self) -> None:
        self.manifest = read_manifest(self.folder / BATCH, BatchManifest)

    def _stored_live(self) -> Live:
        return load_if_sound(self.folder / LIVE, Live) or Live("running", 0)

    def session_of(self, member: Member | Place) -> Session:
        folder = self.folder / member.folder
        if ".." in folder.relative_to(self.folder).parts:
            raise InputError(f"{self.folder / BATCH} is damaged: it names {member.folder}.")
        return Session(folder)

    def note(self, member: Member) -> None:
        """The first line break parts it from a line that a kill has cut short."""
        append(self.folder / MEMBERS, b"\n" + journal.sealed(encode(member)), durable=False)

    def members(self) -> list[Member]:
        """In the order of the places. One that has moved on since its line is read afresh."""
        lines: dict[str, Any] = {}
        with suppress(FileNotFoundError), (self.folder / MEMBERS).open("rb") as stream:
            lines = {line["folder"]: line for line in map(journal.unsealed, stream) if line}
        places, is_running = self.manifest.places, self.lock.is_held()
        found = (decode(lines.get(p.folder, {"folder": p.folder}), Member) for p in places)
        return [self.as_it_stands(member, is_running) for member in found]

    def as_it_stands(self, member: Member, is_running: bool = False) -> Member:
        is_sent = member.status == "running"
        if _checksum(self.folder / member.folder) == member.checksum and is_sent <= is_running:
            return member
        try:
            now = Member.of(self.session_of(member), member.folder, member.budget)
        except InputError as error:
            return Member(member.folder, "failed", str(error))
        return replace(now, status="running", reason=None) if is_sent and is_running else now


def _checksum(folder: Path) -> int:
    with suppress(OSError):
        return zlib.crc32((folder / LIVE).read_bytes())
    return 0


def statuses_of(members: Iterable[Member]) -> str:
    """'54 finished, 3 running'."""
    counts = Counter(member.status for member in members).most_common()
    return ", ".join(f"{times:,} {status}" for status, times in counts)
