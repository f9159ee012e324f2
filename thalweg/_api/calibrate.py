"""`calibrate` and the three studies: what the commands do, from a frame and a function."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from .._run.calibration import Calibration, Resources
from .._run.changes import digests_of
from .._run.progress import ProgressDisplay, race_line
from .._run.sessions import clear_false_start, discard, session_for_call
from .._run.settings import Methods, RunSettings, names_in, options_in, settings_of
from .._run.starting import started_at, started_from
from .._run.studies import plan_study, refuse_for_a_study
from ..engine.errors import InputError, RaceError, worded
from ..engine.methods.registry import DEFAULT_METHOD
from ..engine.studies.kinds import SENSITIVITY, TRADEOFF, UNCERTAINTY, Kind
from ..engine.system.scratch import Scratch
from ..inputs.plan import Plan
from ..models.workplace import working_in
from ..sessions.format import Call
from ..sessions.results.wording import as_keywords, in_python
from ..sessions.session import MANIFEST, Session
from .call import plan_of_call, text_of_call
from .keywords import name_of, values_by_name
from .result import Result

Folder = str | os.PathLike[str]
Start = Result | Folder | Mapping[str, Any]
#: Settles what is run, given the session that the call resumes, if any.
_Choose = Callable[[Plan, Session | None], tuple[Plan, RunSettings]]


def calibrate(
    model: Any,
    data: Any = None,
    *,
    method: Methods | None = None,
    budget: int | None = None,
    seed: int | None = None,
    target: float | None = None,
    trials: int | None = None,
    options: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: object = None,
    session: Folder | None = None,
    start_from: Start | None = None,
    progress: bool = True,
    **keywords: Any,
) -> Result:
    """Find the parameters with which a model best fits the data.

    `model` is a built-in model's name, a formula, a function `f(parameters, data)`, a problem file
    or a PEST case. `data` is a pandas or Polars frame, a dict of arrays, or a path. The other
    keywords are the problem file's keys, such as `parameters={"k": (1, 100)}`, `observed="flow"`,
    `criterion="kge"`, `warmup=365` and `validation=0.3`. `criterion` may also be your own function
    `f(simulated, observed)`, with `maximize=True` if higher is better.

    `method` is a name, your own optimiser `search(f, bounds, start, seed)`, or a list of them.

    With `session`, all is stored in that folder, and the same call resumes it. Without it, nothing
    is left on disk. `start_from` is an earlier result, a session, or values by name.
    """

    def choose(plan: Plan, _: Session | None) -> tuple[Plan, RunSettings]:
        names = [DEFAULT_METHOD] if method is None and not plan.racers else method
        return plan, settings_of(plan, names, budget, seed, target, trials, options)

    chosen = {"method": method, "budget": budget, "seed": seed, "target": target, "trials": trials}
    text = text_of_call("calibrate", model, data, keywords | chosen, options, start_from)
    plan, folder = _located(model, data, keywords, start_from, session)
    return _run(plan, choose, text, Resources.of_call(workers, scheduler), folder, progress)


def sensitivity(model: Any, data: Any = None, *, groups: bool = False, **keywords: Any) -> Result:
    """Find which parameters matter, by the method `morris` or `sobol`.

    It takes the arguments of `calibrate`. With `groups`, each group is treated as one.
    """
    return _study(SENSITIVITY, model, data, {"groups": True} if groups else {}, **keywords)


def uncertainty(model: Any, data: Any = None, **keywords: Any) -> Result:
    """Find how sure the fit is, by the method `mcmc` or `ensemble`.

    It takes the arguments of `calibrate`.
    """
    return _study(UNCERTAINTY, model, data, {}, **keywords)


def tradeoff(
    model: Any, data: Any = None, *, criteria: str | Sequence[Any] | None = None, **keywords: Any
) -> Result:
    """Find the Pareto front of two to four criteria; by default, of the observed series.

    It takes the arguments of `calibrate`. A function that is the `criterion` may be among them.
    """
    if isinstance(criteria, list | tuple) and (function := keywords.get("criterion")):
        criteria = [name_of(each) if each is function else each for each in criteria]
    own = {"criteria": names} if (names := names_in("criteria", criteria or ())) else {}
    return _study(TRADEOFF, model, data, own, **keywords)


@worded(in_python)
def _study(
    kind: Kind,
    model: Any,
    data: Any,
    own: dict[str, Any],
    /,
    *,
    method: str | None = None,
    budget: int | None = None,
    seed: int | None = None,
    options: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: object = None,
    session: Folder | None = None,
    start_from: Start | None = None,
    progress: bool = True,
    **keywords: Any,
) -> Result:
    refuse_for_a_study(keywords.pop("target", None), keywords.pop("trials", None))
    if not isinstance(method, str | None):
        raise InputError(f"method must be one name, not {method!r:.60}.")
    asked = own | options_in(options)

    def choose(plan: Plan, earlier: Session | None) -> tuple[Plan, RunSettings]:
        if earlier is None or earlier.kind != kind:
            return plan_study(plan, kind, method, budget, seed, asked)
        # What the first budget settled stays as it is under a larger one.
        first = earlier.manifest.entries[0]
        plan, settings = plan_study(plan, kind, method or first.method, budget, seed, asked)
        entry = settings.entries[0]
        kept = {k: v for k, v in first.options.items() if k in entry.options and k not in asked}
        return plan, replace(settings, entries=[replace(entry, options=entry.options | kept)])

    chosen = own | {"method": method, "budget": budget, "seed": seed}
    text = text_of_call(kind.name, model, data, keywords | chosen, options, start_from)
    plan, folder = _located(model, data, keywords, start_from, session)
    return _run(plan, choose, text, Resources.of_call(workers, scheduler), folder, progress)


def _located(
    model: Any, data: Any, keywords: Mapping[str, Any], start: Start | None, session: Folder | None
) -> tuple[Plan, Path | None]:
    """Relative paths are read while no other thread's model has changed the current folder."""
    if not isinstance(session, str | os.PathLike | None):
        raise InputError(f"session must be a folder's path, not {session!r:.60}.")
    with working_in(None):
        folder = None if session is None else Path(session).expanduser().absolute()
        return _started(plan_of_call(model, data, keywords), start), folder


