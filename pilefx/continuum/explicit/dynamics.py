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
SPRING_MARGIN = 0.8  # of the soil's mass that the springs' implicit terms may use
# Parts of the piles' stiffness that the springs' implicit mass cancels.
SLIGHT_MASS, GROSS_MASS = 0.01, 0.05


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

    def saved(self) -> dict[str, Floats]:
        """Return what a checkpoint needs."""

    def restore(self, saved: dict[str, Floats]) -> None:
        """Take that back, after `start`."""


def soil_limit(system: System, band: DampingBand | None) -> float:
    """Return the stable step of the cells, with the mass that the soil now has. Collective."""
    squared = system.soil.highest_squared_frequency(system.soil.inverse_mass, band)
    return float(2 * SAFETY / np.sqrt(squared)) if squared else np.inf


def spring_limit(system: System) -> float:
    """The same for the springs between pile and soil."""
    if system.link is None:
        return np.inf
    stiff = SPRING_BETA * system.spring_load(system.link.stiffness, system.soil.inverse_mass)
    viscous = system.spring_load(system.link.dashpot, system.soil.inverse_mass) / 4
    if not (stiff or viscous):
        return np.inf
    return float(SPRING_MARGIN / (viscous + np.sqrt(viscous**2 + stiff * SPRING_MARGIN)))


