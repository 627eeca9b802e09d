"""Tangent matrices of a fixed pattern, made by one sparse product, and their factors."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dgbtrf, dgbtrs

from pilefx.arrays import Floats, Ints, Sparse

_WIDEST_BAND = 23  # lone piles are within it, and a cap's arrow of entries is not


class Assembler:
    """Forms K + Bᵀ D B on the free unknowns, where only the values of D, at given rows and columns, change."""

    def __init__(self, constant: Sparse, operator: Sparse, rows: Ints, columns: Ints, free: Ints) -> None:
        size = len(free)
        operator = operator[:, free].tocsr()
        constant = constant[free][:, free].tocoo()
        left, right = np.diff(operator.indptr)[rows], np.diff(operator.indptr)[columns]
        # Each value of D meets every pair of entries from its two rows of B.
        pairs = left * right
        value = np.repeat(np.arange(len(rows)), pairs)
        first, second = np.divmod(np.arange(pairs.sum()) - np.repeat(pairs.cumsum() - pairs, pairs), right[value])
        first += operator.indptr[rows][value]
        second += operator.indptr[columns][value]
        keys = operator.indices[second].astype(np.int64) * size + operator.indices[first]
        places, place = np.unique(
            np.append(keys, constant.col.astype(np.int64) * size + constant.row), return_inverse=True
        )
        weights = operator.data[first] * operator.data[second]
        self._map = sparse.csc_array(
            (weights, place[: len(keys)], np.append(0, pairs.cumsum())), (len(places), len(rows))
        )
        self._constant = np.bincount(place[len(keys) :], constant.data, len(places))
        pointers = np.searchsorted(places, size * np.arange(size + 1)).astype(np.int32)
        self._matrix = sparse.csc_array((self._constant, (places % size).astype(np.int32), pointers), (size, size))
        row, column = places % size, places // size
        self._band = int(np.abs(row - column).max(initial=0))
        self._in_band = column * (3 * self._band + 1) + 2 * self._band + row - column

    def matrix(self, values: Floats) -> Sparse:
        """Return the matrix for these values of D. The next call overwrites it."""
        self._matrix.data = self._constant + self._map @ values
        return self._matrix

    def factorise(self, values: Floats, count_unstable: bool = False) -> tuple[Callable[[Floats], Floats], int]:
        """Return a solver for the matrix and, if asked, how many of its modes are unstable.

        Raises LinAlgError if it is singular.
        """
        band, size = self._band, self._matrix.shape[0]
        if count_unstable or band > _WIDEST_BAND:
            from scipy.sparse.linalg import splu

            # The order of the unknowns leaves little fill, and without pivoting the diagonal shows instability.
            try:
                factors = splu(self.matrix(values), permc_spec="NATURAL", diag_pivot_thresh=0.0, panel_size=1, relax=1)
            except RuntimeError as error:
                raise np.linalg.LinAlgError(str(error)) from None
            return factors.solve, int((factors.U.diagonal() < 0).sum()) if count_unstable else 0
        stored = np.zeros(size * (3 * band + 1))
        stored[self._in_band] = self._constant + self._map @ values
        banded, pivots, singular = dgbtrf(stored.reshape(size, -1).T, band, band, overwrite_ab=True)
        if singular:
            raise np.linalg.LinAlgError("the tangent is singular")
        return lambda loads: dgbtrs(banded, band, band, loads, pivots)[0], 0
