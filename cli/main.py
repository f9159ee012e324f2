"""Where the command begins, and where errors become messages and exit statuses."""

import atexit
import gc
import os
import sys

INTERRUPTED = 130


def main() -> None:
    if os.name != "posix":
        sys.exit("thalweg: this needs Linux or macOS. On Windows, run it under WSL.")
    _open_closed_streams()
    _put_off_collecting()
    try:
        _carry_out()
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except OSError as error:  # as when the output goes to a full disk, or to `head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            sys.exit(f"thalweg: {error}")


def _put_off_collecting() -> None:
    """Put off garbage collection, since imports make many objects that all live on."""
    gc.set_threshold(300_000)
    gc.callbacks.append(collect_as_usual)
    atexit.register(gc.freeze)


def collect_as_usual(*_: object) -> None:
    """Collect garbage again before a model runs, since its garbage may hold large arrays."""
    if collect_as_usual in gc.callbacks:
        gc.callbacks.remove(collect_as_usual)
        gc.freeze()
        gc.set_threshold(20_000)


def _open_closed_streams() -> None:
    """Open streams that a launcher has closed, so that no session file takes their place."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            descriptor = os.open(os.devnull, os.O_RDWR)
            os.set_inheritable(descriptor, True)
            setattr(sys, name, os.fdopen(descriptor, mode, closefd=False))


def _carry_out() -> None:
    # Imported here, where Ctrl-C is already caught.
    from ..engine.errors import InputError, RaceError
    from ..engine.text import printable
    from .app import app_for
    from .output import say

    try:
        app_for(*sys.argv[1:2])(prog_name="thalweg")
    except (InputError, RaceError) as error:
        say(f"thalweg: {printable(str(error))}")
        sys.exit(2 if isinstance(error, InputError) else 1)
