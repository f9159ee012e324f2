"""Writes the problem file for a command or a call that has none, so that its session is like any
other."""

import datetime
import json
import re
from collections.abc import Mapping
from typing import Any


def problem_text(document: Mapping[str, Any]) -> str:
    """The problem as TOML. Keys that are None are left out, and so are empty sections."""
    lines = [_pair(key, value) for key, value in document.items() if isinstance(value, str)]
    for name, value in document.items():
        if isinstance(value, dict) and (pairs := _pairs(value)):
            lines += ["", f"[{name}]", *pairs]
        elif isinstance(value, list):
            lines += [line for table in value for line in ("", f"[[{name}]]", *_pairs(table))]
    return "\n".join(lines) + "\n"


def _pairs(table: Mapping[str, Any]) -> list[str]:
    return [_pair(key, value) for key, value in table.items() if value is not None]


def _pair(key: str, value: Any) -> str:
    return f"{key if re.fullmatch('[A-Za-z0-9_]+', key) else _toml(key)} = {_toml(value)}"


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(_pairs(value))} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, str):
        # Escaped, or the reader would mend an odd space as a slip of the hand.
        text = json.dumps(value, ensure_ascii=False)
        return "".join(sign if sign.isprintable() else rf"\U{ord(sign):08x}" for sign in text)
    if isinstance(value, datetime.date):
        return value.isoformat()
    return str(value).lower() if isinstance(value, bool) else str(value)
