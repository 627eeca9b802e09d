"""Solving piles in a mesh without writing files, and the solid piles that they are judged against."""

import json
from pathlib import Path

import numpy as np

from pilefx.continuum.coupling.basis import SoilBasis
from pilefx.continuum.coupling.embedding import embed
from pilefx.continuum.soil.body import Body
from pilefx.continuum.soil.sizing import Sizing
from pilefx.model import Model
from pilefx.model.discrete import CellMesh
from pilefx.parallel import mpi
from pilefx.piles.loading import pushing
from pilefx.site import LevelSite
from pilefx.winkler.equilibrium import Equilibrium, load_factor
from tests.continuum.soil.user_meshes import lattice
from tests.reference import axisymmetric

SOLID = json.loads(Path(axisymmetric.__file__).with_name("solid_piles.json").read_text())["cases"]
# Lateral, cross, rocking, axial and torsion, as in `axisymmetric.HeadFlexibility`.
TERMS = ([0, 4, 4, 2, 5], [0, 0, 4, 2, 5])


def upright(strata, length, young_modulus, width=None):
    """Return the tables of a pile 1 m across in a fixed box, and its solid flexibility (6, 6)."""
    width = width or 1.854 * strata[-1][0]
    material = {"young_modulus": young_modulus, "poisson": 0.2}
    pile = {"name": "P1", "head": [0, 0, 0], "toe": [0, 0, -length], "section": {"shape": "circle", "diameter": 1}}
    tables = {
        "layers": [
            {"bottom": bottom, "density": 1.8, "young_modulus": young, "poisson": poisson}
            for bottom, young, poisson in strata
        ],
        "piles": [pile | material | {"density": 2.5}],
        "mesh": {"extent": [width, width], "sides": "fixed", "base": "fixed"},
    }
    radius = axisymmetric.RADIUS_PER_WIDTH * width
    return tables, axisymmetric.head_flexibility(strata, diameter=1, length=length, radius=radius, **material).matrix()


def solid(name):
    """Return the tables and the flexibility of a case that was meshed as solids."""
    return SOLID[name]["model"], np.array(SOLID[name]["flexibility"])


def with_cells(tables, cell_size, offset=(0.0, 0.0), **changes):
    """Return a model whose grid is moved by `offset` cells."""
    mesh = tables["mesh"] | {"cell_size": cell_size, "centre": [cell_size * each for each in offset]}
    return Model(**tables | {"mesh": mesh, "analysis": {"kind": "stiffness"}} | changes)


def body_of(model):
    site, comm = LevelSite(model), mpi().COMM_WORLD
    if not model.mesh.generated:
        return Body.given(comm, model)
    return Body.generated(comm, Sizing(site, model.ground.level, site.bottoms))


def flexibilities(body, *changes):
    """Return the flexibility at the caps, or else at the heads, and again after each change to the springs."""
    embedding, solver = embed(body), body.solver()
    structure, ground = embedding.structure, SoilBasis(body.domain.comm, solver, embedding.rings.operator)
    own = np.concatenate([structure.unknowns_of(each.name) for each in body.model.caps or body.model.piles])
    found = np.empty((1 + len(changes), len(own), len(own)))
    for matrix, springs in zip(found, [embedding.springs, *(each(embedding.springs) for each in changes)], strict=True):
        system = Equilibrium(structure, springs, own[:0], ground=ground)
        for row, unknown in zip(matrix, own, strict=True):
            system.scaled = pushing(structure, 1.0 * (np.arange(structure.size) == unknown))
            row[:] = system.solve(system.at_rest(), load_factor, 1.0, 3e-3).unknowns[own]
    solver.close()
    return found


def distorted(tables, cell_size, origin=(0.0, 0.0, 0.0), **changes):
    """Return a model in its own cells: the generated ones, leant over and shaken, and moved to an origin."""
    generated = with_cells(tables, cell_size)
    site = LevelSite(generated)
    grid = Sizing(site, 0.0, site.bottoms).grid
    points, cells = lattice(grid.x, grid.y, grid.z)
    low, high = points.min(axis=0), points.max(axis=0)
    inside = np.minimum(np.minimum(points - low, high - points) / (2 * cell_size), 1.0)
    shaken = np.random.default_rng(1).uniform(-0.15, 0.15, points.shape)
    leant = np.sin(points[:, [2, 2, 0]] / cell_size * [0.5, 0.3, 0.5]) * [0.5, 0.5, 0.25]
    points = points + cell_size * inside * (shaken + leant) + origin
    numbers = (np.arange(1, len(each) + 1) for each in (points, cells))
    mesh = {"cells": CellMesh(points, cells, np.zeros(len(cells), dtype=np.int32), *numbers)}
    piles = [pile | {end: np.add(pile[end], origin).tolist() for end in ("head", "toe")} for pile in tables["piles"]]
    moved = {"mesh": mesh, "piles": piles, "ground": {"level": origin[2]}, "analysis": {"kind": "stiffness"}}
    return Model(**tables | moved | changes)


def errors(found, wanted):
    """Return the relative errors of a flexibility's diagonal, and of its large terms off it, such as sway with tilt."""
    kept = np.abs(wanted) > 0.4 * np.sqrt(np.outer(np.diag(wanted), np.diag(wanted)))
    return found[kept] / wanted[kept] - 1


# Layers as (bottom, Young's modulus, Poisson's ratio), then the pile's length and modulus.
UPRIGHT = {
    "short, L/D 4": ([(12, 30e3, 0.3)], 4, 30e6),
    "soft pile, Ep/Es 100": ([(10, 30e3, 0.45)], 5, 3e6),
    "undrained, ν 0.499": ([(16, 30e3, 0.499)], 8, 30e6),
    "Gibson soil": ([(16, (100.0, 32e3), 0.4)], 8, 30e6),
    "stiff crust": ([(1.5, 100e3, 0.3), (6, 10e3, 0.45), (16, 60e3, 0.3)], 8, 30e6),
    "end-bearing, 100 to 1": ([(8, 10e3, 0.4), (16, 1e6, 0.3)], 8, 30e6),
    "socketed 1.5 D": ([(6, 10e3, 0.4), (16, 5e5, 0.25)], 7.5, 30e6),
}
