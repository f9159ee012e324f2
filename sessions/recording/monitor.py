"""Writes what is under way. It has a thread of its own, since a model may hold the race's."""

import shutil
import threading
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress

from ...engine.messages import Message
from ...engine.race.race import Race
from ...engine.race.under_way import RunUnderWay
from ...engine.system.disk import replace_file, trim
from ...engine.system.handle import MOST_SHOWN, flush_output
from ...engine.text import last_line
from ..files.storage import store
from ..format import Activity, OpenRun, Standing
from ..session import ACTIVITY, OUTPUT, Session
from .troubles import Troubles

_SECONDS, _SHARE_OF_TIME = 0.5, 0.02
_SLOW, _OLD = 0.2, 1.0  # seconds: the runs of a quicker model are listed only once one lingers
_MOST_RUNS, _MOST_VALUES = 1000, 50_000
_LINE_BYTES, _LONGEST_LINE = 1024, 200
_LOG_BYTES = 16 << 20


class Monitor:
    """It only reads the race, and whatever it fails to write is written at its next look."""

    def __init__(
        self,
        session: Session,
        race: Race,
        standings: Callable[[], list[Standing]],
        notify: Callable[[Message], None],
    ) -> None:
        self._session, self._race, self._standings = session, race, standings
        self._troubles = Troubles(session, race, notify)
        self._stored = Activity()
        self._outputs: dict[tuple[int, int], bytes] = {}
        self._left: float | None = None
        self._ends: float | None = None
        self._clock_offset = time.time() - time.monotonic()
        self._closed = threading.Event()
        self._clear()
        self._thread = threading.Thread(target=self._keep_looking, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closed.set()
        self._thread.join()
        self._clear()

    def _clear(self) -> None:
        shutil.rmtree(self._session.folder / OUTPUT, ignore_errors=True)
        with suppress(OSError):
            (self._session.folder / ACTIVITY).unlink()

    def _keep_looking(self) -> None:
        rest = _SECONDS
        while not self._closed.wait(rest):
            began = time.thread_time()
            with suppress(OSError):
                self._look()
            rest = max(_SECONDS, (time.thread_time() - began) / _SHARE_OF_TIME)

    def _look(self) -> None:
        race, policy = self._race, self._race.worker_policy
        if policy.log:
            flush_output()
            trim(policy.log, _LOG_BYTES)
        if abs((offset := time.time() - time.monotonic()) - self._clock_offset) > _OLD:
            self._clock_offset = offset  # the machine has slept, or its clock was set
        if (left := race.seconds_left()) != self._left:  # it holds still between two runs
            self._left, self._ends = left, None if left is None else time.time() + left
        times, begun = policy.run_times, self._begun()
        runs = self._described(begun[:_MOST_RUNS])
        troubles = self._troubles.now(self._standings(), runs, self._left)
        activity = Activity(
            runs, len(begun), times.usual, times.overdue_after, self._ends, troubles
        )
        self._save_outputs([run for _, run in begun[:MOST_SHOWN]])
        if activity != self._stored:
            store(self._session.folder / ACTIVITY, activity)
            self._stored = activity

    def _begun(self) -> list[tuple[float, RunUnderWay]]:
        """With when each began, the oldest first."""
        runs = [(at, run) for run in self._race.under_way.runs() if (at := run.handle.began)]
        runs.sort(key=lambda pair: pair[0])
        is_slow = (self._race.worker_policy.run_times.usual or _SLOW) >= _SLOW
        return runs if is_slow or (runs and runs[0][0] < time.monotonic() - _OLD) else []

    def _described(self, begun: list[tuple[float, RunUnderWay]]) -> list[OpenRun]:
        names = [slot.racer.entry.name for slot in self._race.slots]
        uses = Counter(names)  # trials and groups share a name, and go by their folder's number
        labels = [name if uses[name] == 1 else n for n, name in enumerate(names, 1)]
        return [
            OpenRun(
                run.racer,
                run.number,
                f"{labels[run.racer]}:{run.number}",
                f"{run.worker + 1} {run.handle.host}".rstrip(),
                began + self._clock_offset,
                [] if run.point is None else run.point[: _MOST_VALUES // len(begun)].tolist(),
                last_line(run.handle.output(_LINE_BYTES))[:_LONGEST_LINE],
            )
            for began, run in begun
        ]

    def _save_outputs(self, runs: list[RunUnderWay]) -> None:
        outputs = {(run.racer, run.number): run.handle.output() for run in runs}
        for key, output in outputs.items():
            if output != self._outputs.get(key, b""):
                (self._session.folder / OUTPUT).mkdir(exist_ok=True)
                replace_file(self._session.output_path(*key), output)
                self._outputs[key] = output
        for key in self._outputs.keys() - outputs.keys():
            del self._outputs[key]
            self._session.output_path(*key).unlink(missing_ok=True)
