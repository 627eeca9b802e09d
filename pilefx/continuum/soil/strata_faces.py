"""The faces of a partitioned mesh across which the layer changes.

Each cell gives its faces the code `layer + 1`, and the air has 0. The codes on a face are combined by exclusive or,
so a face inside a layer cancels wherever its two cells are, and crossing any other turns one side's code into the
other's. Faces are known by their coordinates, so no global node numbers are needed.
"""

import numpy as np

from pilefx.arrays import Floats, Ints
from pilefx.parallel import Comm

# The corners of a Basix hexahedron's faces, in order round each.
_FACES = np.array([[0, 1, 3, 2], [4, 5, 7, 6], [0, 1, 5, 4], [2, 3, 7, 6], [0, 2, 6, 4], [1, 3, 7, 5]])


def layer_faces(comm: Comm, points: Floats, cells: Ints, layer: Ints) -> tuple[Floats, Ints]:
    """Return the corners (faces, 4, 3) and codes (faces,) of the layers' boundaries. Collective.

    They are the same on every rank, for any partition. A triangle repeats its first corner as its last.
    """
    names = fingerprints(np.asarray(points + 0.0, np.float64).view(np.uint64))  # adding zero turns -0.0 into 0.0
    keys = np.column_stack([_face_keys(names[cells[:, face]]) for face in _FACES]).ravel()
    kept, codes = _cancel(keys, np.repeat(layer.astype(np.int32) + 1, len(_FACES)))
    keys = keys[kept]
    all_keys = _gather(comm, keys)
    left, codes = _cancel(all_keys, _gather(comm, codes))
    wanted = np.isin(keys, all_keys[left])
    cell, face = np.divmod(kept[wanted], len(_FACES))
    nodes = cells[cell[:, None], _FACES[face]]
    nodes = np.take_along_axis(nodes, _standard_order(names[nodes]), axis=1)
    _, first = np.unique(_gather(comm, keys[wanted]), return_index=True)
    return np.concatenate(comm.allgather(points[nodes]))[first], codes


def fingerprints(rows: Ints) -> Ints:
    """Return a well-mixed 64-bit number (n,) for each row of integers (n, k)."""
    mixed = np.full(len(rows), 0x9E3779B97F4A7C15, np.uint64)
    for column in rows.T:
        mixed += column.astype(np.uint64)
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):  # SplitMix64's finaliser
            mixed = (mixed ^ (mixed >> np.uint64(shift))) * np.uint64(factor)
    return mixed


def _gather(comm: Comm, values: Ints) -> Ints:
    return np.concatenate(comm.allgather(values))


def _face_keys(corners: Ints) -> Ints:
    """Return a number (n,) for each set of distinct corners (n, 4), or 0 if they enclose no area."""
    distinct = corners != np.roll(corners, 1, axis=1)
    flat = (corners[:, :2] == corners[:, 2:]).any(axis=1) | (distinct.sum(axis=1) < 3)
    return np.asarray((corners * distinct).sum(axis=1) * ~flat)


def _cancel(keys: Ints, codes: Ints) -> tuple[Ints, Ints]:
    """Return one place of each face whose codes do not cancel, by rising key, and its combined code."""
    if not len(keys):
        return np.empty(0, np.int64), codes
    order = np.argsort(keys)
    ordered = keys[order]
    starts = np.flatnonzero(np.concatenate([[True], ordered[1:] != ordered[:-1]]))
    combined = np.bitwise_xor.reduceat(codes[order], starts)
    left = (combined != 0) & (ordered[starts] != 0)
    return order[starts[left]], combined[left]


def _standard_order(corners: Ints) -> Ints:
    """Return an order (n, 4) round each face that does not depend on the cell from which it came."""
    rows = np.arange(len(corners))[:, None]
    first = corners.argmin(axis=1)[:, None]
    step = np.where(corners[rows, (first + 1) % 4] < corners[rows, first - 1], 1, -1)
    repeated = corners == np.roll(corners, 1, axis=1)
    triangle = np.lexsort((corners, repeated), axis=1)[:, [0, 1, 2, 0]]
    return np.where(repeated.any(axis=1, keepdims=True), triangle, (first + step * np.arange(4)) % 4)
