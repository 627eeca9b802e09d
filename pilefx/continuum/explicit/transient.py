"""A time history in a mesh."""

import signal
import time
from contextlib import AbstractContextManager, nullcontext
from dataclasses import astuple, replace
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy import sparse

from pilefx.arrays import Floats
from pilefx.continuum.explicit.band import Band
from pilefx.continuum.explicit.dynamics import GROSS_MASS, SLIGHT_MASS, Dynamics
from pilefx.continuum.explicit.edges import Edges
from pilefx.continuum.explicit.energy import Balance
from pilefx.continuum.explicit.observer import write_fields, write_piles
from pilefx.continuum.explicit.stages import Stages, piles_failing
from pilefx.continuum.explicit.system import System
from pilefx.continuum.explicit.watch import Watch
from pilefx.continuum.output import SoilOutput
from pilefx.continuum.restart import state, store
from pilefx.continuum.restart.identity import identity_of
from pilefx.continuum.restart.triggers import Due, Triggers
from pilefx.errors import AnalysisError
from pilefx.job import Job
from pilefx.piles.loading import factor_at, timed_forces
from pilefx.results.folder import writing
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
        self._sampled: tuple[int, Floats] = -1, np.empty((0, 0))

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
    with np.errstate(all="ignore"):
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
        f"the run is unstable at {dynamics.number * dynamics.step:.4g} s: far more energy is in motion than was put "
        f"in, most of it near ({place}); {cause}, so try an analysis.time_step below {dynamics.step:.3g} s"
    )


