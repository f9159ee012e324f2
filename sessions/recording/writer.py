"""The one process that writes a session: it records a race, and passes on the users' requests."""

import errno
import os
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import orjson

from ...engine.messages import Message
from ...engine.problem import Observations, Problem, ScoredRun
from ...engine.race.events import Block
from ...engine.race.race import Race
from ...engine.race.slot import RacerSlot
from ...engine.system.disk import replace_file, set_aside
from ..control import take_requests
from ..files.codec import encode
from ..files.storage import store
from ..format import Notice, Standing
from ..session import FINAL_RESULT, LIVE, Session
from ..steering import add_waiting_racers, obey
from .monitor import Monitor
from .racer_record import RacerRecord

_MOST_NOTICES = 100
_FINAL = ("converged", "stalled", "finished")
_CHORE_SHARE = 0.02
_STUDY_SHARE = 0.1  # its conclusions so far are all that there is to watch
# Room that is given back when the disk fills, so that the runs under way can still be recorded.
_RESERVE, _RESERVE_BYTES = ".reserve", 2 << 20


class _Chore:
    """Work that goes by the clock, but never takes more than a small share of the time."""

    def __init__(
        self,
        work: Callable[[], None],
        seconds: float,
        at_once: bool = True,
        share: float = _CHORE_SHARE,
    ) -> None:
        self._work, self._seconds, self._share = work, seconds, share
        self._due = 0.0 if at_once else time.monotonic() + seconds

    def hurry(self) -> None:
        self._due = 0.0

    def do_if_due(self, now: float) -> None:
        if now >= self._due:
            self._work()
            spent = time.monotonic() - now
            self._due = now + min(max(self._seconds, spent / self._share), 20 * self._seconds)


@dataclass(eq=False)
class _Entered:
    slot: RacerSlot
    record: RacerRecord
    standing: Standing
    #: The standing as JSON, made again only when the racer has moved.
    encoded: Any = None
    needs_checkpoint: bool = False
    #: Set once a write has failed: the racer is then ahead of its journal.
    unrecorded: bool = False


