"""Warnings, and failed runs with their causes."""

from collections.abc import Iterator

from ...sessions.results.assessment import cautions
from ...sessions.results.result import Result, result_of
from ..drawings.log import log_lines
from ..keys import Key
from ..state.watch import Watch
from ..widgets.lines import Line
from ..widgets.panel import Panel
from ..widgets.reader import Reader
from .watching import SessionPage, keys_of


class LogPage(SessionPage):
    TAB = "Log"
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

    def word_for(self, key: Key) -> str:
        return "scroll" if key.word == "select" else super().word_for(key)

    def action_move(self, rows: int) -> None:
        self._reader.move(rows)

    def _write(self, width: int) -> list[Line]:
        session, live = self.watched.session, self.watched.live
        if live.status != "running":
            return log_lines(self.moment, result_of(session), width)
        # A full result checks every journal, which is too slow to repeat while they grow.
        warnings = [*session.manifest.warnings, *cautions(session.manifest, live, session.name)]
        study = self.watched.summary()
        warnings += study.findings.warnings if study else []
        return log_lines(self.moment, Result(session, live, None, warnings, study=study), width)
