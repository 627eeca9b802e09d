"""The frequencies that matter in a time history."""

import math
from dataclasses import dataclass

import numpy as np

from pilefx.arrays import Floats
from pilefx.piles.loading import highest_frequency, jumps, main_frequency, timed_forces
from pilefx.piles.placement import place_springs
from pilefx.piles.structure import Structure
from pilefx.winkler.dynamics.solvers import factorised
from pilefx.winkler.dynamics.system import System, in_block_order


@dataclass(frozen=True)
class Pace:
    """Frequencies in Hz."""

    matched: float  # at which dashpots stand for material damping, and for radiation that depends on frequency
    highest: float  # that the steps and the elements must follow
    warnings: tuple[str, ...]


def pace_of(structure: Structure, duration: float) -> Pace:
    """Find them from the loads and, unless those are sines, from how the structure rings under them."""
    model, band = structure.model, structure.model.analysis.damping_band
    histories, forces = timed_forces(structure)
    slowest = 0.25 / duration
    highest = max((highest_frequency(history, duration) for history in histories), default=slowest)
    main, sudden = slowest, any(jumps(history, duration) for history in histories)
    if histories:
        leading = histories[int(np.abs(forces).sum(axis=0).argmax())]
        main = main_frequency(leading, duration)
        if sudden or not leading.frequency:
            natural = _natural_frequency(structure, main, np.abs(forces).sum(axis=1), slowest)
            highest = max(highest, 2 * natural if sudden else 0.0)
            if not leading.frequency:
                # After a blow or a sudden load, what is left to damp is the structure's own vibration.
                main = natural if jumps(leading, duration) else min(main, natural)
    matched = math.sqrt(band[0] * band[1]) if band else main
    steady = all(history.frequency == matched and not history.cycles for history in histories)
    warnings = []
    if any(np.any(layer.damping_ratio) for layer in model.layers):
        said = f"damping_ratio holds at {matched:.4g} Hz, and is in proportion to frequency"
        if not band and not steady:
            warnings.append(f"{said}; analysis.damping_band sets that frequency")
        elif band and band[1] > 2 * band[0]:
            warnings.append(f"{said}: {band[1] / matched:.2g} times as much at the top of analysis.damping_band")
    return Pace(matched, highest, tuple(warnings))


def _natural_frequency(structure: Structure, frequency: float, force: Floats, slowest: float) -> float:
    """Return the lowest natural frequency that a force (unknowns,) stirs, by inverse iteration."""
    system = System(structure, place_springs(structure, frequency), lumped=True)
    block = system.blocks(system.held)
    own = in_block_order(block, block[force != 0])
    if not len(own):
        return slowest
    mass = system.mass[own][:, own]
    # The shift holds whatever the springs do not.
    shift = (2 * np.pi * slowest) ** 2
    stiffness = system.stiffness(system.springs.initial_stiffness())[own][:, own]
    solve, force = factorised(stiffness + shift * mass), force[own]
    for _ in range(12):
        shape = solve(force / np.abs(force).max())
        force = mass @ shape
    return max(math.sqrt(abs(shape @ (stiffness @ shape)) / (shape @ force)) / (2 * np.pi), slowest)
