"""Checks that a mesh in slices is one body of soil. No rank holds more than its share, and all are collective."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pilefx.arrays import Floats, Ints
from pilefx.continuum.soil.part import MeshPart
from pilefx.continuum.soil.strata_faces import fingerprints
from pilefx.errors import InputError
from pilefx.model import Model
from pilefx.parallel import Comm, together

_COINCIDENT = 1e-7  # of the mesh's size
# A unit vector along which a mesh's nodes are unlikely to line up.
_SKEW = np.array([0.7548776662, 0.5698402910, 0.3247179572])


def checked(comm: Comm, part: MeshPart, model: Model) -> MeshPart:
    """Return the mesh without the points that no cell uses, or raise at its first fault."""
    part = _without_unused_points(comm, part)
    numbers = _starts(comm, len(part.points))[comm.rank] + np.arange(len(part.points))
    if broken := _first(comm, numbers[~np.isfinite(part.points).all(axis=1), None]):
        raise InputError(f"{_cell_at(comm, part, model, broken[0])} has a node whose coordinates are not finite")
    if twins := _first(comm, _repeated_cells(comm, part)):
        one, other = (f"cell {twins[at]} in {model.layer_label(twins[at + 1])}" for at in (0, 2))
        raise InputError(f"{one} and {other} overlap: they have the same nodes")
    if pair := _first(comm, _coincident_points(comm, part.points, numbers)):
        one, other = (_cell_at(comm, part, model, int(point)) for point in pair[:2])
        raise InputError(
            f"{one} and {other} have separate nodes at ({', '.join(f'{each:.10g}' for each in pair[2:])}), so the soil "
            "is cracked there; make the volumes share their nodes (in Gmsh, Coherence or BooleanFragments)"
        )
    return part


def _starts(comm: Comm, count: int) -> Ints:
    return np.cumsum([0, *comm.allgather(count)])


def _first(comm: Comm, rows: NDArray[Any]) -> list[Any]:
    """Return the least of the rows of all ranks, or an empty list."""
    mine = rows[np.lexsort(rows.T[::-1])[:1]].tolist()
    return min((row for each in comm.allgather(mine) for row in each), default=[])


def _cell_at(comm: Comm, part: MeshPart, model: Model, point: int) -> str:
    cell_id, layer = _first(comm, np.column_stack([part.cell_ids, part.layer])[(part.cells == point).any(axis=1)])
    return f"cell {cell_id} in {model.layer_label(layer)}"


def _send(comm: Comm, rows: NDArray[Any], ranks: Ints) -> tuple[NDArray[Any], Ints]:
    """Send each row (n, k) to a rank (n,). Return the rows received, in order, and the rank that sent each."""
    sent = np.bincount(ranks, minlength=comm.size)
    coming = np.array(comm.alltoall(sent.tolist()))
    width = rows.shape[1]
    received = np.empty((coming.sum(), width), rows.dtype)
    comm.Alltoallv(
        [np.ascontiguousarray(rows[np.argsort(ranks, kind="stable")]), sent * width], [received, coming * width]
    )
    return received, np.repeat(np.arange(comm.size), coming)


def _without_unused_points(comm: Comm, part: MeshPart) -> MeshPart:
    starts = _starts(comm, len(part.points))
    with together(comm):
        if len(astray := part.cell_ids[((part.cells < 0) | (part.cells >= starts[-1])).any(axis=1)]):
            raise InputError(f"cell {astray[0]} has a node that is not in the file")
    needed, cells = np.unique(part.cells, return_inverse=True)
    asked, askers = _send(comm, needed[:, None], np.searchsorted(starts, needed, side="right") - 1)
    asked -= starts[comm.rank]
    used = np.zeros(len(part.points), bool)
    used[asked] = True
    numbers = _starts(comm, int(used.sum()))[comm.rank] + np.cumsum(used) - 1
    answers, _ = _send(comm, numbers[asked], askers)
    return replace(part, points=part.points[used], cells=answers[cells, 0].reshape(-1, 8))


def _repeated_cells(comm: Comm, part: MeshPart) -> Ints:
    """Return the number and layer of one cell and then another (pairs, 4), where they have the same nodes."""
    keys = fingerprints(np.sort(part.cells, axis=1)).view(np.int64)
    rows, _ = _send(comm, np.column_stack([keys, part.cell_ids, part.layer]), keys % comm.size)
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    same = np.flatnonzero(rows[1:, 0] == rows[:-1, 0])
    return np.hstack([rows[same, 1:], rows[same + 1, 1:]])


def _coincident_points(comm: Comm, points: Floats, numbers: Ints) -> Floats:
    """Return the numbers of two points and their place (pairs, 5), for some of the pairs that coincide if any do."""
    boxes = np.array(comm.allgather([points.min(axis=0, initial=np.inf), points.max(axis=0, initial=-np.inf)]))
    low = boxes[:, 0].min(axis=0)
    reach = _COINCIDENT * (boxes[:, 1].max(axis=0) - low).max()

    # Each rank takes a slab of the points, and the fringe of the slab before it.
    along = (points - low) @ _SKEW
    samples = np.concatenate(comm.allgather(along[:: len(along) // 256 + 1]))
    cuts = np.quantile(samples, np.arange(1, comm.size) / comm.size)
    own, following = np.searchsorted(cuts, along), np.searchsorted(cuts, along + reach)
    rows, fringe = np.column_stack([numbers, points, along]), own != following
    rows, _ = _send(comm, np.concatenate([rows, rows[fringe]]), np.concatenate([own, following[fringe]]))
    rows = rows[np.argsort(rows[:, 4], kind="stable")]

    # Compare each point with the next along the line, then with the one after, while any is within reach.
    ones, gap = np.arange(len(rows)), 0
    while len(ones):
        gap += 1
        ones = ones[ones + gap < len(rows)]
        ones = ones[rows[ones + gap, 4] - rows[ones, 4] <= reach]
        if len(close := ones[np.linalg.norm(rows[ones + gap, 1:4] - rows[ones, 1:4], axis=1) <= reach]):
            pairs = np.sort(np.column_stack([rows[close, 0], rows[close + gap, 0]]), axis=1)
            return np.hstack([pairs, rows[close, 1:4]])
    return np.empty((0, 5))
