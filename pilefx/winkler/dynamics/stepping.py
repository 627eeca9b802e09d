"""Average acceleration for linear equations, on factors that are made once."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.linalg.blas import dsbmv

from pilefx.arrays import Floats, Sparse
from pilefx.winkler.dynamics.equations import Equations, Steps
from pilefx.winkler.dynamics.solvers import factorised, is_narrow, upper_band


def linear_steps(equations: Equations, step: float, count: int, at_once: int) -> Iterator[Steps]:
    """Yield time zero and then `count` steps, `at_once` at a time.

    With z = v h / 2, a step of h moves by x = (K + 2 C / h + 4 M / h²)⁻¹ (f + f' - 2 K u + 8 M z / h²),
    and then z' = x - z. No acceleration is carried, so none can grow where there is no mass.
    """
    size = len(equations.moving)
    displacement, half_move = np.zeros((2, at_once + 1, size))
    displacement[0] = equations.sudden(step)
    yield Steps(
        np.concatenate([displacement[0], half_move[0], equations.factors(np.zeros(1))[:, 0]])[:, None], np.zeros((3, 1))
    )
    advance = _stepper(equations, step) if size else None
    for first in range(0, count, at_once):
        taken = min(at_once, count - first)
        factors = equations.factors((first + np.arange(taken + 1)) * step)
        both = factors[:, 1:] + factors[:, :-1]
        if advance:
            advance(both.T @ equations.forces.T, displacement, half_move)
        states = np.empty((equations.parts[-1], taken + 1))
        states[:size], states[2 * size :] = displacement[: taken + 1].T, factors
        np.multiply(half_move[: taken + 1].T, 2 / step, out=states[size : 2 * size])
        moves = np.diff(states[:size])
        work = (
            np.einsum("hs,hs->s", equations.forces.T @ moves, both) / 2,
            np.diff(np.einsum("us,us->s", equations.stiffness @ states[:size], states[:size])) / 2,
            np.einsum("us,us->s", equations.damping @ moves, moves) / step,
        )
        yield Steps(states[:, 1:], np.array(work))
        displacement[0], half_move[0] = displacement[taken], half_move[taken]


def _stepper(equations: Equations, step: float) -> Callable[[Floats, Floats, Floats], None]:
    solve = factorised(equations.effective(step))
    less_stiffness, plus_mass = _adder(-2 * equations.stiffness), _adder(8 / step**2 * equations.mass)

    def advance(loads: Floats, displacement: Floats, half_move: Floats) -> None:
        """Fill the rows after the first."""
        add, subtract, u, z = np.add, np.subtract, displacement[0], half_move[0]
        for load, next_u, next_z in zip(loads, displacement[1:], half_move[1:], strict=False):
            move = solve(plus_mass(z, less_stiffness(u, load)))
            u, z = add(u, move, next_u), subtract(move, z, next_z)

    return advance


def _adder(matrix: Sparse) -> Callable[[Floats, Floats], Floats]:
    """Return a function from x and y to y + matrix @ x, by the quickest way for a small symmetric matrix."""
    if not is_narrow(matrix):
        return lambda x, y: y + matrix @ x
    band = upper_band(matrix)
    width, diagonal = len(band) - 1, band[-1].copy()
    if not width:
        return lambda x, y: y + diagonal * x
    return lambda x, y: dsbmv(width, 1.0, band, x, 1, 0, 1.0, y)
