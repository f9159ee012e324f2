"""Sessions side by side."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from ...engine.messages import warn
from ...sessions.comparison.comparison import Comparison, compare
from ...sessions.results.listing import Listed
from ...sessions.store import opened, single
from ..drawings.sessions import comparison_lines
from ..keys import MOVING, Key, bindings
from ..widgets.lines import Line, wrapped
from ..widgets.look import MUTED
from ..widgets.panel import Panel, Reader
from .page import Page

_KEYS = (*MOVING, Key("escape", "app.show('Sessions')", "Go back to the sessions", "back"))


class ComparePage(Page):
    TAB, MOVING_WORD = "Sessions", "scroll"
    BINDINGS = bindings(*_KEYS)

    def __init__(self, rows: Sequence[Listed]) -> None:
        super().__init__()
        self._rows = rows
        self._comparison: Comparison | None = None
        self._reader = Reader("Comparison", self._write)

    def panels(self) -> Iterator[Panel]:
        yield self._reader

    def keys(self) -> Sequence[Key]:
        return _KEYS

    def on_mount(self) -> None:
        self.dashboard.in_background(self._compare, self._take)

    def action_move(self, rows: int) -> None:
        self._reader.move(rows)

    def _compare(self) -> Comparison:
        return compare([single(opened(Path(row.session), row.name)) for row in self._rows])

    def _take(self, comparison: Comparison | None) -> None:
        self._comparison = comparison or Comparison(
            warnings=warn("damaged", "They could not all be read.")
        )
        self._reader.forget()

    def _write(self, width: int) -> list[Line]:
        if self._comparison is None:
            return wrapped("Comparing…", width, MUTED)
        return comparison_lines(self._comparison, self.look, width)
