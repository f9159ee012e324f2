"""Runs a race in this process, with progress lines and an ear for signals."""

import os
import signal
import threading
from collections.abc import Callable
from contextlib import chdir
from typing import TextIO

import anyio

from .._calibration import Calibration, Field, Resources
from ..engine.errors import AbandonedRun
from ..engine.race import Race
from ..engine.text import printable
from ..inputs.plan import Plan
from ..sessions.session import LOG, Session
from .manner import Manner
from .output import model_output_to, say
from .progress import Progress, Runner

# Job schedulers commonly follow SIGTERM with SIGKILL after 30 seconds.
_PATIENCE_AFTER_SIGTERM = 20.0


def race_here(
    plan: Plan, field: Field, resources: Resources, session: Session, manner: Manner
) -> bool:
    """Gives whether the user pressed Ctrl-C."""
    with model_output_to(session.folder / LOG) as errors, chdir(plan.files.home):
        calibration = Calibration(plan.problem, field, resources, plan.procedure, session)
        race, signals = calibration.race, _Signals(calibration.race, errors)
        assert calibration.writer is not None
        calibration.writer.on_notice = lambda text: say(printable(text), errors)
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
    return signals.interrupted


class _Signals:
    """The first pauses, and the next gives up the runs under way. A hang-up does nothing."""

    def __init__(self, race: Race, errors: TextIO) -> None:
        self.interrupted = False
        self._race, self._errors = race, errors
        self._heard = False
        signal.signal(signal.SIGHUP, lambda *_: None)
        signal.signal(signal.SIGINT, self._hear)
        signal.signal(signal.SIGTERM, self._hear)

    def _hear(self, which: int, frame: object) -> None:
        race, again, self._heard = self._race, self._heard, True
        self.interrupted |= which == signal.SIGINT
        race.interrupt(patience=0 if again else float("inf"))
        if again and race.evaluating_here:
            raise AbandonedRun
        if not again and which == signal.SIGINT:
            self._later(
                0.5,
                say,
                "Pausing after the runs under way. Ctrl-C again gives them up.",
                self._errors,
            )
        elif not again:
            self._later(_PATIENCE_AFTER_SIGTERM, os.kill, os.getpid(), signal.SIGTERM)

    @staticmethod
    def _later(seconds: float, action: Callable[..., None], *arguments: object) -> None:
        timer = threading.Timer(seconds, action, arguments)
        timer.daemon = True
        timer.start()


async def _report_progress(race: Race, errors: TextIO) -> None:
    progress = Progress(errors)
    while True:
        await anyio.sleep(0.5)
        racers = (lane.racer for lane in race.lanes)
        progress.report([Runner(r.entry.name, r.status, r.tally) for r in racers], race.budget)
