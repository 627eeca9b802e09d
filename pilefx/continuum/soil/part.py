"""A mesh on its way from a generator or a file to the partitioner."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pilefx.arrays import Floats, Ints
from pilefx.parallel import Comm


@dataclass(frozen=True, eq=False)
class MeshPart:
    """One rank's slice of a mesh before partitioning. Slices in rank order make the whole."""

    points: Floats  # (n, 3) float64, in the user's coordinates
    cells: Ints  # (m, 8) int64, global point numbers in Basix order
    layer: Ints  # (m,) int32, places in the model's layers
    cell_ids: Ints  # (m,) int64, the user's numbers, for messages


def slice_bounds(count: int, ranks: int) -> Ints:
    """Return the first row (ranks + 1,) of each of the even slices of `count` rows, and then `count`."""
    return np.arange(ranks + 1, dtype=np.int64) * count // ranks


def scatter(comm: Comm, whole: MeshPart | None) -> MeshPart:
    """Deal rank 0's whole mesh out in even slices. The other ranks pass None. Collective."""
    return MeshPart(
        points=_deal(comm, whole.points if whole else None, np.float64, 3),
        cells=_deal(comm, whole.cells if whole else None, np.int64, 8),
        layer=_deal(comm, whole.layer if whole else None, np.int32, 1).ravel(),
        cell_ids=_deal(comm, whole.cell_ids if whole else None, np.int64, 1).ravel(),
    )


def _deal(comm: Comm, rows: NDArray[Any] | None, dtype: type, width: int) -> NDArray[Any]:
    counts = np.diff(slice_bounds(comm.bcast(None if rows is None else len(rows)), comm.size))
    mine: NDArray[Any] = np.empty((counts[comm.rank], width), dtype)
    comm.Scatterv([np.ascontiguousarray(rows, dtype), counts * width] if comm.rank == 0 else None, mine)
    return mine
