"""Plain lines of progress, for where there is no dashboard."""

import time
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from ..engine.race.progress import Progress
from ..engine.text import duration, number, one_line

if TYPE_CHECKING:
    from ..engine.race.race import Race

_MOST_RACERS_IN_A_LINE = 6
_LONGEST_SILENCE = 600.0


class Runner(NamedTuple):
    name: str
    status: str
    progress: Progress


class ProgressLines:
    """Speaks ever more rarely, so that the log of a week's run stays short."""

    def __init__(self, say: Callable[[str], None]) -> None:
        self._say = say
        self._began = time.monotonic()
        self._due = 1.0
        self._said = ""

    def report(self, runners: Sequence[Runner], budget: int) -> None:
        elapsed = time.monotonic() - self._began
        if elapsed >= self._due and (line := progress_line(runners, budget)) != self._said:
            self._say(f"[{duration(elapsed)}] {line}")
            self._said, self._due = line, elapsed + min(1 + elapsed / 5, _LONGEST_SILENCE)


def progress_line(runners: Sequence[Runner], budget: int) -> str:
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


def runners_of(race: "Race") -> list[Runner]:
    racers = (slot.racer for slot in race.slots)
    return [Runner(racer.entry.name, racer.status, racer.progress) for racer in racers]
