"""Small models for the tests of 1D statics, and random ones of a realistic kind."""

import math
import warnings

import numpy as np

import pilefx

MODULUS = 2.1e7
AREA, INERTIA = math.pi / 4, math.pi / 64  # of the default pile, a circle of 1 m
LATERAL_CURVES = [
    "api-sand",
    {"curve": "api-sand", "loading": "cyclic"},
    "api-clay",
    {"curve": "api-clay", "loading": "cyclic"},
    "matlock",
    {"curve": "matlock", "loading": "cyclic"},
    "welch-reese",
    "reese-stiff-clay",
    {"curve": "reese-stiff-clay", "loading": "cyclic"},
    "jeanjean",
    {"curve": "jeanjean", "variant": "2009"},
    {"curve": "weak-rock", "compressive_strength": 2000, "rqd": 0.5},
    "pisa-cowden",
    "pisa-bothkennar",
    "pisa-dunkirk",
    {"curve": "elastic-plastic", "stiffness": 2e4, "yield_displacement": 0.01},
    {"curve": "table", "points": [[0.002, 100], [0.01, 300], [0.03, 200]]},
]
AXIAL_CURVES = [
    "api-clay",
    {"curve": "api-clay", "residual": 0.7},
    "api-sand",
    {"curve": "api-sand", "edition": "rp2geo"},
    {"curve": "elastic-plastic", "stiffness": 2e4, "yield_displacement": 0.003},
    {"curve": "elastic-plastic", "stiffness": 5e4, "yield_displacement": 0.002, "toe_stiffness": 1e5},
]
# Enough for every curve.
SOIL = {
    "unit_weight": 19,
    "shear_modulus": 6e4,
    "poisson": 0.3,
    "undrained_strength": 80,
    "friction_angle": 35,
    "relative_density": 0.7,
}


def pile(length=20.0, stick_up=0.0, **keys):
    section = {"shape": "circle", "diameter": 1.0}
    plain = {"name": "P", "head": [0, 0, stick_up], "toe": [0, 0, -length], "section": section}
    return plain | {"young_modulus": MODULUS} | keys


def layer(bottom=200.0, **keys):
    return {"bottom": bottom} | keys


def linear(stiffness, **keys):
    return {"curve": "linear", "stiffness": stiffness} | keys


def plastic(stiffness, yield_displacement, **keys):
    return {"curve": "elastic-plastic", "stiffness": stiffness, "yield_displacement": yield_displacement} | keys


def load(force=(0, 0, 0), on="P", **keys):
    return {"on": on, "force": [float(each) for each in force]} | keys


def model(layers, piles, loads=(), **keys):
    """Build a model. One layer, pile or load needs no list."""
    tables = {"layers": layers, "piles": piles, "loads": loads}
    return pilefx.Model(**{key: [each] if isinstance(each, dict) else each for key, each in tables.items()}, **keys)


def run(layers, piles, loads=(), **keys):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pilefx.PilefxWarning)
        return pilefx.run(model(layers, piles, loads, **keys))


# A toe that neither moves nor turns, under a shaft that touches nothing.
CLAMP = layer(
    lateral=linear(0, toe_stiffness=1e16, toe_rocking_stiffness=1e16),
    axial=linear(0, toe_stiffness=1e16),
    torsion=linear(0, toe_stiffness=1e16),
)
# A long pile on linear springs: its decay rate and axial stiffness, and the buckling load of a 20 m cantilever.
BENDING = MODULUS * INERTIA
ELASTIC = layer(lateral=linear(2e4), axial=linear(1e4), torsion=linear(5e3))
BETA = (2e4 / (4 * BENDING)) ** 0.25
LONG = pile(60.0, beam="euler")
AXIAL = math.sqrt(1e4 * MODULUS * AREA) * math.tanh(60 * math.sqrt(1e4 / (MODULUS * AREA)))
EULER_LOAD = math.pi**2 * BENDING / (4 * 20**2)


def random_site(seed):
    """Return layers, a pile, and a load that is a small part of its capacity."""
    random = np.random.default_rng(seed)
    diameter = float(random.choice([0.3, 0.6, 1.2, 2.5, 8.0]))
    length = diameter * random.uniform(3, 6 if diameter > 3 else 60)
    layers = [
        layer(bottom, **SOIL)
        | {
            "undrained_strength": sorted(random.uniform(10, 200, 2)),
            "shear_modulus": sorted(random.uniform(1e4, 3e5, 2)),
            "lateral": LATERAL_CURVES[random.integers(len(LATERAL_CURVES))],
            "axial": AXIAL_CURVES[random.integers(len(AXIAL_CURVES))],
        }
        for bottom in [*np.sort(random.uniform(0.05, 1, random.integers(3))) * length, 1.5 * length]
    ]
    own = pile(length, diameter * random.choice([0, 0, 1, 8]), beam=str(random.choice(["euler", "timoshenko"])))
    own["section"] = {"shape": "circle", "diameter": diameter}
    if diameter > 2 or random.random() < 0.5:
        own |= {"section": {"shape": "tube", "diameter": diameter, "thickness": diameter / 60}, "young_modulus": 2.1e8}
    if random.random() < 0.2:
        own["toe"][0] = length / 5
    if random.random() < 0.2:
        own["head_fixity"] = "fixed"
    across, along = 10 * diameter**2, 10 * diameter * length
    forces = [(across, 0, 0), (0, 0, -along), (0, 0, along), (across, across / 2, -along)]
    return layers, own, np.array(forces[random.integers(4)])
