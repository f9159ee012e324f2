"""A session's result, as `--json` prints it."""

from dataclasses import dataclass
from typing import Any

from .cautions import cautions
from .codec import encode
from .format import FORMAT, Live, Standing, Verdict
from .journal import QUICKLY_CHECKED
from .session import Session


@dataclass(frozen=True)
class Result:
    """A session at one moment. Every report is made from this."""

    session: Session
    live: Live
    verdict: Verdict | None
    warnings: list[str]

    def status_of(self, standing: Standing) -> str:
        """A racer that has not ended shares the session's status."""
        if standing.status != "running":
            return standing.status
        return "held" if standing.held and self.live.status == "running" else self.live.status

    def as_json(self) -> dict[str, Any]:
        manifest, live, verdict = self.session.manifest, self.live, self.verdict
        plain: dict[str, Any] = encode({
            "format": FORMAT,
            "session": str(self.session.folder),
            "name": manifest.problem.name,
            "status": live.status,
            "reason": live.reason,
            "criterion": manifest.problem.criterion,
            "maximize": manifest.problem.maximize,
            "budget": live.budget,
            "target": manifest.target,
            "seconds": live.seconds,
            "best": verdict and self._best(verdict),
            "racers": [self._racer(standing) for standing in live.standings],
            "warnings": self.warnings,
            **(verdict.findings.details if verdict else {}),
        })  # fmt: skip
        return plain

    def _best(self, verdict: Verdict) -> dict[str, Any]:
        names = self.session.manifest.problem.names
        return {
            "racer": verdict.racer,
            "value": verdict.value,
            "parameters": dict(zip(names, verdict.point.tolist(), strict=True)),
            "validation": verdict.scores.get("validation", {}).get("value"),
            "standard_errors": verdict.findings.standard_errors,
            "scores": verdict.scores or None,
        }

    def _racer(self, standing: Standing) -> dict[str, Any]:
        names, tally = self.session.manifest.problem.names, standing.tally
        best = tally.best
        return {
            "name": standing.name,
            "method": standing.method,
            "seed": standing.seed,
            "status": self.status_of(standing),
            "evaluations": tally.evaluations,
            "failed": tally.failed,
            "evaluations_to_target": tally.evaluations_to_target,
            "seconds": standing.seconds,
            "value": best and best.value,
            "parameters": best and dict(zip(names, best.point.tolist(), strict=True)),
            "stage": standing.stage or None,
            "group": standing.group or None,
        }


def result_of(session: Session) -> Result:
    live = session.live()
    verdict = session.verdict(live)
    warnings = [
        *session.damage(QUICKLY_CHECKED),
        *session.manifest.warnings,
        *(verdict.findings.warnings if verdict else []),
        *cautions(session.manifest, live),
    ]
    return Result(session, live, verdict, warnings)
