"""A time history in a mesh."""

import time
from dataclasses import replace
from typing import Protocol

import numpy as np
from scipy import sparse

from pilefx.arrays import Floats
from pilefx.continuum.explicit.band import Band
from pilefx.continuum.explicit.dynamics import Dynamics
from pilefx.continuum.explicit.edges import Edges
from pilefx.continuum.explicit.energy import Balance
from pilefx.continuum.explicit.observer import write_fields
from pilefx.continuum.explicit.stages import Stages, piles_failing
from pilefx.continuum.explicit.system import System
from pilefx.continuum.explicit.watch import Watch
from pilefx.continuum.output import SoilOutput
from pilefx.errors import AnalysisError
from pilefx.job import Job
from pilefx.piles.loading import factor_at, timed_forces
from pilefx.results.result import Result, Run, Surface
from pilefx.winkler.recorder import Schedule
from pilefx.winkler.statics import ignored_moments

_BLOCK = 1024  # steps of the loads sampled at once
_ENERGY_SAMPLES = 400
_POOR_BALANCE = 0.02


class Loads(Protocol):
    def at(self, number: int) -> Floats:
        """Return the load on this rank's unknowns of the piles at a step."""


class PileLoads:
    """The load on this rank's unknowns at each step."""

    def __init__(self, system: System, step: float) -> None:
        assert system.piles is not None
        self._system, self._step = system, step
        self._histories, forces = timed_forces(system.piles.link.structure)
        for force in forces.T:
            system.mechanisms.check(force)
        self._forces = sparse.csr_array(system.piles.share.forces(forces))
        self._sampled = -1, np.empty((0, 0))

    def at(self, number: int) -> Floats:
        block, place = divmod(number, _BLOCK)
        if self._sampled[0] != block:
            times = (block * _BLOCK + np.arange(_BLOCK)) * self._step
            self._sampled = (
                block,
                np.reshape([factor_at(each, times) for each in self._histories], (-1, _BLOCK)).T.copy(),
            )
        return np.asarray(self._system.standing + self._forces @ self._sampled[1][place])


def run_of(dynamics: Dynamics, balance: Balance, seconds: float, floor: float = 0.0) -> Run:
    """Return how a dynamic run went. Collective."""
    system = dynamics.system
    mass = system.comm.allreduce(system.owned(system.body.mass).sum() / 3)
    return Run(
        ranks=system.comm.size,
        cells=system.body.domain.total_cells,
        steps=dynamics.number - 1,
        time_step=dynamics.step,
        soil_time_step=float(dynamics.soil_limit) if np.isfinite(dynamics.soil_limit) else None,
        stepping_seconds=seconds,
        added_mass=system.inertia.added / mass if system.link else 0.0,
        energy_error=balance.error(floor),
    )


