"""Following the equilibrium path from rest to the load asked for, and on to capacity.

Forces are driven by the displacement on which they do work, so the path passes peaks and plateaus. That
displacement, or the load factor where a motion is imposed, is the *control*.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from pilefx.arrays import Floats
from pilefx.curves.springs import Springs
from pilefx.results.result import Capacity
from pilefx.winkler.equilibrium import LOOSE, TIGHT, Equilibrium, Gauge, State, load_factor
from pilefx.winkler.gauges import goal_of, ground_movement, movement, sway, yielding_directions

__all__ = ["CAPACITY_MOVEMENT", "FAILURE_MOVEMENT", "Path", "Pushover", "goal_of", "ground_movement", "movement"]

CAPACITY_MOVEMENT = 0.1  # diameters, at the ground: the usual definition of a pile's capacity
FAILURE_MOVEMENT = 1.0  # diameters: no load is sought past this
_FAILURE_SWAY = 0.5  # pile lengths, at a head: the same for a column that buckles
_STEPS = 10  # to the goal
_MOST_STEPS = 2000
_MOST_SHED = 0.03  # of the springs' force, lost to softening in one step: more could hide a peak
_SHORT_STEP = 0.003  # of the control: if it cannot be followed in this step, the path snaps back
_ROUGH = 0.015  # the tolerance on a step while the path is smooth and steep
_MILESTONE = 1e-4  # the tolerance at a corner, a peak or a capacity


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
        """The state of the largest load, or on a plateau the first."""
        most = max(state.factor for state in self.states)
        return next(state for state in self.states if state.factor >= most * (1 - 1e-6))


class Pushover:
    """One walk along the path of a system's scaled action."""

    def __init__(
        self,
        system: Equilibrium,
        start: State,
        goal: tuple[Gauge, float],
        origin: Floats,
        springs: Springs | None = None,
    ) -> None:
        """Movements count from `origin`. `springs` are all of them, if terms of the system stand for some."""
        self.system, self.path, self._origin = system, Path([start]), origin
        self._goal, self._target = goal
        self._springs = springs or system.springs
        self._by_force = not system.scaled.moves
        self._can_fall = system.springs.softens or system.buckles
        self._start = float(system.scaled.force @ start.unknowns)
        self._spent = system.work(start) if start.unknowns.any() else 0.0
        self._sway = sway(system.structure, origin) if system.buckles and self._by_force else None
        self._movement: Gauge | None = None  # in the directions that can yield, if forces strain any
        self._last = start  # the state of the last whole step
        self._trend: list[State] = []  # up to three states that point to the next

    def walk(self, to_capacity: bool, report: Callable[[float], None] = lambda done: None) -> Path:
        """Go to the goal, and then if `to_capacity` until the piles have moved a tenth of a diameter, or buckle."""
        path = self.path
        if self._goal(self._last)[0] >= self._target:
            path.failure = "analysis.until was not reached: the constant loads alone move the pile further"
            return path
        if self.system.linear and self._goal is load_factor:
            return self._straight()
        step = self._first_step()
        smallest = 1e-7 * step
        to_capacity &= bool(self._movement or self._sway)
        for _ in range(_MOST_STEPS):
            before = self._last
            if step <= max(smallest, 1e-6 * self._reading(before)):
                break
            state = self._advance(step)
            if state is None:
                step, self._trend = step / 3, self._trend[-2:]
                continue
            for each in (*self._peak(before, state), state):
                self._accept(each, to_capacity)
            report(min(self._goal(state)[0] / self._target, 1.0))
            if path.answer and (path.capacity or not to_capacity):
                return path
            if self._too_far(state):
                break
            step = self._next_step(before, state)
        self._explain(to_capacity)
        return path

    def _straight(self) -> Path:
        """Find the whole path of a linear system from its end."""
        start = self._last
        answer = self._solve(start, load_factor, self._target, TIGHT)
        if answer is None:
            return Path([start], failure="the piles have no equilibrium under these loads")
        return Path([start, *(start.towards(answer, step / _STEPS) for step in range(1, _STEPS)), answer], answer)

    def _control(self, state: State) -> tuple[float, Floats | None, float]:
        if not self._by_force:
            return load_factor(state)
        return float(self.system.scaled.force @ state.unknowns) - self._start, self.system.scaled.force, 0.0

    def _reading(self, state: State) -> float:
        return self._control(state)[0]

    def _moved(self, state: State) -> float:
        return self._movement(state)[0] if self._movement else 0.0

    def _too_far(self, state: State) -> bool:
        """Say whether the piles have failed. `until` may ask for any displacement within reason."""
        moved = max(self._moved(state) / FAILURE_MOVEMENT, self._sway(state)[0] / _FAILURE_SWAY if self._sway else 0.0)
        return moved > (1.0 if self._goal is load_factor or self.path.answer else 100.0)

    def _solve(self, guess: State, gauge: Gauge, target: float, tolerance: float, snap: bool = False) -> State | None:
        return self.system.solve(guess, gauge, target, tolerance, self._spent, snap)

    def _shed(self, before: State, after: State) -> float:
        """Return the largest fraction of its force that a kind of spring has lost between two states."""
        if not self.system.springs.softens:
            return 0.0
        (early, _), (late, most) = (self.system.springs.shed(self.system.deformations(at)[0]) for at in (before, after))
        return float((np.abs(late - early) / np.maximum(most, 1e-300)).max())

    def _first_step(self) -> float:
        """Try ever smaller loads until one holds, and scale it to about a tenth of the goal."""
        system, start = self.system, self._last
        for factor in 0.1 * 0.05 ** np.arange(12):
            state = self._solve(start, load_factor, factor, LOOSE)
            if state is None or state.unstable_modes or self._shed(start, state) > _MOST_SHED:
                continue
            if self._by_force:
                # Under P-delta an axial load also strains the springs that a constant one has deflected.
                relative = system.deformations(state)[0] - (0.0 if system.buckles else system.deformations(start)[0])
                directions = yielding_directions(system.structure, self._springs, relative)
                if directions.any():
                    self._movement = ground_movement(system.structure, self._origin, directions)
            if self._moved(state) < self._moved(start) + 0.3 * CAPACITY_MOVEMENT:
                self._trend = [start, state]
                reached = abs(self._goal(state)[0] - self._goal(start)[0]) / self._target
                if not reached and self._goal is not load_factor:
                    self.path.failure = "analysis.until was not reached: the loads do not move that pile"
                    break
                return max(self._reading(state), 0.0) / (
                    _STEPS * max(reached, 0.1 if self._goal is load_factor else 1e-3)
                )
        return 0.0

    def _advance(self, step: float) -> State | None:
        """Return the next state, or None if the step is too long."""
        last, now = self._last, self._reading(self._last)
        state = self._solve(self._guess(now + step), self._control, now + step, self._tolerance())
        abrupt = state is None or self._shed(last, state) > _MOST_SHED
        if abrupt and self.system.springs.softens and step <= _SHORT_STEP * now:
            state = self._solve(last, self._control, now + step, _MILESTONE, snap=True)
        elif abrupt:
            return None
        # One mode goes unstable at a peak. Any other means that the step has jumped past buckling.
        if state is None or state.unstable_modes > (state.stiffening < 0):
            return None
        earlier = [] if abrupt else self._trend if now else [last]
        self._last, self._trend = state, [*earlier[-2:], state]
        return state

    def _tolerance(self) -> float:
        """Return the tolerance on a step. The error left is its square on smooth curves, and itself at a corner."""
        last = self._last
        if self._can_fall or not self._springs.smooth:
            return _MILESTONE
        return _ROUGH if self._by_force and last.stiffening * self._reading(last) > 0.3 * last.factor else LOOSE

    def _guess(self, reading: float) -> State:
        """Extrapolate the path: along a parabola while the steps are short and smooth, and otherwise a line."""
        guesses = self._trend[-2:] if self.path.answer or self.system.springs.softens else self._trend
        at = [self._reading(each) for each in guesses]
        for gap in range(1, len(at)):
            guesses = [
                earlier.towards(later, (reading - at[index]) / (at[index + gap] - at[index]))
                for index, (earlier, later) in enumerate(pairwise(guesses))
            ]
        return guesses[0]

    def _next_step(self, before: State, state: State) -> float:
        now = self._reading(state)
        last = now - self._reading(before)
        longest = min(3 * last, 1.5 * now)
        if shed := self._shed(before, state):
            longest = min(longest, max(0.6 * _MOST_SHED / shed * last, 0.9 * _SHORT_STEP * now))
        gained = (self._goal(state)[0] - self._goal(before)[0]) / self._target
        return longest if self.path.answer or gained <= 0 else min(last / (_STEPS * gained), longest)

    def _peak(self, before: State, after: State) -> list[State]:
        """Return the state of the largest load between two, if the load has risen and fallen."""
        falls = before.stiffening > 0 and (after.stiffening < 0 or after.factor < before.factor * (1 - _MILESTONE))
        if not (self._can_fall and self._by_force and falls) or before.factor < 0.9 * self.path.strongest.factor:
            return []
        low, high = before, after
        for _ in range(10):
            guess = low.towards(high, 0.5)
            # Starting from the rising side keeps a path that snaps back on its upper branch.
            middle = self._solve(low, self._control, self._reading(guess), _MILESTONE)
            rises = middle and middle.stiffening > 0 and middle.factor >= low.factor
            low, high = (middle, high) if middle and rises else (low, middle or guess)
        return [] if low is before else [low]

    def _accept(self, state: State, to_capacity: bool) -> None:
        """Add a state to the path, after the exact points of any milestones that it has passed."""
        path, found = self.path, [state]
        if not path.answer and (exact := self._passing(state, self._goal, self._target, TIGHT)):
            path.answer = exact
            found.append(exact)
            if (peak := path.strongest.factor) > min(path.states[-1].factor, exact.factor) * (1 + LOOSE):
                path.warnings.append(f"the resistance peaks at {peak:.4g} times the loads and falls before this state")
        gauge = self._movement if to_capacity and not path.capacity else None
        if gauge and (exact := self._passing(state, gauge, CAPACITY_MOVEMENT, _MILESTONE)):
            found.append(exact)
            peak = max(each.factor for each in [*path.states, *found] if self._reading(each) <= self._reading(exact))
            if peak > exact.factor * (1 + LOOSE):
                path.capacity = Capacity(load_factor=peak, criterion="the peak resistance")
            else:
                criterion = "a displacement of a tenth of the diameter"
                path.capacity = Capacity(load_factor=exact.factor, criterion=criterion)
        for each in sorted(found, key=self._reading):
            if self._reading(each) > self._reading(path.states[-1]) * (1 + 1e-5):
                path.states.append(each)
            elif each is path.answer:
                path.states[-1] = each

    def _passing(self, after: State, gauge: Gauge, target: float, tolerance: float) -> State | None:
        """Return the state at which a gauge reads a target, if it has got there by a new state."""
        if gauge(after)[0] < target * (1 - 1e-9):
            return None
        before = next((each for each in reversed(self.path.states) if gauge(each)[0] < target), None)
        for _ in range(20):
            if before is None or (high := gauge(after)[0]) <= (low := gauge(before)[0]):
                return None
            exact = self._solve(before.towards(after, (target - low) / (high - low)), gauge, target, tolerance)
            # Past a peak the same load comes again, so there the state must lie strictly between the two.
            slack = 1e-6 if self._can_fall else np.inf
            if exact and self._reading(exact) <= self._reading(after) * (1 + slack):
                return exact
            # Near a peak the gauge holds nothing steady, so close in under the usual control.
            guess = before.towards(after, 0.5)
            middle = self._solve(guess, self._control, self._reading(guess), tolerance)
            if middle is None:
                return None
            before, after = (before, middle) if gauge(middle)[0] >= target else (middle, after)
        return None

    def _explain(self, to_capacity: bool) -> None:
        """Say why the path stopped short, and what capacity that shows."""
        path, last = self.path, self._last
        strongest, far = path.strongest.factor, self._too_far(last)
        levelled = last.stiffening * self._reading(last) < 0.5 * last.factor
        has_limit = strongest > 0 and (self._movement or (self._sway and (levelled or not far)))
        if strongest > last.factor * (1 + LOOSE):
            criterion, cause = "the peak resistance", "the resistance falls after it"
        elif self._moved(last) > FAILURE_MOVEMENT:
            criterion, cause = "a displacement of a diameter", "the piles have by then moved more than a diameter"
        elif self.system.buckles and strongest > 0 and (levelled or not far):
            criterion, cause = "buckling", "the piles buckle there"
        elif far:
            criterion, cause = "a sway of half the pile's length", "a head has by then moved half its pile's length"
        else:
            criterion, cause = "the last equilibrium", "no equilibrium follows it"
        if has_limit and to_capacity and not path.capacity:
            path.capacity = Capacity(load_factor=strongest, criterion=criterion)
        if path.answer and not path.capacity:
            del path.states[path.states.index(path.answer) + 1 :]
        if not path.answer and not path.failure:
            goal = "the load is beyond capacity" if self._goal is load_factor else "analysis.until was not reached"
            times = f"{strongest:.{4 if abs(strongest - 1) > 1e-3 else 7}g}"
            path.failure = f"{goal}: the largest load that converged is {times} times the one given, and {cause}"
