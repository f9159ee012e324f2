"""A racer's place in a race: what the user has asked of it, and what it has under way."""

import math
from dataclasses import dataclass, field

import anyio

from .procedure import Subproblem
from .racer import RUNNING, Racer


@dataclass
class Timing:
    """A racer's runs since it was last steered, their seconds, and the seconds it waited."""

    runs: int = 0
    working: float = 0.0
    waiting: float = 0.0

    def add(self, runs: int, working: float, waiting: float) -> None:
        self.working, self.waiting = self.working + working, self.waiting + waiting
        self.runs += runs


@dataclass(eq=False)
class RacerSlot:
    index: int
    racer: Racer
    subproblem: Subproblem
    #: The racer waits once it has made this many iterations.
    hold_at: float = math.inf
    under_way: int = 0
    timing: Timing = field(default_factory=Timing)
    #: In the order that evaluations were announced.
    best_announced: float | None = None
    _news: anyio.Event = field(default_factory=anyio.Event)

    @property
    def held(self) -> bool:
        return self.racer.iteration >= self.hold_at

    @property
    def running(self) -> bool:
        return self.racer.status == RUNNING

    def wake(self) -> None:
        self._news.set()

    async def wait_for_news(self) -> None:
        await self._news.wait()
        self._news = anyio.Event()
