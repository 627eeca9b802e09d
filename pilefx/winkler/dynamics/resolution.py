"""Elements that are short enough for a frequency."""

import math

import numpy as np

from pilefx.arrays import Floats
from pilefx.curves.springs import Springs
from pilefx.piles.layout import lay_out
from pilefx.piles.structure import Structure

# Wave number times element length. A bar's error is its square over 24, here 0.1%.
_FINE, _COARSE = 0.15, 0.6
_BENDING = 0.5  # cubic deflections follow a wave with fewer elements
_MOST_ELEMENTS = 600


def refined(structure: Structure, springs: Springs, frequency: float) -> Structure:
    """Return the structure, divided afresh where default elements are too long for a frequency in Hz."""
    stations, elements = structure.stations, structure.elements
    # A nonlinear curve is left out: its first slope may hold for only a tiny motion.
    reaction = np.hypot(springs.linear, 2 * np.pi * frequency * springs.dashpot).reshape(-1, 6)
    per_metre = np.zeros((len(elements.length), 6))
    np.maximum.at(per_metre, stations.element, reaction * (~stations.toe / stations.length)[:, None])
    numbers = _wave_numbers(structure, per_metre, frequency)
    beams = []
    for index, beam in enumerate(structure.beams):
        own = slice(*structure.first_element[index : index + 2])
        count = min(math.ceil(beam.embedded * numbers[own].max() / _FINE), _MOST_ELEMENTS)
        longest = elements.length[own][beam.distance[1:] > beam.ground + 1e-9].max()
        finer = beam.pile.elements is None and count > 1.05 * beam.embedded / longest
        again = lay_out(beam.pile.model_copy(update={"elements": count}), structure.site) if finer else beam
        beams.append(again if len(again.members) > len(beam.members) else beam)
    same = all(new is old for new, old in zip(beams, structure.beams, strict=True))
    return structure if same else Structure(structure.site, beams)


def coarse_elements(structure: Structure, frequency: float) -> list[str]:
    """Return a warning if any pile's elements cannot carry its own waves at a frequency in Hz."""
    length = structure.elements.length
    phase = length * _wave_numbers(structure, np.zeros((len(length), 6)), frequency)
    worst = int(phase.argmax())
    if phase[worst] <= _COARSE:
        return []
    return [
        f"pile '{structure.beams[structure.element_pile[worst]].pile.name}': elements of {length[worst]:.3g} m are "
        f"too long for its waves at {frequency:.4g} Hz; set elements so that they are under "
        f"{length[worst] * _COARSE / phase[worst]:.2g} m"
    ]


def _wave_numbers(structure: Structure, reaction: Floats, frequency: float) -> Floats:
    """Return the fastest rate (elements,), in 1/m, at which motion can vary under reactions (elements, 6)."""
    elements = structure.elements
    young, shear, torsion_constant, shear_area = np.array(
        [
            (each.outline.young_modulus, each.shear_modulus, each.torsion_constant, each.shear_area)
            for each in elements.members
        ]
    ).T
    inertia = elements.density * (2 * np.pi * frequency) ** 2
    across = reaction[:, 1:3].max(axis=1) + inertia * elements.area
    squares = (
        (reaction[:, 0] + inertia * elements.area) / (young * elements.area),
        (reaction[:, 3] + inertia * elements.inertia.sum(axis=0)) / (shear * torsion_constant),
        across / (shear * shear_area),
        _BENDING**2 * np.sqrt(across / (young * elements.inertia.min(axis=0))),
    )
    return np.asarray(np.sqrt(np.max(squares, axis=0)))
