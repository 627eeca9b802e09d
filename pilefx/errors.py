"""The two ways in which a run can end badly."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any


class PilefxError(Exception):
    """An error whose message is all that the user needs: the place and the cause."""

    exit_status = 1


class InputError(PilefxError, ValueError):
    """The model, or a file that it names, is wrong."""

    exit_status = 2


class AnalysisError(PilefxError):
    """A sound model has no answer: it is beyond capacity, unstable, or the run was stopped.

    `partial` is the `Result` up to the last state that held, where there is one.
    """

    exit_status = 3

    def __init__(self, message: str, partial: Any = None) -> None:
        super().__init__(message)
        self.partial = partial

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.partial)


def suggest(name: str, known: Iterable[str]) -> str:
    """Return the tail of a message about an unknown name: the nearest known one, or all of them."""
    names = list(known)
    nearest = get_close_matches(name.lower(), names, n=1) or get_close_matches(name, names, n=1)
    if nearest:
        return f"did you mean '{nearest[0]}'?"
    if not names:
        return "there are none to choose from"
    return "choose from " + ", ".join(names[:30]) + (", ..." if len(names) > 30 else "")
