"""The piles' state, and their half of a step.

Beams and springs are far stiffer than the soil's step allows, so they are taken implicitly with one
factorisation. In effect the mass matrix gains β dt² times their stiffness. A spring's acts on the motion
of the pile relative to the soil, so no mass is added to rigid motion and momentum is kept exactly.
The springs are stable while the soil's own mass could carry them, however light the pile.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pilefx.arrays import Floats, Ints, Sparse
from pilefx.continuum.coupling.link import Link
from pilefx.continuum.explicit.pile_share import PileShare, PileSolver, StressReader
from pilefx.continuum.soil.cells import Cells
from pilefx.parallel import Comm
from pilefx.piles.outcome import Snapshot
from pilefx.piles.terms import PDelta

# Newmark's constants for the beams. A little over a half damps the modes that the step cannot follow, and gives
# those that it can a damping ratio of only 0.025 ω dt.
_GAMMA = 0.55
_BETA = (_GAMMA + 0.5) ** 2 / 4
SPRING_BETA = 0.26  # over a quarter, for a margin


def _lean(matrix: Sparse) -> Sparse:
    """Return a matrix in rows, with no stored zeros and the shortest indices."""
    matrix = matrix.tocsr(copy=True)
    matrix.eliminate_zeros()
    indices = sparse.safely_cast_index_arrays(matrix, np.int32)
    return sparse.csr_array((matrix.data, *indices), shape=matrix.shape)


@dataclass(frozen=True, eq=False)
class PileInstant:
    """One rank's piles at a whole step. All of it is linear, so it may be summed over time."""

    displacement: Floats  # (unknowns,), as it is reported
    strained: Floats  # (unknowns,), Newmark's mean, which the beams' forces follow
    spring_force: Floats  # (slots,), with dashpots and the implicit part


