"""Setting up a 3D model as a run would, to say how large and how long that run would be."""

import numpy as np

from pilefx.continuum.analysis import (
    band_for,
    build_body,
    build_system,
    is_implicit,
    set_up_warnings,
    sizing_of,
    transient_of,
)
from pilefx.continuum.coupling.embedding import embed
from pilefx.continuum.explicit.band import Band
from pilefx.continuum.output import SoilOutput
from pilefx.continuum.size import Size, refuse_if_too_large, size_of
from pilefx.continuum.soil.properties import in_levels
from pilefx.job import Job
from pilefx.model import Model
from pilefx.parallel import mpi
from pilefx.piles.placement import Placement
from pilefx.piles.structure import Structure

_MOST_CELLS = 300_000  # a larger generated mesh is estimated, not built


def preview_mesh(model: Model) -> tuple[dict[str, str], list[str]]:
    """Return facts by their headings, and warnings. Collective."""
    assert model.mesh is not None
    comm, band, facts = mpi().COMM_WORLD, band_for(model), {}
    refuse_if_too_large(comm, model)
    if model.mesh.generated:
        sizing = sizing_of(model, band)
        widths = " by ".join(f"{width:.4g}" for width in (*sizing.extent, sizing.bottoms[-1]))
        facts["Box"] = f"{widths} m, {model.sides} sides, {model.base} base, cells from {sizing.cell_size:.3g} m"
        if sizing.grid.cells > _MOST_CELLS:
            step = {"Time step": f"about {_crossing_time(model, band):.3g} s"} if band else {}
            unchecked = f"the piles and probes were not placed, as the mesh has more than {_MOST_CELLS:,} cells"
            return facts | _sized(size_of(model, comm.size, sizing.grid.cells)) | step, [unchecked]
    body = build_body(comm, model, band)
    facts |= _sized(size_of(model, comm.size, body.domain.total_cells))
    output = SoilOutput(body, Job())
    system = build_system(body, band, Job())[0]
    if model.analysis.kind == "transient" and band:
        schedule = transient_of(system, output, band, Job()).schedule
        facts["Time step"] = f"{schedule.time_step:.4g} s, {schedule.steps:,} steps"
    elif band:
        facts["Time step"] = f"about {_crossing_time(model, band):.3g} s" if model.mesh.generated else "set by the mesh"
    else:
        facts["Solver"] = "implicit" if is_implicit(model) else "dynamic relaxation"
    if system.link and model.loads:
        system.action(model.loads)
    return facts, [*set_up_warnings(body, band), *(system.link.placement.warnings if system.link else ())]


def _sized(size: Size) -> dict[str, str]:
    return {"Size": f"{size.cells:,} cells", "Memory": f"about {size.memory / 1e9:.1f} GB"}


def _crossing_time(model: Model, band: Band) -> float:
    """Return the least time in which a compression wave crosses a cell of the generated mesh."""
    sizing = sizing_of(model, band)
    grid = sizing.grid
    centres = np.column_stack([np.tile(sizing.centre, (len(grid.z) - 1, 1)), (grid.z[1:] + grid.z[:-1]) / 2])
    soil = in_levels(sizing.site, grid.z, centres)
    shortest = np.minimum(np.diff(grid.z), min(np.diff(grid.x).min(), np.diff(grid.y).min()))
    return float(0.9 * (shortest * np.sqrt(soil.density / (soil.bulk + 4 * soil.shear / 3))).min())


def embedded(model: Model) -> tuple[Structure, Placement]:
    """Return the piles, with their springs as the mesh uses them. Collective."""
    comm, band = mpi().COMM_WORLD, band_for(model)
    refuse_if_too_large(comm, model)
    embedding = embed(build_body(comm, model, band), band.main if band else None)
    return embedding.structure, embedding.placement
