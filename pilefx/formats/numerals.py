"""Numbers as tables spell them: with a decimal point or comma, grouped thousands, and perhaps a unit."""

import re
from collections.abc import Iterable

import numpy as np

from pilefx.arrays import Floats

_GROUPS = " '’"
_NUMERAL = re.compile(
    rf"([-+]?[.,]?\d(?:[\d.,]|[{_GROUPS}](?=\d{{3}}))*+(?:[eEdD][-+]?\d+)?+) ?((?:[^\W\d]|[%°]).{{0,30}})?", re.ASCII
)
_VALID = {
    mark: re.compile(
        rf"[-+]?(?:\d*|[1-9]\d{{0,2}}([{other}{_GROUPS}])\d{{3}}(?:\1\d{{3}})*)(?:[{mark}]\d*)?(?:[eEdD][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


def split_numeral(cell: str) -> tuple[str, str] | None:
    """Return the digits of a cell and the unit after them, or None if it is not a number."""
    parts = _NUMERAL.fullmatch(cell)
    return (parts[1], parts[2] or "") if parts and readings(parts[1]) else None


def is_numeral(cell: str) -> bool:
    """Whether a cell is a number, with or without a unit."""
    return split_numeral(cell) is not None


def is_bare_numeral(cell: str) -> bool:
    """Whether a cell is a number and nothing else."""
    return split_numeral(cell) == (cell, "")


def readings(digits: str) -> dict[str, float]:
    """Return the value under each decimal mark that gives one: "1,234" is {".": 1234.0, ",": 1.234}."""
    return {
        mark: float(re.sub(rf"[^-+\deEdD{mark}]", "", digits).replace(mark, ".").lower().replace("d", "e"))
        for mark, pattern in _VALID.items()
        if pattern.fullmatch(digits)
    }


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """Return the decimal marks that some cell can only be read with."""
    numerals = (split_numeral(cell) for cell in cells if "." in cell or "," in cell)
    options = (readings(parts[0]) for parts in numerals if parts)
    return {next(iter(option)) for option in options if len(option) == 1}


def plain_numbers(cells: list[str]) -> Floats | None:
    """Read a long column at once, if it holds only bare numbers with one evident decimal mark."""
    text = "\n".join(cells)
    marks = {mark for mark in ".," if mark in text}
    if len(marks) > 1 or re.search(r"[^-+0-9.,eE\n]", text):
        return None
    if marks and not any(decimal_marks([cell]) == marks for cell in cells):
        return None
    try:
        return np.array([cell.replace(",", ".") for cell in cells] if "," in marks else cells, dtype=float)
    except ValueError:
        return None
