"""The distributed mesh: DOLFINx's partition, dofmap and ghosts, as plain arrays."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import basix.ufl
import dolfinx
import numpy as np
import ufl
from petsc4py import PETSc
from scipy import sparse

from pilefx.arrays import Bools, Floats, Ints, Sparse
from pilefx.continuum.soil import geometry
from pilefx.continuum.soil.part import MeshPart
from pilefx.errors import InputError
from pilefx.parallel import Comm, mpi, together


@dataclass(frozen=True, eq=False)
class Domain:
    """This rank's cells, and their nodes: first those it owns, then ghosts. A vector has three numbers a node."""

    space: Any  # DOLFINx's function space of displacements
    origin: Floats  # (3,), of the mesh's coordinates in the user's, which may be a map's
    points: Floats  # (nodes, 3), from the origin
    cells: Ints  # (cells, 8); a wedge or tetrahedron repeats nodes
    layer: Ints  # (cells,)
    cell_ids: Ints  # (cells,), the user's numbers
    # The same on any number of ranks: places in the mesh as it was given.
    cell_keys: Ints  # (cells,)
    node_keys: Ints  # (nodes,)

    @classmethod
    def on(cls, space: Any, origin: Floats | None = None) -> "Domain":
        """Wrap a vector Q1 space, leaving out any ghost cells. All cells are in the first layer."""
        mesh = space.mesh
        count = mesh.topology.index_map(3).size_local
        nodes = space.dofmap.index_map
        points, keys = (
            np.zeros((nodes.size_local + nodes.num_ghosts, 3)),
            np.zeros(nodes.size_local + nodes.num_ghosts, int),
        )
        vertices = mesh.geometry.dofmaps[0]
        points[space.dofmap.list] = mesh.geometry.x[vertices]
        keys[space.dofmap.list] = np.asarray(mesh.geometry.input_global_indices)[vertices]
        cell_keys = np.asarray(mesh.topology.original_cell_index)[:count]
        origin = np.zeros(3) if origin is None else origin
        return cls(space, origin, points, space.dofmap.list[:count], np.zeros(count, int), cell_keys, cell_keys, keys)

    @property
    def comm(self) -> Comm:
        return self.space.mesh.comm

    @property
    def owned(self) -> int:
        """The number of nodes that this rank owns."""
        return int(self.space.dofmap.index_map.size_local)

    @property
    def total_cells(self) -> int:
        return int(self.space.mesh.topology.index_map(3).size_global)

    @cached_property
    def centres(self) -> Floats:
        """(cells, 3), in the user's coordinates."""
        return np.asarray(sum(self.points[vertex] for vertex in self.cells.T) / 8 + self.origin)

    @cached_property
    def bounds(self) -> Floats:
        """The lowest and highest corner (2, 3) of the whole mesh, in the user's coordinates. Collective."""
        own = np.array([self.points.min(axis=0, initial=np.inf), -self.points.max(axis=0, initial=-np.inf)])
        self.comm.Allreduce(mpi().IN_PLACE, own, mpi().MIN)
        return np.asarray(own * [[1], [-1]] + self.origin)

    @property
    def shared_cells(self) -> Bools:
        """The cells that touch a ghost."""
        return np.asarray(self.cells.max(axis=1, initial=-1) >= self.owned)

    def vector(self) -> "Vector":
        return Vector(self)

    def summed(self, values: Floats) -> Floats:
        """Return a vector with the other ranks' parts added in, at owners and ghosts alike. Collective."""
        vector = self.vector()
        vector.array[:] = values
        vector.finish(vector.start(add_ghosts=True))
        vector.finish(vector.start(add_ghosts=False))
        return vector.array.copy()

    def with_ghosts(self, owned: Floats) -> Floats:
        """Return a vector from its owned part. Collective."""
        return self.summed(np.append(owned, np.zeros(3 * len(self.points) - len(owned))))

    def on_owned(self, operator: Sparse) -> Sparse:
        """Hand the columns of ghosts in an operator (any rows, nodes * 3) to the ranks that own them. Collective."""
        nodes, entries = self.space.dofmap.index_map, operator.tocoo()
        node, axis = np.divmod(entries.col, 3)
        owner = np.append(np.full(self.owned, self.comm.rank), nodes.owners)[node]
        column = 3 * np.append(np.arange(*nodes.local_range), nodes.ghosts)[node] + axis
        order = np.argsort(owner, kind="stable")
        cuts = np.searchsorted(owner[order], np.arange(1, self.comm.size))
        rows, columns, values = (
            np.concatenate(self.comm.alltoall(np.split(each[order], cuts)))
            for each in (entries.row, column, entries.data)
        )
        return sparse.csr_array(
            (values, (rows, columns - 3 * nodes.local_range[0])), (operator.shape[0], 3 * self.owned)
        )


