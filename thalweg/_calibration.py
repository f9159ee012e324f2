"""A calibration from start to end: the race, its session, and what is concluded from it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from ._field import Field, check_whole
from .engine.diagnosis import diagnose
from .engine.errors import InputError, RaceError
from .engine.evaluators.parcel import Belongings
from .engine.evaluators.staffing import Staffing
from .engine.events import Block
from .engine.problem import Problem
from .engine.procedure import Conclusion, Procedure, single_heat
from .engine.race import Race
from .sessions.cautions import why_no_result
from .sessions.format import Verdict
from .sessions.session import Session
from .sessions.writer import SessionWriter

MOST_WORKERS = 4096


@dataclass(frozen=True)
class Resources:
    """How the race is run. None of this changes its evaluations."""

    workers: int | None = None
    scheduler: str | None = None
    pace: float | None = None
    max_seconds: float | None = None

    def __post_init__(self) -> None:
        if self.workers is not None:
            check_whole("workers", self.workers, 1, MOST_WORKERS)


class Calibration:
    """Holds the session's lock from its making until `run` ends; with `keep_lock`, until exit."""

    def __init__(
        self,
        problem: Problem,
        field: Field,
        resources: Resources,
        procedure: Callable[[], Procedure] | None = None,
        session: Session | None = None,
        keep_lock: bool = False,
    ) -> None:
        #: finished, paused, stopped or failed, once `run` has ended.
        self.status = "running"
        self.reason: str | None = None
        self.conclusion: Conclusion | None = None
        self._problem, self._procedure, self._session = problem, procedure, session
        self._keep_lock = keep_lock
        self.writer = SessionWriter(session, problem) if session else None
        try:
            if session:
                problem.model.keep_failures_in = session.folder / "failed-runs"
            problem.warm_up()
            staffing = Staffing(
                problem.model, resources.workers, resources.scheduler, self._belongings()
            )
        except BaseException:
            self._release()
            raise
        self.race = Race(
            field.entries,
            field.budget,
            field.target,
            staffing,
            self.writer,
            resources.pace,
            resources.max_seconds,
        )

    async def run(self) -> None:
        """A race that cannot go on ends as failed, with a reason. Cancelling it pauses it."""
        race, verdict = self.race, None
        self.status = "paused"
        try:
            if self.writer:
                self.writer.begin(race)
            procedure = self._procedure() if self._procedure else single_heat(self._problem)
            self.conclusion = await race.follow(procedure)
            self._settle_status()
            verdict = self._verdict()
        except* (RaceError, InputError, OSError, MemoryError) as errors:
            self.status, self.reason = "failed", str(_first(errors)) or "out of memory."
        except* Exception as errors:
            self.status, self.reason = "failed", f"a fault in Thalweg: {_first(errors)!r}"
            raise
        finally:
            try:
                race.staffing.close()
                if self.writer:
                    self.status = self.writer.finish(self.status, verdict, self.reason)
            finally:
                race.close()
                if not self._keep_lock:
                    self._release()

    def _settle_status(self) -> None:
        race, conclusion = self.race, self.conclusion
        if race.ending == "stopped" or conclusion is None:
            self.status, self.reason = race.ending or "paused", race.reason
        elif conclusion.winner:
            self.status = "finished"
        else:
            last_stage = [
                lane for lane in race.lanes if lane.heat.stage == race.lanes[-1].heat.stage
            ]
            self.status = "failed"
            self.reason = why_no_result([lane.racer.tally for lane in last_stage])

    def _verdict(self) -> Verdict | None:
        conclusion, objective = self.conclusion, self._problem.objective
        if self._session is None or conclusion is None or (winner := conclusion.winner) is None:
            return None
        findings = conclusion.findings
        if self._procedure is None:
            findings += diagnose(self._problem, winner, self._history)
        scores = objective.scores(winner.series) if objective and winner.series is not None else {}
        return Verdict(winner.racer, winner.value, winner.point, winner.series, scores, findings)

    def _history(self) -> Iterator[Block]:
        assert self._session is not None
        for lane in self.race.lanes:
            yield from self._session.blocks(lane.index)

    def _belongings(self) -> Belongings | None:
        origin = self._session.manifest.origin if self._session else None
        if self._session is None or origin is None or self._problem.model.folder is None:
            return None
        return Belongings(self._session.inputs, Path(self._session.folder, origin.home))

    def _release(self) -> None:
        if self.writer:
            self.writer.close()


def _first(error: BaseException) -> BaseException:
    return _first(error.exceptions[0]) if isinstance(error, BaseExceptionGroup) else error
