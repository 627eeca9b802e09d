"""Cells arranged in blocks for the kernel, with their materials and history."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from pilefx.arrays import Bools, Floats, Ints
from pilefx.continuum.soil import geometry
from pilefx.continuum.soil.block import LANES, SCRATCH_ROWS, from_blocks, to_blocks
from pilefx.continuum.soil.damping import DampingBand
from pilefx.continuum.soil.element import BOX_ROWS, GENERAL_ROWS, RIGIDITY
from pilefx.continuum.soil.kernel import sweep
from pilefx.continuum.soil.materials import material_named
from pilefx.continuum.soil.materials.elastic import elastic_arrays
from pilefx.continuum.soil.materials.material import Material
from pilefx.continuum.soil.properties import Properties
from pilefx.site import Site

_NONE = np.empty((0, 0))
_NO_GAINS = np.empty(0)


def _aligned(count: int) -> Floats:
    """Return zeros that start on a cache line, as vector loads like."""
    spare = np.zeros(count + 8)
    return spare[-spare.ctypes.data % 64 // 8 :][:count]


def _blocked(points: Floats, nodes: Ints, shear: Floats, box: bool) -> tuple[Ints, Floats]:
    """Return the kernel's `nodes` and `geometry` for some cells."""
    blocks = -(-len(nodes) // LANES)
    rows = _aligned(blocks * LANES * (BOX_ROWS if box else GENERAL_ROWS)).reshape(blocks, -1)
    for part in geometry.chunks(len(nodes)):
        chunk = to_blocks(geometry.element_rows(points[nodes[part]], shear[part], box))
        rows[part.start // LANES :][: len(chunk)] = chunk
    # The copies that fill the last block have no volume, and so give no force.
    rows[-1].reshape(-1, LANES)[: RIGIDITY + 1, (len(nodes) - 1) % LANES + 1 :] = 0.0
    return np.asarray(to_blocks(3.0 * nodes), dtype=np.uint32), rows


@dataclass(eq=False)
class Batch:
    """Cells of one shape and one material. Those that touch another rank's nodes come first."""

    cells: Ints
    material: Material
    nodes: Ints
    geometry: Floats
    slip: Floats  # (blocks, 12 * LANES), plastic hourglass amplitudes, if the material yields
    shared_blocks: int
    weights: Floats = field(default_factory=_NONE.copy)  # of damping
    memory: Floats = field(default_factory=_NONE.copy)
    stress: Floats = field(default_factory=_NONE.copy)  # (blocks, 6 * LANES), as last kept

    def blocks(self, part: int | None) -> tuple[int, int]:
        """Return all blocks, or the shared ones (part 0), or one half of the rest (parts 1 and 2)."""
        cuts = 0, self.shared_blocks, (self.shared_blocks + len(self.nodes)) // 2, len(self.nodes)
        return (0, cuts[3]) if part is None else (cuts[part], cuts[part + 1])


class Cells:
    """The internal force of some cells, less that of their initial stress. Nothing here is collective."""

    def __init__(
        self,
        site: Site,
        points: Floats,
        nodes: Ints,
        soil: Properties,
        initial_stress: Floats | None = None,
        shared: Bools | None = None,
        numbers: Ints | None = None,
    ) -> None:
        """`nodes` (cells, 8) are rows of `points`, and of the vectors too unless `numbers` renames them."""
        self.count, self.soil, self.initial_stress = len(nodes), soil, initial_stress
        self.batches: list[Batch] = []
        self._gains: Floats = _NO_GAINS
        self._scratch = _aligned(SCRATCH_ROWS * LANES)
        nodes, box = nodes.copy(), np.zeros(len(nodes), dtype=bool)
        for part in geometry.chunks(len(nodes)):
            box[part], order = geometry.box_order(points[nodes[part]])
            nodes[part] = np.where(box[part, None], np.take_along_axis(nodes[part], order, axis=1), nodes[part])
        shared = np.zeros(len(nodes), dtype=bool) if shared is None else shared
        bulk = soil.bulk
        self._elastic = np.array([each.material == "elastic" for each in site.model.layers])[soil.layer]
        if soil.elastic is not None:
            self._elastic |= soil.elastic
        for cells in self._groups(box, shared):
            layer = site.soil(int(soil.layer[cells[0]]), soil.centre[cells])
            kind = material_named("elastic" if self._elastic[cells[0]] else layer.layer.material)
            stress = None if initial_stress is None else initial_stress[cells]
            material = kind(layer, soil.shear[cells], bulk[cells], stress)
            blocked, rows = _blocked(points, nodes[cells], material.shear, bool(box[cells[0]]))
            blocked = blocked if numbers is None else (3 * numbers[blocked // 3]).astype(np.uint32)
            slip = np.zeros((len(rows), 12 * LANES)) if kind.yields else _NONE
            self.batches.append(Batch(cells, material, blocked, rows, slip, -(-int(shared[cells].sum()) // LANES)))

    def _groups(self, box: Bools, shared: Bools) -> Iterator[Ints]:
        """All elastic layers share a batch, which keeps the mesh's own order and so its locality."""
        key = 4 * np.where(self._elastic, 0, 1 + self.soil.layer) + 2 * (self.soil.damping > 0) + box
        for value in np.unique(key):
            yield np.concatenate([np.flatnonzero((key == value) & side) for side in (shared, ~shared)])

    def add_forces(
        self, displacement: Floats, force: Floats, part: int | None = None, keep_stress: bool = False
    ) -> None:
        """Add to `force`, and advance the materials' history. `part` is as in `Batch.blocks`."""
        for batch in self.batches:
            if keep_stress and not batch.stress.size:
                batch.stress = np.zeros((len(batch.nodes), 6 * LANES))
            first, last = batch.blocks(part)
            stress = batch.stress if keep_stress else _NONE
            sweep(
                batch.material.arrays, batch.nodes, batch.geometry, batch.slip, self._gains, batch.weights,
                batch.memory, stress, first, last, displacement, force, self._scratch,
            )  # fmt: skip

    def stiffest(self, band: DampingBand | None = None) -> list[Any]:
        """Return for each batch the elastic material that bounds its stiffness, for `add_elastic_forces`."""
        materials = []
        for batch in self.batches:
            material = batch.material
            factor = 1 + band.weights(self.soil.damping[batch.cells], material.yields).sum(axis=1) if band else 1.0
            materials.append(elastic_arrays(factor * material.shear, factor * material.bulk))
        return materials

    def add_elastic_forces(self, materials: list[Any], displacement: Floats, force: Floats) -> None:
        """Add to `force` with other, elastic materials, and leave all history alone."""
        for batch, material in zip(self.batches, materials, strict=True):
            _sweep_elastic(material, batch.nodes, batch.geometry, displacement, force, self._scratch)

    def start_damping(self, band: DampingBand, time_step: float) -> None:
        """Damp changes of stress from that last kept, or from none."""
        self._gains = band.gains(time_step)
        for batch in self.batches:
            if (ratio := self.soil.damping[batch.cells]).any():
                batch.weights = to_blocks(band.weights(ratio, batch.material.yields))
                batch.memory = np.zeros((len(batch.nodes), 6 * batch.weights.shape[1]))
                batch.memory[:, : 6 * LANES] = batch.stress if batch.stress.size else 0.0

    def stress(self) -> Floats:
        """Return the whole stress (cells, 6) that was last kept."""
        return self.stress_change() + (0.0 if self.initial_stress is None else self.initial_stress)

    def stress_change(self) -> Floats:
        """Return that stress less the initial one."""
        stress = np.zeros((self.count, 6))
        for batch in self.batches:
            if batch.stress.size:
                stress[batch.cells] += from_blocks(batch.stress, len(batch.cells))
        return stress

    def stress_of(self, cells: Ints) -> Floats:
        """Return the whole stress (n, 6) that a few cells last kept, at a cost that does not grow with the mesh."""
        stress: Floats = np.zeros((len(cells), 6)) if self.initial_stress is None else self.initial_stress[cells]
        batches, places = self._places[:, cells]
        for index, batch in enumerate(self.batches):
            if batch.stress.size:
                block, lane = np.divmod(places[batches == index], LANES)
                stress[batches == index] += batch.stress.reshape(-1, 6, LANES)[block, :, lane]
        return stress

    @cached_property
    def _places(self) -> Ints:
        """Each cell's batch, and its place in it, shaped (2, cells)."""
        places = np.zeros((2, self.count), dtype=np.int32)
        for index, batch in enumerate(self.batches):
            places[0, batch.cells], places[1, batch.cells] = index, np.arange(len(batch.cells))
        return places

    def fields(self) -> dict[str, Floats]:
        """Return the stress that was last kept, and what the materials report, cell by cell."""
        fields = {
            "stress": self.stress(),
            "plastic_strain": np.zeros(self.count),
            "mobilised_strength": np.zeros(self.count),
        }
        for batch in self.batches:
            for name, values in batch.material.fields(fields["stress"][batch.cells]).items():
                fields[name][batch.cells] = values
        return fields


def _sweep_elastic(
    material: Any, nodes: Ints, rows: Floats, displacement: Floats, force: Floats, scratch: Floats
) -> None:
    sweep(material, nodes, rows, _NONE, _NO_GAINS, _NONE, _NONE, _NONE, 0, len(nodes), displacement, force, scratch)


def cell_matrices(corners: Floats, shear: Floats, bulk: Floats) -> Floats:
    """Return the stiffness (cells, 24, 24) of elastic cells, vertex by vertex, as the kernel has it."""
    count = len(corners)
    nodes, rows = _blocked(corners.reshape(-1, 3), np.arange(8 * count).reshape(-1, 8), shear, box=False)
    material, scratch = elastic_arrays(shear, bulk), _aligned(SCRATCH_ROWS * LANES)
    matrices, displacement = np.zeros((24, count * 24)), np.zeros((count, 24))
    for column, forces in enumerate(matrices):
        displacement[:, column - 1], displacement[:, column] = 0.0, 1.0
        _sweep_elastic(material, nodes, rows, displacement.ravel(), forces, scratch)
    return np.ascontiguousarray(matrices.reshape(24, count, 24).swapaxes(0, 1))


def stress_forces(points: Floats, nodes: Ints, stress: Floats) -> Floats:
    """Return the internal force (points * 3,) of a uniform stress (cells, 6) in each cell."""
    force = np.zeros((len(points), 3))
    for part in geometry.chunks(len(nodes)):
        volume, gradients = geometry.mode_gradients(points[nodes[part]])
        tensor = stress[part][:, [[0, 5, 4], [5, 1, 3], [4, 3, 2]]] * np.abs(volume)[:, None, None]
        np.add.at(force, nodes[part], geometry.HADAMARD[:6].T @ gradients @ tensor)
    return force.ravel()
