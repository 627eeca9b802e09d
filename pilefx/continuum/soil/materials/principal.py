"""Principal values of symmetric tensors in compiled code, without trigonometry or eigenvectors.

A tensor is a tuple xx, yy, zz, yz, xz, xy. The largest principal value of a deviator is its size, 2 sqrt(J2 / 3),
times the cosine of a third of the angle whose cosine is `lode`.
"""

from math import sqrt
from typing import TypeAlias

from pilefx.jit import inlined

Tensor: TypeAlias = tuple[float, float, float, float, float, float]

ESTIMATE_ERROR = 2e-5  # of `extremes`, as a fraction of their difference
_TINY = 1e-90  # its cube is still a number


@inlined
def _invariants(stress: Tensor) -> tuple[float, float, float]:
    """Return the mean, the deviator's size, and `lode`."""
    xx, yy, zz, yz, xz, xy = stress
    mean = (xx + yy + zz) * (1 / 3)
    xx, yy, zz = xx - mean, yy - mean, zz - mean
    size = sqrt((2 / 3) * (xx * xx + yy * yy + zz * zz) + (4 / 3) * (yz * yz + xz * xz + xy * xy))
    determinant = xx * (yy * zz - yz * yz) + xy * (2 * yz * xz - zz * xy) - yy * xz * xz
    safe = max(size, _TINY)
    return mean, size, max(-1.0, min(1.0, 4 * determinant / (safe * safe * safe)))


@inlined
def _trisected(cosine: float) -> float:
    """Estimate cos(acos(cosine) / 3), by a polynomial in the cosine of the half angle."""
    half = sqrt(0.5 + 0.5 * cosine)
    return 0.5000094 + half * (0.5768487 + half * (-0.1066683 + half * (0.0386253 + half * -0.0088223)))


@inlined
def extremes(stress: Tensor) -> tuple[float, float]:
    """Estimate the largest and smallest principal values. It has no branches, so it vectorises."""
    mean, size, lode = _invariants(stress)
    return mean + size * _trisected(lode), mean - size * _trisected(-lode)


@inlined
def decompose(stress: Tensor) -> tuple[float, float, float, Tensor, Tensor]:
    """Return lone, centre, radius, P and R, such that the tensor is lone P + centre (I - P) + R.

    `lone` is the principal value farthest from the others, and P projects on its axis. The others are
    centre ± radius. Their axes are never needed, so nothing is lost where they meet.
    """
    mean, size, lode = _invariants(stress)
    cosine = _trisected(abs(lode))
    # One step of Halley's method on the triple angle, whose slope is at least 6 here, cubes the error.
    miss, slope = cosine * (4 * cosine * cosine - 3) - abs(lode), 12 * cosine * cosine - 3
    cosine -= miss * slope / (slope * slope - 12 * cosine * miss)
    lone = size * (cosine if lode >= 0 else -cosine)
    xx, yy, zz, yz, xz, xy = stress[0] - mean, stress[1] - mean, stress[2] - mean, stress[3], stress[4], stress[5]
    # The characteristic polynomial, divided by its known root, vanishes on the other two axes.
    constant = lone * lone - 0.75 * size * size
    scale = 1 / max(2 * lone * lone + constant, _TINY)
    axis = (
        scale * (xx * (xx + lone) + xy * xy + xz * xz + constant),
        scale * (yy * (yy + lone) + xy * xy + yz * yz + constant),
        scale * (zz * (zz + lone) + xz * xz + yz * yz + constant),
        scale * (yz * (lone - xx) + xy * xz),
        scale * (xz * (lone - yy) + xy * yz),
        scale * (xy * (lone - zz) + xz * yz),
    )
    rest = combine((xx, yy, zz, yz, xz, xy), 1.0, axis, -1.5 * lone, 0.5 * lone)
    square = 0.5 * (rest[0] ** 2 + rest[1] ** 2 + rest[2] ** 2) + rest[3] ** 2 + rest[4] ** 2 + rest[5] ** 2
    return mean + lone, mean - 0.5 * lone, sqrt(square), axis, rest


@inlined
def combine(first: Tensor, first_factor: float, second: Tensor, second_factor: float, isotropic: float) -> Tensor:
    """Return the sum of multiples of two tensors and of the identity."""
    return (
        first_factor * first[0] + second_factor * second[0] + isotropic,
        first_factor * first[1] + second_factor * second[1] + isotropic,
        first_factor * first[2] + second_factor * second[2] + isotropic,
        first_factor * first[3] + second_factor * second[3],
        first_factor * first[4] + second_factor * second[4],
        first_factor * first[5] + second_factor * second[5],
    )
