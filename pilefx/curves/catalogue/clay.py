"""p-y curves for clay: API, Matlock, Welch and Reese, and Jeanjean."""

import math
from functools import cache
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field, StrictBool

from pilefx.arrays import Floats
from pilefx.curves.backbone import Backbone
from pilefx.curves.catalogue.common import Loading, Strain50, power_law, strain_at_half, stretched
from pilefx.curves.parameters import about
from pilefx.curves.reaction import Contact, Reaction, Spring
from pilefx.curves.registry import curve
from pilefx.curves.waves import ratio
from pilefx.model.units import ByDepth, Graded, Ratio

J = Annotated[Graded, ByDepth("", 0, 3), about("Matlock's factor on depth in the limit, usually 0.25 to 0.5")]
# Matlock's and Welch and Reese's curves start infinitely stiff, so they are straight up to this fraction of y50.
_STRAIGHT = 1e-5
# y/D and p/pu, for clay with an overconsolidation ratio up to 2.
_JEANJEAN = np.array([
    [0, 0.0003, 0.003, 0.0053, 0.009, 0.014, 0.022, 0.032, 0.05, 0.082, 0.15, 0.25],
    [0, 0.05, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.975, 1],
])  # fmt: skip


@curve("api-clay", "lateral")
def api_clay(contact: Contact, *, strain_50: Strain50 = None, j: J = 0.5, loading: Loading = "static") -> Reaction:
    """API soft clay: straight lines between the points of its table."""
    if contact.toe:
        return Reaction()
    y, p = [0, 0.1, 0.3, 1, 3], [0, 0.23, 0.33, 0.5, 0.72]
    if loading == "static":
        shape = Backbone.polyline(np.array([*y, 8]), np.array([*p, 1]))
    else:
        residual = _cyclic_residual(contact, j)
        shape = Backbone.polyline(np.array([*y, 15]), np.column_stack([np.tile(p, (len(residual), 1)), residual]))
    return _on_matlock_scales(contact, shape, strain_50, j)


@curve("matlock", "lateral")
def matlock(contact: Contact, *, strain_50: Strain50 = None, j: J = 0.5, loading: Loading = "static") -> Reaction:
    """Matlock's soft clay: a cube root."""
    if contact.toe:
        return Reaction()
    if loading == "static":
        return _on_matlock_scales(contact, _root(3), strain_50, j)
    loss = 0.72 - _cyclic_residual(contact, j)[:, None]
    knots = np.concatenate([[0], np.geomspace(_STRAIGHT, 1.44**3, 20), [3, 15]])

    def envelope(u: Floats) -> Floats:
        rising = 0.5 * u * np.maximum(u, _STRAIGHT) ** (-2 / 3)
        return np.asarray(np.minimum(rising, 0.72) - loss * np.maximum(u - 3, 0) / 12)

    return _on_matlock_scales(contact, Backbone.fitted(envelope, knots), strain_50, j)


def _check_cycles(given: Any) -> None:
    if given.loading == "static" and "cycles" in given.model_fields_set:
        raise ValueError('cycles needs loading = "cyclic"')


@curve("welch-reese", "lateral", check=_check_cycles)
def welch_reese(
    contact: Contact,
    *,
    strain_50: Strain50 = None,
    j: J = 0.5,
    loading: Loading = "static",
    cycles: Annotated[Ratio, Field(ge=1), about("The number of cycles, if the loading is cyclic")] = 100.0,
) -> Reaction:
    """Welch and Reese's stiff clay without free water: a fourth root."""
    if contact.toe:
        return Reaction()
    growth = 1 + 0.6 * math.log10(cycles) if loading == "cyclic" else 1.0
    return _on_matlock_scales(contact, _root(4).scaled(growth, 1.0), strain_50, j)


@cache
def _root(order: int) -> Backbone:
    return power_law(1 / order, np.array([0.5 * _STRAIGHT ** (1 / order - 1)]))


def _on_matlock_scales(contact: Contact, shape: Backbone, strain_50: Graded | None, j: Graded) -> Reaction:
    soil, diameter = contact.soil, contact.diameter
    strength = soil["undrained_strength"]
    limit = np.minimum(3 * strength + _wedge_gain(contact, j), 9 * strength) * diameter
    return Reaction(Spring(stretched(shape, 2.5 * strain_at_half(soil, strain_50) * diameter, limit)))


