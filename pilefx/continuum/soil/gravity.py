"""The ground's own weight, and the stress that it starts from. Stresses are effective, so weights are buoyant."""

import numpy as np

from pilefx.arrays import Floats
from pilefx.continuum.soil.body import Body
from pilefx.continuum.soil.cells import Cells, stress_forces
from pilefx.continuum.soil.forms import lumped
from pilefx.continuum.soil.properties import Properties, stress_at_rest
from pilefx.continuum.soil.solver import SoilSolver
from pilefx.model.units import GRAVITY
from pilefx.parallel import together
from pilefx.site import Site


def initial_stress(body: Body) -> Floats | None:
    """Return each cell's stress (cells, 6) from the soil above it and k0, or None without gravity. Not collective."""
    return stress_from_above(body.site, body.soil)


def stress_from_above(site: Site, soil: Properties) -> Floats | None:
    """The same for any cells."""
    if not site.model.analysis.gravity:
        return None
    centres = soil.centre
    vertical = site.effective_stress(centres)
    stress = np.zeros((len(centres), 6))
    for layer in np.unique(soil.layer):
        inside = soil.layer == layer
        stress[inside] = stress_at_rest(site.soil(int(layer), centres[inside]), vertical[inside])
    return stress


def out_of_balance(body: Body, stress: Floats) -> tuple[Floats, Floats]:
    """Return the internal force of a stress less the weight, and the weight, both (nodes * 3,). Collective."""
    domain, ground = body.domain, body.model.ground
    unit_weight = GRAVITY * body.soil.density
    if ground.water_depth is not None:
        heights = domain.points[domain.cells, 2] + domain.origin[2]
        submerged = (ground.level - ground.water_depth - heights.min(axis=1)) / np.ptp(heights, axis=1)
        unit_weight = unit_weight - ground.water_unit_weight * submerged.clip(0.0, 1.0)
    weight = (lumped(domain, unit_weight).reshape(-1, 3) * [0.0, 0.0, -1.0]).ravel()
    return domain.summed(stress_forces(domain.points, domain.cells, stress)) - weight, weight


def elastic_stress_at_rest(body: Body) -> Floats | None:
    """Return the stress (cells, 6) of elastic ground in balance under its weight, or None without. Collective."""
    domain = body.domain
    with together(domain.comm):
        stress = initial_stress(body)
    # Level layers under level ground start in equilibrium.
    if stress is None or body.sizing:
        return stress
    solver = SoilSolver(domain, body.stiffness(), body.faces.held("rollers", base=True))
    try:
        moved = domain.with_ghosts(solver.solve(-out_of_balance(body, stress)[0][: 3 * domain.owned], 1e-8))
    finally:
        solver.close()
    cells = Cells(body.site, domain.points, domain.cells, body.soil, stress)
    cells.add_forces(moved, np.zeros_like(moved), keep_stress=True)
    return cells.stress()
