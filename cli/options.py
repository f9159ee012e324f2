"""The arguments and flags that several commands share."""

import math
import os
import re
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..engine.errors import InputError

_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86400}


def _choose_ascii(chosen: bool) -> bool:
    if chosen:
        os.environ["THALWEG_ASCII"] = "1"
    return chosen


ProblemFile = Annotated[
    Path, Argument(metavar="PROBLEM", help="A problem file (TOML) or a PEST control file.")
]
SessionName = Annotated[
    str | None,
    Argument(metavar="[SESSION]", help="A path, or a name from `list`; else the latest."),
]
Methods = Annotated[
    str | None, Option("--method", metavar="A,B", help="The methods to race: see `methods`.")
]
Budget = Annotated[int | None, Option(metavar="N", help="Evaluations for each racer (10,000).")]
Seed = Annotated[int | None, Option(metavar="S", help="The same seed gives the same race (1).")]
Target = Annotated[float | None, Option(metavar="V", help="A racer ends on reaching this value.")]
Trials = Annotated[
    int | None, Option(metavar="N", min=1, max=10_000, help="Each racer N times: seeds S, S+1, ...")
]
SessionFolder = Annotated[
    Path | None, Option("--session", metavar="DIR", help="Keep the session in this new folder.")
]
Workers = Annotated[
    int | None, Option(metavar="N", help="Model runs at once (whatever proves fastest).")
]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")]
Pace = Annotated[float | None, Option(metavar="N", help="At most N evaluations a second.")]
MaxTime = Annotated[str | None, Option(metavar="TIME", help="Pause after so long: 8h, 1h30m.")]
Plain = Annotated[bool, Option("--plain", help="No dashboard: progress lines, then the result.")]
Json = Annotated[bool, Option("--json", help="Print only the result, as JSON.")]
Detach = Annotated[bool, Option("--detach", help="Print the session's path; the run goes on.")]
Ascii = Annotated[bool, Option("--ascii", help="Draw with ASCII only.", callback=_choose_ascii)]


def seconds_in(text: str) -> float:
    """'8h', '1h30m', '90' (seconds), or '8:00:00' as job schedulers write it."""
    amount = r"(\d+(?:\.\d+)?)\s*"
    unit = "([smhd])(?:ecs?|ins?|ours?|ays?)?\\s*"
    total = 0.0
    if clock := re.fullmatch(r"(\d+):(\d\d):(\d\d)", text):
        total = sum(int(n) * _SECONDS[name] for n, name in zip(clock.groups(), "hms", strict=True))
    elif re.fullmatch(amount, text):
        total = float(text)
    elif re.fullmatch(f"(?:{amount}{unit})+", text):
        total = sum(float(n) * _SECONDS[name] for n, name in re.findall(amount + unit, text))
    if total <= 0:
        raise InputError(f"--max-time cannot be '{text}'. Write it like 8h, 1h30m or 45s.")
    return total


def assignments(flag: str, texts: list[str] | None) -> dict[str, str]:
    """'a=1,b=2', given once or several times."""
    found = {}
    for item in (item for text in texts or () for item in text.split(",") if item.strip()):
        name, equals, value = (part.strip() for part in item.partition("="))
        if not (name and equals and value):
            raise InputError(f"{flag}: '{item}' is not name=value. Write it like a=1,b=2.5.")
        if name in found:
            raise InputError(f"{flag}: '{name}' is given twice.")
        found[name] = value
    return found


def finite_number(flag: str, name: str, text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{flag}: {name} must be a number, not '{text}'.")
    return value
