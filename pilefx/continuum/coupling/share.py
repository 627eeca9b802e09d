"""Taking the mesh's share of flexibility out of curves that already hold the whole soil's.

The continuum's flexibility at a station is taken as one number for the pile and direction, over the local
shear modulus. Less what the probe found that the mesh lacks, that is the mesh's share. Rocking springs and
the toe have numbers of their own. `fitting` finds them.
"""

from dataclasses import replace

import numpy as np

from pilefx.arrays import Floats
from pilefx.continuum.coupling.exact import disc_flexibility
from pilefx.continuum.coupling.probe import elastic_soil
from pilefx.curves.springs import Springs, stretch_of
from pilefx.model import Model
from pilefx.piles.structure import Structure

# A spring keeps at least this much of the probed flexibility, and in dynamics more, so as not to govern the step.
_FLOOR, _DYNAMIC_FLOOR = 0.2, 0.4
# Sand's moment grows with p into a slider, and so stiff a spring would cost a time history its accuracy.
_SLIDER_FLOOR = 1.0


def corrected(model: Model, springs: Springs, share: Floats, missing: Floats) -> Springs:
    """Take a flexibility (stations * 6,) out of all springs, leaving a part of what the probe found missing."""
    floor = _FLOOR * missing
    if model.analysis.kind in ("transient", "harmonic"):
        floor = missing * np.maximum(_DYNAMIC_FLOOR, springs.per_slot(_SLIDER_FLOOR * (springs.leader >= 0)))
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
        stations.toe[:, None], disc_flexibility(1.0, 0.4) / radius[:, None], shaft / stations.length[:, None]
    )
    unit[:, 3:] /= radius[:, None] ** 2
    return np.asarray(unit / shear[:, None]).ravel()


def mesh_share(scales: Floats, structure: Structure, flexibility: Floats, missing: Floats) -> Floats:
    """Return the flexibility (stations * 6,) that the mesh supplies, given scales (stations, 6) on the continuum's."""
    scales, toe = scales.ravel(), structure.stations.toe.repeat(6)
    return np.maximum(scales * flexibility - np.where(toe, scales, 1.0) * missing, 0.0)
