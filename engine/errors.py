"""The ways in which things go wrong, each with a message meant for people."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

from .messages import Message, Term, Wording

_MOST_LISTED = 16
#: Journals store this at the start of the cause of such a run.
GIVEN_UP = "the run was given up by the user."


class _MessageError(Exception):
    """An error whose `message` is data. As text, it is in the wording of the command line."""

    #: For an error that states no code of its own.
    code = "error"

    def __init__(self, text: object = "", remedy: str = "") -> None:
        self.message = text if isinstance(text, Message) else Message(self.code, str(text), remedy)
        super().__init__(str(self.message))


class InputError(_MessageError, ValueError):
    """What the user gave cannot be used. The message names the place, the cause and the remedy."""

    code = "bad-input"


class FailedRunError(_MessageError):
    """One model run failed. It is recorded with this message, and the search goes on."""

    code = "failed-run"
    #: What is the same in each run that fails in this way, if that is known.
    kind = ""


class Cause(str):
    """Why a run failed. A session stores the text alone."""

    kind = ""


class RaceError(_MessageError, RuntimeError):
    """The race cannot go on. All that was finished is kept."""

    code = "race-failed"


class AbandonedRun(BaseException):
    """Raised by a signal handler into a model run that we will wait for no longer."""


class GivenUpRun(BaseException):
    """Likewise, but the run counts as failed, and the race goes on."""


def did_you_mean(name: str, choices: Iterable[str]) -> str:
    """A question that names the nearest of the valid names, if any is near."""
    by_folded = {choice.casefold(): choice for choice in choices}
    nearest = get_close_matches(name.casefold()[:200], by_folded, n=1, cutoff=0.5)
    return f"Did you mean '{by_folded[nearest[0]]}'?" if nearest else ""


def suggest(name: str, choices: Iterable[str]) -> str:
    """A sentence or two that lead from a wrong name to the valid ones."""
    if not (valid := list({choice.casefold(): choice for choice in choices}.values())):
        return "There are none to choose from."
    listing = ", ".join(valid[:_MOST_LISTED]) + ", ..." * (len(valid) > _MOST_LISTED)
    return f"{did_you_mean(name, valid)} Choose from: {listing}.".lstrip()


@contextmanager
def at(place: str | Term, joint: str = ": ") -> Iterator[None]:
    """Say where any InputError from within arose."""
    try:
        yield
    except InputError as error:
        error.message = error.message.after(f"{place}{joint}")
        error.args = (str(error.message),)
        raise


@contextmanager
def on_os_error(
    text: str, remedy: str = "", kind: type[_MessageError] = InputError
) -> Iterator[None]:
    """Turn an OSError from within into this text, followed by the system's own reason."""
    try:
        yield
    except OSError as error:
        raise kind(f"{text}: {error.strerror or error}.", remedy) from None


@contextmanager
def worded(wording: Wording) -> Iterator[None]:
    """Put any error from within in the words of another front end."""
    try:
        yield
    except _MessageError as error:
        error.args = (error.message.worded(wording),)
        raise
