"""Piles held by a spring at each coupling point, on a rigid link from the pile's node."""

from itertools import groupby

import numpy as np
from scipy import sparse

from pilefx.arrays import Bools, Floats, Ints, Sparse
from pilefx.continuum.coupling.embedding import divide_piles
from pilefx.continuum.coupling.footprint import rigid_modes
from pilefx.continuum.coupling.gauge import StressGauge
from pilefx.continuum.coupling.link import Link, Remarks, SpringLaw
from pilefx.continuum.coupling.point_layout import Points, points_of
from pilefx.continuum.coupling.rings import SLACK, in_the_ground
from pilefx.continuum.soil.body import Body
from pilefx.continuum.soil.cells import Cells
from pilefx.continuum.soil.locate import locate
from pilefx.curves.point_springs import PointSpringLaw, SpringGroup
from pilefx.curves.reaction import Direction
from pilefx.errors import InputError
from pilefx.model import Model
from pilefx.model.discrete import PileCoupling
from pilefx.piles.inertia import Inertia
from pilefx.piles.layout import lay_out
from pilefx.piles.structure import Structure, blocks_at

_LACKING: dict[Direction, str] = {
    "lateral": "give its layers a perpendicular spring",
    "axial": "give its layers an axial or a base spring",
    "torsion": "point springs resist twist only through the perpendicular springs of a ring of points",
}


def on_point_springs(model: Model) -> bool:
    """Say whether the piles are held by point springs, and not by curves."""
    conditions = model.mesh and model.mesh.conditions
    return bool(conditions and conditions.couplings) or any(layer.springs for layer in model.layers)


class _PointLaw:
    def __init__(self, law: PointSpringLaw) -> None:
        self._law = law
        self.state: Floats = law.state
        self.spring_slots: Ints = 3 * np.arange(len(law.state))
        self._stress: Floats | None = None
        self._time = 0.0

    def follow(self, stress: Floats, installed: Floats, time: float) -> None:
        self._stress, self._time = stress, time

    def forces(self, motion: Floats, commit: bool) -> Floats:
        force = np.empty_like(motion)
        self._law.forces(motion.reshape(-1, 3), self._stress, self._time, force.reshape(-1, 3), commit)
        return force


