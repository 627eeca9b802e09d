"""Reese's p-y curves for stiff clay with free water. Displacements are normalised by strain_50 D."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from pilefx.arrays import Floats
from pilefx.curves.backbone import Backbone
from pilefx.curves.catalogue.common import (
    Loading,
    Strain50,
    SubgradeModulus,
    column,
    given_or,
    strain_at_half,
    stretched,
)
from pilefx.curves.reaction import Contact, Reaction, Spring
from pilefx.curves.registry import curve
from pilefx.curves.waves import ratio
from pilefx.site import OUTSIDE, Soil

_Function: TypeAlias = Callable[[Floats], Floats]
_DEPTH_RATIOS = (0, 0.5, 1, 1.5, 2, 2.5, 3, 4, 4.5)
_A = {
    "static": (0.2, 0.34, 0.435, 0.5, 0.535, 0.565, 0.58, 0.595, 0.6),
    "cyclic": (0.2, 0.255, 0.285, 0.3, 0.305, 0.305, 0.305, 0.305, 0.305),
}
# In kN/m3, for a mean strength below 96 kPa, below 192 kPa, and above.
_MODULI = {"static": (136e3, 271e3, 543e3), "cyclic": (54e3, 109e3, 217e3)}


@curve("reese-stiff-clay", "lateral")
def reese_stiff_clay(
    contact: Contact,
    *,
    strain_50: Strain50 = None,
    subgrade_modulus: SubgradeModulus = None,
    loading: Loading = "static",
) -> Reaction:
    """Reese's stiff clay with free water, which softens sharply."""
    if contact.toe:
        return Reaction()
    soil, diameter, depth = contact.soil, contact.diameter, contact.soil.depth
    mean = _mean_strength(soil)
    wedge = (2 * mean + soil.effective_stress) * diameter + 2.83 * mean * depth
    limit = np.minimum(wedge, 11 * soil["undrained_strength"] * diameter)
    typical = np.array(_MODULI[loading])[np.digitize(mean.round(6), [96, 192])]
    modulus = given_or(soil, "subgrade_modulus", subgrade_modulus, lambda: typical)
    unit = strain_at_half(soil, strain_50) * diameter
    slope = ratio(modulus * depth * unit, limit)[:, None]
    a = np.interp(depth / diameter, _DEPTH_RATIOS, _A[loading])[:, None]
    envelope, knots = _static(a) if loading == "static" else _cyclic(a)

    knee = _last_positive(lambda u: envelope(u) - slope * u, np.full_like(a, 1e-9), np.full_like(a, 1e6))
    lead_in = np.geomspace(knee[:, 0], knots[:, 0], 6, endpoint=False, axis=1)
    knots = np.hstack([np.zeros_like(a), np.maximum(np.hstack([lead_in, knots]), knee)])
    shape = Backbone.fitted(lambda u: np.minimum(slope * u, envelope(u)), knots)
    return Reaction(Spring(stretched(shape, unit, limit)))


def _static(a: Floats) -> tuple[_Function, Floats]:
    """Return p/pc without its first straight line, and the knots that follow it."""

    def curved(u: Floats) -> Floats:
        return 0.5 * np.sqrt(u) - 0.055 * np.maximum(u / a - 1, 0) ** 1.25

    def envelope(u: Floats) -> Floats:
        return np.maximum(curved(np.minimum(u, 6 * a)) - 0.0625 * np.clip(u - 6 * a, 0, 12 * a), 0)

    peak = _last_positive(lambda u: 0.25 / np.sqrt(u) - 0.055 * 1.25 / a * (u / a - 1) ** 0.25, a, 6 * a)
    end = 6 * a + np.minimum(curved(6 * a) / 0.0625, 12 * a)
    rising, falling = a + (peak - a) * [0, 0.01, 0.05, 0.2, 0.5], peak + (6 * a - peak) * [0, 0.2, 0.5, 1]
    return envelope, np.hstack([rising, falling, end])


def _cyclic(a: Floats) -> tuple[_Function, Floats]:
    """Return the same after many cycles."""
    peak = 0.45 * 4.1 * a

    def envelope(u: Floats) -> Floats:
        curved = a * (1 - np.abs(np.minimum(u / peak, 4 / 3) - 1) ** 2.5)
        return np.asarray(curved - 0.085 * peak * np.clip(u / peak - 4 / 3, 0, 8 / 3))

    return envelope, peak * [0.2, 0.45, 0.65, 0.8, 0.92, 1, 1.08, 1.2, 4 / 3, 4]


def _last_positive(function: _Function, low: Floats, high: Floats) -> Floats:
    """Return where each function turns from positive to negative, by bisection of the logarithm."""
    for _ in range(50):
        middle = np.sqrt(low * high)
        positive = function(middle) > 0
        low, high = np.where(positive, middle, low), np.where(positive, high, middle)
    return low


def _mean_strength(soil: Soil) -> Floats:
    """Return the mean undrained strength above each place, over the layers that have one."""
    edges, middles, layers = column(soil)
    strength, thickness = np.zeros(len(layers)), np.zeros(len(layers))
    for index in np.unique(layers[layers != OUTSIDE]):
        inside = layers == index
        if (above := soil.site.soil(int(index), middles[inside])).has("undrained_strength"):
            strength[inside], thickness[inside] = above["undrained_strength"], np.diff(edges)[inside]
    total, height = (np.interp(soil.depth, edges, np.cumsum([0, *each])) for each in (strength * thickness, thickness))
    return np.where(height > 0, ratio(total, height), soil["undrained_strength"])
