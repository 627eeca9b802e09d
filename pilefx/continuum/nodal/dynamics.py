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
        self._standing_work: float | None = None

    def longest_step(self, wanted: float | None) -> float:
        conditions, comm = self.nodal.conditions, self.system.comm
        control, limit = conditions.step, super().longest_step(None)
        strains = ~self.nodal.held & (self.nodal.mass > 0)
        for rigid in conditions.rigid_bodies:
            strains.reshape(-1, 3)[self.nodal.numbering.find(rigid.nodes)[1]] = False
        if not comm.allreduce(int(strains.sum())):
            self.soil_limit = np.inf
            as_if_free = min(
                crossing_time(self.system.body, conditions), (self.system.model.analysis.duration or 0) / _FEWEST_STEPS
            )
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
        soil, piles = self.system.soil, self.system.piles
        self.nodal.prepare(self.number)
        if piles:
            self._drive_piles()
        energies = super().push(load, weigh, keep_stress)
        if weigh and self.standing:
            work = self.standing[0] @ soil.displacement + (self.standing[1] @ piles.displacement if piles else 0.0)
            self._standing_work = work if self._standing_work is None else self._standing_work
            energies[[EXTERNAL, INTERNAL]] -= work - self._standing_work
        return energies

    def _drive_piles(self) -> None:
        piles, nodal = self.system.piles, self.nodal
        assert piles is not None and nodal.factors is not None
        active = [index for index in nodal.drives if len(self._motions[index].pile_nodes)]
        if (nodal.factors, active) != self._configured:
            self._configured, piles.held = (nodal.factors, active), self._fixed.copy()
            for index in active:
                piles.held[self._driven[index]] = True
            piles.configure(self.step, piles.mass, nodal.damping.on_piles(nodal.factors))
        self.given = np.zeros(len(piles.held)) if active else None
        for index in active if self.given is not None else ():
            drive, places = nodal.drives[index], self._driven[index]
            assert self.given is not None
            self.given[places] = drive.given - drive.gain * piles.velocity[places]

    def saved(self) -> dict[str, Floats]:
        return super().saved() | {"sum/standing_work": np.array(self._standing_work or 0.0)}

    def restore(self, saved: dict[str, Floats]) -> None:
        super().restore(saved)
        self._standing_work = float(saved["sum/standing_work"])
