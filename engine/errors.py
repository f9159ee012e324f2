"""The ways in which things go wrong, each with a message meant for people."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

_MOST_CHOICES_LISTED = 16


class InputError(ValueError):
    """What the user gave cannot be used. The message names the place, the cause and the mend."""


class FailedRunError(Exception):
    """One model run failed. It is recorded with this message, and the search goes on."""


class RaceError(RuntimeError):
    """The race cannot go on. All that was finished is kept."""


class AbandonedRun(BaseException):
    """Raised by a signal handler into a model run that we will wait for no longer."""


def suggest(name: str, choices: Iterable[str]) -> str:
    """A sentence or two that lead from a wrong name to the valid ones."""
    by_folded = {choice.casefold(): choice for choice in choices}
    if not by_folded:
        return "There are none to choose from."
    listed = list(by_folded.values())
    more = ", ..." if len(listed) > _MOST_CHOICES_LISTED else ""
    listing = f"Choose from: {', '.join(listed[:_MOST_CHOICES_LISTED])}{more}."
    nearest = get_close_matches(name.casefold()[:200], by_folded, n=1, cutoff=0.5)
    return f"Did you mean '{by_folded[nearest[0]]}'? {listing}" if nearest else listing


@contextmanager
def at(place: str) -> Iterator[None]:
    """Say where any InputError from within arose."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
