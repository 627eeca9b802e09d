"""Values against time, from a table: load histories and ground motions."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pilefx.arrays import Floats
from pilefx.errors import InputError
from pilefx.formats.headings import words_of
from pilefx.formats.numerals import is_numeral
from pilefx.formats.sheet import HEAD_ROWS
from pilefx.formats.table import Column, Table, labels, read_table
from pilefx.model.units import Pairs, conversion

_TIME = re.compile(r"t|(elapsed )?time|seconds?|temps|zeit|tiempo|tempo|tid|tijd")
_COUNTER = re.compile(r"|i|n|no|nr|id|index|step|point|sample|row")
_QUANTITIES = {
    "acceleration": r"\bacc(el\w*)?\b|^a[xyz]?$",
    "velocity": r"\bvel(oc\w*)?\b|^v[xyz]?$",
    "displacement": r"\bdisp?(l\w*)?\b",
}


@dataclass(frozen=True)
class Series:
    """What a file gives, with whatever it says about itself."""

    source: str
    times: Floats  # (n,), s, rising
    values: Floats  # (n,), in `unit`
    unit: str = ""
    quantity: str | None = None


def to_points(times: Floats, values: Floats) -> Pairs:
    """Return two arrays as the pairs that a model holds."""
    return tuple(zip(times.tolist(), values.tolist(), strict=True))


def quantity_named(text: str) -> str | None:
    """Return the one kind of motion that a heading speaks of."""
    found = [quantity for quantity, pattern in _QUANTITIES.items() if re.search(pattern, words_of(text))]
    return found[0] if len(found) == 1 else None


def factor_to(unit: str, target: str) -> float | None:
    """Return the factor between two units, or None if they do not measure the same thing."""
    try:
        return conversion(unit, target)
    except ValueError:
        return None


def read_history(path: Path, column: str | None, notes: list[str]) -> Pairs:
    """Return [time, factor] pairs."""
    series = read_series(path, notes, column)
    if series.times[0] < 0:
        raise InputError(f"{series.source}: the first time is {series.times[0]:g} s, but an analysis starts at 0")
    for target in ("", "kN", "kN*m"):
        if factor := factor_to(series.unit, target):
            if target:
                notes.append(
                    f"{series.source}: its values in {series.unit} are taken in {target}, and multiply the load."
                )
            return to_points(series.times, factor * series.values)
    raise InputError(f"{series.source}: a history is a factor, a force or a moment, and cannot be in '{series.unit}'")


def read_series(
    path: Path, notes: list[str], column: str | None, quantity: str | None = None, time_step: float | None = None
) -> Series:
    """Read a column against time. `quantity` may choose among columns; `time_step` stands in for that of time."""
    table = read_table(path, _is_known, notes, one_column=time_step is not None)
    source = table.body.source
    if len(table.body.rows) < 2:
        raise InputError(f"{source}: it needs two or more rows of values")
    numeric = [each for each in table.columns if any(map(is_numeral, each.cells[:HEAD_ROWS]))] or table.columns
    time = _time_column(table, numeric, time_step)
    chosen = _value_column(table, [each for each in numeric if each is not time], column, quantity)
    if not column:
        table.note_ignored([each for each in table.columns if each not in (time, chosen)])
    times = _read_times(table, time, time_step) if time else (time_step or 0.0) * np.arange(len(chosen.cells))
    unit = table.unit(chosen)
    return Series(source, times, table.numbers(chosen, unit), unit, quantity_named(chosen.heading.name))


def _is_known(name: str) -> bool:
    return bool(_TIME.fullmatch(name)) or name in (*_QUANTITIES, "factor", "load", "force")


def _time_column(table: Table, numeric: list[Column], time_step: float | None) -> Column | None:
    named = [each for each in numeric if _TIME.fullmatch(each.heading.name)]
    named = named or [each for each in numeric if each.heading.unit.lower() in ("s", "sec", "ms")]
    if len(named) > 1:
        raise InputError(f"{table.body.source}: the columns {labels(named)} could each be the time; keep one")
    if named:
        return named[0]
    first = numeric[0]
    # With a time step, only a file without headings may still have times, which are then checked against it.
    if time_step and (len(numeric) == 1 or first.heading.name):
        return None
    counts = first.heading.name and _COUNTER.fullmatch(first.heading.name)
    if len(numeric) == 1 or counts or quantity_named(first.heading.name):
        raise InputError(f"{table.body.source}: there is no column of times; add one, or give a record its time_step")
    if first.heading.name:
        table.note(f"the column {first.label} was taken for the time, in {table.unit(first) or 's'}")
    return first


def _value_column(table: Table, columns: list[Column], wanted: str | None, quantity: str | None) -> Column:
    source = table.body.source
    if not columns:
        raise InputError(f"{source}: it has times, but no column of values")
    if wanted:
        found = [each for each in columns if words_of(wanted) in (words_of(each.heading.text), each.heading.name)]
        found = found or [each for each in columns if wanted == str(each.number)]
        if len(found) != 1:
            raise InputError(f"{source}: column = '{wanted}' must name one of {labels(columns)}")
        return found[0]
    measured = [each for each in columns if not _COUNTER.fullmatch(each.heading.name)] or columns
    found = [each for each in measured if quantity and quantity_named(each.heading.name) == quantity] or measured
    if len(found) > 1:
        example = found[0].heading.text or found[0].number
        raise InputError(f'{source}: the values could be in {labels(found)}; choose with column = "{example}"')
    return found[0]


def _read_times(table: Table, column: Column, time_step: float | None) -> Floats:
    times = table.numbers(column, "s")
    steps = np.diff(times)
    if (steps <= 0).any():
        row = int(np.argmax(steps <= 0)) + 1
        hint = "; write a jump with two times close together, or give more decimals" if steps[row - 1] == 0 else ""
        raise table.error(row, column, f"times must rise, but {times[row]:g} s follows {times[row - 1]:g} s{hint}")
    if time_step and (wrong := np.abs(steps - time_step) > 0.01 * time_step).any():
        row = int(np.argmax(wrong)) + 1
        raise table.error(row, column, f"the step here is {steps[row - 1]:g} s, but time_step is {time_step:g} s")
    return times
