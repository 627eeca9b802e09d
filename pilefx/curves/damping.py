"""Radiation and material damping on springs. A model with a mesh has both in the mesh."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from pilefx.arrays import Complexes, Floats
from pilefx.curves.reaction import Contact, Direction, Reaction, Spring
from pilefx.curves.waves import RADIATION


def damps(contact: Contact) -> bool:
    """Say whether springs must stand for the soil's own damping, as they must in 1D dynamics."""
    return contact.frequency is not None and contact.soil.site.model.mesh is None


def viscoelastic(contact: Contact, stiffness: Floats, dashpot: Callable[[float], Any]) -> Spring:
    """Return a linear spring with the layer's material damping, and a dashpot given by angular frequency."""
    matched = 2 * math.pi * (contact.frequency or 0.0)
    # Transposed, so that (n,) and (n, 2) values go together.
    stiffness, viscous = (np.array(each.T) for each in _together(stiffness, dashpot(matched)))
    loss = (2 * contact.soil["damping_ratio"] * stiffness.T).T

    def impedance(omega: float) -> Complexes:
        return np.asarray(stiffness + 1j * (np.sign(omega) * loss.T + omega * np.transpose(dashpot(omega))).T)

    return Spring(stiffness=stiffness, dashpot=viscous + (loss / matched if matched else 0.0), impedance=impedance)


def _together(first: Any, second: Any) -> tuple[Any, ...]:
    return tuple(np.broadcast_arrays(np.transpose(first), np.transpose(second)))


def with_soil_damping(springs: Reaction, direction: Direction, contact: Contact, radiation: bool | None) -> Reaction:
    """Add radiation dashpots to a nonlinear curve's springs, and material damping to their small vibrations."""
    if not damps(contact):
        return springs
    soil = contact.soil
    if radiation is None:
        radiation = soil.has("shear_modulus", "poisson", "density")
    if soil["damping_ratio"].any() and soil.site.model.analysis.kind == "transient":
        contact.warn(
            f"{soil.label}.{direction}: damping_ratio is not applied to a nonlinear curve in a time history; "
            "the curve's own loops and dashpots damp it"
        )
    return Reaction(
        springs.force and _damped(springs.force, direction, contact, radiation),
        springs.moment and _damped(springs.moment, direction, contact, radiation and direction == "torsion"),
    )


def _damped(spring: Spring, direction: Direction, contact: Contact, radiation: bool) -> Spring:
    if spring.follows_lateral or not (radiation or contact.soil["damping_ratio"].any()):
        return spring
    stiffness = spring.initial_stiffness
    own = np.zeros(len(stiffness)) if spring.dashpot is None else spring.dashpot
    # Where the curve is nil the pile does not touch the soil, and sends no waves into it.
    touches = (stiffness if spring.backbone is None else spring.backbone.peak[1]) > 0

    def dashpot(omega: float) -> Floats:
        return (own + touches * RADIATION[direction][contact.toe](contact, omega).T).T if radiation else own

    matched = dashpot(2 * math.pi * (contact.frequency or 0.0))
    return replace(spring, dashpot=matched, impedance=viscoelastic(contact, stiffness, dashpot).impedance)
