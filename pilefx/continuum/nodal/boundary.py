"""All that a model's `Conditions` do to the soil's nodes."""

import numpy as np

from pilefx.arrays import Floats
from pilefx.continuum.explicit.dynamics import restore_work, saved_work
from pilefx.continuum.explicit.energy import DAMPING, EXTERNAL, Work
from pilefx.continuum.explicit.system import System
from pilefx.continuum.nodal.constraints import Constraints
from pilefx.continuum.nodal.damping import Damping
from pilefx.continuum.nodal.loads import on_soil
from pilefx.continuum.nodal.motions import Drive, Drives
from pilefx.continuum.nodal.numbering import Numbering
from pilefx.continuum.nodal.scaling import scaled_mass
from pilefx.continuum.soil.damping import DampingBand
from pilefx.model.discrete import Conditions


class NodalBoundary:
    """A `Boundary` of supports, loads, motions and dashpots. Methods are collective."""

    step_limit = np.inf

    def __init__(self, system: System, conditions: Conditions, band: DampingBand | None) -> None:
        self._soil, self.conditions, self.duration = system.soil, conditions, system.model.analysis.duration or 0.0
        self.numbering = numbering = Numbering(system.body.domain)
        size = len(system.soil.force)
        self.held = np.zeros(size, dtype=bool) if conditions.fixed is None else numbering.owned(conditions.fixed)
        self.true_mass = system.owned(system.body.mass).copy()
        if conditions.masses is not None:
            self.true_mass += numbering.owned(conditions.masses[:, None])
        self.mass = scaled_mass(system, self.true_mass, self.held, conditions.step.scaled_to, band)
        self.constraints = Constraints(system, conditions, numbering, self.true_mass)
        if self.constraints.needed:
            system.soil.constrain = self.constraints
        self.damping = Damping(system, conditions, numbering, self.mass)
        self._loads = on_soil(numbering, self.true_mass, conditions.forces, conditions.body_loads)
        self._works = {"outer_work": Work(size), "damping_work": Work(size)}
        self.energies: Floats = np.zeros(4)
        self.drives: dict[int, Drive] = {}  # the motions that govern this step
        self.factors: tuple[float, ...] | None = None  # on the mass damping

    def start(self, step: float) -> float:
        """The dashpots' mass waits for `prepare`, since it may change."""
        self._step, self._drives = step, Drives(self.conditions.motions, step, self.duration)
        self._loads.start(step)
        self.damping.start(step)
        return 0.0

    def prepare(self, number: int) -> None:
        """Find the motions and the damping of a step. Dashpots are implicit, so that any size is stable."""
        self.drives, factors = self._drives.at(number), self.damping.factors(number)
        if factors != self.factors:
            self.factors, self._dashpots = factors, self.damping.on_soil(factors)
            self._soil.set_mass(self.mass, self.held, self._step / 2 * self._dashpots)

    def apply(self, number: int) -> None:
        soil = self._soil
        self._load: Floats | None = self._loads.at(number) if self._loads.histories else None
        if self._load is not None:
            soil.force -= self._load
        if self.damping.acts:
            soil.force += self._dashpots * soil.velocity
        if self.constraints.needed:
            self.constraints.drive(self.drives)

    def account(self, kick: float) -> None:
        soil, outer, (pushing, damping) = self._soil, self._load, self._works.values()
        if self.conditions.motions:
            outer = self.constraints.reaction + (0.0 if outer is None else outer)
        if outer is not None:
            self.energies[EXTERNAL] = pushing.add(outer, soil.displacement)
        if self.damping.acts:
            velocity = soil.velocity - kick * soil.inverse_mass * soil.force
            self.energies[DAMPING] = damping.add(self._dashpots * velocity, soil.displacement)

    def saved(self) -> dict[str, Floats]:
        return {key: value for name, work in self._works.items() for key, value in saved_work(name, work).items()}

    def restore(self, saved: dict[str, Floats]) -> None:
        for name, work in self._works.items():
            restore_work(name, work, saved)