class PointLink(Link):
    """Three slots at each coupling point: along the pile towards its toe, then along its section's x and y."""

    def __init__(self, body: Body, cells: Cells) -> None:
        """`cells` hold the stress that the springs start from. Collective."""
        self.structure, sizes = divide_piles(body, nodal=True)
        structure, conditions = self.structure, body.model.mesh and body.model.mesh.conditions
        given = {name: each for each in (conditions.couplings if conditions else ()) for name in each.piles}
        self._from_deck = bool(given)
        self._couplings = [given[beam.pile.name] if given else self._by_layers() for beam in structure.beams]
        self._warnings: list[str] = []
        slack = SLACK * float(sizes.min())
        laid = Points.joined(
            [points_of(structure, pile, each.ring_points, each.base_rings) for pile, each in enumerate(self._couplings)]
        )
        self._laid = laid = laid.rows(self._sprung(laid, locate(body.domain, self._placed(laid), slack).found))
        self.points = self._placed(laid)
        found = locate(body.domain, self.points, slack)
        self._pile = structure.station_pile[laid.station]
        self._axes = structure.elements.axes[structure.stations.element[laid.station]]
        self.slot_pile = self._pile.repeat(3)
        self.soil_side = blocks_at(self._axes, 3 * np.arange(len(self._pile)), len(self.slot_pile)) @ (
            found.interpolation()
        )
        self.pile_side, self.to_stations = self._rigid_links()

        gauge = StressGauge.of(found, np.arange(len(self._pile)), self._pile)
        self._stress: Floats = body.domain.comm.allreduce(gauge.read(cells))
        law = self._started(np.arange(len(self._pile)))
        self.stiffness, self.dashpot, self._areas = law.stiffness.ravel(), law.dashpot.ravel(), law.areas
        self.gauge = gauge if law.uses_stress else None
        lacking = {(pile, way): why for pile in range(len(sizes)) for way, why in _LACKING.items()}
        self.placement = Remarks([self._describe(pile) for pile in range(len(sizes))], lacking, self._warnings)

    def _by_layers(self) -> PileCoupling:
        model = self.structure.model
        springs = {index: layer.springs for index, layer in enumerate(model.layers) if layer.springs}
        return PileCoupling((), springs, model.coupling.ring_points or 1)

    def _placed(self, laid: Points) -> Floats:
        stations = self.structure.stations
        axes = self.structure.elements.axes[stations.element[laid.station]]
        points = stations.point[laid.station] + np.einsum("pi,pij->pj", laid.offset, axes)
        return points if self._from_deck else in_the_ground(self.structure.site, points)

    def _sprung(self, laid: Points, found: Bools) -> Bools:
        """Return the points that have springs, having refused or warned of the rest."""
        structure, model = self.structure, self.structure.model
        layer, sprung = structure.stations.layer[laid.station], found.copy()
        for pile, (beam, coupling) in enumerate(zip(structure.beams, self._couplings, strict=True)):
            own = slice(*np.searchsorted(laid.station, structure.first_station[pile : pile + 2]))
            for index in np.setdiff1d(layer[own], list(coupling.springs)):
                cause = f"passes through {model.layer_label(int(index))}, which has no springs"
                self._complain(pile, cause, "; point springs cannot be mixed with curves or a bond, so give it some")
                sprung[own] &= layer[own] != index
            nodes = beam.stations.element + np.rint(beam.stations.at).astype(int)
            lost = np.delete(beam.nodes, nodes, axis=0)
            if not self._from_deck:
                lost = lost[structure.site.depth(lost) > 1e-6 * beam.distance[-1]]
            lost = np.concatenate([lost.repeat(coupling.ring_points, axis=0), self._placed(laid)[own][~found[own]]])
            if len(lost):
                first = ", ".join(f"{coordinate:.6g}" for coordinate in lost[0])
                self._complain(pile, f"has coupling points outside the soil, {len(lost)} from ({first}) on", "")
            if not sprung[own].any():
                raise InputError(f"pile '{beam.pile.name}': none of its coupling points has a spring")
        return sprung

    def _complain(self, pile: int, cause: str, advice: str) -> None:
        coupling = self._couplings[pile]
        text = f"{coupling.source}{': ' * bool(coupling.source)}pile '{self.structure.beams[pile].pile.name}' {cause}"
        if coupling.outside == "stop":
            raise InputError(text + ("; ERROR = 1 leaves such points without springs" if self._from_deck else advice))
        self._warnings.append(f"{text}; those points carry nothing")

    def _rigid_links(self) -> tuple[Sparse, Sparse]:
        """A node's springs are shared between its two elements, so that section forces are those at the node."""
        structure, laid, stations = self.structure, self._laid, self.structure.stations
        arms = self.points - stations.point[laid.station]
        blocks, size = self._axes @ rigid_modes(arms), 12 * len(structure.element_node)
        end = (12 * stations.element + 6 * np.rint(stations.at).astype(int))[laid.station]
        upper = laid.upper[:, None, None]
        both = blocks_at(blocks * (1 - upper), end, size) + blocks_at(blocks * upper, np.maximum(end - 6, 0), size)
        local = rigid_modes(np.einsum("pij,pj->pi", self._axes, arms))
        local[np.abs(local) < 1e-12] = 0.0
        return both, sparse.csr_array(blocks_at(local, 6 * laid.station, 6 * len(stations.at)).T)

    def _started(self, rows: Ints) -> PointSpringLaw:
        stations, station, groups = self.structure.stations, self._laid.station[rows], []
        keys = list(zip(self._pile[rows], stations.layer[station], stations.toe[station], strict=True))
        for (pile, layer, toe), run in groupby(range(len(rows)), keys.__getitem__):
            own = list(run)
            soil = self.structure.site.soil(int(layer), stations.point[station[own]])
            springs = self._couplings[pile].springs[int(layer)]
            groups.append(SpringGroup(springs, soil, "base" if toe else "shaft", self._laid.area[rows[own]]))
        law = PointSpringLaw(groups)
        law.start(self._stress[rows])
        return law

    def _describe(self, pile: int) -> list[str]:
        structure, count = self.structure, self._couplings[pile].ring_points
        layers = np.unique(structure.stations.layer[self._laid.station[self._pile == pile]])
        return [f"{structure.model.layer_label(int(layer))}: point springs, {count} at each node" for layer in layers]

    def law(self, piles: Bools) -> SpringLaw:
        return _PointLaw(self._started(np.flatnonzero(piles[self._pile])))

    def inertia(self) -> Inertia:
        """A deck's beams keep their whole mass. Otherwise the soil displaced is summed between the nodes."""
        site = self.structure.site
        if self._from_deck:
            return Inertia(self.structure, displaces=False)
        beams = [lay_out(beam.pile, site, beam.embedded, distance=beam.distance) for beam in self.structure.beams]
        return Inertia(Structure(site, beams), displaces=True)

    def point_values(self, motion: Floats, force: Floats) -> dict[str, Floats]:
        motion, force = motion.reshape(-1, 3), force.reshape(-1, 3)
        stress = np.divide(force, self._areas, out=np.zeros_like(force), where=self._areas > 0)
        on_base = self.structure.stations.toe[self._laid.station]
        return {
            "relative_displacement": np.einsum("pi,pij->pj", motion, self._axes),
            "force_on_soil": np.einsum("pi,pij->pj", force, self._axes),
            "base_stress": stress[:, 0] * on_base,
            "axial_stress": stress[:, 0] * ~on_base,
            "perpendicular_stress": np.einsum("pi,pij->pj", stress[:, 1:], self._axes[:, 1:]),
            "on_base": on_base.astype(float),
        }