class Dynamics:
    """A step is `push`, any output, then `advance`. Methods are collective."""

    def __init__(
        self, system: System, boundary: Boundary, band: DampingBand | None, mass: Floats | None = None
    ) -> None:
        self.system, self.boundary, self.band = system, boundary, band
        soil = system.soil
        self._mass = system.owned(system.body.mass) if mass is None else mass
        soil.set_mass(self._mass, boundary.held)
        self.soil_limit = min(soil_limit(system, band), boundary.step_limit)
        self.spring_limit = spring_limit(system)
        batches = soil.cells.batches
        # Linear soil's work is known from its end states alone.
        self._linear = band is None and not any(batch.material.yields for batch in batches)
        self.number = 0
        # The largest so far of the springs' implicit mass times speed squared, and of the piles' force times motion.
        self.implicit_mass: Floats = np.zeros(2)
        self.given: Floats | None = None  # the acceleration of the piles' held unknowns, if any are driven

    def longest_step(self, wanted: float | None) -> float:
        """Return the stable step, or the user's if that is stable."""
        limit = float(min(self.soil_limit, self.spring_limit))
        if wanted and wanted > limit:
            cause = "the springs between pile and soil" if self.spring_limit < self.soil_limit else self._fastest_cell()
            raise InputError(
                f"analysis.time_step: {wanted:g} s is above the stable step of {limit:.4g} s, set by {cause}"
            )
        return wanted or limit

    def accurate_step(self, frequency: float) -> float:
        """Return a step at which the springs' implicit mass matters little at a frequency in Hz.

        A slight error is worth only a little time, but a gross one near capacity is worth any.
        """
        if (link := self.system.link) is None:
            return np.inf

        def cancelling(part: float, softening: float) -> float:
            return np.sqrt(part / (SPRING_BETA * softening)) / (2 * np.pi * frequency) if softening > 2 else np.inf

        slight = cancelling(SLIGHT_MASS / 2, max(link.softening(0.01, axial) for axial in (False, True)))
        return float(min(max(slight, 0.65 * self.soil_limit), cancelling(GROSS_MASS, link.softening(0.05, False))))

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
            share, whole = piles.share, piles.link.structure
            # Each work's places among all of their kind, those that this rank counts, and how many there are in all.
            unknowns = share.unknowns, share.counted, whole.size
            slots = share.slots, share.led_slots, len(piles.link.slot_pile)
            ends = share.end_rows, share.led_ends, whole.ends.shape[0]
            self._work_places = {
                **dict.fromkeys(("loads", "beams", "drag"), unknowns),
                "sway": ends,
                "springs": slots,
                "dashpots": slots,
            }
            self.pile_work = {name: Work(len(places)) for name, (places, _, _) in self._work_places.items()}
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
            piles.time = self.number * self.step
            piles.grip(soil.displacement, soil.force)
            soil.constrain(soil.force)
            piles.accelerate(load, soil.force, soil.inverse_mass, self.given)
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
        share, (outer, beams, drag, sway, springs, dashpots) = piles.share, self.pile_work.values()
        if self.given is not None:
            load = load + piles.reaction
        energies[EXTERNAL] += outer.add(load * self._counted, piles.displacement)
        energies[INTERNAL] += springs.add(piles.spring_force * share.led_slots, piles.relative)
        if piles.viscous:
            energies[DAMPING] += dashpots.add(piles.dashpot_force * share.led_slots, piles.relative)
        velocity = piles.velocity + self.lag * piles.acceleration
        energies[DAMPING] += drag.add(piles.drag(velocity) * self._counted, piles.displacement)
        if piles.p_delta:
            energies[INTERNAL] += sway.add(piles.sway_force * share.led_ends, share.ends @ piles.displacement)
        if weigh:
            bending = piles.stiffness @ piles.displacement * self._counted
            energies[INTERNAL] += beams.add(bending, piles.displacement)
            moving = SPRING_BETA * piles.link.stiffness[share.slots] * piles.moved**2
            straining = np.abs(piles.spring_force * piles.relative) @ share.led_slots + bending @ piles.displacement
            both = self.system.comm.allreduce(np.array([moving @ share.led_slots, straining]))
            self.implicit_mass = np.maximum(self.implicit_mass, both)
            energies[KINETIC] += (velocity * self._counted) @ (piles.mass @ velocity) / 2

    def advance(self) -> None:
        """Move on to the next step. Not collective."""
        kick = self.step / 2 + self.lag
        self.system.soil.advance(self.step, kick)
        if self.system.piles:
            self.system.piles.advance(self.step, kick)
        self.number += 1

    def saved(self) -> dict[str, Floats]:
        """Return the step's number, the work so far and the boundary's state, in a form for any number of ranks."""
        piles = self.system.piles
        saved = {"number": np.array(float(self.number))} | saved_work("soil_work", self.soil_work)
        if piles:
            for name, (places, counted, size) in self._work_places.items():
                work = self.pile_work[name]
                # The ranks' forces add up to the whole, but each has all of the displacement.
                force = piles.share.gathered(work.last[0], places, np.ones_like(counted), size)
                saved[f"{name}_work"] = np.array([force, piles.share.gathered(work.last[1], places, counted, size)])
                saved[f"sum/{name}_work"] = np.array(work.total or 0.0)
            saved["implicit_mass"] = self.implicit_mass
            saved |= piles.stress.saved() if piles.stress else {}
        return saved | self.boundary.saved()

    def restore(self, saved: dict[str, Floats]) -> None:
        """Take back what `saved` gave, after `start`."""
        self.number = int(saved["number"])
        restore_work("soil_work", self.soil_work, saved)
        if piles := self.system.piles:
            for name, (places, counted, _) in self._work_places.items():
                work = self.pile_work[name]
                work.last[:], work.total = saved[f"{name}_work"][:, places], float(saved[f"sum/{name}_work"])
                work.last[0] *= counted
            self.implicit_mass = saved["implicit_mass"]
            if piles.stress:
                piles.stress.restore(saved)
        self.boundary.restore(saved)


def saved_work(name: str, work: Work) -> dict[str, Floats]:
    """Return the state of some work on the soil's owned nodes."""
    return {
        f"node/{name}_force": work.last[0],
        f"node/{name}_displacement": work.last[1],
        f"sum/{name}": np.array(work.total or 0.0),
    }


def restore_work(name: str, work: Work, saved: dict[str, Floats]) -> None:
    """Take back what `saved_work` gave."""
    work.last[:] = saved[f"node/{name}_force"], saved[f"node/{name}_displacement"]
    work.total = float(saved[f"sum/{name}"])
