"""Where the command begins, and where errors become messages and exit statuses."""

import os
import sys

INTERRUPTED = 130


def main() -> None:
    if os.name != "posix":
        sys.exit("thalweg: this needs Linux or macOS. On Windows, run it under WSL.")
    try:
        _carry_out()
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _carry_out() -> None:
    # Imported here, where Ctrl-C is already caught.
    from ..engine.errors import InputError, RaceError
    from ..engine.text import printable
    from .app import app
    from .output import say

    try:
        app(prog_name="thalweg")
    except (InputError, RaceError) as error:
        say(f"thalweg: {printable(str(error))}")
        sys.exit(2 if isinstance(error, InputError) else 1)
