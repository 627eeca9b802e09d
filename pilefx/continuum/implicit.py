"""Statics in elastic soil: Newton's method on the piles, with one set-up of the soil's solver."""

import time
from dataclasses import replace

from pilefx.continuum.coupling.basis import SoilBasis
from pilefx.continuum.coupling.embedding import embed
from pilefx.continuum.coupling.link import RingLink
from pilefx.continuum.mismatch import mismatch_warnings
from pilefx.continuum.output import CouplingView, SoilOutput
from pilefx.continuum.soil.body import Body
from pilefx.continuum.soil.cells import Cells
from pilefx.continuum.soil.gravity import elastic_stress_at_rest
from pilefx.errors import AnalysisError
from pilefx.job import Job
from pilefx.parallel import together
from pilefx.piles.outcome import station_at
from pilefx.piles.recovery import Recovery
from pilefx.results.result import Result
from pilefx.winkler.statics import Statics
from pilefx.winkler.stiffness import with_stiffness


def solve_implicitly(body: Body, job: Job) -> Result:
    """Run a static or stiffness analysis. Collective."""
    model, domain = body.model, body.domain
    output = SoilOutput(body, job)
    job.progress("Coupling the piles", None)
    embedding = embed(body)
    job.progress("Factorising the soil", None)
    started = time.perf_counter()
    solver = body.solver()
    try:
        ground = SoilBasis(domain.comm, solver, embedding.rings.operator)
        statics = Statics(embedding.structure, embedding.placement, ground)
        path = statics.load(lambda done: job.progress("Loading", done))
        result, last = statics.result(path, started), path.answer or path.strongest
        if path.answer and model.analysis.kind == "stiffness":
            result = with_stiffness(result, statics, last)
    finally:
        solver.close()

    # The soil is linear, so its own weight adds to the stress and changes nothing else.
    at_rest = elastic_stress_at_rest(body) if output.wanted else None
    with together(domain.comm):
        cells = Cells(body.site, domain.points, domain.cells, body.soil, at_rest)
    whole, moved = (domain.with_ghosts(ground.displacement(state.amplitudes)) for state in (last, statics.origin))
    cells.add_forces(whole, 0 * whole, keep_stress=True)
    moved = (whole - moved)[: 3 * domain.owned]
    snapshot = statics.snapshot(last)
    output.soil_frame(last.factor, moved, cells)
    link = RingLink(embedding)
    view = CouplingView(link.points, link.point_values(statics.system.deformations(last)[0], snapshot.spring_forces))
    output.pile_frame(last.factor, Recovery(embedding.structure), snapshot, view)
    result = replace(
        result,
        probes={name: station_at(motion) for name, motion in output.probe_motions(moved).items()},
        surface=output.surface(moved),
        run=replace(result.run, ranks=domain.comm.size, cells=domain.total_cells),
    )
    if path.answer is None:
        raise AnalysisError(path.failure, result)
    return replace(result, warnings=(*result.warnings, *mismatch_warnings(body, embedding.fits, result)))
