"""Elements short enough for a converged answer on springs.

A load dies away along a pile at a rate set by the springs' stiffness over the pile's. Elements are short beside
that decay length where the load enters, and grow as it fades.
"""

from dataclasses import dataclass

import numpy as np

from pilefx.arrays import Bools, Floats
from pilefx.curves.reaction import Direction
from pilefx.curves.springs import AXIAL, LATERAL, TWIST, Springs
from pilefx.piles.layout import movement_depths
from pilefx.piles.structure import Structure

# What a rate describes: stretching, twisting, shear and bending.
_DIRECTIONS: tuple[Direction, ...] = ("axial", "torsion", "lateral", "lateral")
# The longest element, in decay lengths. Linear motion errs by 1/24 of its square, and cubic motion by much less.
_SPAN = np.array([0.1, 0.1, 0.1, 0.35])
_GROWTH = 1.5  # decay lengths over which elements double
_COARSE = 3.3  # times the default's longest, at which the error is about 0.5%
_SHORTEST = 1 / 200  # of the diameter
_MOST_ELEMENTS = 3000


@dataclass(frozen=True, eq=False)
class Sizing:
    """The lengths that one pile's elements should have."""

    distance: Floats  # (elements + 1,), of the nodes that it has
    rate: Floats  # (elements, 4), 1/m, at which the motion changes
    decay: Floats  # (elements + 1, 4), decay lengths from the head
    loaded: Floats  # distances at which loads enter
    shortest: float  # m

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
        return np.asarray(length * np.minimum(springs, 1 / self.shortest))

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


def sizings(structure: Structure, springs: Springs) -> list[Sizing]:
    """Return each pile's sizing for the initial slopes of its springs."""
    elements, model = structure.elements, structure.model
    rate = _rates(structure, springs.initial_stiffness())
    # A lateral load fades by shear or by bending, whichever is quicker.
    fading = np.column_stack([rate[:, :2], *[rate[:, 2:].max(axis=1)] * 2]) * elements.length[:, None]
    corners = movement_depths(model)
    found = []
    for pile, beam in enumerate(structure.beams):
        own = slice(*structure.first_element[pile : pile + 2])
        decay = np.vstack([np.zeros(4), fading[own].cumsum(axis=0)])
        loaded = [0.0, *(load.along for load in model.loads if load.on == beam.pile.name)]
        if corners:
            loaded += list(np.interp(corners, structure.site.depth(beam.nodes), beam.distance))
        shortest = _SHORTEST * float(elements.size[own].min())
        found.append(Sizing(beam.distance, rate[own], decay, np.array(loaded), shortest))
    return found


def _rates(structure: Structure, stiffness: Floats) -> Floats:
    """Return (elements, 4) from the stiffness (stations * 6,) of the springs."""
    stations, elements = structure.stations, structure.elements
    slots = stiffness.reshape(-1, 6)[~stations.toe]
    lateral = slots[:, LATERAL : LATERAL + 2].max(axis=1)
    whole = np.zeros((len(elements.length), 4))
    np.add.at(whole, stations.element[~stations.toe], np.array([slots[:, AXIAL], slots[:, TWIST], lateral, lateral]).T)
    return np.asarray((whole / elements.length[:, None] / elements.rigidities) ** [0.5, 0.5, 0.5, 0.25])
