"""A race's progress in plain lines, for where there is no dashboard."""

import os
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import anyio

from ..engine.messages import Message
from ..engine.race.progress import Progress
from ..engine.race.race import Race
from ..engine.text import duration, number, one_line, printable
from ..sessions.results.wording import in_python

_MOST_RACERS_IN_A_LINE = 6
_LONGEST_SILENCE = 600.0
_QUIET_SECONDS = 2.0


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

    def report(self, line: str) -> None:
        elapsed = time.monotonic() - self._began
        if elapsed >= self._due and line != self._said:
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


def race_line(race: Race) -> str:
    racers = (slot.racer for slot in race.slots)
    return progress_line([Runner(r.entry.name, r.status, r.progress) for r in racers], race.budget)


class ProgressDisplay:
    """On standard error. A notebook or a terminal has one line that is rewritten, and a log has
    lines that come ever more rarely."""

    def __init__(self, line: Callable[[], str]) -> None:
        self._line, self._began = line, time.monotonic()
        stream = sys.stderr
        self._rewrites = hasattr(stream, "pub_thread") or bool(stream and stream.isatty())
        self._width = 0

    async def follow(self) -> None:
        lines = ProgressLines(self.say)
        await anyio.sleep(_QUIET_SECONDS)
        while True:
            if self._rewrites:
                elapsed = duration(time.monotonic() - self._began)
                self._rewrite(f"[{elapsed}] {self._line()}")
            else:
                lines.report(self._line())
            await anyio.sleep(0.5)

    def notify(self, notice: Message) -> None:
        self.say(notice.worded(in_python))

    def say(self, text: str) -> None:
        self.clear()
        _write(printable(text) + "\n")

    def clear(self) -> None:
        if self._width:
            _write("\r" + " " * self._width + "\r")
            self._width = 0

    def _rewrite(self, line: str) -> None:
        with suppress(OSError, ValueError):  # a line that wraps cannot be rewritten
            line = line[: os.get_terminal_size(2).columns - 1] if sys.stderr.isatty() else line
        _write("\r" + line.ljust(self._width))
        self._width = max(self._width, len(line))


def _write(text: str) -> None:
    with suppress(OSError, ValueError):
        print(text, end="", file=sys.stderr, flush=True)
