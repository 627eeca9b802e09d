"""API p-y curves for sand."""

from functools import cache

import numpy as np

from pilefx.arrays import Floats
from pilefx.curves.backbone import Backbone
from pilefx.curves.catalogue.common import Loading, SubgradeModulus, given_or, stretched
from pilefx.curves.reaction import Contact, Reaction, Spring
from pilefx.curves.registry import curve
from pilefx.curves.waves import ratio


@curve("api-sand", "lateral")
def api_sand(
    contact: Contact,
    *,
    subgrade_modulus: SubgradeModulus = None,
    loading: Loading = "static",
) -> Reaction:
    """API sand: a hyperbolic tangent."""
    if contact.toe:
        return Reaction()
    soil, diameter, depth = contact.soil, contact.diameter, contact.soil.depth
    c1, c2, c3 = _coefficients(np.radians(soil["friction_angle"]))
    factor = np.maximum(3 - 0.8 * depth / diameter, 0.9) if loading == "static" else 0.9
    limit = factor * soil.effective_stress * np.minimum(c1 * depth + c2 * diameter, c3 * diameter)
    modulus = given_or(soil, "subgrade_modulus", subgrade_modulus, lambda: _typical_modulus(contact))
    return Reaction(Spring(stretched(_tanh(), ratio(limit, modulus * depth), limit), frictional=True))


@cache
def _tanh() -> Backbone:
    knots = [0, 0.04, 0.1, 0.2, 0.35, 0.55, 0.8, 1.1, 1.5, 2, 2.6, 3.3, 4.2, 5.4, 7]
    return Backbone.fitted(np.tanh, np.array(knots))


def _coefficients(friction: Floats) -> tuple[Floats, Floats, Floats]:
    """Return C1, C2 and C3 from the friction angle in radians."""
    at_rest, wedge = 0.4, np.pi / 4 + friction / 2
    slope, spread, complement = np.tan(wedge), np.tan(friction / 2), np.tan(wedge - friction)
    active, sliding = complement**2, np.tan(friction) * np.sin(wedge)
    sides = sliding / (np.cos(friction / 2) * complement) + slope * (sliding - spread)
    return (
        slope**2 * spread / complement + at_rest * sides,
        slope / complement - active,
        active * (slope**8 - 1) + at_rest * np.tan(friction) * slope**4,
    )


def _typical_modulus(contact: Contact) -> Floats:
    angle = contact.soil["friction_angle"]
    if ((angle < 25) | (angle > 40)).any():
        contact.warn(
            f"{contact.soil.label}.lateral: API gives subgrade_modulus for friction angles of 25 to 40 degrees, "
            "so the nearest value is used; give your own"
        )
    return np.asarray(np.interp(angle, [25, 30, 35, 40], [5400, 11000, 22000, 45000]))
