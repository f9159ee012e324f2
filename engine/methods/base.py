"""What a method is: a small state, and a generator that performs one iteration."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Sequence
from typing import Any, ClassVar, Generic, Literal, NamedTuple, TypeVar, get_args

import numpy as np

from ..arrays import Array, BoolArray
from ..problem import Problem, Space
from .options import NoOptions
from .view import View


class Answer(NamedTuple):
    """A loss for each point asked: lower is better, and a failed run has +inf.

    Least-squares methods also get a row of residuals for each point, NaN for a failed run. The
    loss falls when their sum of squares does, but need not equal it (NSE, RMSE).
    """

    losses: Array
    residuals: Array | None = None
    #: The model's whole output, a row for each point, for a method that wants it.
    series: Array | None = None
    #: How far constraints moved each point, squared. The losses are raised by that share.
    distances: Array | None = None
    #: Points that a slow model was run at before. They have their loss, but NaN for outputs.
    repeated: BoolArray | None = None

    def rows(self, which: slice) -> "Answer":
        return Answer._make(None if each is None else each[which] for each in self)

    @classmethod
    def joined(cls, answers: Sequence["Answer"]) -> "Answer":
        fields = zip(*answers, strict=True)
        return cls._make(None if parts[0] is None else np.concatenate(parts) for parts in fields)


Wanted = Literal["loss", "residuals", "series"]

# Points (a row each, one at least), and the name of the move that made them, or of each one's.
Ask = tuple[Array, str | list[str]]

State = TypeVar("State")
Result = TypeVar("Result")
Steps = Generator[Ask, Answer, Result]


def relayed(steps: Steps[Result], through: Callable[[Array, Answer], Answer]) -> Steps[Result]:
    """The same steps, with each answer passed through a function, along with its points."""
    try:
        ask = next(steps)
        while True:
            ask = steps.send(through(ask[0], (yield ask)))
    except StopIteration as end:
        result: Result = end.value
        return result


class Method(ABC, Generic[State]):
    """Minimises over a `Space`, and knows nothing of files, workers, clocks or screens.

    A state is a NamedTuple of numbers, text, arrays, and tuples or unions of such. It is never
    changed in place, and with the random generator it decides all that follows: keep nothing on
    `self` that changes. A run resumes by repeating the iteration that was under way, so keep
    iterations short.
    """

    name: ClassVar[str]
    summary: ClassVar[str]
    state_type: ClassVar[Any]
    #: A frozen dataclass whose fields are made by `option`.
    options_type: ClassVar[type] = NoOptions
    needs_box: ClassVar[bool] = False
    #: What it is sent beside the losses, where the problem has that. `set_up` may change it.
    wants: Wanted = "loss"
    needs_residuals: ClassVar[bool] = False
    #: Whether it holds a number for each pair of parameters, or a population that is as large.
    needs_matrix: ClassVar[bool] = False
    #: Whether it takes ever smaller steps, and so cannot take whole or listed parameters.
    needs_continuity: ClassVar[bool] = False
    #: Whether a slow model is run again at a rounded point that it has been run at.
    may_repeat: ClassVar[bool] = False
    #: Raised when its stored states no longer serve. It must then have `go_on_from`.
    revision: ClassVar[int] = 1
    #: Whether the user gave neither a budget nor a target. The racer sets it.
    open_ended = False
    #: Whether a larger budget changes the path, and not only its length.
    plans_by_budget: ClassVar[bool] = False
    #: Whether using up the budget is its normal end, and no sign that it was cut short.
    spends_budget: ClassVar[bool] = False
    #: Whether it goes on to lower the regularisation objective once the fit is good enough. Its
    #: value then rests, and no other method can stand in for it.
    regularises: ClassVar[bool] = False
    #: Whether it ends once its best is confirmed, if it is `open_ended`.
    confirms: ClassVar[bool] = False
    #: Whether infeasible points are moved for it. If not, they fail without a run.
    repaired: ClassVar[bool] = True
    #: Its status once `has_converged`.
    ending: ClassVar[str] = "converged"
    #: The option that sets how many points it asks for at once, if one does.
    width_option: ClassVar[str | None] = None
    #: Whether that option may be raised between two iterations.
    widens: ClassVar[bool] = False
    #: If not, resuming replays it from its first evaluation, and it must ask for the same again.
    has_checkpoints: ClassVar[bool] = True

    def __init_subclass__(cls) -> None:
        """`state_type` is what stands in brackets after its base class."""
        for base in vars(cls).get("__orig_bases__", ()):
            (cls.state_type,) = get_args(base)

    def __init__(self, problem: Problem, options: Any, budget: int) -> None:
        self.problem, self.space = problem, problem.space
        self.options, self.budget = options, budget
        self.set_up(problem.space, options)
        if problem.objective is None or (self.wants == "residuals" and not problem.has_residuals):
            self.wants = "loss"

    def set_up(self, space: Space, options: Any) -> None:
        """Work out what never changes. May raise InputError for options that do not suit."""

    @abstractmethod
    def start(self, rng: np.random.Generator) -> Steps[State]:
        """Make the first state. `space.start`, where there is one, is the first point asked."""

    @abstractmethod
    def iterate(self, state: State, rng: np.random.Generator) -> Steps[State]: ...

    def has_converged(self, state: State) -> bool:
        return False

    def evidence(self, state: State) -> str:
        """Why it has converged, where that takes more than its own tolerance."""
        return ""

    def go_on_from(self, point: Array, rng: np.random.Generator) -> Steps[State]:
        """A first state from the best stored run, when the path that led there is lost."""
        raise NotImplementedError

    def jacobian(self, state: State) -> Array | None:
        """The Jacobian of a slow model's residuals (or else its series) near the best run, if kept.

        There is a row for each free parameter, in its own scale.
        """
        return None

    @property
    def runs_at_once(self) -> int:
        """About how many workers it keeps busy."""
        if self.needs_residuals:  # its differences are one batch, and its steps a few runs
            return max(1, self.space.size // 2)
        return int(getattr(self.options, self.width_option or "", None) or 1)

    @property
    def width(self) -> int:
        """The value of its `width_option`, or what stands in for one that is not given."""
        return int(getattr(self.options, self.width_option or "", None) or self.runs_at_once)

    def complaint(self, state: State) -> str | None:
        """Why it can go no further although it has not converged. This ends its run."""
        return None

    def failure(self, state: State) -> str | None:
        """What went wrong in the method itself, if anything has. This too ends its run."""
        return None

    def close(self) -> None:
        """Let go of whatever it holds, once its race is over."""

    @abstractmethod
    def view(self, state: State) -> View | None:
        """The inside of the method. With None, the dashboard shows its latest runs."""


def loss_at(point: Array, move: str) -> Steps[float]:
    """Ask for one point: `loss = yield from loss_at(point, "reflect")`."""
    answer = yield point[np.newaxis], move
    return answer.losses.item()
