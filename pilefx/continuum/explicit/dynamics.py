"""One step in real time, with its stable size and its energies."""

from typing import Protocol

import numpy as np

from pilefx.arrays import Bools, Floats
from pilefx.continuum.explicit.energy import DAMPING, EXTERNAL, INTERNAL, KINETIC, Work
from pilefx.continuum.explicit.pile_motion import SPRING_BETA
from pilefx.continuum.explicit.system import System
from pilefx.continuum.soil.damping import DampingBand
from pilefx.errors import InputError
from pilefx.parallel import mpi

SAFETY = 0.95  # on the soil's limit, which Lanczos finds to about 1%
_SPRING_MARGIN = 0.8  # of the soil's mass that the springs' implicit terms may use


class Boundary(Protocol):
    """Anything but the piles that acts on the soil's nodes. Arrays hold the owned nodes."""

    held: Bools  # components that are fixed, or whose velocity this sets
    step_limit: float  # any stable step of its own
    energies: Floats  # (4,): this rank's work so far, as external and damping

    def start(self, step: float) -> Floats | float:
        """Prepare for a time step, and return the mass that its implicit terms add."""

    def apply(self, number: int) -> None:
        """Add to the soil's resisting force at a step, and set any velocities for the half step after it."""

    def account(self, kick: float) -> None:
        """Add this step's work, once all forces are on the soil. `kick` seconds lead to the whole step's velocity."""


class Dynamics:
    """A step is `push`, any output, then `advance`. Methods are collective."""

    def __init__(
        self, system: System, boundary: Boundary, band: DampingBand | None, mass: Floats | None = None
    ) -> None:
        self.system, self.boundary, self.band = system, boundary, band
        soil, link = system.soil, system.link
        self._mass = system.owned(system.body.mass) if mass is None else mass
        soil.set_mass(self._mass, boundary.held)
        squared = soil.highest_squared_frequency(soil.inverse_mass, band)
        self.soil_limit = min(2 * SAFETY / np.sqrt(squared) if squared else np.inf, boundary.step_limit)
        self.spring_limit = np.inf
        if link:
            stiff = SPRING_BETA * system.spring_load(link.stiffness, soil.inverse_mass)
            viscous = system.spring_load(link.dashpot, soil.inverse_mass) / 4
            if stiff or viscous:
                self.spring_limit = _SPRING_MARGIN / (viscous + np.sqrt(viscous**2 + stiff * _SPRING_MARGIN))
        batches = soil.cells.batches
        # Linear soil's work is known from its end states alone.
        self._linear = band is None and not any(batch.material.yields for batch in batches)
        self.number = 0

    def longest_step(self, wanted: float | None) -> float:
        """Return the stable step, or the user's if that is stable."""
        limit = float(min(self.soil_limit, self.spring_limit))
        if wanted and wanted > limit:
            cause = "the springs between pile and soil" if self.spring_limit < self.soil_limit else self._fastest_cell()
            raise InputError(
                f"analysis.time_step: {wanted:g} s is above the stable step of {limit:.4g} s, set by {cause}"
            )
        return wanted or limit

    def _fastest_cell(self) -> str:
        body = self.system.body
        corners = body.domain.points[body.domain.cells]
        size = np.linalg.norm(corners[:, [1, 2, 4]] - corners[:, :1], axis=2)
        size = np.where(size > 0, size, np.inf).min(axis=1)
        crossing = size * np.sqrt(body.soil.density / (body.soil.bulk + 4 * body.soil.shear / 3))
        own = [
            (float(crossing[cell]), int(body.soil.layer[cell]), float(size[cell])) for cell in crossing.argsort()[:1]
        ]
        _, layer, length = min(self.system.comm.allreduce(own, mpi().SUM))
        return f"compression waves in the {length:.3g} m cells of {body.model.layer_label(layer)}"

    def start(self, step: float) -> None:
        """Get ready to step from rest."""
        system, soil, piles = self.system, self.system.soil, self.system.piles
        self.step = step
        soil.set_mass(self._mass, self.boundary.held, self.boundary.start(step))
        if self.band:
            soil.cells.start_damping(self.band, step)
        self.soil_work = Work(len(soil.force))
        if piles:
            piles.configure(step, piles.share.matrix(system.inertia.matrix))
            # Loads, beams, P-delta, springs and dashpots.
            sizes = [len(piles.displacement)] * 2 + [len(piles.sway_force)] + [len(piles.relative)] * 2
            self.pile_work = [Work(size) for size in sizes]
            self._counted = piles.share.counted | (np.arange(len(piles.displacement)) >= piles.share.pile_size)

    @property
    def lag(self) -> float:
        """The seconds by which the stored velocities lag this step. The run starts at rest, with none."""
        return self.step / 2 if self.number else 0.0

    def push(self, load: Floats | None, weigh: bool, keep_stress: bool) -> Floats:
        """Find all forces and accelerations at this step, and if `weigh` return this rank's energies."""
        soil, piles = self.system.soil, self.system.piles
        energies = np.zeros(4)
        soil.resist(keep_stress)
        if weigh or not self._linear:
            energies[INTERNAL] = self.soil_work.add(soil.force, soil.displacement)
        self.boundary.apply(self.number)
        if piles and load is not None:
            piles.grip(soil.displacement, soil.force)
            soil.constrain(soil.force)
            piles.accelerate(load, soil.force, soil.inverse_mass)
            piles.react(soil.force)
            self._weigh_piles(load, energies, weigh)
        soil.constrain(soil.force)
        self.boundary.account(self.lag)
        if weigh:
            energies[KINETIC] += soil.kinetic_energy(self.lag)
        return energies + self.boundary.energies

    def _weigh_piles(self, load: Floats, energies: Floats, weigh: bool) -> None:
        piles = self.system.piles
        assert piles is not None and piles.mass is not None
        share, (outer, beams, sway, springs, dashpots) = piles.share, self.pile_work
        energies[EXTERNAL] += outer.add(load * self._counted, piles.displacement)
        energies[INTERNAL] += springs.add(piles.spring_force * share.led_slots, piles.relative)
        if piles.viscous:
            energies[DAMPING] += dashpots.add(piles.dashpot_force * share.led_slots, piles.relative)
        if piles.p_delta:
            energies[INTERNAL] += sway.add(piles.sway_force * share.led_ends, share.ends @ piles.displacement)
        if weigh:
            energies[INTERNAL] += beams.add(piles.stiffness @ piles.displacement * self._counted, piles.displacement)
            velocity = piles.velocity + self.lag * piles.acceleration
            energies[KINETIC] += (velocity * self._counted) @ (piles.mass @ velocity) / 2

    def advance(self) -> None:
        """Move on to the next step. Not collective."""
        kick = self.step / 2 + self.lag
        self.system.soil.advance(self.step, kick)
        if self.system.piles:
            self.system.piles.advance(self.step, kick)
        self.number += 1