def _started(plan: Plan, start: Start | None) -> Plan:
    if start is None or isinstance(start, str | os.PathLike):
        return started_from(plan, None if start is None else os.fspath(start))
    if not isinstance(start, Result | Mapping):
        raise InputError(
            f"start_from must be a result, a session or a dict of values, not {start!r:.60}."
        )
    values = values_by_name(start.parameters if isinstance(start, Result) else start, "start_from")
    return started_at(plan, values, "start_from")


def _run(
    plan: Plan,
    choose: _Choose,
    text: str,
    resources: Resources,
    chosen: Path | None,
    progress: bool,
) -> Result:
    with folder_of_call(chosen) as folder, worded(as_keywords if plan.files.written else in_python):
        was_there = folder.exists()
        if plan.files.function:
            clear_false_start(folder)
        plan, settings = choose(plan, Session(folder) if (folder / MANIFEST).exists() else None)
        call = Call(text, digests_of(plan), kept=chosen is not None)
        session, settings = session_for_call(plan, settings, folder, call)
        try:
            calibration = Calibration(plan, settings, resources, session)
        except InputError:
            discard(session, keep_folder=was_there)
            raise
        _race(calibration, session, progress)
        if calibration.status != "failed":
            return Result(session, plan)
        raise RaceError(calibration.reason)


def _race(calibration: Calibration, session: Session, progress: bool) -> None:
    display = ProgressDisplay(lambda: race_line(calibration.race))
    if progress and calibration.writer:
        calibration.writer.on_notice = display.notify
    try:
        calibration.run_to_end(*[display.follow] * bool(progress))
        if calibration.race.was_interrupted:
            raise KeyboardInterrupt
    except KeyboardInterrupt:
        # The call must not return, or a loop around it would go on.
        interrupt = KeyboardInterrupt()
        interrupt.result = so_far = Result(session)  # type: ignore[attr-defined]
        go_on = "The same call goes on." if session.is_kept else "With session=, it could go on."
        interrupt.add_note(f"{so_far}\n{go_on}")
        raise interrupt from None
    finally:
        display.clear()


@contextmanager
def folder_of_call(chosen: Path | None) -> Iterator[Path]:
    """Even a run that is not kept has a session, since every report is made from one."""
    if chosen is not None:
        yield chosen
        return
    scratch = Scratch()
    try:
        yield scratch.folder / "session"
    finally:
        scratch.close()
