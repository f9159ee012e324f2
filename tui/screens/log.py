"""Warnings, and failed runs with their causes."""

from collections.abc import Iterator

from ...engine.errors import InputError
from ...sessions.cautions import cautions
from ...sessions.result import Result, result_of
from ..drawings.log import log_lines
from ..keys import Key
from ..lines import Line, wrapped
from ..look import BAD
from ..panel import Panel
from ..reader import Reader
from ..watch import Watch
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
        try:
            # A result checks every journal, which is too slow to repeat while they grow.
            result = None if live.status == "running" else result_of(session)
        except InputError as error:
            return wrapped(str(error), width, BAD)
        warnings = [*session.manifest.warnings, *cautions(session.manifest, live)]
        return log_lines(self.moment, result or Result(session, live, None, warnings), width)
