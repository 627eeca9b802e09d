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
_FRAMES_AT_ONCE = 16


class Observer:
    """Histories, peaks, envelopes and the energy balance of one run. It keeps a step once it has seen the next."""

    def __init__(self, equations: Equations, outputs: Outputs, schedule: Schedule, static_force: Floats) -> None:
        """`static_force` (unknowns,) stays on throughout."""
        structure = equations.system.structure
        self._equations, self._outputs, self._schedule = equations, outputs, schedule
        self._recorder = Recorder(outputs.recovery, schedule, [], None)
        self._static_force = static_force[equations.moving]
        self.kept = 0  # steps, with that at time zero
        self.extremes = Extremes(*np.zeros((2, structure.first_node[-1])))
        self.swing = np.zeros(outputs.static_motion.shape)  # the largest change in each watched motion
        self._recent = np.empty((equations.parts[-1], 0))  # the last state kept, and the one after it
        self._frames: list[Floats] = []  # waiting to be worked out together
        self._work = np.zeros((3, 1))  # up to the latest step seen
        self._energies: list[Floats] = []

    def take(self, steps: Steps) -> None:
        """Take the next steps."""
        if not self._recent.shape[1]:
            self._recent = steps.states
            return
        # A start from rest mirrors the first step.
        states = np.hstack([steps.states[:, : not self.kept], self._recent, steps.states])
        first, schedule, outputs = self.kept, self._schedule, self._outputs
        self.kept, self._recent = first + steps.states.shape[1], states[:, -2:].copy()
        motion = outputs.motion(states, schedule.time_step)
        self.swing = np.maximum(self.swing, np.abs(motion[:, 0] - outputs.static_motion).max(axis=0))
        self._recorder.add_motion(first, motion)
        self._recorder.add_loads(outputs.head_loads(states)[1 + -first % schedule.row_every : -1 : schedule.row_every])
        for frame in schedule.frame_steps[slice(*np.searchsorted(schedule.frame_steps, [first, self.kept]))]:
            self._frames.append(states[:, frame - first :][:, :3].copy())
            if len(self._frames) == _FRAMES_AT_ONCE:
                self._record_frames()
        new, old = outputs.extremes(states), self.extremes
        self.extremes = Extremes(np.maximum(new.moment, old.moment), np.maximum(new.stress, old.stress))
        self._sample_energy(first, states[:, 1:-1], steps.work)

    def _record_frames(self) -> None:
        for values in self._outputs.frames(np.array(self._frames).T, self._schedule.time_step) if self._frames else ():
            self._recorder.add_frame(values)
        self._frames = []

    def _sample_energy(self, first: int, states: Floats, work: Floats) -> None:
        schedule, size = self._schedule, len(self._equations.moving)
        total, self._work = np.hsplit(np.hstack([self._work, work]).cumsum(axis=1), [-1])
        numbers = np.arange(first, self.kept)
        kept = (numbers % math.ceil(schedule.steps / _ENERGY_SAMPLES) == 0) | (numbers == schedule.steps)
        if kept.any():
            displacement, velocity = states[:size, kept], states[size : 2 * size, kept]
            kinetic = (velocity * (self._equations.mass @ velocity)).sum(axis=0) / 2
            times = numbers[kept] * schedule.time_step
            self._energies.append(np.vstack([times, self._static_force @ displacement, kinetic, total[:, kept]]))

    def result(self, lines: list[list[str]]) -> Result:
        """Return the result up to the last step kept."""
        self._record_frames()
        times, static, kinetic, external, internal, damping = np.hstack(self._energies)
        largest = np.abs([external, kinetic, internal, damping]).max()
        error = float(np.abs(external - kinetic - internal - damping).max() / largest) if largest else 0.0
        return replace(
            self._recorder.result(self._outputs.snapshot(self._recent[:, 0]), self.extremes, lines),
            energy=Energy(
                time=times, external=external + static, kinetic=kinetic, internal=internal + static, damping=damping
            ),
            run=Run(steps=self.kept - 1, time_step=self._schedule.time_step, energy_error=error),
        )
