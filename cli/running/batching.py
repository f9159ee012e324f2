"""Runs a batch in this process, with progress lines and an ear for signals."""

import math
import signal
import time
from typing import TextIO

import anyio

from ..._run.batch.running import BatchRun
from ..._run.progress import ProgressLines
from ..._run.redirect import model_output_to
from ...engine.race.loop import run_beside
from ...engine.system.signals import handle_here
from ...engine.text import printable
from ...sessions.batch import Batch, statuses_of
from ...sessions.results.batch import title_of
from ...sessions.session import LOG
from ..output import say
from .run_options import RunOptions
from .signals import ECHO_SECONDS, PATIENCE_AFTER_SIGTERM


def batch_here(batch: Batch, options: RunOptions) -> bool:
    """Gives whether the user pressed Ctrl-C. The first signal pauses, and the next gives up."""
    heard: dict[int, float] = {}

    def hear(which: int, _: object) -> None:
        is_again = time.monotonic() - heard.setdefault(which, time.monotonic()) > ECHO_SECONDS
        run.pause(0 if is_again else math.inf if which == signal.SIGINT else PATIENCE_AFTER_SIGTERM)

    with model_output_to(batch.folder / LOG) as errors:
        run = BatchRun(batch, options.resources(), options.accept_changes, own_process=True)
        handle_here(signal.SIGHUP, lambda *_: None)
        handle_here(signal.SIGINT, hear)
        handle_here(signal.SIGTERM, hear)
        if talks := not (options.as_json or options.unattended):
            say(f"Session: {printable(str(batch.folder))}", errors)
        run_beside(run.run, [lambda: _report_progress(run, errors)] * talks, lambda: None)
    return signal.SIGINT in heard


async def _report_progress(run: BatchRun, errors: TextIO) -> None:
    """A member that fails is named at once."""
    lines, named = ProgressLines(lambda line: say(line, errors)), set()
    while True:
        await anyio.sleep(0.5)
        for place in run.batch.manifest.places:
            if (
                member := run.members[place.folder]
            ).status == "failed" and place.folder not in named:
                named.add(place.folder)
                say(printable(f"{title_of(place)} failed: {member.reason}"), errors)
        lines.report(statuses_of(run.members.values()))
