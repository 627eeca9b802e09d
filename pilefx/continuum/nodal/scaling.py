"""Mass that is added to lengthen the stable step, and a step for soil that sets none."""

import numpy as np

from pilefx.arrays import Bools, Floats
from pilefx.continuum.explicit.dynamics import SPRING_MARGIN, soil_limit, spring_limit
from pilefx.continuum.explicit.pile_motion import SPRING_BETA
from pilefx.continuum.explicit.system import System
from pilefx.continuum.nodal.soil import true_moduli
from pilefx.continuum.soil import geometry
from pilefx.continuum.soil.body import Body
from pilefx.continuum.soil.damping import DampingBand
from pilefx.continuum.soil.forms import lumped
from pilefx.model.discrete import Conditions
from pilefx.parallel import mpi


def _thickness(body: Body) -> Floats:
    """Return each cell's volume over its largest face."""
    domain, thickness = body.domain, np.zeros(len(body.domain.cells))
    for part in geometry.chunks(len(thickness)):
        corners = domain.points[domain.cells[part]]
        areas = np.linalg.norm(geometry.facet_areas(corners[:, geometry.FACETS].reshape(-1, 4, 3)), axis=1)
        thickness[part] = np.abs(geometry.mode_gradients(corners)[0]) / areas.reshape(-1, 6).max(axis=1)
    return thickness


def crossing_time(body: Body, conditions: Conditions) -> float:
    """Return the least time that a compression wave takes to cross a cell. Collective."""
    times = _thickness(body) * np.sqrt(body.soil.density / true_moduli(body, conditions)[0])
    return float(body.domain.comm.allreduce(times.min(initial=np.inf), mpi().MIN))


def scaled_mass(system: System, mass: Floats, held: Bools, step: float | None, band: DampingBand | None) -> Floats:
    """Return the mass (owned nodes * 3,), raised where it is too little for a stable step that long. Collective.

    Each node needs mass in proportion to the stiffness at it, and the highest frequency gives the proportion.
    Beams are implicit, and need none.
    """
    if step is None:
        return mass
    soil, body, needed = system.soil, system.body, np.zeros_like(mass)
    soil.set_mass(mass, held)
    if soil_limit(system, band) < step:
        needed = system.owned(lumped(body.domain, (body.soil.bulk + 4 * body.soil.shear / 3) / _thickness(body) ** 2))
        soil.set_mass(needed, held)
        needed = needed * (step / soil_limit(system, band)) ** 2
        soil.set_mass(np.maximum(mass, needed), held)
    if system.piles and spring_limit(system) < step:
        needed = np.maximum(needed, _for_springs(system, held, step))
    needed = (needed * ~held).reshape(-1, 3).max(axis=1, initial=0.0).repeat(3)
    return np.maximum(mass, needed)


def _for_springs(system: System, held: Bools, step: float) -> Floats:
    assert system.piles is not None
    soil, link, share = system.soil, system.piles.link, system.piles.share
    implicit = SPRING_BETA * step**2 * link.stiffness + step / 2 * link.dashpot
    size, needed = abs(share.soil_side), np.zeros(len(held))
    needed[share.touched] = (implicit[share.slots] * share.sum_slots(size @ np.ones(len(share.touched)))) @ size
    soil.set_mass(needed, held)
    # Stiffness and dashpots are bounded apart, as the stable step is found.
    parts = SPRING_BETA * step**2 * link.stiffness, step / 2 * link.dashpot
    return needed * sum(system.spring_load(each, soil.inverse_mass) for each in parts) / SPRING_MARGIN
