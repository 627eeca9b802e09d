"""The equations of a time history, on only those unknowns that can move.

Everything here counts from the static state in which the run starts. A *state* is one row: displacements,
velocities, the forces of the nonlinear laws, and the factor of each history.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from pilefx.arrays import Bools, Floats, Ints, Sparse
from pilefx.model import History
from pilefx.piles.loading import factor_at
from pilefx.piles.terms import PDelta
from pilefx.winkler.dynamics.solvers import factorised
from pilefx.winkler.dynamics.system import System, in_block_order


@dataclass(frozen=True, eq=False)
class Steps:
    """Consecutive steps."""

    states: Floats  # (state, steps)
    work: Floats  # (3, steps): in each step, that of the loads, the beams and springs, and the dashpots


class Equations:
    """M a + C v + K u + Dᵀ q(D u) = F λ(t), where q are the nonlinear springs and then p-delta."""

    def __init__(
        self, system: System, histories: list[History], forces: Floats, start: Floats, p_delta: PDelta | None
    ) -> None:
        """Take the force (unknowns, histories) that each history scales, and the unknowns at the start."""
        structure, springs = system.structure, system.springs
        self.system, self.histories, self.p_delta = system, histories, p_delta
        operators = [structure.station_motion, *([p_delta.term.operator] if p_delta else [])]
        self.on_ends = sparse.vstack(operators, format="csr")
        deform = self.on_ends @ structure.ends
        self.deformed: Floats = deform @ start
        self.moving = self._moving(abs(deform), forces.any(axis=1), start != 0)

        self.deform: Sparse = deform[:, self.moving]
        stirred = np.diff(self.deform.indptr) > 0
        kept = np.append(stirred[: len(springs.linear)], False)[springs.slots].any(axis=1)
        kept[springs.leader[kept & (springs.leader >= 0)]] = True
        self.springs = replace(springs.rows(kept), linear=np.zeros(len(springs.linear)))
        stirred[: len(springs.linear)] = self.springs.per_slot(np.ones(kept.sum())) > 0
        self.nonlinear: Ints = np.flatnonzero(stirred)  # the rows of D whose forces are in a state

        self.mass, self.damping, self.stiffness = (
            matrix[self.moving][:, self.moving]
            for matrix in (system.mass, system.on_unknowns(springs.dashpot), system.stiffness(springs.linear))
        )
        self.forces = forces[self.moving]
        self.parts = np.cumsum([0, len(self.moving), len(self.moving), len(self.nonlinear), len(histories)])

    def _moving(self, deform: Sparse, loaded: Bools, displaced: Bools) -> Ints:
        """Return the unknowns of the loaded blocks, and of displaced ones that a nonlinear law ties to them."""
        system, block = self.system, self.system.blocks(self.system.held)
        springs = replace(system.springs, linear=0 * system.springs.linear)
        paired = springs.rows(springs.slot % 3 == 1)
        ties = [np.array(paired.pattern)]
        if self.p_delta:
            ties.append(np.array(self.p_delta.pattern) + len(springs.linear))
        rows, columns = np.concatenate(ties, axis=1)
        links = deform[rows].T @ deform[columns]
        chosen = np.unique(block[loaded & (block >= 0)])
        while len(more := np.setdiff1d(block[(links @ np.isin(block, chosen) > 0) & displaced], [-1, *chosen])):
            chosen = np.append(chosen, more)
        # Nonlinear laws tie blocks together node by node, and the natural order keeps those ties in the band.
        unknowns = in_block_order(block, chosen)
        return np.sort(unknowns) if len(rows) else unknowns

    def factors(self, times: Floats) -> Floats:
        """Return the histories' factors (histories, times)."""
        return np.array([factor_at(history, times) for history in self.histories]).reshape(-1, len(times))

    def effective(self, step: float) -> Sparse:
        """Return the linear part of the matrix of one step by average acceleration."""
        return self.stiffness + 2 / step * self.damping + 4 / step**2 * self.mass

    def sudden(self, step: float) -> Floats:
        """Return the displacements at time zero: motions with no mass take up a sudden load at once.

        This is the limit of a very short step, and it leaves every other motion a consistent acceleration.
        """
        force = self.forces @ self.factors(np.zeros(1))[:, 0]
        if not force.any():
            return force
        return factorised(self.stiffness + self.mass / (1e-5 * step) ** 2)(force)
