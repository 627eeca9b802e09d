"""The static stages that come first: the ground's weight, the piles' weight, and standing loads."""

from collections.abc import Callable, Sequence

import numpy as np

from pilefx.arrays import Bools
from pilefx.continuum.explicit.load_path import LoadPath
from pilefx.continuum.explicit.pile_motion import PileMotion
from pilefx.continuum.explicit.relaxation import TIGHT, Relaxation, Target
from pilefx.continuum.explicit.system import System
from pilefx.continuum.soil.gravity import out_of_balance
from pilefx.errors import AnalysisError
from pilefx.job import Job
from pilefx.model import Load
from pilefx.parallel import mpi
from pilefx.piles.loading import Action
from pilefx.winkler.pushover import FAILURE_MOVEMENT

# Of the mesh's height. Ground that has moved this far under its own weight is sliding.
_SLIDING = 0.05


def target_of(system: System, action: Action) -> Target:
    """Return this rank's share of an action on the whole structure."""
    assert system.piles is not None
    share = system.piles.share
    return Target(share.forces(action.force), action.motion[share.unknowns] if action.moves else None)


def piles_failing(system: System, diameters: float = FAILURE_MOVEMENT) -> Callable[[], bool]:
    """Return a collective test of whether any pile has moved that far in the soil."""
    assert system.piles is not None
    piles, whole = system.piles, system.piles.link.structure
    rows = (18 * piles.share.piles[:, None] + np.array([6, 7, 8, 12, 13, 14])).ravel()
    operator = whole.watched[rows][:, piles.share.unknowns]
    sizes = whole.elements.size[whole.first_element[1:] - 1][piles.share.piles].repeat(2)

    def failing() -> bool:
        moved = np.linalg.norm((operator @ (piles.displacement - piles.origin)).reshape(-1, 3), axis=1)
        return bool(system.comm.allreduce(bool((moved > diameters * sizes).any()), mpi().LOR))

    return failing


def settle_ground(system: System, job: Job) -> int:
    """Bring the ground to rest under its own weight, between rollers, and return the iterations taken. Collective."""
    soil, body = system.soil, system.body
    stress = soil.cells.initial_stress
    # Level layers under level ground start in equilibrium.
    if stress is None or body.sizing:
        return 0
    unbalanced, weight = (system.owned(each) for each in out_of_balance(body, stress))
    held = system.owned(body.faces.held("rollers", base=True))
    relaxation, target = Relaxation(system, held, with_piles=False), Target(soil_force=unbalanced * ~held)
    scale = np.sqrt(system.comm.allreduce(weight @ weight))
    limit = _SLIDING * np.ptp(body.domain.bounds[:, 2]) if relaxation.path_dependent else np.inf

    def sliding() -> bool:
        return bool(system.comm.allreduce(np.abs(soil.displacement).max(initial=0.0), mpi().MAX) > limit)

    report = _reporter(job, "Gravity")
    if not relaxation.settle(target, 1.0, TIGHT / 10, scale, failing=sliding, report=report):
        raise AnalysisError(f"the ground cannot stand under its own weight: {_weakest_layer(system)} keeps sliding")
    relaxation.keep(target)
    hold_by_reactions(system, held, None)
    return relaxation.iterations


def _weakest_layer(system: System) -> str:
    strain, layer = system.soil.cells.fields()["plastic_strain"], system.body.soil.layer
    totals = system.comm.allreduce(np.bincount(layer, strain, len(system.model.layers)))
    return system.model.layer_label(int(totals.argmax()))


def hold_by_reactions(system: System, held: Bools, piles: PileMotion | None) -> None:
    """Make the forces on supports steady, so that nothing moves if they are let go. Collective."""
    soil = system.soil
    soil.resist(keep_stress=True)
    if piles:
        piles.grip(soil.displacement, soil.force, commit=False)
    soil.steady = -soil.force * held + (0.0 if soil.steady is None else soil.steady)
    soil.force[:] = 0.0


def _reporter(job: Job, stage: str) -> Callable[[float], None]:
    return lambda done: job.progress(stage, done)


class Stages:
    """Takes a system to where its own loading begins. Methods are collective."""

    def __init__(self, system: System, job: Job) -> None:
        self.system, self.job = system, job
        self.warnings: list[str] = []
        self._ground_iterations = 0
        self._relaxation: Relaxation | None = None

    @property
    def iterations(self) -> int:
        return self._ground_iterations + (self._relaxation.iterations if self._relaxation else 0)

    @property
    def relaxation(self) -> Relaxation:
        """Of soil and piles together, on the supports of statics."""
        if self._relaxation is None:
            self._relaxation = Relaxation(self.system, self.system.owned(self.system.body.static_supports))
        return self._relaxation

    def prepare(self, standing: Sequence[Load]) -> None:
        """Apply gravity if the model has it, count displacements from there, and then apply the standing loads."""
        system, soil, piles = self.system, self.system.soil, self.system.piles
        if system.model.analysis.gravity:
            self._ground_iterations = settle_ground(system, self.job)
            if piles:
                piles.install(soil.displacement)
                weight = system.inertia.weight()
                system.mechanisms.check(weight, "the piles' weight")
                piles.end_weight[:] = system.inertia.end_weight()[piles.share.end_rows]
                self._hold(Target(piles.share.forces(weight)), "the piles' weight")
                piles.origin = piles.displacement.copy()
            soil.origin = soil.displacement.copy()
        if standing and (action := system.action(standing)):
            self._hold(target_of(system, action), "the static loads")

    def _hold(self, target: Target, what: str) -> None:
        path, most = LoadPath(self.relaxation, target, _reporter(self.job, f"Applying {what}")), 0.0
        for _ in path.to_full_load(whole_curve=False):
            most = max(most, self.relaxation.factor)
        if path.failure:
            raise AnalysisError(
                f"under {what}, {path.failure}: the largest load that converged is {most:.4g} times the one given"
            )
        self.warnings += path.warnings
        self.relaxation.keep(target)

    def release(self) -> None:
        """Replace the supports of statics by their reactions, if any stage has loaded them."""
        if self._relaxation is not None:
            hold_by_reactions(self.system, self.system.owned(self.system.body.static_supports), self.system.piles)
