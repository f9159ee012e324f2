"""A session's folder, as any process sees it. Nothing here runs any of the session's code."""

import os
import shlex
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from platformdirs import user_data_path

from ..engine.errors import InputError
from ..engine.messages import Message, warn
from ..engine.methods.view import View
from ..engine.problem import Observations, ScoredRun
from ..engine.race.entries import Entry
from ..engine.race.events import Block
from ..engine.race.progress import Goal
from ..engine.studies.summary import Samples, Summary
from ..engine.system.disk import size_of
from ..engine.system.lock import Lock
from .files import journal
from .files.storage import DamageError, load, load_if_sound, load_plain, store, typed
from .format import FORMAT, Activity, Live, Manifest, Notice, Standing

MANIFEST, LIVE, FINAL_RESULT, LOG = "session.json", "live.json", "verdict.json", "log.txt"
INPUTS, OPTIMISERS = "inputs", "optimisers"
ACTIVITY, OUTPUT = "under-way.json", "output"
STUDY, SAMPLES, CALIBRATED = "study.json", "samples.json", "calibrated.json"
Kind = TypeVar("Kind")


class Stored(ABC):
    """What a session and a batch have in common, by which both are found, paused and resumed."""

    def __init__(self, folder: Path, name: str | None = None) -> None:
        self.folder = folder.absolute()
        self.name = name or self.folder.name
        self.lock = Lock(self.folder)

    def live(self) -> Live:
        """How things stand now."""
        # The lock is tested before and after, since the writer may start or end in between.
        was_held = self.lock.is_held()
        live = self._stored_live()
        if live.status != "running" or was_held or self.lock.is_held():
            return live
        return self._interrupted(live)

    @abstractmethod
    def _stored_live(self) -> Live: ...

    def _interrupted(self, live: Live) -> Live:
        return replace(live, status="interrupted")

    @property
    def is_at_home(self) -> bool:
        return self.folder.parent == home() / "sessions"

    @property
    def handle(self) -> str:
        """What to type for this session, in any folder."""
        return shlex.quote(self.folder.name if self.is_at_home else str(self.folder))


