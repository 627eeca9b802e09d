"""A user's mesh file, read into slices whose cells know their layers."""

from pathlib import Path

import numpy as np

from pilefx.continuum.soil.gmsh_files import is_gmsh_mesh, read_gmsh, refuse_resaved
from pilefx.continuum.soil.mesh_checks import checked
from pilefx.continuum.soil.mesh_groups import FileMesh, tagged_groups
from pilefx.continuum.soil.meshio_files import read_meshio
from pilefx.continuum.soil.part import MeshPart, scatter, slice_bounds
from pilefx.continuum.soil.xdmf_files import Layout, find_layout
from pilefx.errors import InputError
from pilefx.model import Model
from pilefx.parallel import Comm, on_root, together

_NO_CELLS = "it has no solid cells; mesh it in 3D, and in Gmsh put every volume in a physical group"


def read_mesh(comm: Comm, model: Model) -> MeshPart:
    """Return this rank's slice of `model.mesh.file`, without unused points. Collective, and so are its errors."""
    assert model.mesh is not None and model.mesh.file is not None
    path = model.mesh.file
    try:
        layout = on_root(comm, lambda: _survey(path))
        part = _read_in_slices(comm, layout, model) if layout else _read_on_root(comm, path, model)
        return checked(comm, part, model)
    except InputError as error:
        raise InputError(f"mesh file {path}: {error}") from None
    except OSError as error:
        raise InputError(f"mesh file {path}: it cannot be read ({error.strerror or error})") from None


def _survey(path: Path) -> Layout | None:
    if not path.is_file():
        raise InputError("there is no such file")
    if not path.stat().st_size:
        raise InputError("it is empty")
    if path.suffix.lower() in (".geo", ".msh"):
        refuse_resaved(path)
    return find_layout(path) if path.suffix.lower() in (".xdmf", ".xmf") else None


def _read_on_root(comm: Comm, path: Path, model: Model) -> MeshPart:
    whole = None
    with together(comm):
        if comm.rank == 0:
            suffix = path.suffix.lower()
            for_gmsh = suffix == ".geo" or (suffix == ".msh" and is_gmsh_mesh(path))
            mesh = read_gmsh(path) if for_gmsh else read_meshio(path)
            if not len(mesh.cells):
                raise InputError(_NO_CELLS)
            whole = mesh.with_layers(model)
    return scatter(comm, whole)


def _read_in_slices(comm: Comm, layout: Layout, model: Model) -> MeshPart:
    if not layout.cells.rows:
        raise InputError(_NO_CELLS)
    with together(comm):
        points, cells = (table.read(comm.rank, comm.size) for table in (layout.points, layout.cells))
        tags = layout.tags.read(comm.rank, comm.size).ravel() if layout.tags else np.zeros(len(cells), int)
    numbers = np.concatenate(comm.allgather(np.unique(tags))).tolist()
    cell_ids = slice_bounds(layout.cells.rows, comm.size)[comm.rank] + 1 + np.arange(len(cells))
    with together(comm):
        return FileMesh(points, cells, cell_ids, tagged_groups(tags, numbers, {})).with_layers(model)
