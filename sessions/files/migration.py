"""Fills in what releases up to 0.2 did not store, from what they did. No file is changed."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ...engine.findings import GAVE_UP, ON_BOUND
from ...engine.problem import Observations, ScoredRun
from ...engine.studies.summary import Summary
from ..format import Live, Manifest


def _observations(plain: dict[str, Any]) -> None:
    for fact in ("is_mixed", "weights_are_squared"):  # only a PEST case had groups
        plain.setdefault(fact, plain.get("groups") is not None)


def _manifest(plain: dict[str, Any]) -> None:
    problem = plain["problem"]
    problem.setdefault("is_formula", problem["model"].get("kind") == "formula")
    _warnings(plain)


def _warnings(plain: dict[str, Any]) -> None:
    if "messages" not in plain:
        plain["messages"] = [_coded(text) for text in plain.get("warnings", ())]


def _coded(text: str) -> dict[str, str]:
    """The one place that goes by wording, and that of releases which will not change."""
    on_bound = text.endswith("widen the bound if such values make sense.")
    return {"code": GAVE_UP if " gave up: " in text else ON_BOUND if on_bound else "", "text": text}


def _notices(plain: dict[str, Any]) -> None:
    for notice in plain["notices"]:
        notice.setdefault("code", _coded(notice["text"])["code"])


_STEPS: dict[type, Callable[[dict[str, Any]], None]] = {
    Observations: _observations,
    Manifest: _manifest,
    Live: _notices,
    **dict.fromkeys((ScoredRun, Summary), lambda plain: _warnings(plain["findings"])),
}


def migrate(plain: Any, kind: type) -> None:
    """Bring a file's content up to date, in place. What is damaged is left to the codec."""
    if step := _STEPS.get(kind):
        with suppress(AttributeError, KeyError, TypeError):
            step(plain)
