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

from .._calibration import Calibration, Resources
from .._field import Field
from ..engine.evaluators.signals import handle_here
from ..engine.race import Race
from ..engine.text import printable
from ..inputs.plan import Plan
from ..sessions.control import Request, is_waiting
from ..sessions.session import LOG, Session
from .manner import Manner
from .output import model_output_to, say
from .progress import Progress, Runner, explaining_delay

# Job schedulers commonly follow SIGTERM with SIGKILL after 30 seconds.
_PATIENCE_AFTER_SIGTERM = 20.0
# Launchers such as `timeout` pass on a signal that the whole group has already had.
_ECHO_SECONDS = 0.2


def race_here(
    plan: Plan, field: Field, resources: Resources, session: Session, manner: Manner
) -> bool:
    """Gives whether the user pressed Ctrl-C."""
    with model_output_to(session.folder / LOG) as errors, chdir(plan.files.home):
        with explaining_delay(session, None if manner.as_json or manner.unattended else errors):
            # `pause` waits for the lock, and promises that by then this process has ended.
            calibration = Calibration(
                plan.problem, field, resources, plan.procedure, session, keep_lock=True
            )
        race, signals = calibration.race, _Signals(calibration.race, errors)
        assert calibration.writer is not None
        calibration.writer.on_notice = lambda text: say(printable(text), errors)
        threading.Thread(target=_listen_for_stop, args=(race, session), daemon=True).start()
        if manner.hold:
            race.hold()
        if not manner.as_json and not manner.unattended:
            say(f"Session: {printable(str(session.folder))}", errors)

        async def run() -> None:
            async with anyio.create_task_group() as tasks:
                if not manner.as_json and not manner.unattended:
                    tasks.start_soon(_report_progress, race, errors)
                await calibration.run()
                tasks.cancel_scope.cancel()

        anyio.run(run)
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
    progress = Progress(errors)
    while True:
        await anyio.sleep(0.5)
        racers = (lane.racer for lane in race.lanes)
        progress.report([Runner(r.entry.name, r.status, r.tally) for r in racers], race.budget)
