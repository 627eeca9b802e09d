"""Fitting the mesh's share, so that a lone pile moves and turns as in 1D from tiny loads to large ones."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, linprog

from pilefx.arrays import Floats
from pilefx.continuum.coupling.lone_pile import LonePile, some_piles
from pilefx.continuum.coupling.share import continuum_flexibility, corrected, mesh_share
from pilefx.continuum.soil.body import Body
from pilefx.curves.reaction import Direction
from pilefx.curves.springs import ROCKING, Springs
from pilefx.parallel import together
from pilefx.piles.loading import pushing
from pilefx.piles.mechanisms import Mechanisms
from pilefx.piles.placement import SLOTS, Placement, place_springs
from pilefx.piles.structure import Structure
from pilefx.winkler.equilibrium import Equilibrium, State, load_factor

# Displacements at the ground, in diameters, at which the fit is judged.
_LEVELS = np.array([1e-5, 1e-4, 1e-3, 3e-3, 1e-2, 4e-2])
_GOOD_FIT, _HOPELESS = 0.03, 0.1
_SCALES = (0.0, 0.35, 0.7, 1.4, 2.8)  # brackets of the search
_NUDGE, _REACHES = 0.2, (0.8, 0.4, 0.15)  # in the logarithms of the scales: for their rates, and for the steps tried
_TOLERANCE = 3e-3


class Scales(NamedTuple):
    """Factors on `continuum_flexibility`."""

    shaft: float
    rocking: float  # relative to the shaft's
    toe: float
    toe_rocking: float

    def times(self, factors: Floats) -> "Scales":
        return Scales(*np.multiply(self, factors))

    def by_slot(self, direction: Direction) -> Floats:
        """Return (2, 6), for the shaft and the toe, with zeros for the other directions."""
        rocking = [[self.shaft * self.rocking], [self.toe_rocking]]
        scales = np.where(np.arange(6) >= ROCKING, rocking, [[self.shaft], [self.toe]])
        return np.asarray(scales * np.isin(np.arange(6), SLOTS[direction]))


# A ring tilts with the soil that the pile pushes, so moments see more of the mesh than their own share.
# A toe in the mesh has soil on both sides, and so half the flexibility of the half-space below it.
_START = Scales(shaft=1.0, rocking=1.6, toe=0.6, toe_rocking=0.6)


@dataclass(frozen=True, eq=False)
class Fit:
    """One direction of one kind of pile."""

    scales: Floats  # (2, 6), from `Scales.by_slot`
    displacements: Floats  # m at the ground; for torsion, of the pile's surface
    errors: Floats  # of the displacement in the mesh against 1D, as fractions


def fit_shares(
    body: Body, structure: Structure, placement: Placement, cell_sizes: Floats
) -> list[dict[Direction, Fit]]:
    """Return each pile's fits, for the directions that have curves. Like piles share one. Collective."""
    comm, bounds = body.domain.comm, body.domain.bounds
    named = ((placement.springs.largest_stiffness() > 0) & ~placement.unnamed).reshape(-1, 6)
    kinds: dict[str, list[int]] = {}
    for pile in range(len(structure.beams)):
        if named[structure.station_pile == pile].any():
            kinds.setdefault(_likeness(structure, pile, cell_sizes[pile]), []).append(pile)
    mine: dict[int, dict[Direction, Fit]] = {}
    with together(comm):
        for piles in list(kinds.values())[comm.rank :: comm.size]:
            alone, own = some_piles(structure, np.array(piles[:1])), named[structure.station_pile == piles[0]]
            lone = LonePile(alone, body, bounds, float(cell_sizes[piles[0]]))
            loads = _typical_loads(structure, piles[0])
            fits = {name: _Fitting(alone, lone, name, loads[name]).fit() for name in SLOTS if own[:, SLOTS[name]].any()}
            lone.solver.close()
            mine |= dict.fromkeys(piles, fits)
    found = {pile: fits for each in comm.allgather(mine) for pile, fits in each.items()}
    return [found.get(pile, {}) for pile in range(len(structure.beams))]


