"""Fills in what releases up to 0.2 did not store, from what they did. No file is changed."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ...engine.problem.observations import Observations
from ..format import Manifest


def _observations(plain: dict[str, Any]) -> None:
    for fact in ("is_mixed", "weights_are_squared"):  # only a PEST case had groups
        plain.setdefault(fact, plain.get("groups") is not None)


def _manifest(plain: dict[str, Any]) -> None:
    problem = plain["problem"]
    problem.setdefault("is_formula", problem["model"].get("kind") == "formula")


_STEPS: dict[type, Callable[[dict[str, Any]], None]] = {
    Observations: _observations,
    Manifest: _manifest,
}


def migrate(plain: Any, kind: type) -> None:
    """Bring a file's content up to date, in place. What is damaged is left to the codec."""
    if step := _STEPS.get(kind):
        with suppress(AttributeError, KeyError, TypeError):
            step(plain)
