"""Contacts for trying curves without a solver."""

import math

import numpy as np

from pilefx.curves.reaction import Contact, Outline
from pilefx.curves.registry import check_curves, reaction
from pilefx.model import Model
from pilefx.site import LevelSite

# The effective stress is 10 kPa for each metre of depth.
SOIL = {"bottom": 100, "unit_weight": 20}


def circle(diameter=1.0, thickness=None):
    inertia = math.pi * diameter**4 / 64
    return Outline(diameter, diameter, True, thickness, 21e6, (inertia, inertia), 2.4)


def rectangle(width, height):
    return Outline(width, height, False, None, 21e6, (height * width**3 / 12, width * height**3 / 12), 2.4)


def model_of(layers, **tables):
    pile = {
        "name": "P1",
        "head": [0, 0, 0],
        "toe": [0, 0, -1],
        "section": {"shape": "circle", "diameter": 1},
        "young_modulus": 21e6,
        "density": 2.4,
    }
    ground = {"water_depth": 0, "water_unit_weight": 10}
    return Model.model_validate({"ground": ground, "layers": layers, "piles": [pile]} | tables)


def contact_in(model, depths=None, outline=None, length=30.0, plugged=True, frequency=None, warnings=None):
    """Places on a vertical pile's shaft, or without depths its toe."""
    site = LevelSite(model)
    points = np.outer([length] if depths is None else depths, [0.0, 0.0, -1.0])
    soil = site.soil(int(site.layer_at(points)[0]), points)
    warn = ([] if warnings is None else warnings).append
    tip = np.array([0.0, 0.0, -length])
    return Contact(soil, "P1", outline or circle(), depths is None, length, np.zeros(3), tip, plugged, frequency, warn)


def springs(direction, curve, soil=None, depths=None, **contact):
    """The reaction of a curve in a single layer."""
    layer = {key: value for key, value in (SOIL | (soil or {}) | {direction: curve}).items() if value is not None}
    model = model_of([layer])
    check_curves(model)
    return reaction(direction, contact_in(model, depths, **contact))


def along(spring, displacements):
    """A spring's reactions (places, displacements)."""
    return spring.backbone(np.tile(np.array(displacements, dtype=float), (len(spring.backbone), 1)))[0]
