"""What a 3D run shows of its soil: probes, fields for ParaView, and a light surface for the report."""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from pilefx.arrays import Floats
from pilefx.continuum.ordering import Ordering
from pilefx.continuum.restart.identity import identity_of
from pilefx.continuum.restart.store import Checkpoint, latest
from pilefx.continuum.soil.body import Body
from pilefx.continuum.soil.cells import Cells
from pilefx.continuum.soil.locate import locate
from pilefx.continuum.xdmf import Series, keep_frames
from pilefx.errors import InputError
from pilefx.job import Job
from pilefx.model.discrete import VTK_ORDER
from pilefx.parallel import mpi, on_root, together
from pilefx.piles.outcome import Snapshot
from pilefx.piles.recovery import Recovery
from pilefx.results.folder import writing
from pilefx.results.result import Surface

_STRESSES = ("xx", "yy", "zz", "yz", "xz", "xy")
_MOST_FACES = 6000
_SERIES = ("soil", "piles", "coupling")
_MOST_SOIL_BYTES = 10**9  # unless the model says how many frames it wants


@dataclass(frozen=True, eq=False)
class CouplingView:
    """The coupling points at one instant."""

    points: Floats  # (n, 3)
    values: dict[str, Floats]  # each (n,) or (n, 3)


class SoilOutput:
    """All calls are collective. Vectors of the soil hold the owned nodes."""

    def __init__(self, body: Body, job: Job) -> None:
        self.body, self._comm = body, body.domain.comm
        self._folder = job.folder / "fields" if job.folder and body.model.output.fields else None
        self._series: dict[str, Series] = {}
        self._frames = dict.fromkeys(_SERIES, 0)
        # Found before the piles are coupled, so that a wrong model or a damaged checkpoint is refused early.
        self.checkpoint: Checkpoint | None = None
        if job.resume and job.folder:
            self.checkpoint = latest(self._comm, job.folder, identity_of(body))
        probes, domain = body.model.probes, body.domain
        self.probe_names = [probe.name for probe in probes]
        size = float(np.ptp(domain.bounds, axis=0).max())
        found = locate(domain, np.reshape([probe.at for probe in probes], (-1, 3)), 1e-5 * size)
        for probe, inside in zip(probes, found.found, strict=True):
            if not inside:
                spans = ", ".join(
                    f"{axis} {low:.8g} to {high:.8g}" for axis, low, high in zip("xyz", *domain.bounds, strict=True)
                )
                raise InputError(f"probe '{probe.name}' at {list(probe.at)} is outside the soil, which spans {spans}")
        self.probes = found.interpolation()  # this rank's part of their displacements (probes * 3,)

    @property
    def wanted(self) -> bool:
        """Whether fields are written."""
        return self._folder is not None

    def probe_motions(self, displacement: Floats) -> dict[str, Floats]:
        """Return six motions of each probe, of which the rotations are zero."""
        moved = self._comm.allreduce(self.probes @ displacement).reshape(-1, 3)
        return {name: np.append(own, np.zeros(3)) for name, own in zip(self.probe_names, moved, strict=True)}

    def soil_frame_spacing(self, frames: int) -> int:
        """Return how many of a time history's frames go to each that holds the soil."""
        model = self.body.model
        if not self.wanted or "frames" in model.output.model_fields_set:
            return 1
        size = 4 * (14 if self._yields else 12) * self.body.domain.total_cells
        return math.ceil(frames / max(4, _MOST_SOIL_BYTES // size - 1))

    @property
    def _yields(self) -> bool:
        return any(layer.material != "elastic" for layer in self.body.model.layers)

    @cached_property
    def _orderings(self) -> tuple[Ordering, Ordering]:
        """Nodes and cells are written in the mesh's own order, so the files are alike on any number of ranks."""
        domain = self.body.domain
        return Ordering(self._comm, domain.node_keys[: domain.owned]), Ordering(self._comm, domain.cell_keys)

    def _path(self, name: str) -> Path:
        assert self._folder is not None
        return self._folder / f"{name}.xdmf"

    def soil_frame(self, time: float, displacement: Floats, cells: Cells, velocity: Floats | None = None) -> None:
        """Write the soil, with the stress that its cells last kept."""
        if self._folder is None:
            return
        domain, (by_node, by_cell), of_materials = self.body.domain, self._orderings, cells.fields()
        at_cells = dict(zip((f"stress_{name}" for name in _STRESSES), of_materials.pop("stress").T, strict=True))
        at_cells |= of_materials if self._yields else {}
        at_points = {"displacement": displacement} | ({} if velocity is None else {"velocity": velocity})
        with writing(self._folder):
            if "soil" not in self._series:
                points = by_node.sort(domain.points[: domain.owned] + domain.origin)
                corners = by_cell.sort(by_node.places(domain.node_keys).astype(np.int32)[domain.cells[:, VTK_ORDER]])
                labels = {"layer": by_cell.sort(domain.layer + 1)}
                self._series["soil"] = Series(self._comm, self._path("soil"), points, corners, labels)
            self._series["soil"].add(
                time,
                {name: by_node.sort(values.astype(np.float32).reshape(-1, 3)) for name, values in at_points.items()},
                {name: by_cell.sort(values.astype(np.float32)) for name, values in at_cells.items()},
            )
        self._frames["soil"] += 1

    def pile_frame(self, time: float, recovery: Recovery, snapshot: Snapshot, coupling: CouplingView) -> None:
        """Write the piles and the coupling points."""
        if self._folder is not None and recovery.structure.beams:
            with writing(self._folder):
                on_root(self._comm, lambda: self._write_piles(time, recovery, snapshot, coupling))

    def _write_piles(self, time: float, recovery: Recovery, snapshot: Snapshot, coupling: CouplingView) -> None:
        structure, alone = recovery.structure, mpi().COMM_SELF
        if "piles" not in self._series:
            nodes, elements = (
                structure.points[: structure.first_node[-1]],
                structure.element_node[:, None] + np.arange(2),
            )
            labels, each = {"pile": structure.element_pile + 1}, np.arange(len(coupling.points))[:, None]
            self._series["piles"] = Series(alone, self._path("piles"), nodes, elements, labels)
            if len(each):
                self._series["coupling"] = Series(alone, self._path("coupling"), coupling.points, each, {})
        profiles = recovery.profiles(recovery.values(snapshot.unknowns, snapshot.end_forces, snapshot.spring_forces))
        names = ("displacement", "rotation", "axial_force", "torque", "shear", "moment", "reaction")
        along = {name: np.concatenate([getattr(profile, name) for profile in profiles]) for name in names}
        for name, values in (("piles", along), ("coupling", coupling.values)):
            if name in self._series:
                self._series[name].add(time, values, {})
                self._frames[name] += 1

    def saved(self) -> dict[str, Floats]:
        """Return what a checkpoint needs. Rank 0's is whole."""
        return {"fields/frames": np.array(list(self._frames.values()), dtype=float)}

    def restore(self, saved: dict[str, Floats]) -> None:
        """Drop the frames that were written after a checkpoint."""
        self._frames = dict(zip(_SERIES, map(int, saved["fields/frames"]), strict=True))
        if self._folder is not None:
            with writing(self._folder), together(self._comm):
                for name, count in self._frames.items():
                    if count and self._comm.rank == 0:
                        keep_frames(self._path(name), count)

    def surface(self, displacement: Floats) -> Surface:
        """Return the outside of the mesh, with neighbouring nodes merged if it has too many faces."""
        domain, faces = self.body.domain, self.body.faces
        shown = ~faces.base
        corners = domain.points[faces.nodes[shown]]
        moved = domain.with_ghosts(displacement).reshape(-1, 3)[faces.nodes[shown]]
        count = self._comm.allreduce(len(corners))
        extent = np.ptp(domain.bounds, axis=0)
        spacing = extent / (1e6 if count <= _MOST_FACES else np.array([48, 48, 16]))
        places = np.rint(corners / spacing).astype(np.int64) @ np.array([1 << 42, 1 << 21, 1])
        kept = (np.diff(np.sort(places, axis=1)) > 0).sum(axis=1) >= 2
        own = places[kept], corners[kept], moved[kept], domain.layer[faces.facets[shown, 0]][kept]
        places, corners, moved, layer = (np.concatenate(self._comm.allgather(each)) for each in own)
        _, first, quads = np.unique(places, return_index=True, return_inverse=True)
        return Surface(
            points=corners.reshape(-1, 3)[first] + domain.origin,
            quads=quads.reshape(-1, 4),
            layer=layer,
            displacement=moved.reshape(-1, 3)[first],
        )
