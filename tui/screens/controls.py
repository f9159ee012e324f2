"""The keys that control a run. They only send requests, or start a command."""

import math
from functools import partial
from pathlib import Path

from ...engine.errors import InputError
from ...engine.problem import Parameter
from ...engine.race.entries import MOST_WORKERS
from ...engine.text import count
from ...sessions.commands import carry_out
from ...sessions.control import Request
from ...sessions.format import OpenRun
from ...sessions.session import Session
from ..state.moment import Moment
from ..state.watch import Watch
from ..widgets.look import WARNING
from .dialogs import Choice, Prompt, Question
from .page import Page

_PACES = [digit * 10.0**power for power in range(-1, 6) for digit in (1, 2, 5)]
_LARGEST_BUDGET = 10**15


class ControlPage(Page):
    def __init__(self, watched: Watch) -> None:
        super().__init__()
        self.watched = watched

    @property
    def moment(self) -> Moment:
        return self.watched.moment

    @property
    def selected_run(self) -> OpenRun | None:
        """The oldest under way, on a screen that does not list them."""
        return next(iter(self.moment.activity.runs), None)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        live, replaying = self.watched.live, self.watched.replay is not None
        manifest = self.watched.session.manifest
        if action in ("pace", "hold", "stop", "workers", "under_way"):
            return live.status == "running"
        if action == "give_up":
            return self.selected_run is not None
        if action == "fill":
            return live.status == "running" and manifest.takes_racers
        if action in ("add", "widen"):
            suits = manifest.takes_racers if action == "add" else not manifest.kind.is_study
            return suits and manifest.origin is not None and not replaying
        if action == "full_speed":
            return live.status == "running" and self.watched.pace is not None
        if action == "step":
            return live.status in ("running", "paused", "interrupted") and not replaying
        if action == "pause":
            return live.status != "finished" and not replaying
        return action != "budget" or (manifest.kind.searches and not replaying)

    def action_pause(self) -> None:
        if self.moment.running:
            self.dashboard.pause(self.watched.session)
        else:
            self.dashboard.resume(self.watched.session)

    def action_hold(self, everyone: bool) -> None:
        if chosen := self._racer(everyone):
            index, name = chosen
            racers = [s for s in self.moment.under_way if index in (None, s.index)]
            if any(racer.held for racer in racers):
                self._send(Request("release", index), f"Letting {name} go on.")
            else:
                self._send(Request("hold", index), f"Holding {name}.")

    def action_step(self, everyone: bool) -> None:
        if chosen := self._racer(everyone):
            index, name = chosen
            key = "H" if everyone else "h"
            said = f"One iteration of {name}. Press {key} to go on freely."
            step = partial(self._send, Request("step", index), said)
            if self.moment.running:
                step()
            else:
                self.dashboard.resume(self.watched.session, "--hold", then=step)

    def action_stop(self, everyone: bool) -> None:
        if chosen := self._racer(everyone):
            index, name = chosen
            stop = partial(self._send, Request("stop", index), f"Stopping {name}.")
            kept = "Model runs under way are given up." if everyone else "The others go on."
            choices = [Choice("y", "Stop", stop), Choice("n escape", "Let it go on")]
            text = f"The best result so far is kept.\n{kept}"
            self.app.push_screen(Question(f"Stop {name}?", text, choices))

    def action_pace(self, direction: int) -> None:
        moment = self.moment
        rate = sum(moment.rates.get(s.index, 0) for s in moment.under_way if not s.held)
        now = self.watched.pace or (rate if direction < 0 and rate else math.inf)
        if direction < 0:
            self._set_pace(max((pace for pace in _PACES if pace < 0.9 * now), default=_PACES[0]))
        else:
            self._set_pace(next((pace for pace in _PACES if pace > now), None))

    def action_full_speed(self) -> None:
        self._set_pace(None)

    async def action_budget(self) -> None:
        budget = self.watched.live.budget
        text = f"Evaluations for each racer, now {budget:,}:"
        prompt = Prompt("Raise the budget", text, str(2 * budget), self._raise_budget)
        await self.app.push_screen(prompt)

    def action_under_way(self) -> None:
        self.watched.wants_runs = not (self.TAB == "Race" and self.watched.shows_runs)
        self.dashboard.action_show("Race")

    def action_give_up(self) -> None:
        if run := self.selected_run:
            name = (
                f"run {run.number:,} of {self.moment.name(self.moment.live.standings[run.racer])}"
            )
            request = Request("give-up", run.racer, run.number)
            give_up = partial(self._send, request, f"Giving up {name}.")
            choices = [Choice("y", "Give it up", give_up), Choice("n escape", "Let it go on")]
            text = "It is ended, and counts as a failed run. Its racer goes on."
            self.app.push_screen(Question(f"Give up {name}?", text, choices))

    async def action_workers(self) -> None:
        workers = str(self.watched.live.workers)
        text = f"Model runs at once, now {workers}:"
        await self.app.push_screen(Prompt("Change the workers", text, workers, self._set_workers))

    def action_fill(self) -> None:
        self._send(Request("fill"), "Filling the workers.")

    async def action_add(self) -> None:
        text = "A method or FILE.py:FUNCTION, and any KEY=VALUE:"
        await self.app.push_screen(Prompt("Add a racer", text, "dds", self._choose_start))

    async def action_widen(self) -> None:
        moment, text = self.moment, "NAME=LOW:HIGH. It goes on from the best, in a new session."
        reached = moment.on_bounds(moment.subproblem[0]) if moment.subproblem else {}
        free = [parameter for parameter in moment.problem.parameters if not parameter.fixed]
        first = next((parameter for parameter in free if parameter.name in reached), free[0])
        low, high = _wider(first, reached.get(first.name))
        bounds = f"{first.name}={low:.12g}:{high:.12g}"
        await self.app.push_screen(Prompt("Widen a bound", text, bounds, self._widen))

    def _set_workers(self, typed: str) -> None:
        if not 1 <= (workers := _whole_number(typed)) <= MOST_WORKERS:
            raise InputError(f"Type a whole number from 1 to {MOST_WORKERS:,}.")
        self._send(Request("workers", value=workers), f"Going on with {count(workers, 'worker')}.")

    def _choose_start(self, typed: str) -> None:
        if not (words := typed.split()):
            raise InputError("Type the name of a method.")
        flags = [f"--method={words[0]}", *(f"--option={word}" for word in words[1:])]
        choices = [
            Choice("enter a", "Afresh, as the others did", partial(self._add, *flags)),
            Choice("b", "From the best run so far", partial(self._add, *flags, "--from-best")),
            Choice("escape", "Do not add it"),
        ]
        text = "It gets the same budget and seed as the others."
        self.app.call_next(self.app.push_screen, Question("Where does it start?", text, choices))

    def _add(self, *flags: str) -> None:
        watched, dashboard = self.watched, self.dashboard

        def added(said: str | None) -> None:
            if said and watched.session.lock.is_held():
                dashboard.say(said)
            elif said:
                dashboard.resume(watched.session)

        dashboard.say("Adding it…", WARNING)
        work = partial(carry_out, "add", str(watched.session.folder), *flags)
        dashboard.in_background(work, added, "It cannot be added: ")

    def _widen(self, typed: str) -> None:
        dashboard, folder = self.dashboard, str(self.watched.session.folder)

        def begin() -> Watch:
            wider = carry_out("steer", folder, f"--widen={typed}", *dashboard.flags)
            return Watch(Session(Path(wider)))

        def begun(wider: Watch | None) -> None:
            if wider:
                dashboard.attach(wider)
                dashboard.say(f"It goes on in the session {wider.session.name}.")

        dashboard.say("Widening, once the model runs under way have ended…", WARNING, lasting=True)
        dashboard.in_background(begin, begun, "It cannot be widened: ")

    def _raise_budget(self, typed: str) -> None:
        budget, before = _whole_number(typed), self.watched.live.budget
        if not before < budget <= _LARGEST_BUDGET:
            raise InputError(f"Type a whole number above {before:,}.")
        if self.moment.running:
            self._send(Request("budget", value=budget), f"Raising the budget to {budget:,}.")
        else:
            self.dashboard.resume(self.watched.session, f"--budget={budget}")

    def _set_pace(self, pace: float | None) -> None:
        self.watched.pace = pace
        said = f"At most {pace:,g} evaluations a second." if pace else "Full speed."
        self._send(Request("pace", value=pace), said)

    def _racer(self, everyone: bool) -> tuple[int | None, str] | None:
        """Whom a request is for, and what to call them. Says so if the racer has ended."""
        racer = self.moment.selected
        if everyone or racer is None:
            return None, "every racer"
        if racer.status == "running":
            return racer.index, self.moment.name(racer)
        self.dashboard.say(f"{self.moment.name(racer)} has ended. Select another racer.", WARNING)
        return None

    def _send(self, request: Request, said: str) -> None:
        self.dashboard.request(self.watched.session, request, said)


def _wider(parameter: Parameter, side: str | None) -> tuple[float, float]:
    """Bounds to propose: twice the range, or a decade more, on the side that was reached."""
    low, high = parameter.low, parameter.high
    if side == "min":
        low = low / 10 if parameter.log or low > 0 else 2 * low - high
    elif side:
        high = high * 10 if parameter.log else 2 * high - low
    return max(low, parameter.least), min(high, parameter.most)


def _whole_number(typed: str) -> int:
    """0 where it is none."""
    digits = typed.strip().replace(",", "").replace("_", "")
    return int(digits) if digits.isdecimal() and len(digits) < 20 else 0
