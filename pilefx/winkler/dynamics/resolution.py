"""Elements that are short enough for a frequency."""

import numpy as np

from pilefx.arrays import Floats
from pilefx.curves.springs import Springs
from pilefx.piles.layout import lay_out
from pilefx.piles.structure import Structure

# Wave number times element length. A bar's error is its square over 24, here 0.1%.
_FINE, _COARSE = 0.15, 0.6
_BENDING = 0.5  # cubic deflections follow a wave with fewer elements
_SLACK = 0.1  # of an element, by which one may be too long and stay whole
_MOST_ELEMENTS = 600


def refined(structure: Structure, springs: Springs, frequency: float) -> Structure:
    """Return the structure, divided afresh where default elements are too long for a frequency in Hz."""
    stations, elements = structure.stations, structure.elements
    # A nonlinear curve is left out: its first slope may hold for only a tiny motion.
    reaction = np.hypot(springs.linear, 2 * np.pi * frequency * springs.dashpot).reshape(-1, 6)
    per_metre = np.zeros((len(elements.length), 6))
    np.maximum.at(per_metre, stations.element, reaction * (~stations.toe / stations.length)[:, None])
    needed = elements.length * _wave_numbers(structure, per_metre, frequency) / _FINE
    beams = []
    for beam, own in zip(structure.beams, np.split(needed, structure.first_element[1:-1]), strict=True):
        parts = np.maximum(np.ceil(own / max(1.0, own.sum() / _MOST_ELEMENTS) - _SLACK), 1).astype(int)
        if beam.pile.elements or parts.max() == 1:
            beams.append(beam)
        else:
            distance = np.interp(np.arange(parts.sum() + 1), np.append(0, parts.cumsum()), beam.distance)
            beams.append(lay_out(beam.pile, structure.site, distance=distance))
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
    axial, twist, shear, bending = elements.rigidities.T
    inertia = elements.density * (2 * np.pi * frequency) ** 2
    across = reaction[:, 1:3].max(axis=1) + inertia * elements.area
    squares = (
        (reaction[:, 0] + inertia * elements.area) / axial,
        (reaction[:, 3] + inertia * elements.inertia.sum(axis=0)) / twist,
        across / shear,
        _BENDING**2 * np.sqrt(across / bending),
    )
    return np.asarray(np.sqrt(np.max(squares, axis=0)))