class SessionWriter:
    """Takes the session's lock, and holds it until `close`."""

    def __init__(self, session: Session, problem: Problem) -> None:
        self.session = session
        session.lock.acquire()
        session.reload()
        self._before = session.live()
        add_waiting_racers(session)
        self._monitor: Monitor | None = None
        #: Called with each new notice.
        self.on_notice: Callable[[Message], None] | None = None
        #: Called once the first runs have ended, and again at the end.
        self.after_runs: Callable[[], None] = lambda: None
        self._has_recorded = False
        self._notices = list(self._before.notices)
        self._said: set[str] = set()
        self._entered: list[_Entered] = []
        self._observations = [problem.objective.observations] if problem.objective else []
        self._race: Race | None = None
        self._began = time.monotonic()
        self._trouble: Message | None = None
        self._shown: tuple[object, ...] = ()
        self._summary = _Chore(self._save_summary, 0.25)
        self._chores = [
            _Chore(self._obey_requests, 0.05),
            _Chore(self._save_studies, 0.25, share=_STUDY_SHARE),
            self._summary,
            _Chore(self._save_checkpoints, 1.0, at_once=False),
        ]

    def begin(self, race: Race) -> None:
        self._race = race
        folder = self.session.folder
        for draft in (*folder.glob(".*.json.*"), *folder.glob("racers/*/.*.json*.*")):
            draft.unlink()
        for which, observations in enumerate(self._observations):
            store(self.session.observations_path(which), observations)
        self._save_live("running")
        (folder / FINAL_RESULT).unlink(missing_ok=True)  # or it would outlive a kill and a stop
        set_aside(folder / _RESERVE, _RESERVE_BYTES)
        self._monitor = Monitor(self.session, race, self._standings, self.notify)

    def enter(self, slot: RacerSlot) -> None:
        racer, subproblem = slot.racer, slot.subproblem
        entry, problem = racer.entry, subproblem.problem
        folder = self.session.racer_folder(slot.index)
        before = self._before.standings[slot.index : slot.index + 1]
        # Later stages have built on an earlier one, so it must end just as it did.
        settled = bool(before) and subproblem.stage != self._before.standings[-1].stage
        if settled:
            racer.set_budget(before[0].budget, open_ended=bool(before[0].evidence))
        record = RacerRecord(folder, racer, self.notify)
        record.restore()
        # It stays ended, though this release's method might have gone on.
        is_whole = bool(before) and racer.progress.evaluations >= before[0].progress.evaluations
        if is_whole and before[0].status in _FINAL and not before[0].evidence:
            racer.status, racer.notices, racer.failure = before[0].status, [], ""
        standing = Standing(
            slot.index,
            entry.name,
            entry.method,
            entry.seed,
            problem.criterion,
            problem.maximize,
            list(problem.space.names),
            racer.budget,
            subproblem.stage,
            subproblem.group,
            self._number_of(problem.objective.observations) if problem.objective else 0,
            from_best=entry.start is not None,
        )
        store(folder / "racer.json", standing)
        if racer.method.plans_by_budget and before and racer.budget > self._before.budget:
            self.notify(
                Message(
                    "path-changed",
                    f"{entry.name} plans by its budget, so this extension may differ from a run "
                    f"that had {racer.budget:,} evaluations from the start.",
                )
            )
        revived = self._before.status in ("stopped", "finished", "failed") and not settled
        if before and before[0].status == "stopped" and not revived:
            racer.stop()
        self._entered.append(_Entered(slot, record, standing))
        self._summary.hurry()

    def record(self, slot: RacerSlot, blocks: list[Block]) -> None:
        if not self._has_recorded:
            self._has_recorded = True
            self.after_runs()
        entered = self._entered[slot.index]
        entered.encoded, entered.needs_checkpoint = None, True
        if not entered.unrecorded and not self._attempt(partial(entered.record.append, blocks)):
            entered.unrecorded = True

    def tick(self, race: Race) -> None:
        now = time.monotonic()
        for chore in self._chores:
            self._attempt(partial(chore.do_if_due, now))

    def notify(self, message: Message) -> None:
        if (text := str(message)) in self._said:  # as by the same racer in every group of a stage
            return
        self._said.add(text)
        notice = Notice(time.time(), text, message.code)
        self._notices = [*self._notices[1 - _MOST_NOTICES :], notice]
        if self.on_notice:
            self.on_notice(message)

    def finish(self, status: str, final: ScoredRun | None, reason: Message | None) -> str:
        """Gives the status that stands: a race that could not be recorded is paused."""
        if self._monitor:
            self._monitor.close()
        (self.session.folder / _RESERVE).unlink(missing_ok=True)
        self.after_runs()
        self._attempt(self._save_checkpoints)
        self._attempt(self._save_racers)
        self._attempt(self._save_studies)
        if final:
            self._attempt(partial(store, self.session.folder / FINAL_RESULT, final))
        if self._trouble:
            status, reason = "paused", self._trouble
        self._attempt(lambda: self._save_live(status, str(reason) if reason else None))
        return status

    def close(self) -> None:
        self.session.lock.release()

    def _attempt(self, write: Callable[[], object]) -> bool:
        """A write that fails pauses the race, and is tried again with the reserve's room."""
        for _ in range(2):
            try:
                write()
            except OSError as error:
                self._pause_for(error)
            else:
                return True
        return False

    def _pause_for(self, error: OSError) -> None:
        with suppress(OSError):
            (self.session.folder / _RESERVE).unlink()
        if self._trouble is None:
            full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
            cause = "the disk is full" if full else "it cannot be written to"
            self._trouble = Message(
                "cannot-write",
                f"Paused: {cause} ({error.strerror}) at {self.session.folder}. All that was "
                "recorded is sound.",
                "Mend that, or move the folder, and resume.",
            )
            self.notify(self._trouble)
        if self._race:
            self._race.pause()

    def _number_of(self, observations: Observations) -> int:
        if observations not in self._observations:
            store(self.session.observations_path(len(self._observations)), observations)
            self._observations.append(observations)
        return self._observations.index(observations)

    def _standings(self) -> list[Standing]:
        return [entered.standing for entered in self._entered]

    def _obey_requests(self) -> None:
        assert self._race is not None
        requests = take_requests(self.session.folder)
        for request in requests:
            if outcome := obey(request, self.session, self._race):
                self._said.discard(str(outcome))
                self.notify(outcome)
        if any(request.action in ("workers", "fill", "add") for request in requests):
            self._race.time_afresh()
        if requests:
            self._save_summary()

    def _save_checkpoints(self) -> None:
        for entered in self._entered:
            if entered.needs_checkpoint and not entered.unrecorded:
                entered.record.save_checkpoint()
                entered.needs_checkpoint = False
            entered.record.save_samples()

    def _save_studies(self) -> None:
        for entered in self._entered:
            entered.record.save_summary()

    def _save_summary(self) -> None:
        assert self._race is not None
        race = self._race
        changed = self._save_racers()
        shown = (self._notices, race.budget, race.pace.rate, race.worker_policy.workers)
        if changed or shown != self._shown:
            self._save_live("running")
            self._shown = shown

    def _save_racers(self) -> bool:
        """Gives whether any has changed."""
        changed = False
        for entered in self._entered:
            slot, standing = entered.slot, entered.standing
            racer, moved = slot.racer, entered.encoded is None
            while racer.notices:
                self.notify(racer.notices.pop(0))
            now = (racer.status, slot.held, racer.budget)
            same = now == (standing.status, standing.held, standing.budget)
            if entered.unrecorded or (same and not moved):
                continue
            if moved:
                entered.record.save_view()
                entered.record.save_best()
            entered.standing = replace(
                standing,
                status=racer.status,
                evidence=racer.evidence,
                failure=racer.failure,
                held=slot.held,
                budget=racer.budget,
                iteration=racer.iteration,
                seconds=racer.seconds,
                progress=racer.progress.copy(),
                journal_bytes=entered.record.journal_bytes,
            )
            entered.encoded, changed = encode(entered.standing), True
        return changed

    def _save_live(self, status: str, reason: str | None = None) -> None:
        race, before = self._race, self._before
        assert race is not None
        live = replace(
            before,
            status=status,
            budget=race.budget,
            open_ended=race.open_ended,
            updated=time.time(),
            seconds=before.seconds + time.monotonic() - self._began,
            # Racers that are not yet back in the race stand as they did.
            standings=before.standings[len(self._entered) :],
            notices=self._notices,
            reason=reason,
            host=socket.gethostname(),
            process=os.getpid(),
            pace=race.pace.rate,
            workers=race.worker_policy.workers,
            workers_asked=race.worker_policy.asked,
            scheduler=race.worker_policy.scheduler,
        )
        plain = encode(live)
        plain["standings"][:0] = [e.encoded or encode(e.standing) for e in self._entered]
        replace_file(self.session.folder / LIVE, orjson.dumps(plain))
