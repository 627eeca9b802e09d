"""Turning the steps of a time history into its result, a block at a time."""

import math
from dataclasses import replace

import numpy as np

from pilefx.arrays import Floats
from pilefx.piles.outcome import Extremes
from pilefx.results.result import Energy, Result, Run
from pilefx.winkler.dynamics.equations import Equations, Steps
from pilefx.winkler.dynamics.outputs import Outputs
from pilefx.winkler.recorder import Recorder, Schedule

_ENERGY_SAMPLES = 1000


class Observer:
    """Histories, peaks, envelopes and the energy balance of one run."""

    def __init__(self, equations: Equations, outputs: Outputs, schedule: Schedule, static_force: Floats) -> None:
        """`static_force` (unknowns,) stays on throughout."""
        structure = equations.system.structure
        self._equations, self._outputs, self._schedule = equations, outputs, schedule
        self._recorder = Recorder(outputs.recovery, schedule, [], None)
        self._static_force = static_force[equations.moving]
        self.taken = 0  # states, with that at time zero
        self.extremes = Extremes(*np.zeros((2, structure.first_node[-1])))
        self.swing = np.zeros((structure.watched.shape[0] // 6, 6))  # the largest change in each watched motion
        # With no mass behind it, a motion's rates by average acceleration flip at every step.
        self._by_differences = np.tile(np.arange(6) > 2, (len(self.swing), 1))
        self._by_differences[3 * len(structure.beams) :][[not cap.mass for cap in structure.model.caps]] = True
        self._recent = np.empty((0, 3, *self.swing.shape))  # the last is not yet recorded
        self._last = np.zeros(equations.parts[-1])
        self._at_rest = outputs.motion(self._last[:, None])[0, 0]
        self._work = np.zeros((3, 1))
        self._energies: list[Floats] = []

    def take(self, steps: Steps) -> None:
        """Take the next steps."""
        states, first, schedule = np.ascontiguousarray(steps.states), self.taken, self._schedule
        self.taken += states.shape[1]
        motion = self._outputs.motion(states)
        self.swing = np.maximum(self.swing, np.abs(motion[:, 0] - self._at_rest).max(axis=0))
        self._record_motion(first, motion)
        self._recorder.add_loads(self._outputs.head_loads(states)[-first % schedule.row_every :: schedule.row_every])
        for frame in schedule.frame_steps[slice(*np.searchsorted(schedule.frame_steps, [first, self.taken]))]:
            self._recorder.add_frame(self._outputs.frame(states[:, frame - first]))
        new, old = self._outputs.extremes(states), self.extremes
        self.extremes = Extremes(np.maximum(new.moment, old.moment), np.maximum(new.stress, old.stress))
        self._sample_energy(first, states, steps.work)
        self._last = states[:, -1]

    def _record_motion(self, first: int, motion: Floats) -> None:
        """Record every step whose two neighbours are known."""
        if first == 1:
            self._recent = np.concatenate([motion[:1], self._recent])  # a start from rest mirrors the first step
        known = np.concatenate([self._recent, motion])
        self._recent = known[-3:].copy()
        known = known[-len(motion) - 2 :]
        moved, step = known[:, 0][:, self._by_differences], self._schedule.time_step
        rows = known[1:-1]
        rows[:, 1][:, self._by_differences] = (moved[2:] - moved[:-2]) / (2 * step)
        rows[:, 2][:, self._by_differences] = (moved[2:] - 2 * moved[1:-1] + moved[:-2]) / step**2
        self._recorder.add_motion(first - 1, rows)

    def _sample_energy(self, first: int, states: Floats, work: Floats) -> None:
        schedule, size = self._schedule, len(self._equations.moving)
        total = self._work + work.cumsum(axis=1)
        self._work = total[:, -1:]
        numbers = np.arange(first, self.taken)
        kept = (numbers % math.ceil(schedule.steps / _ENERGY_SAMPLES) == 0) | (numbers == schedule.steps)
        if kept.any():
            displacement, velocity = states[:size, kept], states[size : 2 * size, kept]
            kinetic = (velocity * (self._equations.mass @ velocity)).sum(axis=0) / 2
            times = numbers[kept] * schedule.time_step
            self._energies.append(np.vstack([times, self._static_force @ displacement, kinetic, total[:, kept]]))

    def result(self, lines: list[list[str]]) -> Result:
        """Return the result up to the last step taken."""
        recent = self._recent
        beyond = recent[-3] + 3 * (recent[-1] - recent[-2]) if len(recent) > 2 else recent[-1]
        self._record_motion(self.taken, beyond[None])
        times, static, kinetic, external, internal, damping = np.hstack(self._energies)
        largest = np.abs([external, kinetic, internal, damping]).max()
        error = float(np.abs(external - kinetic - internal - damping).max() / largest) if largest else 0.0
        return replace(
            self._recorder.result(self._outputs.snapshot(self._last), self.extremes, lines),
            energy=Energy(
                time=times, external=external + static, kinetic=kinetic, internal=internal + static, damping=damping
            ),
            run=Run(steps=self.taken - 1, time_step=self._schedule.time_step, energy_error=error),
        )
