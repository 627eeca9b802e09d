"""Closed-form springs and dashpots for elastic soil. Equation numbers are those of the PyDy manual."""

from collections.abc import Callable
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from pilefx.arrays import Floats
from pilefx.curves import waves
from pilefx.curves.catalogue.common import acting, young_modulus
from pilefx.curves.damping import damps, viscoelastic
from pilefx.curves.parameters import about
from pilefx.curves.reaction import Contact, Direction, Reaction, Spring
from pilefx.curves.registry import curve
from pilefx.errors import InputError
from pilefx.model.base import Folded
from pilefx.model.units import Ratio
from pilefx.site import OUTSIDE

_SPRING, _DASHPOT = about("The shaft's stiffness formula"), about("The shaft's radiation formula")
_TOE_SPRING, _TOE_DASHPOT = about("The toe's stiffness formula"), about("The toe's radiation formula")
_LEAST_REACH = 5.0  # radii; the logarithm of a very short pile would otherwise fall to zero


def _check_axial(given: Any) -> None:
    if not given.spring.startswith("randolph-wroth") and (unused := given.given("radius_factor", "homogeneity")):
        raise ValueError(f"{unused[0]} has no effect on the spring '{given.spring}'")


@curve("elastic", "axial", linear=True, check=_check_axial)
def elastic_axial(
    contact: Contact,
    *,
    spring: Annotated[
        Literal["randolph-wroth", "randolph-wroth-end-bearing", "randolph-simons", "none"], Folded, _SPRING
    ] = "randolph-wroth",
    dashpot: Annotated[Literal["gazetas", "randolph-simons", "none"], Folded, _DASHPOT] = "gazetas",
    toe_spring: Annotated[Literal["lysmer", "none"], Folded, _TOE_SPRING] = "lysmer",
    toe_dashpot: Annotated[Literal["lysmer", "none"], Folded, _TOE_DASHPOT] = "lysmer",
    radius_factor: Annotated[Ratio, Field(gt=0), about("χ1: 2.5 in deep soil, 2 with rock within 2.5 L")] = 2.5,
    homogeneity: Annotated[Ratio | None, Field(gt=0), about("χ2; default G(L/2)/G(L)")] = None,
) -> Reaction:
    """Elastic soil, from closed forms."""
    soil = contact.soil

    def stiffness() -> Floats:
        if contact.toe:
            return 4 * soil["shear_modulus"] * contact.outline.radius / (1 - soil["poisson"])  # (11)
        if spring == "randolph-simons":
            return 2.75 * soil["shear_modulus"]  # (9)
        reach = radius_factor * (homogeneity or _modulus_ratio(contact, 0.5, 1 - 1e-6)) * (1 - soil["poisson"])  # (7)
        if spring == "randolph-wroth-end-bearing":
            reach = 0.25 + (reach - 0.25) * min(_modulus_ratio(contact, 1 - 1e-6, 1 + 1e-6), 1.0)
        radii = np.maximum(reach * contact.length / (contact.diameter / 2), _LEAST_REACH)
        return np.asarray(2 * np.pi * soil["shear_modulus"] / np.log(radii))  # (5, 6)

    return _springs("axial", contact, stiffness, (spring, toe_spring), (dashpot, toe_dashpot))


@curve("elastic", "lateral", linear=True)
def elastic_lateral(
    contact: Contact,
    *,
    spring: Annotated[Literal["reese", "reese-projected", "vesic", "vesic-beam", "none"], Folded, _SPRING] = "reese",
    dashpot: Annotated[Literal["gazetas", "none"], Folded, _DASHPOT] = "gazetas",
    toe_spring: Annotated[Literal["bycroft", "none"], Folded, _TOE_SPRING] = "bycroft",
    toe_dashpot: Annotated[Literal["hall", "none"], Folded, _TOE_DASHPOT] = "hall",
) -> Reaction:
    """Elastic soil, from closed forms."""
    soil, outline = contact.soil, contact.outline

    def stiffness() -> Floats:
        modulus, poisson = young_modulus(contact), soil["poisson"]
        if contact.toe:
            return 32 * (1 - poisson) * soil["shear_modulus"] * outline.radius / (7 - 8 * poisson)  # (18)
        plane = modulus / (1 - poisson**2)
        if spring == "reese-projected":
            return plane
        if spring == "reese":  # (14), on half the side area
            return waves.by_axis(*(plane * outline.perimeter / (2 * side) for side in (outline.width, outline.height)))
        softness = modulus * contact.diameter**4 / outline.young_modulus
        factor = 1.3 if spring == "vesic" else 0.65
        return waves.by_axis(*(factor * plane * (softness / each) ** (1 / 12) for each in outline.inertia))  # (13)

    return _springs("lateral", contact, stiffness, (spring, toe_spring), (dashpot, toe_dashpot))


