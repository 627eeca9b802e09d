"""Where the layers lie in a user's mesh: under sloping ground, dipping, or in lenses."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pilefx.arrays import Floats, Ints
from pilefx.continuum.soil.strata_columns import find_columns, index_faces, move_to_nearest
from pilefx.continuum.soil.strata_faces import layer_faces
from pilefx.model import Model
from pilefx.parallel import Comm
from pilefx.site import OUTSIDE, Site

_BATCH = 32_768  # points searched at once, which bounds the memory of their columns


class _Columns(NamedTuple):
    """The soil on the vertical lines through some points."""

    levels: Floats  # (n, room), z of the boundaries from the ground down
    below: Ints  # (n, room), the layer under each, or OUTSIDE
    counts: Ints  # (n,), how many boundaries there are: none beyond the mesh
    layers: Ints  # (n,), at the points themselves


class MeshSite(Site):
    """The layers of a partitioned mesh without ghost cells.

    `points` (n, 3) are this rank's nodes in the user's coordinates, `cells` (m, 8) their rows in Basix order, and
    `layer` (m,) places in the model's layers. Building it is collective. Its methods are local, know the whole mesh,
    and do not depend on the partition. Beyond the mesh in plan, depth and overburden are those at its nearest edge.
    """

    def __init__(self, model: Model, comm: Comm, points: Floats, cells: Ints, layer: Ints) -> None:
        super().__init__(model)
        corners, codes = layer_faces(comm, points, cells, layer)
        low, high = corners.min(axis=(0, 1)), corners.max(axis=(0, 1))
        self._origin = np.array([*(low + high)[:2] / 2, 0.0])
        # Map coordinates carry the round-off of their size, however small the mesh.
        slack = float(1e-10 * (high - low).max() + 256 * np.spacing(np.abs([low, high]).max()))
        self._index = index_faces(corners - self._origin, codes, len(model.layers), slack)
        self._level_ground = model.mesh is not None and model.mesh.cells is not None

    def layer_at(self, points: Floats) -> Ints:
        return self._in_batches(lambda batch: self._columns(batch).layers, points)

    def depth(self, points: Floats) -> Floats:
        if self._level_ground:
            return self.model.ground.level - points[:, 2]
        depth = self._in_batches(lambda batch: self._nearest_columns(batch).levels[:, 0] - batch[:, 2], points)
        return np.where(np.abs(depth) <= self._index.slack, 0.0, depth)

    def overburden(self, points: Floats) -> Floats:
        return self._in_batches(self._weigh, points)

    def crossings(self, start: Floats, end: Floats) -> Floats:
        # An end on a boundary is within the slack of the next layer, but does not cross into it.
        fractions = super().crossings(start, end)
        from_an_end = np.minimum(fractions, 1 - fractions) * np.linalg.norm(end - start)
        return np.asarray(fractions[from_an_end > 100 * self._index.slack])

    def _in_batches(self, query: Callable[[Floats], NDArray[Any]], points: Floats) -> NDArray[Any]:
        starts = range(0, max(len(points), 1), _BATCH)
        return np.concatenate([query(points[start : start + _BATCH] - self._origin) for start in starts])

    def _weigh(self, points: Floats) -> Floats:
        levels, below, _, _ = self._nearest_columns(points)
        ground = self.model.ground.level if self._level_ground else levels[:, :1]
        upper, lower = ground - levels[:, :-1], ground - np.maximum(levels[:, 1:], points[:, 2:])
        above = np.where(lower - upper > self._index.slack, below[:, :-1], OUTSIDE)
        weights = np.zeros(upper.shape)
        for layer in range(len(self.model.layers)):
            inside = above == layer
            weights[inside] = self.weight_between(layer, upper[inside], lower[inside])
        return np.asarray(weights.sum(axis=1))

    def _columns(self, points: Floats, room: int = 0) -> _Columns:
        """Search at points (n, 3) measured from the origin."""
        room, count = max(room, len(self.model.layers) + 1), len(points)
        found = _Columns(
            np.zeros((count, room)),
            np.empty((count, room), np.int64),
            np.empty(count, np.int64),
            np.empty(count, np.int64),
        )
        find_columns(self._index, np.ascontiguousarray(points), np.empty(room), *found)
        needed = int(found.counts.max(initial=0))
        return found if needed <= room else self._columns(points, needed)

    def _nearest_columns(self, points: Floats) -> _Columns:
        found = self._columns(points)
        beyond = found.counts == 0
        if not beyond.any():
            return found
        points, moved = points.copy(), points[beyond]
        move_to_nearest(self._outline, moved)
        points[beyond] = moved
        return self._columns(points)

    @cached_property
    def _outline(self) -> Floats:
        """The edges (edges, 4) of the mesh in plan: those with no soil to one side."""
        plan = self._index.corners[self._index.broad, :, :2]
        edges = np.concatenate([plan, np.roll(plan, 1, axis=1)], axis=2).reshape(-1, 4)
        edges = edges[(edges[:, :2] != edges[:, 2:]).any(axis=1)]
        along = edges[:, 2:] - edges[:, :2]
        step = 8 * self._index.slack * along[:, ::-1] * [1, -1] / np.linalg.norm(along, axis=1, keepdims=True)
        bare = np.zeros(len(edges), bool)
        for side in (step, -step):
            beside = np.column_stack([edges[:, :2] + along / 2 + side, np.zeros(len(edges))])
            bare |= self._in_batches(lambda batch: self._columns(batch).counts, beside + self._origin) == 0
        return np.unique(edges[bare], axis=0)
