"""What every screen has: tabs above; a message and the keys that apply now below."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import groupby
from typing import TYPE_CHECKING, ClassVar, cast

from textual import events
from textual.actions import parse
from textual.app import ComposeResult
from textual.containers import Container
from textual.screen import Screen

from ..advice import Words
from ..drawings.chrome import footer, tabs
from ..keys import EVERYWHERE, Key, bindings
from ..widgets.lines import Drawing, Size, clipped, span, wrapped
from ..widgets.look import Look
from ..widgets.panel import UNREADABLE, Panel

if TYPE_CHECKING:
    from ..app import Dashboard

_LONGEST_MESSAGE = 4  # lines
_ROOMY = 110  # columns


class Page(Screen[None], inherit_bindings=False):
    BINDINGS = bindings(*EVERYWHERE)
    AUTO_FOCUS = ""
    #: The tab that it belongs to.
    TAB: ClassVar[str]
    #: What the footer calls the keys that move up and down.
    MOVING_WORD: ClassVar[str] = "select"
    #: The least seconds between its redraws, unless a key is pressed.
    QUICKEST_POLL: ClassVar[float] = 0.33

    @property
    def dashboard(self) -> "Dashboard":
        return cast("Dashboard", self.app)

    @property
    def look(self) -> Look:
        return self.dashboard.look

    @property
    def roomy(self) -> bool:
        return self.app.size.width >= _ROOMY

    def panels(self) -> Iterator[Panel | Container]:
        raise NotImplementedError

    def keys(self) -> Sequence[Key]:
        """Its own, in the order of the footer."""
        raise NotImplementedError

    def prepare(self) -> None:
        """Size the panels for what they are about to show."""

    def quickest_poll(self) -> float:
        return self.QUICKEST_POLL

    def catch_up(self) -> bool:
        """Called at each poll. Gives whether there is something new to draw."""
        return False

    def remark(self) -> Words:
        """What the message line says when there is no news."""
        return Words("")

    def alarm(self) -> Words | None:
        """What takes the place of the remark, because something is going wrong."""
        return None

    def word_for(self, key: Key) -> str:
        return self.MOVING_WORD if key.word == "select" else key.word

    def action_move(self, rows: int) -> None:
        raise NotImplementedError

    def compose(self) -> ComposeResult:
        yield Panel(self._tabs, "tabs", framed=False)
        yield from self.panels()
        yield Panel(self.message, "message", framed=False)
        yield Panel(self._footer, "footer", framed=False)

    def redraw(self, *only: str) -> None:
        if not self.is_mounted:
            return
        if not only:
            self._lay_out()
        for panel in self.query(Panel):
            if not only or panel.id in only:
                panel.redraw()

    def panel(self, name: str) -> Panel:
        return self.query_one(f"#{name}", Panel)

    def set_rows(self, heights: str) -> None:
        """Set the rows of the body's grid, as the stylesheet would give them."""
        self.query_one("#body").styles.grid_rows = heights

    def applies(self, key: Key) -> bool:
        where, name, arguments = parse(key.action)
        return bool((self.app if where else self).check_action(name, arguments))

    def message(self, size: Size) -> Drawing:
        text, colour = self.dashboard.news or self.alarm() or self.remark()
        if size.height == 1:
            return Drawing([clipped(span(f" {text}", colour), size.width)])
        return Drawing(wrapped(text, size.width - 1, colour, indent=" "))

    def on_mount(self) -> None:
        self._lay_out()

    def on_screen_resume(self) -> None:
        with suppress(*UNREADABLE):
            self.catch_up()
        self.redraw()

    def on_resize(self) -> None:
        self.redraw()

    async def on_mouse_scroll_up(self, _: events.MouseScrollUp) -> None:
        await self.run_action("move(-1)")

    async def on_mouse_scroll_down(self, _: events.MouseScrollDown) -> None:
        await self.run_action("move(1)")

    def _lay_out(self) -> None:
        self.set_class(self.roomy, "roomy")
        self.set_class(not self.roomy, "narrow")
        with suppress(*UNREADABLE):
            said = self.dashboard.news or self.alarm() or self.remark()
            rows = len(wrapped(said.text, self.app.size.width - 2))
            self.panel("message").styles.height = max(1, min(rows, _LONGEST_MESSAGE))
            self.prepare()

    def _tabs(self, size: Size) -> Drawing:
        return tabs(self.dashboard.tabs, self.TAB, self.dashboard.watched, size)

    def _footer(self, size: Size) -> Drawing:
        keys = [key for key in (*self.keys(), *EVERYWHERE) if key.word and self.applies(key)]
        hints = []
        for word, sharing in groupby(keys, self.word_for):
            pair = list(sharing)
            hints.append((" ".join(key.shown[0] for key in pair), word, pair[-1].action))
        return footer(hints, 2, size)
