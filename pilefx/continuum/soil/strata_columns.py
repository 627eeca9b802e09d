"""Compiled searches for the faces that vertical lines cross."""

from typing import NamedTuple

import numpy as np

from pilefx.arrays import Bools, Floats, Ints
from pilefx.jit import compiled, inlined
from pilefx.site import OUTSIDE

# A line is moved a little this way, along which no mesh is likely to have an edge, so that it passes through faces.
_ASIDE_X, _ASIDE_Y = 0.8191725133961645, 0.5735472022844137
_MOST_BINS_A_FACE = 16


class FaceIndex(NamedTuple):
    """Faces sorted into rectangular bins in plan."""

    corners: Floats  # (faces, 4, 3)
    codes: Ints  # (faces,), as `layer_faces` gives them
    boxes: Floats  # (faces, 4): least x and y, then greatest, with room for the slack
    broad: Bools  # (faces,), false where a face is vertical to round-off
    folded: Bools  # (faces,), true where its outline in plan is not convex
    x_cuts: Floats  # between the bins
    y_cuts: Floats
    starts: Ints  # (bins + 1,), into `members`
    members: Ints
    layers: int
    slack: float  # a point this near a face is on it


def index_faces(corners: Floats, codes: Ints, layers: int, slack: float) -> FaceIndex:
    """Bin faces (faces, 4, 3). The cuts are quantiles, so that a graded mesh fills the bins evenly."""
    seen = (np.ptp(corners[:, :, :2], axis=1) > 0).all(axis=1)
    corners, codes = corners[seen], codes[seen]
    plan = corners[:, :, :2]
    low, high = plan.min(axis=1) - 2 * slack, plan.max(axis=1) + 2 * slack
    one, other = (plan[:, 2] - plan[:, 0]).T, (plan[:, 3] - plan[:, 1]).T
    broad = np.abs(one[0] * other[1] - one[1] * other[0]) > slack * (high - low).sum(axis=1)
    sides = np.roll(plan, 1, axis=1) - plan
    turns = sides[..., 0] * np.roll(sides[..., 1], 1, axis=1) - sides[..., 1] * np.roll(sides[..., 0], 1, axis=1)
    folded = (turns.min(axis=1) < 0) & (turns.max(axis=1) > 0)
    count = int(np.sqrt(len(codes))) + 1
    while True:
        cuts = [np.unique(np.quantile(each, np.arange(1, count) / count)) for each in plan.mean(axis=1).T]
        first, last = ([np.searchsorted(cuts[axis], ends[:, axis]) for axis in (0, 1)] for ends in (low, high))
        rows = last[1] - first[1] + 1
        sizes = (last[0] - first[0] + 1) * rows
        if sizes.sum() <= _MOST_BINS_A_FACE * len(codes):
            break
        count = count * 2 // 3
    face = np.repeat(np.arange(len(codes)), sizes)
    column, row = np.divmod(np.arange(len(face)) - (np.cumsum(sizes) - sizes)[face], rows[face])
    bins = (first[0][face] + column) * (len(cuts[1]) + 1) + first[1][face] + row
    order = np.argsort(bins, kind="stable")
    starts = np.searchsorted(bins[order], np.arange((len(cuts[0]) + 1) * (len(cuts[1]) + 1) + 1))
    return FaceIndex(
        corners, codes, np.hstack([low, high]), broad, folded, cuts[0], cuts[1], starts, face[order], layers, slack
    )


@inlined
def _rank(cuts: Floats, value: float) -> int:
    """Return how many cuts are below a value. Numba takes seconds to compile `searchsorted`."""
    low, high = 0, len(cuts)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if cuts[middle] < value else (low, middle)
    return low


@inlined
def _in_box(boxes: Floats, face: int, x: float, y: float) -> bool:
    return bool(boxes[face, 0] <= x <= boxes[face, 2] and boxes[face, 1] <= y <= boxes[face, 3])


@inlined
def _covers(corners: Floats, face: int, x: float, y: float) -> bool:
    """Say whether a face covers a point in plan. Faces that share an edge do the same sum for it, so none leaks."""
    inside = False
    for corner in range(4):
        south, north = corner, (corner + 1) % 4
        if corners[face, south, 1] > corners[face, north, 1]:
            south, north = north, south
        x0, y0, x1, y1 = (
            corners[face, south, 0],
            corners[face, south, 1],
            corners[face, north, 0],
            corners[face, north, 1],
        )
        if y0 <= y < y1 and (x - x0) * (y1 - y0) < (x1 - x0) * (y - y0):
            inside = not inside
    return inside


@inlined
def _fraction(numerator: float, denominator: float) -> float:
    return min(max(numerator / denominator, 0.0), 1.0) if denominator != 0 else 0.0


@compiled
def _heights(corners: Floats, face: int, x: float, y: float) -> tuple[float, float, bool]:
    """Return z on the bilinear face p0 + u e + v f + u v g, over a point in it or just beside it.

    A steep, warped face can fold over in plan. The second z is that of the other sheet, and the flag says if it is hit.
    """
    p = corners[face]
    ex, ey, ez = p[1, 0] - p[0, 0], p[1, 1] - p[0, 1], p[1, 2] - p[0, 2]
    fx, fy, fz = p[3, 0] - p[0, 0], p[3, 1] - p[0, 1], p[3, 2] - p[0, 2]
    gx, gy, gz = p[2, 0] - p[3, 0] - ex, p[2, 1] - p[3, 1] - ey, p[2, 2] - p[3, 2] - ez
    hx, hy = x - p[0, 0], y - p[0, 1]
    # h - v f is parallel to e + v g where a v² + b v + c = 0.
    a, b, c = gx * fy - gy * fx, ex * fy - ey * fx + hx * gy - hy * gx, hx * ey - hy * ex
    discriminant = b * b - 4 * a * c
    q = -0.5 * (b + np.copysign(np.sqrt(max(discriminant, 0.0)), b))
    nearest, height, other, twice = np.inf, 0.0, 0.0, discriminant > 0
    for v in (_fraction(c, q), _fraction(q, a)):
        along_x, along_y, to_x, to_y = ex + v * gx, ey + v * gy, hx - v * fx, hy - v * fy
        u = _fraction(to_x * along_x + to_y * along_y, along_x**2 + along_y**2)
        miss, z = (to_x - u * along_x) ** 2 + (to_y - u * along_y) ** 2, p[0, 2] + u * ez + v * (fz + u * gz)
        nearest, height, other = (miss, z, height) if miss < nearest else (nearest, height, z)
        twice = twice and 0 < u < 1 and 0 < v < 1
    return height, other, twice


