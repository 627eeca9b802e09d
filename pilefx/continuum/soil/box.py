"""Gmsh's hexahedral mesh of a grid."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from pilefx.continuum.soil.grid import Grid
from pilefx.continuum.soil.part import MeshPart
from pilefx.errors import InputError
from pilefx.model.discrete import VTK_ORDER

_HEXAHEDRON = 5


@contextmanager
def _gmsh_model() -> Iterator[Any]:
    """Yield Gmsh with a model of our own, and leave it as it was found."""
    try:
        import gmsh
    except (ImportError, OSError) as error:
        raise InputError(f"Gmsh cannot be loaded ({error}); the README lists the system libraries it needs") from None
    if not gmsh.isInitialized():
        gmsh.initialize(readConfigFiles=False, interruptible=False)
        try:
            gmsh.option.setNumber("General.Terminal", 0)
            yield gmsh
        finally:
            gmsh.finalize()
        return
    ours = {"General.Terminal": 0, "Mesh.ElementOrder": 1, "Mesh.SubdivisionAlgorithm": 0, "Mesh.MeshOnlyVisible": 0}
    current, theirs = gmsh.model.getCurrent(), {name: gmsh.option.getNumber(name) for name in ours}
    try:
        for name, value in ours.items():
            gmsh.option.setNumber(name, value)
        gmsh.model.add("pilefx")
        yield gmsh
    finally:
        gmsh.model.remove()
        gmsh.model.setCurrent(current)
        for name, value in theirs.items():
            gmsh.option.setNumber(name, value)


def mesh_box(grid: Grid) -> MeshPart:
    """Return the whole mesh, with every cell in the first layer."""
    planes = grid.x, grid.y, grid.z
    with _gmsh_model() as gmsh:
        # About a local origin, since sites come in map coordinates.
        shape = [(0, gmsh.model.geo.addPoint(0, 0, 0))]
        for axis, lines in enumerate(planes):
            length = lines[-1] - lines[0]
            heights = (lines[1:] - lines[0]) / length
            made = gmsh.model.geo.extrude(shape, *np.eye(3)[axis] * length, [1] * len(heights), heights, recombine=True)
            shape = [entity for entity in made if entity[0] == axis + 1]
        gmsh.model.geo.synchronize()
        gmsh.model.mesh.generate(3)
        tags, coordinates, _ = gmsh.model.mesh.getNodes(returnParametricCoord=False)
        vertices = gmsh.model.mesh.getElementsByType(_HEXAHEDRON)[1]
    place = np.zeros(int(tags.max()) + 1, dtype=np.int64)
    place[tags] = np.arange(len(tags))
    cells = np.ascontiguousarray(place[vertices.reshape(-1, 8)[:, VTK_ORDER]])
    points = coordinates.reshape(-1, 3) + np.array([lines[0] for lines in planes])
    return MeshPart(points, cells, np.zeros(len(cells), dtype=np.int32), np.arange(1, len(cells) + 1))