def instability(dynamics: Dynamics) -> str:
    """Return the message for a run whose energy has run away. Collective."""
    system, soil = dynamics.system, dynamics.system.soil
    energy = np.nan_to_num(soil.mass * soil.velocity**2, nan=np.inf)
    own = [
        (float(energy[place]), tuple(system.body.domain.points[place // 3] + system.body.domain.origin))
        for place in energy.argsort()[-1:]
    ]
    place = ", ".join(f"{coordinate:.6g}" for coordinate in max(system.comm.allreduce(own))[1])
    cause = (
        "a pile buckles, or the step is too long" if system.model.analysis.p_delta else "the step is too long for it"
    )
    return (
        f"the run is unstable at {dynamics.number * dynamics.step:.4g} s: far more energy is in motion than was put in, "
        f"most of it near ({place}); {cause}, so try an analysis.time_step below {dynamics.step:.3g} s"
    )


class Transient:
    """Methods are collective. A subclass may replace the dynamics, the loads and the static stages."""

    def __init__(self, system: System, output: SoilOutput, band: Band, job: Job) -> None:
        self.system, self.output, self.band, self.job = system, output, band, job
        model = system.model
        assert band.duration is not None
        self.dynamics = self.make_dynamics()
        self.schedule = Schedule.of(model, band.duration, self.dynamics.longest_step(model.analysis.time_step))
        self.loads = self.make_loads(self.schedule.time_step)
        self.balance = Balance(system.comm)
        self.slack = 0.0  # energy that the static stages may have left over

    def make_dynamics(self) -> Dynamics:
        return Dynamics(self.system, Edges(self.system, self.band.damping), self.band.damping)

    def make_loads(self, step: float) -> Loads | None:
        return PileLoads(self.system, step) if self.system.piles else None

    def see_row(self, number: int) -> None:
        """Note a step that is a row of the histories, once its forces are found and before it advances."""
        self.watch.see_forces()

    def saved(self) -> dict[str, Floats]:
        """Return what a checkpoint needs besides the soil, the piles and the output. A subclass adds to it."""
        return {"slack": np.array(self.slack)}

    def restore(self, saved: dict[str, Floats]) -> None:
        """Take back what `saved` gave. `stand` has not run, and the dynamics have started."""
        self.slack = float(saved["slack"])

    def run(self) -> Result:
        system, schedule = self.system, self.schedule
        self.stand()
        self.dynamics.start(schedule.time_step)
        self.watch = Watch(system, self.output, schedule, self.job.folder)
        started = time.perf_counter()
        failure = self._step_through()
        result = self.watch.result(self.last)
        run = run_of(self.dynamics, self.balance, time.perf_counter() - started, 1e3 * self.slack)
        warnings = [*system.link.placement.warnings, *ignored_moments(system.link.structure)] if system.link else []
        if run.energy_error > _POOR_BALANCE and not failure:
            warnings.append(
                f"the energy balance is out by {run.energy_error:.1%}: the loading is too abrupt for this time step, "
                "so peaks may be wrong; give a shorter analysis.time_step"
            )
        result = replace(
            result, energy=self.balance.result(), surface=self.surface, run=run, warnings=(*warnings, *result.warnings)
        )
        if failure:
            raise AnalysisError(failure, result)
        return result

    def stand(self) -> None:
        """Run the static stages, and leave the system at rest."""
        system, soil = self.system, self.system.soil
        stages = Stages(system, self.job)
        stages.prepare([load for load in system.model.loads if load.history is None])
        if stages.iterations:
            soil.resist()
            stored = abs(soil.displacement @ (soil.force - (0.0 if soil.steady is None else soil.steady)))
            soil.force[:] = 0.0
            if system.piles:
                stored += abs(system.standing @ system.piles.displacement)
            self.slack = 1e-6 * system.comm.allreduce(stored)
        stages.release()

    def _step_through(self) -> str:
        """Return why the run stopped short, if it did."""
        dynamics, schedule, watch = self.dynamics, self.schedule, self.watch
        frames = set(schedule.frame_steps.tolist())
        weigh_every = int(np.clip(schedule.steps // _ENERGY_SAMPLES, 5, 100))
        failing = (
            piles_failing(self.system, 10.0)
            if self.system.piles and not self.system.model.ground_motion
            else lambda: False
        )
        for number in range(dynamics.number, schedule.steps + 1):
            now, framed = number * schedule.time_step, number in frames
            weigh = framed or number % weigh_every == 0
            energies = dynamics.push(
                self.loads.at(number) if self.loads else None, weigh, framed and self.output.wanted
            )
            if weigh:
                if not self.balance.add(now, energies, self.slack):
                    raise AnalysisError(instability(dynamics))
                self.job.progress("Stepping", number / schedule.steps)
            watch.see()
            if number % schedule.row_every == 0:
                self.see_row(number)
            if framed:
                self._frame(now)
            dynamics.advance()
            if framed and failing():
                watch.see()
                return f"the load is beyond capacity: by {now:.4g} s a pile has moved more than ten diameters"
        watch.see()
        return ""

    def _frame(self, now: float) -> None:
        soil, lag = self.system.soil, self.dynamics.lag
        self.last = self.watch.frame(lag)
        self._moved = soil.moved().copy()
        if self.output.wanted:
            write_fields(self.output, self.system, now, self.last, soil.velocity - lag * soil.inverse_mass * soil.force)

    @property
    def surface(self) -> Surface:
        return self.output.surface(self._moved)
