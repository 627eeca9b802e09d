"""Statics by dynamic relaxation: the explicit step with made-up masses and damping, until the forces balance."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

import numpy as np

from pilefx.arrays import Bools, Floats
from pilefx.continuum.explicit.pile_motion import SPRING_BETA
from pilefx.continuum.explicit.system import System
from pilefx.continuum.soil import geometry
from pilefx.continuum.soil.body import Body
from pilefx.continuum.soil.forms import lumped
from pilefx.parallel import mpi

TIGHT, LOOSE = 1e-6, 1e-3  # the force residual, over the forces that the stage has added
_WINDOW = 20  # iterations between looks at the residual
_PATIENCE = 4000  # iterations in which the residual must halve, on top of twice as many as have passed
_SLOWEST = 2e-4  # rad a step
# The piles take their mass from this longer step. That of a unit step would leave their fastest modes undamped.
_PILE_STEP = 1.2


@dataclass(frozen=True, eq=False)
class Target:
    """What a stage changes. Each part is scaled by the stage's factor, and is on this rank's share."""

    pile_force: Floats | None = None
    pile_motion: Floats | None = None  # of held unknowns
    soil_force: Floats | None = None  # resisting, on the owned nodes


def _stiffness_by_node(body: Body) -> Floats:
    """Return the scale (nodes * 3,) of each component's stiffness. A flat cell is stiff only across its thickness."""
    domain, soil = body.domain, body.soil
    stiffness = np.zeros((len(domain.cells), 3))
    for part in geometry.chunks(len(stiffness)):
        gradients = np.linalg.inv(geometry.edges(domain.points[domain.cells[part]])) ** 2
        shearing = soil.shear[part] * gradients.sum(axis=1).max(axis=1)
        stiffness[part] = (soil.bulk + soil.shear / 3)[part, None] * gradients.sum(axis=2) + shearing[:, None]
    if body.model.mesh and body.model.mesh.conditions:
        return lumped(domain, stiffness.max(axis=1))  # rigid bodies need one mass for a node
    return np.column_stack([lumped(domain, np.ascontiguousarray(each))[::3] for each in stiffness.T]).ravel()


