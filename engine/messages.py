"""Warnings and errors as data: a code, a text and a remedy, which each front end words.

A user of the command types `--method mcmc`, and a user of Python `method="mcmc"`. So whatever a
user would type is a `Term`, which goes into an f-string as any value does:

    warn("too-slow", "The chains mix slowly.", f"Use {flag('method', 'ensemble')}.")
"""

import json
import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Literal

# Sets a term apart within an f-string. It is random, so that no user's text can pass for a term.
_MARK = os.urandom(12).hex()
MONTH = 2_629_801  # seconds, on average; and odd, so that no number of days is taken for months
_SECONDS = {"y": 12 * MONTH, "mo": MONTH, "d": 86_400, "h": 3600, "min": 60, "s": 1}


@dataclass(frozen=True)
class Term:
    """Something that a user types. The functions below make each kind."""

    kind: Literal["key", "key-value", "heading", "flag", "command", "resume", "steer", "either"]
    name: str
    value: Any = field(default=None, hash=False)

    def __format__(self, _: str) -> str:
        return _MARK + json.dumps([self.kind, self.name, self.value]) + _MARK


Phrase = str | tuple[str | Term, ...]
Wording = Callable[[Term], str]


def key_name(path: str, last: str = "") -> Term:
    """A key of a problem file, such as "data.file". `last` is one within the table at `path`."""
    return Term("key", path, last)


def key_value(name: str, value: object) -> Term:
    """A key with the value to give it."""
    return Term("key-value", name, value)


def shift_by(seconds: int) -> Term:
    """The key that moves a table's dates so far."""
    unit = next(unit for unit, length in _SECONDS.items() if seconds % length == 0)
    return key_value("shift", f"{seconds // _SECONDS[unit]}{unit}")


def numbered(section: str, number: int) -> Term:
    """One of the sections of that name, counted from 1."""
    return Term("heading", f"[[{section}]]", number)


def flag(name: str, value: object = None) -> Term:
    return Term("flag", name, value)


def command_name(name: str) -> Term:
    """A command that is a function in Python."""
    return Term("command", name)


def resuming(session: str, budget: int) -> Term:
    """The step that raises a session's budget."""
    return Term("resume", session, budget)


def steering(session: str, name: str, value: object = None) -> Term:
    """The end of a sentence: what to do to steer a session, by that flag of `thalweg steer`."""
    return Term("steer", name, f"{session} {as_typed(flag(name, value))}")


def either(in_a_file: str, in_a_call: str) -> Term:
    """Words that differ between a problem file and the keywords of a call."""
    return Term("either", in_a_file, in_a_call)


DATA, ERRORS, PARAMETERS = (Term("heading", f"[{n}]") for n in ("data", "errors", "parameters"))
OBSERVATIONS, STAGES = Term("heading", "[[observations]]"), Term("heading", "[[stages]]")
TO_DATA, IN_DATA, TO_MODEL = (either(w, "") for w in (" to [data]", " in [data]", " to [model]"))
UNDER_ERRORS, KEY = either(" under [errors]", ""), either("key", "keyword")
TRUE_OR_FALSE = either("true or false", "True or False")
GIVE_DATA = either('add file = "..."', "give a frame or a path")


def as_typed(term: Term) -> str:
    """The wording of the command line and of a problem file."""
    name, value = term.name, term.value
    match term.kind:
        case "key":
            return ".".join(filter(None, [name, value]))
        case "key-value" if isinstance(value, dict):
            pairs = ", ".join(as_typed(key_value(*each)) for each in value.items())
            return f"{name} = {{ {pairs} }}"
        case "key-value":
            return f"{name} = {json.dumps(value, ensure_ascii=False)}"
        case "heading" if value:
            return f"{name} number {value}"
        case "flag" if isinstance(value, dict):
            return " ".join(f"--{name} {option}={given}" for option, given in value.items())
        case "flag":
            given = ",".join(value) if isinstance(value, list) else value
            return f"--{name}" if value is None or value is True else f"--{name} {given}"
        case "command":
            return f"`thalweg {name}`"
        case "resume":
            return f"thalweg resume {name} --budget {value}"
        case "steer":
            return f"type: thalweg steer {value}"
    return name


@dataclass(frozen=True)
class Message:
    """`text` says what is so, and `remedy` what to do. Code goes by `code`, never by the words."""

    code: str
    text: Phrase
    remedy: Phrase = ""

    def __post_init__(self) -> None:
        for name in ("text", "remedy"):
            if isinstance(phrase := getattr(self, name), str) and _MARK in phrase:
                pieces = enumerate(phrase.split(_MARK))
                parts = (Term(*json.loads(piece)) if n % 2 else piece for n, piece in pieces)
                object.__setattr__(self, name, tuple(parts))

    def __str__(self) -> str:
        return self.worded(as_typed)

    def worded(self, wording: Wording) -> str:
        return " ".join(filter(None, (_worded(self.text, wording), _worded(self.remedy, wording))))

    def after(self, words: str) -> "Message":
        """The same message, with these words before its text."""
        return replace(self, text=words + _worded(self.text, format))

    def followed_by(self, words: str) -> "Message":
        """The same message, with these words after its remedy."""
        return replace(self, remedy=f"{_worded(self.remedy, format)} {words}".lstrip())

    def with_words(self, change: Callable[[str], str]) -> "Message":
        text, remedy = (change(_worded(phrase, format)) for phrase in (self.text, self.remedy))
        return Message(self.code, text, remedy)


def warn(code: str, text: str, remedy: str = "") -> list[Message]:
    """One warning, in a list that others can be added to."""
    return [Message(code, text, remedy)]


def _worded(phrase: Phrase, wording: Wording) -> str:
    parts = (phrase,) if isinstance(phrase, str) else phrase
    return "".join(part if isinstance(part, str) else wording(part) for part in parts)