class Transient:
    """Methods are collective. A subclass may replace the dynamics, the loads and the static stages."""

    def __init__(self, system: System, output: SoilOutput, band: Band, job: Job) -> None:
        self.system, self.output, self.band, self.job = system, output, band, job
        model = system.model
        assert band.duration is not None
        self.dynamics = self.make_dynamics()
        step = self.dynamics.longest_step(model.analysis.time_step)
        if model.analysis.time_step is None:
            step = min(step, self.dynamics.accurate_step(band.main))
        self.schedule = Schedule.of(model, band.duration, step)
        if output.checkpoint:
            # Round-off in the stable step must not change the steps.
            steps, step, row_every, frames = output.checkpoint.arrays["run/schedule"].tolist()
            self.schedule = Schedule(int(steps), step, int(row_every), int(frames))
        self.loads = self.make_loads(self.schedule.time_step)
        self.balance = Balance(system.comm)
        self.slack = 0.0  # energy that the static stages may have left over
        self.static_warnings: list[str] = []
        self._triggers = Triggers(system.comm, model.output.checkpoint_interval)
        self._soil_every = output.soil_frame_spacing(self.schedule.frames)

    def make_dynamics(self) -> Dynamics:
        return Dynamics(self.system, Edges(self.system, self.band.damping), self.band.damping)

    def make_loads(self, step: float) -> Loads | None:
        return PileLoads(self.system, step) if self.system.piles else None

    def see_row(self, number: int) -> None:
        """Note a step that is a row of the histories, once its forces are found and before it advances."""
        self.watch.see_forces()

    def saved(self) -> dict[str, Floats]:
        """Return what a checkpoint needs besides the soil, the piles and the output. A subclass adds to it."""
        text = np.frombuffer("\n".join(self.static_warnings).encode(), np.uint8)
        return {"slack": np.array(self.slack), "static_warnings": text.astype(float)}

    def restore(self, saved: dict[str, Floats]) -> None:
        """Take back what `saved` gave. `stand` has not run, and the dynamics have started."""
        self.slack = float(saved["slack"])
        self.static_warnings = saved["static_warnings"].astype(np.uint8).tobytes().decode().splitlines()

    def run(self) -> Result:
        with self._listening(signal.SIGUSR1):
            self._start()
            with self._listening(signal.SIGTERM):
                failure = self._step_through()
        result = self.watch.result(self.last)
        run = run_of(self.dynamics, self.balance, time.perf_counter() - self._started, 1e3 * self.slack)
        warnings = self._warnings() + ([] if failure else self._step_warnings(run.energy_error))
        result = replace(
            result, energy=self.balance.result(), surface=self.surface, run=run, warnings=(*warnings, *result.warnings)
        )
        if failure:
            raise AnalysisError(failure, result)
        return result

    def _listening(self, number: signal.Signals) -> AbstractContextManager[None]:
        """A run that has nowhere to put a checkpoint leaves signals alone."""
        return self._triggers.listening(number) if self.job.folder else nullcontext()

    def _warnings(self) -> list[str]:
        link, checkpoint, frames = self.system.link, self.output.checkpoint, self.schedule.frames
        warnings = [*link.placement.warnings, *ignored_moments(link.structure)] if link else []
        if self._soil_every > 1:
            warnings.append(
                f"fields/soil.xdmf holds one frame in {self._soil_every}, to limit its size; "
                f"give output.frames = {frames} to keep them all"
            )
        return warnings + self.static_warnings + (checkpoint.warnings if checkpoint else [])

    def _step_warnings(self, energy_error: float) -> list[str]:
        """Both errors go as the square of the step."""
        moving, straining = self.dynamics.implicit_mass
        if moving > SLIGHT_MASS * straining > 0:
            excess = moving / (SLIGHT_MASS * straining)
            cause = (
                f"the step lends the springs a mass that cancels about {moving / straining:.1%} of the piles' "
                "stiffness, as they move fast or have yielded far"
            )
        elif (excess := energy_error / _POOR_BALANCE) > 1:
            cause = f"the energy balance is out by {energy_error:.1%}, as the loading is too abrupt for the step"
        else:
            return []
        shorter = self.schedule.time_step / np.sqrt(8 * excess)
        effect = "these results are unreliable" if moving > GROSS_MASS * straining else "peaks may be several % out"
        return [f"{cause}, so {effect}. Try analysis.time_step = {shorter:.2g}"]

    def _start(self) -> None:
        """Get ready to step, from rest or from a checkpoint."""
        system, checkpoint = self.system, self.output.checkpoint
        if checkpoint is None:
            self.stand()
        self.dynamics.start(self.schedule.time_step)
        self.watch = Watch(system, self.output, self.schedule, self.job.folder)
        self._started = time.perf_counter()
        if checkpoint:
            self.job.progress(f"Resuming from {checkpoint.path.name}", None)
            saved = state.restore(system, checkpoint)
            for part in self._parts:
                part.restore(saved)
            self._started = time.perf_counter() - float(saved["run/seconds"])

    @property
    def _parts(self) -> "tuple[Dynamics, Balance, Watch, SoilOutput, Transient]":
        return self.dynamics, self.balance, self.watch, self.output, self

    @cached_property
    def _identity(self) -> dict[str, str]:
        return identity_of(self.system.body)

    def _checkpoint_if_due(self) -> None:
        """Call between two steps."""
        folder, number = self.job.folder, self.dynamics.number
        if folder is None or number > self.schedule.steps or not (due := self._triggers.due()):
            return
        saved = {name: values for part in self._parts for name, values in part.saved().items()}
        saved["run/schedule"] = np.array(astuple(self.schedule))
        saved["run/seconds"] = np.array(time.perf_counter() - self._started)
        with writing(folder / "checkpoints"):
            store.write(self.system.comm, folder, number, self._identity, state.items_of(self.system, saved))
        self._triggers.wind()
        if due == Due.STOP:
            raise AnalysisError(
                f"stopped by SIGTERM at {number * self.schedule.time_step:.4g} s, step {number} of "
                f"{self.schedule.steps}, with a checkpoint in {folder.parent}; run again with --resume to continue"
            )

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
        self.static_warnings = stages.warnings

    def _step_through(self) -> str:
        """Return why the run stopped short, if it did."""
        dynamics, schedule, watch = self.dynamics, self.schedule, self.watch
        frames = {number: frame for frame, number in enumerate(schedule.frame_steps.tolist())}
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
                self._frame(now, with_soil=frames[number] % self._soil_every == 0 or number == schedule.steps)
            dynamics.advance()
            if framed and failing():
                watch.see()
                return f"the load is beyond capacity: by {now:.4g} s a pile has moved more than ten diameters"
            if weigh:
                self._checkpoint_if_due()
        watch.see()
        return ""

    def _frame(self, now: float, with_soil: bool) -> None:
        soil, lag = self.system.soil, self.dynamics.lag
        self.last = self.watch.frame(lag)
        self._moved = soil.moved().copy()
        if self.output.wanted and with_soil:
            write_fields(self.output, self.system, now, self.last, soil.velocity - lag * soil.inverse_mass * soil.force)
        else:
            write_piles(self.output, self.system, now, self.last)

    @property
    def surface(self) -> Surface:
        return self.output.surface(self._moved)