def _wedge_gain(contact: Contact, j: Graded) -> Floats:
    """Return what depth adds to the pressure that lifts a wedge. At 6 su the clay flows round the pile instead."""
    soil = contact.soil
    return soil.effective_stress + soil.graded("j", j) * soil["undrained_strength"] * soil.depth / contact.diameter


def _cyclic_residual(contact: Contact, j: Graded) -> Floats:
    """Return p/pu at large displacement: 0.72 z/zr, where zr is at least 2.5 diameters."""
    depth_ratio = ratio(_wedge_gain(contact, j), 6 * contact.soil["undrained_strength"])
    return np.asarray(0.72 * np.minimum(np.minimum(depth_ratio, contact.soil.depth / (2.5 * contact.diameter)), 1.0))


def _check_variant(given: Any) -> None:
    if given.variant == "2009" and (unused := sorted({"adhesion", "gap"} & given.model_fields_set)):
        raise ValueError(f"{unused[0]} belongs to the 2017 variant")


@curve("jeanjean", "lateral", check=_check_variant)
def jeanjean(
    contact: Contact,
    *,
    variant: Annotated[Literal["2009", "2017"], BeforeValidator(str), about("The year of the paper")] = "2017",
    adhesion: Annotated[Graded, ByDepth("", 0, 1), about("2017: the wall's strength over the clay's")] = 1.0,
    gap: Annotated[StrictBool, about("2017: whether a gap can open behind the pile")] = True,
    strength_ratio: Annotated[
        Ratio | None, Field(ge=0), about("λ = su0/(su1 D) for su = su0 + su1 z; default, from the layer's strength")
    ] = None,
) -> Reaction:
    """Jeanjean's soft clay."""
    if contact.toe:
        return Reaction()
    soil, diameter = contact.soil, contact.diameter
    strength, depth_ratio = soil["undrained_strength"], soil.depth / diameter
    uniformity = _strength_ratio(contact) if strength_ratio is None else strength_ratio
    if variant == "2009":
        factor = 12 - 4 * np.exp(-min(0.25 + 0.05 * uniformity, 0.55) * depth_ratio)
        # The cap acts only where G0 < su, as at the top of a modulus that grows from zero.
        displacement = diameter * np.minimum(ratio(100 * strength, soil["shear_modulus"]), 100.0) ** 2
        return Reaction(Spring(stretched(_tanh_of_root(), displacement, factor * strength * diameter)))
    roughness = soil.graded("adhesion", adhesion)
    wedge_depth = max(14.5, 16.8 - 2.3 * math.log10(max(uniformity, 0.1)))
    wedge = (11 + roughness - 8.78 * np.maximum(1 - (depth_ratio / wedge_depth) ** 0.6, 0) ** 1.35) * strength
    pressure = np.minimum(wedge + soil.effective_stress if gap else 2 * wedge, (9 + 3 * roughness) * strength)
    return Reaction(Spring(stretched(Backbone.polyline(*_JEANJEAN), diameter, pressure * diameter)))


@cache
def _tanh_of_root() -> Backbone:
    knots = np.concatenate([[0], np.geomspace(4e-4, 1, 11), np.array([1.4, 1.9, 2.5, 3.2, 4.1, 5.3, 7]) ** 2])
    return Backbone.fitted(lambda u: np.minimum(np.tanh(np.sqrt(u)), u * np.tanh(0.02) / 4e-4), knots)


def _strength_ratio(contact: Contact) -> float:
    """Return λ of the line through the layer's strengths at its top and its bottom."""
    soil = contact.soil
    given = soil.layer.undrained_strength
    if not isinstance(given, tuple):
        return math.inf
    depths = np.array(soil.site.span(soil.index) or np.array(given)[[0, -1], 0])
    top, bottom = soil.site.graded(soil.index, "undrained_strength", given, depths)
    gradient = (bottom - top) / (depths[1] - depths[0])
    return float(max(top / gradient - depths[0], 0.0) / contact.diameter) if gradient > 0 else math.inf
