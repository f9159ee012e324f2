"""The dashboard: shows one screen at a time, and keeps it up to date with the session's folder."""

import asyncio
import math
import signal
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, Literal, TypeVar

from textual.app import App, SystemCommand
from textual.binding import Binding
from textual.filter import LineFilter
from textual.screen import Screen

from ..engine.errors import InputError, RaceError
from ..engine.problem import Problem
from ..sessions.batch import Batch
from ..sessions.commands import resume_detached
from ..sessions.control import STEERED, Request, send
from ..sessions.session import Session, Stored
from .advice import Words
from .keys import EVERYWHERE, PAGES, keys_of_pages, title_of
from .screens.batch import BatchPage
from .screens.dialogs import Choice, Question, Reading
from .screens.fit import FitPage
from .screens.help import Help
from .screens.log import LogPage
from .screens.method import MethodPage
from .screens.page import Page
from .screens.parameters import ParametersPage
from .screens.race import RacePage
from .screens.runs import RunsPage
from .screens.sessions import SessionsPage
from .screens.study import StudyPage
from .screens.watching import SessionPage
from .state.watch import Watch
from .terminal import THEME, AsciiFilter
from .widgets.look import BAD, TEXT, WARNING, Look
from .widgets.panel import UNREADABLE

#: How the user left: with the run as it is, asking to pause it, or with Ctrl-C.
Parting = Literal["leave", "pause", "interrupt"]
#: Gives a session's problem, if that is quick and built in. It may take seconds.
Lender = Callable[[Session], Problem | None]
Found = TypeVar("Found")

_SESSION_PAGES: dict[str, type[SessionPage]] = {
    page.TAB: page for page in (RacePage, MethodPage, FitPage, ParametersPage, LogPage)
}
_SLOWEST_POLL, _EAGER_POLL = 3.0, 0.1
_SHARE_OF_A_CORE = 0.06
_EAGER_SECONDS = 1.0  # after a key, whose effect should show at once
_NEWS_SECONDS, _SECONDS_A_LETTER = 2.0, 0.07


