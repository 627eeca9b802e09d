"""The piles that one rank steps, and their operators.

A rank steps the piles that its nodes touch, so nothing that a step exchanges grows with all piles or all
ranks. Ranks that share a pile repeat its small sums bit for bit, and the lowest of them leads: it alone counts
the pile in energies, in output, and in the equations of its cap.
"""

import numpy as np
from scipy import sparse
from scipy.linalg import cholesky_banded
from scipy.linalg.lapack import dpbtrs

from pilefx.arrays import Bools, Floats, Ints, Sparse
from pilefx.continuum.coupling.gauge import StressGauge
from pilefx.continuum.coupling.link import Link
from pilefx.continuum.coupling.lone_pile import some_piles
from pilefx.continuum.explicit.exchange import SharedSum
from pilefx.continuum.soil.cells import Cells
from pilefx.parallel import Comm


class PileShare:
    """Local numbering keeps the global order: the piles' unknowns, then six for each cap."""

    def __init__(self, comm: Comm, link: Link) -> None:
        """Collective."""
        self.comm, self.link, whole = comm, link, link.structure
        felt = link.slot_pile[np.diff(link.soil_side.indptr) > 0]
        # A rank may have the cell whose stress a spring follows, and own none of its nodes.
        touched = comm.allgather(np.union1d(felt, link.gauge.piles_read if link.gauge else felt))
        touched[0] = np.union1d(touched[0], np.setdiff1d(np.arange(len(whole.beams)), np.concatenate(touched)))
        capped = [np.setdiff1d(whole.pile_cap[piles], [-1]) for piles in touched]
        self.piles: Ints = touched[comm.rank]
        caps = capped[comm.rank]
        self.mine: Bools = np.isin(np.arange(len(whole.beams)), self.piles)
        led = self.mine & ~np.isin(np.arange(len(whole.beams)), np.concatenate([[], *touched[: comm.rank]]))
        self.structure = some_piles(whole, self.piles)

        node_pile = np.repeat(np.arange(len(whole.beams)), np.diff(whole.first_node))
        led_caps = np.setdiff1d(caps, np.concatenate([[], *capped[: comm.rank]]))
        every_cap = np.arange(len(whole.capped))
        exists = whole.unknown >= 0
        own = np.append(self.mine[node_pile], np.isin(every_cap, caps)).repeat(6)[exists]
        self.unknowns: Ints = np.flatnonzero(own)
        self.counted: Bools = np.append(led[node_pile], np.isin(every_cap, led_caps)).repeat(6)[exists][own]
        self.pile_size = len(self.unknowns) - 6 * len(caps)
        # The place among this rank's caps of the one over each of the piles' unknowns.
        over = np.append(whole.pile_cap[node_pile], every_cap).repeat(6)[exists][own]
        self.cap_of: Ints = np.searchsorted(caps, over[: self.pile_size])
        self.nodes: Ints = np.flatnonzero(self.mine[node_pile])
        self.led_nodes: Bools = led[node_pile][self.nodes]
        self.led_piles: Bools = led[self.piles]
        self.slots: Ints = np.flatnonzero(self.mine[link.slot_pile])
        self.led_slots: Bools = led[link.slot_pile[self.slots]]
        self.end_rows: Ints = np.flatnonzero(self.mine[whole.element_pile].repeat(12))
        self.led_ends: Bools = led[whole.element_pile].repeat(12)[self.end_rows]

        self.ends: Sparse = whole.ends[self.end_rows][:, self.unknowns]
        self.to_unknowns: Sparse = self._partial(self.ends.T, self.led_ends)
        self.pile_side: Sparse = link.pile_side[self.slots][:, self.end_rows]
        self.touched: Ints = np.unique(link.soil_side.indices)  # places in the soil's vectors
        self.soil_side: Sparse = link.soil_side[self.slots][:, self.touched]
        self.sum_slots = SharedSum(comm, link.slot_pile[self.slots], touched)
        self.sum_caps = SharedSum(comm, caps.repeat(6), capped)
        self._held_by = touched

    def sum_over(self, piles: Ints) -> SharedSum:
        """Return an exchange for other rows of this rank's piles, given the pile of each."""
        return SharedSum(self.comm, piles, self._held_by)

    def _partial(self, matrix: Sparse, counted: Bools) -> Sparse:
        """Keep in the caps' rows only the columns that this rank counts, so that the ranks' rows add up."""
        entries = matrix.tocoo()
        kept = (entries.row < self.pile_size) | counted[entries.col]
        return sparse.csr_array((entries.data[kept], (entries.row[kept], entries.col[kept])), shape=matrix.shape)

    def matrix(self, whole: Sparse) -> Sparse:
        """Return this rank's part of a matrix that joins no pile's unknowns to a cap's, as the mass does not."""
        return self._partial(whole[self.unknowns][:, self.unknowns], self.counted)

    def forces(self, whole: Floats) -> Floats:
        """Return this rank's part of forces (unknowns, ...)."""
        own = whole[self.unknowns]
        own[self.pile_size :][~self.counted[self.pile_size :]] = 0.0
        return own

    def gathered(self, values: Floats, places: Ints, counted: Bools, size: int) -> Floats:
        """Give every rank all (size, ...) of some values that the leading ranks hold. Collective."""
        whole = np.zeros((size, *values.shape[1:]), dtype=values.dtype)
        whole[places[counted]] = values[counted]
        return np.asarray(self.comm.allreduce(whole))


