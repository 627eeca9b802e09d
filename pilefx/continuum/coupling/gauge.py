"""Reading the soil's stress at the springs."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pilefx.arrays import Floats, Ints, Sparse
from pilefx.continuum.soil.cells import Cells
from pilefx.continuum.soil.locate import Located


@dataclass(frozen=True, eq=False)
class StressGauge:
    """Each row is a mean over the cells that hold some points."""

    pile: Ints  # (rows,)
    cells: Ints  # those of this rank that are read
    weights: Sparse  # (rows, cells): this rank's part

    @classmethod
    def of(cls, found: Located, row: Ints, pile: Ints) -> "StressGauge":
        """Take the row (points,) that each point counts towards, and the pile of each row."""
        counts = np.bincount(row[found.found], minlength=len(pile))
        cells, column = np.unique(found.cell, return_inverse=True)
        entries = 1 / counts[row[found.held]], (row[found.held], column)
        return cls(pile, cells, sparse.csr_array(entries, shape=(len(pile), len(cells))))

    @property
    def piles_read(self) -> Ints:
        """The piles for which this rank has cells."""
        return np.unique(self.pile[np.diff(self.weights.indptr) > 0])

    def rows(self, kept: Ints) -> "StressGauge":
        return StressGauge(self.pile[kept], self.cells, self.weights[kept])

    def read(self, cells: Cells) -> Floats:
        """Return this rank's part of the stresses xx, yy and zz (rows, 3) that the cells last kept."""
        return np.asarray(self.weights @ cells.stress_of(self.cells)[:, :3])
