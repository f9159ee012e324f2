"""What a study adds to a method: it chooses its own budget, and concludes from its state."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any

from ..arrays import Array
from ..errors import InputError
from ..messages import Message, warn
from ..methods.base import Method, State
from ..problem import Problem, ScoredRun
from .summary import Samples, Summary


class Study(Method[State]):
    """A method that also concludes. A larger budget continues the same path.

    One that works in whole designs or ensembles ends when the budget has no room for another,
    rather than pay for runs that it could not use.
    """

    spends_budget = True
    repaired = False
    may_repeat = True
    ending = "budget"
    #: Of the rules that decide its path. A stored state names its own, and goes on by those.
    edition = 2

    @classmethod
    def suits(cls, problem: Problem, budget: int | None, options: Mapping[str, Any]) -> bool:
        """Whether it may be the default. The model's nature and the budget tell its cost."""
        return True

    @property
    def way_to_fewer_runs(self) -> str:
        """What a user could do to make it cheaper, if anything."""
        return ""

    @property
    @abstractmethod
    def least_budget(self) -> tuple[int, str]:
        """The fewest runs that give an answer, and what they buy."""

    @property
    @abstractmethod
    def usual_budget(self) -> int: ...

    @abstractmethod
    def describe(self) -> str:
        """What it will do with its budget, in a few words."""

    def settled_options(self) -> dict[str, Any]:
        """Those that it chose by its first budget, and must keep under a larger one."""
        return {}

    @abstractmethod
    def conclude(self, state: State) -> Summary: ...

    def samples(self, state: State) -> Samples | None:
        return None

    def chosen_run(self, state: State) -> ScoredRun | None:
        """The run that stands for the study, if that is not the best by the criterion."""
        return None

    def view(self, state: State) -> None:
        return None

    def follow(self, edition: int) -> None:
        """Take up the rules that a state was begun under, before anything is made of it."""
        if edition != self.edition:
            self.edition = edition
            self.set_up(self.space, self.options)

    def outdated(self, fault: str) -> list[Message]:
        """The warning for one whose earlier rules have a fault that matters here."""
        text = f"This study goes on as it was begun, by a release that {fault}."
        return warn("outdated", text, "Begin it again for a sound answer.")

    def by_cost(self, quick: int, python: int, program: int) -> int:
        """The one for this kind of model."""
        model = self.problem.model
        return quick if model.cheap else program if model.nature == "program" else python

    def as_run(self, points: Array) -> Array:
        """Full parameter sets in the user's units, as the model gets them."""
        return self.problem.model.as_run(self.space.to_real(points))

    def refuse_equalities(self) -> None:
        for constraint in (each for each in self.problem.constraints if each.equality):
            raise InputError(
                f"{self.name} draws points at random, and none would meet the equality "
                f"{constraint.text}.",
                "Work one parameter out from the others in the model.",
            )
