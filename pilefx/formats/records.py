"""Ground motions, from any source, as points in metres and seconds."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from pilefx.errors import InputError
from pilefx.formats.peer import PEER_KINDS, find_sizes, read_peer
from pilefx.formats.series import Series, factor_to, read_series, to_points
from pilefx.formats.text import read_text
from pilefx.model import GroundMotion
from pilefx.model.units import STANDARD_GRAVITY

SI_UNITS = {"acceleration": "m/s^2", "velocity": "m/s", "displacement": "m"}
# Beyond any recorded earthquake, so more likely a wrong unit.
_LARGEST_PEAKS = {"acceleration": 5 * STANDARD_GRAVITY, "velocity": 6.0, "displacement": 15.0}


def resolve_motion(motion: GroundMotion, path: Path | None, notes: list[str]) -> GroundMotion:
    """Return a motion as scaled points in m and s. `path` is where its file is, if it has one."""
    if path is not None:
        series = _read_record(motion, path, notes)
    elif unused := motion.given("column", "time_step"):
        raise InputError(f"{unused[0]} has no effect without a file")
    else:
        times, values = np.array(motion.points).T
        series = Series("points", times, values, motion.unit or SI_UNITS.get(motion.quantity or "", ""))
    quantity, factor = _measure(motion, series)
    unit = SI_UNITS[quantity]
    if path is None and (motion.quantity, motion.unit, motion.scale) == (quantity, unit, 1) and series.times[0] >= 0:
        return motion
    times, values = series.times, series.values * (factor * motion.scale)
    if times[0] < 0:
        notes.append(f"{series.source}: the record starts at {times[0]:g} s, and was shifted to start at 0.")
        times = times - times[0]
    if (peak := np.abs(values).max()) > _LARGEST_PEAKS[quantity]:
        notes.append(f"{series.source}: the peak {quantity} is {peak:.3g} {unit}; check the unit and the scale.")
    resolved = {"points": to_points(times, values), "quantity": quantity, "unit": unit, "scale": 1.0}
    # A copy is not validated again, which would take seconds for a long record.
    return motion.model_copy(update=resolved | dict.fromkeys(("file", "column", "time_step")))


def _read_record(motion: GroundMotion, path: Path, notes: list[str]) -> Series:
    suffix = path.suffix.lower()
    text = "" if suffix in (".csv", ".tsv") or ".xls" in path.name.lower() else read_text(path)
    if suffix not in PEER_KINDS and not find_sizes(text):
        series = read_series(path, notes, motion.column, motion.quantity, motion.time_step)
        _note_uneven(series, notes)
        return series
    series = read_peer(text, path, notes)
    if motion.column:
        raise InputError(f"{path}: column has no effect on a PEER record")
    if motion.time_step and not math.isclose(motion.time_step, series.times[1], rel_tol=1e-6):
        raise InputError(f"{path}: its DT is {series.times[1]:g} s, but time_step is {motion.time_step:g} s")
    if suffix in PEER_KINDS and not (series.unit or motion.unit):
        quantity, unit = PEER_KINDS[suffix]
        notes.append(f"{path}: it states no unit, and was read in {unit}, as PEER writes {suffix.upper()} files.")
        return replace(series, unit=unit, quantity=series.quantity or quantity)
    return series


def _note_uneven(series: Series, notes: list[str]) -> None:
    steps = np.diff(series.times)
    if steps.max() > 1.01 * steps.min():
        notes.append(
            f"{series.source}: the time step varies from {steps.min():g} s to {steps.max():g} s, "
            f"the longest after {series.times[steps.argmax()]:g} s; straight lines join the points."
        )


def _measure(motion: GroundMotion, series: Series) -> tuple[str, float]:
    """Return the quantity, and the factor to m and s, on which the model and the file agree."""
    units = [unit for unit in (motion.unit, series.unit) if unit]
    if not units:
        raise InputError(f'{series.source}: no unit is stated; add unit = "g", "m/s^2" or whichever it is')
    (quantity, factor), (other_quantity, other_factor) = (_kind_of(units[end], series.source) for end in (0, -1))
    if quantity != other_quantity or not math.isclose(factor, other_factor):
        raise InputError(f"{series.source}: the file is in '{series.unit}', but the model says unit = '{motion.unit}'")
    for who, stated in (("the model", motion.quantity), ("the file", series.quantity)):
        if stated not in (None, quantity):
            raise InputError(f"{series.source}: {who} says {stated}, but '{units[0]}' is a unit of {quantity}")
    return quantity, factor


def _kind_of(unit: str, source: str) -> tuple[str, float]:
    # A unit that needs no conversion comes first, so that pint is not loaded for it.
    for quantity, target in sorted(SI_UNITS.items(), key=lambda item: item[1] != unit):
        if factor := factor_to(unit, target):
            return quantity, factor
    raise InputError(f"{source}: '{unit}' is not a known unit of acceleration, velocity or displacement")
