"""Warnings, and failed runs with their causes."""

from collections.abc import Iterator

from ...sessions.files.journal import QUICKLY_CHECKED
from ...sessions.results.result import result_of
from ..drawings.log import log_lines
from ..state.watch import Watch
from ..widgets.lines import Line
from ..widgets.panel import Panel, Reader
from .watching import SessionPage, keys_of


class LogPage(SessionPage):
    TAB, MOVING_WORD = "Log", "scroll"
    BINDINGS = keys_of()

    def __init__(self, watched: Watch) -> None:
        super().__init__(watched)
        self._reader = Reader("Log", self._write)
        self._written_for: object = None

    def panels(self) -> Iterator[Panel]:
        yield self._reader

    def prepare(self) -> None:
        if self.watched.live is not self._written_for:
            self._written_for = self.watched.live
            self._reader.forget()

    def action_move(self, rows: int) -> None:
        self._reader.move(rows)

    def _write(self, width: int) -> list[Line]:
        session, live = self.watched.session, self.watched.live
        # Checking every journal is too slow to repeat while they grow.
        checked = 0 if live.status == "running" else QUICKLY_CHECKED
        return log_lines(self.moment, result_of(session, checked, live), width)