class StressReader:
    """The soil's stress at the springs of a rank's piles. Methods are collective."""

    def __init__(self, share: PileShare, gauge: StressGauge, cells: Cells) -> None:
        self._share, self._cells, self._size = share, cells, len(gauge.pile)
        self._rows = np.flatnonzero(share.mine[gauge.pile])
        self._gauge = gauge.rows(self._rows)
        self._sum = share.sum_over(self._gauge.pile)
        self.installed = self.read()

    def read(self) -> Floats:
        """Return the stresses xx, yy and zz (rows, 3) that the cells last kept."""
        return self._sum(self._gauge.read(self._cells))

    def saved(self) -> dict[str, Floats]:
        share = self._share
        led = np.isin(self._gauge.pile, share.piles[share.led_piles])
        return {"installed_stress": share.gathered(self.installed, self._rows, led, self._size)}

    def restore(self, saved: dict[str, Floats]) -> None:
        self.installed = saved["installed_stress"][self._rows]


class PileSolver:
    """A symmetric positive definite matrix on a rank's unknowns: banded along the piles, and bordered by the caps."""

    def __init__(self, share: PileShare, matrix: Sparse, held: Bools) -> None:
        """Factorise once. Unknowns that are `held` solve to zero. Collective over the ranks that share a cap."""
        self._share, self._free, size = share, ~held, share.pile_size
        free = sparse.diags_array(self._free.astype(float))
        matrix = (
            free @ matrix @ free + sparse.diags_array(held * (share.counted | (np.arange(len(held)) < size)) * 1.0)
        ).tocsr()
        lower = sparse.tril(matrix[:size, :size], format="coo")
        band = np.zeros((1 + int((lower.row - lower.col).max(initial=0)), size))
        band[lower.row - lower.col, lower.col] = lower.data
        self._factor = np.asfortranarray(cholesky_banded(band, lower=True)) if size else band
        self._caps = (len(held) - size) // 6
        if self._caps:
            self._to_caps = matrix[size:, :size]
            # No pile is under two caps, so six solves serve all of them.
            pushes, by_axis = (
                matrix[:size, size:].tocoo(),
                sparse.vstack([sparse.eye_array(6)] * self._caps, format="csr"),
            )
            follow = self._along_piles((pushes @ by_axis).toarray())
            rows, axes = np.nonzero(follow)
            self._follow = sparse.csr_array(
                (follow[rows, axes], (rows, 6 * share.cap_of[rows] + axes)), shape=pushes.shape
            )
            own = (matrix[size:, size:] - self._to_caps @ self._follow) @ by_axis
            self._inverse = np.linalg.inv(share.sum_caps(own.toarray()).reshape(-1, 6, 6))

    def _along_piles(self, forces: Floats) -> Floats:
        return np.asarray(dpbtrs(self._factor, forces, lower=True)[0]) if len(forces) else forces

    def solve(self, forces: Floats) -> Floats:
        """Return the motions under forces whose caps' rows are this rank's part."""
        forces = forces * self._free
        piles = self._along_piles(forces[: self._share.pile_size])
        if not self._caps:
            return piles
        on_caps = self._share.sum_caps(forces[self._share.pile_size :] - self._to_caps @ piles)
        caps = (self._inverse @ on_caps.reshape(-1, 6, 1)).ravel()
        return np.concatenate([piles - self._follow @ caps, caps])
