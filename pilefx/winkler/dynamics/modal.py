"""Natural frequencies and shapes, without damping."""

import time
from dataclasses import replace

import numpy as np
from scipy.linalg import eigh
from scipy.sparse.linalg import LinearOperator, eigsh

from pilefx.arrays import Floats, Ints, Sparse
from pilefx.errors import InputError
from pilefx.job import Job
from pilefx.piles.outcome import Snapshot, conclude, station_at
from pilefx.piles.placement import place_springs
from pilefx.piles.recovery import Recovery
from pilefx.piles.structure import Structure
from pilefx.results.result import Result, Run
from pilefx.winkler.dynamics.resolution import coarse_elements, refined
from pilefx.winkler.dynamics.solvers import bordered_factors, factorised
from pilefx.winkler.dynamics.system import System

_LARGEST_DENSE = 60  # unknowns


def modal(structure: Structure, job: Job) -> Result:
    """Return the lowest modes, on the curves' initial slopes."""
    started = time.perf_counter()
    job.progress("Finding the modes", None)
    system = System(structure, place_springs(structure), lumped=False)
    frequencies, shapes, warnings = _modes(system)
    finer = refined(structure, system.springs, float(frequencies[-1]))
    if finer is not structure:
        system = System(finer, place_springs(finer), lumped=False)
        frequencies, shapes, warnings = _modes(system)
    warnings += coarse_elements(finer, float(frequencies[-1]))
    result = _result(system, frequencies, shapes)
    run = Run(stepping_seconds=time.perf_counter() - started)
    return replace(result, run=run, warnings=(*system.placement.warnings, *warnings))


def _modes(system: System) -> tuple[Floats, Floats, list[str]]:
    """Return frequencies in Hz, shapes (modes, unknowns) and warnings. Each block is solved on its own."""
    structure, slopes = system.structure, system.springs.initial_stiffness()
    wanted, stiffness = structure.model.analysis.modes, system.stiffness(slopes)
    sprung = system.on_unknowns(slopes).diagonal() > 0
    pins = np.setdiff1d(system.mechanisms(slopes).pins, system.held)
    block = system.blocks(system.held)
    found: list[tuple[float, Ints, Floats]] = []
    for number in range(block.max() + 1):
        own = np.flatnonzero(block == number)
        rigid = int(np.isin(pins, own).sum())
        # A pile ringing freely in a direction with no springs is not a mode of the foundation.
        if sprung[own].any():
            squares, shapes = _lowest(stiffness[own][:, own], system.mass[own][:, own], wanted + rigid, rigid > 0)
            found += [(square, own, shape) for square, shape in zip(squares[rigid:], shapes.T[rigid:], strict=True)]
    if not found:
        raise InputError("layers: they give the piles no springs, so there are no natural frequencies")
    # Rounded, so that x comes before y on every machine.
    found = sorted(found, key=lambda mode: float(f"{mode[0]:.7e}"))[:wanted]
    whole = np.zeros((len(found), structure.size))
    for row, (_, unknowns, shape) in zip(whole, found, strict=True):
        row[unknowns] = shape
    warnings = _unheld(system, pins)
    if len(found) < wanted:
        warnings.append(f"analysis.modes: these elements have only {len(found)} modes")
    return np.sqrt([mode[0] for mode in found]) / (2 * np.pi), whole, warnings


def _lowest(stiffness: Sparse, mass: Sparse, count: int, floats: bool) -> tuple[Floats, Floats]:
    """Return the lowest squares of angular frequency, and their shapes as columns. A block that `floats` has zeros."""
    size = stiffness.shape[0]
    shift = 1e-8 * stiffness.diagonal().sum() / mass.diagonal().sum() if floats else 0.0
    stiffness, sought = stiffness + shift * mass, count + 4
    while size > max(_LARGEST_DENSE, 3 * sought):
        inverse = LinearOperator((size, size), factorised(stiffness), dtype=float)
        start = np.random.default_rng(sought).standard_normal(size)
        squares, shapes = eigsh(stiffness, sought, mass, sigma=0.0, OPinv=inverse, v0=start, tol=1e-12)
        order = np.argsort(squares)[:count]
        # Lanczos's method can miss copies of a repeated frequency; negative pivots count what is really there.
        below = squares[order[-1]] * (1 - 1e-5)
        if (bordered_factors(stiffness - below * mass).U.diagonal() < 0).sum() <= (squares < below).sum():
            return squares[order] - shift, shapes[:, order]
        sought *= 2
    # Inverted, so that the lowest modes are the accurate ones.
    inverses, shapes = eigh(mass.toarray(), stiffness.toarray(), subset_by_index=(max(size - count, 0), size - 1))
    return 1 / inverses[::-1] - shift, shapes[:, ::-1]


def _unheld(system: System, pins: Ints) -> list[str]:
    """Return a warning for each pile or cap that can move without straining a spring."""
    structure, lacking = system.structure, system.placement.lacking
    free: dict[str, list[str]] = {}
    for name in structure.node_of:
        for axis in np.flatnonzero(np.isin(structure.unknowns_of(name), pins)):
            free.setdefault(name, []).append(f"{'turning about' if axis > 2 else 'moving along'} {'xyz'[axis % 3]}")
    cause = f"; {next(iter(lacking.values()))}" if lacking else ""
    return [
        f"'{name}': no spring stops it {' or '.join(motions)}, so those modes are left out{cause}"
        for name, motions in free.items()
    ]


def _result(system: System, frequencies: Floats, shapes: Floats) -> Result:
    structure = system.structure
    recovery = Recovery(structure)
    for shape in shapes:
        nodal = (structure.nodal @ shape).reshape(-1, 2, 3)
        moves = np.abs(nodal[:, 0]).max() > 1e-3 * np.abs(nodal[:, 1]).max() * structure.elements.size.min()
        main = nodal[:, 0 if moves else 1]
        shape /= main.flat[np.abs(main).argmax()]
    spring_forces = system.springs.initial_stiffness() * (system.deform @ shapes.T).T
    end_forces = system.end_forces(shapes.T, spring_forces.T, -((2 * np.pi * frequencies) ** 2) * shapes.T).T
    frames = recovery.profiles(recovery.values(shapes, end_forces, spring_forces))
    stations = [station_at(motion) for motion in (structure.watched @ shapes[0]).reshape(-1, 6)]
    first = Snapshot(shapes[0], end_forces[0], spring_forces[0])
    # A mode has no size, so a warning about its stress would mean nothing.
    piles, caps, _ = conclude(recovery, first, stations, system.placement.lines, frames)
    return Result(model=structure.model, piles=piles, caps=caps, frequencies=frequencies)
