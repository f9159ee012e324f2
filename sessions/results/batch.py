"""A batch at one moment, with the comparison of its problems."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...engine.arrays import Array
from ...engine.messages import Message, warn
from ...engine.text import count, listed
from ..batch import Batch, BatchManifest, Member, Place
from ..comparison.differences import Test
from ..comparison.statistics import sign_test
from ..files.codec import encode
from ..format import FORMAT, Live
from ..session import Session
from .result import Result, result_of

_MOST_NAMED = 10
_LEVEL = 1e-6  # as a share of the scores


class Measure(NamedTuple):
    """What the problems are compared by."""

    label: str
    maximize: bool
    #: In validation, if every finished member has one.
    period: str
    #: Its name among a member's scores.
    key: str

    def of(self, member: Member, period: str = "") -> float:
        """NaN unless the member has finished."""
        own = member.scores.get(period or self.period, {}).get(self.key)
        if not member.scores and self.key == "value" and (period or self.period) == "calibration":
            own = member.value
        return math.nan if own is None or member.status != "finished" else own


class Difference(NamedTuple):
    """Between two problems, over the rows that both have finished. The first wins more often."""

    problem: str
    against: str
    wins: int
    losses: int
    median_gain: float
    #: By the sign test, times the number of pairs.
    p: float

    @property
    def verdict(self) -> str:
        return Test(better=True, p=self.p).verdict


@dataclass(frozen=True)
class BatchResult:
    manifest: BatchManifest
    live: Live
    members: list[Member]
    #: None if it was not kept.
    folder: Path | None
    handle: str = ""

    @classmethod
    def of(cls, batch: Batch) -> "BatchResult":
        batch.reload()
        return cls(batch.manifest, batch.live(), batch.members(), batch.folder, batch.handle)

    @cached_property
    def rows(self) -> list[tuple[Place, Member]]:
        return list(zip(self.manifest.places, self.members, strict=True))

    @property
    def evaluations(self) -> int:
        return sum(member.evaluations for member in self.members)

    @cached_property
    def measure(self) -> Measure:
        """Problems with different criteria are compared by NSE."""
        done = [m for m in self.members if m.status == "finished"] or self.members
        period = "validation" if all("validation" in m.scores for m in done) else "calibration"
        criteria = {(member.criterion, member.maximize) for member in done if member.criterion}
        if len(criteria) > 1:
            return Measure("nse", True, period, "nse")
        return Measure(*next(iter(criteria), ("value", False)), period, "value")

    @cached_property
    def names(self) -> list[str]:
        return list(dict.fromkeys(place.name for place in self.manifest.places))

    @cached_property
    def groups(self) -> dict[str, list[tuple[Place, Member]]]:
        """The members of each problem. With no table, each problem is a member of one group."""
        found: dict[str, list[tuple[Place, Member]]] = {}
        for place, member in self.rows:
            found.setdefault(place.problem if place.cells else "all", []).append((place, member))
        return found

    def scores(self, period: str = "") -> dict[str, Array]:
        """For each group, the measure under each of the names."""
        rows = {name: row for row, name in enumerate(self.names)}
        found = {group: np.full(len(rows), np.nan) for group in self.groups}
        for group, own in self.groups.items():
            for place, member in own:
                found[group][rows[place.name]] = self.measure.of(member, period)
        return found

    @cached_property
    def winners(self) -> list[str]:
        """Under each name, the best of two problems or more. Empty where the best are level."""
        problems, gains = list(self.groups), self._gains
        winners = []
        for row in np.array(list(gains.values())).T:
            first, *others = np.argsort(-row)  # NaN comes last, and is not beaten
            winners.append(
                problems[first] if others and _is_ahead(row[first], row[others[0]]) else ""
            )
        return winners

    @cached_property
    def differences(self) -> list[Difference]:
        found, gains = [], self._gains
        pairs = [p for p in combinations(gains, 2) if np.isfinite(gains[p[0]] - gains[p[1]]).any()]
        for pair in pairs:
            wins = {a: int(_is_ahead(gains[a], gains[b]).sum()) for a, b in (pair, pair[::-1])}
            first, second = sorted(pair, key=wins.__getitem__, reverse=True)
            gain = float(np.nanmedian(gains[first] - gains[second]))
            p = min(1.0, len(pairs) * sign_test(wins[first], wins[second]))
            found.append(Difference(first, second, wins[first], wins[second], gain, p))
        return found

    @property
    def _gains(self) -> dict[str, Array]:
        sign = 1 if self.measure.maximize else -1
        return {problem: sign * scores for problem, scores in self.scores().items()}

    @property
    def seconds_left(self) -> float | None:
        """By the times of each problem's finished members, or else of the slowest problem."""
        if self.live.status != "running":
            return None
        times: dict[str, list[float]] = {}
        for place, member in self.rows:
            if member.status == "finished" and member.budget == self.manifest.asked.budget:
                times.setdefault(place.problem, []).append(member.seconds)
        if not (usual := {problem: float(np.mean(own)) for problem, own in times.items()}):
            return None
        longest = max(usual.values())
        left = [
            max(usual.get(place.problem, longest) - member.seconds, 0)
            for place, member in self.rows
            if member.status != "failed"
            if member.status != "finished" or member.budget != self.manifest.asked.budget
        ]
        return max([sum(left) / max(self.live.workers, 1), *left])

    @cached_property
    def messages(self) -> list[Message]:
        failed = [(place, member) for place, member in self.rows if member.status == "failed"]
        found = [
            Message("member-failed", f"{title_of(place)} failed: {member.reason}")
            for place, member in failed[:_MOST_NAMED]
        ]
        if more := failed[_MOST_NAMED:]:
            text = f"So did {count(len(more), 'more member')}: the table of members says why."
            found += warn("member-failed", text)
        scored = {(place.name, member.data) for place, member in self.rows if member.data}
        if unlike := [name for name, n in Counter(name for name, _ in scored).items() if n > 1]:
            found += warn(
                "unlike-data",
                f"The problems are not scored on the same observations in {listed(unlike)}, so "
                "their scores there are not comparable.",
                "Give them the same periods.",
            )
        return found

    @property
    def warnings(self) -> list[str]:
        return list(map(str, self.messages))

    def as_json(self) -> dict[str, Any]:
        measure = self.measure
        plain: dict[str, Any] = encode({
            "format": FORMAT,
            "session": self.folder and str(self.folder),
            "name": self.manifest.name,
            "kind": "batch",
            "status": self.live.status,
            "reason": self.live.reason,
            "criterion": measure.label,
            "maximize": measure.maximize,
            "budget": self.manifest.asked.budget,
            "seconds": self.live.elapsed,
            "members": [self._as_json(*row) for row in self.rows],
            "compared_in": measure.period,
            "differences": [d._asdict() | {"verdict": d.verdict} for d in self.differences],
            "warnings": self.warnings,
        })  # fmt: skip
        return plain

    def _as_json(self, place: Place, member: Member) -> dict[str, Any]:
        has_session = self.folder and member.criterion
        return {
            "name": place.name,
            "problem": place.problem,
            "status": member.status,
            "reason": member.reason,
            "criterion": member.criterion or None,
            "value": member.value,
            "validation": member.validation,
            "scores": member.scores or None,
            "parameters": member.parameters or None,
            "evaluations": member.evaluations,
            "warnings": list(map(str, member.notes)),
            "session": str(self.folder / place.folder) if self.folder and has_session else None,
        }


def current(stored: Session | Batch) -> Result | BatchResult:
    if isinstance(stored, Batch):
        return BatchResult.of(stored)
    stored.reload()
    return result_of(stored)


def title_of(place: Place) -> str:
    return place.name if place.name == place.problem else f"{place.name} ({place.problem})"


def _is_ahead(first: Any, second: Any) -> Any:
    return first - second > _LEVEL * np.abs(first)
