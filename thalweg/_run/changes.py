"""Notices any change to what a session was begun with, so that two problems are never pooled.

Files are compared whole, and a problem file by all its keys, so nothing is left off a list.
"""

import hashlib
import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..engine.errors import InputError
from ..inputs.plan import Plan
from ..sessions.files.storage import load_if_sound, store
from ..sessions.session import Session

DIGESTS = "inputs.json"
#: A call may change these. Its racers, seed and target are compared as they were settled.
_OF_THE_RACE = ("name", "run", "racers")


@dataclass(frozen=True)
class Digests:
    """Of a session's copies, by their places in it; and of the files that they were made from."""

    copies: dict[str, str] = field(default_factory=dict)
    originals: dict[str, str] = field(default_factory=dict)


def record(session: Session, plan: Plan | None = None) -> None:
    """Take the session's copies as they are now. `plan` is what they have just been made from."""
    originals = digests_of(plan) if plan else _stored(session).originals
    files = (path for path in session.inputs.rglob("*") if "__pycache__" not in path.parts)
    copies = {p.relative_to(session.folder).as_posix(): _digest(p) for p in files if p.is_file()}
    store(session.folder / DIGESTS, Digests(copies, originals))


def changed_copies(session: Session) -> list[str]:
    copies = _stored(session).copies
    return [place for place, digest in copies.items() if _digest(session.folder / place) != digest]


def forget_rewritten(session: Session, since: float) -> None:
    """A user's Python runs among the copies, so a file that it has written is no input."""
    digests, kept = _stored(session), {}
    with suppress(OSError):
        for place, digest in digests.copies.items():
            path = session.folder / place
            if place.endswith((".py", ".toml")) or (
                path.exists() and path.stat().st_mtime <= since
            ):
                kept[place] = digest
        if kept != digests.copies:
            store(session.folder / DIGESTS, replace(digests, copies=kept))


def changed_originals(session: Session, plan: Plan) -> list[str]:
    """In what the plan's files differ from those that the session was begun with."""
    origin, before = session.manifest.origin, _stored(session).originals
    changed = differing(before, digests_of(plan)) if before else []
    if origin is None or plan.source in plan.files.written:
        return changed
    with suppress(OSError):  # a lost copy is reported when it is read
        contents = (
            (session.folder / origin.home / origin.source).read_bytes(),
            plan.files.read(plan.source),
        )
        then, now = (_keys_of(content, plan.source) for content in contents)
        changed += [key for key in differing(then, now) if key not in _OF_THE_RACE]
    return changed


def digests_of(plan: Plan) -> dict[str, str]:
    """Of all that a call gave but a problem file on disk, each by a name for messages."""
    from ..inputs.tables.stored import SUFFIX

    files, found = plan.files, {}
    for name, content in files.written.items():
        what = "keywords" if name == plan.source else name.removesuffix(SUFFIX)
        content = re.sub(rb"\Aname = .*", b"", content)  # a function may be renamed
        found[what] = hashlib.sha256(content).hexdigest()
    for path in dict.fromkeys(files.named_files):
        if path != files.home / plan.source:
            with path.open("rb") as stream:
                found[path.name] = hashlib.file_digest(stream, "sha256").hexdigest()
    return found


def _stored(session: Session) -> Digests:
    """A session of version 0.2 or earlier has none."""
    return load_if_sound(session.folder / DIGESTS, Digests) or Digests()


def differing(before: dict[str, Any], now: dict[str, Any]) -> list[str]:
    return [key for key in before | now if before.get(key) != now.get(key)]


def _keys_of(content: bytes, name: str) -> dict[str, bytes]:
    """A problem file's sections, without comments or layout. Any other file is one section."""
    from ..inputs.sections.toml import parse_toml

    with suppress(InputError):
        if name.lower().endswith(".toml"):
            return {key: repr(value).encode() for key, value in parse_toml(content).items()}
    return {name: content.replace(b"\r", b"")}


def _digest(path: Path) -> str:
    """Line ends are passed over, since a copy made through Windows may have gained others."""
    digest = hashlib.sha256()
    with suppress(OSError), path.open("rb") as stream:
        if path.suffix == ".toml":
            digest.update(repr(_keys_of(stream.read(), path.name)).encode())
        while part := stream.read(1 << 20):
            digest.update(part.replace(b"\r", b""))
    return digest.hexdigest()
