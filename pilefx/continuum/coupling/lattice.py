"""A small patch of identical cells, with the displacement given on its outside."""

from itertools import product

import numpy as np
from scipy.linalg import cho_solve_banded, cholesky_banded

from pilefx.arrays import Floats, Ints
from pilefx.continuum.soil.cells import cell_matrices
from pilefx.continuum.soil.geometry import VERTICES, shape_functions
from pilefx.continuum.soil.properties import bulk_modulus


class Lattice:
    """Parallelepipeds of unit shear modulus round the one whose reference coordinates run from 0 to 1."""

    def __init__(self, edges: Floats, poisson: float, reach: Ints) -> None:
        """Take the edges (3, 3) as rows, and the cells (3,) to each side. Along a reach of 0 nothing varies."""
        self.edges, self._reach, self._endless = edges, reach, reach == 0
        self._shape = np.where(self._endless, 1, 2 * reach + 2)
        index = np.indices(tuple(self._shape)).reshape(3, -1).T
        self.nodes = index - reach  # (nodes, 3), reference coordinates
        self.outside = ((index == 0) | (index == self._shape - 1))[:, ~self._endless].any(axis=1)
        cell = cell_matrices((VERTICES @ edges)[None], np.ones(1), bulk_modulus(np.ones(1), np.array([poisson])))[0]
        stencil: dict[tuple[int, ...], Floats] = {}
        for first, second in product(range(8), repeat=2):
            offset = tuple((VERTICES[second] - VERTICES[first]) * ~self._endless)
            stencil[offset] = stencil.get(offset, 0.0) + cell[3 * first :][:3, 3 * second :][:, :3]
        inner = index[~self.outside]
        self._blocks = np.array(list(stencil.values()))
        self._neighbours = np.array(
            [np.ravel_multi_index((inner + offset).T, tuple(self._shape)) for offset in stencil]
        )
        self._factor = cholesky_banded(self._band(), lower=True, overwrite_ab=True, check_finite=False)

    def _band(self) -> Floats:
        number = np.where(self.outside, -1, np.cumsum(~self.outside) - 1)
        steps = number[self._neighbours] - np.arange(self._neighbours.shape[1])
        band = np.zeros((3 * steps.max() + 3, 3 * steps.shape[1]), order="F")
        for block, step in zip(self._blocks, steps, strict=True):
            node = np.flatnonzero(step >= 0)
            for own, other in product(range(3), repeat=2):
                if len(node) and (below := 3 * step[node[0]] + other - own) >= 0:
                    band[below, 3 * node + own] = block[own, other]
        return band

    def weights(self, reference: Floats) -> tuple[Ints, Floats]:
        """Return the nodes (n, 8) round points (n, 3), and their weights, which are zero beyond the patch."""
        cell = np.floor(reference).astype(int)
        index = (cell[:, None] + VERTICES + self._reach) * ~self._endless
        inside = ((index >= 0) & (index < self._shape)).all(axis=(1, 2))
        nodes = np.ravel_multi_index(index.transpose(2, 0, 1), tuple(self._shape), mode="clip")
        return nodes, shape_functions(reference - cell) * inside[:, None]

    def solve(self, forces: Floats, outside: Floats) -> Floats:
        """Return displacements (nodes, 3, cases) under nodal forces, with the outside nodes' given."""
        moved = np.zeros(forces.shape)
        moved[self.outside] = outside
        load = forces[~self.outside] - np.tensordot(self._blocks, moved[self._neighbours], ((0, 2), (0, 2))).swapaxes(
            0, 1
        )
        found = cho_solve_banded((self._factor, True), load.reshape(-1, forces.shape[2]), check_finite=False)
        moved[~self.outside] = found.reshape(load.shape)
        return moved