class Dashboard(App[Parting]):
    TITLE = "Thalweg"
    CSS_PATH = "dashboard.tcss"
    BINDINGS = [Binding("ctrl+c", "interrupt", priority=True)]  # noqa: RUF012

    def __init__(
        self,
        session: Session | Batch | None,
        look: Look,
        note: str = "",
        lend: Lender = lambda _: None,
        flags: Sequence[str] = (),
    ) -> None:
        super().__init__(ansi_color=not look.colour)
        self.register_theme(THEME)
        self.theme = THEME.name
        self.look = look
        self.watched = Watch(session) if isinstance(session, Session) else None
        #: While there is one, its screen takes the place of the list of sessions.
        self.batch = session if isinstance(session, Batch) else None
        #: For any race that it starts.
        self.flags = flags
        self.news: Words | None = None
        self._news_until = self._eager_until = 0.0
        self._note, self._lend = note, lend
        self._lent: dict[Watch, Problem | None] = {}
        self._pages: dict[type[Page], Page] = {}
        self._resuming = False
        self._ascii_filter = AsciiFilter(enabled=look.ascii)

    @property
    def page(self) -> Page | None:
        """The topmost, which may lie under a dialog."""
        return next((s for s in reversed(self.screen_stack) if isinstance(s, Page)), None)

    @property
    def is_study(self) -> bool:
        return self.watched is not None and self.watched.session.kind.is_study

    @property
    def tabs(self) -> tuple[str, ...]:
        return (*PAGES[:-1], "Batch") if self.batch else PAGES

    @property
    def run_in_view(self) -> Session | Batch | None:
        """What goes on, or is paused, when the user leaves."""
        return self.batch or (self.watched.session if self.watched else None)

    def on_mount(self) -> None:
        self.push_screen(self._page("Race" if self.watched else "Sessions"))
        if self._note:
            slowed = self.watched and self.watched.pace
            keys = " Press + or - to change the pace, or f for full speed." if slowed else ""
            self.say(self._note + keys)
        self.run_worker(self._follow())

    def get_line_filters(self) -> Sequence[LineFilter]:
        filters = super().get_line_filters()
        return [*filters, self._ascii_filter] if self.look.ascii else filters

    def get_system_commands(self, screen: Screen[Any]) -> Iterator[SystemCommand]:
        """What applies now, and the actions of the other screens, which go there first."""
        if (page := self.page) is None:
            return
        for key in (*page.keys(), *EVERYWHERE):
            if page.applies(key) and "palette" not in key.action:
                yield SystemCommand(key.meaning, "", partial(page.run_action, key.action))
        for tab, keys in keys_of_pages(self.is_study).items():
            for key in keys if self.watched and tab not in (page.TAB, "Sessions", "Batch") else ():
                title = f"{title_of(tab, self.is_study)}: {key.meaning}"
                yield SystemCommand(title, "", partial(self._do, tab, key.action))

    async def run_action(self, *arguments: Any, **keywords: Any) -> bool:
        """Every key, click and command comes through here, so no action has to redraw."""
        try:
            handled = await super().run_action(*arguments, **keywords)
        except UNREADABLE as error:
            self.say(str(error), BAD)
            return True
        if handled:
            self._eager_until = time.monotonic() + _EAGER_SECONDS
            self._redraw()
        return handled

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "show":
            return self.watched is not None or parameters in (("Sessions",), ("Batch",))
        if action in ("quit", "command_palette"):
            return self.screen is self.page
        return action != "turn" or self.watched is not None

    def say(self, text: str, colour: str = TEXT, lasting: bool = False) -> None:
        seconds = math.inf if lasting else _NEWS_SECONDS + _SECONDS_A_LETTER * len(text)
        self.news, self._news_until = Words(text, colour), time.monotonic() + seconds
        self._redraw()

    def in_background(
        self, work: Callable[[], Found], then: Callable[[Found | None], object], failure: str = ""
    ) -> None:
        """If the work is refused, the user is told, and `then` gets None."""

        async def see_through() -> None:
            found = None
            try:
                found = await asyncio.to_thread(work)
            except (*UNREADABLE, RaceError) as error:
                self.say(f"{failure}{error}", BAD)
            then(found)
            self._redraw()

        self.run_worker(see_through(), group="background")

    def cheap_problem(self) -> Problem | None:
        """None until it has been loaded, which the first call sets going."""
        watched = self.watched
        if watched and watched not in self._lent:
            self._lent[watched] = None
            keep = partial(self._lent.__setitem__, watched)
            self.in_background(partial(self._lend, watched.session), keep)
        return self._lent.get(watched) if watched else None

    def attach(self, watch: Watch) -> None:
        self.watched = watch
        self._show_afresh("Race", [k for k in self._pages if k not in (SessionsPage, BatchPage)])

    def show_batch(self, batch: Batch | None) -> None:
        self.batch, self.watched = batch, None
        self._show_afresh("Sessions", [kind for kind in self._pages if kind is not SessionsPage])

    def _show_afresh(self, tab: str, outdated: list[type[Page]]) -> None:
        earlier = [self._pages.pop(kind) for kind in outdated]
        self.action_show(tab)
        for page in earlier:
            self.uninstall_screen(page)
            page.remove()

    def request(self, stored: Stored, request: Request, said: str) -> None:
        try:
            send(stored.folder, request)
        except InputError as error:
            self.say(str(error), BAD)
        else:
            self.say(said)

    def pause(self, stored: Stored) -> None:
        self.request(stored, Request("pause"), "Pausing, once the model runs under way have ended.")

    def resume(self, stored: Stored, *flags: str, then: Callable[[], None] = lambda: None) -> None:
        def start() -> bool:
            live, watched = stored.live(), self.watched
            pace = (
                watched.pace if watched and watched.session.folder == stored.folder else live.pace
            )
            resume_detached(stored, [*flags, *self.flags, *live.flags(pace)])
            return True

        def started(racing: bool | None) -> None:
            self._resuming = False
            if racing:
                self.news = None
                then()

        if not self._resuming:
            self._resuming = True
            self.say("Resuming…", WARNING, lasting=True)
            self.in_background(start, started, "It cannot be resumed: ")

    def action_show(self, tab: str) -> None:
        while len(self.screen_stack) > 2:
            self.pop_screen()
        if self.screen is not (page := self._page(tab)):
            self.switch_screen(page)

    def action_turn(self, direction: int) -> None:
        if self.page:
            self.action_show(PAGES[(self.tabs.index(self.page.TAB) + direction) % len(PAGES)])

    def action_help(self) -> None:
        if self.page:
            self.push_screen(Help(self.page.TAB, self.is_study))

    async def action_quit(self) -> None:
        watched, run = self.watched, self.run_in_view
        if run is None or not (self._resuming or run.lock.is_held()):
            self.exit("leave")
            return
        text = "The run does not need the dashboard: `thalweg watch` opens it again."
        if watched and any(racer.held for racer in watched.moment.under_way):
            text += " Racers that are held will go on waiting."
        choices = [
            Choice("y enter", "Leave, and let it go on", partial(self.exit, "leave")),
            Choice("n p", "Pause it, and leave", partial(self.exit, "pause")),
            Choice("escape", "Stay"),
        ]
        self.push_screen(Question("Should the run go on?", text, choices))

    def action_interrupt(self) -> None:
        self.exit("interrupt")

    def leave_on_signal(self, number: int) -> None:
        """For a signal handler, which may have interrupted the event loop anywhere."""
        ending = ("interrupt", 0) if number == signal.SIGINT else ("leave", 128 + number)
        with suppress(RuntimeError):  # the loop has not begun, or has ended
            asyncio.get_running_loop().call_soon_threadsafe(self.call_later, self.exit, *ending)

    def _page(self, tab: str) -> Page:
        watched, kind = self.watched, _SESSION_PAGES.get(tab)
        if watched and kind is RacePage:
            kind = RunsPage if watched.shows_runs else StudyPage if self.is_study else kind
        key = kind if watched and kind else BatchPage if self.batch else SessionsPage
        if key not in self._pages:
            listing = partial(BatchPage, self.batch) if self.batch else SessionsPage
            page = self._pages[key] = kind(watched) if watched and kind else listing()
            self.install_screen(page, f"{tab}-{id(page)}")
        return self._pages[key]

    async def _do(self, tab: str, action: str) -> None:
        if self.watched and tab == "Race":
            self.watched.wants_runs = False
        await self.switch_screen(page := self._page(tab))
        await page.run_action(action)

    def _redraw(self, *only: str) -> None:
        if (page := self.page) and self.screen is page:
            page.redraw(*only)

    async def _follow(self) -> None:
        """Polls as often as it can within its share of a core, which the race may need."""
        polled_at = time.monotonic()
        while True:
            spent_before, since = time.process_time(), time.monotonic() - polled_at
            polled_at = time.monotonic()
            with suppress(*UNREADABLE):  # the panels say so
                await self._poll(since)
            await asyncio.sleep(_EAGER_POLL)
            while time.monotonic() < polled_at + self._rest(time.process_time() - spent_before):
                await asyncio.sleep(_EAGER_POLL)

    def _rest(self, spent: float) -> float:
        """From one poll to the next, given the processor's time since the first began."""
        if time.monotonic() < self._eager_until or (self.watched and self.watched.playing):
            return 2 * _EAGER_POLL
        quickest = self.page.quickest_poll() if self.page else Page.QUICKEST_POLL
        return max(quickest, min(spent / _SHARE_OF_A_CORE, _SLOWEST_POLL))

    async def _poll(self, since: float) -> None:
        changed = await self._read_session()
        if not self.screen_stack:  # it has closed meanwhile
            return
        watched = self.watched
        changed |= watched is not None and watched.follow_activity()
        if (page := self.page) is self.screen and page and page.TAB == "Race":
            self.action_show("Race")  # the runs under way come and go there
        if isinstance(self.screen, Reading):
            self.screen.follow()
        if watched and watched.playing:
            watched.play_on(since)
            changed = True
        if self.news and time.monotonic() > self._news_until:
            self.news, changed = None, True
        if (self.page and self.page.is_mounted and self.page.catch_up()) or changed:
            self._redraw()
        elif watched and watched.moment.running:
            self._redraw("tabs")

    async def _read_session(self) -> bool:
        watched = self.watched
        if watched is None or not watched.has_changed():
            return False
        status, notices = watched.live.status, watched.live.notices
        try:
            watched.take(await asyncio.to_thread(watched.read))
        except InputError as error:
            self.say(str(error), BAD)
        if status == "running" != watched.live.status:
            self.news = None
        for notice in watched.live.notices[-1:]:
            if notice.code == STEERED and notice not in notices:
                self.say(notice.text)
        return True
