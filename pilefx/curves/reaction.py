"""What a curve is told, and what it gives back."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from pilefx.arrays import Complexes, Floats
from pilefx.curves.backbone import Backbone
from pilefx.site import Soil

Direction: TypeAlias = Literal["lateral", "axial", "torsion"]


@dataclass(frozen=True)
class Outline:
    """A pile's section as the soil sees it, in kN and m."""

    width: float  # along the section's x; the diameter if it is round
    height: float  # along the section's y
    round: bool
    thickness: float | None  # of a tube's wall; None if it is solid
    young_modulus: float
    inertia: tuple[float, float]  # m4, for deflection along x and along y
    density: float | None

    @property
    def perimeter(self) -> float:
        """Of the outside, in m."""
        return math.pi * self.width if self.round else 2 * (self.width + self.height)

    @property
    def area(self) -> float:
        """Within the outside, so with a tube's bore, in m2."""
        return self.width * self.height * (math.pi / 4 if self.round else 1.0)

    @property
    def polar_moment(self) -> float:
        """Of that area, in m4."""
        return self.area * (self.width**2 + self.height**2) / (16 if self.round else 12)

    @property
    def radius(self) -> float:
        """Of the circle with the same area, in m."""
        return math.sqrt(self.area / math.pi)

    @property
    def twist_radius(self) -> float:
        """Of the circle with the same polar moment, in m."""
        return math.sqrt(math.sqrt(2 * self.polar_moment / math.pi))


@dataclass(frozen=True, eq=False)
class Contact:
    """Places on one pile, in one layer and with one section, that need springs."""

    soil: Soil  # at the places
    pile: str  # its name, for messages
    outline: Outline
    toe: bool  # the one place is the toe, whose springs are whole and not per metre
    length: float  # m, embedded
    head: Floats  # (3,), where the pile enters the ground
    tip: Floats  # (3,), its toe
    plugged: bool  # of a tube
    frequency: float | None  # Hz: the main one of a dynamic analysis, where dashpots are matched; None in statics
    warn: Callable[[str], None]  # the same words given twice are reported once

    @property
    def diameter(self) -> float:
        """Of the pile, or of a square or rectangle its shorter side, in m."""
        return min(self.outline.width, self.outline.height)


@dataclass(frozen=True, eq=False)
class Spring:
    """One kind of spring at each of n places: per metre on the shaft, and whole at the toe.

    It is nonlinear, with a `backbone`, or linear, with a `stiffness`. Lateral and rocking values may be
    (n, 2), for motion along the section's x and y, or for rotation about them.
    """

    backbone: Backbone | None = None
    stiffness: Floats | None = None
    dashpot: Floats | None = None  # in parallel, for time histories
    # From angular frequency to the whole complex stiffness, where it is not stiffness + iω dashpot.
    impedance: Callable[[float], Complexes] | None = None
    # PISA sand: the backbone is a moment per unit of the lateral reaction at the same place.
    follows_lateral: bool = False
    frictional: bool = False  # its strength is in proportion to the effective stress

    @property
    def initial_stiffness(self) -> Floats:
        """The slope at rest, whether it is linear or not."""
        return self.backbone.initial_slope if self.backbone is not None else np.asarray(self.stiffness)


@dataclass(frozen=True, eq=False)
class Reaction:
    """The springs of one direction. A nonlinear axial `force` at the toe takes no tension."""

    force: Spring | None = None  # lateral or axial
    moment: Spring | None = None  # rocking for `lateral`, twist for `torsion`
