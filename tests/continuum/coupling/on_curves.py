"""Lone piles on curves, in a mesh and in 1D."""

import numpy as np

from pilefx.continuum.coupling.basis import SoilBasis
from pilefx.continuum.coupling.embedding import embed
from pilefx.job import Job
from pilefx.model import Model
from pilefx.piles.loading import action_of
from pilefx.piles.placement import place_springs
from pilefx.winkler.analysis import analyse, build
from pilefx.winkler.equilibrium import load_factor
from pilefx.winkler.pushover import Pushover
from pilefx.winkler.statics import Statics
from tests.continuum.coupling.meshed import body_of

FRACTIONS = (0.01, 0.1, 0.3, 0.6, 0.9)  # of the 1D capacity
CLAY = {"unit_weight": 18, "undrained_strength": [30, 120], "shear_modulus": [30e3, 120e3], "poisson": 0.48}
SAND = {"unit_weight": 20, "friction_angle": 35, "shear_modulus": [20e3, 160e3], "poisson": 0.3}
PUSH, PRESS, TWIST = {"force": [100, 0, 0], "moment": [0, 300, 0]}, {"force": [0, 0, -100]}, {"moment": [0, 0, 100]}
CURVES = {
    "pisa-cowden": (CLAY | {"lateral": "pisa-cowden"}, 8, PUSH),
    "pisa-dunkirk": (SAND | {"relative_density": 0.75, "lateral": "pisa-dunkirk"}, 8, PUSH),
    "api-sand": (SAND | {"lateral": {"curve": "api-sand", "subgrade_modulus": 22e3}}, 16, PUSH),
    "api-clay": (CLAY | {"lateral": {"curve": "api-clay", "strain_50": 0.01}}, 16, PUSH),
    "matlock": (CLAY | {"lateral": {"curve": "matlock", "strain_50": 0.01}}, 16, PUSH),
    "api-clay, axial": (CLAY | {"axial": "api-clay"}, 16, PRESS),
    "api-sand, axial": (
        SAND | {"axial": {"curve": "api-sand", "beta": 0.46, "friction_limit": 96, "nq": 40, "bearing_limit": 10e3}},
        16,
        PRESS,
    ),
    "elastic-plastic, axial": (
        CLAY
        | {"axial": {"curve": "elastic-plastic", "stiffness": 8e3, "yield_displacement": 0.005, "toe_stiffness": 3e4}},
        16,
        PRESS,
    ),
    "elastic-plastic, torsion": (
        CLAY | {"torsion": {"curve": "elastic-plastic", "stiffness": 3e4, "yield_displacement": 0.002}},
        16,
        TWIST,
    ),
}


def lone_pile(layer, length, load, cell_size=None, **changes):
    """Return a model of a steel tube 2 m across, with a mesh if its cells have a size."""
    pile = {"name": "P1", "head": [0, 0, 0], "toe": [0, 0, -length], "young_modulus": 210e6, "density": 7.85}
    tables = {
        "layers": [layer | {"bottom": 30}],
        "piles": [pile | {"section": {"shape": "tube", "diameter": 2, "thickness": 0.04}}],
        "loads": [load | {"on": "P1"}],
    }
    if cell_size:
        tables["mesh"] = {"cell_size": cell_size, "extent": [50, 50], "centre": [0.3 * cell_size, 0.18 * cell_size]}
    return Model(**tables | changes)


def errors_against_1d(layer, length, load, cell_size):
    """Return the errors (fractions of the capacity, quantities) of displacement, and laterally rotation and moment."""
    model = lone_pile(layer, length, load)
    capacity = analyse(model, Job()).capacity
    factors = np.multiply(FRACTIONS, capacity.load_factor if capacity else 1.0)
    structure = build(model)
    wanted = _responses(Statics(structure, place_springs(structure)), factors)
    body = body_of(lone_pile(layer, length, load, cell_size))
    embedding, solver = embed(body), body.solver()
    ground = SoilBasis(body.domain.comm, solver, embedding.rings.operator)
    found = _responses(Statics(embedding.structure, embedding.placement, ground), factors)
    solver.close()
    kept = [0, 4, 6] if load is PUSH else [2] if load is PRESS else [5]
    return found[:, kept] / wanted[:, kept] - 1


def _responses(statics, factors):
    system, rows = statics.system, []
    system.scaled = action_of(statics.structure, statics.model.loads)
    for factor in factors:
        walker = Pushover(
            system, statics.origin, (load_factor, factor), statics.origin.unknowns, statics.placement.springs
        )
        pile = statics.result(walker.walk(to_capacity=False), 0.0).piles["P1"]
        rows.append([*pile.ground.displacement, *pile.ground.rotation, pile.max_moment])
    return np.array(rows)
