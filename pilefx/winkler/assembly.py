"""Tangent matrices of a fixed pattern, made by one sparse product."""

import numpy as np
from scipy import sparse

from pilefx.arrays import Floats, Ints, Sparse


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

    def matrix(self, values: Floats) -> Sparse:
        """Return the matrix for these values of D. The next call overwrites it."""
        self._matrix.data = self._constant + self._map @ values
        return self._matrix
