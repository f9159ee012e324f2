"""Runs a race in this process, with progress lines and an ear for signals."""

import os
import sys
import traceback
from collections.abc import Callable
from contextlib import ExitStack, chdir
from typing import NoReturn, TextIO

import anyio

from ..._run.calibration import Calibration
from ..._run.progress import ProgressLines, race_line
from ..._run.redirect import model_output_to
from ..._run.settings import RunSettings
from ...engine.race.race import Race
from ...engine.text import printable
from ...inputs.plan import Plan
from ...sessions.session import LOG, Session
from ..main import collect_as_usual
from ..output import say
from .progress import explaining_delay
from .run_options import RunOptions
from .signals import Signals


def race_here(
    plan: Plan | None,
    settings: RunSettings,
    session: Session,
    options: RunOptions,
    conclude: Callable[[bool], int],
) -> bool:
    """Gives whether the user pressed Ctrl-C. If a method has to be given up, it never returns:
    `conclude` is told the same, and gives the status to exit with."""
    origin, talks = session.manifest.origin, not (options.as_json or options.unattended)
    home = session.folder / (origin.home if origin else "")

    def cut_short(interrupted: bool) -> NoReturn:
        status = 1
        try:
            calibration.cut_short()
            surroundings.close()
            status = conclude(interrupted)
            sys.stdout.flush()
        except Exception:
            traceback.print_exc(file=errors)
            errors.flush()
        finally:
            os._exit(status)

    with ExitStack() as surroundings:
        errors = surroundings.enter_context(model_output_to(session.folder / LOG))
        surroundings.enter_context(chdir(home))
        with explaining_delay(session, errors if talks else None):
            # `pause` waits for the lock, and promises that by then this process has ended.
            calibration = Calibration(
                plan, settings, options.resources(), session, options.accept_changes, True
            )
        race, signals = (
            calibration.race,
            Signals(calibration.race, session.folder, errors, cut_short),
        )
        assert calibration.writer is not None
        calibration.writer.on_notice = lambda notice: say(printable(str(notice)), errors)
        if options.hold:
            race.hold()
        if talks:
            say(f"Session: {printable(str(session.folder))}", errors)
        collect_as_usual()
        calibration.run_to_end(*[lambda: _report_progress(race, errors)] * talks)
    return signals.interrupted or race.was_interrupted


async def _report_progress(race: Race, errors: TextIO) -> None:
    lines = ProgressLines(lambda line: say(line, errors))
    while True:
        await anyio.sleep(0.5)
        lines.report(race_line(race))
