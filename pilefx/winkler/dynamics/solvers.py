"""Linear solvers for the narrow matrices of piles."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import get_lapack_funcs
from scipy.linalg.lapack import dpbtrf, dpbtrs
from scipy.sparse.linalg import splu

from pilefx.arrays import Floats, Sparse

_WIDEST = 24  # half a band; only a cap makes a wider one


def is_narrow(matrix: Sparse) -> bool:
    """Say whether a matrix is best held as a band."""
    entries = matrix.tocoo()
    return bool(np.abs(entries.row - entries.col).max(initial=0) <= _WIDEST)


def upper_band(matrix: Sparse) -> Floats:
    """Return a symmetric matrix in LAPACK's band storage (half band + 1, size)."""
    upper = sparse.triu(matrix, format="coo")
    width = int((upper.col - upper.row).max(initial=0))
    band = np.zeros((width + 1, matrix.shape[0]), order="F")
    band[width + upper.row - upper.col, upper.col] = upper.data
    return band


def bordered_factors(matrix: Sparse) -> Any:
    """Factorise without reordering or pivoting: caps come last, so they fill only their own border."""
    return splu(matrix.tocsc(), permc_spec="NATURAL", diag_pivot_thresh=0.0, panel_size=1, relax=1)


def factorised(matrix: Sparse) -> Callable[[Floats], Floats]:
    """Return a solver for a positive definite matrix."""
    if is_narrow(matrix):
        factor, failed = dpbtrf(upper_band(matrix))
        if not failed:
            return lambda loads: dpbtrs(factor, loads)[0]
    return bordered_factors(matrix).solve  # type: ignore[no-any-return]


class Band:
    """Solves with the first `size` rows and columns of real or complex CSC matrices that share one pattern."""

    def __init__(self, pattern: Sparse, size: int) -> None:
        rows, columns = pattern.indices, np.repeat(np.arange(pattern.shape[1]), np.diff(pattern.indptr))
        self._inside = np.flatnonzero((rows < size) & (columns < size))
        rows, columns = rows[self._inside], columns[self._inside]
        self._width = int(np.abs(rows - columns).max(initial=0))
        self._shape = size, 3 * self._width + 1
        self._places = columns * self._shape[1] + 2 * self._width + rows - columns
        self._solve = get_lapack_funcs("gbsv", (pattern.data,))

    def solve(self, matrix: Sparse, loads: Any) -> Any:
        """Return the solution, or raise LinAlgError."""
        band = np.zeros(self._shape, dtype=matrix.data.dtype)
        band.ravel()[self._places] = matrix.data[self._inside]
        solution, singular = self._solve(self._width, self._width, band.T, loads, overwrite_ab=True)[2:]
        if singular:
            raise np.linalg.LinAlgError
        return solution