class PileMotion:
    """Arrays are on this rank's share. Methods are collective over the ranks that share a pile or a cap."""

    offset: Floats
    spring_force: Floats
    whole_force: Floats
    acceleration: Floats
    dashpot_force: Floats

    def __init__(self, comm: Comm, link: Link, held: Ints, cells: Cells) -> None:
        """`held` are the whole structure's unknowns that are fixed, pinned or imposed. Collective."""
        self.link, self.share = link, PileShare(comm, link)
        share = self.share
        self.held = np.isin(share.unknowns, held)
        self.law = link.law(share.mine)
        self.stress = StressReader(share, link.gauge, cells) if link.gauge else None
        self.time = 0.0  # for springs that stop following the stress
        self.displacement, self.velocity, self.acceleration, self.origin = np.zeros((4, len(share.unknowns)))
        # The soil's motion when the piles went in, then the relative motion and the springs' own forces.
        self.offset, self.relative, self.spring_force = np.zeros((3, len(share.slots)))
        self.reaction = np.zeros(len(share.unknowns))  # on held unknowns whose acceleration is given
        self.dashpot_force, self.whole_force = np.zeros((2, len(share.slots)))
        self._dashpot: Floats | None = None
        self._relaxing: tuple[Floats, Floats] | None = None
        self.moved: Floats = np.zeros(len(share.slots))  # relative motion in the last step
        self.relaxing_force: Floats = np.zeros(len(share.slots))
        self.end_weight = np.zeros(len(share.end_rows))
        self._end_forces = (share.structure.element_stiffness @ share.ends).tocsr()
        self.stiffness: Sparse = _lean(share.to_unknowns @ self._end_forces)
        self._motion, self._soil_motion = _lean(share.pile_side @ share.ends), _lean(link.soil_side[share.slots])
        # Slots without springs carry nothing, and a step is mostly the time to read these operators.
        sprung = sparse.diags_array(1.0 * (link.stiffness + link.dashpot > 0)[share.slots])
        self._spread: Sparse = _lean(share.to_unknowns @ share.pile_side.T @ sprung)
        self._from_soil: Sparse = _lean(sprung @ share.soil_side)
        self._to_soil: Sparse = self._from_soil.T
        self.p_delta = PDelta(share.structure) if link.structure.model.analysis.p_delta and len(share.piles) else None
        self.sway_force = np.zeros(len(share.end_rows))  # of P-delta, on the elements' ends

    @property
    def viscous(self) -> bool:
        """Whether dashpots act."""
        return self._dashpot is not None or self._relaxing is not None

    def install(self, soil_displacement: Floats) -> None:
        """Take the soil where it now is as having no slip, and its stress as that which the curves stand for."""
        if self.stress:
            self.stress.installed = self.stress.read()
        self.offset = self.share.sum_slots(self.share.soil_side @ soil_displacement[self.share.touched])

    def configure(self, step: float, mass: Sparse | None, damping: Sparse | None = None) -> None:
        """Factorise for a time step, with this rank's part of the mass and damping. Without mass it relaxes."""
        share, link = self.share, self.link
        self._step, self.mass, self.damping = step, mass, damping
        self._dashpot = link.dashpot[share.slots] if mass is not None and link.dashpot.any() else None
        self._relaxing = None
        if mass is not None and link.relaxing is not None:
            # By the trapezoidal rule: what a step keeps of a Maxwell body's force, and adds for each unit of motion.
            stiffness, time = link.relaxing[:, share.slots]
            self._relaxing = (time - step / 2) / (time + step / 2), stiffness * time / (time + step / 2)
        self.spring_mass: Floats = SPRING_BETA * step**2 * link.stiffness[share.slots]
        if self._dashpot is not None:
            self.spring_mass += step / 2 * self._dashpot
        self.inertia: Sparse = (
            _BETA * step**2 * self.stiffness + self._spread @ sparse.diags_array(self.spring_mass) @ self._motion
        )
        if mass is not None:
            self.inertia += mass
        if damping is not None:
            self.inertia += step / 2 * damping
        self.solver = PileSolver(share, self.inertia.tocsr(), self.held)

    def grip(self, soil_displacement: Floats, soil_force: Floats, commit: bool = True) -> None:
        """Move the springs to the present displacements, and take their forces off the soil's resisting force."""
        share = self.share
        soil = share.sum_slots(self._soil_motion @ soil_displacement[: self._soil_motion.shape[1]])
        relative = self._motion @ self.displacement - soil + self.offset
        if self.stress:
            self.law.follow(self.stress.read(), self.stress.installed, self.time)
        self.whole_force = self.spring_force = self.law.forces(relative, commit)
        self.moved = relative - self.relative
        if self.viscous:
            self.dashpot_force = self._viscous_force(self.moved)
            self.whole_force = self.spring_force + self.dashpot_force
        self.relative = relative
        soil_force[share.touched] -= self._to_soil @ self.whole_force

    def _viscous_force(self, moved: Floats) -> Floats:
        if self._relaxing is not None:
            self.relaxing_force = self._relaxing[0] * self.relaxing_force + self._relaxing[1] * moved
        return self.relaxing_force + (0.0 if self._dashpot is None else self._dashpot * moved / self._step)

    def out_of_balance(self, load: Floats, displacement: Floats, spring_force: Floats) -> Floats:
        """Return the load less the resistance, with this rank's part in the caps' rows."""
        residual = load - self.stiffness @ displacement - self._spread @ spring_force
        if self.p_delta:
            operator = self.p_delta.term.operator
            self.sway_force = self.p_delta.respond(operator @ (self.share.ends @ self.displacement))[0] @ operator
            residual -= self.share.to_unknowns @ self.sway_force
        return np.asarray(residual)

    def accelerate(
        self, load: Floats, soil_force: Floats, soil_inverse_mass: Floats, given: Floats | None = None
    ) -> None:
        """Find the acceleration, once every other force is on the soil. `given` is that of the held unknowns."""
        share = self.share
        touched = share.touched
        self._pull = (
            share.sum_slots(self._from_soil @ (soil_force[touched] * soil_inverse_mass[touched])) * self.spring_mass
        )
        self._lagging = self.displacement + (_GAMMA - 0.5) * self._step * self.velocity
        residual = self.out_of_balance(load, self._lagging, self.whole_force + self._pull)
        if self.damping is not None:
            residual -= self.damping @ self.velocity
        if given is None:
            self.acceleration = self.solver.solve(residual)
        else:
            self.acceleration = self.solver.solve(residual - self.inertia @ given) + given
            self.reaction = (self.inertia @ self.acceleration - residual) * self.held

    def react(self, soil_force: Floats) -> None:
        """Hand the soil the implicit part of the springs' forces."""
        implicit = self.spring_mass * (self._motion @ self.acceleration) + self._pull
        soil_force[self.share.touched] -= self._to_soil @ implicit
        self.whole_force = self.whole_force + implicit
        if self._dashpot is not None:
            self.dashpot_force = self.dashpot_force + implicit * self._step / 2 * self._dashpot / np.maximum(
                self.spring_mass, 1e-300
            )

    def advance(self, step: float, kick: float, kept: float = 1.0) -> None:
        """As for the soil."""
        self.velocity = kept * self.velocity + kick * self.acceleration
        self.displacement = self.displacement + step * self.velocity

    def drag(self, velocity: Floats) -> Floats:
        """Return the damping force on the unknowns, that of Newmark's rule included. Not collective."""
        force = (_GAMMA - 0.5) * self._step * (self.stiffness @ velocity)
        return np.asarray(force if self.damping is None else force + self.damping @ velocity)

    def relative_inertia(self, motion: Floats, soil_motion: Floats) -> float:
        """Return this rank's part of the implicit terms' mass, taken twice along a motion of piles and soil."""
        share = self.share
        relative = self._motion @ motion - share.sum_slots(share.soil_side @ soil_motion[share.touched])
        ends = share.ends @ motion * share.led_ends
        return float(
            _BETA * self._step**2 * ends @ (self._end_forces @ motion)
            + relative**2 @ (self.spring_mass * share.led_slots)
        )

    def instant(self, at_rest: bool = False) -> PileInstant:
        """Return the present step, between `react` and `advance`, or after `grip` if the piles are at rest."""
        strained = self.displacement if at_rest else self._lagging + _BETA * self._step**2 * self.acceleration
        return PileInstant(self.displacement - self.origin, strained, self.whole_force)

    def end_forces(self, strained: Floats, spring_force: Floats) -> Floats:
        """Return the forces (ends,) or (ends, instants) on the elements, less P-delta and weight. Not collective."""
        return np.asarray(self._end_forces @ strained + self.share.pile_side.T @ spring_force)

    def whole(self, values: Floats) -> Floats:
        """Return values on all unknowns, from those on this rank's. Collective over all ranks."""
        return self.share.gathered(values, self.share.unknowns, self.share.counted, self.link.structure.size)

    def whole_slots(self, values: Floats) -> Floats:
        """The same for slots."""
        return self.share.gathered(values, self.share.slots, self.share.led_slots, len(self.link.slot_pile))

    def snapshot(self, instant: PileInstant) -> Snapshot:
        """Return all piles at an instant. Collective over all ranks."""
        share, size = self.share, 12 * len(self.link.structure.element_node)
        ends = self.end_forces(instant.strained, instant.spring_force) + self.sway_force - self.end_weight
        forces = self.link.to_stations @ self.whole_slots(instant.spring_force)
        return Snapshot(
            self.whole(instant.displacement), share.gathered(ends, share.end_rows, share.led_ends, size), forces
        )
