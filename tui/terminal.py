"""Fits the dashboard to its terminal, and ends it when the terminal goes."""

import os
import select
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.segment import Segment
from textual.color import Color
from textual.filter import LineFilter
from textual.theme import Theme

from .widgets.look import ACCENT, BACKGROUND, BAND, TEXT, in_ascii

THEME = Theme(
    "thalweg",
    primary=ACCENT,
    accent=ACCENT,
    foreground=TEXT,
    background=BACKGROUND,
    surface=BAND,
    panel=BAND,
)
_SIGNALS = (signal.SIGHUP, signal.SIGTERM, signal.SIGINT)
_GRACE_SECONDS = 5.0


class AsciiFilter(LineFilter):
    """The last step before the terminal, so that it also covers Textual's own widgets."""

    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        return [Segment(in_ascii(text), style, control) for text, style, control in segments]


@contextmanager
def ending_with_terminal(leave: Callable[[int], None]) -> Iterator[None]:
    """On a signal, `leave` is called with its number, and has a few seconds to tidy the screen.

    Textual spins on a closed terminal and blocks on a stalled one, so a thread of our own has the
    last word. Nothing is lost by that, since the dashboard only reads.
    """
    listening, telling = os.pipe()

    def on_signal(number: int, _: object) -> None:
        os.write(telling, bytes([number]))
        leave(number)

    guard = threading.Thread(target=_guard, args=(sys.stdin.fileno(), listening), daemon=True)
    guard.start()
    before = {number: signal.signal(number, on_signal) for number in _SIGNALS}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        os.close(telling)
        guard.join()
        os.close(listening)


def _guard(terminal: int, signals: int) -> None:
    """Returns when `signals` is closed at its other end, unless it has ended the process."""
    poller = select.poll()
    poller.register(terminal, select.POLLHUP)
    poller.register(signals, select.POLLIN)
    number = None
    while events := dict(poller.poll(1000 * _GRACE_SECONDS if number else None)):
        if events.get(terminal, 0) & select.POLLNVAL:  # macOS cannot poll a terminal
            poller.unregister(terminal)
        elif terminal in events:
            break
        elif said := os.read(signals, 1):
            number = said[0] if said[0] != signal.SIGINT else number
        else:
            return
    os._exit(128 + (number or signal.SIGHUP))
