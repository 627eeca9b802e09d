"""One step under nodal conditions, which may drive and damp the piles too."""

import numpy as np

from pilefx.arrays import Floats
from pilefx.continuum.explicit.dynamics import Dynamics
from pilefx.continuum.explicit.energy import EXTERNAL, INTERNAL
from pilefx.continuum.explicit.system import System
from pilefx.continuum.nodal.boundary import NodalBoundary
from pilefx.continuum.nodal.numbering import pile_unknowns
from pilefx.continuum.nodal.scaling import crossing_time
from pilefx.continuum.soil.damping import DampingBand
from pilefx.piles.loading import imposed_unknowns

_NO_LIMIT = 1e4  # crossing times of a cell. A longer stable step means that all soil is fixed or rigid.
_FEWEST_STEPS = 2000  # where no cell can strain, and so only the piles' accuracy bounds the step


class NodalDynamics(Dynamics):
    """Methods are collective."""

    def __init__(self, system: System, boundary: NodalBoundary, band: DampingBand | None) -> None:
        super().__init__(system, boundary, band, boundary.mass)
        self.nodal, self._motions = boundary, boundary.conditions.motions
        self._configured: object = None
        # The forces on soil and piles that stood before time zero. Energies count only the work of changes in them,
        # so that what they had stored counts as put in when it is let go.
        self.standing: tuple[Floats, Floats] | None = None
        self._at_start: Floats = np.zeros(2)  # what is taken off the external and internal energies, at time zero

    def longest_step(self, wanted: float | None) -> float:
        conditions, comm = self.nodal.conditions, self.system.comm
        control, limit = conditions.step, super().longest_step(None)
        crossing = crossing_time(self.system.body, conditions)
        if self.soil_limit > _NO_LIMIT * crossing:
            self.soil_limit = np.inf
            as_if_free = min(crossing, self.nodal.duration / _FEWEST_STEPS)
            limit = min(limit, max(as_if_free, control.scaled_to or 0.0))
        elif control.scaled_to and comm.allreduce(int((self.nodal.mass > self.nodal.true_mass).sum())):
            limit = min(limit, control.scaled_to)
        return min(super().longest_step(wanted) if wanted else control.safety * limit, control.largest or np.inf)

    def start(self, step: float) -> None:
        """The piles' mass holds their mechanisms, so those need no pins."""
        if piles := self.system.piles:
            structure, unknowns = piles.link.structure, piles.share.unknowns
            piles.held = self._fixed = np.isin(
                unknowns, np.union1d(structure.fixed_tilts(), imposed_unknowns(structure))
            )
            self._driven = [
                np.flatnonzero(np.isin(unknowns, pile_unknowns(structure, motion.pile_nodes, motion.axis)))
                for motion in self._motions
            ]
        super().start(step)

    def push(self, load: Floats | None, weigh: bool, keep_stress: bool) -> Floats:
        self.nodal.prepare(self.number)
        if self.system.piles:
            self._drive_piles()
        energies = super().push(load, weigh, keep_stress)
        if weigh:
            standing = self._standing_work()
            works = np.array([standing - self._jolt(), standing])
            self._at_start = works if self.number == 0 else self._at_start
            energies[[EXTERNAL, INTERNAL]] -= works - self._at_start
        return energies

    def _standing_work(self) -> float:
        if self.standing is None:
            return 0.0
        (on_soil, on_piles), piles = self.standing, self.system.piles
        return float(on_soil @ self.system.soil.displacement + (on_piles @ piles.displacement if piles else 0.0))

    def _jolt(self) -> float:
        """Return the energy that the driven parts have at a whole step, before their reactions are seen to work."""
        soil, piles = self.system.soil, self.system.piles
        places = self.nodal.constraints.moved_by(self.nodal.drives)
        twice = soil.mass[places] @ (soil.force[places] * soil.inverse_mass[places]) ** 2
        if piles and piles.mass is not None and self.given is not None:
            twice += (self.given * piles.share.counted) @ (piles.mass @ self.given)
        return float(twice * self.step**2 / 8)

    def _drive_piles(self) -> None:
        piles, nodal = self.system.piles, self.nodal
        assert piles is not None and nodal.factors is not None
        active = [index for index in nodal.drives if len(self._motions[index].pile_nodes)]
        if (nodal.factors, active) != self._configured:
            self._configured, piles.held = (nodal.factors, active), self._fixed.copy()
            for index in active:
                piles.held[self._driven[index]] = True
            piles.configure(self.step, piles.mass, nodal.damping.on_piles(nodal.factors))
        given = np.zeros(len(piles.held))
        for index in active:
            drive, places = nodal.drives[index], self._driven[index]
            given[places] = drive.given - drive.gain * piles.velocity[places]
        self.given = given if active else None

    def saved(self) -> dict[str, Floats]:
        return super().saved() | {"sum/energies_at_start": self._at_start}

    def restore(self, saved: dict[str, Floats]) -> None:
        super().restore(saved)
        self._at_start = saved["sum/energies_at_start"]
