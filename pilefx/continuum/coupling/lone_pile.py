"""One pile standing alone in a small mesh of its own, on one rank."""

from dataclasses import replace

import numpy as np

from pilefx.arrays import Floats, Ints
from pilefx.continuum.coupling.basis import SoilBasis
from pilefx.continuum.coupling.probe import diagonal, missing_flexibility
from pilefx.continuum.coupling.rings import place_rings
from pilefx.continuum.soil.body import Body
from pilefx.continuum.soil.sizing import Sizing, widths_of
from pilefx.model import Mesh
from pilefx.parallel import mpi
from pilefx.piles.structure import Structure
from pilefx.site import OUTSIDE, Site

_MOST_CELLS_ALONG = 24
_MOST_CELLS = 2000


class _Column(Site):
    """The layers under one point of a site, taken as level everywhere."""

    def __init__(self, site: Site, plan: Floats) -> None:
        super().__init__(site.model)
        self._site, self._plan = site, plan

    def _under(self, points: Floats) -> Floats:
        return np.column_stack([np.tile(self._plan, (len(points), 1)), points[:, 2]])

    def layer_at(self, points: Floats) -> Ints:
        return self._site.layer_at(self._under(points))

    def depth(self, points: Floats) -> Floats:
        return self._site.depth(self._under(points))

    def overburden(self, points: Floats) -> Floats:
        return self._site.overburden(self._under(points))


def some_piles(structure: Structure, piles: Ints) -> Structure:
    """Return some of a structure's piles without their caps. A head that was built into one cannot tilt."""
    beams = [structure.beams[pile] for pile in piles]
    for index, (beam, cap) in enumerate(zip(beams, structure.pile_cap[piles], strict=True)):
        if cap >= 0 and beam.pile.head_fixity is None:
            beams[index] = replace(beam, pile=beam.pile.model_copy(update={"head_fixity": "fixed"}))
    changes = {"piles": tuple(beam.pile for beam in beams), "caps": (), "loads": (), "probes": (), "ground_motion": ()}
    return Structure(structure.site.serving(structure.model.model_copy(update=changes)), beams)


class LonePile:
    """The mesh has the real one's layers, sides and cells at the pile, but coarsens quickly away from it.

    So the cost does not grow with the real mesh, and the answer does not depend on the number of ranks.
    """

    def __init__(self, structure: Structure, body: Body, bounds: Floats, cell_size: float) -> None:
        """Take a structure of one pile, and the real mesh with its lowest and highest corners."""
        beam, model = structure.beams[0], structure.model
        cell_size = max(cell_size, min(widths_of(beam.pile)) / 2, beam.embedded / _MOST_CELLS_ALONG)
        sides = "rollers" if body.model.sides == "rollers" else "fixed"
        mesh = Mesh(cell_size=cell_size, sides=sides).model_copy(update={"centre": tuple(bounds.mean(axis=0)[:2])})
        if body.model.sides in ("fixed", "rollers"):
            mesh = mesh.model_copy(update={"extent": tuple(np.ptp(bounds, axis=0)[:2])})
        model = model.model_copy(update={"mesh": mesh})
        if body.sizing:
            sizing = Sizing(body.site.serving(model), body.sizing.level, body.sizing.bottoms)
        else:
            sizing = _level_layers(body.site.serving(model), beam.point((beam.ground + beam.distance[-1]) / 2), bounds)
        while sizing.grid.cells > _MOST_CELLS and sizing.growth < 0.6:
            sizing = replace(sizing, growth=sizing.growth + 0.1)
        comm = mpi().COMM_SELF
        alone, level = Body.generated(comm, sizing), Structure(sizing.site, [beam])
        rings = place_rings(alone.domain, level, np.array([cell_size]))
        self.missing = diagonal(missing_flexibility(comm, structure, rings))
        self.solver = alone.solver()
        self.ground = SoilBasis(comm, self.solver, rings.operator)


def _level_layers(site: Site, inside: Floats, bounds: Floats) -> Sizing:
    """Return the sizing of a box with the layers that lie above and below a point."""
    top, base = inside.copy(), inside.copy()
    top[2], base[2] = inside[2] + site.depth(inside[None])[0], bounds[0, 2]
    fractions = np.append(site.crossings(top, base), 1.0)
    # The mesh's base may be higher here than at its lowest.
    middles = top + (np.append(0.0, fractions[:-1]) + fractions)[:, None] / 2 * (base - top)
    in_soil = np.logical_and.accumulate(site.layer_at(middles) != OUTSIDE)
    return Sizing(_Column(site, inside[:2]), float(top[2]), fractions[in_soil] * (top[2] - base[2]))
