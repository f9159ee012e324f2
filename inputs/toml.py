"""The text of a problem file."""

import tomllib
from typing import Any

from ..engine.errors import InputError


def parse_toml(content: bytes) -> dict[str, Any]:
    try:
        return tomllib.loads(content.decode())
    except ValueError as error:
        raise InputError(f"this is not valid TOML: {error}.") from None
