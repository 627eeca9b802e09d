"""Steady vibration, solved in the frequency domain. The time factor is exp(+iωt)."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from pilefx.arrays import Complexes, Floats, Ints
from pilefx.curves.springs import Springs
from pilefx.errors import AnalysisError, InputError
from pilefx.job import Job
from pilefx.piles.loading import action_of
from pilefx.piles.placement import place_springs
from pilefx.piles.structure import Structure
from pilefx.piles.vibration import LINEARISED, harmonic_result, vibrating_stations
from pilefx.results.result import Result, Run
from pilefx.winkler.assembly import Assembler
from pilefx.winkler.dynamics.resolution import coarse_elements, refined
from pilefx.winkler.dynamics.solvers import Band
from pilefx.winkler.dynamics.system import System, in_block_order
from pilefx.winkler.statics import ignored_moments


def impedance_of(springs: Springs, omega: float) -> Complexes:
    """Return the complex stiffness (stations * 6,) for small vibrations. At rest, Novak's raises InputError."""
    values = springs.initial_stiffness() + 1j * omega * springs.dashpot
    for slots, impedance in springs.impedances:
        values[slots] = impedance(omega)
    return values


def _quickened(springs: Springs, highest: float) -> Springs:
    """Return springs whose impedances, where they are straight lines in frequency, are worked out only once."""

    def quick(impedance: Callable[[float], Complexes]) -> Callable[[float], Complexes]:
        low, middle, high = (impedance(2 * np.pi * highest * share) for share in (1e-3, 0.3, 1.0))
        slope = (high - low) / (2 * np.pi * highest * (1 - 1e-3))

        def line(omega: float) -> Complexes:
            # Material damping stops short at rest.
            return np.asarray(high + slope * (omega - 2 * np.pi * highest)) if omega else impedance(omega)

        return line if np.allclose(line(0.6 * np.pi * highest), middle, rtol=1e-12, atol=0.0) else impedance

    return (
        replace(springs, impedances=[(slots, quick(each)) for slots, each in springs.impedances])
        if highest
        else springs
    )


class _Condenser:
    """Reduces each lone pile and each cap, which no spring joins to another, to its own six motions."""

    def __init__(self, system: System, names: list[str], held: Ints) -> None:
        structure = system.structure
        self._size, owners = structure.size, np.array([structure.unknowns_of(name) for name in names])
        block = system.blocks(np.union1d(held, owners))
        inner = in_block_order(block, block)
        self._order, self._inner = np.append(inner, owners), len(inner)
        self._free = ~np.isin(owners, held)
        self._noise = 1e-12 * np.sqrt(np.einsum("bi,bj->bij", *[structure.stiffness.diagonal()[owners]] * 2))
        self._body = _bodies(structure, names)[self._order]
        self._mass, slots = system.mass.tocoo(), np.arange(system.deform.shape[0])
        rows, columns = (np.append(slots, len(slots) + index) for index in (self._mass.row, self._mass.col))
        operator = sparse.vstack([system.deform, sparse.eye_array(structure.size)], format="csr")
        self._assembler = Assembler(structure.stiffness, operator, rows, columns, self._order)
        self._band = Band(self._assembler.matrix(np.zeros(len(rows), dtype=complex)), len(inner))

    def solve(self, omega: float, springs: Complexes, force: Floats) -> tuple[Complexes, Complexes]:
        """Return the motion (unknowns,) and the impedances (bodies, 6, 6)."""
        matrix = self._assembler.matrix(np.append(springs, -(omega**2) * self._mass.data))
        inner, force = self._inner, force[self._order]
        # Six unit motions of every body at once, and then the loads with the bodies held.
        shapes = np.zeros((len(self._order), 7), dtype=complex)
        shapes[inner:, :6] = np.tile(np.eye(6), (len(self._free), 1))
        loads = -(matrix @ shapes)[:inner]
        loads[:, 6] = force[:inner]
        shapes[:inner] = self._band.solve(matrix, loads)
        reactions = (matrix @ shapes)[inner:].reshape(-1, 6, 7)
        impedance = (reactions[..., :6] + reactions[..., :6].transpose(0, 2, 1)) / 2
        left = (force[inner:].reshape(-1, 6) - reactions[..., 6]) * self._free
        supported = np.where(self._free[:, :, None] & self._free[:, None, :], impedance, np.eye(6))
        moved = np.linalg.solve(supported, left[..., None])[..., 0]
        motion = np.zeros(self._size, dtype=complex)
        motion[self._order] = (shapes[:, :6] * moved[self._body]).sum(axis=1) + shapes[:, 6]
        # Round-off in the beams' own stiffness stands in for the zeros.
        return motion, np.where(np.abs(impedance) > self._noise, impedance, 0.0)


