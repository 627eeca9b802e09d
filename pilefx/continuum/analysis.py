"""Running a model that has a mesh."""

from dataclasses import replace

from pilefx.continuum.coupling.embedding import Embedding, embed
from pilefx.continuum.coupling.link import Link, RingLink
from pilefx.continuum.coupling.points import PointLink, on_point_springs
from pilefx.continuum.explicit.band import Band, band_of
from pilefx.continuum.explicit.harmonic import Harmonic
from pilefx.continuum.explicit.shaking import motion_warnings
from pilefx.continuum.explicit.soil_motion import SoilMotion
from pilefx.continuum.explicit.statics import ExplicitStatics
from pilefx.continuum.explicit.system import System
from pilefx.continuum.explicit.transient import Transient
from pilefx.continuum.implicit import solve_implicitly
from pilefx.continuum.mismatch import mismatch_warnings
from pilefx.continuum.nodal.numbering import conditions_of, pile_unknowns
from pilefx.continuum.nodal.soil import stressed
from pilefx.continuum.nodal.transient import NodalTransient
from pilefx.continuum.output import SoilOutput
from pilefx.continuum.soil.body import Body
from pilefx.continuum.soil.elastic_zone import elastic_zone_warnings
from pilefx.continuum.soil.gravity import initial_stress
from pilefx.continuum.soil.materials import check_materials
from pilefx.continuum.soil.sizing import Sizing
from pilefx.errors import InputError
from pilefx.job import Job
from pilefx.model import Model
from pilefx.parallel import Comm, mpi, together
from pilefx.piles.loading import highest_frequency
from pilefx.results.result import Result
from pilefx.site import LevelSite


def is_implicit(model: Model) -> bool:
    """Say whether a model's statics go through PETSc."""
    analysis = model.analysis
    suits = bool(model.piles) and all(layer.material == "elastic" and not layer.springs for layer in model.layers)
    if analysis.kind not in ("static", "stiffness") or analysis.solver == "explicit":
        return False
    if not suits and (analysis.solver or analysis.kind == "stiffness"):
        raise InputError("analysis: the implicit solver needs piles on curves or bonded, not on point springs")
    if model.coupling.stress == "current":
        if analysis.solver or analysis.kind == "stiffness":
            raise InputError(
                'coupling.stress: "current" needs the explicit solver, so the implicit one takes "initial"'
            )
        return False
    return suits


def band_for(model: Model) -> Band | None:
    """Return the frequencies of a dynamic model, having checked what only a 3D run can."""
    check_materials(model)
    band = band_of(model) if model.analysis.kind in ("transient", "harmonic") else None
    if band and band.damping and model.mesh and model.mesh.assembly == "dolfinx":
        raise InputError('mesh.assembly: "dolfinx" has no material damping; use "kernel", or remove damping_ratio')
    return band


def sizing_of(model: Model, band: Band | None) -> Sizing:
    site = LevelSite(model)
    return Sizing(site, model.ground.level, site.bottoms, band.highest if band else None)


def build_body(comm: Comm, model: Model, band: Band | None) -> Body:
    """Mesh the soil and distribute it. Collective."""
    assert model.mesh is not None
    return Body.generated(comm, sizing_of(model, band)) if model.mesh.generated else Body.given(comm, model)


def build_system(body: Body, band: Band | None, job: Job) -> tuple[System, Embedding | None]:
    """Put the piles into the soil, ready for explicit stepping. Collective."""
    if conditions := conditions_of(body.model):
        body, stress = stressed(body, conditions)
    else:
        with together(body.domain.comm):
            stress = initial_stress(body)
    soil = SoilMotion(body, stress)
    if not body.model.piles:
        return System(soil, None), None
    job.progress("Coupling the piles", None)
    embedding = None if on_point_springs(body.model) else embed(body, band.main if band else None)
    link: Link = RingLink(embedding) if embedding else PointLink(body, soil.cells)
    motions = conditions.motions if conditions else ()
    driven = [unknown for each in motions for unknown in pile_unknowns(link.structure, each.pile_nodes, each.axis)]
    return System(soil, link, driven), embedding


def transient_of(system: System, output: SoilOutput, band: Band, job: Job) -> Transient:
    """Return a time history that is ready to run. Collective."""
    if conditions := conditions_of(system.model):
        return NodalTransient(system, output, band, job, conditions)
    return Transient(system, output, band, job)


def analyse(model: Model, job: Job) -> Result:
    """Run a model in its mesh, on all ranks. Collective."""
    band, implicit = band_for(model), is_implicit(model)
    job.progress("Meshing", None)
    body = build_body(mpi().COMM_WORLD, model, band)
    warnings = set_up_warnings(body, band)
    if implicit:
        result = solve_implicitly(body, job)
        return replace(result, warnings=(*warnings, *result.warnings))
    output = SoilOutput(body, job)
    system, embedding = build_system(body, band, job)
    if band is None:
        result = ExplicitStatics(system, output, job).run()
    elif model.analysis.kind == "harmonic":
        result = Harmonic(system, output, band, job).run()
    else:
        result = transient_of(system, output, band, job).run()
    mismatches = mismatch_warnings(body, embedding.fits, result) if embedding else []
    return replace(result, warnings=(*warnings, *result.warnings, *mismatches))


def set_up_warnings(body: Body, band: Band | None) -> list[str]:
    """Return what can be said before the run. Collective."""
    return _mesh_warnings(body, band) + elastic_zone_warnings(body.site)


def _mesh_warnings(body: Body, band: Band | None) -> list[str]:
    model = body.model
    if band and band.duration and (conditions := conditions_of(model)):
        given = {each.history for each in conditions.forces} | {each.history for each in conditions.motions}
        highest = max([band.highest, *(highest_frequency(each, band.duration) for each in given if each)])
        return body.coarseness(highest, vertical=bool(conditions.motions))
    if band:
        return body.coarseness(band.highest, vertical=bool(model.ground_motion)) + motion_warnings(model.ground_motion)
    if model.sides in ("absorbing", "free-field") or model.base == "absorbing":
        return ["mesh: statics has no waves to absorb, so those boundaries are fixed"]
    return []
