"""A Dask cluster.

Each of Dask's threads hands its runs to a worker process of ours, so a model has its own folder
and modules there, and cannot take Dask's worker down. Dask repeats the runs of a worker that it
loses, so the evaluations are the same as anywhere else.
"""

import threading
import uuid
from concurrent.futures import CancelledError
from contextlib import suppress
from time import monotonic
from typing import Any

from ..arrays import Array
from ..errors import InputError, RaceError
from ..problem.problem import Outcome, Problem
from .bundle import Bundler, ModelFiles, ProblemBundle
from .pool import Pool
from .worker import Workers

_SECONDS_TO_CONNECT = 10
_SECONDS_BETWEEN_COUNTS = 2.0

# On Dask's workers, by race: our processes by thread, and the bundles by key.
_workers: dict[str, Workers] = {}
_bundles: dict[str, dict[str, ProblemBundle]] = {}


def connect(address: str) -> Any:
    try:
        from distributed import Client
        from distributed.comm import get_address_host
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install Thalweg with its extra: pip install '.[cluster]'."
        ) from None
    try:
        get_address_host(address)  # a client that fails on a malformed one is slow and loud to go
        return Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"--scheduler: no Dask scheduler answers at {address} ({error}). Start one with "
            "`dask scheduler`, and give its address, such as tcp://node:8786."
        ) from None


class Cluster(Pool):
    """Grows as workers join, unless told how many to use."""

    def __init__(self, client: Any, most: int | None, model_files: ModelFiles | None) -> None:
        super().__init__(most or 1)
        self._client = client
        self._grows = most is None
        self._bundler = Bundler(model_files)
        self._race = uuid.uuid4().hex
        self._counted_at = -_SECONDS_BETWEEN_COUNTS

    async def run(self, worker: int, problem: Problem, points: Array) -> Outcome:
        bundle = self._bundler.bundle(problem)
        try:
            if self._grows and monotonic() > self._counted_at + _SECONDS_BETWEEN_COUNTS:
                self._counted_at = monotonic()
                self.grow_to(sum((await self._in_thread(self._client.nthreads)).values()))
            return await self._in_thread(lambda: self._run(bundle, points))
        except RaceError:
            raise
        except (Exception, CancelledError) as error:
            raise RaceError(
                f"the Dask cluster failed ({type(error).__name__}: {error}). Check that it is "
                "up and that its workers have this version of Thalweg, then resume."
            ) from None

    def _run(self, bundle: ProblemBundle, points: Array) -> Outcome:
        """The bundle is sent only where it turns out not to be."""
        from distributed import KilledWorker

        enclosed = None
        while True:
            task = (self._race, bundle.key, enclosed, points)
            try:
                outcome = self._client.submit(_run_there, _Sealed(task), pure=False).result()
            except KilledWorker:
                return Outcome.of_failure(len(points), "Dask's workers died on it.", bundle.length)
            if isinstance(outcome, Outcome):
                return outcome
            enclosed = bundle

    def close(self) -> None:
        with suppress(Exception):  # the cluster may be gone
            self._client.run(_clear_up, self._race, on_error="ignore")
        with suppress(Exception):
            self._client.close(timeout=2)


class _Sealed:
    """Keeps Dask from searching a task's arguments for other tasks."""

    def __init__(self, task: tuple[str, str, ProblemBundle | None, Array]) -> None:
        self.task = task


def _run_there(sealed: _Sealed) -> Outcome | None:
    race, key, enclosed, points = sealed.task
    bundles = _bundles.setdefault(race, {})
    if enclosed:
        bundles[key] = enclosed
    if key not in bundles:
        return None
    worker = _workers.setdefault(race, Workers())[threading.get_ident()]
    return worker.run(bundles[key], points)


def _clear_up(race: str) -> None:
    _bundles.pop(race, None)
    if workers := _workers.pop(race, None):
        workers.close()
