"""Runs a race in this process, with progress lines and an ear for signals."""

import math
import os
import signal
import threading
import time
from collections.abc import Callable
from contextlib import chdir
from typing import TextIO

import anyio

from ..._run.calibration import Calibration
from ..._run.settings import RunSettings
from ...engine.race.race import Race
from ...engine.system.signals import handle_here
from ...engine.text import printable
from ...inputs.plan import Plan
from ...sessions.control import Request, is_waiting
from ...sessions.session import LOG, Session
from ..output import model_output_to, say
from .progress import ProgressLines, Runner, explaining_delay
from .run_options import RunOptions

# Job schedulers commonly follow SIGTERM with SIGKILL after 30 seconds.
_PATIENCE_AFTER_SIGTERM = 20.0
# Launchers such as `timeout` pass on a signal that the whole group has already had.
_ECHO_SECONDS = 0.2


def race_here(
    plan: Plan | None, settings: RunSettings, session: Session, options: RunOptions
) -> bool:
    """Gives whether the user pressed Ctrl-C."""
    origin, talks = session.manifest.origin, not (options.as_json or options.unattended)
    home = session.folder / (origin.home if origin else "")
    with model_output_to(session.folder / LOG) as errors, chdir(home):
        with explaining_delay(session, errors if talks else None):
            # `pause` waits for the lock, and promises that by then this process has ended.
            calibration = Calibration(
                plan, settings, options.resources(), session, options.accept_changes, True
            )
        race, signals = calibration.race, _Signals(calibration.race, errors)
        assert calibration.writer is not None
        calibration.writer.on_notice = lambda text: say(printable(text), errors)
        threading.Thread(target=_listen_for_stop, args=(race, session), daemon=True).start()
        if options.hold:
            race.hold()
        if talks:
            say(f"Session: {printable(str(session.folder))}", errors)
        calibration.run_to_end(*[lambda: _report_progress(race, errors)] * talks)
    return signals.interrupted or race.was_interrupted


class _Signals:
    """The first pauses, and the next gives up the runs under way. A hang-up does nothing."""

    def __init__(self, race: Race, errors: TextIO) -> None:
        self.interrupted = False
        self._race, self._errors = race, errors
        self._heard_at = math.inf
        handle_here(signal.SIGHUP, lambda *_: None)
        handle_here(signal.SIGINT, self._hear)
        handle_here(signal.SIGTERM, self._hear)
        handle_here(signal.SIGUSR2, lambda *_: race.abandon())

    def _hear(self, which: int, frame: object) -> None:
        self.interrupted |= which == signal.SIGINT
        now = time.monotonic()
        if 0 <= now - self._heard_at < _ECHO_SECONDS:
            return
        again, self._heard_at = self._heard_at < now, min(self._heard_at, now)
        self._race.interrupt(patience=0 if again else math.inf)
        if again:
            self._race.abandon()
        elif which == signal.SIGINT:
            self._later(
                0.5,
                say,
                "Pausing after the runs under way. Ctrl-C again gives them up.",
                self._errors,
            )
        else:
            self._later(_PATIENCE_AFTER_SIGTERM, os.kill, os.getpid(), signal.SIGTERM)

    @staticmethod
    def _later(seconds: float, action: Callable[..., None], *arguments: object) -> None:
        timer = threading.Timer(seconds, action, arguments)
        timer.daemon = True
        timer.start()


def _listen_for_stop(race: Race, session: Session) -> None:
    """While a slow model runs in the race's own thread, the race cannot hear a request."""
    unheard = False
    while True:
        time.sleep(0.5)
        waiting = race.evaluating_here and is_waiting(session.folder, Request("stop"))
        if waiting and unheard:
            signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGUSR2)
        unheard = waiting


async def _report_progress(race: Race, errors: TextIO) -> None:
    lines = ProgressLines(errors)
    while True:
        await anyio.sleep(0.5)
        racers = (slot.racer for slot in race.slots)
        lines.report([Runner(r.entry.name, r.status, r.progress) for r in racers], race.budget)