def shares_of(structure: Structure, fits: list[dict[Direction, Fit]], missing: Floats) -> Floats:
    """Return the flexibility (stations * 6,) that the mesh supplies."""
    scales = np.array([sum((fit.scales for fit in found.values()), np.zeros((2, 6))) for found in fits])
    own = scales[structure.station_pile, structure.stations.toe * 1]
    return mesh_share(own, structure, continuum_flexibility(structure), missing)


def _likeness(structure: Structure, pile: int, cell_size: float) -> str:
    beam = structure.beams[pile]
    numbers = [
        cell_size,
        beam.axes[0, 0, 2],
        *beam.distance,
        *structure.site.depth(beam.stations.point),
        *beam.stations.layer,
    ]
    numbers += [*_typical_loads(structure, pile)["lateral"], structure.pile_cap[pile] >= 0]
    return repr(
        (
            beam.pile.model_dump(exclude={"name", "head", "toe", "group", "x_axis"}),
            (np.round(numbers, 3) + 0.0).tolist(),
        )
    )


def _typical_loads(structure: Structure, pile: int) -> dict[Direction, Floats]:
    """Return a local head load (6,) for each direction. The lateral one has the model's ratio of moment to shear."""
    beam = structure.beams[pile]
    local = [
        np.reshape(load.force + load.moment, (2, 3)) @ beam.axes[0].T
        for load in structure.model.loads
        if load.on == beam.pile.name and not load.along
    ]
    lateral = np.eye(6)[1]
    for force, moment in sorted(local, key=lambda each: -np.abs(each[:, 1:]).sum())[:1]:
        # As the pile's axis points down, a moment that adds to a shear along x is negative about y.
        shear, turning = np.hypot(*force[1:]), np.hypot(*moment[1:])
        if turning > 1e-9 * abs(moment[0]) and beam.pile.head_fixity != "fixed" and structure.pile_cap[pile] < 0:
            lateral = np.array([0.0, shear, 0.0, 0.0, 0.0, -turning]) / (shear + turning / beam.embedded)
    return {"axial": np.eye(6)[0], "lateral": lateral, "torsion": np.eye(6)[3]}


