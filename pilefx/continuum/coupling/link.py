"""What joins piles to a mesh, as the explicit step and the output see it, whatever the kind of spring."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy import sparse

from pilefx.arrays import Bools, Floats, Ints, Sparse
from pilefx.continuum.coupling.bonded import BondedSprings
from pilefx.continuum.coupling.embedding import Embedding
from pilefx.continuum.coupling.footprint import rigid_modes
from pilefx.continuum.coupling.gauge import StressGauge
from pilefx.continuum.coupling.rings import SLACK
from pilefx.continuum.soil.locate import locate
from pilefx.curves.hysteresis import Hysteresis
from pilefx.curves.reaction import Direction
from pilefx.curves.springs import AXIAL, LATERAL, ROCKING
from pilefx.piles.inertia import Inertia
from pilefx.piles.structure import Structure, blocks_at


class SpringLaw(Protocol):
    """The springs of some piles, with their memory."""

    state: Floats  # (springs, columns)
    spring_slots: Ints  # (springs,), a slot of each among those of these piles

    def follow(self, stress: Floats, installed: Floats, time: float) -> None:
        """Take the readings (rows, 3) of the link's gauge, now and when the piles went in."""

    def forces(self, motion: Floats, commit: bool) -> Floats:
        """Return the resisting forces after a straight move from the committed state."""


@dataclass(frozen=True, eq=False)
class Remarks:
    """What can be said about the springs."""

    lines: list[list[str]]  # for each pile
    lacking: dict[tuple[int, Direction], str]  # why a pile may have no springs in a direction
    warnings: list[str]


class Link(ABC):
    """A slot is one component of relative motion, pile less soil. Every rank has all of it but for `soil_side`."""

    structure: Structure
    placement: Remarks
    gauge: StressGauge | None = None  # if any strength follows the soil's stress
    pile_side: Sparse  # (slots, end motions)
    soil_side: Sparse  # (slots, owned nodes * 3): this rank's part
    slot_pile: Ints  # (slots,), rising
    stiffness: Floats  # (slots,), a diagonal that bounds the springs' stiffness
    dashpot: Floats  # (slots,)
    # Maxwell bodies beside the springs: their stiffness and time of relaxation (2, slots). `stiffness` includes them.
    relaxing: Floats | None = None
    to_stations: Sparse  # (stations * 6, slots): the local force and moment on each station
    points: Floats  # (n, 3), the coupling points

    @abstractmethod
    def law(self, piles: Bools) -> SpringLaw:
        """Return the springs of some piles, unloaded."""

    @abstractmethod
    def point_values(self, motion: Floats, force: Floats) -> dict[str, Floats]:
        """Return what ParaView shows at the coupling points, from all slots' relative motions and forces."""

    def softening(self, diameters: float, axial: bool) -> float:
        """Return about how many times softer than `stiffness` the springs are after moving this far, if known."""
        return 1.0

    def inertia(self) -> Inertia:
        """Return the mass of the piles, less that of the soil which fills their place in the mesh."""
        return Inertia(self.structure, displaces=True)

    @property
    def restraint(self) -> Floats:
        """(stations * 6,), positive wherever a spring resists."""
        return np.asarray(self.to_stations.power(2) @ self.stiffness)


class _RingLaw:
    def __init__(self, springs: BondedSprings) -> None:
        self.hysteresis, self._cross = Hysteresis(springs), springs.cross
        self.state, self.spring_slots = self.hysteresis.state, springs.slot
        self._frictional = np.flatnonzero(springs.frictional)

    def follow(self, stress: Floats, installed: Floats, time: float) -> None:
        now, then = -stress.sum(axis=1), -installed.sum(axis=1)
        ratio = np.divide(np.maximum(now, 0.0), then, out=np.ones_like(now), where=then > 0)
        self.hysteresis.strength[self._frictional] = ratio[self.spring_slots[self._frictional] // 6]

    def forces(self, motion: Floats, commit: bool) -> Floats:
        force = self.hysteresis.forces(motion, commit)
        return force + self._cross @ motion if self._cross.nnz else force


class RingLink(Link):
    """Six slots at each station, which act on its ring's mean motion."""

    def __init__(self, embedding: Embedding) -> None:
        """Collective."""
        self.embedding, self.structure, said = embedding, embedding.structure, embedding.placement
        self.placement = Remarks(said.lines, said.lacking, list(said.warnings))
        self.pile_side, self.soil_side = self.structure.station_motion, embedding.rings.operator
        self.slot_pile = self.structure.station_pile.repeat(6)
        self.stiffness, self.dashpot = embedding.springs.largest_stiffness(), embedding.springs.dashpot
        if embedding.lag.any():
            # A bare dashpot would govern the time step. Behind a second spring it acts the same at real frequencies.
            self.relaxing = np.array([embedding.springs.linear * (embedding.lag > 0), embedding.lag])
            self.stiffness = self.stiffness + self.relaxing[0]
        self.to_stations = sparse.eye_array(len(self.slot_pile), format="csr")
        self.points = embedding.rings.points
        if self.structure.model.coupling.stress == "current":
            self._follow_stress()

    def _follow_stress(self) -> None:
        if not self.embedding.springs.frictional.any():
            self.placement.warnings.append('coupling.stress: "current" changes nothing, as no curve is frictional')
            return
        rings = self.embedding.rings
        slack = SLACK * float(np.linalg.norm(rings.centres.edges(), axis=2).max())
        found = locate(rings.centres.domain, rings.points, slack)
        self.gauge = StressGauge.of(found, rings.station, self.structure.station_pile)

    def law(self, piles: Bools) -> SpringLaw:
        return _RingLaw(self.embedding.springs.at(piles[self.structure.station_pile]))

    def softening(self, diameters: float, axial: bool) -> float:
        structure = self.structure
        moved, motion = diameters * structure.elements.size[structure.stations.element], np.zeros(len(self.slot_pile))
        motion[AXIAL if axial else LATERAL :: 6] = moved
        if not axial:
            motion[ROCKING::6] = (
                2 * moved / np.array([beam.embedded for beam in structure.beams])[structure.station_pile]
            )
        work = self.embedding.springs.secant_stiffness(motion) @ motion**2
        return float(self.stiffness @ motion**2 / work) if work else 1.0

    @cached_property
    def _to_points(self) -> tuple[Sparse, Sparse]:
        """The points' global motions from the slots', and their shares of the slots' forces."""
        stations, station = self.structure.stations, self.embedding.rings.station
        axes = self.structure.elements.axes[stations.element][station]
        offsets = np.einsum("pij,pj->pi", axes, self.points - stations.point[station])
        modes = axes.transpose(0, 2, 1) @ rigid_modes(offsets)
        normal = np.add.reduceat(modes.transpose(0, 2, 1) @ modes, np.flatnonzero(np.diff(station, prepend=-1)))
        shares = modes @ np.linalg.inv(normal)[station]
        return blocks_at(modes, 6 * station, len(self.slot_pile)), blocks_at(shares, 6 * station, len(self.slot_pile))

    def point_values(self, motion: Floats, force: Floats) -> dict[str, Floats]:
        moves, shares = self._to_points
        return {
            "relative_displacement": (moves @ motion).reshape(-1, 3),
            "force_on_soil": (shares @ force).reshape(-1, 3),
        }
