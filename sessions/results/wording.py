"""How a message names what a user types, where that user made a call in Python."""

import json

from ...engine.messages import Term, Wording, as_typed
from ..format import Manifest

_KEYWORDS = {"from": "start_from", "option": "options"}
_ARGUMENTS = dict.fromkeys(("model.formula", "model.function", "model.kind"), "model")
_ARGUMENTS["data.file"] = "data"


def wording_of(manifest: Manifest) -> Wording:
    """The wording of whoever began the session."""
    if manifest.call:
        return as_keywords if "keywords" in manifest.call.digests else in_python
    return as_typed if manifest.origin else in_python


def in_python(term: Term) -> str:
    """The wording of a call on a problem file: flags are keywords, but keys are the file's."""
    match term.kind:
        case "flag":
            keyword = _KEYWORDS.get(term.name, term.name)
            return keyword if term.value is None else f"{keyword}={_literal(term.value)}"
        case "command":
            return f"thalweg.{term.name}"
        case "resume":
            return f"the same call, and budget={term.value}"
    return as_typed(term)


def as_keywords(term: Term) -> str:
    """The wording of a call whose keywords stand in for a problem file."""
    name, value = term.name, term.value
    match term.kind:
        case "key" if name.startswith("parameters."):
            return "parameters" + "".join(f"['{k}']" for k in (name.partition(".")[2], value) if k)
        case "key":
            return _ARGUMENTS.get(path := as_typed(term)) or path.partition(".")[2] or path
        case "key-value":
            return f"{name}={_literal(value)}"
        case "heading":
            return name.strip("[]") + (f"[{value - 1}]" if value else "")
        case "either":
            return str(value)
    return in_python(term)


def _literal(value: object) -> str:
    return repr(value) if isinstance(value, bool) else json.dumps(value, ensure_ascii=False)
