"""Running a model that has no mesh."""

import time

from pilefx.errors import AnalysisError
from pilefx.job import Job
from pilefx.model import Model
from pilefx.piles.layout import lay_out
from pilefx.piles.placement import place_springs
from pilefx.piles.structure import Structure
from pilefx.results.result import Result
from pilefx.site import LevelSite
from pilefx.winkler.statics import Statics
from pilefx.winkler.stiffness import with_stiffness


def build(model: Model) -> Structure:
    """Divide a model's piles as a 1D run does."""
    site = LevelSite(model)
    return Structure(site, [lay_out(pile, site) for pile in model.piles])


def analyse(model: Model, job: Job) -> Result:
    """Run a model on springs."""
    started = time.perf_counter()
    structure = build(model)
    if model.analysis.kind in ("transient", "harmonic", "modal"):
        from pilefx.winkler.dynamics import analyse_dynamics

        return analyse_dynamics(structure, job)
    statics = Statics(structure, place_springs(structure))
    path = statics.load()
    result = statics.result(path, started)
    if path.answer is None:
        raise AnalysisError(path.failure, result)
    return with_stiffness(result, statics, path.answer) if model.analysis.kind == "stiffness" else result
