"""How large a 3D model is, known before any of it is meshed."""

import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from pilefx.continuum.analysis import band_for, is_implicit, sizing_of
from pilefx.continuum.soil.solver import LARGEST_DIRECT
from pilefx.errors import InputError
from pilefx.model import Model
from pilefx.model.units import values_of
from pilefx.parallel import Comm, mpi

MOST_GENERATED_CELLS = 50_000_000  # Gmsh builds them all on one rank
# Bytes at the peak. The first two are measured with benchmarks/speed.py and rounded up; the rest are estimates.
_PER_RANK = 0.4e9
_PER_CELL = 1300
_PER_CELL_IN_GMSH = 700
_PER_CELL_YIELDING = {"mohr-coulomb": 400}
_PER_CELL_OTHERWISE_YIELDING = 1200
_PER_CELL_DAMPED = 300
_PER_CELL_MULTIGRID, _PER_CELL_DIRECT = 9000, 50_000


@dataclass(frozen=True)
class Size:
    cells: int
    memory: float  # bytes, over all ranks
    on_first_machine: float  # bytes that cannot be shared out


def size_of(model: Model, ranks: int, cells: int) -> Size:
    """Return the size of a model whose mesh has so many cells."""
    inelastic = [layer.material for layer in model.layers if layer.material != "elastic"]
    per_cell = _PER_CELL + max(
        (_PER_CELL_YIELDING.get(each, _PER_CELL_OTHERWISE_YIELDING) for each in inelastic), default=0
    )
    if model.analysis.kind in ("transient", "harmonic") and any(
        max(values_of(layer.damping_ratio)) for layer in model.layers
    ):
        per_cell += _PER_CELL_DAMPED
    if is_implicit(model):
        per_cell += _PER_CELL_DIRECT if 3 * cells < LARGEST_DIRECT else _PER_CELL_MULTIGRID
    return Size(cells, ranks * _PER_RANK + per_cell * cells, _PER_CELL_IN_GMSH * cells)


def machine_memory() -> float:
    """Return the bytes that this machine, or this process's container or job, may use."""
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    groups = [Path("/sys/fs/cgroup")]
    with suppress(OSError):
        for part in Path("/proc/self/cgroup").read_text().rpartition("::")[2].strip().strip("/").split("/"):
            groups.append(groups[-1] / part)
    for path in [group / "memory.max" for group in groups] + [groups[0] / "memory/memory.limit_in_bytes"]:
        with suppress(OSError, ValueError):
            limits.append(int(path.read_text()))
    return float(min(limits))


def refuse_if_too_large(comm: Comm, model: Model) -> None:
    """Raise InputError for a model that cannot fit, unless its mesh is still in a file. Collective."""
    assert model.mesh is not None
    if model.mesh.file:
        return
    cells = len(model.mesh.cells.cells) if model.mesh.cells else sizing_of(model, band_for(model)).grid.cells
    size = size_of(model, comm.size, cells)
    machines = comm.allgather((mpi().Get_processor_name(), machine_memory()))
    total, first = sum(dict(machines).values()), machines[0][1]
    need = f"mesh: it would have {size.cells:,} cells and need about {size.memory / 1e9:,.1f} GB"
    advice = "use a larger cell_size or max_cell_size, or a smaller extent"
    if model.mesh.generated and size.cells > MOST_GENERATED_CELLS:
        raise InputError(f"{need}, past the limit of {MOST_GENERATED_CELLS:,} generated cells; {advice}")
    if size.memory > total or size.on_first_machine > first:
        have = total if size.memory > total else first
        raise InputError(f"{need} of memory, and there is {have / 1e9:,.1f} GB; {advice}")