class Relaxation:
    """A unit step, with every node's mass just enough for it, and critical damping of the slowest mode seen."""

    def __init__(self, system: System, held: Bools, with_piles: bool = True) -> None:
        """`held` marks the supports among the owned components. Collective."""
        self.system, self.piles = system, system.piles if with_piles else None
        soil = system.soil
        mass = system.owned(_stiffness_by_node(system.body))
        soil.set_mass(mass, held)
        mass *= soil.highest_squared_frequency(soil.inverse_mass) / (4 * 0.9) or 1.0
        if self.piles:
            share = self.piles.share
            size = abs(share.soil_side)
            # Gershgorin's bound on the springs, taken node by node so that rotations have their lengths.
            springs = self.piles.link.stiffness[share.slots] * share.sum_slots(size @ np.ones(len(share.touched)))
            mass[share.touched] = np.maximum(mass[share.touched], SPRING_BETA * _PILE_STEP**2 / 0.8 * (springs @ size))
            self.piles.configure(_PILE_STEP, None)
        soil.set_mass(mass, held)
        self.frequency = 0.05  # rad a step, of the slowest mode
        self.iterations = 0
        self.factor = 0.0
        self.residual = np.inf
        self.stalled = False  # whether the last `settle` ended because the residual had stopped falling
        self._free = soil.mass > 0
        yields = any(batch.material.yields for batch in soil.cells.batches)
        # Whether the soil yields, so that loads must come on slowly.
        self.path_dependent = bool(system.comm.allreduce(yields, mpi().LOR))
        self._begin_stage()

    def _begin_stage(self) -> None:
        self._gripped = self.piles.spring_force.copy() if self.piles else np.zeros(0)
        self._most_acting = 0.0
        # The last step's change of all displacements, of the factor, and of the work.
        self._trend: tuple[Floats, float, float] | None = None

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

        With `work`, the factor stops short, or falls, so that `work_of(target)` does not pass it. With no `factor`
        it is whatever gives that work. `scale` is the size of any forces that act on the soil alone, and `failing`
        says when to give up.
        """
        start, first, done = self._displacements(), self.factor, 0.0 if work is None else self.work_of(target)
        ahead, ramp = self._predicted(target, factor, work)
        per_factor = None
        if self.piles and work is not None and target.pile_force is not None:
            per_factor = self.piles.solver.solve(target.pile_force)
        before, worst, best, best_at, reached = None, 0.0, np.inf, 0, 0.0
        self.stalled, most = False, self.factor
        for iteration in count():
            if iteration < ramp:
                fraction = float(1 - np.cos(np.pi * (iteration + 1) / ramp)) / 2 if iteration + 1 < ramp else 1.0
                self._move(ahead, fraction - reached)
                reached = fraction
                most = np.inf if factor is None else factor - (1 - reached) * (factor - first)
                if factor is not None:
                    self.factor = most
            load = self._resist(target)
            if iteration >= ramp and (iteration - ramp) % _WINDOW == 0:
                state = self._balance(target, load, scale)
                if self.residual <= tolerance or not np.isfinite(self.residual) or failing():
                    break
                if self.residual < best / 2:
                    best, best_at = self.residual, iteration
                if iteration > _PATIENCE + 3 * best_at:
                    self.stalled = True
                    break
                self._retune(before, state)
                before, worst = state, max(worst, self.residual)
                report(float(np.clip(np.log(worst / best) / np.log(worst / tolerance), 0, 1)))
            limit = None if work is None or per_factor is None else (per_factor, done + reached * (work - done), most)
            self._step(target, load, limit)
        self._stop()
        worked = 0.0 if work is None else self.work_of(target) - done
        self._remember(self._displacements() - start, self.factor - first, worked)
        return self.residual <= tolerance

    def _remember(self, moved: Floats, change: float, worked: float) -> None:
        """Keep a step to extrapolate from, unless it was a mere correction, in which the residual's motion rules."""
        if self._trend is None or abs(change) > 0.2 * abs(self._trend[1]) or abs(worked) > 0.2 * abs(self._trend[2]):
            self._trend = moved, change, worked

    def _predicted(self, target: Target, factor: float | None, work: float | None) -> tuple[Floats | None, int]:
        """Return the change of all displacements that the last step suggests, and the iterations to make it in."""
        ahead, times = None, np.inf
        if self._trend is not None:
            moved, change, worked = self._trend
            if factor is not None and change > 0:
                times = (factor - self.factor) / change
            if work is not None and worked > 0:
                times = min(times, (work - self.work_of(target)) / worked)
            ahead = times * moved if np.isfinite(times) else None
        if self.piles and target.pile_motion is not None and factor is not None:
            size = len(self.system.soil.mass)
            ahead = np.zeros(size + len(target.pile_motion)) if ahead is None else ahead
            ahead[size:][self.piles.held] = (factor - self.factor) * target.pile_motion[self.piles.held]
        if not self.path_dependent or times == 0:
            return ahead, 1
        # Yielding soil remembers any overshoot, so the change is spread over the slowest mode's time.
        return ahead, int(np.clip((1.0 if np.isfinite(times) else 4.0) / self.frequency, 40, 400))

    def _displacements(self) -> Floats:
        return np.append(self.system.soil.displacement, self.piles.displacement if self.piles else [])

    def _move(self, motion: Floats | None, fraction: float) -> None:
        if motion is not None:
            soil = self.system.soil
            soil.displacement += fraction * motion[: len(soil.mass)]
            if self.piles:
                self.piles.displacement = self.piles.displacement + fraction * motion[len(soil.mass) :]

    def _step(self, target: Target, load: Floats | None, limit: tuple[Floats, float, float] | None) -> None:
        """`limit` is the piles' acceleration for a unit factor, the most work, and the largest factor."""
        soil, piles = self.system.soil, self.piles
        damping = 1.8 * self.frequency
        kept, kick = (2 - damping) / (2 + damping), 2 / (2 + damping)
        if piles and load is not None:
            piles.accelerate(load, soil.force, soil.inverse_mass)
            if limit:
                per_factor, work, most = limit
                ahead = self.work_of(target, piles.displacement + kept * piles.velocity + kick * piles.acceleration)
                factor = min(self.factor + (work - ahead) / (kick * self.work_of(target, per_factor)), most)
                piles.acceleration = piles.acceleration + (factor - self.factor) * per_factor
                self.factor = factor
            piles.react(soil.force)
            soil.constrain(soil.force)
            piles.advance(1.0, kick, kept)
        soil.advance(1.0, kick, kept)
        self.iterations += 1

    def work_of(self, target: Target, motion: Floats | None = None) -> float:
        """Return the work of a target's pile force on a motion, by default the displacement. Collective."""
        assert self.piles is not None and target.pile_force is not None
        motion = self.piles.displacement if motion is None else motion
        return float(self.system.comm.allreduce((target.pile_force * self.piles.share.counted) @ motion))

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

    def _balance(self, target: Target, load: Floats | None, scale: float) -> tuple[Floats, Floats]:
        """Set `residual`, and return all displacements and all forces out of balance."""
        soil, piles = self.system.soil, self.piles
        unbalanced = -soil.force * self._free
        squares = np.array([unbalanced @ unbalanced, 0.0, 0.0])
        if target.soil_force is not None:
            squares[1] = self.factor**2 * (target.soil_force @ target.soil_force)
        if piles and load is not None:
            share = piles.share
            own = piles.out_of_balance(load, piles.displacement, piles.spring_force) * ~piles.held
            own[share.pile_size :] = share.sum_caps(own[share.pile_size :])
            own *= share.counted
            # Springs' forces as the soil's nodes feel them, so that moments have become forces.
            added, felt = np.array([piles.spring_force - self._gripped, piles.spring_force]) @ share.soil_side
            squares += (own @ own, added @ added, felt @ felt)
            unbalanced = np.append(unbalanced, own)
        left, acting, standing = np.sqrt(self.system.comm.allreduce(squares))
        # The floors are for a stage that ends with no force, and for one that adds next to nothing.
        self._most_acting = max(self._most_acting, acting)
        self.residual = float(left / max(acting, scale, 1e-3 * max(self._most_acting, standing), 1e-300))
        return self._displacements(), unbalanced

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
            low, high = max(0.5 * self.frequency, _SLOWEST), min(1.2 * self.frequency, 0.5)
            self.frequency = float(np.clip(found, low, high))

    def _stop(self) -> None:
        soil = self.system.soil
        soil.force[:], soil.velocity[:] = 0.0, 0.0
        if self.piles:
            self.piles.velocity = np.zeros_like(self.piles.velocity)

    def _history(self) -> list[Floats]:
        batches = [batch for batch in self.system.soil.cells.batches if batch.material.yields]
        return [each for batch in batches for each in (batch.material.arrays.state, batch.slip)]

    def saved(self) -> list[Floats]:
        """Return a copy of the state, for `restore` within this stage."""
        return [np.array([self.factor, self.frequency]), self._displacements(), *map(np.copy, self._history())]

    def restore(self, saved: list[Floats]) -> None:
        (self.factor, self.frequency), moved, *history = saved
        soil = self.system.soil
        soil.displacement[:] = moved[: len(soil.mass)]
        if self.piles:
            self.piles.displacement = np.array(moved[len(soil.mass) :], dtype=np.float64)
        for now, then in zip(self._history(), history, strict=True):
            now[:] = then
        self._trend, self._most_acting = None, 0.0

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
        self._begin_stage()
