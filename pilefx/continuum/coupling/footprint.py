"""The points at which a section touches the soil, in the pile's own axes: along it, then x and y."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pilefx.arrays import Floats
from pilefx.curves.reaction import Outline
from pilefx.piles.structure import rigid_link

_KOLOSOV = 1.6  # 3 - 4 ν, of a usual soil


@dataclass(frozen=True)
class Footprint:
    """A ring round the shaft, or a disc under the toe."""

    radius: float
    # From afar a rectangle is an ellipse with semi-axes radius * (1 + flattening) along x and (1 - flattening) along y.
    flattening: float
    points: int  # round a ring
    rings: int  # of a disc; none for the shaft

    @classmethod
    def of(cls, outline: Outline, toe: bool, cell_size: float, points: int | None) -> "Footprint":
        radius, flattening = (outline.width / 2, 0.0) if outline.round else _conformal(outline.width, outline.height)
        # Two points for each cell crossed, in fours so that x and y are alike.
        points = points or max(8, 4 * int(np.ceil(np.pi * radius / cell_size - 1e-6)))
        return cls(radius, flattening, points, 2 + int(np.ceil(2 * radius / cell_size - 1e-6)) if toe else 0)

    @property
    def offsets(self) -> Floats:
        """(points, 3), each carrying an equal share of the load.

        A disc's points crowd towards its rim as the pressure under a rigid punch does.
        """
        share = (np.arange(self.rings) + 0.5) / max(self.rings, 1)
        radii = self.radius * (np.sqrt(1 - share**2) if self.rings else np.ones(1))
        angles = 2 * np.pi / self.points * (np.arange(self.points) + 0.5 * (1 + np.arange(len(radii)))[:, None])
        x, y = radii[:, None] * np.cos(angles), radii[:, None] * np.sin(angles)
        return np.column_stack([np.zeros(x.size), x.ravel(), y.ravel()])


def rigid_modes(offsets: Floats) -> Floats:
    """Return the displacements (n, 3, 6) of points at offsets (n, 3) from a rigid section's six motions."""
    return rigid_link(offsets)[:, :3]


@lru_cache
def _conformal(width: float, height: float) -> tuple[float, float]:
    """Return the radius and flattening, from the first terms of the Schwarz-Christoffel map of a rectangle's outside.

    A twisted rectangle also pushes the soil aside. A ring cannot, so it is made as stiff by being 2 to 3% wider,
    which the other motions hardly feel.
    """
    from scipy.optimize import brentq
    from scipy.special import ellipe, ellipk

    def side(parameter: float) -> float:
        return float(4 * (ellipe(parameter) - (1 - parameter) * ellipk(parameter)))

    parameter = brentq(lambda at: side(at) * width - side(1 - at) * height, 1e-12, 1 - 1e-12)
    flattening = 1 - 2 * parameter
    pushing = (flattening**2 + (1 - flattening**2) ** 2 / 12) / _KOLOSOV
    return height / side(parameter) * float(np.sqrt(1 + pushing)), flattening
