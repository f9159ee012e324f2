"""The keys that control a run. They only send requests, or start `thalweg resume`."""

import math
from functools import partial

from ...engine.errors import InputError
from ...sessions.control import Request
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

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        live, replaying = self.watched.live, self.watched.replay is not None
        if action in ("pace", "hold", "stop"):
            return live.status == "running"
        if action == "full_speed":
            return live.status == "running" and self.watched.pace is not None
        if action == "step":
            return live.status in ("running", "paused", "interrupted") and not replaying
        if action == "pause":
            return live.status != "finished" and not replaying
        return action != "budget" or not replaying

    def action_pause(self) -> None:
        if self.moment.running:
            self.dashboard.pause(self.watched)
        else:
            self.dashboard.resume(self.watched)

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
                self.dashboard.resume(self.watched, "--hold", then=step)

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

    def _raise_budget(self, typed: str) -> None:
        digits, before = typed.strip().replace(",", "").replace("_", ""), self.watched.live.budget
        budget = int(digits) if digits.isdecimal() and len(digits) < 20 else 0
        if not before < budget <= _LARGEST_BUDGET:
            raise InputError(f"Type a whole number above {before:,}.")
        if self.moment.running:
            self._send(Request("budget", value=budget), f"Raising the budget to {budget:,}.")
        else:
            self.dashboard.resume(self.watched, f"--budget={budget}")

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
        self.dashboard.request(self.watched, request, said)
