"""What Ctrl-C and SIGTERM do to a race in this process, whatever it is busy with."""

import math
import os
import select
import signal
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from types import FrameType
from typing import NoReturn, TextIO

from ...engine.race.race import Race
from ...engine.system.signals import handle_here
from ...sessions.control import Request, waiting
from ..output import say

# Job schedulers commonly follow SIGTERM with SIGKILL after 30 seconds.
PATIENCE_AFTER_SIGTERM = 20.0
# Launchers such as `timeout` pass on a signal that the whole group has already had.
ECHO_SECONDS = 0.2
_LOOK_SECONDS, _LOOKS = 0.1, 10  # a method that is seen computing so often in a row is given up


class Signals:
    """Handles signals: the first pauses, the next gives up runs, and a hang-up does nothing.

    Python runs a handler only between two steps of the main thread, and the race acts on it only
    once a method has answered. So a thread listens too, and calls `cut_short` with the main thread
    held still if a method goes on computing. Nothing is lost: resuming repeats that computation.
    """

    def __init__(
        self, race: Race, session: Path, errors: TextIO, cut_short: Callable[[bool], NoReturn]
    ) -> None:
        self.interrupted = False
        self._race, self._errors, self._cut_short = race, errors, cut_short
        self._session = session
        self._heard_at = self._give_up_at = math.inf
        self._main_may_run = threading.Lock()
        self._is_holding = False
        handle_here(signal.SIGHUP, lambda *_: None)
        handle_here(signal.SIGINT, self._hear)
        handle_here(signal.SIGTERM, self._hear)
        handle_here(signal.SIGUSR2, self._yield)
        heard, ear = os.pipe()
        os.set_blocking(ear, False)
        signal.set_wakeup_fd(ear, warn_on_full_buffer=False)
        threading.Thread(target=self._listen, args=(heard,), daemon=True).start()
        threading.Thread(target=self._listen_for_requests, daemon=True).start()

    def _hear(self, which: int, frame: object) -> None:
        self.interrupted |= which == signal.SIGINT
        now = time.monotonic()
        if 0 <= now - self._heard_at < ECHO_SECONDS:
            return
        again, self._heard_at = self._heard_at < now, min(self._heard_at, now)
        self._race.interrupt(patience=0 if again else math.inf)
        if again:
            self._race.under_way.abandon()
        elif which == signal.SIGINT:
            note = "Pausing after the runs under way. Ctrl-C again gives them up."
            _later(0.5, say, note, self._errors)
        else:
            _later(PATIENCE_AFTER_SIGTERM, os.kill, os.getpid(), signal.SIGTERM)

    def _yield(self, which: int, frame: FrameType | None) -> None:
        if self._is_holding:
            with self._main_may_run:
                return
        for request in waiting(self._session):
            if request == Request("stop"):
                self._race.under_way.abandon()
            elif request.action == "give-up":
                self._race.under_way.give_up(request.racer or 0, int(request.value or 0), frame)

    def _listen_for_requests(self) -> None:
        """The race cannot hear any while a model runs in its own thread."""
        unheard = False
        while True:
            time.sleep(0.5)
            requests = waiting(self._session) if self._race.under_way.here else []
            is_urgent = any(request.action in ("stop", "give-up") for request in requests)
            if is_urgent and unheard:
                signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGUSR2)
            unheard = is_urgent

    def _listen(self, heard: int) -> None:
        first, looks, interrupted = math.inf, 0, False
        while True:
            ready = select.select([heard], [], [], None if first == math.inf else _LOOK_SECONDS)[0]
            now = time.monotonic()
            for which in os.read(heard, 64) if ready else ():
                if which in (signal.SIGINT, signal.SIGTERM):
                    interrupted |= which == signal.SIGINT
                    patience = math.inf if which == signal.SIGINT else PATIENCE_AFTER_SIGTERM
                    patience = 0 if now - first > ECHO_SECONDS else patience
                    first, self._give_up_at = min(first, now), min(self._give_up_at, now + patience)
            looks = looks + 1 if first <= now and self._is_computing() else 0
            # One run counts as under way for as long as its method is computing.
            is_alone = sum(slot.under_way for slot in self._race.slots) <= 1
            if looks >= _LOOKS and (is_alone or now >= self._give_up_at):
                self._end(interrupted)

    def _is_computing(self) -> bool:
        frame: FrameType | None = sys._current_frames().get(threading.main_thread().ident or 0)
        return self._race.is_computing_in(frame)

    def _end(self, interrupted: bool) -> None:
        with self._main_may_run:
            self._is_holding = True
            signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGUSR2)
            time.sleep(_LOOK_SECONDS)
            if self._is_computing():  # it may have just finished
                self._cut_short(interrupted)
            self._is_holding = False


def _later(seconds: float, action: Callable[..., None], *arguments: object) -> None:
    timer = threading.Timer(seconds, action, arguments)
    timer.daemon = True
    timer.start()
