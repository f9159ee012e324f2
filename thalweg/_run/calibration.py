"""A calibration from start to end: the race, its session, and what is concluded from it."""

from collections.abc import Callable, Coroutine, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..engine.arrays import Array
from ..engine.diagnosis import diagnose
from ..engine.diagnosis.beside_calibration import beside_calibration
from ..engine.diagnosis.equifinality import Wanted
from ..engine.errors import InputError, RaceError
from ..engine.evaluators.bundle import ModelFiles
from ..engine.messages import Message
from ..engine.problem import ScoredRun
from ..engine.race import loop
from ..engine.race.entries import MOST_WORKERS, Entry
from ..engine.race.events import Block
from ..engine.race.procedure import whole_problem
from ..engine.race.race import Race
from ..engine.race.worker_policy import WorkerPolicy
from ..engine.studies.base import Study
from ..engine.studies.kinds import UNCERTAINTY
from ..engine.system.blas import one_thread
from ..inputs.plan import Plan
from ..sessions.files.journal import blocks_with
from ..sessions.recording.writer import SessionWriter
from ..sessions.results.assessment import racer_failed, why_no_result
from ..sessions.session import LOG, Session
from .changes import forget_rewritten
from .sessions import plan_to_run, session_for_call
from .settings import RunSettings, check_whole

_NEAR = 0.02  # of each range
_FEW_PARAMETERS = 100


@dataclass(frozen=True)
class Resources:
    """How the race is run. None of this changes its evaluations."""

    workers: int | None = None
    #: Dask's: an address, a scheduler file, a `Client` or a cluster.
    scheduler: object = None
    pace: float | None = None
    max_seconds: float | None = None

    def __post_init__(self) -> None:
        if self.workers is not None:
            check_whole("workers", self.workers, 1, MOST_WORKERS)

    @classmethod
    def of_call(cls, workers: int | None, scheduler: object) -> "Resources":
        """From Python, a model stays in the caller's process unless it is sent elsewhere."""
        return cls(1 if workers is None and scheduler is None else workers, scheduler)


