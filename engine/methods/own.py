"""A user's own optimiser, `search(f, bounds, start, seed)`, as a method.

It calls the model, where our methods yield. So it runs in a thread that hands each point over. That
thread and the race take turns, and never compute at once.
"""

import ctypes
import inspect
import math
import random
import runpy
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from queue import Empty, SimpleQueue
from time import monotonic
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import InputError, suggest
from ..problem.model import describe_failure
from ..text import count
from .base import Method, Steps
from .options import option

Function = Callable[..., object]
_MARGIN = 10  # times its longest pause so far, for an optimiser that slows as it learns
_SECONDS_TO_END = 2.0


@dataclass(frozen=True)
class Options:
    timeout: float = option(60.0, "seconds that it may compute without calling f", above=0)


class Exchange(NamedTuple):
    """The answer that the optimiser waits for; or, once it has ended, why it failed if it did."""

    losses: Array | None = None
    ended: bool = False
    failure: str | None = None


class BudgetSpentError(Exception):
    """Raised by `f` once the race makes no more runs for the optimiser."""


class OwnOptimiser(Method[Exchange]):
    name = "FILE.py:FUNCTION"
    summary = "Your own optimiser: a function of f, bounds, start and seed."
    options_type = Options
    has_checkpoints = False
    ending = "finished"
    #: Both are set by its entry.
    load: Callable[[], Function]
    seed: int
    _thread: "_SearchThread | None" = None

    def start(self, rng: np.random.Generator) -> Steps[Exchange]:
        space, start = self.space, self.space.first_point(rng).copy()
        bounds = list(zip(space.low.tolist(), space.high.tolist(), strict=True))
        self._thread = _SearchThread(
            lambda f: self.load()(f, bounds, start, self.seed), space.size, self.seed
        )
        state = yield from self.iterate(Exchange(), rng)
        if state.ended and not state.failure:
            return Exchange(ended=True, failure="it returned without calling f.")
        return state

    def iterate(self, state: Exchange, rng: np.random.Generator) -> Steps[Exchange]:
        assert self._thread is not None
        asked = self._thread.go_on(state.losses, self.options.timeout)
        return asked if isinstance(asked, Exchange) else Exchange((yield asked, "search").losses)

    def has_converged(self, state: Exchange) -> bool:
        return state.ended and not state.failure

    def failure(self, state: Exchange) -> str | None:
        return state.failure

    def view(self, state: Exchange) -> None:
        return None

    def close(self) -> None:
        if self._thread:
            self._thread.close()


class _SearchThread:
    """It has its own state of the two global random generators, which `cma` and others draw from.
    Another trial or the model would otherwise take its numbers, and no resume could repeat it."""

    def __init__(self, search: Callable[[Function], object], size: int, seed: int) -> None:
        self._size, self._longest, self._is_over, self._was_told = size, 0.0, False, False
        self._asked: SimpleQueue[Array | Exchange] = SimpleQueue()
        self._answers: SimpleQueue[Array | None] = SimpleQueue()
        self._one_call = threading.Lock()
        legacy = np.random.RandomState(seed % 2**32).get_state()
        self._random_states: tuple[Any, Any] = legacy, random.Random(seed).getstate()
        self._thread = threading.Thread(target=self._run, args=(search,), daemon=True)
        self._thread.start()

    def go_on(self, losses: Array | None, timeout: float) -> Array | Exchange:
        """Answer its call, and wait for the next or for its end."""
        limit, began = max(timeout, _MARGIN * self._longest), monotonic()
        self._swap_random_states()
        try:
            self._answers.put(losses)
            for _ in range(slices := math.ceil(limit)):  # so that Ctrl-Z does not use the time up
                with suppress(Empty):
                    return self._asked.get(timeout=limit / slices)
        finally:
            self._swap_random_states()
            self._longest = max(self._longest, monotonic() - began)
        self._kill()
        cause = (
            f"it did not call f for {limit:.3g} s. If it needs longer, raise its option timeout."
        )
        return Exchange(ended=True, failure=cause)

    def close(self) -> None:
        """Have `f` raise, and give the optimiser a moment to tidy up."""
        if not self._is_over:
            self._is_over = True
            self._answers.put(None)
            self._thread.join(_SECONDS_TO_END)
            self._kill()

    def _kill(self) -> None:
        """Only Python code can be interrupted. Other code is left, and ends with the process."""
        self._is_over = True
        if self._thread.is_alive():
            thread, error = ctypes.c_ulong(self._thread.ident or 0), ctypes.py_object(SystemExit)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, error)

    def _swap_random_states(self) -> None:
        legacy, plain = self._random_states
        self._random_states = np.random.get_state(), random.getstate()
        np.random.set_state(legacy)
        random.setstate(plain)

    def _run(self, search: Callable[[Function], object]) -> None:
        self._answers.get()
        try:
            search(self._f)
        except BaseException as error:
            self._asked.put(Exchange(ended=True, failure=describe_failure(error, __file__)))
        else:
            self._asked.put(Exchange(ended=True))

    def _f(self, x: Any) -> Any:
        points = np.array(x, dtype=float, ndmin=2)
        if points.ndim != 2 or points.shape[1] != self._size:
            raise ValueError(
                f"f takes {count(self._size, 'number')}, or a row of them for each point, but it "
                f"was given the shape {np.shape(x)}."
            )
        # After a failed run, an optimiser may well ask for NaN. No run is spent on that.
        losses, usable = np.full(len(points), math.inf), ~np.isnan(points).any(axis=1)
        with self._one_call:
            if usable.any() and not self._is_over:
                self._asked.put(points[usable])
                losses[usable] = self._answers.get()
            if self._is_over:
                was_told, self._was_told = self._was_told, True
                raise SystemExit if was_told else BudgetSpentError("the race has ended.")
        return losses if np.ndim(x) == 2 else losses.item()


def function_in(file: Path, name: str) -> Function:
    """Import an optimiser. Each call gives one with global variables of its own."""
    if str(file.parent) not in sys.path:
        sys.path.append(str(file.parent))
    try:
        names = runpy.run_path(str(file), run_name=f"thalweg_optimiser_{file.stem}")
    except (Exception, SystemExit) as error:
        raise InputError(f"{file.name} cannot be imported: {describe_failure(error)}") from None
    if not callable(function := names.get(name)):
        own = [key for key, value in names.items() if inspect.isfunction(value)]
        raise InputError(f"{file.name} has no function '{name}'.", suggest(name, own))
    found: Function = function
    return found


def check_arguments(function: Function) -> None:
    try:
        inspect.signature(function).bind(*range(4))
    except TypeError:
        raise InputError(
            f"the function takes {inspect.signature(function)}, but an optimiser is called with "
            "(f, bounds, start, seed)."
        ) from None
    except ValueError:  # compiled code may have no signature
        pass
