"""Time histories, steady vibration and natural modes of piles on springs."""

from pilefx.job import Job
from pilefx.piles.structure import Structure
from pilefx.results.result import Result
from pilefx.winkler.dynamics.harmonic import harmonic
from pilefx.winkler.dynamics.modal import modal
from pilefx.winkler.dynamics.transient import transient

__all__ = ["analyse_dynamics"]


def analyse_dynamics(structure: Structure, job: Job) -> Result:
    """Run a transient, harmonic or modal analysis. Piles that set no `elements` may be divided more finely."""
    return {"transient": transient, "harmonic": harmonic, "modal": modal}[structure.model.analysis.kind](structure, job)
