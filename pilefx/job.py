"""What a solver is told about its surroundings."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path


def _quiet(stage: str, done: float | None) -> None:
    """Report nothing."""


@dataclass(frozen=True)
class Job:
    """Where a run may write, and whom it tells how far it is."""

    folder: Path | None = None  # the working folder, the same on every rank; None if nothing is kept
    resume: bool = False
    # Called with the stage's name and the fraction of it that is done, or None if that is unknown.
    progress: Callable[[str, float | None], None] = _quiet
