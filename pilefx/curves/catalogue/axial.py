"""API t-z and Q-z curves."""

import math
from typing import Annotated, Literal

import numpy as np

from pilefx.arrays import Floats, Ints
from pilefx.curves.backbone import Backbone
from pilefx.curves.catalogue.common import given_or, stretched
from pilefx.curves.parameters import about
from pilefx.curves.reaction import Contact, Reaction, Spring
from pilefx.curves.registry import curve
from pilefx.model.base import Folded
from pilefx.model.units import ByDepth, Graded
from pilefx.site import MissingProperty, Soil

# Displacement over that at the peak, and friction over its limit.
_SHAFT = np.array([[0, 0.16, 0.31, 0.57, 0.8, 1], [0, 0.3, 0.5, 0.75, 0.9, 1]])
# Displacement over diameter, and bearing over its limit.
_TOE = np.array([[0, 0.002, 0.013, 0.042, 0.073, 0.1], [0, 0.25, 0.5, 0.75, 0.9, 1]])
# For medium dense sand-silt, and for medium dense, dense and very dense sand. Sand-silt is one class below sand.
_CLASSES = {
    "beta": (0.29, 0.37, 0.46, 0.56),
    "friction_limit": (67.0, 81.0, 96.0, 115.0),
    "nq": (12.0, 20.0, 40.0, 50.0),
    "bearing_limit": (3000.0, 5000.0, 10000.0, 12000.0),
}


@curve("api-clay", "axial")
def api_clay(
    contact: Contact,
    *,
    residual: Annotated[Graded, ByDepth("", 0, 1), about("Friction past the peak over the peak, 0.7 to 0.9")] = 0.9,
) -> Reaction:
    """API clay: the alpha method on the shaft, and 9 su at the toe."""
    soil = contact.soil
    strength = soil["undrained_strength"]
    if contact.toe:
        return Reaction(Spring(_bearing(contact, 9 * strength)))
    stress = soil.effective_stress
    friction = np.minimum(0.5 * np.maximum(np.sqrt(strength * stress), strength**0.75 * stress**0.25), strength)
    heights = np.column_stack([np.tile(_SHAFT[1], (len(stress), 1)), soil.graded("residual", residual)])
    shape = Backbone.polyline(np.append(_SHAFT[0], 2), heights)
    return Reaction(Spring(stretched(shape, 0.01 * contact.diameter, friction * _rubbing_perimeter(contact))))


@curve("api-sand", "axial")
def api_sand(
    contact: Contact,
    *,
    beta: Annotated[Graded | None, ByDepth("", 0, 10), about("Friction over effective stress")] = None,
    friction_limit: Annotated[Graded | None, ByDepth("kPa"), about("The most friction")] = None,
    nq: Annotated[Graded | None, ByDepth(""), about("Bearing pressure over effective stress")] = None,
    bearing_limit: Annotated[Graded | None, ByDepth("kPa"), about("The most bearing pressure")] = None,
    soil_type: Annotated[
        Literal["sand", "sand-silt"], Folded, about("With relative_density, it sets the defaults of those four")
    ] = "sand",
    edition: Annotated[
        Literal["rp2a", "rp2geo"], Folded, about("The t-z shape: a straight line, or the table for clay")
    ] = "rp2a",
    peak_displacement: Annotated[
        Graded | None, ByDepth("m", 1e-9), about("At full friction; default 2.54 mm, or D/100 in `rp2geo`")
    ] = None,
) -> Reaction:
    """API sand: the beta method on the shaft, and Nq at the toe."""
    soil = contact.soil

    def value(key: str, given: Graded | None) -> Floats:
        return given_or(soil, key, given, lambda: np.array(_CLASSES[key])[_sand_class(soil, soil_type)])

    if contact.toe:
        pressure = np.minimum(value("nq", nq) * soil.effective_stress, value("bearing_limit", bearing_limit))
        return Reaction(Spring(_bearing(contact, pressure), frictional=True))
    friction = np.minimum(value("beta", beta) * soil.effective_stress, value("friction_limit", friction_limit))
    if edition == "rp2geo":
        shape = Backbone.polyline(*_SHAFT)
        peak = soil.graded("peak_displacement", peak_displacement or 0.01 * contact.diameter)
    else:
        shape = Backbone.polyline(*_SHAFT[:, [0, -1]])
        peak = given_or(soil, "peak_displacement", peak_displacement, lambda: np.full(len(friction), 0.00254))
    return Reaction(Spring(stretched(shape, peak, friction * _rubbing_perimeter(contact)), frictional=True))


def _sand_class(soil: Soil, soil_type: str) -> Ints:
    classes = np.digitize(soil["relative_density"], [0.35, 0.65, 0.85])
    if not classes.all():
        raise MissingProperty("API has no values for a relative_density below 0.35")
    return classes - (soil_type == "sand-silt")


def _bore(contact: Contact) -> float:
    """Return the inner diameter of a tube that is not plugged, and otherwise zero."""
    thickness = contact.outline.thickness
    return 0.0 if thickness is None or contact.plugged else contact.diameter - 2 * thickness


def _rubbing_perimeter(contact: Contact) -> float:
    return contact.outline.perimeter + math.pi * _bore(contact)


def _bearing(contact: Contact, pressure: Floats) -> Backbone:
    area = contact.outline.area - math.pi * _bore(contact) ** 2 / 4
    return stretched(Backbone.polyline(*_TOE), contact.diameter, pressure * area)
