"""The cells of a deck: their initial stress, and the stiffness that goes with it."""

from dataclasses import replace

import numpy as np

from pilefx.arrays import Bools, Floats
from pilefx.continuum.soil.body import Body
from pilefx.continuum.soil.materials import material_named
from pilefx.model.discrete import Conditions
from pilefx.parallel import together

_SOFTENED = 1e-12  # a rigid part never strains, so its cells are made too soft to limit the time step


def _rigid_cells(body: Body, conditions: Conditions) -> Bools:
    return np.isin(body.soil.layer, [rigid.layer for rigid in conditions.rigid_bodies])


def stressed(body: Body, conditions: Conditions) -> tuple[Body, Floats | None]:
    """Return the body as it is stepped, and its initial stress (cells, 6). Collective."""
    soil, stress = body.soil, None
    if conditions.initial_stress is not None or any(layer.material != "elastic" for layer in body.model.layers):
        stress = np.zeros((len(soil.shear), 6))
    if conditions.initial_stress is not None and stress is not None:
        stress[:, :3] = conditions.initial_stress[body.domain.cell_keys][:, [0, 0, 1]]
    shear = soil.shear * np.where(_rigid_cells(body, conditions), _SOFTENED, 1.0)
    with together(body.domain.comm):
        for index in np.unique(soil.layer) if stress is not None else ():
            assert stress is not None
            inside = soil.layer == index
            layer = body.site.soil(int(index), soil.centre[inside])
            shear[inside] *= material_named(layer.layer.material).stiffness_factor(layer, stress[inside])
    return replace(body, soil=replace(soil, shear=shear)), stress


def true_moduli(body: Body, conditions: Conditions) -> tuple[Floats, Floats]:
    """Return the moduli (cells,) of compression waves and of shear waves, with those of rigid parts as given."""
    factor = np.where(_rigid_cells(body, conditions), 1 / _SOFTENED, 1.0)
    return factor * (body.soil.bulk + 4 * body.soil.shear / 3), factor * body.soil.shear
