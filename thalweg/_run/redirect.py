"""Keeps what a model prints away from a command's own output."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from ..engine.errors import on_os_error

_STREAMS = {"stdout": 1, "stderr": 2}
_discarded: list[object] = []  # kept, since one that is collected may close its descriptor


@contextmanager
def model_output_to(log: Path | None) -> Iterator[TextIO]:
    """Send all that a model prints, also from C or its children, to a log, or to standard error.

    Gives a stream to the real standard error.
    """
    sys.stdout.flush()
    sys.stderr.flush()
    with on_os_error(f"cannot write to {log}", "Copy the session, and resume the copy."):
        sink = os.open(log, os.O_WRONLY | os.O_APPEND | os.O_CREAT, 0o666) if log else os.dup(2)
    kept = os.dup(1), os.dup(2)
    streams = {name: (getattr(sys, name), getattr(sys, name).encoding) for name in _STREAMS}
    os.dup2(sink, 1)
    os.dup2(sink, 2)
    os.close(sink)
    try:
        yield open(kept[1], "w", closefd=False, encoding=sys.stderr.encoding, errors="replace")  # noqa: SIM115
    finally:
        _flush_everything()
        for descriptor, original in enumerate(kept, 1):
            os.dup2(original, descriptor)
        for name, (stream, encoding) in streams.items():
            if getattr(sys, name) is not stream or stream.closed:
                _renew(name, encoding)


def _renew(name: str, encoding: str) -> None:
    """The model has closed or replaced the stream, and may have taken the old one apart."""
    _discarded.append(getattr(sys, name))
    stream = os.fdopen(_STREAMS[name], "w", encoding=encoding, errors="replace", closefd=False)
    setattr(sys, name, stream)


def _flush_everything() -> None:
    import ctypes

    with suppress(OSError, ValueError):
        sys.stdout.flush()
        sys.stderr.flush()
    ctypes.CDLL(None).fflush(None)
