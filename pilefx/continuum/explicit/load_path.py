"""Loading piles in steps, each brought to rest by dynamic relaxation.

A step ends at its load or at a limit on that load's work, whichever comes first. A load beyond capacity therefore
traces the plateau, in place of running away.
"""

from collections.abc import Callable, Iterator

import numpy as np

from pilefx.arrays import Floats
from pilefx.continuum.explicit.relaxation import LOOSE, TIGHT, Relaxation, Target
from pilefx.winkler.equilibrium import Gauge, State
from pilefx.winkler.gauges import ground_movement, sway
from pilefx.winkler.pushover import CAPACITY_MOVEMENT, FAILURE_MOVEMENT

_STEPS = 8
_MOST_STEPS = 100
_FIRST_MOVEMENT = 0.005  # diameters: the most in a first step
_RUNAWAY_MOVEMENT, _RUNAWAY_SWAY = 10.0, 0.5  # in diameters at the ground, and in pile lengths at a head
_HALVINGS = 5  # of a step that ran away
_UNTIL_TOLERANCE = 1e-4


class LoadPath:
    """One stage's walk. Its iterators yield at each equilibrium worth keeping, and are collective."""

    def __init__(self, relaxation: Relaxation, target: Target, report: Callable[[float], None]) -> None:
        assert relaxation.piles is not None
        self.relaxation, self.piles, self.target, self._report = relaxation, relaxation.piles, target, report
        self.failure = ""  # why the walk ended short, if it did
        self.warnings: list[str] = []
        self._structure = self.piles.link.structure
        origin = self.piles.whole(self.piles.origin)
        self._movement, self._sway = ground_movement(self._structure, origin), sway(self._structure, origin)
        self._by_force = target.pile_motion is None
        self._buckles = self._structure.model.analysis.p_delta
        self._start = relaxation.work_of(target)

    def _read(self, gauge: Gauge) -> float:
        return gauge(State(self.piles.whole(self.piles.displacement), 0.0))[0]

    def _work(self) -> float:
        return self.relaxation.work_of(self.target) - self._start

    def _running_away(self) -> bool:
        if self._buckles and self._read(self._sway) > _RUNAWAY_SWAY:
            return True
        return not self._by_force and self._read(self._movement) > _RUNAWAY_MOVEMENT

    def _settle(self, factor: float | None, work: float | None, tolerance: float) -> bool:
        relaxation = self.relaxation
        if self._buckles and tolerance == TIGHT:
            self._nudge()
        limit = None if work is None else self._start + work
        if relaxation.settle(self.target, factor, tolerance, work=limit, failing=self._running_away):
            return True
        if relaxation.stalled and relaxation.residual <= LOOSE:
            self.warnings = [f"the yielding soil kept creeping, with {relaxation.residual:.1e} of the load unbalanced"]
            return True
        return False

    def _nudge(self) -> None:
        """Push the piles a little to one side, or a straight one would balance past its buckling load."""
        structure, piles = self._structure, self.piles
        push = structure.nodal.T @ np.tile([0.8, 0.6, 0, 0, 0, 0], len(structure.points))
        shape = piles.solver.solve(piles.share.forces(push))
        size = 1e-2 * np.abs(piles.whole(piles.displacement)).max() / (np.abs(piles.whole(shape)).max() or 1.0)
        piles.displacement = piles.displacement + size * shape

    def _control_per_metre(self) -> float:
        """Return roughly the work, or with an imposed motion the factor, that moves the piles a metre."""
        target, piles, structure = self.target, self.piles, self._structure
        assert target.pile_force is not None
        trial: Floats = piles.solver.solve(target.pile_force) if target.pile_motion is None else target.pile_motion
        motions = np.abs(structure.nodal @ piles.whole(trial)).reshape(-1, 6)
        furthest = max(motions[:, :3].max(), motions[:, 3:].max() * structure.elements.size.min())
        return float((self.relaxation.work_of(target, trial) if self._by_force else 1.0) / (furthest or 1.0))

    def to_full_load(self, whole_curve: bool = True) -> Iterator[None]:
        """Raise the factor to one. Without `whole_curve`, elastic soil takes as few steps as it can."""
        relaxation, halvings, first_slope = self.relaxation, 0, 0.0
        step = 1 / _STEPS if whole_curve or relaxation.path_dependent else 1.0
        least = _FIRST_MOVEMENT * float(self._structure.elements.size.min()) * self._control_per_metre()
        work = least if self._by_force and least > 0 else None
        for _ in range(_MOST_STEPS):
            before, saved = relaxation.factor, relaxation.saved() if self._buckles or work is None else None
            factor = before + step if before + 1.25 * step < 1 else 1.0
            found = self._settle(factor, work, LOOSE)
            if found and (relaxation.factor == 1 or self._buckles):
                found = self._settle(factor, work, TIGHT)
            if not found:
                if saved is None or relaxation.stalled or (halvings := halvings + 1) > _HALVINGS:
                    self.failure = f"no equilibrium was found at {factor:.4g} times the load"
                    self.failure += ", so a pile may have buckled" if self._buckles else ""
                    return
                relaxation.restore(saved)
                step = (factor - before) / 2
                continue
            self._report(relaxation.factor)
            yield
            if relaxation.factor == 1:
                return
            if work is not None:
                done, moved = self._work(), self._read(self._movement)
                first_slope = first_slope or relaxation.factor / done
                softened = relaxation.factor < 0.9 * first_slope * done
                level = relaxation.factor < 1.001 * before and moved > 2 * CAPACITY_MOVEMENT
                if level or (softened and moved >= FAILURE_MOVEMENT):
                    break
                growth = min(2.0, 1.05 * FAILURE_MOVEMENT / (moved or 1e-9)) if softened else 2.5
                work = max(least, growth * done)
        self.failure = "the load is beyond capacity"

    def to_reading(self, gauge: Gauge, goal: float) -> Iterator[None]:
        """Scale the loads until a gauge reads `goal`, driving a displacement so that a plateau does no harm."""
        control, reading = 0.0, self._read(gauge)
        if reading >= goal:
            self.failure = "analysis.until was not reached: the constant loads alone move the pile further"
            return
        step, near = self._control_per_metre() * goal / (4 * _STEPS), False
        # Yielding soil would unload steeply from an overshoot, so the goal is approached from below.
        yields = self.relaxation.path_dependent
        for _ in range(_MOST_STEPS if step > 0 else 0):
            control += step
            factor, work = (None, control) if self._by_force else (control, None)
            if not self._settle(factor, work, TIGHT if near else LOOSE):
                break
            before, reading = reading, self._read(gauge)
            left = goal - reading
            if near and (abs(left) < _UNTIL_TOLERANCE * goal or (yields and -0.01 * goal < left < 0)):
                yield
                return
            if left > 0.3 * goal / _STEPS:
                self._report(reading / goal)
                yield
            near = left < 1.25 * goal / _STEPS
            gain = (0.95 if yields else 1.0) * left if near else goal / _STEPS
            slope = (reading - before) / step
            step = float(np.clip(gain / slope, -abs(4 * step), abs(4 * step))) if slope > 0 else 2 * abs(step)
        self.failure = "analysis.until was not reached"
