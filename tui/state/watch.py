"""The session being watched: notices when it changes, and remembers what the user is looking at."""

import math
from collections import deque
from dataclasses import replace
from pathlib import Path

from ...engine.problem import Observations
from ...engine.studies.summary import Summary
from ...sessions.format import Live
from ...sessions.results.replay import Replay
from ...sessions.session import ACTIVITY, LIVE, MANIFEST, STUDY, Session
from .moment import Moment

_RATE_SECONDS = 4.0
_RATE_EVALUATIONS = 4  # of each racer: a slow model's rate needs a longer look
_MOST_READINGS = 200
_REPLAY_SECONDS = 25.0
_FEW_RUNS, _SLOW = 10, 2.0  # finished, and seconds for each


class Speedometer:
    """Each racer's evaluations a second, over the last few seconds."""

    def __init__(self) -> None:
        self._readings: deque[tuple[float, dict[int, int]]] = deque(maxlen=_MOST_READINGS)
        self._conditions: object = None
        self._rates: dict[int, float] = {}

    def rates(self, live: Live) -> dict[int, float]:
        """A racer that has ended keeps its last rate; if that was not seen, its own clock tells."""
        moving = {
            standing.index: standing.progress.evaluations
            for standing in live.standings
            if live.status == standing.status == "running"
            and standing.progress.evaluations  # the first may wait for the model to be compiled
            and not standing.held
        }
        at_first_sight = self._conditions is None
        seconds, earlier = self._reference(live, moving)
        for standing in live.standings:
            index, made = standing.index, standing.progress.evaluations
            if index in moving and index in earlier and made > earlier[index]:
                self._rates[index] = (made - earlier[index]) / max(live.seconds - seconds, 1e-3)
            elif made and index not in self._rates and (at_first_sight or index not in moving):
                spent = live.seconds if index in moving else standing.seconds
                self._rates[index] = made / max(spent, 1e-6)
        return dict(self._rates)

    def _reference(self, live: Live, moving: dict[int, int]) -> tuple[float, dict[int, int]]:
        readings = self._readings
        conditions = live.process, live.pace, live.status, moving.keys()
        if conditions != self._conditions:
            self._conditions = conditions
            readings.clear()
        readings.append((live.seconds, moving))
        enough = sum(moving.values()) - _RATE_EVALUATIONS * len(moving)
        while len(readings) > 2 and readings[1][0] < live.seconds - _RATE_SECONDS:
            if sum(readings[1][1].get(index, 0) for index in moving) > enough:
                break
            readings.popleft()
        return readings[0]


class Watch:
    def __init__(self, session: Session) -> None:
        self.session = session
        #: The pace last asked for, which the summary may not show yet.
        self.pace: float | None = None
        self.replay: Replay | None = None
        self.position = 0
        self.playing = False
        self._speedometer = Speedometer()
        self._observations: dict[int, Observations | None] = {}
        self._summary: tuple[object, Summary | None] = None, None
        self._stamp: object = None
        self._stamps: dict[str, object] = {MANIFEST: _stamp_of(session.folder / MANIFEST)}
        #: Whether the user wants the runs under way on the first screen, if they have said.
        self.wants_runs: bool | None = None
        self._began_slowly = False
        self.live = Live("running", 0)
        self.moment = Moment(session, self.live)
        self.take(self.read())

    def has_changed(self) -> bool:
        return stamp_of(self.session.folder, self.session.lock.is_held()) != self._stamp

    def read(self) -> Live:
        """May take a while with hundreds of racers, so it is apart from `take`."""
        self._stamp = stamp_of(self.session.folder, self.session.lock.is_held())
        live = self.session.live()
        if self._is_new(MANIFEST):
            self.session.reload()
        return live

    def follow_activity(self) -> bool:
        """Gives whether there is anything new to show of the runs under way."""
        if self.replay or not self._is_new(ACTIVITY):
            return False
        before, now = self.moment.activity, self.session.activity(self.live)
        if (now.runs, now.troubles) == (before.runs, before.troubles) and before.ends:
            return False  # only its times have moved, and they come with the next standings
        self.moment = replace(self.moment, activity=now)
        return True

    @property
    def shows_runs(self) -> bool:
        """Until a slow model has finished a few runs, they are all that there is to see."""
        if self.wants_runs is not None or not self.moment.running:
            return bool(self.wants_runs) and self.moment.running
        activity = self.moment.activity
        self._began_slowly |= bool(activity.runs) and (activity.usual or _SLOW) >= _SLOW
        return self._began_slowly and self.live.evaluations < max(_FEW_RUNS, 3 * self.live.workers)

    def _is_new(self, file: str) -> bool:
        before, self._stamps[file] = self._stamps.get(file), _stamp_of(self.session.folder / file)
        return before != self._stamps[file]

    def take(self, live: Live) -> None:
        if live.pace != self.live.pace:
            self.pace = live.pace
        self.live, self.replay, self.playing = live, None, False
        rates, activity = self._speedometer.rates(live), self.session.activity(live)
        self.moment = Moment(self.session, live, self.moment.chosen, rates, activity=activity)

    def select(self, index: int) -> None:
        self.moment = replace(self.moment, chosen=index)

    def move_selection(self, rows: int) -> None:
        indices = [standing.index for standing in self.moment.ranked]
        if selected := self.moment.selected:
            row = indices.index(selected.index) + rows
            self.select(indices[max(0, min(row, len(indices) - 1))])

    def seek(self, position: int) -> None:
        """Go back to that point of the race."""
        replay = self.replay = self.replay or Replay(self.live)
        self.position = max(1, min(position, replay.length))
        self.playing &= self.position < replay.length
        live = replay.live_at(self.position)
        self.moment = Moment(self.session, live, self.moment.chosen, replayed=True)

    def play_on(self, seconds: float) -> None:
        """Ever faster, for most of a race is decided early."""
        if self.replay:
            played = math.sqrt(self.position / self.replay.length) + seconds / _REPLAY_SECONDS
            self.seek(math.ceil(played**2 * self.replay.length))

    def end_replay(self) -> None:
        self.take(self.live)

    def summary(self) -> Summary | None:
        """A study's summary. It is read again only once it has been replaced."""
        stamp = _stamp_of(self.session.racer_folder(0) / STUDY)
        if stamp != self._summary[0]:
            self._summary = stamp, self.session.summary()
        return self._summary[1]

    def observations(self, which: int) -> Observations | None:
        if self._observations.get(which) is None:
            self._observations[which] = self.session.observations(which)
        return self._observations[which]


def stamp_of(folder: Path, locked: bool) -> object:
    """Differs whenever the summary has been replaced, or its writer has come or gone."""
    return locked, _stamp_of(folder / LIVE)


def _stamp_of(path: Path) -> object:
    try:
        found = path.stat()
    except OSError:
        return None
    return found.st_ino, found.st_mtime_ns, found.st_size
