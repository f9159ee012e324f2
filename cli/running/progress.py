"""Plain lines of progress, for where there is no dashboard."""

import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple, TextIO

from ...engine.race.progress import Progress
from ...engine.text import duration, number, one_line
from ...sessions.session import Session
from ..output import say

_MOST_RACERS_IN_A_LINE = 6
_LONGEST_SILENCE = 600.0
_LONG_START = 3.0


class Runner(NamedTuple):
    name: str
    status: str
    progress: Progress


class ProgressLines:
    """Speaks ever more rarely, so that the log of a week's run stays short."""

    def __init__(self, stream: TextIO | None = None) -> None:
        self._stream = stream
        self._began = time.monotonic()
        self._due = 1.0
        self._said = ""

    def report(self, runners: Sequence[Runner], budget: int) -> None:
        elapsed = time.monotonic() - self._began
        if elapsed >= self._due and (line := _line(runners, budget)) != self._said:
            say(f"[{duration(elapsed)}] {line}", self._stream)
            self._said, self._due = line, elapsed + min(1 + elapsed / 5, _LONGEST_SILENCE)


@contextmanager
def explaining_delay(session: Session, stream: TextIO | None) -> Iterator[None]:
    """Says what a slow start is waiting for."""
    compiled = session.manifest.problem.cheap
    doing = "Compiling the model, which is needed only once" if compiled else "Loading the model"
    timer = threading.Timer(_LONG_START, say, (f"{doing}...", stream))
    if stream:
        timer.start()
    try:
        yield
    finally:
        timer.cancel()


def follow_in_lines(session: Session) -> None:
    lines = ProgressLines()
    while (live := session.live()).status == "running":
        lines.report([Runner(s.name, s.status, s.progress) for s in live.standings], live.budget)
        time.sleep(0.5)


def _line(runners: Sequence[Runner], budget: int) -> str:
    if len(runners) > _MOST_RACERS_IN_A_LINE:
        ended = sum(runner.status != "running" for runner in runners)
        runs = sum(runner.progress.evaluations for runner in runners)
        line = f"{ended} of {len(runners)} racers have ended, {runs:,} evaluations"
    else:
        line = " | ".join(
            f"{one_line(name)} {number(progress.best.value if progress.best else None)} "
            f"({progress.evaluations:,}/{budget:,})"
            for name, _, progress in runners
        )
    causes = [runner.progress.last_failure for runner in runners if runner.progress.last_failure]
    if causes and not any(runner.progress.best for runner in runners):
        line += f" | every run has failed: {one_line(causes[0])}"
    return line
