"""How many threads NumPy's linear algebra has.

On a small matrix several threads gain nothing, and change the last digits. They also spin while
they wait, which makes races that share a machine up to eight times slower.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_guard, _users = threading.Lock(), 0
#: Each library that is held to one thread, with the threads that it had.
_held: list[tuple[Any, int]] = []


@contextmanager
def one_thread() -> Iterator[None]:
    """For the whole process, until the last race that asked for it has ended."""
    from threadpoolctl import ThreadpoolController

    global _users
    with _guard:
        if (_users := _users + 1) == 1:
            libraries = ThreadpoolController().select(user_api="blas").lib_controllers
            _held.extend((library, library.num_threads) for library in libraries)
            _set(is_one=True)
    try:
        yield
    finally:
        with _guard:
            if (_users := _users - 1) == 0:
                _set(is_one=False)
                _held.clear()


@contextmanager
def usual_threads() -> Iterator[None]:
    """For a user's model, whose matrices may be large."""
    _set(is_one=False)
    try:
        yield
    finally:
        _set(is_one=True)


def _set(is_one: bool) -> None:
    for library, threads in _held:
        library.set_num_threads(1 if is_one else threads)
