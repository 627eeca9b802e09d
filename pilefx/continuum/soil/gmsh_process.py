"""A script, `gmsh_process.py SOURCE ARCHIVE`, that has Gmsh read or mesh a file and saves its solid cells.

It has a process of its own because a damaged file can crash Gmsh, a .geo file can exit or set any option, and the
caller may be using Gmsh, whose state is global. It imports nothing from pilefx, so that it starts quickly.
"""

import sys
from typing import Any

import gmsh
import numpy as np

_HEXAHEDRON = 5


def solid_cells(source: str) -> dict[str, Any]:
    """Return the nodes, the hexahedra volume by volume, and each group's volumes; or the first unfit cell."""
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.merge(source)
    model, mesh = gmsh.model, gmsh.model.mesh
    meshing = source.lower().endswith(".geo")
    if meshing and not len(mesh.getElementTypes(3)):
        mesh.generate(3)
    for kind in mesh.getElementTypes(3):
        if kind != _HEXAHEDRON:
            name, _, _, nodes, *_ = mesh.getElementProperties(kind)
            return {
                "unfit_id": mesh.getElementsByType(kind)[0][0],
                "unfit_kind": f"{name.split()[0].lower()} with {nodes} nodes",
            }
    volumes = [tag for _, tag in model.getEntities(3)]
    blocks = [mesh.getElementsByType(_HEXAHEDRON, volume) for volume in volumes]
    for volume, (ids, _) in zip(volumes, blocks, strict=True):
        if meshing and not len(ids):
            raise ValueError(f"volume {volume} was left without cells")
    groups = [tag for _, tag in model.getPhysicalGroups(3)]
    node_ids, coordinates, _ = mesh.getNodes(returnParametricCoord=False)
    none = np.empty(0, np.uint64)
    return {
        "node_ids": node_ids,
        "points": coordinates.reshape(-1, 3),
        "cell_ids": np.concatenate([none, *(ids for ids, _ in blocks)]),
        "cells": np.concatenate([none, *(nodes for _, nodes in blocks)]).reshape(-1, 8),
        "volumes": np.repeat(volumes, [len(ids) for ids, _ in blocks]) if volumes else none,
        "group_numbers": groups,
        "group_names": [model.getPhysicalName(3, tag) for tag in groups],
        **{f"group_{tag}": model.getEntitiesForPhysicalGroup(3, tag) for tag in groups},
    }


if __name__ == "__main__":
    try:
        arrays = solid_cells(sys.argv[1])
    except Exception as error:  # Gmsh raises nothing narrower
        arrays = {"error": str(error)}
    np.savez(sys.argv[2], **arrays)
