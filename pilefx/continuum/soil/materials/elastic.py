"""Linear isotropic soil."""

from typing import NamedTuple

import numpy as np

from pilefx.arrays import Floats
from pilefx.continuum.soil.block import LANES, STRAIN, STRESS, stress_update, to_blocks
from pilefx.continuum.soil.materials.material import Material
from pilefx.site import Soil


class ElasticArrays(NamedTuple):
    moduli: Floats  # rows: the shear modulus and Lamé's first parameter


@stress_update(ElasticArrays)
def _update(material: ElasticArrays, block: int, scratch: Floats) -> None:
    moduli = material.moduli[block]
    strain, stress = STRAIN * LANES, STRESS * LANES
    for cell in range(LANES):
        shear = moduli[cell]
        swelling = scratch[strain + cell] + scratch[strain + LANES + cell] + scratch[strain + 2 * LANES + cell]
        swelling *= moduli[LANES + cell]
        for row in range(3):
            scratch[stress + row * LANES + cell] = swelling + 2 * shear * scratch[strain + row * LANES + cell]
            scratch[stress + (row + 3) * LANES + cell] = shear * scratch[strain + (row + 3) * LANES + cell]


def elastic_arrays(shear: Floats, bulk: Floats) -> ElasticArrays:
    """Return the blocked form of moduli (cells,)."""
    return ElasticArrays(to_blocks(np.column_stack([shear, bulk - 2 * shear / 3])))


class Elastic(Material):
    name = "elastic"
    yields = False

    def __init__(self, soil: Soil, shear: Floats, bulk: Floats, initial_stress: Floats | None) -> None:
        super().__init__(soil, shear, bulk, initial_stress)
        self.arrays = elastic_arrays(shear, bulk)

    def fields(self, stress: Floats) -> dict[str, Floats]:
        return {"plastic_strain": np.zeros(self.cells), "mobilised_strength": np.zeros(self.cells)}
