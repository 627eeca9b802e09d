"""What a deck gets wrong, and what was ignored in it, gathered so that all of it is said at once."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

MAX_PROBLEMS = 200  # different ones in a message
MAX_PLACES = 6  # for the same problem


class Place(NamedTuple):
    """A line of a deck, counted from 1."""

    file: str
    line: int
    keyword: str = ""

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}"


class Refusal(Exception):
    """Ends the reading of one card or block. With no place, its cause has been reported already."""

    def __init__(self, place: Place | None = None, cause: str = "") -> None:
        super().__init__(cause)
        self.place = place
        self.cause = cause


class Report:
    """The problems and notes of one deck."""

    def __init__(self) -> None:
        self.problems: dict[str, dict[Place, None]] = {}
        self.notes: list[str] = []
        self.settings: list[tuple[Place, str, str]] = []  # from comment cards, as names and values
        self._unreadable: set[Place] = set()
        self._remarks: dict[str, dict[Place, None]] = {}

    def add(self, place: Place, cause: str) -> None:
        """Record a problem, unless it may only follow from an unreadable field on that line."""
        if place not in self._unreadable:
            self.problems.setdefault(_headed(place, cause), {})[place] = None

    def unreadable(self, place: Place, cause: str) -> None:
        """Record a field that is not what it should be. It then reads as zero."""
        self.add(place, cause)
        self._unreadable.add(place)

    def note(self, place: Place, remark: str) -> None:
        """Record something that was ignored, replaced or read in a particular way."""
        self._remarks.setdefault(_headed(place, remark), {})[place] = None

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Record a `Refusal` and carry on after the block."""
        try:
            yield
        except Refusal as refusal:
            if refusal.place:
                self.add(refusal.place, refusal.cause)
            assert self.problems, "something was passed over in silence"

    def problem_lines(self) -> list[str]:
        """Return one line for each different problem, in the order of files and lines."""
        lines = _lines(self.problems)
        return lines[:MAX_PROBLEMS] + [f"and {len(lines) - MAX_PROBLEMS} more"] * (len(lines) > MAX_PROBLEMS)

    def note_lines(self) -> list[str]:
        """Return one line for each different note."""
        return self.notes + _lines(self._remarks)


def _headed(place: Place, text: str) -> str:
    return f"*{place.keyword}: {text}" if place.keyword else text


def _lines(found: dict[str, dict[Place, None]]) -> list[str]:
    lines = []
    for (first, *others), text in sorted((sorted(places), text) for text, places in found.items()):
        also = [f"line {place.line}" if place.file == first.file else str(place) for place in others[:MAX_PLACES]]
        if len(others) > MAX_PLACES:
            also.append(f"{len(others) - MAX_PLACES} more")
        lines.append(f"{first}: {text}" + (f" (also {'; '.join(also)})" if also else ""))
    return lines
