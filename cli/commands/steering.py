"""The commands that change a session without starting it again."""

import sys
from typing import TYPE_CHECKING, Annotated

from typer import Option

from ...engine.errors import InputError
from ...engine.text import count, printable
from ..options import SessionName, bounds_in, keys_and_values
from ..output import say
from ..running.run_options import MethodOptions, Notify

if TYPE_CHECKING:
    from ...sessions.session import Session


def add(
    session: SessionName = None,
    *,
    method: Annotated[
        str, Option("--method", metavar="NAME", help="A method, or FILE.py:FUNCTION of your own.")
    ],
    option: MethodOptions = None,
    from_best: Annotated[bool, Option("--from-best", help="Start at the best run so far.")] = False,
) -> None:
    """Enter a further racer, with the session's seed and budget."""
    from ..._run import steering
    from ...sessions.store import find_session

    options = keys_and_values("--option", option, "width=8")
    say(printable(steering.add(find_session(session), method, options, from_best)), sys.stdout)


def steer(
    session: SessionName = None,
    give_up: Annotated[
        str | None, Option(metavar="RUN", help="End a run under way as failed: see `show`.")
    ] = None,
    workers: Annotated[int | None, Option(metavar="N", help="Make N model runs at once.")] = None,
    fill: Annotated[bool, Option("--fill", help="Widen the racers to fill the workers.")] = False,
    widen: Annotated[
        list[str] | None,
        Option(metavar="NAME=LOW:HIGH", help="Go on from the best, in a new session."),
    ] = None,
    notify: Notify = None,
) -> None:
    """Give up a run, change the workers, or widen a bound."""
    from ..._run.calibration import Resources
    from ...sessions.store import find_session

    Resources(workers)
    if not (give_up or fill or workers or widen):
        raise InputError("say what to change: --give-up, --workers, --fill or --widen.")
    if widen and (give_up or fill):
        raise InputError("--widen starts a new session, so give --give-up and --fill on their own.")
    if notify and not widen:
        raise InputError("--notify is for the session that --widen starts.")
    if widen:
        _widen(find_session(session), widen, workers, notify)
    else:
        _request(find_session(session), give_up, workers, fill)


def _request(found: "Session", give_up: str | None, workers: int | None, fill: bool) -> None:
    from ..._run.steering import run_named
    from ...sessions.control import Request, send

    said = {}
    if not found.lock.is_held():
        flags = f" --workers {workers}" * bool(workers)
        remedy = f"Go on with: thalweg resume {found.handle}{flags}"
        raise InputError(f"{found.name} is not running.", remedy)
    if fill and not found.manifest.takes_racers:
        raise InputError("a study and a race in stages keep their widths.", "Start with --fill.")
    if give_up:
        run = run_named(found, give_up)
        said[Request("give-up", run.racer, run.number)] = f"Giving up the run {run.label}."
    if workers:
        said[Request("workers", value=workers)] = f"Going on with {count(workers, 'worker')}."
    if fill:
        said[Request("fill")] = "Filling the workers."
    for request, sentence in said.items():
        send(found.folder, request)
        say(printable(sentence), sys.stdout)


def _widen(session: "Session", texts: list[str], workers: int | None, notify: str | None) -> None:
    from ..._run.steering import widened
    from ...sessions.commands import resume_detached
    from ...sessions.store import remember
    from ..running.run_options import RunOptions

    bounds, live = bounds_in("--widen", texts, session.manifest.problem.names), session.live()
    if live.status == "running":
        say("Pausing first, once the model runs under way have ended.")
    wider = widened(session, bounds, [])
    remember(wider.folder)
    options = RunOptions(workers or live.workers_asked, live.scheduler, live.pace, notify=notify)
    resume_detached(wider, options.flags())
    print(wider.folder)
