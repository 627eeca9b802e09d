"""The one blocked loop that turns displacements into the soil's internal force, for any material."""

import math
from typing import Any

from pilefx.arrays import Floats, Ints
from pilefx.continuum.soil import element, simd
from pilefx.continuum.soil.block import FLOW, LANES, MODE_FORCES, MODES, NODAL, STRENGTH, STRESS, update_stress
from pilefx.jit import compiled

# Soil with no strength keeps this strain's worth of hourglass stress, so that its cells hold their shape.
_LEAST_STRAIN = 1e-6


@compiled
def _gather(nodes: Ints, displacement: Floats, scratch: Floats) -> None:
    for place in range(0, 8 * LANES, simd.GROUP):
        simd.gather(displacement, nodes, place, scratch, NODAL * LANES + place)


@compiled
def _scatter(nodes: Ints, scratch: Floats, force: Floats) -> None:
    for place in range(0, 8 * LANES, simd.GROUP):
        simd.scatter(force, nodes, place, scratch, NODAL * LANES + place)


@compiled
def _less_slip(slip: Floats, scratch: Floats) -> None:
    for place in range(12 * LANES):
        scratch[MODES * LANES + place] -= slip[place]


@compiled
def _soften(geometry: Floats, slip: Floats, scratch: Floats) -> None:
    """Let the hourglass modes slip as a fully integrated cell would: they relax as it flows, and share its strength."""
    slipping = 0
    for cell in range(LANES):
        volume, rigidity = geometry[element.VOLUME * LANES + cell], geometry[element.RIGIDITY * LANES + cell]
        energy = 1e-300
        for row in range(12):
            energy += scratch[(MODES + row) * LANES + cell] * scratch[(MODE_FORCES + row) * LANES + cell]
        strain = max(scratch[STRENGTH * LANES + cell] * volume / (rigidity + 1e-300), _LEAST_STRAIN)
        flowed = strain / (strain + scratch[FLOW * LANES + cell])
        kept = min(flowed, math.sqrt((rigidity * strain * strain + 1e-300) / abs(energy)))
        scratch[FLOW * LANES + cell] = kept
        slipping += kept < 1.0 - 1e-15
    if slipping:
        for row in range(12):
            for cell in range(LANES):
                kept = scratch[FLOW * LANES + cell]
                slip[row * LANES + cell] += (1.0 - kept) * scratch[(MODES + row) * LANES + cell]
                scratch[(MODE_FORCES + row) * LANES + cell] *= kept


@compiled
def _damp(gains: Floats, weights: Floats, memory: Floats, scratch: Floats) -> None:
    """Add the stress of Maxwell bodies that lag behind the material's. `damping.py` gives the layout."""
    for row in range(6):
        for cell in range(LANES):
            change = scratch[(STRESS + row) * LANES + cell] - memory[row * LANES + cell]
            scratch[(NODAL + row) * LANES + cell] = change
            scratch[(STRESS + row) * LANES + cell] += weights[cell] * change
    for body in range(len(gains)):
        gain, weight, lagging = gains[body], weights[(body + 1) * LANES :], memory[6 * (body + 1) * LANES :]
        for row in range(6):
            for cell in range(LANES):
                lag = (1.0 - gain) * scratch[(NODAL + row) * LANES + cell] - lagging[row * LANES + cell]
                scratch[(STRESS + row) * LANES + cell] += weight[cell] * lag
                lagging[row * LANES + cell] += 2.0 * gain * lag


@compiled
def _keep_stress(scratch: Floats, stress: Floats) -> None:
    for place in range(6 * LANES):
        stress[place] = scratch[STRESS * LANES + place]


@compiled
def sweep(
    material: Any,
    nodes: Ints,
    geometry: Floats,
    slip: Floats,
    gains: Floats,
    weights: Floats,
    memory: Floats,
    stress: Floats,
    first: int,
    last: int,
    displacement: Floats,
    force: Floats,
    scratch: Floats,
) -> None:
    """Add the internal force of a run of blocks. `slip`, `memory` and `stress` are empty where they are not wanted.

    `nodes` (blocks, 8 * LANES) holds the place of each vertex's x component in `displacement` and `force`.
    """
    simd.wide_vectors()
    box = geometry.shape[1] == element.BOX_ROWS * LANES
    for block in range(first, last):
        _gather(nodes[block], displacement, scratch)
        if box:
            element.box_strains(geometry[block], scratch)
        else:
            element.general_strains(geometry[block], scratch)
        if len(slip):
            _less_slip(slip[block], scratch)
        if box:
            element.box_hourglass(geometry[block], scratch)
        else:
            element.general_hourglass(geometry[block], scratch)
        update_stress(material, block, scratch)
        if len(slip):
            _soften(geometry[block], slip[block], scratch)
        if len(memory):
            _damp(gains, weights[block], memory[block], scratch)
        if len(stress):
            _keep_stress(scratch, stress[block])
        if box:
            element.box_forces(geometry[block], scratch)
        else:
            element.general_forces(geometry[block], scratch)
        _scatter(nodes[block], scratch, force)
