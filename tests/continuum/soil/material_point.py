"""Drives a material along strain paths, without a mesh."""

import numba
import numpy as np

from pilefx.continuum.soil.block import (
    FLOW,
    LANES,
    SCRATCH_ROWS,
    STRAIN,
    STRENGTH,
    STRESS,
    from_blocks,
    to_blocks,
    update_stress,
)
from pilefx.continuum.soil.materials import material_named
from pilefx.jit import OPTIONS
from pilefx.model import Model
from pilefx.site import LevelSite

SHEAR, BULK = 10_000.0, 25_000.0
LAME = BULK - 2 * SHEAR / 3
NORMAL = np.array([1.0, 1, 1, 0, 0, 0])


def model_of(**layer):
    layers = [{"name": "clay", "bottom": 10, **layer}]
    return Model(layers=layers, mesh={}, probes=[{"name": "top", "at": [0, 0, 0]}], units="consistent")


def soil_of(cells=1, **layer):
    return LevelSite(model_of(**layer)).soil(0, np.tile([0.0, 0.0, -5.0], (cells, 1)))


def matrices(tensors):
    return np.asarray(tensors)[..., [[0, 5, 4], [5, 1, 3], [4, 3, 2]]]


def six(matrix):
    return matrix[..., [0, 1, 2, 1, 0, 0], [0, 1, 2, 2, 2, 1]]


def elastic_strain(stress):
    mean = stress[..., :3].mean(axis=-1, keepdims=True)
    return (stress - mean * NORMAL) / (SHEAR * (1 + NORMAL)) + mean * NORMAL / (3 * BULK)


def shear_strain(strain):
    """Return sqrt(2 e:e) of the deviator."""
    deviator = (strain - strain[..., :3].mean(axis=-1, keepdims=True) * NORMAL) / (2 - NORMAL)
    return np.sqrt(2 * (matrices(deviator) ** 2).sum(axis=(-1, -2)))


@numba.njit(**OPTIONS)  # not cached: it would miss a change to a material
def _update_blocks(arrays, scratch):
    for block in range(len(scratch)):
        update_stress(arrays, block, scratch[block])


class Specimen:
    """Cells of one material, all with the same moduli and initial stress."""

    def __init__(self, initial=None, cells=1, **layer):
        self.cells = cells
        self.initial = np.zeros(6) if initial is None else np.array(initial, dtype=float)
        stress = None if initial is None else np.tile(self.initial, (cells, 1))
        moduli = np.full(cells, SHEAR), np.full(cells, BULK)
        self.material = material_named(layer["material"])(soil_of(cells, **layer), *moduli, stress)

    def strain_to(self, strain):
        """Return the whole stress (cells, 6), and keep this step's `flow` and `strength`."""
        rows = np.full((self.cells, SCRATCH_ROWS), np.nan)
        rows[:, STRAIN : STRAIN + 6] = strain
        scratch = to_blocks(rows)
        assert scratch.shape[1] == SCRATCH_ROWS * LANES
        _update_blocks(self.material.arrays, scratch)
        rows = from_blocks(scratch, self.cells)
        self.flow, self.strength = rows[:, FLOW], rows[:, STRENGTH]
        return rows[:, STRESS : STRESS + 6] + self.initial

    def shear_along(self, strains):
        """Return the stresses xz of a simple shear."""
        return np.array([self.strain_to([0, 0, 0, 0, strain, 0])[0, 4] for strain in strains])

    def triaxial(self, axial):
        """Return the stress and the radial strain after one step of axial strain at constant cell pressure."""
        from scipy.optimize import brentq

        state = self.material.arrays.state
        before = state.copy()

        def stress_at(radial):
            state[:] = before
            return self.strain_to([radial, radial, axial, 0, 0, 0])[0]

        radial = brentq(lambda radial: stress_at(radial)[0] - self.initial[0], -1, 1, xtol=1e-16)
        return stress_at(radial), radial