class Session(Stored):
    def __init__(self, folder: Path, name: str | None = None) -> None:
        super().__init__(folder, name)
        self.reload()
        self.kind = self.manifest.kind
        self.inputs = self.folder / INPUTS

    @property
    def is_kept(self) -> bool:
        return self.manifest.call is None or self.manifest.call.kept

    def reload(self) -> None:
        """Read the manifest again, since racers may have been added."""
        self.manifest: Manifest = read_manifest(self.folder / MANIFEST, Manifest)

    def compact(self) -> None:
        """Remove what a finished race of a cheap model can work out again in a moment."""
        racers = self.live().standings
        spare = [self.racer_folder(racer.index) / "checkpoint.json" for racer in racers]
        if len(racers) == 1 and not self.manifest.staged:  # the final result holds the same run
            spare.append(self.racer_folder(0) / "best.json")
        for path in spare:
            path.unlink(missing_ok=True)

    def amend(self, **changes: Any) -> None:
        """Change fields of the manifest, under the lock."""
        with self.lock:
            self.reload()
            self.store_manifest(**changes)

    def store_manifest(self, **changes: Any) -> None:
        """As `amend`, for the holder of the lock."""
        manifest = replace(self.manifest, **changes)
        store(self.folder / MANIFEST, manifest, durable=True, indent=True)
        self.manifest = manifest

    def entries(self) -> list[Entry]:
        """Its racers, with the full path to its copy of each own optimiser."""
        entries = self.manifest.entries
        return [replace(e, folder=str(self.folder / e.folder)) if e.folder else e for e in entries]

    def activity(self, live: Live) -> Activity:
        """What is under way, for the racers that `live` knows of."""
        found = (
            load_if_sound(self.folder / ACTIVITY, Activity) if live.status == "running" else None
        )
        found, known = found or Activity(), {standing.index for standing in live.standings}
        return replace(found, runs=[run for run in found.runs if run.racer in known])

    def output_path(self, racer: int, number: int) -> Path:
        """The end of what a run under way has printed."""
        return self.folder / OUTPUT / f"{racer + 1}-{number}.txt"

    def _interrupted(self, live: Live) -> Live:
        """The summary of a process that died is brought up to date."""
        standings = [self._caught_up(standing) for standing in live.standings]
        budget = max([live.budget, *(standing.progress.evaluations for standing in standings)])
        return replace(live, status="interrupted", standings=standings, budget=budget)

    def racer_folder(self, index: int) -> Path:
        return self.folder / "racers" / str(index + 1)

    def journal_path(self, index: int) -> Path:
        return self.racer_folder(index) / "journal.jsonl"

    def observations_path(self, which: int) -> Path:
        return self.folder / (f"observations-{which + 1}.json" if which else "observations.json")

    def blocks(self, index: int) -> Iterator[Block]:
        """All of a racer's evaluations, in order. Damaged lines are passed over: see `damage`."""
        return journal.in_order(journal.read_blocks(self.journal_path(index)))

    def damage(self, most_bytes: float = float("inf")) -> list[Message]:
        """The first damaged line of each journal, but for journals too long to read through."""
        found = []
        for path in sorted(self.folder.glob("racers/*/journal.jsonl")):
            if size_of(path) <= most_bytes:
                line = journal.first_damaged(path)
                found += warn("damaged", f"{journal.describe_damage(path, line)}.") if line else []
        return found

    def view(self, index: int) -> View | None:
        return load_if_sound(self.racer_folder(index) / "view.json", View)

    def best_run(self, index: int) -> ScoredRun | None:
        run = load_if_sound(self.racer_folder(index) / "best.json", ScoredRun)
        is_alone = len(self.manifest.entries) == 1 and self.manifest.takes_racers
        return run or (load_if_sound(self.folder / FINAL_RESULT, ScoredRun) if is_alone else None)

    def summary(self) -> Summary | None:
        """What a study has found so far."""
        return load_if_sound(self.racer_folder(0) / STUDY, Summary)

    def samples(self) -> Samples | None:
        return load_if_sound(self.racer_folder(0) / SAMPLES, Samples)

    def observations(self, which: int = 0) -> Observations | None:
        """The whole problem's observations, or a stage's: see `Standing.observations`."""
        return load_if_sound(self.observations_path(which), Observations)

    def final_result(self, live: Live) -> ScoredRun | None:
        """The best so far. Only a race that has ended has findings."""
        if live.status in ("finished", "stopped"):
            stored = load_if_sound(self.folder / FINAL_RESULT, ScoredRun)
            if stored:
                return stored
        leader = None if self.manifest.staged else leader_of(live.standings)
        if leader is None or (best := leader.progress.best) is None:
            return None
        run = self.best_run(leader.index)
        run = run if run and run.number == best.number else ScoredRun()
        return replace(run, value=best.value, point=best.point, racer=leader.name)

    def _stored_live(self) -> Live:
        notices = []
        try:
            if live := load(self.folder / LIVE, Live):
                return live
        except DamageError as error:
            notices = [
                Notice(0, f"{error} The standings are counted from the journals.", "damaged")
            ]
        entered = (load_if_sound(p, Standing) for p in self.folder.glob("racers/*/racer.json"))
        standings = sorted(filter(None, entered), key=lambda standing: standing.index)
        budget = max([self.manifest.budget, *(standing.budget for standing in standings)])
        is_open = self.manifest.open_ended and budget == self.manifest.budget
        return Live("running", budget, standings=standings, notices=notices, open_ended=is_open)

    def _caught_up(self, standing: Standing) -> Standing:
        progress, seconds = standing.progress.copy(), standing.seconds
        goal = Goal(-1 if standing.maximize else 1, self.manifest.target)
        for block in journal.read_blocks(self.journal_path(standing.index), standing.journal_bytes):
            progress.add(
                block.first, block.points, block.values, block.failures, goal, block.seconds
            )
            seconds = max(seconds, block.seconds)
        return replace(standing, progress=progress, seconds=seconds)


def home() -> Path:
    return Path(os.environ.get("THALWEG_HOME") or user_data_path("thalweg")).expanduser().absolute()


def leader_of(standings: list[Standing]) -> Standing | None:
    """The best racer of one subproblem. Of those that are level, it is the first entered."""
    losses = [
        (-best.value if standing.maximize else best.value, place)
        for place, standing in enumerate(standings)
        if (best := standing.progress.best)
    ]
    return standings[min(losses)[1]] if losses else None


def read_manifest(path: Path, kind: type[Kind]) -> Kind:
    plain = load_plain(path)
    if plain is None:
        raise InputError(f"{path.parent} is not a session: it has no {path.name}.")
    found = plain.get("format") if isinstance(plain, dict) else None
    if isinstance(found, int) and found > FORMAT:
        raise InputError(
            f"{path} has format {found}, but this Thalweg reads only up to {FORMAT}.", "Upgrade it."
        )
    return typed(plain, kind, path)
