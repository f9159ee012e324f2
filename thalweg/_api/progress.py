"""Shows how a long call is getting on."""

import os
import sys
import time
from contextlib import suppress

import anyio

from .._run.progress import ProgressLines, progress_line, runners_of
from ..engine.messages import Message
from ..engine.race.race import Race
from ..engine.text import duration, printable
from ..sessions.results.wording import in_python

_QUIET_SECONDS = 2.0


class ProgressDisplay:
    """On standard error. A notebook or a terminal has one line that is rewritten, and a log has
    lines that come ever more rarely."""

    def __init__(self, race: Race) -> None:
        self._race, self._began = race, time.monotonic()
        stream = sys.stderr
        self._rewrites = hasattr(stream, "pub_thread") or bool(stream and stream.isatty())
        self._width = 0

    async def follow(self) -> None:
        lines, race = ProgressLines(self.say), self._race
        await anyio.sleep(_QUIET_SECONDS)
        while True:
            if self._rewrites:
                elapsed = duration(time.monotonic() - self._began)
                self._rewrite(f"[{elapsed}] {progress_line(runners_of(race), race.budget)}")
            else:
                lines.report(runners_of(race), race.budget)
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
