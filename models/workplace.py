"""Changes the current folder for the length of a model's run.

A process has one current folder, so threads whose models need different ones take turns.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_turn = threading.Condition()
#: For each entry under way: its thread, its folder, and the folder that was current before.
_within: list[tuple[int, Path | None, Path]] = []
_waiting: list[object] = []


@contextmanager
def working_in(folder: Path | None) -> Iterator[None]:
    """With None, it is the caller's own folder that stays current."""
    thread, ticket = threading.get_ident(), object()

    def may_enter() -> bool:
        if any(other == thread for other, _, _ in _within):  # a model that runs another
            return True
        return _waiting[0] is ticket and all(place == folder for _, place, _ in _within)

    with _turn:
        _waiting.append(ticket)
        try:
            _turn.wait_for(may_enter)
        finally:
            _waiting.remove(ticket)
            _turn.notify_all()
        shared = [before for _, place, before in _within if place == folder]
        entry = thread, folder, shared[0] if shared else Path.cwd()
        if folder:
            os.chdir(folder)
        _within.append(entry)
    try:
        yield
    finally:
        with _turn:
            _within.remove(entry)
            _turn.notify_all()
            if folder and all(place != folder for _, place, _ in _within):
                os.chdir(entry[2])
