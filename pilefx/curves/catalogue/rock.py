"""Reese's p-y curves for weak rock."""

from typing import Annotated

import numpy as np

from pilefx.curves.catalogue.common import column, power_law, stretched, young_modulus
from pilefx.curves.parameters import about
from pilefx.curves.reaction import Contact, Reaction, Spring
from pilefx.curves.registry import curve
from pilefx.curves.waves import ratio
from pilefx.model.units import ByDepth, Graded
from pilefx.site import Soil


@curve("weak-rock", "lateral")
def weak_rock(
    contact: Contact,
    *,
    compressive_strength: Annotated[Graded, ByDepth("kPa"), about("Unconfined, qu")],
    rqd: Annotated[Graded, ByDepth("", 0, 1, " (a fraction, not a percentage)"), about("Rock quality designation")],
    rock_modulus: Annotated[
        Graded | None, ByDepth("kPa"), about("Initial Young's modulus of the rock mass; default, the layer's")
    ] = None,
    strain_factor: Annotated[Graded, ByDepth("", 1e-6, 0.01), about("krm, usually 0.00005 to 0.0005")] = 0.0005,
) -> Reaction:
    """Reese's weak rock: a line, then a fourth root."""
    if contact.toe:
        return Reaction()
    soil, diameter = contact.soil, contact.diameter
    depth_ratio = np.maximum(soil.depth - _rock_surface(soil), 0) / diameter
    strength = (1 - 2 / 3 * soil.graded("rqd", rqd)) * soil.graded("compressive_strength", compressive_strength)
    limit = strength * diameter * np.minimum(1 + 1.4 * depth_ratio, 5.2)
    modulus = young_modulus(contact) if rock_modulus is None else soil.graded("rock_modulus", rock_modulus)
    unit = soil.graded("strain_factor", strain_factor) * diameter
    slope = ratio(modulus * np.minimum(100 + 400 * depth_ratio / 3, 500) * unit, limit)
    alive = slope > 1e-12
    return Reaction(Spring(stretched(power_law(0.25, np.where(alive, slope, 1.0)), unit, limit * alive)))


def _rock_surface(soil: Soil) -> float:
    """Return the depth at which the unbroken run of weak-rock layers above the places begins."""
    edges, _, layers = column(soil)
    rock = [
        index for index, each in enumerate(soil.site.model.layers) if each.lateral and each.lateral.curve == "weak-rock"
    ]
    return float(edges[1:][~np.isin(layers, rock)].max(initial=0.0))
