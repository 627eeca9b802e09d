"""The outside of a mesh: its sides, its base and the ground."""

from dataclasses import dataclass

import dolfinx
import numpy as np
from scipy.spatial import ConvexHull

from pilefx.arrays import Bools, Floats, Ints
from pilefx.continuum.soil.domain import Domain
from pilefx.continuum.soil.geometry import FACETS, facet_areas
from pilefx.errors import InputError
from pilefx.parallel import together
from pilefx.site import OUTSIDE, Site


@dataclass(frozen=True, eq=False)
class Faces:
    """This rank's outer facets. Sides stand on the outline of the mesh in plan, so a cutting's wall is not one."""

    domain: Domain
    facets: Ints  # (n, 2): the cell, and Basix's number of its facet
    nodes: Ints  # (n, 4), in order round it
    area: Floats  # (n, 3), outward
    side: Bools
    base: Bools

    @classmethod
    def of(cls, domain: Domain, site: Site) -> "Faces":
        """Collective."""
        topology = domain.space.mesh.topology
        topology.create_connectivity(2, 3)
        outer = dolfinx.mesh.exterior_facet_indices(topology)
        kind = dolfinx.fem.IntegralType.exterior_facet
        facets = np.reshape(dolfinx.fem.compute_integration_domains(kind, topology, outer), (-1, 2))
        nodes = np.take_along_axis(domain.cells[facets[:, 0]], FACETS[facets[:, 1]], axis=1)
        corners = domain.points[nodes]
        area = facet_areas(corners)
        centre = corners.mean(axis=1)
        area *= np.sign((area * (centre + domain.origin - domain.centres[facets[:, 0]])).sum(axis=1))[:, None]
        size = np.linalg.norm(area, axis=1)
        side = (np.abs(area[:, 2]) < 0.2 * size) & (_inside_outline(domain, centre) < 0.05 * np.sqrt(size))
        base = area[:, 2] < -0.2 * size
        # The roof of a tunnel faces down too, but has soil under it.
        lowest = domain.bounds[0, 2]
        raised = np.flatnonzero(base & (centre[:, 2] + domain.origin[2] - lowest > 0.05 * np.sqrt(size)))
        for fraction in np.linspace(0.1, 0.999, 10) if len(raised) else ():
            below = centre[raised] + domain.origin
            below[:, 2] += fraction * (lowest - below[:, 2])
            base[raised] &= site.layer_at(below) == OUTSIDE
        return cls(domain, facets, nodes, area, side, base)

    def marks(self, chosen: Bools, axes: Bools | None = None) -> Bools:
        """Return the components (nodes * 3,) on some facets: all three, or each facet's `axes` (n, 3). Collective."""
        marks = np.zeros((len(self.domain.points), 3))
        np.add.at(marks, self.nodes[chosen], 1.0 if axes is None else axes[chosen, None])
        return self.domain.summed(marks.ravel()) > 0

    def held(self, sides: str | None, base: bool) -> Bools:
        """Return the components (nodes * 3,) that "fixed" sides or "rollers", and a fixed base, hold. Collective."""
        axes = np.ones((len(self.nodes), 3), dtype=bool)
        if sides == "rollers":
            axes[self.side] = (
                np.abs(self.area[self.side]) > 1e-4 * np.linalg.norm(self.area[self.side], axis=1)[:, None]
            )
            with together(self.domain.comm):
                if (axes[self.side].sum(axis=1) > 1).any():
                    raise InputError("mesh.sides: rollers, which gravity also uses, need sides that face along x or y")
        return self.marks((self.side & (sides is not None)) | (self.base & base), axes)


def _inside_outline(domain: Domain, points: Floats) -> Floats:
    """Return how far each point is inside the convex outline of the whole mesh in plan. Collective."""
    plan = domain.points[:, :2]
    own = plan[ConvexHull(plan).vertices] if len(plan) else plan
    lines = ConvexHull(np.concatenate(domain.comm.allgather(own))).equations
    return np.asarray(-(points[:, :2] @ lines[:, :2].T + lines[:, 2]).max(axis=1))
