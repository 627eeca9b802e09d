"""What a 3D run shows of its soil: probes, fields for ParaView, and a light surface for the report."""

from dataclasses import dataclass

import numpy as np

from pilefx.arrays import Floats, Ints
from pilefx.continuum.soil.body import Body
from pilefx.continuum.soil.cells import Cells
from pilefx.continuum.soil.locate import locate
from pilefx.continuum.xdmf import Series
from pilefx.errors import InputError
from pilefx.job import Job
from pilefx.parallel import mpi, on_root
from pilefx.piles.outcome import Snapshot
from pilefx.piles.recovery import Recovery
from pilefx.results.folder import writing
from pilefx.results.result import Surface

_VTK_ORDER = [0, 1, 3, 2, 4, 5, 7, 6]
_STRESSES = ("xx", "yy", "zz", "yz", "xz", "xy")
_MOST_FACES = 6000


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
        self.series: dict[str, Series] = {}
        # The frames that an earlier run wrote, by series, for a run that resumes.
        self.earlier: dict[str, list[str]] = {}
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

    def _add(
        self,
        name: str,
        mesh: tuple[Floats, Ints],
        time: float,
        at_points: dict[str, Floats],
        at_cells: dict[str, Floats],
    ) -> None:
        assert self._folder is not None
        if name not in self.series:
            self.series[name] = Series(
                self._comm if name == "soil" else mpi().COMM_SELF, self._folder / f"{name}.xdmf", *mesh
            )
            self.series[name].frames = self.earlier.get(name, [])
        with writing(self._folder):
            self.series[name].add(time, at_points, at_cells)

    def soil_frame(self, time: float, displacement: Floats, cells: Cells, velocity: Floats | None = None) -> None:
        """Write the soil, with the stress that its cells last kept."""
        if not self.wanted:
            return
        domain, at_cells = self.body.domain, cells.fields()
        stress = at_cells.pop("stress")
        at_cells |= {f"stress_{name}": values for name, values in zip(_STRESSES, stress.T, strict=True)}
        at_points = {"displacement": displacement.reshape(-1, 3)}
        if velocity is not None:
            at_points["velocity"] = velocity.reshape(-1, 3)
        nodes = domain.space.dofmap.index_map
        numbers = np.append(np.arange(*nodes.local_range), nodes.ghosts)
        corners = domain.cells[: 0 if "soil" in self.series else None, _VTK_ORDER]
        mesh = domain.points[: domain.owned] + domain.origin, numbers[corners]
        self._add("soil", mesh, time, at_points, at_cells | {"layer": domain.layer + 1.0})

    def pile_frame(self, time: float, recovery: Recovery, snapshot: Snapshot, coupling: CouplingView) -> None:
        """Write the piles and the coupling points."""

        def write() -> None:
            structure = recovery.structure
            profiles = recovery.profiles(
                recovery.values(snapshot.unknowns, snapshot.end_forces, snapshot.spring_forces)
            )
            names = ("displacement", "rotation", "axial_force", "torque", "shear", "moment", "reaction")
            values = {name: np.concatenate([getattr(profile, name) for profile in profiles]) for name in names}
            mesh = structure.points[: structure.first_node[-1]], structure.element_node[:, None] + np.arange(2)
            self._add("piles", mesh, time, values, {"pile": structure.element_pile + 1.0})
            self._add(
                "coupling", (coupling.points, np.arange(len(coupling.points))[:, None]), time, coupling.values, {}
            )

        if self.wanted and recovery.structure.beams:
            on_root(self._comm, write)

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
