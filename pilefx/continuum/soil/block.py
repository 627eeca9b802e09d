"""The layout that the force kernel and the materials share.

Cells go through the kernel in blocks of `LANES`. A block's values lie in flat arrays as rows of `LANES`
numbers, so that a loop over a block's cells vectorises: row r of cell c is at r * LANES + c.
Tensors have six rows, xx, yy, zz, yz, xz, xy. Shear strains are engineering strains, and tension is positive.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numba import types
from numba.extending import overload

from pilefx.arrays import Floats
from pilefx.jit import OPTIONS

LANES = 32

# First rows of the scratch array.
STRAIN = 0  # 6 rows, given to the material: the strain since the start
STRESS = 6  # 6 rows, set by the material: the stress less the initial stress
FLOW = 12  # set by a material that yields: this step's plastic shear strain, sqrt(2 de:de) of the deviator
STRENGTH = 13  # set by a material that yields: its present strength in shear
MODES = 14  # 12 rows, the kernel's own: hourglass amplitudes
MODE_FORCES = 26  # 12 rows
NODAL = 38  # 24 rows: nodal displacements, then nodal forces
SCRATCH_ROWS = 62

F = TypeVar("F", bound=Callable[..., None])


def update_stress(material: Any, block: int, scratch: Floats) -> None:
    """Turn one block's STRAIN into STRESS and advance its history. Each material supplies its own."""
    raise TypeError("update_stress exists only in compiled code")


def stress_update(arrays: type) -> Callable[[F], F]:
    """Make a function (material, block, scratch) the `update_stress` of a NamedTuple of arrays."""

    def register(function: F) -> F:
        def choose(material, block, scratch):  # type: ignore[no-untyped-def]
            if isinstance(material, types.BaseNamedTuple) and material.instance_class is arrays:
                return function
            return None

        overload(update_stress, jit_options=OPTIONS, strict=False)(choose)
        return function

    return register


def to_blocks(values: Floats) -> Floats:
    """Turn (cells, rows) into (blocks, rows * LANES). The last block is filled up with copies of the last cell."""
    cells, rows = values.shape
    blocks = -(-cells // LANES)
    filled = np.concatenate([values, np.repeat(values[-1:], blocks * LANES - cells, axis=0)])
    return np.ascontiguousarray(filled.reshape(blocks, LANES, rows).transpose(0, 2, 1)).reshape(blocks, rows * LANES)


def from_blocks(blocked: Floats, cells: int) -> Floats:
    """Turn (blocks, rows * LANES) back into (cells, rows)."""
    rows = blocked.shape[1] // LANES
    return blocked.reshape(-1, rows, LANES).transpose(0, 2, 1).reshape(-1, rows)[:cells]
