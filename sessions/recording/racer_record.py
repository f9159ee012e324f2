"""One racer's folder: written as it races, and read to bring it back."""

from collections import deque
from collections.abc import Callable
from pathlib import Path
from time import monotonic
from typing import Any

import numpy as np

from ...engine.arrays import Array
from ...engine.messages import Message
from ...engine.problem import ScoredRun
from ...engine.race.events import Block
from ...engine.race.racer import Checkpoint, Racer
from ...engine.studies.base import Study
from ...engine.studies.summary import Samples
from ...engine.system.disk import append, replace_file, size_of
from ..files import journal
from ..files.checkpoint import load_checkpoint, save_checkpoint
from ..files.storage import DamageError, load_if_sound, store
from ..session import SAMPLES, STUDY

# A kill loses nothing that was written. Only a power cut can lose what is not yet synced.
_SYNC_SECONDS = 1.0


class RacerRecord:
    def __init__(self, folder: Path, racer: Racer, notify: Callable[[Message], None]) -> None:
        self.journal_bytes = 0
        self._folder = folder
        self._journal = folder / "journal.jsonl"
        #: Slow models' series since the checkpoint, from which a resumed method gets residuals.
        self._series = folder / "series.jsonl"
        self._racer = racer
        self._say_damaged: Callable[[str], None] = lambda text: notify(Message("damaged", text))
        # Of the lines since the checkpoint: (last evaluation, offset in the file).
        self._journal_lines: deque[tuple[int, int]] = deque()
        self._series_lines: deque[tuple[int, int]] = deque()
        self._saved: Checkpoint | None = None
        self._best: ScoredRun | None = None
        self._studied: dict[str, tuple[int, int]] = {}
        self._synced_at = monotonic()

    def restore(self) -> None:
        """Begin the racer where it was. If it has not raced before, that is at the start."""
        self._folder.mkdir(parents=True, exist_ok=True)
        self._saved, offset = self._usable_checkpoint()
        lines = list(journal.read_lines(self._journal, 0 if self._racer.known else offset))
        small = 0 < size_of(self._journal) <= journal.QUICKLY_CHECKED
        if any(not (line.block or line.torn) for line in lines) or (
            small and journal.first_damaged(self._journal)
        ):
            self._saved, lines = None, self._without_damage()
        if lines and lines[-1].torn:
            with self._journal.open("r+b") as stream:
                stream.truncate(lines.pop().start)
            self._say_damaged(f"The last line of {self._journal} was cut short, and is dropped.")
        self.journal_bytes = size_of(self._journal)
        blocks = [line.block for line in lines if line.block]
        self._journal_lines.extend((line.block.last, line.start) for line in lines if line.block)
        series = self._stored_series()
        self._racer.begin(self._saved, [b._replace(series=series.get(b.first)) for b in blocks])
        self._best = load_if_sound(self._folder / "best.json", ScoredRun)
        self.save_best()

    def append(self, blocks: list[Block]) -> None:
        """The journal comes last, so that whatever it holds has its series on disk too."""
        durable = monotonic() - self._synced_at > _SYNC_SECONDS
        if not self._racer.problem.model.cheap:
            self.save_best()
        for block in blocks:
            if block.series is not None:
                line = journal.sealed({"first": block.first, "series": block.series})
                self._series_lines.append((block.last, size_of(self._series)))
                append(self._series, line, durable)
        lines = [journal.line_of(block) for block in blocks]
        append(self._journal, b"".join(lines), durable)
        for block, line in zip(blocks, lines, strict=True):
            self._journal_lines.append((block.last, self.journal_bytes))
            self.journal_bytes += len(line)
        if durable:
            self._synced_at = monotonic()

    def save_checkpoint(self) -> None:
        checkpoint = self._racer.checkpoint
        append(self._journal, b"", durable=True)
        if checkpoint is None or checkpoint is self._saved:
            return
        offset = _first_offset_after(checkpoint.asked, self._journal_lines, self.journal_bytes)
        # The journal alone can stand in for a lost checkpoint, but for the series that we drop.
        durable = bool(self._series_lines)
        revision = self._racer.method.revision
        save_checkpoint(self._folder / "checkpoint.json", checkpoint, offset, durable, revision)
        self._saved = checkpoint
        if self._series_lines:
            self._trim_series(checkpoint.asked)

    def save_view(self) -> None:
        if view := self._racer.view():
            store(self._folder / "view.json", view)

    def save_summary(self) -> None:
        """Of a study, if it has moved on. So too `save_samples`."""
        self._save_of_study(STUDY, lambda study, state: study.conclude(state))

    def save_samples(self) -> None:
        self._save_of_study(SAMPLES, lambda study, state: study.samples(state))

    def _save_of_study(self, file: str, make: Callable[[Study[Any], Any], object]) -> None:
        study, state = self._racer.method, self._racer.state
        if not isinstance(study, Study) or state is None:
            return
        if self._studied.get(file) != (turn := (self._racer.iteration, study.budget)):
            with np.errstate(all="ignore"):
                made = make(study, state)
            if made:
                is_long = isinstance(made, Samples) and made.series is not None
                store(self._folder / file, made, pack=is_long)
            self._studied[file] = turn

    def save_best(self) -> None:
        racer = self._racer
        best, objective = racer.progress.best, racer.problem.objective
        if best is None or objective is None:
            return
        if self._best and self._best.number == best.number and self._best.series is not None:
            racer.best_series = best.number, self._best.series
        elif (series := racer.series_of(best)) is not None:
            run = ScoredRun(best.value, best.point, series, racer.entry.name, best.number)
            self._best = run.scored_by(objective)
            store(self._folder / "best.json", self._best)

    def _usable_checkpoint(self) -> tuple[Checkpoint | None, int]:
        path = self._folder / "checkpoint.json"
        try:
            method = self._racer.method
            found = load_checkpoint(path, method.state_type, method.revision)
            if found and found[1] > size_of(self._journal):
                raise DamageError(f"{self._journal} is shorter than its checkpoint says.")
        except DamageError as error:
            self._say_damaged(f"{error} The racer is brought back from the journal alone.")
            path.unlink()
            found = None
        return found or (None, 0)

    def _without_damage(self) -> list[journal.JournalLine]:
        """Move damaged lines to a file of their own. The racer will make those runs again."""
        (self._folder / "checkpoint.json").unlink(missing_ok=True)
        content = self._journal.read_bytes()
        lines = list(journal.read_lines(self._journal))
        damaged = [line for line in lines if not line.block]
        if damaged:
            aside = self._folder / "damaged.txt"
            where = journal.describe_damage(self._journal, damaged[0])
            self._say_damaged(f"{where}. It is moved to {aside.name}, and its runs are made again.")
            append(aside, b"".join(content[d.start : d.end] for d in damaged), True)
            sound = b"".join(content[line.start : line.end] for line in lines if line.block)
            replace_file(self._journal, sound, durable=True)
        return list(journal.read_lines(self._journal))

    def _stored_series(self) -> dict[int, Array]:
        if not self._series.exists():
            return {}
        found, offset = {}, 0
        with self._series.open("r+b") as stream:
            for line in stream:
                if record := journal.unsealed(line):
                    series = found[record["first"]] = np.array(record["series"], dtype=float)
                    self._series_lines.append((record["first"] + len(series) - 1, offset))
                elif not line.endswith(b"\n"):  # cut short: the next line must not join it
                    stream.truncate(offset)
                offset += len(line)
        return found

    def _trim_series(self, asked: int) -> None:
        offset = _first_offset_after(asked, self._series_lines, size_of(self._series))
        if offset:
            with self._series.open("rb") as stream:
                stream.seek(offset)
                replace_file(self._series, stream, durable=True)
            self._series_lines = deque((last, at - offset) for last, at in self._series_lines)


def _first_offset_after(number: int, lines: deque[tuple[int, int]], end: int) -> int:
    """Where the first line with a later evaluation starts. Forgets the lines before it."""
    while lines and lines[0][0] <= number:
        lines.popleft()
    return lines[0][1] if lines else end
