"""A session as it stood earlier, worked out from its summary."""

from dataclasses import replace

import numpy as np

from ...engine.race.progress import Best, Progress
from ..format import Live, Standing


class Replay:
    """A position counts evaluations of each racer. Stages follow one another.

    The summary keeps the number and value of earlier best runs but not their parameters, so those
    are NaN here: `sampling.runs_up_to` finds them in the journal.
    """

    def __init__(self, live: Live) -> None:
        self._live = live
        longest: dict[str, int] = {}
        for standing in live.standings:
            stage = standing.stage
            longest[stage] = max(longest.get(stage, 0), standing.progress.evaluations)
        self._starts: dict[str, int] = {}
        self.length = 0
        for stage, evaluations in longest.items():
            self._starts[stage] = self.length
            self.length += evaluations

    def live_at(self, position: int) -> Live:
        standings = [
            _after(standing, position - self._starts[standing.stage])
            for standing in self._live.standings
            if position > self._starts[standing.stage]
        ]
        return replace(self._live, standings=standings)


def _after(standing: Standing, evaluations: int) -> Standing:
    final = standing.progress
    if evaluations >= final.evaluations:
        return standing
    progress = Progress(evaluations, gains=[g for g in final.gains if g.number <= evaluations])
    seconds = 0.0
    if progress.gains and final.best:
        number, seconds, value = progress.gains[-1]
        progress.best = Best(number, value, np.full_like(final.best.point, np.nan))
    else:
        progress.failed, progress.last_failure = evaluations, final.last_failure
    return replace(standing, status="running", held=False, seconds=seconds, progress=progress)
