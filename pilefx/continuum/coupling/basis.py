"""The elastic soil as the few shapes that the piles call for.

The soil is linear, so one factorisation serves a whole pushover: each shape costs one solve, and later load
steps mostly reuse the shapes of earlier ones.
"""

import numpy as np

from pilefx.arrays import Floats, Sparse
from pilefx.continuum.soil.solver import SoilSolver
from pilefx.errors import AnalysisError
from pilefx.parallel import Comm, mpi

_INNER_TOLERANCE = 0.03  # of multigrid: the next shape mends what this one misses
_OUTER_TOLERANCE = 1e-5  # of multigrid, whose solves are dear. A flexibility errs by its square.
_MOST_SHAPES = 1500


class SoilBasis:
    """The `Ground` of `winkler.equilibrium`. All calls are collective, and `motions` is the same on every rank."""

    def __init__(self, comm: Comm, solver: SoilSolver, operator: Sparse) -> None:
        self._comm, self._solver, self._operator = comm, solver, operator
        self._shapes: list[Floats] = []
        self.motions: Floats = np.zeros((operator.shape[0], 0))

    def _summed(self, values: Floats) -> Floats:
        # From one rank, so that every rank takes the same decisions on the same bits.
        total = np.empty(np.shape(values))
        self._comm.Reduce(np.ascontiguousarray(values, dtype=float), total, mpi().SUM)
        self._comm.Bcast(total)
        return total

    def displacement(self, amplitudes: Floats) -> Floats:
        """Return the displacement of the owned nodes."""
        total = np.zeros(self._operator.shape[1])
        for amplitude, shape in zip(amplitudes, self._shapes, strict=False):
            total += amplitude * shape
        return total

    def refine(self, forces: Floats, amplitudes: Floats, error: float) -> bool:
        if not self._solver.direct:
            error = max(error, _OUTER_TOLERANCE**2 * float(amplitudes @ amplitudes))
        residual = forces @ self._operator - self._solver.resistance(self.displacement(amplitudes))
        shape = self._solver.solve(residual, _INNER_TOLERANCE)
        if (energy := self._summed(np.array([shape @ residual]))[0]) <= error:
            return False
        if len(self._shapes) == _MOST_SHAPES or not np.isfinite(energy):
            raise AnalysisError('the implicit solver does not converge; try analysis.solver = "explicit"')
        for _ in range(2):
            resistance = self._solver.resistance(shape)
            shape -= self.displacement(self._summed(np.array([each @ resistance for each in self._shapes])))
        shape /= np.sqrt(self._summed(np.array([shape @ self._solver.resistance(shape)]))[0])
        self._shapes.append(shape)
        self.motions = np.column_stack([self.motions, self._summed(self._operator @ shape)])
        return True
