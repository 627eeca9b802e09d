"""A model's soil, meshed and distributed."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pilefx.arrays import Bools, Floats
from pilefx.continuum.soil import geometry
from pilefx.continuum.soil.box import mesh_box
from pilefx.continuum.soil.domain import Domain, check_cells, distribute
from pilefx.continuum.soil.faces import Faces
from pilefx.continuum.soil.forms import ElasticForm, lumped
from pilefx.continuum.soil.part import MeshPart, scatter, slice_bounds
from pilefx.continuum.soil.properties import Properties, at_centres, in_levels
from pilefx.continuum.soil.sizing import FEWEST_CELLS_PER_WAVE, Sizing
from pilefx.continuum.soil.solver import SoilSolver, stiffness_matrix
from pilefx.errors import InputError
from pilefx.model import Model
from pilefx.parallel import Comm, mpi, together
from pilefx.site import Site


@dataclass(frozen=True, eq=False)
class Body:
    """The mesh with its soil. Every method and property that is not a field is collective."""

    domain: Domain
    site: Site
    soil: Properties
    sizing: Sizing | None = None  # of a generated mesh

    @classmethod
    def generated(cls, comm: Comm, sizing: Sizing) -> "Body":
        grid, whole = sizing.grid, None
        with together(comm):
            if comm.rank == 0:
                whole = mesh_box(grid)
        part = scatter(comm, whole) if comm.size > 1 or whole is None else whole
        del whole
        domain = distribute(comm, part)
        with together(comm):
            soil = in_levels(sizing.site, grid.z, domain.centres)
        return cls(replace(domain, layer=soil.layer), sizing.site, soil, sizing)

    @classmethod
    def given(cls, comm: Comm, model: Model) -> "Body":
        """Distribute the model's mesh file, or its own cells."""
        from pilefx.continuum.soil.mesh_files import read_mesh

        assert model.mesh is not None
        if cells := model.mesh.cells:
            points, own = (
                slice(*slice_bounds(len(each), comm.size)[comm.rank :][:2]) for each in (cells.points, cells.cells)
            )
            part = MeshPart(
                cells.points[points], cells.cells[own].astype(np.int64), cells.layer[own], cells.cell_ids[own]
            )
        else:
            part = read_mesh(comm, model)
        domain = distribute(comm, part)
        check_cells(domain, f"mesh file {model.mesh.file}" if model.mesh.file else "mesh")
        return cls.on(domain, model)

    @classmethod
    def on(cls, domain: Domain, model: Model) -> "Body":
        """Fill a domain's cells with the layers that it names."""
        from pilefx.continuum.soil.strata import MeshSite

        site = MeshSite(model, domain.comm, domain.points + domain.origin, domain.cells, domain.layer)
        with together(domain.comm):
            soil = at_centres(site, domain.layer, domain.centres)
        return cls(domain, site, soil)

    @property
    def model(self) -> Model:
        return self.site.model

    @cached_property
    def faces(self) -> Faces:
        return Faces.of(self.domain, self.site)

    @cached_property
    def mass(self) -> Floats:
        """The lumped mass (nodes * 3,)."""
        return lumped(self.domain, self.soil.density)

    @cached_property
    def static_supports(self) -> Bools:
        """The components (nodes * 3,) that are held in statics, where a boundary that absorbs waves is fixed."""
        return self.faces.held("rollers" if self.model.sides == "rollers" else "fixed", base=True)

    @cached_property
    def form(self) -> ElasticForm | None:
        """The UFL form, if the model asks DOLFINx to assemble the internal force."""
        if self.model.mesh is None or self.model.mesh.assembly != "dolfinx":
            return None
        return ElasticForm(self.domain, self.soil.shear, self.soil.bulk)

    def stiffness(self) -> Any:
        """Return the elastic stiffness as a PETSc matrix."""
        return self.form.matrix() if self.form else stiffness_matrix(self.domain, self.soil.shear, self.soil.bulk)

    def solver(self) -> SoilSolver:
        domain = self.domain
        if domain.comm.allreduce(bool((domain.cells != domain.space.dofmap.list).any()), mpi().LOR):
            raise InputError('analysis.solver: a mesh with collapsed cells needs "explicit"')
        return SoilSolver(domain, self.stiffness(), self.static_supports)

    def coarseness(self, frequency: float, vertical: bool) -> list[str]:
        """Return a warning if cells are too large for shear waves of a frequency in Hz, or too tall if `vertical`."""
        domain, worst = self.domain, (np.inf, 0)
        for part in geometry.chunks(len(domain.cells)):
            edges = geometry.edges(domain.points[domain.cells[part]])
            size = (np.abs(edges[..., 2]) if vertical else np.linalg.norm(edges, axis=2)).max(axis=1)
            cells = np.sqrt(self.soil.shear[part] / self.soil.density[part]) / (frequency * size)
            worst = min(worst, (round(float(cells.min()), 6), int(self.soil.layer[part][cells.argmin()])))
        cells_per_wave, layer = min(domain.comm.allgather(worst))
        if cells_per_wave >= FEWEST_CELLS_PER_WAVE:
            return []
        return [
            f"the mesh is too coarse for {frequency:.3g} Hz: {self.model.layer_label(layer)} has "
            f"{cells_per_wave:.2g} cells in a shear wave, and needs about 10. It carries waves up to about "
            f"{frequency * cells_per_wave / 10:.3g} Hz; use smaller cells{' (mesh.max_cell_size)' * bool(self.sizing)}"
        ]