def _bodies(structure: Structure, names: list[str]) -> Ints:
    """Return the place (unknowns,) in `names`, which are the lone piles and then the caps, of each unknown's body."""
    lone = structure.pile_cap < 0
    of_pile = np.where(lone, lone.cumsum() - 1, lone.sum() + structure.pile_cap)
    of_node = np.append(np.repeat(of_pile, np.diff(structure.first_node)), np.arange(lone.sum(), len(names)))
    return np.repeat(of_node, 6)[structure.unknown >= 0]


class _Sweep:
    """A structure under its loads' amplitudes."""

    def __init__(self, system: System, highest: float) -> None:
        structure = system.structure
        self.system, self._force = system, action_of(structure, structure.model.loads).force
        lone = [beam.pile.name for beam, cap in zip(structure.beams, structure.pile_cap, strict=True) if cap < 0]
        self.names = lone + [cap.name for cap in structure.model.caps]
        system.mechanisms(np.abs(impedance_of(system.springs, 2 * np.pi * highest))).check(self._force)
        self._moving = _Condenser(system, self.names, system.held)
        self._springs = _quickened(system.springs, highest)

    def at(self, frequency: float) -> tuple[Complexes, Complexes, Complexes]:
        """Return the motion (unknowns,), the springs' forces (stations * 6,) and the impedances (bodies, 6, 6)."""
        system, omega, condenser = self.system, 2 * np.pi * frequency, self._moving
        springs = impedance_of(self._springs, omega)
        if not omega:
            mechanisms = system.mechanisms(springs.real)
            mechanisms.check(self._force, "the load at 0 Hz")
            if len(np.setdiff1d(mechanisms.pins, system.held)):
                condenser = _Condenser(system, self.names, np.union1d(system.structure.fixed_tilts(), mechanisms.pins))
        try:
            motion, impedance = condenser.solve(omega, springs, self._force)
        except np.linalg.LinAlgError:
            raise AnalysisError(f"analysis.frequencies: {frequency:g} Hz is a resonance that nothing damps") from None
        return motion, springs * (system.deform @ motion), impedance

    def at_rest(self) -> Floats | None:
        """Return the motion (unknowns,) under the loads held still, if the springs can carry them."""
        try:
            return self.at(0.0)[0].real
        except InputError:
            return None


def harmonic(structure: Structure, job: Job) -> Result:
    """Return the steady response to the loads at each of the model's frequencies."""
    started, model = time.perf_counter(), structure.model
    frequencies = np.array(model.analysis.frequencies)
    highest = float(frequencies.max())
    structure = refined(structure, place_springs(structure, highest).springs, highest)
    sweep = _Sweep(System(structure, place_springs(structure, highest), lumped=False), highest)
    solved = []
    for index, frequency in enumerate(frequencies):
        job.progress("Sweeping the frequencies", index / len(frequencies))
        solved.append(sweep.at(frequency))
    motion, spring_forces, impedance = map(np.array, zip(*solved, strict=True))
    result = _result(sweep, frequencies, motion, spring_forces, impedance)
    warnings = (*_warnings(sweep.system), *coarse_elements(structure, highest), *result.warnings)
    return replace(
        result, run=Run(steps=len(solved), stepping_seconds=time.perf_counter() - started), warnings=warnings
    )


def _result(sweep: _Sweep, frequencies: Floats, motion: Complexes, forces: Complexes, impedance: Complexes) -> Result:
    system, still = sweep.system, sweep.at_rest()
    structure = system.structure
    responses = (structure.watched @ motion.T).T.reshape(len(motion), -1, 6)
    static = None if still is None else (structure.watched @ still).reshape(-1, 6)
    end_forces = system.end_forces(motion.T, forces.T, -((2 * np.pi * frequencies) ** 2) * motion.T).T
    stations = vibrating_stations(
        structure, responses, static, dict(zip(sweep.names, impedance.swapaxes(0, 1), strict=True))
    )
    return harmonic_result(structure, system.placement.lines, stations, motion, end_forces, forces)


def _warnings(system: System) -> list[str]:
    structure = system.structure
    warnings = [*system.placement.warnings, *ignored_moments(structure)]
    if len(system.springs.slot):
        warnings.append(LINEARISED)
    if structure.model.analysis.damping_band:
        warnings.append("analysis.damping_band has no effect here: on springs, damping is exact at every frequency")
    return warnings
