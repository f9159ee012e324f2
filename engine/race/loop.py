"""An event loop that stands aside while a model runs, so that the model may start one of its own.

The model stays in the caller's thread, where signals reach it and its open handles are valid.
"""

import asyncio
from collections.abc import Awaitable, Callable, Coroutine, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar

import anyio

Result = TypeVar("Result")


class _Loop(asyncio.SelectorEventLoop):
    def __init__(self) -> None:
        super().__init__()
        self._aside: list[tuple[Callable[[], Any], asyncio.Future[Any]]] = []
        self._told_to_stop = False

    def stand_aside_for(self, work: Callable[[], Result]) -> "asyncio.Future[Result]":
        self._aside.append((work, future := self.create_future()))
        super().stop()
        return future

    def stop(self) -> None:
        self._told_to_stop = True
        super().stop()

    def run_forever(self) -> None:
        self._told_to_stop = False
        while not self._told_to_stop:
            super().run_forever()
            while self._aside:
                work, future = self._aside.pop(0)
                with suppress(asyncio.InvalidStateError):  # Ctrl-C has cancelled it meanwhile
                    try:
                        future.set_result(None if future.cancelled() else work())
                    except Exception as error:
                        future.set_exception(error)


def run(main: Callable[[], Awaitable[Result]]) -> Result:
    return anyio.run(main, backend_options={"loop_factory": _Loop})


def run_beside(
    work: Callable[[], Awaitable[None]],
    companions: Sequence[Callable[[], Coroutine[None, None, None]]],
    give_up: Callable[[], None],
) -> None:
    """Run from synchronous code. The companions run beside the work, and end with it."""

    async def main() -> None:
        async with anyio.create_task_group() as tasks:
            for companion in companions:
                tasks.start_soon(companion)
            await work()
            tasks.cancel_scope.cancel()

    if running_loop() is None:
        return run(main)
    # Jupyter's loop is running in this thread, and a thread can have only one.
    with ThreadPoolExecutor(1) as thread:
        try:
            return thread.submit(run, main).result()
        finally:
            give_up()


def running_loop() -> asyncio.AbstractEventLoop | None:
    with suppress(RuntimeError):
        return asyncio.get_running_loop()
    return None


async def aside(work: Callable[[], Result]) -> Result:
    """No task runs meanwhile. A loop that is not ours cannot stand aside, and simply waits."""
    if isinstance(loop := running_loop(), _Loop):
        return await loop.stand_aside_for(work)
    return work()
