"""Meshes in the formats that meshio reads."""

import io
import warnings
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np

from pilefx.continuum.soil.mesh_groups import FileMesh, Group, choose_tags, tagged_groups, wrong_cell
from pilefx.errors import InputError

_KINDS = {"tetra": "tetrahedron", "wedge": "prism"}


def read_meshio(path: Path) -> FileMesh:
    """Read a file's solid cells. meshio drops the file's numbers, so cells count from 1 in its order."""
    mesh = _read_quietly(path)
    starts = np.cumsum([1] + [len(block) for block in mesh.cells])
    solid = [place for place, block in enumerate(mesh.cells) if block.dim == 3 and len(block)]
    for place in solid:
        block = mesh.cells[place]
        if block.type != "hexahedron":
            kind = block.type.rstrip("0123456789")
            raise wrong_cell(starts[place], f"{_KINDS.get(kind, kind)} with {len(block.data[0])} nodes")
    if not solid:
        return FileMesh(np.empty((0, 3)), np.empty((0, 8), int), np.empty(0, int), [])
    cells = np.concatenate([mesh.cells[place].data for place in solid])
    if mesh.points.shape[1:] != (3,) or cells.shape[1:] != (8,):
        raise InputError("it is damaged: points need 3 coordinates, and hexahedra 8 nodes")
    cell_ids = np.concatenate([np.arange(starts[place], starts[place + 1]) for place in solid])
    return FileMesh(mesh.points, cells, cell_ids, _sets(mesh, solid) or _tags(mesh, solid))


def _read_quietly(path: Path) -> Any:
    import meshio

    printed = io.StringIO()
    try:
        with redirect_stdout(printed), redirect_stderr(io.StringIO()), warnings.catch_warnings(action="ignore"):
            return meshio.read(path)
    except (Exception, SystemExit) as error:  # its readers fail in every way, and then it may exit
        cause = " ".join((printed.getvalue() if isinstance(error, SystemExit) else str(error)).split())
        raise InputError(
            "it is damaged, or not in a mesh format that can be read" + (cause and f" ({cause[:200]})")
        ) from None


def _sets(mesh: Any, solid: list[int]) -> list[Group]:
    groups = []
    for name, blocks in mesh.cell_sets.items():
        if name.startswith("gmsh:"):
            continue
        members, start = [np.empty(0, np.int64)], 0
        for place in solid:
            count = len(mesh.cells[place])
            rows = blocks[place] if place < len(blocks) and blocks[place] is not None else ()
            # meshio nests or misplaces the rows of a set that is made of other sets, or given in pieces.
            if any(np.ndim(each) for each in rows[:1]) or np.max(rows, initial=0) >= count:
                raise InputError(f"the cell set '{name}' cannot be read; list its cells by number, in one place")
            members.append(start + np.asarray(rows, np.int64))
            start += count
        if len(rows := np.concatenate(members)):
            groups.append(Group(name, None, rows))
    return groups


def _tags(mesh: Any, solid: list[int]) -> list[Group]:
    arrays = {name: np.concatenate([blocks[place] for place in solid]) for name, blocks in mesh.cell_data.items()}
    chosen = choose_tags({name: each.dtype.kind in "iu" for name, each in arrays.items() if each.size == len(each)})
    if chosen is None:
        return []
    names = {int(each[0]): name for name, each in mesh.field_data.items() if np.shape(each) == (2,) and each[1] == 3}
    names |= {int(tag): each[0] for tag, each in getattr(mesh, "cell_tags", {}).items() if len(each) == 1}  # MED
    tags = arrays[chosen].ravel()
    return tagged_groups(tags, np.unique(tags).tolist(), names)
