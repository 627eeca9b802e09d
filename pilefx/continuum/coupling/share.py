"""Taking the mesh's share of flexibility out of curves that already hold the whole soil's.

The continuum's flexibility at a station is taken as one number for the pile and direction, over the local
shear modulus. Less what the probe found that the mesh lacks, that is the mesh's share. The number is fitted
so that the pile, alone in a mesh, moves as it does in 1D, from tiny loads to large ones.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from pilefx.arrays import Floats
from pilefx.continuum.coupling.exact import disc_flexibility
from pilefx.continuum.coupling.lone_pile import LonePile, some_piles
from pilefx.continuum.coupling.probe import elastic_soil
from pilefx.continuum.soil.body import Body
from pilefx.curves.reaction import Direction
from pilefx.curves.springs import ROCKING, Springs, stretch_of
from pilefx.parallel import together
from pilefx.piles.loading import pushing
from pilefx.piles.mechanisms import Mechanisms
from pilefx.piles.placement import SLOTS, Placement, place_springs
from pilefx.piles.structure import Structure
from pilefx.winkler.equilibrium import Equilibrium, State, load_factor

# A spring keeps at least this much of the probed flexibility, so that it does not govern the time step.
FLOOR = 0.2
# Displacements at the ground, in diameters, at which the fit is judged.
_LEVELS = np.array([1e-5, 1e-4, 1e-3, 3e-3, 1e-2])
_GOOD_FIT, _FAIR_FIT = 0.02, 0.04
_SCALES = (0.0, 0.35, 0.7, 1.4, 2.8, 8.0)  # brackets of the search
# A ring tilts with the soil that the pile pushes, so moments see more of the mesh than their own share.
_RATIOS = (2.4, 1.6, 3.6, 1.0)
_TOLERANCE = 3e-3


@dataclass(frozen=True, eq=False)
class Fit:
    """One direction of one kind of pile."""

    scales: Floats  # (6,), on `continuum_flexibility`; zero for the other directions' slots
    displacements: Floats  # m at the ground; for torsion, of the pile's surface
    errors: Floats  # of the displacement in the mesh against 1D, as fractions


def corrected(springs: Springs, share: Floats, floor: Floats) -> Springs:
    """Take a flexibility (stations * 6,) out of all springs, leaving at least `floor`."""
    stretch = stretch_of(springs.initial_stiffness(), share, floor)
    # A dashpot now sees only part of the motion, and must still take as much energy.
    return replace(
        springs.stiffened(share, floor), linear=springs.linear * stretch, dashpot=springs.dashpot * stretch**2
    )


def continuum_flexibility(structure: Structure) -> Floats:
    """Return the usual flexibility (stations * 6,) of the elastic soil round each station, which the fit scales."""
    stations = structure.stations
    radius = structure.elements.size[stations.element] / 2
    shear, _ = elastic_soil(structure, radius)
    shaft = np.array([0.5, 0.2, 0.2, 1 / (4 * np.pi), 1 / (2 * np.pi), 1 / (2 * np.pi)])
    unit = np.where(
        stations.toe[:, None], 4 * disc_flexibility(1.0, 0.4) / radius[:, None], shaft / stations.length[:, None]
    )
    unit[:, 3:] /= radius[:, None] ** 2
    return np.asarray(unit / shear[:, None]).ravel()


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
    mine = {}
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
    scales = np.array([sum((fit.scales for fit in found.values()), np.zeros(6)) for found in fits])
    return np.maximum(scales[structure.station_pile].ravel() * continuum_flexibility(structure) - missing, 0.0)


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
        self.rates = along.ravel() @ structure.watched[6:12]
        self._guesses = self._in_1d(diameter * _LEVELS)
        self.displacements = diameter * _LEVELS[: len(self._guesses)]
        self._errors: dict[tuple[float, float], Floats] = {}

    def _system(self, springs: Springs, in_mesh: bool) -> Equilibrium:
        system = Equilibrium(self.structure, springs, self.held, ground=self.lone.ground if in_mesh else None)
        system.scaled = self.action
        return system

    def _in_1d(self, displacements: Floats) -> list[State]:
        """Return the states at these displacements, up to where the pile has little more to give."""
        system = self._system(self.springs, in_mesh=False)
        states = [system.at_rest()]
        for displacement in displacements:
            state = system.solve(
                states[-1], lambda at: (float(self.rates @ at.unknowns), self.rates, 0.0), displacement, 1e-4
            )
            if state is None or state.stiffening * displacement < 0.15 * state.factor:
                break
            states.append(state)
        return states[1:]

    def errors(self, force_scale: float, ratio: float) -> Floats:
        """Return the errors at the targets, with the rocking springs' scale `ratio` times the others'."""
        key = force_scale, ratio if force_scale else 0.0
        if key not in self._errors:
            scales = np.tile(_scales(self.direction, force_scale, ratio), len(self.flexibility) // 6)
            share = np.maximum(scales * self.flexibility - self.lone.missing, 0.0)
            system = self._system(corrected(self.springs, share, FLOOR * self.lone.missing), in_mesh=True)
            found = [system.solve(guess, load_factor, guess.factor, _TOLERANCE) for guess in self._guesses]
            self._guesses = [new or old for new, old in zip(found, self._guesses, strict=True)]
            moved = np.array([self.rates @ state.unknowns if state else np.inf for state in found])
            self._errors[key] = np.minimum(moved / self.displacements - 1, 99.0)
        return self._errors[key]

    def _balanced(self, ratio: float, first: int) -> float:
        """Return the scale at which the largest errors either way are equal, from the `first` target on."""

        def imbalance(scale: float) -> float:
            errors = self.errors(scale, ratio)[first:]
            return float(errors.max() + errors.min())

        if imbalance(_SCALES[1]) <= 0:
            return 0.0 if imbalance(0.0) <= 0 else float(brentq(imbalance, 0.0, _SCALES[1], xtol=0.005))
        for low, high in pairwise(_SCALES[1:]):
            if imbalance(high) <= 0:
                return float(brentq(imbalance, low, high, xtol=0.01 * high))
        return _SCALES[-1]

    def fit(self) -> Fit:
        """Leave out the smallest loads only where a curve starts too stiffly to be matched."""
        rocks = self.direction == "lateral" and self.springs.largest_stiffness()[ROCKING::6].any()
        best = 1.0, _RATIOS[0]
        for first in range(len(self.displacements)):
            worst = np.inf
            for ratio in _RATIOS if rocks else _RATIOS[:1]:
                scale = self._balanced(ratio, first)
                if (error := np.abs(self.errors(scale, ratio)[first:]).max()) < worst:
                    best, worst = (scale, ratio), error
                if worst < _GOOD_FIT:
                    break
            if worst < _FAIR_FIT:
                break
        return Fit(_scales(self.direction, *best), self.displacements, self.errors(*best))


def _scales(direction: Direction, force_scale: float, ratio: float) -> Floats:
    return force_scale * np.isin(np.arange(6), SLOTS[direction]) * np.where(np.arange(6) >= ROCKING, ratio, 1.0)
