"""Springs at single coupling points, as *CONSTRAINED_SOIL_PILE defines them."""

from pilefx.model.base import Table


class PointSprings(Table):
    """The base, axial and perpendicular springs of one layer."""
