"""The highest natural frequency of an operator, which sets the stable step."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal

from pilefx.arrays import Floats, Ints
from pilefx.parallel import Comm

# Lanczos approaches from below. This many iterations leave well under the margin that the step keeps.
_ITERATIONS = 30


def largest_eigenvalue(comm: Comm, operator: Callable[[Floats], Floats], scale: Floats, keys: Ints) -> float:
    """Return that of scale * operator(scale * x), for a symmetric operator on the owned nodes. Collective.

    The start comes from the nodes' `keys`, so that any number of ranks gives the same answer.
    """
    seeds: Ints = (3 * keys[:, None] + np.arange(1, 4)).ravel().astype(np.uint64)
    for _ in range(2):
        seeds = (seeds ^ seeds >> np.uint64(29)) * np.uint64(0x9E3779B97F4A7C15)
    vector = (seeds / 2.0**64 - 0.5) * (scale > 0)
    before = np.zeros_like(vector)
    diagonal: list[float] = []
    beside: list[float] = []
    length = np.sqrt(comm.allreduce(vector @ vector))
    while len(diagonal) < _ITERATIONS and length > 1e-7 * max(diagonal, default=0.0):
        vector /= length
        beside.append(length)
        image = scale * operator(scale * vector)
        diagonal.append(comm.allreduce(image @ vector))
        image -= diagonal[-1] * vector + length * before
        before, vector = vector, image
        length = np.sqrt(comm.allreduce(vector @ vector))
    return float(eigvalsh_tridiagonal(diagonal, beside[1:])[-1]) if diagonal else 0.0
