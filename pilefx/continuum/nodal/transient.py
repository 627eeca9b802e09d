"""A time history under nodal conditions, after any preload."""

from dataclasses import replace

import numpy as np

from pilefx.arrays import Floats
from pilefx.continuum.explicit.band import Band
from pilefx.continuum.explicit.relaxation import LOOSE, TIGHT, Relaxation, Target
from pilefx.continuum.explicit.stages import piles_failing
from pilefx.continuum.explicit.system import System
from pilefx.continuum.explicit.transient import Loads, Transient
from pilefx.continuum.nodal.boundary import NodalBoundary
from pilefx.continuum.nodal.dynamics import NodalDynamics
from pilefx.continuum.nodal.histories import RequestedHistories
from pilefx.continuum.nodal.loads import on_piles, on_soil
from pilefx.continuum.output import SoilOutput
from pilefx.continuum.soil.cells import stress_forces
from pilefx.errors import AnalysisError
from pilefx.job import Job
from pilefx.model.discrete import Conditions, Preload
from pilefx.parallel import mpi
from pilefx.results.result import Result

_ROUND_OFF = 1e-9  # of the mesh's size
_ADRIFT = 0.25  # of the mesh's size. Soil that has moved this far under the preload will never rest.


class _PileLoads:
    """Mechanisms are not checked: a deck's pile may be pushed where only its mass resists."""

    def __init__(self, system: System, conditions: Conditions, step: float) -> None:
        assert system.piles is not None
        self._share, self._loads = system.piles.share, on_piles(system, system.model.loads, conditions.body_loads)
        self._loads.start(step)

    def at(self, number: int) -> Floats:
        return self._share.forces(self._loads.at(number))


class NodalTransient(Transient):
    """Methods are collective."""

    dynamics: NodalDynamics

    def __init__(self, system: System, output: SoilOutput, band: Band, job: Job, conditions: Conditions) -> None:
        self.conditions = conditions
        self.boundary = NodalBoundary(system, conditions, band.damping)
        super().__init__(system, output, band, job)
        wanted, self._histories = conditions.histories, None
        if job.folder and (wanted.soil_nodes or wanted.pile_nodes or wanted.beams):
            self._histories = RequestedHistories(system, wanted, self.boundary.numbering, job.folder)
        domain = system.body.domain
        self._size = float(np.ptp(domain.bounds, axis=0).max())
        # The force of the initial stress, which the cells leave out.
        self._stress_force: Floats = np.zeros(len(system.soil.force))
        if conditions.initial_stress is not None:
            forces = stress_forces(domain.points, domain.cells, system.soil.cells.stress())
            self._stress_force = system.owned(domain.summed(forces))
        if conditions.preload:
            self.dynamics.standing = self._preloads(conditions.preload)
        elif conditions.initial_stress is not None:
            self.dynamics.standing = self._stress_force, np.zeros_like(system.standing) if system.piles else np.zeros(0)

    def make_dynamics(self) -> NodalDynamics:
        return NodalDynamics(self.system, self.boundary, self.band.damping)

    def make_loads(self, step: float) -> Loads | None:
        return _PileLoads(self.system, self.conditions, step) if self.system.piles else None

    def _preloads(self, preload: Preload) -> tuple[Floats, Floats]:
        """Return the forces on the soil's owned nodes, and on the unknowns of the piles that this rank counts."""
        system, boundary = self.system, self.boundary
        of_soil = on_soil(boundary.numbering, boundary.true_mass, preload.forces, preload.body_loads).total
        if system.piles is None:
            return of_soil, np.zeros(0)
        self._pile_preload = on_piles(system, preload.pile_loads, preload.body_loads).total
        system.mechanisms.check(self._pile_preload, "the loads of dynamic relaxation")
        return of_soil, system.piles.share.forces(self._pile_preload) * system.piles.share.counted

    def stand(self) -> None:
        system, soil, standing = self.system, self.system.soil, self.dynamics.standing
        if standing is None:
            return
        if self.conditions.preload:
            self._relax(standing[0])
        stored = abs(standing[0] @ soil.displacement)
        if system.piles:
            stored += abs(standing[1] @ system.piles.displacement)
        # An initial stress that is in balance lets a little energy go too, through round-off.
        stored += np.abs(self._stress_force).sum() * _ROUND_OFF * self._size
        self.slack = 1e-6 * system.comm.allreduce(stored)
        self._keep_initial_stress()

    def _keep_initial_stress(self) -> None:
        if self.conditions.initial_stress is not None:
            self.system.soil.steady = self._stress_force

    def _relax(self, load: Floats) -> None:
        """Bring on the preload together with the initial stress's force, as the one often balances the other."""
        system, soil, piles = self.system, self.system.soil, self.system.piles
        held = self.boundary.held.copy()
        for places in self.boundary.constraints.driven:
            held[places] = True
        relaxation = Relaxation(system, held)
        target = Target(piles.share.forces(self._pile_preload) if piles else None, soil_force=self._stress_force - load)
        scale = np.sqrt(
            system.comm.allreduce((load * ~held) @ load + (self._stress_force * ~held) @ self._stress_force)
        )
        limit = _ADRIFT * self._size
        plunging = piles_failing(system, 10.0) if piles else None

        def failing() -> bool:
            adrift = system.comm.allreduce(np.abs(soil.displacement).max(initial=0.0), mpi().MAX) > limit
            return bool(adrift or (plunging and plunging()))

        def report(done: float) -> None:
            self.job.progress("Dynamic relaxation", done)

        for factor in np.linspace(0, 1, 6)[1:] if relaxation.path_dependent else (1.0,):
            if not relaxation.settle(
                target, factor, TIGHT if factor == 1 else LOOSE, scale, failing=failing, report=report
            ):
                raise AnalysisError(
                    f"dynamic relaxation finds no rest at {factor:g} times its loads: they are beyond capacity, "
                    "or nothing supports the soil; non-reflecting faces hold no static load"
                )
        relaxation.commit()

    def see_row(self, number: int) -> None:
        super().see_row(number)
        if self._histories:
            self._histories.see(number * self.dynamics.step, self.dynamics.lag)

    def saved(self) -> dict[str, Floats]:
        return super().saved() | (self._histories.saved() if self._histories else {})

    def restore(self, saved: dict[str, Floats]) -> None:
        super().restore(saved)
        self._keep_initial_stress()
        if self._histories:
            self._histories.restore(saved)

    def run(self) -> Result:
        try:
            return self._finished(super().run())
        except AnalysisError as error:
            raise AnalysisError(str(error), error.partial and self._finished(error.partial)) from None

    def _finished(self, result: Result) -> Result:
        """Write the requested histories, and report the mass that scaling added."""
        if self._histories:
            self._histories.write()
        system, boundary = self.system, self.boundary
        added, mass = system.comm.allreduce(
            np.array([(boundary.mass - boundary.true_mass).sum(), boundary.true_mass.sum()]) / 3
        )
        if not added:
            return result
        mass += system.inertia.nodal[:, 0, 0].sum() if system.link else 0.0
        warning = (
            f"mass scaling adds {added:.4g} to the soil's nodes, {added / mass:.2%} of the model's mass, "
            "which slows waves and changes any response that depends on inertia"
        )
        return replace(result, run=replace(result.run, added_mass=added / mass), warnings=(*result.warnings, warning))
