"""What is going wrong in a running race, for as long as it is."""

import math
import shlex
import shutil
import tempfile
import time
from collections import deque
from collections.abc import Callable, Hashable, Iterator
from pathlib import Path

from ...engine.messages import Message, flag, key_value, steering
from ...engine.race.race import Race
from ...engine.text import count, duration, one_line, rough_duration, time_of_day
from ..format import OpenRun, Standing
from ..results.failures import runs_and_failures, where_runs_fail
from ..session import Session

_LEAST_WINDOW, _MOST_WINDOW = 10, 200  # of the latest runs, whose failures are counted
_FEWEST_FAILURES = 3
_SECONDS_BETWEEN_SEARCHES = 5.0
_NEARLY_FULL = 200e6  # bytes
_DISK_SECONDS, _DISK_READINGS = 5.0, 2000
_HORIZON = 6 * 3600.0  # seconds, beyond which a disk's trend says little


class Troubles:
    """Each is also given once to `notify`, for the log."""

    def __init__(self, session: Session, race: Race, notify: Callable[[Message], None]) -> None:
        self._session, self._race, self._notify = session, race, notify
        self._noted: set[Hashable] = set()
        #: The runs and the failures so far, at each look that found more.
        self._counts: deque[tuple[int, int]] = deque(maxlen=_MOST_WINDOW + 1)
        self._edge, self._searched = "", (-math.inf, 0)
        folders = [session.folder, *[Path(tempfile.gettempdir())] * race.worker_policy.uses_disk]
        self._disks = [Disk(each) for each in {f.stat().st_dev: f for f in folders[::-1]}.values()]

    def now(
        self, standings: list[Standing], runs: list[OpenRun], left: float | None
    ) -> list[Message]:
        """The gravest first."""
        usual = self._race.worker_policy.run_times.usual
        found = [
            *((d.folder, message) for d in self._disks if (message := d.trouble(usual, left))),
            *self._overdue(runs),
            *self._failing(standings),
        ]
        for subject, message in found:
            if subject not in self._noted:
                self._noted.add(subject)
                self._notify(message)
        return [message for _, message in found] + list(self._idle(runs))

    def _overdue(self, runs: list[OpenRun]) -> Iterator[tuple[Hashable, Message]]:
        policy = self._race.worker_policy
        usual, limit = policy.run_times.usual or 0, policy.run_times.overdue_after or math.inf
        if not (late := [run for run in runs if run.age > limit]):
            return
        name = one_line(self._race.slots[late[0].racer].racer.entry.name)
        others = f" So {'has' if len(late) == 2 else 'have'} {len(late) - 1:,} more." * bool(
            late[1:]
        )
        text = (
            f"Run {late[0].number:,} of {name} has taken over {rough_duration(limit)}, though "
            f"a run usually takes {rough_duration(usual)}.{others}"
        )
        step = steering(self._session.handle, "give-up", shlex.quote(one_line(late[0].label)))
        remedy = f"To give it up, {step}"
        if not policy.can_end_runs:
            remedy = f"A limit such as {key_value('timeout', math.ceil(limit))} ends such runs."
        yield late[0].label, Message("overdue", text, remedy)

    def _failing(self, standings: list[Standing]) -> Iterator[tuple[Hashable, Message]]:
        """A quick model's failures cost nothing, so they wait for the result."""
        runs, failed = now = runs_and_failures(standings)
        if not self._counts or now != self._counts[-1]:
            self._counts.append(now)
        window = min(max(_LEAST_WINDOW, runs // 5), _MOST_WINDOW)
        before = next((c for c in reversed(self._counts) if c[0] <= runs - window), self._counts[0])
        latest, lately = runs - before[0], failed - before[1]
        if lately < _FEWEST_FAILURES or failed == runs or self._session.manifest.problem.cheap:
            return
        at, searched = self._searched
        if runs != searched and time.monotonic() > at + _SECONDS_BETWEEN_SEARCHES:
            self._edge = where_runs_fail(self._session, standings)
            self._searched = time.monotonic(), runs
        expected = latest * (before[1] + 0.5) / (before[0] + 1)
        text = f"{lately:,} of the last {count(latest, 'run')} failed"
        if lately > expected + 3 * math.sqrt(expected):
            text += f", against {before[1]:,} of the {before[0]:,} before"
        elif not self._edge:
            return
        remedy = "Narrower bounds would avoid them." if self._edge else ""
        message = Message("failing", f"{text}. {self._edge}".strip(), remedy)
        yield (message.code, bool(self._edge)), message

    def _idle(self, runs: list[OpenRun]) -> Iterator[Message]:
        """The log has this already, with the flags to start again with."""
        race, policy = self._race, self._race.worker_policy
        going = [slot.racer for slot in race.slots if slot.running]
        busy, workers = len(race.under_way.runs()), policy.workers
        if not runs or policy.busy is None or busy >= workers or race.ending or race.is_held_back:
            return
        if sum(racer.runs_left for racer in going) <= workers:
            return
        methods = [racer.method for racer in going]
        if any(method.runs_at_once >= workers or method.regularises for method in methods):
            return  # they wait for the slowest run of a batch, and no width would help
        if any(r.entry.widths and r.entry.widths[-1][1] > r.method.width for r in going):
            remedy = "They will be filled from the next iteration on."
        elif self._session.manifest.takes_racers:
            remedy = f"To fill them, {steering(self._session.handle, 'fill')}"
        else:
            remedy = f"To fill them, start with {flag('fill')}." if methods[0].width_option else ""
        idle = f"{workers - busy:,} of {workers:,} workers {'are' if workers - busy > 1 else 'is'}"
        yield Message("idle-workers", f"{idle} idle: too few runs are asked for.", remedy)


class Disk:
    """Follows the room on a disk. A run's own files come and go, so it goes by the lows."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._readings: deque[tuple[float, int]] = deque(maxlen=_DISK_READINGS)

    def trouble(self, usual: float | None, left: float | None) -> Message | None:
        now, readings = time.monotonic(), self._readings
        if not readings or now >= readings[-1][0] + _DISK_SECONDS:
            readings.append((now, shutil.disk_usage(self.folder).free))
        free, lasts = readings[-1][1], self._seconds_until_full(usual)
        text = f"The disk of {one_line(str(self.folder))} has {free / 1e6:,.0f} MB left"
        if lasts < min(left or 0, _HORIZON):
            text += f", and at this rate is full in {duration(lasts)}, at {time_of_day(lasts)}"
        elif free >= _NEARLY_FULL:
            return None
        return Message("disk-filling", f"{text}.", "Make room, or the race will have to end early.")

    def _seconds_until_full(self, usual: float | None) -> float:
        """Infinite unless the room has shrunk steadily over three spells of two runs or more."""
        spell, (now, free) = max(2 * (usual or math.inf), 4 * _DISK_SECONDS), self._readings[-1]
        if now - self._readings[0][0] < 3 * spell:
            return math.inf
        lows = [
            min((room for at, room in self._readings if (now - at) // spell == back), default=free)
            for back in (2, 1, 0)
        ]
        fall = min(lows[0] - lows[1], lows[1] - lows[2])
        return lows[2] * spell / fall if fall > 0 else math.inf
