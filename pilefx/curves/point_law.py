"""The compiled law of point springs: an elastic spring in series with a slider that the backbone caps.

Sliding only ever relaxes the spring, so no path creates energy, and no tangent passes the elastic stiffness.

Across the pile the slider moves inside a hole: an octagon, held as the distances of its eight sides from the origin,
which grows to take in wherever the slider is pushed. A straight push at any angle drives a corner of it,
so the backbone is met exactly between the eight directions too.
"""

from math import sqrt
from typing import NamedTuple

from pilefx.arrays import Bools, Floats, Ints
from pilefx.jit import compiled, inlined

# A point has two springs, and a drag that is built like their strengths.
ALONG, ACROSS, DRAG = range(3)
# Columns of `state`, in force units. Each of the first four names holds a value for ALONG, then for ACROSS.
STIFFNESS = 0
STRENGTH = 2  # and for DRAG, at the last stress that was followed
FARTHEST = 5  # the largest displacement so far
SLIP = 7  # and a third: the slider's place along the axis, x and y
HOLE = 10  # 8 sides
REACH = 18  # 8 sides of the octagon round every displacement so far
STATE_COLUMNS = 26

_ROOT_TWO = sqrt(2.0)
# The sides' normals, every 45 degrees from x.
_COSINES = (1.0, sqrt(0.5), 0.0, -sqrt(0.5), -1.0, -sqrt(0.5), 0.0, sqrt(0.5))
_SINES = _COSINES[6:] + _COSINES[:6]


class PointArrays(NamedTuple):
    is_base: Bools  # (n,)
    terms: Floats  # (n, 3, 4): of each strength, a force and the areas that multiply the stresses xx, yy and zz
    hold_from: Floats  # (n,) s
    hyperbolic_limit: Floats  # (n, 2); zero without a hyperbola
    curve_rows: Ints  # (n, 2, 2): the start and stop of each mobilisation curve in `curves`; equal without one
    curves: Floats  # (rows, 2)


@inlined
def _cap(arrays: PointArrays, point: int, spring: int, history: Floats, displacement: float) -> float:
    """Return the force at which a spring slides, once it has been that far."""
    strength, limit = history[STRENGTH + spring], arrays.hyperbolic_limit[point, spring]
    if limit > 0:
        elastic = history[STIFFNESS + spring] * displacement
        return float(strength * min(1.0, elastic / max(limit * (strength + elastic), 1e-300)))
    row, last = arrays.curve_rows[point, spring, 0], arrays.curve_rows[point, spring, 1] - 1
    if last < row:
        return float(strength)
    curves = arrays.curves
    while row + 1 < last and curves[row + 1, 0] < displacement:
        row += 1
    along = max(0.0, min(1.0, (displacement - curves[row, 0]) / (curves[row + 1, 0] - curves[row, 0])))
    return float(strength * (curves[row, 1] + along * (curves[row + 1, 1] - curves[row, 1])))


@inlined
def _along(arrays: PointArrays, point: int, history: Floats, displacement: float) -> float:
    """Return the axial force. A shaft reverses, and a base leaves a gap."""
    is_base = arrays.is_base[point]
    history[FARTHEST + ALONG] = max(history[FARTHEST + ALONG], displacement if is_base else abs(displacement))
    cap = _cap(arrays, point, ALONG, history, history[FARTHEST + ALONG])
    stiffness = history[STIFFNESS + ALONG]
    force = stiffness * (displacement - history[SLIP])
    if is_base and force < 0:
        return 0.0
    if abs(force) > cap:
        force = cap if force > 0 else -cap
        history[SLIP] = displacement - force / stiffness
    return float(force)


@inlined
def _take_in(history: Floats, octagon: int, x: float, y: float) -> None:
    for side in range(8):
        history[octagon + side] = max(history[octagon + side], _COSINES[side] * x + _SINES[side] * y)


@inlined
def _side(history: Floats, octagon: int, side: int) -> tuple[float, float, float]:
    """Return a side's distance from the origin, and where it starts and ends, anticlockwise along itself."""
    before, distance, after = (
        history[octagon + (side + 7) % 8],
        history[octagon + side],
        history[octagon + (side + 1) % 8],
    )
    return distance, distance - _ROOT_TWO * before, _ROOT_TWO * after - distance