@compiled
def _cross(
    index: FaceIndex, place: int, x: float, y: float, dx: float, dy: float, order: Floats, levels: Floats, below: Ints
) -> int:
    """Fill in the levels of the faces over (x, y), falling, and the layer below each. Return how many there are.

    The line through (x + dx, y + dy) decides which faces those are and their order. None is kept if they do not fit.
    """
    count = 0
    for member in range(index.starts[place], index.starts[place + 1]):
        face = index.members[member]
        if not _in_box(index.boxes, face, x, y):
            continue
        once = _covers(index.corners, face, x + dx, y + dy)
        if not (once or index.folded[face]):
            continue
        aside, other_aside, twice = _heights(index.corners, face, x + dx, y + dy)
        level, other, _ = _heights(index.corners, face, x, y)
        if not once:
            aside, other_aside = max(aside, other_aside), min(aside, other_aside)
            level, other = max(level, other), min(level, other)
        for _sheet in range(1 if once else 2 * twice):
            if count < len(levels):
                slot = count
                while slot and order[slot - 1] < aside:
                    order[slot], levels[slot], below[slot] = order[slot - 1], levels[slot - 1], below[slot - 1]
                    slot -= 1
                order[slot], levels[slot], below[slot] = aside, level, index.codes[face]
            count, aside, level = count + 1, other_aside, other
    code = 0
    for slot in range(len(levels)):
        if slot < count:
            code ^= below[slot]
        below[slot] = code - 1 if slot < count - 1 and 0 < code <= index.layers else OUTSIDE
    return count


@inlined
def _layer(levels: Floats, below: Ints, z: float, slack: float) -> int:
    layer = OUTSIDE
    for slot in range(len(levels) - 1):
        if below[slot] != OUTSIDE and levels[slot + 1] - slack <= z <= levels[slot] + slack:
            layer = below[slot]
    return layer


@compiled
def find_columns(
    index: FaceIndex, points: Floats, order: Floats, levels: Floats, below: Ints, counts: Ints, layers: Ints
) -> None:
    """Fill in each point's column, as `levels` and `below` (n, room) and `counts` (n,), and its layer (n,).

    `order` (room,) is scratch. A count above the room means that the search must be repeated with more.
    """
    corners, slack = index.corners, index.slack
    for point in range(len(points)):
        x, y, z = points[point, 0], points[point, 1], points[point, 2]
        place = _rank(index.x_cuts, x) * (len(index.y_cuts) + 1) + _rank(index.y_cuts, y)
        dx, dy = slack * _ASIDE_X, slack * _ASIDE_Y
        count = _cross(index, place, x, y, dx, dy, order, levels[point], below[point])
        layer = _layer(levels[point], below[point], z, slack)
        # A point on a side, a cliff or a corner is in the soil if a step towards the middle of some face is.
        stale, most = False, count
        for member in range(index.starts[place], index.starts[place + 1]):
            face = index.members[member]
            if layer != OUTSIDE:
                break
            if not (index.broad[face] and _in_box(index.boxes, face, x, y)):
                continue
            to_x = (corners[face, 0, 0] + corners[face, 1, 0] + corners[face, 2, 0] + corners[face, 3, 0]) / 4 - x
            to_y = (corners[face, 0, 1] + corners[face, 1, 1] + corners[face, 2, 1] + corners[face, 3, 1]) / 4 - y
            scale = slack / max(np.sqrt(to_x**2 + to_y**2), slack)
            found = _cross(index, place, x, y, scale * to_x, scale * to_y, order, levels[point], below[point])
            layer = _layer(levels[point], below[point], z, slack)
            stale, most = layer == OUTSIDE and count > 0, max(most, found)
            if not stale:
                count, dx, dy = found, scale * to_x, scale * to_y
        if stale:
            _cross(index, place, x, y, dx, dy, order, levels[point], below[point])
        counts[point], layers[point] = most if most > len(order) else count, layer


@compiled
def move_to_nearest(edges: Floats, points: Floats) -> None:
    """Move points (n, 3) in plan to the nearest place on some edges (edges, 4), each x and y of both ends."""
    for point in range(len(points)):
        x, y, nearest = points[point, 0], points[point, 1], np.inf
        for edge in range(len(edges)):
            x0, y0 = edges[edge, 0], edges[edge, 1]
            along_x, along_y = edges[edge, 2] - x0, edges[edge, 3] - y0
            part = _fraction((x - x0) * along_x + (y - y0) * along_y, along_x**2 + along_y**2)
            foot_x, foot_y = x0 + part * along_x, y0 + part * along_y
            distance = (foot_x - x) ** 2 + (foot_y - y) ** 2
            if distance < nearest:
                nearest, points[point, 0], points[point, 1] = distance, foot_x, foot_y