class _Fitting:
    def __init__(self, structure: Structure, lone: LonePile, direction: Direction, load: Floats) -> None:
        self.structure, self.lone, self.direction = structure, lone, direction
        placement = place_springs(structure)
        self.springs = placement.springs
        fixed = structure.fixed_tilts()
        self.held = np.union1d(
            fixed, Mechanisms(structure, self.springs.largest_stiffness(), fixed, placement.lacking).pins
        )
        self.flexibility = continuum_flexibility(structure)
        axes, diameter = structure.beams[0].axes[0], structure.beams[0].members[-1].size
        self.action = pushing(structure, np.append((load.reshape(2, 3) @ axes).ravel(), np.zeros(structure.size - 6)))
        along = np.eye(6)[SLOTS[direction][0]].reshape(2, 3) @ axes * [[1.0], [diameter / 2]]
        measures = [along.ravel()]
        if direction == "lateral" and not len(fixed):
            measures.append(np.append(np.zeros(3), axes[2]))
        self.rates = np.array(measures) @ structure.watched[6:12]  # of the displacement, and any rotation
        self._guesses = self._in_1d(diameter * _LEVELS)
        self._wanted = np.array([self.rates @ state.unknowns for state in self._guesses])
        self._errors: dict[Scales, Floats] = {}

    def _system(self, springs: Springs, in_mesh: bool) -> Equilibrium:
        system = Equilibrium(self.structure, springs, self.held, ground=self.lone.ground if in_mesh else None)
        system.scaled = self.action
        return system

    def _in_1d(self, displacements: Floats) -> list[State]:
        """Return the states at those of these displacements at which the pile has more to give."""
        system = self._system(self.springs, in_mesh=False)
        state: State | None = system.at_rest()
        states = []
        for displacement in displacements:
            state = state and system.solve(
                state, lambda at: (float(self.rates[0] @ at.unknowns), self.rates[0], 0.0), displacement, 1e-4
            )
            if state and state.stiffening * displacement > 0.15 * state.factor:
                states.append(state)
        return states

    def errors(self, scales: Scales) -> Floats:
        """Return the errors (targets, measures) in the mesh, under the loads that reach the targets in 1D."""
        if scales not in self._errors:
            share = mesh_share(
                scales.by_slot(self.direction)[self.structure.stations.toe * 1],
                self.structure,
                self.flexibility,
                self.lone.missing,
            )
            system = self._system(corrected(self.structure.model, self.springs, share, self.lone.missing), in_mesh=True)
            found = [system.solve(guess, load_factor, guess.factor, _TOLERANCE) for guess in self._guesses]
            self._guesses = [new or old for new, old in zip(found, self._guesses, strict=True)]
            moved = np.array([self.rates @ state.unknowns if state else np.inf * self._wanted[0] for state in found])
            self._errors[scales] = np.minimum(moved / self._wanted - 1, 99.0)
        return self._errors[scales]

    def _balanced(self, scales: Scales, first: int) -> Scales:
        """Change the shaft's scale until the largest errors either way are equal, from the `first` target on."""

        def imbalance(shaft: float) -> float:
            errors = self.errors(scales._replace(shaft=shaft))[first:]
            return float(errors.max() + errors.min())

        if imbalance(_SCALES[1]) <= 0:
            found = 0.0 if imbalance(0.0) <= 0 else brentq(imbalance, 0.0, _SCALES[1], xtol=0.005)
            return scales._replace(shaft=found)
        for low, high in pairwise(_SCALES[1:]):
            if imbalance(high) <= 0:
                return scales._replace(shaft=brentq(imbalance, low, high, xtol=0.01 * high))
        return scales._replace(shaft=_SCALES[-1])

    def _worst(self, scales: Scales, first: int) -> float:
        return float(np.abs(self.errors(scales)[first:]).max())

    def _improved(self, scales: Scales, first: int) -> Scales:
        """Lower the worst error with all the scales at once, where it is near but not good."""
        if not _GOOD_FIT < self._worst(scales, first) < 2 * _HOPELESS:
            return scales
        errors = self.errors(scales)[first:].ravel()
        nudged = [self.errors(scales.times(np.exp(_NUDGE * each)))[first:].ravel() for each in np.eye(len(scales))]
        rates = (np.transpose(nudged) - errors[:, None]) / _NUDGE
        tried = [scales.times(np.exp(_minimax(errors, rates, reach))) for reach in _REACHES]
        return min(scales, *tried, key=lambda each: self._worst(each, first))

    def fit(self) -> Fit:
        """Leave out the smallest loads only where a curve starts too stiffly to be matched."""
        if not len(self._wanted):
            return Fit(_START.by_slot(self.direction), np.empty(0), np.empty(0))
        first, best = 0, self._balanced(_START, 0)
        while first + 1 < len(self._wanted) and self._worst(best, first) > _GOOD_FIT:
            without = self._balanced(_START, first + 1)
            if self.errors(without)[first].max() < _HOPELESS:
                break
            first, best = first + 1, without
        best = self._improved(best, first)
        return Fit(best.by_slot(self.direction), self._wanted[:, 0], self.errors(best)[:, 0])


def _minimax(errors: Floats, rates: Floats, reach: float) -> Floats:
    """Return the step, within `reach` each way, that makes the largest of `errors + rates @ step` least."""
    count, ones = rates.shape[1], np.ones((len(errors), 1))
    # Steps up and down are apart, so that each can have a small cost and an idle scale stays as it is.
    found = linprog(
        np.append(np.full(2 * count, _TOLERANCE), 1.0),
        np.block([[rates, -rates, -ones], [-rates, rates, -ones]]),
        np.append(-errors, errors),
        bounds=[(0.0, reach)] * 2 * count + [(0.0, None)],
    ).x
    return np.asarray(found[:count] - found[count:-1])
