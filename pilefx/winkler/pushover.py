"""Following the equilibrium path from rest to the load asked for, and on to capacity.

Forces are driven by the displacement on which they do work, so the path passes peaks and plateaus.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from pilefx.arrays import Floats
from pilefx.model.settings import Until
from pilefx.piles.structure import Structure
from pilefx.results.result import Capacity
from pilefx.winkler.equilibrium import LOOSE, TIGHT, Equilibrium, Gauge, State, load_factor

CAPACITY_MOVEMENT = 0.1  # diameters, at the ground: the usual definition of a pile's capacity
FAILURE_MOVEMENT = 1.0  # diameters: no load is sought past this
_STEPS = 10
_MOST_STEPS = 2000


@dataclass
class Path:
    """The states found, in order, and the one asked for if it was reached."""

    states: list[State]
    answer: State | None = None
    capacity: Capacity | None = None
    failure: str = ""
    warnings: list[str] = field(default_factory=list)

    @property
    def strongest(self) -> State:
        return max(self.states, key=lambda state: state.factor)


def movement(structure: Structure, rows: list[int], scale: Floats, origin: Floats) -> Gauge:
    """Return a gauge of the largest displacement from `origin` of some watched stations, each times its scale."""
    operator = structure.watched[(6 * np.array(rows)[:, None] + np.arange(3)).ravel()]
    transpose = operator.T.tocsr()

    def gauge(state: State) -> tuple[float, Floats, float]:
        vectors = (operator @ (state.unknowns - origin)).reshape(-1, 3) * scale[:, None]
        lengths = np.linalg.norm(vectors, axis=1)
        furthest = int(lengths.argmax())
        direction = np.zeros_like(vectors)
        direction[furthest] = vectors[furthest] * scale[furthest] / (lengths[furthest] or 1.0)
        return float(lengths[furthest]), transpose @ direction.ravel(), 0.0

    return gauge


def ground_movement(structure: Structure, origin: Floats) -> Gauge:
    """Return a gauge of the furthest that any pile has moved at the ground or the toe, in diameters."""
    sizes = structure.elements.size[structure.first_element[1:] - 1]
    rows = [3 * pile + station for pile in range(len(sizes)) for station in (1, 2)]
    return movement(structure, rows, np.repeat(1 / sizes, 2), origin)


def goal_of(structure: Structure, until: Until | None, origin: Floats) -> tuple[Gauge, float]:
    """Return the gauge and the reading at which loading ends."""
    if until is None:
        return load_factor, 1.0
    pile = [beam.pile.name for beam in structure.beams].index(until.pile)
    row = 3 * pile + (until.ground_displacement is not None)
    return movement(structure, [row], np.ones(1), origin), until.ground_displacement or until.head_displacement or 0.0


class Pushover:
    """One walk along the path of a system's scaled action."""

    def __init__(self, system: Equilibrium, start: State, goal: tuple[Gauge, float], origin: Floats) -> None:
        self.system, self.path = system, Path([start])
        self._goal, self._target = goal
        self._movement = ground_movement(system.structure, origin)
        self._by_force = not system.scaled.moves
        backbone = system.springs.backbone
        self._softens = bool((backbone.arcs[:, -1, 1] < backbone.peak[1]).any())
        self._limited = bool(backbone.bounded.any()) or system.buckles
        self._start = float(system.scaled.force @ start.unknowns)

    def _control(self, state: State) -> tuple[float, Floats | None, float]:
        if not self._by_force:
            return load_factor(state)
        return float(self.system.scaled.force @ state.unknowns) - self._start, self.system.scaled.force, 0.0

    def walk(self, to_capacity: bool, report: Callable[[float], None] = lambda done: None) -> Path:
        """Go to the goal, and then if `to_capacity` until the piles have moved a tenth of a diameter."""
        path, states = self.path, self.path.states
        to_capacity &= self._by_force and self._limited
        step = self._first_step()
        smallest = 1e-7 * step
        while len(states) < _MOST_STEPS and step > 0:
            state = self._advance(step)
            if state is None:
                step /= 3
                if step < max(smallest, 1e-6 * self._control(states[-1])[0]):
                    break
                continue
            before = states[-1]
            for each in self._with_peak(before, state):
                self._accept(each, to_capacity)
            report(min(self._goal(state)[0] / self._target, 1.0))
            if path.answer and (path.capacity or not to_capacity):
                return path
            if self._limited and self._by_force and self._movement(state)[0] > self._furthest():
                break
            step = self._next_step(before, state)
        return self._ended()

    def _furthest(self) -> float:
        return FAILURE_MOVEMENT if self._goal is load_factor else 100 * FAILURE_MOVEMENT

    def _first_step(self) -> float:
        """Try ever smaller loads until one holds, and scale it to about a tenth of the goal."""
        start = self.path.states[0]
        for factor in 0.1 * 0.05 ** np.arange(12):
            state = self.system.solve(start, load_factor, factor, LOOSE)
            if (
                state
                and not state.unstable_modes
                and (not self._limited or self._movement(state)[0] < self._movement(start)[0] + 0.03)
            ):
                reached = (self._goal(state)[0] - self._goal(start)[0]) / self._target
                self._first = state
                return self._control(state)[0] / (_STEPS * max(reached, 0.1 if self._goal is load_factor else 1e-4))
        return 0.0

    def _advance(self, step: float) -> State | None:
        states = self.path.states
        earlier, later = states[-2:] if len(states) > 1 else (states[0], self._first)
        low, high, now = self._control(earlier)[0], self._control(later)[0], self._control(states[-1])[0]
        guess = earlier.towards(later, (now + step - low) / (high - low))
        state = self.system.solve(guess, self._control, now + step, LOOSE)
        # One mode goes unstable at a peak. Any other means that the step has jumped past buckling.
        return None if state is None or state.unstable_modes > (state.stiffening < 0) else state

    def _next_step(self, before: State, state: State) -> float:
        now = self._control(state)[0]
        last = now - self._control(before)[0]
        longest = min(3 * last, now * (0.25 if self._softens else 1.5))
        gained = (self._goal(state)[0] - self._goal(before)[0]) / self._target
        return longest if self.path.answer or gained <= 0 else min(last / (_STEPS * gained), max(longest, last))

    def _with_peak(self, before: State, after: State) -> list[State]:
        """Return the new state, after the peak if it has just passed one."""
        if not (
            self._by_force
            and before.stiffening > 0
            and after.factor > 0
            and (after.stiffening < 0 or after.factor < before.factor * (1 - LOOSE))
        ):
            return [after]
        low, high = before, after
        for _ in range(10):
            guess = low.towards(high, 0.5)
            middle = self.system.solve(guess, self._control, self._control(guess)[0], LOOSE)
            if middle is None:
                break
            low, high = (middle, high) if middle.stiffening > 0 and middle.factor >= low.factor else (low, middle)
        return [after] if low is before else [low, after]

    def _accept(self, state: State, to_capacity: bool) -> None:
        """Add a state to the path, after the exact points of any milestones that it has passed."""
        path, before = self.path, self.path.states[-1]
        found = []
        if not path.answer and (exact := self._passing(before, state, self._goal, self._target, TIGHT)):
            path.answer = exact
            found.append(exact)
            if path.strongest.factor > before.factor * (1 + LOOSE):
                peak = path.strongest.factor
                path.warnings.append(f"the resistance peaks at {peak:.4g} times the loads and falls before this state")
        if (
            to_capacity
            and not path.capacity
            and (exact := self._passing(before, state, self._movement, CAPACITY_MOVEMENT, LOOSE))
        ):
            found.append(exact)
            earlier = [
                each.factor for each in [*path.states, *found] if self._control(each)[0] < self._control(exact)[0]
            ]
            if max(earlier) > exact.factor * (1 + LOOSE):
                path.capacity = Capacity(load_factor=max(earlier), criterion="the peak resistance")
            else:
                path.capacity = Capacity(
                    load_factor=exact.factor, criterion="a displacement of a tenth of the diameter"
                )
        for each in sorted([*found, state], key=lambda each: self._control(each)[0]):
            last = self._control(path.states[-1])[0]
            if self._control(each)[0] > last * (1 + 1e-4):
                path.states.append(each)
            elif each is path.answer:
                path.states[-1] = each

    def _passing(self, before: State, after: State, gauge: Gauge, target: float, tolerance: float) -> State | None:
        """Return the state between two at which a gauge reads a target, if it has got there."""
        for _ in range(20):
            low, high = gauge(before)[0], gauge(after)[0]
            if high < target * (1 - 1e-9) or high <= low:
                return None
            guess = before.towards(after, (target - low) / (high - low))
            exact = self.system.solve(guess, gauge, target, tolerance)
            if exact and self._control(exact)[0] <= self._control(after)[0] * (1 + 10 * LOOSE):
                return exact
            # Near a peak the gauge holds nothing steady, so close in under the usual control.
            guess = before.towards(after, 0.5)
            middle = self.system.solve(guess, self._control, self._control(guess)[0], tolerance)
            if middle is None:
                return None
            before, after = (before, middle) if gauge(middle)[0] >= target else (middle, after)
        return None

    def _ended(self) -> Path:
        """Say why the path stopped short."""
        path = self.path
        strongest = path.strongest.factor
        moved = self._movement(path.states[-1])[0]
        if moved > FAILURE_MOVEMENT:
            cause = "the piles have by then moved more than a diameter"
        elif self.system.buckles:
            cause = "the piles buckle there"
        else:
            cause = "no equilibrium follows it"
        if self._by_force and self._limited and not path.capacity and strongest > 0:
            path.capacity = Capacity(load_factor=strongest, criterion=f"the last equilibrium: {cause}")
        if not path.answer:
            goal = "the load is beyond capacity" if self._goal is load_factor else "analysis.until was not reached"
            path.failure = (
                f"{goal}: the largest load that converged is {strongest:.4g} times the one given, and {cause}"
            )
        return path
