"""Shapes of hexahedra, from their corners (cells, 8, 3) in Basix's order."""

from collections.abc import Iterator

import numpy as np

from pilefx.arrays import Bools, Floats, Ints

# Each vertex's reference coordinates, as 0 or 1, and as signs.
VERTICES = np.array([[vertex & 1, vertex >> 1 & 1, vertex >> 2] for vertex in range(8)])
_X, _Y, _Z = 2.0 * VERTICES.T - 1
# The seven modes of a nodal field, in the element's order.
HADAMARD = np.array([_X, _Y, _Z, _Y * _Z, _X * _Z, _X * _Y, _X * _Y * _Z])
# The vertices of each of Basix's facets, in order round it and anticlockwise from outside.
FACETS = np.array([[0, 2, 3, 1], [0, 1, 5, 4], [0, 4, 6, 2], [1, 3, 7, 5], [2, 6, 7, 3], [4, 5, 7, 6]])
_CHUNK = 8192


def chunks(count: int) -> Iterator[slice]:
    """Yield slices of cells small enough that their temporaries stay in cache."""
    return (slice(start, min(start + _CHUNK, count)) for start in range(0, count, _CHUNK))


def shape_functions(reference: Floats) -> Floats:
    """Return the weights (..., 8) of the vertices at reference points (..., 3) in the unit cube."""
    x, y, z = (np.stack([1 - along, along], axis=-1) for along in np.moveaxis(reference, -1, 0))
    return np.asarray((z[..., :, None, None] * y[..., None, :, None] * x[..., None, None, :]).reshape(*x.shape[:-1], 8))


def shape_gradients(reference: Floats) -> Floats:
    """Return their derivatives (..., 3, 8) along the reference axes."""
    ends = [[np.where(np.arange(3) == axis, end, reference) for end in (0.0, 1.0)] for axis in range(3)]
    return np.stack([shape_functions(high) - shape_functions(low) for low, high in ends], axis=-2)


def edges(corners: Floats) -> Floats:
    """Return the mean edge (cells, 3, 3) along each reference axis, as rows."""
    return np.asarray(HADAMARD[:3] @ corners / 4)


def box_order(corners: Floats) -> tuple[Bools, Ints]:
    """Find the boxes along the axes, and the order (cells, 8) that puts a box's vertices along x, y and z."""
    offsets = corners - (np.full(8, 0.125) @ corners)[:, None]
    half = np.abs(offsets[:, :1])
    place = (offsets > 0) @ np.array([1, 2, 4])
    square = (np.abs(np.abs(offsets) - half) <= 1e-8 * half).reshape(-1, 24).all(axis=1)
    return square & ((1 << place).sum(axis=1) == 255), np.argsort(place, axis=1)


def mode_gradients(corners: Floats) -> tuple[Floats, Floats]:
    """Return the signed volumes (cells,), and the mean gradients (cells, 6, 3) that go with the first six modes.

    They are the derivatives of the volume, which is a cubic in the coordinates' modes.
    """
    modes = HADAMARD[:6] @ corners
    x, y, z, yz, xz, xy = modes.swapaxes(0, 1)
    cross = np.cross
    rates = [
        cross(y, z) + cross(xy, xz) / 3,
        cross(z, x) + cross(yz, xy) / 3,
        cross(x, y) + cross(xz, yz) / 3,
        (cross(xy, y) + cross(z, xz)) / 3,
        (cross(x, xy) + cross(yz, z)) / 3,
        (cross(xz, x) + cross(y, yz)) / 3,
    ]
    gradients = np.stack(rates, axis=1) / 64
    volume = np.einsum("cmi,cmi->c", modes, gradients) / 3
    return volume, gradients / np.where(volume == 0, 1.0, volume)[:, None, None]


def element_rows(corners: Floats, shear: Floats, box: bool) -> Floats:
    """Return the rows of geometry (cells, rows) that the element takes, for shear moduli (cells,)."""
    volume: Floats
    if box:
        lengths = corners[:, 7] - corners[:, 0]
        volume = lengths.prod(axis=1)
        return np.column_stack([volume, volume * shear, 0.25 / lengths])
    volume, gradients = mode_gradients(corners)
    warps = HADAMARD[3:] @ corners
    return np.column_stack([np.abs(volume), np.abs(volume) * shear, gradients.reshape(-1, 18), warps.reshape(-1, 12)])


def folded(corners: Floats) -> Bools:
    """Find the cells that have no volume, or whose Jacobian changes sign between the corners."""
    along = shape_gradients(VERTICES.astype(float)).reshape(24, 8) @ corners
    first, second, third = along.reshape(-1, 8, 3, 3).transpose(2, 0, 1, 3)
    jacobian = (np.cross(first, second) * third).sum(axis=-1)
    largest = np.abs(jacobian).max(axis=1)
    # A collapsed corner has none, which is no fault.
    return np.asarray(
        (jacobian.min(axis=1) < -1e-6 * largest) | (largest <= 1e-12 * np.abs(along).max(axis=(1, 2)) ** 3)
    )


def facet_areas(corners: Floats) -> Floats:
    """Return the outward area vectors (n, 3) of facets with corners (n, 4, 3) in the order of FACETS."""
    return np.asarray(np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1]) / 2)
