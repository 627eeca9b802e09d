"""The matrices of a structure on springs, and the blocks of unknowns that move independently."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from pilefx.arrays import Floats, Ints, Sparse
from pilefx.piles.elements import Elements
from pilefx.piles.inertia import Inertia
from pilefx.piles.mechanisms import Mechanisms
from pilefx.piles.placement import Placement
from pilefx.piles.structure import Structure, blocks_at


class System:
    """Mass, dashpots and springs on a structure's unknowns."""

    def __init__(self, structure: Structure, placement: Placement, lumped: bool) -> None:
        """A `lumped` mass sends no ripples ahead of a sudden load; a spread one is the more accurate in vibration."""
        self.structure, self.placement, self.springs = structure, placement, placement.springs
        self.deform: Sparse = structure.station_motion @ structure.ends  # the stations' motions
        elements, each = structure.elements, np.arange(len(structure.element_node))
        at_ends = np.zeros((len(each), 12, 12))
        at_ends[:, :6, :6] = at_ends[:, 6:, 6:] = elements.end_mass(elements.density)
        lumps = structure.on_ends(at_ends, each)
        self.end_mass: Sparse = lumps if lumped else structure.on_ends(_spread_mass(elements), each)
        self.inertia = Inertia(structure, displaces=False)
        self.mass: Sparse = self.inertia.matrix
        if not lumped:
            self.mass = (self.mass + structure.ends.T @ (self.end_mass - lumps) @ structure.ends).tocsr()
        # Inertia holds a mechanism that moves a pile, and a pin would disturb it. One that moves none needs its pin.
        self.held = np.union1d(structure.fixed_tilts(), self.mechanisms(np.ones(self.deform.shape[0])).pins)

    def mechanisms(self, restraint: Floats) -> Mechanisms:
        """Return the motions that meet nothing, given what resists (stations * 6,)."""
        return Mechanisms(self.structure, restraint, self.structure.fixed_tilts(), self.placement.lacking)

    def on_unknowns(self, values: Floats) -> Sparse:
        """Return the matrix of springs or dashpots (stations * 6,)."""
        return (self.deform.T @ sparse.diags_array(values) @ self.deform).tocsr()

    def stiffness(self, slopes: Floats) -> Sparse:
        """Return the matrix of the beams on springs of these slopes (stations * 6,)."""
        return self.structure.stiffness + self.on_unknowns(slopes)

    def end_forces(self, unknowns: Any, spring_forces: Any, acceleration: Any) -> Any:
        """Return what the nodes apply to the elements. Each argument has a column for each state."""
        structure = self.structure
        beams = structure.element_stiffness @ (structure.ends @ unknowns)
        return beams + structure.station_motion.T @ spring_forces + self.end_mass @ (structure.ends @ acceleration)

    @cached_property
    def _links(self) -> Sparse:
        deform = abs(self.deform)
        return (abs(self.structure.stiffness) + abs(self.mass) + deform.T @ deform).tocsr()

    def blocks(self, held: Ints) -> Ints:
        """Number the uncoupled blocks: (unknowns,), and -1 where held. A vertical pile has four."""
        free = np.setdiff1d(np.arange(self.structure.size), held)
        block = np.full(self.structure.size, -1)
        block[free] = connected_components(self._links[free][:, free], directed=False)[1]
        return block


def in_block_order(block: Ints, chosen: Ints) -> Ints:
    """Return the unknowns of some blocks, block by block, which keeps the band narrow."""
    unknowns = np.flatnonzero(np.isin(block, chosen) & (block >= 0))
    return unknowns[np.argsort(block[unknowns], kind="stable")]


def _spread_mass(elements: Elements) -> Floats:
    """Return (n, 12, 12): the consistent mass, but in stretch and twist its mean with the lumped one.

    Those two have equal and opposite errors in frequency, so the mean is of fourth order, as bending is.
    """
    each = np.arange(len(elements.length))
    ends = elements.end_mass(elements.density).reshape(-1, 2, 3, 2, 3)
    whole = 2 * np.einsum("nij,nkjkl,nil->nki", elements.axes, ends, elements.axes).reshape(-1, 6)
    points, weights = np.polynomial.legendre.leggauss(4)
    bar = np.arange(6) % 3 == 0
    rule = [
        ((point + 1) / 2, weight / 2 * np.where(bar, 0.5, 1.0)) for point, weight in zip(points, weights, strict=True)
    ]
    mass = np.zeros((len(each), 12, 12))
    for at, weight in [*rule, (0.0, bar / 4), (1.0, bar / 4)]:
        rows = elements.interpolation(each, np.full(len(each), at))
        mass += rows.transpose(0, 2, 1) @ ((weight * whole)[:, :, None] * rows)
    return mass


def inverse_mass(system: System) -> Sparse:
    """Return the accelerations from forces for a lumped mass. Motions that are held or have no mass get none."""
    structure = system.structure
    moving = np.flatnonzero((structure.unknown >= 0) & ~np.isin(structure.unknown, system.held))
    nodal = sparse.csr_array(
        (np.ones(len(moving)), (moving, structure.unknown[moving])), shape=(structure.nodal_size, structure.size)
    )
    entries = (nodal @ system.mass @ nodal.T).tocoo()
    blocks = np.zeros((len(structure.points), 6, 6))
    blocks[entries.row // 6, entries.row % 6, entries.col % 6] = entries.data
    inverse = np.linalg.pinv(blocks, rcond=1e-12, hermitian=True)
    return nodal.T @ blocks_at(inverse, 6 * np.arange(len(blocks)), structure.nodal_size) @ nodal
