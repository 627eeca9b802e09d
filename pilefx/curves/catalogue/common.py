"""What several families of curves share."""

from collections.abc import Callable
from typing import Annotated, Any, Literal

import numpy as np

from pilefx.arrays import Floats, Ints
from pilefx.curves.backbone import Backbone
from pilefx.curves.parameters import about
from pilefx.curves.reaction import Contact, Direction, Reaction, Spring
from pilefx.model.base import Folded
from pilefx.model.units import ByDepth, Graded
from pilefx.site import MissingProperty, Soil

Loading = Annotated[Literal["static", "cyclic"], Folded, about("`cyclic` is the envelope after many cycles")]
Strain50 = Annotated[
    Graded | None,
    ByDepth("", 1e-5, 0.1, " (a fraction, not a percentage)"),
    about("Strain at half the peak stress; default, from undrained_strength"),
]
SubgradeModulus = Annotated[
    Graded | None, ByDepth("kN/m^3"), about("k, the initial slope over the depth; default, from the soil's strength")
]


def acting(direction: Direction, spring: Spring) -> Reaction:
    """Return a direction's one spring, which in torsion is a moment."""
    return Reaction(moment=spring) if direction == "torsion" else Reaction(spring)


def stretched(shape: Backbone, displacement: Any, resistance: Floats) -> Backbone:
    """Scale one normalised curve, or one for each place, to n places. It is nil where either scale is zero."""
    if len(shape) != len(resistance):
        shape = shape[np.zeros(len(resistance), dtype=int)]
    alive = (displacement > 1e-20) & (resistance > 0)
    return shape.scaled(np.where(alive, displacement, 1.0), np.where(alive, resistance, 0.0))


def given_or(soil: Soil, key: str, given: Graded | None, default: Callable[[], Floats]) -> Floats:
    """Return a graded parameter at the places, or else a default that holds only in kN and m."""
    if given is not None:
        return soil.graded(key, given)
    if soil.site.model.units != "kn-m":
        raise MissingProperty(f'{key} has no default with units = "consistent"')
    try:
        return default()
    except MissingProperty as error:
        raise MissingProperty(f"{error}, and the curve has no {key}") from None


def strain_at_half(soil: Soil, given: Graded | None) -> Floats:
    """Return strain_50, by default the usual value for the clay's class of strength."""
    typical = np.array([0.02, 0.01, 0.007, 0.005, 0.004])
    return given_or(
        soil, "strain_50", given, lambda: typical[np.digitize(soil["undrained_strength"], [24, 48, 96, 192])]
    )


def power_law(exponent: float, slope: Floats) -> Backbone:
    """Return min(slope u, u^exponent / 2, 1) for slopes (n,) above zero."""
    end = 2 ** (1 / exponent)
    knee = np.maximum((0.5 / slope) ** (1 / (1 - exponent)), 1e-7)
    # A line that is soft enough reaches the limit without meeting the root.
    knots = np.where(knee < 0.999 * end, np.geomspace(knee, end, 21), np.maximum(1 / slope, end)).T
    knots = np.column_stack([np.zeros(len(slope)), knots])
    return Backbone.fitted(lambda u: np.minimum(np.minimum(slope[:, None] * u, 0.5 * u**exponent), 1.0), knots)


def column(soil: Soil) -> tuple[Floats, Floats, Ints]:
    """Slice the ground above the deepest place. Return the slices' edges (depths), middles (points) and layers."""
    depth, bottom = soil.depth.max(), soil.points[soil.depth.argmax()]
    rise = np.array([0.0, 0.0, 1.0])
    top = bottom + depth * rise
    fractions = np.concatenate([np.linspace(0, 1, 257), soil.site.crossings(top, bottom)])
    edges = np.union1d(depth * fractions, soil.depth)
    middles = top - np.outer((edges[1:] + edges[:-1]) / 2, rise)
    return edges, middles, soil.site.layer_at(middles)


def young_modulus(contact: Contact) -> Floats:
    """Return the soil's Young's modulus (n,), in kPa."""
    return 2 * contact.soil["shear_modulus"] * (1 + contact.soil["poisson"])
