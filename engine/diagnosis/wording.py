"""Phrases that several warnings share."""

from collections.abc import Sequence

from ..arrays import BoolArray
from ..messages import Message, warn
from ..text import listed


def chosen(names: Sequence[str], which: BoolArray) -> list[str]:
    return [name for name, is_chosen in zip(names, which, strict=True) if is_chosen]


def idle_warnings(names: Sequence[str], judge: str) -> list[Message]:
    """`judge` is what should have settled the parameters, such as "The data"."""
    if not names:
        return []
    them = "it" if len(names) == 1 else "them"
    return warn(
        "no-effect",
        f"{judge} cannot pin down {listed(names)}: near the best point, changing {them} has no "
        "effect, so the value shown is arbitrary.",
        f"Fix {them}, or take {them} out of the model.",
    )


def redundancy_warnings(names: Sequence[str], judge: str) -> list[Message]:
    if len(names) < 2:
        return idle_warnings(names, judge)
    return warn(
        "redundant",
        f"{listed(names)} trade off: a change in one can be made up for by the "
        f"{'other' if len(names) == 2 else 'others'}, so {judge.lower()} cannot pin them down "
        "separately.",
        "Fix one of them, or combine them into one.",
    )
