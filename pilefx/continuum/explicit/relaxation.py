"""Statics by dynamic relaxation: the explicit step with made-up masses and damping, until the forces balance."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pilefx.arrays import Bools, Floats
from pilefx.continuum.explicit.pile_motion import SPRING_BETA
from pilefx.continuum.explicit.system import System
from pilefx.continuum.soil import geometry
from pilefx.continuum.soil.forms import lumped
from pilefx.parallel import mpi

TIGHT, LOOSE = 1e-6, 1e-3  # the force residual, over the forces that act
_WINDOW = 20  # iterations between looks at the residual
_MOST_ITERATIONS = 300_000  # for one load


@dataclass(frozen=True, eq=False)
class Target:
    """What a stage changes. Each part is scaled by the stage's factor, and is on this rank's share."""

    pile_force: Floats | None = None
    pile_motion: Floats | None = None  # of held unknowns
    soil_force: Floats | None = None  # resisting, on the owned nodes


class Relaxation:
    """A unit step, with every node's mass just enough for it, and critical damping of the slowest mode seen."""

    def __init__(self, system: System, held: Bools, with_piles: bool = True) -> None:
        """`held` marks the supports among the owned components. Collective."""
        self.system, self.piles = system, system.piles if with_piles else None
        soil, body = system.soil, system.body
        stiffness = np.zeros(len(body.domain.cells))
        for part in geometry.chunks(len(stiffness)):
            shortest = np.linalg.norm(geometry.edges(body.domain.points[body.domain.cells[part]]), axis=2).min(axis=1)
            stiffness[part] = 1 / shortest**2
        mass = system.owned(lumped(body.domain, stiffness * (body.soil.bulk + 4 * body.soil.shear / 3)))
        soil.set_mass(mass, held)
        mass *= soil.highest_squared_frequency(soil.inverse_mass) / (4 * 0.9) or 1.0
        if self.piles:
            share = self.piles.share
            size = abs(share.soil_side)
            # Gershgorin's bound on the springs, taken node by node so that rotations have their lengths.
            springs = self.piles.link.stiffness[share.slots] * share.sum_slots(size @ np.ones(len(share.touched)))
            mass[share.touched] = np.maximum(mass[share.touched], SPRING_BETA / 0.8 * (springs @ size))
            self.piles.configure(1.0, None)
        soil.set_mass(mass, held)
        self.frequency = 0.05  # rad a step, of the slowest mode
        self.iterations = 0
        self.factor = 0.0
        self.residual = np.inf
        self._free = soil.mass > 0
        self._yields = bool(
            system.comm.allreduce(any(batch.material.yields for batch in soil.cells.batches), mpi().LOR)
        )

    @property
    def path_dependent(self) -> bool:
        """Whether the soil yields, so that loads must come on slowly."""
        return self._yields

    def settle(
        self,
        target: Target,
        factor: float | None,
        tolerance: float,
        scale: float = 0.0,
        work: float | None = None,
        failing: Callable[[], bool] = lambda: False,
        report: Callable[[float], None] = lambda done: None,
    ) -> bool:
        """Bring the factor from its present value to `factor`, and say whether equilibrium was found. Collective.

        With `work` instead, the factor is whatever makes the pile force do that work. `scale` is the size of any
        forces that act on the soil alone, and `failing` says when to give up.
        """
        soil, piles = self.system.soil, self.piles
        ramp = _WINDOW * int(np.clip(2.5 / self.frequency / _WINDOW, 5, 100)) if self._yields or work is not None else 1
        first = self.factor if work is None else self.work_of(target)
        goal = factor if factor is not None else work or 0.0
        per_factor = (
            piles.solver.solve(target.pile_force)
            if piles and work is not None and target.pile_force is not None
            else None
        )
        before, start = None, None
        for iteration in range(_MOST_ITERATIONS):
            now = first + (goal - first) * (1 - np.cos(np.pi * min((iteration + 1) / ramp, 1.0))) / 2
            if per_factor is None:
                if piles and target.pile_motion is not None:
                    piles.displacement = piles.displacement + (now - self.factor) * target.pile_motion
                self.factor = now
            load = self._resist(target)
            if iteration % _WINDOW == 0:
                state = self._balance(load, scale)
                if iteration >= ramp - 1 and self.residual <= tolerance and (iteration or ramp == 1):
                    self._stop()
                    return True
                if not np.isfinite(self.residual) or failing():
                    self._stop()
                    return False
                if iteration >= ramp - 1:
                    self._retune(before, state)
                    before, start = state, start or self.residual
                    report(float(np.clip(np.log(start / self.residual) / np.log(start / tolerance + 1e-9), 0, 1)))
            damping = 1.8 * self.frequency
            kept, kick = (2 - damping) / (2 + damping), 2 / (2 + damping)
            if piles and load is not None:
                piles.accelerate(load, soil.force, soil.inverse_mass)
                if per_factor is not None:
                    self._steer(target, per_factor, now, kept, kick)
                piles.react(soil.force)
                soil.constrain(soil.force)
                piles.advance(1.0, kick, kept)
            soil.advance(1.0, kick, kept)
            self.iterations += 1
        self._stop()
        return False

    def work_of(self, target: Target, motion: Floats | None = None) -> float:
        """Return the work of a target's pile force on a motion, by default the displacement. Collective."""
        assert self.piles is not None and target.pile_force is not None
        motion = self.piles.displacement if motion is None else motion
        return float(self.system.comm.allreduce((target.pile_force * self.piles.share.counted) @ motion))

    def _steer(self, target: Target, per_factor: Floats, work: float, kept: float, kick: float) -> None:
        """Change the factor so that this step ends with the given work done."""
        assert self.piles is not None
        piles = self.piles
        ahead = self.work_of(target, piles.displacement + kept * piles.velocity + kick * piles.acceleration)
        change = (work - ahead) / (kick * self.work_of(target, per_factor))
        self.factor += change
        piles.acceleration = piles.acceleration + change * per_factor

    def _resist(self, target: Target) -> Floats | None:
        """Put every force on the soil, and return the load on the piles."""
        soil, piles = self.system.soil, self.piles
        soil.resist()
        if target.soil_force is not None:
            soil.force += self.factor * target.soil_force
        if piles:
            # Springs answer from their committed state, so overshoot on the way leaves no trace in them.
            piles.grip(soil.displacement, soil.force, commit=False)
        soil.constrain(soil.force)
        if piles is None:
            return None
        return self.system.standing + (0.0 if target.pile_force is None else self.factor * target.pile_force)

    def _balance(self, load: Floats | None, scale: float) -> tuple[Floats, Floats]:
        """Set `residual`, and return all displacements and all forces out of balance."""
        soil, piles = self.system.soil, self.piles
        unbalanced = -soil.force * self._free
        moved, squares = soil.displacement.copy(), np.array([unbalanced @ unbalanced, 0.0])
        if piles and load is not None:
            share = piles.share
            own = piles.out_of_balance(load, piles.displacement, piles.spring_force) * ~piles.held
            own[share.pile_size :] = share.sum_caps(own[share.pile_size :])
            own *= share.counted
            # Springs' forces as the soil's nodes feel them, so that moments have become forces.
            felt = piles.spring_force @ share.soil_side
            squares += (own @ own, felt @ felt)
            moved, unbalanced = np.append(moved, piles.displacement), np.append(unbalanced, own)
        left, acting = np.sqrt(self.system.comm.allreduce(squares))
        self.residual = float(left / max(acting, scale, 1e-300))
        return moved, unbalanced

    def _retune(self, before: tuple[Floats, Floats] | None, now: tuple[Floats, Floats]) -> None:
        """Take Rayleigh's quotient of the last window's motion, in which the slowest mode soon outlasts the rest."""
        if before is None:
            return
        soil, piles = self.system.soil, self.piles
        moved, size = now[0] - before[0], len(soil.mass)
        sums = np.array([moved @ (before[1] - now[1]), moved[:size] @ (soil.mass * moved[:size])])
        if piles:
            sums[1] += piles.relative_inertia(moved[size:], moved[:size])
        stiffness, mass = self.system.comm.allreduce(sums)
        if mass > 0:
            found = np.sqrt(max(stiffness / mass, 0.0))
            self.frequency = float(np.clip(found, max(0.5 * self.frequency, 2e-4), min(1.2 * self.frequency, 0.5)))

    def _stop(self) -> None:
        soil = self.system.soil
        soil.force[:], soil.velocity[:] = 0.0, 0.0
        if self.piles:
            self.piles.velocity = np.zeros_like(self.piles.velocity)

    def commit(self) -> None:
        """Let the springs remember where they are. Collective."""
        if self.piles:
            self.piles.grip(self.system.soil.displacement, np.zeros_like(self.system.soil.force))

    def keep(self, target: Target) -> None:
        """End a stage, leaving its loads on."""
        system, soil = self.system, self.system.soil
        self.commit()
        if target.pile_force is not None:
            system.standing = system.standing + self.factor * target.pile_force
        if target.soil_force is not None:
            soil.steady = self.factor * target.soil_force + (0.0 if soil.steady is None else soil.steady)
        self.factor = 0.0
