"""All the sessions: open one, resume it, or mark several and compare them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from textual.containers import Container

from ...engine.errors import InputError
from ...engine.system.lock import Lock
from ...figures.race import Scaling
from ...sessions.batch import Batch
from ...sessions.results.listing import Listed, listing
from ...sessions.session import Session
from ...sessions.store import known_folders, opened
from ..advice import Words
from ..drawings.convergence import convergence_chart
from ..drawings.ranges import best_parameters
from ..drawings.sessions import session_table
from ..keys import MOVING, OF_PAGE, Key, bindings
from ..state.watch import Watch, stamp_of
from ..widgets.lines import Drawing, Size
from ..widgets.look import MUTED
from ..widgets.panel import Panel
from .comparing import ComparePage
from .dialogs import Prompt
from .page import Page

_PREVIEW_FROM = 30  # rows of the terminal


class SessionsPage(Page):
    TAB = "Sessions"
    BINDINGS = bindings(*OF_PAGE[TAB], *MOVING)

    def __init__(self) -> None:
        super().__init__()
        self._listed: list[Listed] | None = None
        self._stamps: object = None
        self._is_listing = False
        #: Sessions go by their folders, since the list shifts as new ones start.
        self._cursor: str | None = None
        self._marked: set[str] = set()
        self._filter = ""
        self._preview: Watch | None = None

    def panels(self) -> Iterator[Panel | Container]:
        yield Panel(self._draw_list, "sessions")
        panels = Panel(self._draw_curves, "curves"), Panel(self._draw_ranges, "ranges")
        yield Container(*panels, id="body")

    def keys(self) -> Sequence[Key]:
        return (*MOVING, *OF_PAGE[self.TAB])

    def word_for(self, key: Key) -> str:
        running = self._row is not None and self._row.status == "running"
        return "pause" if key.word == "resume" and running else key.word

    def catch_up(self) -> bool:
        if not self._is_listing and (stamps := _stamps()) != self._stamps:
            self._stamps, self._is_listing = stamps, True
            self.dashboard.in_background(listing, self._take_listing)
        return False

    def prepare(self) -> None:
        row = self._row
        if row is None or self._preview is None or str(self._preview.session.folder) != row.session:
            self._preview = self._open()
        shown = self._preview is not None and self.app.size.height >= _PREVIEW_FROM
        self.query_one("#body").display = shown

    def remark(self) -> Words:
        if self._marked:
            return Words(f"{len(self._marked)} marked. Press c to compare them.")
        return Words(self._row.session if self._row else "", MUTED)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        row = self._row
        if action == "pause":
            return row is not None and row.status not in ("finished", "unreadable")
        return row is not None or action == "filter"

    def action_move(self, rows: int) -> None:
        assert self._row is not None
        self.action_select(self._rows.index(self._row) + rows)

    def action_select(self, place: int) -> None:
        self._cursor = self._rows[max(0, min(place, len(self._rows) - 1))].session

    def action_attach(self) -> None:
        assert self._row is not None
        if isinstance(found := opened(Path(self._row.session), self._row.name), Batch):
            self.dashboard.show_batch(found)
        else:
            self.dashboard.attach(Watch(found))

    def action_pause(self) -> None:
        assert self._row is not None
        if (found := opened(Path(self._row.session), self._row.name)).lock.is_held():
            self.dashboard.pause(found)
        else:
            self.action_attach()
            self.dashboard.resume(found)

    def action_mark(self) -> None:
        assert self._row is not None
        self._marked ^= {self._row.session}
        self.action_move(1)

    def action_compare(self) -> None:
        marked = [row for row in reversed(self._listed or []) if row.session in self._marked]
        rows = marked or [row for row in self._rows if row is self._row]
        self.app.push_screen(ComparePage(rows))

    async def action_filter(self) -> None:
        text = "Part of a name, a problem or a status:"
        await self.app.push_screen(Prompt("Filter", text, self._filter, self._set_filter))

    @property
    def _rows(self) -> list[Listed]:
        wanted = self._filter.casefold()
        rows = self._listed or []
        return [r for r in rows if wanted in f"{r.name} {r.problem} {r.status}".casefold()]

    @property
    def _row(self) -> Listed | None:
        rows, watched = self._rows, self.dashboard.watched
        folder = self._cursor or (watched and str(watched.session.folder))
        return next((row for row in rows if row.session == folder), rows[0] if rows else None)

    def _set_filter(self, typed: str) -> None:
        self._filter = typed.strip()

    def _take_listing(self, listed: list[Listed] | None) -> None:
        self._listed, self._is_listing = listed or [], False
        if self._preview and self._preview.has_changed():
            self._preview = None

    def _open(self) -> Watch | None:
        """For the preview, which a batch has not."""
        with suppress(InputError):
            if row := self._row:
                return Watch(Session(Path(row.session), row.name))
        return None

    def _draw_list(self, size: Size) -> Drawing:
        rows = None if self._listed is None else self._rows
        return session_table(rows, self._row, self._marked, self._filter, size)

    def _draw_curves(self, size: Size) -> Drawing:
        preview = self._preview
        if preview is None:
            return Drawing([])
        return convergence_chart(preview.moment, Scaling(), self.look, size)

    def _draw_ranges(self, size: Size) -> Drawing:
        return best_parameters(self._preview.moment, size) if self._preview else Drawing([])


def _stamps() -> object:
    return [(folder, stamp_of(folder, Lock(folder).is_held())) for folder in known_folders()]