class Calibration:
    """Every run starts here. It holds the session's lock from its making until `run` ends.

    A session runs on its own copies, so `source` may be None. With `own_process`, the lock is
    held until exit, and the caller has made the model's folder the current one and sent all that
    is printed to the session's log.
    """

    def __init__(
        self,
        source: Plan | None,
        settings: RunSettings,
        resources: Resources,
        session: Session | None = None,
        accept_changes: bool = False,
        own_process: bool = False,
    ) -> None:
        #: finished, paused, stopped or failed, once `run` has ended.
        self.status = "running"
        self.reason: Message | None = None
        self.result: ScoredRun | None = None
        plan = plan_to_run(source, session, accept_changes)
        problem, self._procedure = plan.problem, None if settings.kind.is_study else plan.procedure
        problem.model.workplace = None if own_process else plan.files.home
        self._problem, self._session, self._keep_lock = problem, session, own_process
        self.writer = SessionWriter(session, problem) if session else None
        try:
            if session and session.is_kept:
                problem.model.keep_failures_in = session.folder / "failed-runs"
            entries = self._entries(settings)
            runs_python = problem.model.nature == "python" or any(e.is_own for e in entries)
            if session and self.writer and runs_python:
                self.writer.after_runs = partial(
                    forget_rewritten, session, session.lock.last_taken()
                )
            problem.warm_up()
            log = session.folder / LOG if session and own_process else None
            worker_policy = WorkerPolicy(
                problem.model, resources.workers, resources.scheduler, self._model_files(), log
            )
        except BaseException:
            self._release()
            raise
        self.race = Race(
            entries,
            settings.budget,
            settings.target,
            worker_policy,
            self.writer,
            resources.pace,
            resources.max_seconds,
            settings.open_ended,
        )

    @classmethod
    def of_call(
        cls, source: Plan, settings: RunSettings, workers: Any, dask: Any, folder: Any
    ) -> "Calibration":
        """For a call in Python, which has a session only if it names a folder."""
        resources, session = Resources.of_call(workers, dask), None
        if folder is not None:
            session, settings = session_for_call(source, settings, Path(folder))
        return cls(source, settings, resources, session)

    def run_to_end(self, *companions: Callable[[], Coroutine[None, None, None]]) -> None:
        """Run from synchronous code. The companions run beside the race, and end with it."""
        loop.run_beside(self.run, companions, partial(self.race.pause, patience=0))

    async def run(self) -> None:
        """A race that cannot go on ends as failed, with a reason. Cancelling it pauses it."""
        is_small = self._problem.objective and len(self._problem.names) <= _FEW_PARAMETERS
        with one_thread() if is_small else nullcontext():
            await self._run()

    async def _run(self) -> None:
        race, final = self.race, None
        self.status = "paused"
        try:
            if self.writer:
                self.writer.begin(race)
            procedure = self._procedure() if self._procedure else whole_problem(self._problem)
            self.result = await race.follow(procedure)
            self._settle_status()
            final = self._final_result()
        except* (RaceError, InputError, OSError, MemoryError) as errors:
            self.status, self.reason = "failed", _message_of(first_of(errors))
        except* Exception as errors:
            self.status = "failed"
            self.reason = Message("fault", f"a fault in Thalweg: {first_of(errors)!r}")
            raise
        finally:
            try:
                race.close()
                if self.writer:
                    self.status = self.writer.finish(self.status, final, self.reason)
            finally:
                race.listeners.close()
                if not self._keep_lock:
                    self._release()

    def cut_short(self) -> None:
        """Pause from another thread, while the race's own is held within a method for good."""
        self.race.record_all()
        self.race.worker_policy.close()
        if self.writer:
            self.status = self.writer.finish("paused", None, None)

    def _settle_status(self) -> None:
        race = self.race
        if race.ending == "stopped" or not race.is_over:
            self.status, self.reason = race.ending or "paused", race.reason
        elif self.result:
            self.status = "finished"
        else:
            self.status = "failed"
            racers = [slot.racer for slot in race.latest_stage]
            self.reason = why_no_result([racer.progress for racer in racers])
            if racers[0].failure and not any(racer.progress.evaluations for racer in racers):
                self.reason = racer_failed(racers[0].entry.name, racers[0].failure)

    def _entries(self, settings: RunSettings) -> Sequence[Entry]:
        """A session's own, with those that were added, and with the optimisers of a call."""
        if self._session is None:
            return settings.entries
        given = {entry.name: entry.function for entry in settings.entries}
        entries = [replace(e, function=given.get(e.name)) for e in self._session.entries()]
        for entry in entries:
            if entry.is_own and not entry.folder:
                entry.load()
        return entries

    def _final_result(self) -> ScoredRun | None:
        if self._session is None or (run := self.result) is None:
            return None
        racer = self.race.slots[0].racer
        if isinstance(study := racer.method, Study):
            with np.errstate(all="ignore"):
                chosen = None if racer.state is None else study.chosen_run(racer.state)
            best, run = run, replace(chosen, racer=run.racer) if chosen else run
            if self._session.kind == UNCERTAINTY:
                run = run.scored_by(self._problem.objective)
                with np.errstate(all="ignore"):
                    run = replace(run, findings=beside_calibration(self._problem, run, best))
        elif self._procedure is None:
            finder = next(s.racer for s in self.race.slots if s.racer.entry.name == run.racer)
            jacobian, regularises = self._jacobian_near(run), finder.method.regularises
            findings = diagnose(self._problem, run, self._history, jacobian, regularises)
            run = replace(run, findings=findings)
        return run.scored_by(self._problem.objective)

    def _jacobian_near(self, winner: ScoredRun) -> Array | None:
        """Those kept by any racer that has ended at about the same point."""
        space = self._problem.space
        there = space.to_search(winner.point)
        for racer in (slot.racer for slot in self.race.slots if slot.racer.state is not None):
            best, jacobian = racer.progress.best, racer.method.jacobian(racer.state)
            if best and jacobian is not None:
                apart = np.abs(space.to_search(best.point) - there)
                if (apart <= _NEAR * space.scales(there)).all():
                    return jacobian
        return None

    def _history(self, wanted: Wanted | None) -> Iterator[Block]:
        assert self._session is not None
        for slot in self.race.slots:
            path = self._session.journal_path(slot.index)
            yield from blocks_with(path, wanted) if wanted else self._session.blocks(slot.index)

    def _model_files(self) -> ModelFiles | None:
        origin = self._session.manifest.origin if self._session else None
        if self._session is None or origin is None or self._problem.model.folder is None:
            return None
        return ModelFiles(self._session.inputs, Path(self._session.folder, origin.home))

    def _release(self) -> None:
        if self.writer:
            self.writer.close()


def _message_of(error: BaseException) -> Message:
    if isinstance(error, InputError | RaceError):
        return error.message
    return Message(RaceError.code, str(error) or "out of memory.")


def first_of(error: BaseException) -> BaseException:
    return first_of(error.exceptions[0]) if isinstance(error, BaseExceptionGroup) else error
