"""Average acceleration for linear equations, on factors that are made once.

With z = v h / 2, a step of h moves by x = (K + 2 C / h + 4 M / h²)⁻¹ (f + f' - 2 K u + 8 M z / h²), and then
z' = x - z. No acceleration is carried, so none can grow where there is no mass.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse
from scipy.linalg import cholesky_banded
from scipy.linalg.blas import dsbmv
from scipy.linalg.lapack import dpbtrs

from pilefx.arrays import Floats
from pilefx.winkler.dynamics.equations import Equations, Steps
from pilefx.winkler.dynamics.solvers import factorised, is_narrow, upper_band

_LARGEST_DENSE = 140  # unknowns
_LARGEST_PRODUCT = 2**18  # multiplications, beyond which BLAS wakes its threads
_ROWS = 24  # of a piece of a product
_STRIDE = 16  # steps; a power of two

# From u and z joined (2 * unknowns,), and the factors (steps, histories) summed over each step's two ends, to
# u and z after each step (steps, 2 * unknowns).
Stepper = Callable[[Floats, Floats], Floats]


def linear_steps(equations: Equations, step: float, count: int, at_once: int) -> Iterator[Steps]:
    """Yield time zero and then `count` steps, `at_once` at a time."""
    size = len(equations.moving)
    latest = np.append(equations.sudden(step), np.zeros(size))
    yield Steps(np.append(latest, equations.factors(np.zeros(1)))[:, None], np.zeros((3, 1)))
    advance = (_in_strides if size <= _LARGEST_DENSE and count > 5 * size else _one_by_one)(equations, step)
    for first in range(0, count, at_once):
        factors = equations.factors(np.arange(first, min(first + at_once, count) + 1) * step)
        both = factors[:, 1:] + factors[:, :-1]
        states = np.empty((equations.parts[-1], factors.shape[1]))
        states[: 2 * size, 0], states[: 2 * size, 1:], states[2 * size :] = latest, advance(latest, both.T).T, factors
        latest = states[: 2 * size, -1].copy()
        states[size : 2 * size] *= 2 / step
        moves = np.diff(states[:size])
        work = (
            np.einsum("hs,hs->s", np.einsum("uh,us->hs", equations.forces, moves), both) / 2,
            np.diff(np.einsum("us,us->s", equations.stiffness @ states[:size], states[:size])) / 2,
            np.einsum("us,us->s", equations.damping @ moves, moves) / step,
        )
        yield Steps(states[:, 1:], np.array(work))


def _one_by_one(equations: Equations, step: float) -> Stepper:
    size, effective = len(equations.moving), equations.effective(step)
    stiffness, mass = -2 * equations.stiffness, 8 / step**2 * equations.mass
    if is_narrow(effective) and not sparse.triu(mass, 1).nnz:
        factor, band, diagonal = cholesky_banded(upper_band(effective)), upper_band(stiffness), mass.diagonal()
        width = len(band) - 1

        def move_of(load: Floats, u: Floats, z: Floats) -> Floats:
            load += diagonal * z
            # By position, as keywords cost more than the work: both overwrite the load.
            return dpbtrs(factor, dsbmv(width, 1.0, band, u, 1, 0, 1.0, load, 1, 0, 0, 1), 0, len(factor), 1)[0]  # type: ignore[no-any-return]
    else:
        solve = factorised(effective)

        def move_of(load: Floats, u: Floats, z: Floats) -> Floats:
            return solve(load + stiffness @ u + mass @ z)

    def advance(start: Floats, factors: Floats) -> Floats:
        after, u, z = np.empty((len(factors), 2 * size)), start[:size], start[size:]
        loads = np.einsum("sh,uh->su", factors, equations.forces, order="C")
        for load, next_u, next_z in zip(loads, after[:, :size], after[:, size:], strict=True):
            move = move_of(load, u, z)
            u, z = np.add(u, move, next_u), np.subtract(move, z, next_z)
        return after

    return advance


def _in_strides(equations: Equations, step: float) -> Stepper:
    """Leap a stride at a time, and then fill in all the strides side by side.

    These are the same steps, but a small pile's solve costs less than the call that asks for it.
    """
    size, histories = equations.forces.shape
    sources = -2 * equations.stiffness.toarray(), 8 / step**2 * equations.mass.toarray(), equations.forces
    moves = _flushed(factorised(equations.effective(step))(np.hstack(sources)).T) if size else np.empty((histories, 0))
    by_state, by_load = moves[: 2 * size], moves[2 * size :]
    leap, pushed = np.tile(by_state, 2) + np.diag(np.repeat([1.0, -1.0], size)), np.tile(by_load, 2)
    for _ in range(_STRIDE.bit_length() - 1):
        pushed, leap = _flushed(np.vstack([_product(pushed, leap), pushed])), _flushed(_product(leap, leap))

    def advance(start: Floats, factors: Floats) -> Floats:
        strides = -(-len(factors) // _STRIDE)
        loads = np.pad(factors, ((0, -len(factors) % _STRIDE), (0, 0))).reshape(strides, _STRIDE, histories)
        now = np.vstack([start, _product(loads[:-1].reshape(strides - 1, len(pushed)), pushed)])
        for stride in range(1, strides):
            now[stride] += now[stride - 1] @ leap
        after = np.empty((strides, _STRIDE, 2 * size))
        for index in range(_STRIDE):
            move = _product(np.hstack([now, loads[:, index]]), moves)
            np.add(now[:, :size], move, after[:, index, :size])
            np.subtract(move, now[:, size:], after[:, index, size:])
            now = after[:, index]
        return after.reshape(strides * _STRIDE, 2 * size)[: len(factors)]

    return advance


def _product(left: Floats, right: Floats) -> Floats:
    """Multiply in pieces too small for threads, which on a busy machine make this work many times slower."""
    product = np.empty((len(left), right.shape[1]))
    columns = max(1, _LARGEST_PRODUCT // (_ROWS * len(right) or 1) // 8 * 8)
    for row in range(0, len(left), _ROWS):
        for column in range(0, right.shape[1], columns):
            rows, own = slice(row, row + _ROWS), slice(column, column + columns)
            np.matmul(left[rows], right[:, own], out=product[rows, own])
    return product


def _flushed(values: Floats) -> Floats:
    """Drop what is far below round-off, since products that underflow are very slow."""
    return np.ascontiguousarray(np.where(np.abs(values) > 1e-70, values, 0.0))