class Vector:
    """A nodal vector whose exchange of ghosts can overlap with other work."""

    def __init__(self, domain: Domain) -> None:
        nodes = domain.space.dofmap.index_map
        self.array: Floats = np.zeros(3 * len(domain.points))
        self.owned: Floats = self.array[: 3 * domain.owned]
        self._ghosted = None
        if domain.comm.size > 1:
            ghosts, sizes = nodes.ghosts.astype(PETSc.IntType), (3 * nodes.size_local, 3 * nodes.size_global)
            self._ghosted = PETSc.Vec().createGhostWithArray(ghosts, self.array, sizes, 3, domain.comm)

    def start(self, add_ghosts: bool) -> tuple[Any, Any]:
        """Begin adding ghosts to their owners, or else copying owners to their ghosts. Collective."""
        insert, scatter = PETSc.InsertMode, PETSc.ScatterMode
        modes = (insert.ADD_VALUES, scatter.REVERSE) if add_ghosts else (insert.INSERT_VALUES, scatter.FORWARD)
        if self._ghosted is not None:
            self._ghosted.ghostUpdateBegin(*modes)
        return modes

    def finish(self, started: tuple[Any, Any]) -> None:
        if self._ghosted is not None:
            self._ghosted.ghostUpdateEnd(*started)


def fetch(comm: Comm, rows: Any, wanted: Ints) -> Any:
    """Return some rows of an array that the ranks hold in consecutive slices. Collective."""
    starts = np.cumsum([0, *comm.allgather(len(rows))])
    order = np.argsort(wanted, kind="stable")
    asked = comm.alltoall(np.split(wanted[order], np.searchsorted(wanted[order], starts[1:-1])))
    found = np.empty((len(wanted), *rows.shape[1:]), rows.dtype)
    found[order] = np.concatenate(comm.alltoall([rows[each - starts[comm.rank]] for each in asked]))
    return found


def distribute(comm: Comm, part: MeshPart) -> Domain:
    """Partition a mesh and number its nodes. Collective."""
    lowest = np.min(comm.allgather(part.points.min(axis=0, initial=np.inf)), axis=0)
    # DOLFINx cannot take a repeated vertex, so each repeat gets a twin that no force ever reaches.
    first = np.tile(np.arange(8, dtype=np.int8), (len(part.cells), 1))
    for vertex in range(1, 8):
        for earlier in range(vertex - 1, -1, -1):
            first[part.cells[:, vertex] == part.cells[:, earlier], vertex] = earlier
    repeats = first != np.arange(8)
    twins = comm.allgather(int(repeats.sum()))
    cells, points = part.cells.copy(), part.points - lowest
    cells[repeats] = comm.allreduce(len(points)) + sum(twins[: comm.rank]) + np.arange(twins[comm.rank])
    if comm.rank == comm.size - 1:
        points = np.concatenate([points, np.zeros((sum(twins), 3))])

    element = basix.ufl.element("Lagrange", "hexahedron", 1, shape=(3,))
    partitioner = dolfinx.mesh.create_cell_partitioner(dolfinx.mesh.GhostMode.none, 2) if comm.size > 1 else None
    mesh = dolfinx.mesh.create_mesh(comm, cells, ufl.Mesh(element), points, partitioner)
    keys = np.asarray(mesh.topology.original_cell_index)
    first = fetch(comm, first, keys)
    if any(twins):
        vertices = mesh.geometry.dofmaps[0]
        mesh.geometry.x[vertices] = mesh.geometry.x[np.take_along_axis(vertices, first, axis=1)]
    domain = Domain.on(dolfinx.fem.functionspace(mesh, element), lowest)
    return replace(
        domain,
        cells=np.take_along_axis(domain.cells, first, axis=1),
        layer=fetch(comm, part.layer, keys),
        cell_ids=fetch(comm, part.cell_ids, keys),
    )


def check_cells(domain: Domain, source: str) -> None:
    """Refuse a mesh with an inverted cell, naming the first. Collective."""
    bad = np.concatenate(
        [
            np.empty(0, bool),
            *(geometry.folded(domain.points[domain.cells[part]]) for part in geometry.chunks(len(domain.cells))),
        ]
    )
    first = min(domain.comm.allgather(int(domain.cell_keys[bad].min(initial=domain.total_cells))))
    with together(domain.comm):
        for cell in np.flatnonzero(domain.cell_keys == first):
            place = ", ".join(f"{coordinate:.6g}" for coordinate in domain.centres[cell])
            raise InputError(f"{source}: cell {domain.cell_ids[cell]}, at ({place}), is inverted or has no volume")
