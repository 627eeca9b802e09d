"""Waves that leave a pile: Novak's plane-strain reactions, and radiation dashpots.

A dashpot formula takes a contact and an angular frequency. It gives (n,) or (n, 2) values, per metre on the shaft.
Equation numbers are those of the PyDy manual.
"""

from collections.abc import Callable
from typing import Any, Literal, TypeAlias

import numpy as np

from pilefx.arrays import Complexes, Floats
from pilefx.curves.reaction import Contact, Direction
from pilefx.site import Soil

Dashpot: TypeAlias = Callable[[Contact, float], Floats]


def ratio(top: Any, bottom: Any, otherwise: float = 0.0) -> Floats:
    """Return top / bottom, or `otherwise` where the bottom is zero."""
    return np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1.0), otherwise)


def by_axis(along_x: Floats, along_y: Floats) -> Floats:
    """Return values for the section's two axes as (n, 2), or as (n,) if they are the same."""
    return along_x if np.array_equal(along_x, along_y) else np.stack([along_x, along_y], axis=1)


def plane_strain(
    mode: Direction | Literal["rocking"], soil: Soil, radius: float, omega: float, damping_ratio: Any
) -> Complexes:
    """Return Novak's complex reaction (n,) per metre on a rigid cylinder, at an angular frequency above zero."""
    from scipy.special import kve

    def bessel_ratio(argument: Any) -> Any:
        safe = np.where(argument == 0, 1.0, argument)
        return np.where(argument == 0, 0.0, safe * kve(0, safe) / kve(1, safe))

    hysteresis = 1 + 2j * damping_ratio
    modulus = np.pi * soil["shear_modulus"] * hysteresis
    s = 1j * np.clip(_dimensionless(soil, radius, omega), 1e-30, 1e8) / np.sqrt(hysteresis)
    shear = bessel_ratio(s)
    if mode == "axial":
        return np.asarray(2 * modulus * s**2 / shear)
    if mode == "lateral":
        poisson = soil["poisson"]
        pressure = bessel_ratio(s * np.sqrt((1 - 2 * poisson) / (2 * (1 - poisson))))
        return np.asarray(modulus * s**2 * (4 + shear + pressure) / (shear + pressure + shear * pressure))
    return np.asarray(modulus * radius**2 * (2 * (2 + shear) if mode == "torsion" else 1 + shear))


def _dimensionless(soil: Soil, radius: float, omega: float) -> Floats:
    """Return a0 = ω r / vs."""
    return omega * radius * np.sqrt(ratio(soil["density"], soil["shear_modulus"]))


def _shear(soil: Soil) -> Floats:
    """Return ρ vs."""
    return np.sqrt(soil["density"] * soil["shear_modulus"])


def _push(soil: Soil) -> Floats:
    """Return ρ times Lysmer's analogue velocity (17)."""
    return _shear(soil) * 3.4 / (np.pi * (1 - soil["poisson"]))


def axial_shaft(contact: Contact, omega: float) -> Floats:
    """Equations 8 and 10."""
    return contact.outline.perimeter * _shear(contact.soil)


def axial_toe(contact: Contact, omega: float) -> Floats:
    """Lysmer (12)."""
    return contact.outline.area * _push(contact.soil)


def lateral_shaft(contact: Contact, omega: float) -> Floats:
    """Gazetas (15, 16): two faces shear and two push."""
    width, height = contact.outline.width, contact.outline.height
    shear, push = _shear(contact.soil), _push(contact.soil)
    return 2 * by_axis(shear * width + push * height, shear * height + push * width)


def lateral_toe(contact: Contact, omega: float) -> Floats:
    """Hall (19)."""
    poisson = contact.soil["poisson"]
    return 18.4 * (1 - poisson) / (7 - 8 * poisson) * contact.outline.radius**2 * _shear(contact.soil)


def torsion_shaft(contact: Contact, omega: float) -> Floats:
    """The imaginary part of Novak's reaction."""
    if omega == 0:
        return np.zeros(len(contact.soil.depth))
    return plane_strain("torsion", contact.soil, contact.outline.twist_radius, omega, 0.0).imag / omega


def torsion_walls(contact: Contact, omega: float) -> Floats:
    """Gazetas (26 to 28). A round shaft only shears the soil."""
    soil, outline = contact.soil, contact.outline
    short, long = sorted((outline.width / 2, outline.height / 2))
    if outline.round:
        limit = 2 * np.pi * short**3 * _shear(soil)
    else:
        limit = 4 * (_push(soil) * (short**3 + long**3) / 3 + _shear(soil) * short * long * (short + long))
    square = _dimensionless(soil, short, omega) ** 2
    return np.asarray(limit * square / (square + 0.5 * (long / short) ** -1.5))


def torsion_toe(contact: Contact, omega: float) -> Floats:
    """A fit to a rigid disc on a half-space."""
    square = _dimensionless(contact.soil, contact.outline.twist_radius, omega) ** 2
    return np.asarray(_shear(contact.soil) * contact.outline.polar_moment * square / (square + 2.2))


# Of the shaft, and of the toe.
RADIATION: dict[Direction, tuple[Dashpot, Dashpot]] = {
    "lateral": (lateral_shaft, lateral_toe),
    "axial": (axial_shaft, axial_toe),
    "torsion": (torsion_shaft, torsion_toe),
}
