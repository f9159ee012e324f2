"""In what sessions differ, so that only like is pooled or tested with like."""

import hashlib
from collections.abc import Hashable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ...engine.messages import Message, warn
from ...engine.text import listed
from ..format import Live
from ..session import Session


class Conditions(NamedTuple):
    """All that bears on a racer's result, but for its own options and seed."""

    model: Hashable
    data: Hashable
    criterion: Hashable
    input_files: Hashable
    parameters: Hashable
    constraints: Hashable
    budget: int
    target: float | None

    @property
    def landscape(self) -> Hashable:
        """Where this is the same, a value means the same."""
        return self.model, self.data, self.criterion


def conditions_of(sessions: Sequence[Session], lives: Sequence[Live]) -> list[Conditions]:
    copies = [_copies(session) if len(sessions) > 1 else {} for session in sessions]
    shared = sorted(set.intersection(*map(set, copies)))
    return [
        _setting(session, live, tuple(_digest(files[name]) for name in shared))
        for session, live, files in zip(sessions, lives, copies, strict=True)
    ]


def incomparability(settings: Sequence[Conditions]) -> list[Message]:
    """Warnings of all that the sessions differ in."""
    aspects = zip(Conditions._fields, zip(*settings, strict=True), strict=True)
    differing = [aspect for aspect, values in aspects if len(set(values)) > 1]
    warnings = []
    if apart := [aspect for aspect in differing if aspect in ("model", "data", "criterion")]:
        warnings += warn(
            "other-problem",
            f"The sessions differ in {listed(apart)}, so they are not of one problem. Racers are "
            "tested only against those of the same problem.",
        )
    elif "input_files" in differing:
        warnings += warn(
            "other-files",
            "The sessions differ in their copies of the model's or the data's files, so they may "
            "not be of one problem.",
        )
    if "model" not in differing and {"parameters", "constraints"} & set(differing):
        warnings += warn(
            "other-bounds",
            "The sessions differ in the problem's bounds, starts or constraints, so a difference "
            "between racers may come from those.",
        )
    if "budget" in differing:
        budgets = [f"{budget:,}" for budget in sorted({setting.budget for setting in settings})]
        text = f"The sessions differ in budget ({listed(budgets)}), which favours the larger."
        warnings += warn("other-budget", text)
    if "target" in differing:
        text = "The sessions differ in target, so some racers ended sooner than others."
        warnings += warn("other-target", text)
    return warnings


def _setting(session: Session, live: Live, digests: tuple[bytes, ...]) -> Conditions:
    manifest = session.manifest
    problem, origin = manifest.problem, manifest.origin
    return Conditions(
        # Of a function given to `minimize`, only the name is known.
        (frozenset(problem.model.items()), None if origin else problem.name),
        problem.data,
        (problem.criterion, problem.transform, problem.maximize),
        (digests, frozenset(origin.fingerprints.values() if origin else ())),
        tuple((p.name, p.low, p.high, p.start, p.log) for p in problem.parameters),
        tuple(problem.constraints),
        live.budget,
        manifest.target,
    )


def _copies(session: Session) -> dict[Path, Path]:
    """The stored inputs by name, but for problem files, which also hold seeds and racers."""
    return {
        path.relative_to(session.inputs): path
        for path in session.inputs.rglob("*")
        if path.is_file() and path.suffix not in (".toml", ".pst", ".pyc")
    }


def _digest(path: Path) -> bytes:
    with suppress(OSError), path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").digest()
    return b""
