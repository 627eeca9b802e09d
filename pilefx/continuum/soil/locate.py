"""Finding points in the mesh."""

from dataclasses import dataclass

import dolfinx
import numpy as np
from scipy import sparse

from pilefx.arrays import Bools, Floats, Ints, Sparse
from pilefx.continuum.soil import geometry
from pilefx.continuum.soil.domain import Domain
from pilefx.parallel import mpi

_NOWHERE = np.iinfo(np.int64).max


@dataclass(frozen=True, eq=False)
class Located:
    """Points that every rank knows. Each that was found is held by exactly one cell, the same on any ranks."""

    domain: Domain
    found: Bools  # (points,)
    held: Ints  # the points in this rank's cells
    cell: Ints  # (held,)
    reference: Floats  # (held, 3)

    def everywhere(self, values: Floats) -> Floats:
        """Give every rank the values (points, ...) that each has for the points it holds. Collective."""
        whole = np.zeros((len(self.found), *values.shape[1:]))
        whole[self.held] = values
        self.domain.comm.Allreduce(mpi().IN_PLACE, whole)
        return whole

    def weights(self) -> Sparse:
        """Return the interpolation (points, nodes) to the points that this rank holds."""
        entries = (
            geometry.shape_functions(self.reference).ravel(),
            (self.held.repeat(8), self.domain.cells[self.cell].ravel()),
        )
        weights = sparse.csr_array(entries, shape=(len(self.found), len(self.domain.points)))
        weights.eliminate_zeros()
        return weights

    def interpolation(self) -> Sparse:
        """Return this rank's part of the points' displacements (points * 3,) from its owned nodes'. Collective."""
        return self.domain.on_owned(sparse.kron(self.weights(), sparse.eye_array(3), format="coo"))

    def edges(self) -> Floats:
        """Return the mean edges (points, 3, 3) of each point's cell. Collective."""
        return self.everywhere(geometry.edges(self.domain.points[self.domain.cells[self.cell]]))


def locate(domain: Domain, points: Floats, slack: float) -> Located:
    """Find points (n, 3) in the user's coordinates. One that is outside by under `slack` moves in. Collective."""
    points = np.ascontiguousarray(points - domain.origin)
    point, cell = _candidates(domain, points, slack)
    reference, distance = _invert(domain.points[domain.cells[cell]], points[point])
    # The nearest cell wins, and of equals the first in the mesh as it was given.
    rank = np.where(distance <= slack, np.floor(1000 * distance / slack + 0.3).astype(np.int64) << 44, _NOWHERE)
    rank |= domain.cell_keys[cell]
    best = np.full(len(points), _NOWHERE)
    np.minimum.at(best, point, rank)
    domain.comm.Allreduce(mpi().IN_PLACE, best, mpi().MIN)
    mine = (rank == best[point]) & (rank < _NOWHERE)
    return Located(domain, best < _NOWHERE, point[mine], cell[mine], reference[mine])


def _candidates(domain: Domain, points: Floats, slack: float) -> tuple[Ints, Ints]:
    """Return pairs of a point and a cell whose bounding box holds it."""
    near = np.ones(len(domain.cells), dtype=bool)
    for axis in range(3):
        # Sorting the points along each axis rules out most of a large mesh before any tree is built.
        rising = np.sort(points[:, axis])
        below, up_to = (
            np.searchsorted(rising, domain.points[:, axis] + shift).astype(np.int32) for shift in (-slack, slack)
        )
        corners = domain.cells[near]
        near[near] = up_to[corners].max(axis=1, initial=0) > below[corners].min(axis=1, initial=len(points))
    if not near.any():
        return np.empty(0, dtype=int), np.empty(0, dtype=int)
    tree = dolfinx.geometry.bb_tree(domain.space.mesh, 3, padding=slack, entities=np.flatnonzero(near).astype(np.int32))
    pairs = dolfinx.geometry.compute_collisions_points(tree, points)
    return np.repeat(np.arange(len(points)), np.diff(pairs.offsets)), np.array(pairs.array)


def _invert(corners: Floats, points: Floats) -> tuple[Floats, Floats]:
    """Return the reference coordinates of the nearest place in each cell, and the distance to it."""
    reference = np.full(points.shape, 0.5)
    active = np.arange(len(points))
    for _ in range(30):
        own, at = corners[active], reference[active]
        miss = points[active] - (geometry.shape_functions(at)[:, None] @ own)[:, 0]
        along = geometry.shape_gradients(at) @ own
        normal = along @ along.transpose(0, 2, 1)
        # A collapsed edge leaves the Jacobian singular.
        normal += 1e-14 * np.trace(normal, axis1=1, axis2=2)[:, None, None] * np.eye(3)
        reference[active] = np.clip(at + np.linalg.solve(normal, along @ miss[..., None])[..., 0], 0.0, 1.0)
        active = active[np.abs(reference[active] - at).max(axis=1, initial=0.0) > 1e-11]
        if not len(active):
            break
    reference = np.where(np.abs(reference - np.rint(reference)) < 1e-11, np.rint(reference), reference)
    return reference, np.linalg.norm(points - (geometry.shape_functions(reference)[:, None] @ corners)[:, 0], axis=1)
