"""What a command says while it waits."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from ..._run.progress import ProgressLines, Runner, progress_line
from ...sessions.batch import Batch, statuses_of
from ...sessions.session import Session
from ..output import say

_LONG_START = 3.0


@contextmanager
def explaining_delay(session: Session | Batch, stream: TextIO | None) -> Iterator[None]:
    """Says what a slow start is waiting for."""
    compiled = isinstance(session, Session) and session.manifest.problem.cheap
    doing = "Compiling the model, which is needed only once" if compiled else "Loading the model"
    timer = threading.Timer(_LONG_START, say, (f"{doing}...", stream))
    if stream:
        timer.start()
    try:
        yield
    finally:
        timer.cancel()


def follow_in_lines(session: Session | Batch) -> None:
    lines = ProgressLines(say)
    while (live := session.live()).status == "running":
        if isinstance(session, Batch):
            lines.report(statuses_of(session.members()))
        else:
            runners = [Runner(s.name, s.status, s.progress) for s in live.standings]
            lines.report(progress_line(runners, live.budget))
        time.sleep(0.5)