@inlined
def _nearest_in_hole(history: Floats, x: float, y: float) -> tuple[float, float]:
    best_x, best_y, least = x, y, 1e300
    for side in range(8):
        cosine, sine = _COSINES[side], _SINES[side]
        distance, start, end = _side(history, HOLE, side)
        outside, along = cosine * x + sine * y - distance, cosine * y - sine * x
        if outside > 0:
            on_side = max(start, min(end, along))
            # Comparing distances would lose half the digits near a corner, so a side that faces the point wins.
            square = -outside if on_side == along else outside * outside + (along - on_side) ** 2
            if square < least:
                best_x, best_y, least = cosine * distance - sine * on_side, sine * distance + cosine * on_side, square
    return best_x, best_y


@inlined
def _reach_towards(history: Floats, x: float, y: float) -> float:
    """Return how far the pile has been along a unit vector."""
    reach = 0.0
    for side in range(8):
        cosine, sine = _COSINES[side], _SINES[side]
        distance, _, end = _side(history, REACH, side)
        reach = max(reach, distance * (cosine * x + sine * y) + end * (cosine * y - sine * x))
    return reach


@inlined
def _across(arrays: PointArrays, point: int, history: Floats, x: float, y: float) -> tuple[float, float]:
    """Return the perpendicular force."""
    stiffness = history[STIFFNESS + ACROSS]
    if stiffness == 0:
        return 0.0, 0.0
    _take_in(history, REACH, x, y)
    history[FARTHEST + ACROSS] = max(history[FARTHEST + ACROSS], sqrt(x * x + y * y))
    drag = min(history[STRENGTH + DRAG], _cap(arrays, point, ACROSS, history, history[FARTHEST + ACROSS]))
    # Drag lets the slider trail its free place in the hole. It is a least resistance, so the wall's force replaces it.
    free_x, free_y = _nearest_in_hole(history, x, y)
    lag = max(0.0, drag / stiffness - sqrt((x - free_x) ** 2 + (y - free_y) ** 2))
    slip_x, slip_y = history[SLIP + 1], history[SLIP + 2]
    behind = sqrt((free_x - slip_x) ** 2 + (free_y - slip_y) ** 2)
    if behind > lag:
        slip_x, slip_y = free_x + (slip_x - free_x) * lag / behind, free_y + (slip_y - free_y) * lag / behind
    stretch_x, stretch_y = x - slip_x, y - slip_y
    stretch = sqrt(stretch_x * stretch_x + stretch_y * stretch_y)
    if stiffness * stretch > drag:
        reach = _reach_towards(history, stretch_x / stretch, stretch_y / stretch)
        kept = max(drag, _cap(arrays, point, ACROSS, history, reach)) / (stiffness * stretch)
        if kept < 1:
            stretch_x, stretch_y = kept * stretch_x, kept * stretch_y
            slip_x, slip_y = x - stretch_x, y - stretch_y
            _take_in(history, HOLE, slip_x, slip_y)
    history[SLIP + 1], history[SLIP + 2] = slip_x, slip_y
    return stiffness * stretch_x, stiffness * stretch_y


@compiled
def point_forces(
    arrays: PointArrays, state: Floats, displacement: Floats, stress: Floats, time: float, out: Floats
) -> None:
    """Set the resisting forces (n, 3) and advance `state`. With no rows of stress, the strengths stay as they are."""
    for point in range(len(state)):
        history = state[point]
        if len(stress) and time < arrays.hold_from[point]:
            for which in range(3):
                strength = arrays.terms[point, which, 0]
                for axis in range(3):
                    strength += arrays.terms[point, which, axis + 1] * stress[point, axis]
                history[STRENGTH + which] = max(strength, 0.0)
        out[point, 0] = _along(arrays, point, history, displacement[point, 0])
        out[point, 1], out[point, 2] = _across(arrays, point, history, displacement[point, 1], displacement[point, 2])
