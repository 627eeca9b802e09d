"""Closed-form fields of rigid sections in an infinite solid of unit shear modulus, in the pile's own axes."""

import numpy as np

from pilefx.arrays import Floats
from pilefx.continuum.coupling.footprint import Footprint, rigid_modes


def line_field(points: Floats, radius: float, poisson: float) -> Floats:
    """Return the displacements (n, 3, 6) round an endless rigid cylinder under each unit load per metre."""
    across = points[:, 1:]
    distance = np.maximum(np.linalg.norm(across, axis=1), radius)
    field = rigid_modes(points * [0.0, 1.0, 1.0])
    field[:, :, 3:] /= (distance**2)[:, None, None] * (np.pi * np.array([4.0, 2.0, 2.0]))
    field[:, 0, 0] = -np.log(distance) / (2 * np.pi)
    near, direction = (radius / distance) ** 2, across / distance[:, None]
    uniform = near / 2 - (3 - 4 * poisson) * np.log(distance)
    lateral = (
        uniform[:, None, None] * np.eye(2) + (1 - near)[:, None, None] * direction[:, :, None] * direction[:, None, :]
    )
    field[:, 1:, 1:3] = lateral / (8 * np.pi * (1 - poisson))
    return field


def line_flexibility(footprint: Footprint, poisson: float) -> Floats:
    """Return that cylinder's own six motions, and an elliptical one's if the footprint is flattened.

    Rocking counts the soil inside the section, as the mesh does.
    """
    radius, flat, kolosov = footprint.radius, footprint.flattening, 3 - 4 * poisson
    lateral = ((1 + flat * np.array([1, -1])) / 2 - kolosov * np.log(radius)) / (8 * np.pi * (1 - poisson))
    turning = 1 / (2 * np.pi * radius**2 * np.array([2.0, 1 - flat, 1 + flat]))
    return np.array([-np.log(radius) / (2 * np.pi), *lateral, *turning])


def disc_field(points: Floats, offsets: Floats, loads: Floats, poisson: float) -> Floats:
    """Return Kelvin's displacements (n, 3, 6) under six sets of forces (m, 3, 6) at offsets (m, 3)."""
    apart = points[:, None] - offsets
    inverse = 1 / np.linalg.norm(apart, axis=2)
    along = np.einsum("nmi,mik->nmk", apart, loads) * inverse[..., None] ** 3
    field = (3 - 4 * poisson) * np.tensordot(inverse, loads, 1) + apart.transpose(0, 2, 1) @ along
    return np.asarray(field / (16 * np.pi * (1 - poisson)))


def disc_flexibility(radius: float, poisson: float) -> Floats:
    """Return the six motions of a buried rigid disc under each unit load."""
    normal, sliding = (3 - 4 * poisson) / (32 * (1 - poisson)), (7 - 8 * poisson) / (64 * (1 - poisson))
    turning = np.array([3 / 32, 1.5 * normal, 1.5 * normal]) / radius**2
    return np.asarray(np.append([normal, sliding, sliding], turning) / radius)
