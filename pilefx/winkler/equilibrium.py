"""Static equilibrium of piles on springs, by Newton's method.

The springs' far ends may rest on an elastic `Ground`, which is how a mesh is solved implicitly.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy import sparse

from pilefx.arrays import Floats, Ints, Sparse
from pilefx.curves.springs import Springs
from pilefx.piles.loading import Action
from pilefx.piles.outcome import Snapshot
from pilefx.piles.structure import Structure
from pilefx.piles.terms import Term
from pilefx.winkler.assembly import Assembler

TIGHT, LOOSE = 1e-7, 2e-3  # on the last correction, relative, in the energy norm
_MOST_ITERATIONS = 60
_MOST_FIRM_ITERATIONS = 300
_ROUND_OFF = 1e-28  # of the energy that the unknowns would store if each moved alone

Solver = Callable[[Floats], Floats]


class Ground(Protocol):
    """Elastic soil, as a sum of shapes that each store half a unit of energy and are orthogonal in it."""

    motions: Floats  # (stations * 6, shapes): how each shape moves the springs' far ends

    def refine(self, forces: Floats, amplitudes: Floats, error: float) -> bool:
        """Add a shape, and say so, if these miss the response to the spring forces by more energy than `error`."""


@dataclass(frozen=True, eq=False)
class State:
    """A point on an equilibrium path."""

    unknowns: Floats
    factor: float  # on the scaled action
    amplitudes: Floats = field(default_factory=lambda: np.empty(0))  # of the ground's shapes
    unstable_modes: int = 0  # of the tangent, counted only where piles can buckle
    stiffening: float = 1.0  # the rate of the factor with the gauge that led here
    # Of the springs and terms, along the last tangent: they balance the loads even where the tolerance was loose.
    forces: Floats | None = None

    def towards(self, other: "State", fraction: float) -> "State":
        """Return the state a fraction of the way to another; past 1 it extrapolates."""
        count = max(len(self.amplitudes), len(other.amplitudes))
        start, end = padded(self.amplitudes, count), padded(other.amplitudes, count)
        unknowns = self.unknowns + fraction * (other.unknowns - self.unknowns)
        return State(unknowns, self.factor + fraction * (other.factor - self.factor), start + fraction * (end - start))


# Something measured on a state, as (value, rates with the unknowns, rate with the factor).
Gauge = Callable[[State], tuple[float, Floats | None, float]]


def load_factor(state: State) -> tuple[float, None, float]:
    """The gauge of load control."""
    return state.factor, None, 1.0


def padded(values: Floats, count: int) -> Floats:
    """Return values followed by enough zeros."""
    return values if len(values) == count else np.append(values, np.zeros(count - len(values)))


@dataclass(frozen=True, eq=False)
class _Trial:
    deformations: Floats  # of the springs, then of each term
    forces: Floats
    slopes: Floats
    resistance: Floats  # (unknowns,)
    residual: Floats  # (free unknowns + shapes,)


class Equilibrium:
    """A structure under a constant action and one that a load factor scales."""

    def __init__(
        self,
        structure: Structure,
        springs: Springs,
        held: Ints,
        terms: Sequence[Term] = (),
        ground: Ground | None = None,
        buckles: bool = False,
    ) -> None:
        """`held` are the unknowns that are fixed, pinned or imposed."""
        self.structure, self.springs, self.held, self.ground, self.buckles = structure, springs, held, ground, buckles
        self.terms = [Term(structure.station_motion, springs), *terms]
        self.free = np.setdiff1d(np.arange(structure.size), held)
        self._starts = np.cumsum([0, *(term.operator.shape[0] for term in self.terms)])
        self._on_ends = (
            sparse.vstack([term.operator for term in self.terms], format="csr") if terms else structure.station_motion
        )
        self._deform = self._on_ends @ structure.ends
        self._spread, self._spread_ends, self._spread_strain = self._deform.T, self._on_ends.T, structure.strain.T
        self._diagonal = structure.stiffness.diagonal()
        self._rows, self._columns = (
            np.concatenate(
                [term.law.pattern[side] + start for term, start in zip(self.terms, self._starts, strict=False)]
            )
            for side in (0, 1)
        )
        nothing = Action(np.zeros(structure.size), np.zeros(structure.size), np.zeros(self._starts[1]))
        self.constant, self.scaled = nothing, nothing
        self.iterations = 0

    @cached_property
    def _assembler(self) -> Assembler:
        return Assembler(self.structure.stiffness, self._deform, self._rows, self._columns, self.free)

    @property
    def linear(self) -> bool:
        return len(self.terms) == 1 and not len(self.springs.slot)

    def at_rest(self) -> State:
        return State(np.zeros(self.structure.size), 0.0)

    def deformations(self, state: State) -> list[Floats]:
        """Return the springs' relative motions, and then each further term's deformations."""
        return np.split(self._deformations(state), self._starts[1:-1])

    def snapshot(self, state: State) -> Snapshot:
        forces, structure = self._try(state).forces, self.structure
        end_forces = structure.element_stiffness @ (structure.ends @ state.unknowns) + self._spread_ends @ forces
        return Snapshot(state.unknowns, end_forces, forces[: self._starts[1]])

    def snapshots(self, states: Sequence[State]) -> list[Snapshot]:
        """Return snapshots of a path's states, from the forces that were found with them."""
        structure = self.structure
        unknowns = np.array([state.unknowns for state in states])
        forces = np.array([self._try(state).forces if state.forces is None else state.forces for state in states])
        end_forces = structure.element_stiffness @ (structure.ends @ unknowns.T) + self._spread_ends @ forces.T
        return list(map(Snapshot, unknowns, end_forces.T, forces[:, : self._starts[1]]))

    def work(self, state: State) -> float:
        """Return a measure of the energy in a state, in kN m, which `solve` takes as `spent`."""
        return self._work(state, self._try(state))

    def resistance(self, state: State) -> Floats:
        """Return the forces (unknowns,) that hold the structure in a state."""
        return self._try(state).resistance

    def _carried(self, ground: Floats) -> Floats:
        """Return what a movement of the ground at the stations takes off every deformation."""
        parts = (
            np.zeros(term.operator.shape[0]) if term.ground is None else term.ground @ ground for term in self.terms[1:]
        )
        return np.concatenate([ground, *parts])

    def _deformations(self, state: State) -> Floats:
        deformations: Floats = self._deform @ state.unknowns
        if self.structure.model.ground_movement:
            deformations -= self._carried(self.constant.ground + state.factor * self.scaled.ground)
        if self.ground:
            motions = self.ground.motions
            deformations[: self._starts[1]] -= motions @ padded(state.amplitudes, motions.shape[1])
        return deformations

    def _try(self, state: State, before: Floats | None = None, firm: bool = False) -> _Trial:
        deformations = self._deformations(state)
        relative = deformations[: self._starts[1]]
        parts = [self.springs.respond(relative, None if before is None else before[: len(relative)], firm)]
        parts += [
            term.law.respond(deformations[start:end], None if before is None else before[start:end])
            for term, start, end in zip(self.terms[1:], self._starts[1:], self._starts[2:], strict=False)
        ]
        forces, slopes = map(np.concatenate, zip(*parts, strict=True)) if len(parts) > 1 else parts[0]
        resistance = self._spread_strain @ (self.structure.strain @ state.unknowns) + self._spread @ forces
        residual = (self.constant.force + state.factor * self.scaled.force - resistance)[self.free]
        if self.ground:
            amplitudes = padded(state.amplitudes, self.ground.motions.shape[1])
            residual = np.append(residual, forces[: len(relative)] @ self.ground.motions - amplitudes)
        return _Trial(deformations, forces, slopes, resistance, residual)

    def solve(
        self,
        guess: State,
        gauge: Gauge,
        target: float,
        tolerance: float = TIGHT,
        spent: float = 0.0,
        snap: bool = False,
    ) -> State | None:
        """Return the equilibrium near a guess at which a gauge reads `target`, or None if there is none.

        The tolerance is on the work beyond that already `spent`. With `snap`, softening springs may give way
        until they come to rest, however far that is.
        """
        state: State | None = guess
        if snap:
            state = self._newton(guess, gauge, target, min(tolerance, 1e-5), spent, firm=True)
        state = state and (self._newton(state, gauge, target, tolerance, spent) or (state if snap else None))
        while state and self.ground:
            trial = self._try(state)
            error = tolerance**2 * self._work(state, trial)
            if not self.ground.refine(trial.forces[: self._starts[1]], state.amplitudes, error):
                break
            state = self._newton(state, gauge, target, tolerance, spent)
        return state

    def _work(self, state: State, trial: _Trial) -> float:
        return abs(float(state.unknowns @ trial.resistance)) + float(np.abs(trial.forces) @ np.abs(trial.deformations))

    def _newton(
        self, guess: State, gauge: Gauge, target: float, tolerance: float, spent: float, firm: bool = False
    ) -> State | None:
        """With `firm` slopes every step lowers the energy, which is slower but cannot circle round a lost peak."""
        state = self._moved(guess, np.zeros(len(self.free) + (self.ground.motions.shape[1] if self.ground else 0)), 0.0)
        trial = self._try(state, firm=firm)
        for iteration in range(_MOST_FIRM_ITERATIONS if firm else _MOST_ITERATIONS):
            self.iterations += 1
            try:
                solve, unstable_modes, rate = self._tangent(trial.slopes)
                at_this_load, per_factor = solve(np.array([trial.residual, rate]).T).T
            except np.linalg.LinAlgError:
                return None
            value, rates, own_rate = gauge(state)
            miss = target - value
            if rates is not None:
                miss -= rates[self.free] @ at_this_load[: len(self.free)]
                own_rate += rates[self.free] @ per_factor[: len(self.free)] + rates @ self.scaled.motion
            if not own_rate or not np.isfinite(change := miss / own_rate):
                return None
            step = at_this_load + change * per_factor
            push = float(step @ (trial.residual + change * rate))
            on_target = abs(target - value) <= tolerance * abs(target) or (iteration > 0 and rates is None)
            work = self._work(state, trial)
            allowed = tolerance**2 * max(abs(work - spent), 1e-6 * work)
            if on_target and abs(push) <= allowed + _ROUND_OFF * (self._diagonal @ state.unknowns**2):
                state = self._moved(state, step, change)
                forces = trial.forces + self._along(trial.slopes, self._deformations(state) - trial.deformations)
                return State(state.unknowns, state.factor, state.amplitudes, unstable_modes, 1 / own_rate, forces)
            state, trial = self._search(state, trial, step, change, push if on_target else 0.0, firm)
            if not np.isfinite(trial.residual).all() or np.abs(state.unknowns).max() > 1e30:
                return None
        return None

    def _along(self, slopes: Floats, change: Floats) -> Floats:
        """Return the change of the forces with a change of the deformations."""
        return np.asarray(np.bincount(self._rows, slopes * change[self._columns], len(change)), dtype=float)

    def _moved(self, state: State, step: Floats, change: float) -> State:
        factor = float(state.factor + change)
        unknowns = self.constant.motion + factor * self.scaled.motion
        count = len(self.free)
        unknowns[self.free] = state.unknowns[self.free] + step[:count]
        return State(unknowns, factor, padded(state.amplitudes, len(step) - count) + step[count:])

    def _search(
        self, state: State, start: _Trial, step: Floats, change: float, push: float, firm: bool
    ) -> tuple[State, _Trial]:
        """Take a step, or the part of it near the least energy. A firm step falls short, and may be lengthened."""
        low, high, fraction = 0.0, np.inf, 1.0
        for attempt in range(25):
            moved = self._moved(state, fraction * step, change)
            trial = self._try(moved, start.deformations, firm)
            left = float(step @ trial.residual)
            if push <= 0 or abs(left) < 0.6 * push or (left > 0 and high == np.inf and (not firm or fraction > 30)):
                break
            low, high = (fraction, high) if left > 0 else (low, fraction)
            if high == np.inf:
                fraction *= 2
            elif low:
                fraction = np.sqrt(low * high)
            else:  # From a plateau, a step can be too long by many powers of ten.
                fraction *= max(push / (push - left), 0.1) if attempt < 2 else 0.05
        return moved, trial

    def _tangent(self, slopes: Floats) -> tuple[Solver, int, Floats]:
        """Return a solver for the tangent, its number of unstable modes, and the residual's rate with the factor."""
        solve, unstable = self._assembler.factorise(slopes, self.buckles)
        size, stations = self._starts[-1], self._starts[1]
        rate = self.scaled.force
        pull: Floats = np.zeros(size)
        if self.scaled.moves:
            moves = self._deform @ self.scaled.motion - self._carried(self.scaled.ground)
            pull = self._along(slopes, moves)
            rate = rate - self.structure.stiffness @ self.scaled.motion - self._spread @ pull
        if not self.ground or not self.ground.motions.size:
            return solve, unstable, rate[self.free]
        tangent = sparse.csr_array((slopes, (self._rows, self._columns)), shape=(size, size))
        solve, inner = self._with_ground(solve, tangent[:stations, :stations], self.ground.motions)
        unstable += int((np.linalg.eigvals(inner).real < 0).sum()) if self.buckles else 0
        return solve, unstable, np.append(rate[self.free], pull[:stations] @ self.ground.motions)

    def _with_ground(self, solve_piles: Solver, tangent: Sparse, motions: Floats) -> tuple[Solver, Floats]:
        """Border the piles' tangent with the ground's shapes, and return a solver and their Schur complement."""
        forces = tangent @ motions
        follow = solve_piles(self._spread_springs @ forces)
        react = (self._spread_springs @ (tangent.T @ motions)).T
        inner = np.eye(motions.shape[1]) + motions.T @ forces - react @ follow

        def solve(loads: Floats) -> Floats:
            piles = solve_piles(loads[: len(self.free)])
            amplitudes = np.linalg.solve(inner, loads[len(self.free) :] + react @ piles)
            return np.concatenate([piles + follow @ amplitudes, amplitudes])

        return solve, inner

    @cached_property
    def _spread_springs(self) -> Sparse:
        return self._spread.tocsr()[self.free][:, : self._starts[1]]
