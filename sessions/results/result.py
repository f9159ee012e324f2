"""A session's result, as `--json` prints it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ...engine.messages import Message
from ...engine.problem import Observations, ScoredRun
from ...engine.studies.summary import Summary
from ..comparison.trials import Trial
from ..files.codec import encode
from ..files.journal import QUICKLY_CHECKED
from ..format import FORMAT, Activity, Description, Live, Standing
from ..session import Session
from .assessment import arrivals, race_warnings, with_next_step
from .signatures import Signature, signatures_of
from .wording import wording_of

if TYPE_CHECKING:
    from ..comparison.comparison import Comparison


@dataclass(frozen=True)
class Result:
    """A session at one moment. Every report is made from this."""

    session: Session
    live: Live
    final: ScoredRun | None
    messages: list[Message]
    #: What a study has found so far.
    study: Summary | None = None
    activity: Activity = field(default_factory=Activity)

    @cached_property
    def arrivals(self) -> dict[int, Trial]:
        """By index, the racers that are level with the best of their stage and group, the one with
        the fewest runs first."""
        subproblems: dict[tuple[str, str], list[Standing]] = {}
        for standing in () if self.session.kind.is_study else self.live.standings:
            subproblems.setdefault((standing.stage, standing.group), []).append(standing)
        trials = (t for racers in subproblems.values() for t in arrivals(self.session, racers))
        return {trial.standing.index: trial for trial in trials}

    @cached_property
    def comparison(self) -> "Comparison | None":
        """The comparison of its trials. It may read the journals, so it is made on demand."""
        manifest = self.session.manifest
        if manifest.trials == 1 or manifest.staged:
            return None
        from ..comparison.comparison import compare_racers

        return compare_racers([self.session], [self.live])

    @property
    def problem(self) -> Description:
        return self.session.manifest.problem

    @property
    def warnings(self) -> list[str]:
        """The messages, in the words of whoever began the session."""
        return [message.worded(wording_of(self.session.manifest)) for message in self.messages]

    @cached_property
    def observations(self) -> Observations | None:
        return self.session.observations()

    @cached_property
    def signatures(self) -> list[Signature]:
        """Those of the best run, if it is a fit to runoff."""
        series = self.final.series if self.final and self.session.kind.calibrates else None
        if series is None or self.observations is None:
            return []
        return signatures_of(self.observations, series)

    def status_of(self, standing: Standing) -> str:
        """A racer that has not ended shares the session's status."""
        if standing.status != "running":
            return standing.status
        return "held" if standing.held and self.live.status == "running" else self.live.status

    def as_json(self) -> dict[str, Any]:
        manifest, live, final = self.session.manifest, self.live, self.final
        plain: dict[str, Any] = encode({
            "format": FORMAT,
            "session": str(self.session.folder) if self.session.is_kept else None,
            "name": manifest.problem.name,
            "kind": self.session.kind.name,
            "status": live.status,
            "reason": live.reason,
            "criterion": manifest.problem.criterion,
            "maximize": manifest.problem.maximize,
            "budget": live.budget,
            "target": manifest.target,
            "seed": manifest.seed,
            "trials": manifest.trials,
            "seconds": live.elapsed,
            "best": final and self._best(final),
            "racers": [self.racer_as_json(standing) for standing in live.standings],
            "under_way": self._under_way(),
            "comparison": self.comparison and self.comparison.as_json(),
            "warnings": self.warnings,
            **(final.findings.details if final else {}),
            **self._study_as_json(),
        })  # fmt: skip
        return plain

    def _under_way(self) -> list[dict[str, Any]]:
        racers = {standing.index: standing for standing in self.live.standings}
        return [
            {
                "racer": racers[run.racer].name,
                "seed": racers[run.racer].seed,
                "number": run.number,
                "seconds": run.age,
                "parameters": dict(zip(self.problem.names, run.point, strict=False)) or None,
                "worker": run.worker,
                "last_line": run.last_line,
            }
            for run in self.activity.runs
        ]

    def _study_as_json(self) -> dict[str, Any]:
        kind, names = self.session.kind, self.problem.names
        if not kind.is_study:
            return {}
        found = {"conclusions": self.study.sentences if self.study else []}
        details = self.study.findings.details if self.study else {}
        if not kind.has_front:
            return {kind.name: None, **found, **details}
        front = []
        if samples := self.session.samples():
            for row, point in enumerate(samples.points.tolist()):
                values = {name: column[row] for name, column in samples.values.items()}
                front.append({"values": values, "parameters": dict(zip(names, point, strict=True))})
        return {**found, **details, "front": front}

    def _best(self, final: ScoredRun) -> dict[str, Any]:
        names = self.problem.names
        return {
            "racer": final.racer,
            "value": final.value,
            "parameters": dict(zip(names, final.point.tolist(), strict=True)),
            "validation": final.scores.get("validation", {}).get("value"),
            "standard_errors": final.findings.standard_errors,
            "scores": final.scores or None,
            "groups": final.groups or None,
            "forecasts": final.forecasts or None,
        }

    def racer_as_json(self, standing: Standing) -> dict[str, Any]:
        names, progress = self.problem.names, standing.progress
        best, arrival = progress.best, self.arrivals.get(standing.index)
        return {
            "name": standing.name,
            "method": standing.method,
            "seed": standing.seed,
            "status": self.status_of(standing),
            "evidence": standing.evidence or None,
            "failure": standing.failure or None,
            "evaluations": progress.evaluations,
            "failed": progress.failed,
            "evaluations_to_target": progress.evaluations_to_target,
            "reached": arrival and arrival.reached_at,
            "seconds": standing.seconds,
            "value": best and best.value,
            "parameters": best and dict(zip(names, best.point.tolist(), strict=True)),
            "stage": standing.stage or None,
            "group": standing.group or None,
            "criterion": standing.criterion,
        }


def result_of(
    session: Session, most_bytes: float = QUICKLY_CHECKED, live: Live | None = None
) -> Result:
    """The session's result now. Journals of up to `most_bytes` are checked for damage."""
    live, manifest, handle = live or session.live(), session.manifest, session.handle
    final, study, activity = session.final_result(live), session.summary(), session.activity(live)
    messages = [
        *session.damage(most_bytes),
        *manifest.warnings,
        *(with_next_step(final, manifest, handle) if final else []),
        *(study.findings.warnings if study else []),
        *race_warnings(session, live),
        *activity.troubles,
    ]
    return Result(session, live, final, messages, study, activity)
