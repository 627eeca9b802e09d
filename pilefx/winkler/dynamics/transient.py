"""Time histories, from rest under the static loads."""

import time
from dataclasses import replace

import numpy as np

from pilefx.arrays import Floats
from pilefx.errors import AnalysisError, InputError
from pilefx.job import Job
from pilefx.piles.loading import jumps, timed_forces
from pilefx.piles.placement import place_springs
from pilefx.piles.structure import Structure
from pilefx.results.result import Result
from pilefx.winkler.dynamics.equations import Equations
from pilefx.winkler.dynamics.harmonic import impedance_of
from pilefx.winkler.dynamics.observer import Observer
from pilefx.winkler.dynamics.outputs import Outputs
from pilefx.winkler.dynamics.pace import Pace, pace_of
from pilefx.winkler.dynamics.resolution import coarse_elements, refined
from pilefx.winkler.dynamics.stepping import linear_steps
from pilefx.winkler.dynamics.system import System
from pilefx.winkler.recorder import Schedule
from pilefx.winkler.statics import Statics

_FIRST_STEPS, _FEWEST_STEPS = 40, 16  # in a period of the highest frequency: to start from, and without a warning
_CONVERGED = 0.002  # the change in the peaks when the step is halved; the error left is about a third of it
_MOST_LINEAR_STEPS, _MOST_NONLINEAR_STEPS = 1_000_000, 100_000  # that are chosen automatically
_MOST_HALVINGS = 5
_BLOCK_VALUES = 250_000  # of states that are held at once
_LARGE_MOVEMENT = 0.2  # diameters


class _History:
    """A structure at rest under its static loads, ready to be run with any step."""

    def __init__(self, structure: Structure, pace: Pace, duration: float, job: Job) -> None:
        self._job, self._duration = job, duration
        placement = place_springs(structure, pace.matched)
        springs, system = placement.springs, System(structure, placement, lumped=True)
        histories, forces = timed_forces(structure)
        mechanisms = system.mechanisms(springs.largest_stiffness() + springs.dashpot)
        for force in forces.T:
            mechanisms.check(force)
        statics = Statics(structure, placement)
        start = statics.preload([load for load in structure.model.loads if not load.history])
        self.equations = Equations(system, histories, forces, start.unknowns, statics.p_delta)
        self._outputs = Outputs(self.equations, statics.snapshot(start))
        self._static_force = statics.system.constant.force
        self.warnings = [*statics.warnings, *pace.warnings, *coarse_elements(structure, pace.highest)]
        if self._static_force.any():
            try:
                impedance_of(springs, 0.0)
            except InputError:
                self.warnings.append(
                    f"'novak' has no static stiffness, so static loads meet that at {pace.matched:.4g} Hz"
                )

    def run(self, longest: float) -> tuple[Result, list[Floats]]:
        """Return the result for steps of at most `longest`, and its peaks of displacement, rotation and moment."""
        equations, system = self.equations, self.equations.system
        schedule = Schedule.of(system.structure.model, self._duration, longest)
        observer = Observer(equations, self._outputs, schedule, self._static_force)
        at_once = int(np.clip(_BLOCK_VALUES // max(equations.parts[-1], 1), 8, 1024))
        steps = linear_steps
        if len(equations.nonlinear):
            from pilefx.winkler.dynamics.newton import nonlinear_steps as steps  # Numba is slow to load
        try:
            for block in steps(equations, schedule.time_step, schedule.steps + 1, at_once):
                observer.take(block)
                self._job.progress(f"Stepping, in {schedule.steps:,} steps", observer.kept / (schedule.steps + 1))
        except AnalysisError as error:
            raise AnalysisError(str(error), self._result(observer) if observer.kept else None) from None
        return self._result(observer), [
            observer.swing[:, :3],
            observer.swing[:, 3:],
            observer.extremes.moment.max()[None],
        ]

    def _result(self, observer: Observer) -> Result:
        result = observer.result(self.equations.system.placement.lines)
        return replace(result, warnings=(*self.warnings, *result.warnings))

    def converged(self, highest: float) -> Result:
        """Halve the step until the peaks stop changing."""
        most = _MOST_NONLINEAR_STEPS if len(self.equations.nonlinear) else _MOST_LINEAR_STEPS
        count = 100 * int(np.clip(np.ceil(_FIRST_STEPS * highest * self._duration / 100), 1, most / 200))
        result, peaks = self.run(self._duration / count)
        most = min(most, count * 2**_MOST_HALVINGS)
        while True:
            before, (result, peaks) = peaks, self.run(self._duration / (2 * result.run.steps))
            change = _change(before, peaks, self.equations.system.structure)
            if change <= _CONVERGED:
                return result
            if 2 * result.run.steps > most:
                said = (
                    f"the peaks changed by {change:.1%} when the time step was last halved, to "
                    f"{result.run.time_step:.3g} s; set a shorter analysis.time_step"
                )
                return replace(result, warnings=(*result.warnings, said))


def _change(before: list[Floats], after: list[Floats], structure: Structure) -> float:
    """Return the largest relative change in the peaks. Those far below the largest of their kind count for less."""
    size = float(structure.elements.size.min())
    # Round-off in a kind of peak that is really nil must not count at all.
    motion = 1e-6 * max(after[0].max(), after[1].max() * size)
    floors = motion, motion / size, motion * size * float(structure.elements.axial_stiffness.min())
    return max(
        float((np.abs(new - old) / np.maximum(new, max(0.2 * new.max(), floor) or 1.0)).max())
        for old, new, floor in zip(before, after, floors, strict=True)
    )


def transient(structure: Structure, job: Job) -> Result:
    """Return the response to the loads' histories."""
    started, analysis = time.perf_counter(), structure.model.analysis
    assert analysis.duration is not None
    pace = pace_of(structure, analysis.duration)
    if any(beam.pile.elements is None for beam in structure.beams):
        structure = refined(structure, place_springs(structure, pace.matched).springs, pace.highest)
    history = _History(structure, pace, analysis.duration, job)
    result = history.run(analysis.time_step)[0] if analysis.time_step else history.converged(pace.highest)
    warnings = (*result.warnings, *_doubts(structure, result, pace.highest, analysis.duration))
    return replace(result, run=replace(result.run, stepping_seconds=time.perf_counter() - started), warnings=warnings)


def _doubts(structure: Structure, result: Result, highest: float, duration: float) -> list[str]:
    doubts, step = [], result.run.time_step or 0.0
    if step * highest * _FEWEST_STEPS > 1 + 1e-9:
        doubts.append(
            f"analysis.time_step: {step:.3g} s is too coarse for loads that stir frequencies up to {highest:.3g} Hz; "
            f"use {1 / (2 * _FIRST_STEPS * highest):.2g} s or less"
        )
    masses = {each.name: each.mass for each in structure.model.caps}
    masses |= {each.name: each.head_mass for each in structure.model.piles}
    for number, load in enumerate(structure.model.loads, start=1):
        if load.history and jumps(load.history, duration) and (load.along or any(load.moment) or not masses[load.on]):
            doubts.append(
                f"loads[{number}].history: it jumps, so peak velocities and "
                "accelerations depend on the element size; give it a rise time"
            )
    for beam in structure.beams:
        peak = result.piles[beam.pile.name].ground.peak_displacement
        if peak is not None and (moved := peak.max() / beam.members[-1].size) > _LARGE_MOVEMENT:
            doubts.append(
                f"pile '{beam.pile.name}' moves {moved:.2g} diameters, and the analysis assumes small displacements"
            )
    return doubts
