"""Novak's plane-strain reactions on the shaft, over the toe of the elastic curves."""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import StrictBool

from pilefx.arrays import Complexes
from pilefx.curves.catalogue.elastic import elastic_axial, elastic_lateral, elastic_torsion
from pilefx.curves.parameters import about
from pilefx.curves.reaction import Contact, Direction, Reaction, Spring
from pilefx.curves.registry import curve
from pilefx.curves.waves import plane_strain
from pilefx.errors import InputError


@curve("novak", "axial", linear=True)
def novak_axial(contact: Contact) -> Reaction:
    """Novak's reactions, which depend on frequency."""
    return elastic_axial(contact) if contact.toe else Reaction(_shaft("axial", contact, contact.outline.radius))


@curve("novak", "torsion", linear=True)
def novak_torsion(contact: Contact) -> Reaction:
    """Novak's reactions, which depend on frequency."""
    if contact.toe:
        return elastic_torsion(contact)
    return Reaction(moment=_shaft("torsion", contact, contact.outline.twist_radius))


@curve("novak", "lateral", linear=True)
def novak_lateral(
    contact: Contact, *, rocking: Annotated[StrictBool, about("Add the distributed moment")] = False
) -> Reaction:
    """Novak's reactions, which depend on frequency."""
    if contact.toe:
        return elastic_lateral(contact)
    outline = contact.outline
    force = _shaft("lateral", contact, outline.radius)
    if not rocking:
        return Reaction(force)
    # About x the section rocks in the plane of its height, and about y in that of its width (32).
    sides = (outline.height,) if outline.width == outline.height else (outline.height, outline.width)
    radii = [(outline.area * side**2 / (4 if outline.round else 3) / math.pi) ** 0.25 for side in sides]
    return Reaction(force, _shaft("rocking", contact, *radii))


def _shaft(mode: Direction | Literal["rocking"], contact: Contact, *radii: float) -> Spring:
    soil = contact.soil
    place = f"{soil.label}.{'lateral' if mode == 'rocking' else mode}"

    def impedance(omega: float) -> Complexes:
        if not omega > 0:
            raise InputError(
                f"{place}: 'novak' needs a frequency above 0 Hz, so it has no static or modal answer; use 'elastic'"
            )
        values = [plane_strain(mode, soil, radius, omega, soil["damping_ratio"]) for radius in radii]
        return values[0] if len(values) == 1 else np.stack(values, axis=1)

    omega = 2 * math.pi * (contact.frequency or 0.0)
    matched = impedance(omega)
    if (matched.real < 0).any() and soil.site.model.analysis.kind == "transient":
        contact.warn(f"{place}: Novak's stiffness is negative at {contact.frequency:g} Hz, and is taken as zero")
    return Spring(stiffness=np.maximum(matched.real, 0.0), dashpot=matched.imag / omega, impedance=impedance)