@curve("elastic", "torsion", linear=True)
def elastic_torsion(
    contact: Contact,
    *,
    spring: Annotated[Literal["novak", "gazetas", "none"], Folded, _SPRING] = "novak",
    dashpot: Annotated[Literal["novak", "gazetas", "none"], Folded, _DASHPOT] = "novak",
    toe_spring: Annotated[Literal["disc", "gazetas", "none"], Folded, _TOE_SPRING] = "disc",
    toe_dashpot: Annotated[Literal["disc", "richart", "none"], Folded, _TOE_DASHPOT] = "disc",
) -> Reaction:
    """Elastic soil, from closed forms."""

    def stiffness() -> Floats:
        if contact.toe:
            return _footing(contact) if toe_spring == "gazetas" else _disc(contact)
        if spring == "gazetas":
            return _walls(contact)
        return 4 * np.pi * contact.soil["shear_modulus"] * contact.outline.twist_radius**2

    formula = {"gazetas": waves.torsion_walls, "richart": _richart}.get(toe_dashpot if contact.toe else dashpot)
    return _springs("torsion", contact, stiffness, (spring, toe_spring), (dashpot, toe_dashpot), formula)


def _springs(
    direction: Direction,
    contact: Contact,
    stiffness: Callable[[], Floats],
    springs: tuple[str, str],
    dashpots: tuple[str, str],
    formula: waves.Dashpot | None = None,
) -> Reaction:
    """Put a stiffness and a dashpot together, unless their names (for the shaft and the toe) are "none"."""
    soil = contact.soil
    holds, radiates = springs[contact.toe] != "none", dashpots[contact.toe] != "none" and damps(contact)
    if not holds and not radiates:
        return Reaction()
    slope = stiffness() if holds else np.zeros(len(soil.depth))
    if not damps(contact):
        return acting(direction, Spring(stiffness=slope))
    if getattr(soil.layer, direction) is None and not soil.has("density"):
        contact.warn(f"{soil.label} has no unit_weight or density, so its elastic springs have no radiation dashpots")
        radiates = False
    dashpot = formula or waves.RADIATION[direction][contact.toe]
    return acting(direction, viscoelastic(contact, slope, lambda omega: dashpot(contact, omega) if radiates else 0.0))


def _modulus_ratio(contact: Contact, first: float, second: float) -> float:
    """Return the ratio of the shear moduli at two fractions of the embedded length, or 1 if either is not known."""
    site = contact.soil.site
    points = contact.head + np.outer([first, second], contact.tip - contact.head)
    moduli = []
    for index, point in zip(site.layer_at(points), points, strict=True):
        if index == OUTSIDE or not (soil := site.soil(int(index), point[None])).has("shear_modulus"):
            return 1.0
        moduli.append(soil["shear_modulus"][0])
    return float(waves.ratio(moduli[0], moduli[1], 1.0))


def _disc(contact: Contact) -> Floats:
    """Equation 29."""
    return 16 / 3 * contact.soil["shear_modulus"] * contact.outline.twist_radius**3


def _footing(contact: Contact) -> Floats:
    """Gazetas's torsional stiffness of a footing on the surface (21)."""
    outline, half = contact.outline, contact.diameter / 2
    shape = (contact.diameter / max(outline.width, outline.height)) ** 0.4 * (outline.polar_moment / half**4) ** 0.2
    return np.asarray(3.5 * contact.soil["shear_modulus"] * outline.polar_moment**0.75 * shape)


def _walls(contact: Contact) -> Floats:
    """Return what embedding the whole pile adds to that footing (20 to 25), spread evenly along it."""
    outline, length = contact.outline, contact.length
    short, long = sorted((outline.width / 2, outline.height / 2))
    if length > 4 * short:
        contact.warn(
            f"{contact.soil.label}.torsion: the spring 'gazetas' is for footings, and is too soft for a pile "
            "more than about two widths long; 'novak' suits a pile"
        )
    walls = 2 * np.pi * short**3 if outline.round else 4 / 3 * (short + long) ** 3
    wall_factor = 1 + 0.4 * walls * length / outline.polar_moment * (short / length) ** 0.6
    trench_factor = 1 + 0.5 * (length / short) ** 0.1 * (short**4 / outline.polar_moment) ** 0.13
    return np.asarray(_footing(contact) * (wall_factor * trench_factor - 1) / length)


def _richart(contact: Contact, omega: float) -> Floats:
    """Equations 30 and 31, with the polar mass moment of the whole embedded pile."""
    outline = contact.outline
    if outline.density is None:
        raise InputError(
            f"{contact.soil.label}.torsion: the toe_dashpot 'richart' needs the density of '{contact.pile}'"
        )
    inertia = outline.density * sum(outline.inertia) * contact.length
    soil_inertia = contact.soil["density"] * outline.twist_radius**5
    return np.asarray(np.sqrt(_disc(contact) * inertia) * soil_inertia / (soil_inertia + 2 * inertia))
