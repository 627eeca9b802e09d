"""The grid lines of a generated mesh: fine round the piles, growing away from them, and following the layers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pilefx.arrays import Floats

_MARGIN = 2.0  # fine cells beyond a pile's surface
_THINNEST = 0.4  # of the local cell size: a thinner layer shares a cell, so that it does not cut the time step
_MOST_LINES = 1e5

Size = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class Grid:
    """Rising coordinates of the planes of a box mesh."""

    x: Floats
    y: Floats
    z: Floats

    @property
    def cells(self) -> int:
        return (len(self.x) - 1) * (len(self.y) - 1) * (len(self.z) - 1)


def _cells_along(start: float, end: float, size: Size) -> tuple[Floats, Floats]:
    """Return places between two, and the number of cells up to each."""
    # Closer together at the ends, where the size changes fastest.
    places = start + (end - start) * (1 - np.cos(np.linspace(0, np.pi, 257))) / 2
    return places, np.append(0.0, np.cumsum(np.diff(places) / size((places[1:] + places[:-1]) / 2)))


def _divided(breaks: Sequence[float], size: Size, slack: float) -> Floats:
    """Return lines through all breaks, with cells of about the size, or at most `slack` of a cell over it in all."""
    lines = [np.array(breaks[:1])]
    for start, end in pairwise(breaks):
        places, cells = _cells_along(start, end, size)
        count = int(np.clip(np.ceil(cells[-1] - slack), 1, _MOST_LINES))
        lines.append(np.interp(np.linspace(0, cells[-1], count + 1)[1:], cells, places))
    return np.concatenate(lines)


def plan_lines(centre: float, width: float, spans: Floats, cell: float, largest: float, growth: float) -> Floats:
    """Return the lines along x or y. Round each pile's span (n, 2) they are `cell` apart, counted from the centre."""
    half = width / 2
    zones: list[list[float]] = []
    for low, high in sorted((spans - centre).tolist()):
        low, high = cell * np.floor(low / cell - _MARGIN + 0.499), cell * np.ceil(high / cell + _MARGIN - 0.499)
        if zones and low < zones[-1][1] + 2.5 * cell:
            zones[-1][1] = max(zones[-1][1], high)
        else:
            zones.append([low, high])
    fine = np.array(zones).reshape(-1, 2)

    def size(at: Floats) -> Floats:
        away = np.maximum(fine[:, 0] - at[:, None], at[:, None] - fine[:, 1]).min(axis=1, initial=np.inf)
        return np.asarray(np.minimum(cell + growth * np.maximum(away, 0.0), largest))

    # A zone that reaches the side ends at its last line that leaves a sound cell.
    reach = cell * np.floor(half / cell - 0.6)
    inner = np.unique(np.clip(fine, -reach, reach)) if reach >= 0 else np.empty(0)
    return centre + _divided([-half, *inner, half], size, 1e-6)


def depth_lines(bottoms: Floats, fine_depth: float, cell: float, largest: Size, growth: float) -> Floats:
    """Return depths from zero to the last of the layers' `bottoms`, with cells of at most `largest` at each depth."""

    def size(depth: Floats) -> Floats:
        return np.minimum(cell + growth * np.maximum(depth - fine_depth - _MARGIN * cell, 0.0), largest(depth))

    breaks, base = [0.0], float(bottoms[-1])
    thinnest = _THINNEST * np.minimum(size(bottoms), 1.5 * cell)
    for bottom, least in zip(bottoms[:-1], thinnest, strict=False):
        if min(bottom - breaks[-1], base - bottom) >= least:
            breaks.append(float(bottom))
    return _divided([*breaks, base], size, 0.02)
