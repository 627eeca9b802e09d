"""Elements short enough for a converged answer on springs.

A load dies away along a pile at a rate set by the springs' stiffness over the pile's. Elements are short beside
that decay length where the load enters, and grow as it fades. In dynamics they are short beside the waves too.
"""

from dataclasses import dataclass

import numpy as np

from pilefx.arrays import Bools, Floats, Ints
from pilefx.curves.reaction import Direction
from pilefx.curves.springs import AXIAL, LATERAL, TWIST, Springs
from pilefx.model import Model
from pilefx.piles.loading import main_frequency
from pilefx.piles.structure import Structure

# What a rate describes: stretching, twisting, shear and bending.
_DIRECTIONS: tuple[Direction, ...] = ("axial", "torsion", "lateral", "lateral")
# The longest element, in decay lengths. Linear motion errs by 1/24 of its square, and cubic motion by much less.
_SPAN = np.array([0.1, 0.1, 0.1, 0.35])
_WAVE_SPAN = 0.05  # in radians of a wave
_GROWTH = 1.5  # decay lengths over which elements double
_COARSE = 3.3  # times the default's longest, at which the error is about 0.5%
_SHORTEST = 1 / 200  # of the diameter
_MOST_ELEMENTS = 3000
_ELEMENTS_A_MODE = 15


@dataclass(frozen=True, eq=False)
class Sizing:
    """The lengths that one pile's elements should have."""

    distance: Floats  # (elements + 1,), of the nodes that it has
    rate: Floats  # (elements, 4), 1/m, at which the motion changes
    decay: Floats  # (elements + 1, 4), decay lengths from the head
    loaded: Floats  # distances at which loads enter
    longest: Floats  # (elements, 4), m, that waves allow
    shortest: float

    def excess(self, distance: Floats) -> Floats:
        """Return (elements, 4): how many times too long are the elements between nodes that include its own."""
        parent = np.searchsorted(self.distance, distance[:-1], side="right") - 1
        decay, sources = (
            np.column_stack([np.interp(at, self.distance, each) for each in self.decay.T])
            for at in (distance, self.loaded)
        )
        faded = np.abs(decay[:, None] - sources).min(axis=1)
        length = np.diff(distance)[:, None]
        springs = self.rate[parent] / (_SPAN * (1 + np.minimum(faded[1:], faded[:-1]) / _GROWTH))
        return np.asarray(length * np.minimum(np.maximum(springs, 1 / self.longest[parent]), 1 / self.shortest))

    def halved(self) -> Floats:
        """Return the distances of nodes after halving elements until none is too long."""
        distance = self.distance
        while (long := self.excess(distance).max(axis=1) > 1).any() and len(distance) + long.sum() <= _MOST_ELEMENTS:
            distance = np.union1d(distance, (distance[1:] + distance[:-1])[long] / 2)
        return distance

    def coarse_in(self, exact: Bools) -> list[Direction]:
        """Return the directions in which the elements are far too long, given those that are exact axially."""
        excess = self.excess(self.distance)
        excess[exact, 0] = 0.0
        coarse = excess.max(axis=0) > _COARSE
        return list(dict.fromkeys(each for each, is_coarse in zip(_DIRECTIONS, coarse, strict=True) if is_coarse))


def highest_frequency(model: Model) -> float | None:
    """Return the highest frequency in Hz that the loads excite with any strength, or None if they have none."""
    analysis = model.analysis
    if analysis.kind == "harmonic":
        return max(analysis.frequencies)
    histories = {load.history for load in model.loads if load.history}
    # A history that is not a sine has power well above its main frequency.
    found = [each.frequency or 2 * main_frequency(each, analysis.duration or np.inf) for each in histories]
    return max(found, default=None)


def sizings(structure: Structure, springs: Springs, frequency: float | None) -> list[Sizing]:
    """Return each pile's sizing for its springs, whose dashpots are matched at `frequency` (Hz) in dynamics."""
    elements, model = structure.elements, structure.model
    omega = 2 * np.pi * (frequency or 0.0)
    initial = springs.initial_stiffness()
    rate = _rates(structure, np.hypot(initial, omega * springs.dashpot))
    fading = _rates(structure, initial) if omega else rate.copy()
    fading[:, 2:] = fading[:, 2:].max(axis=1, keepdims=True)
    inertia = omega**2 * elements.density * np.array([elements.area, elements.inertia.sum(axis=0)])
    waves = _roots(structure, inertia[[0, 1, 0]].T)
    longest = _WAVE_SPAN / np.maximum(waves, 1e-300)
    found = []
    for pile, beam in enumerate(structure.beams):
        own = slice(*structure.first_element[pile : pile + 2])
        length = float(beam.distance[-1])
        if model.analysis.kind == "modal":
            # The length above the ground has modes of its own.
            reach = np.where(beam.distance[:-1] < beam.ground, max(beam.ground, length / 4), length)
            longest[own] = reach[:, None] / (_ELEMENTS_A_MODE * (model.analysis.modes + 2))
        decay = np.vstack([np.zeros(4), np.cumsum(fading[own] * elements.length[own, None], axis=0)])
        loaded = np.array([0.0, *(load.along for load in model.loads if load.on == beam.pile.name)])
        shortest = _SHORTEST * float(elements.size[own].min())
        found.append(Sizing(beam.distance, rate[own], decay, loaded, longest[own], shortest))
    return found


def _rates(structure: Structure, stiffness: Floats) -> Floats:
    """Return (elements, 4) from the stiffness (stations * 6,) of the springs."""
    stations = structure.stations
    slots = stiffness.reshape(-1, 6)
    whole = np.column_stack([slots[:, AXIAL], slots[:, TWIST], slots[:, LATERAL : LATERAL + 2].max(axis=1)])
    element: Ints = stations.element[~stations.toe]
    mean = np.zeros((len(structure.element_node), 3))
    np.add.at(mean, element, whole[~stations.toe])
    return _roots(structure, mean / structure.elements.length[:, None])


def _roots(structure: Structure, stiffness: Floats) -> Floats:
    """Return (elements, 4) from axial, torsional and lateral stiffness per metre (elements, 3)."""
    rates = np.sqrt(stiffness[:, [0, 1, 2, 2]] / structure.elements.rigidities)
    rates[:, 3] = np.sqrt(rates[:, 3])
    return np.asarray(rates)
