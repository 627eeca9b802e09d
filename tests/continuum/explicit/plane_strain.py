"""Soil alone, one cell thick, for the collapse loads that are known in plane strain."""

import meshio
import numpy as np

from pilefx.continuum.explicit.soil_motion import SoilMotion
from pilefx.continuum.explicit.system import System
from pilefx.continuum.soil.body import Body
from pilefx.continuum.soil.gravity import initial_stress
from pilefx.model import Model
from pilefx.model.discrete import CellMesh
from pilefx.parallel import mpi
from tests.continuum.soil.user_meshes import VTK_ORDER, lattice


def cell_mesh(points, cells, layer=None):
    layer = np.zeros(len(cells), dtype=np.int64) if layer is None else layer
    return CellMesh(points, cells, layer, np.arange(1, len(points) + 1), np.arange(1, len(cells) + 1))


def slope(height, run, under, size=0.5, margin=10.0, ys=(0.0, 1.0), boundary=None):
    """Return a slope that falls along x from its crest at the origin, with `under` metres of soil below its toe.

    With `boundary`, the cells whose centres are below that z are in a second layer.
    """
    spread = margin * np.linspace(0, 1, round(margin / size / 1.5) + 1)[1:] ** 1.3
    xs = np.concatenate([-spread[::-1], np.linspace(0, run, round(run / size) + 1), run + spread])
    points, cells = lattice(xs, ys, np.linspace(0, 1, round((height + under) / size) + 1))
    base = -height - under
    points[:, 2] = base + points[:, 2] * (np.interp(points[:, 0], [0, run], [0, -height]) - base)
    return cell_mesh(points, cells, None if boundary is None else 1 * (points[cells, 2].mean(axis=1) < boundary))


def written(mesh, folder, names):
    """Return the `[mesh]` keys of the same cells in a file, where depths follow the ground."""
    tags = {"gmsh:physical": [mesh.layer + 1], "gmsh:geometrical": [mesh.layer + 1]}
    groups = {name: np.array([number, 3]) for number, name in enumerate(names, start=1)}
    whole = meshio.Mesh(mesh.points, [("hexahedron", mesh.cells[:, VTK_ORDER])], cell_data=tags, field_data=groups)
    whole.write(folder / "slope.msh", "gmsh22")
    return {"file": folder / "slope.msh"}


def soil_model(mesh, layers, **tables):
    probes = [{"name": "crest", "at": [0.0, 0.5, 0.0]}]
    source = {"cells": mesh} if isinstance(mesh, CellMesh) else mesh
    return Model(**{"layers": layers, "mesh": {**source, "sides": "rollers"}, "probes": probes, **tables})


def system_of(model):
    body = Body.given(mpi().COMM_WORLD, model)
    return System(SoilMotion(body, initial_stress(body)), None)
