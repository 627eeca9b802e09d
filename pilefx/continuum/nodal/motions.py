"""Imposed motions, as the accelerations that make the time steps follow them exactly."""

from dataclasses import dataclass

import numpy as np

from pilefx.arrays import Floats
from pilefx.model import History
from pilefx.model.discrete import Motion
from pilefx.piles.loading import factor_at

_BLOCK = 1024  # steps sampled at once


class Sampled:
    """The factors of some histories at each step, or a fraction of a step later."""

    def __init__(self, histories: list[History | None], step: float, later: float = 0.0) -> None:
        self._histories, self._step, self._later = histories, step, later
        self._block = -1
        self._factors: Floats = np.empty((0, 0))

    def at(self, number: int) -> Floats:
        """Return the factors (histories,)."""
        block, place = divmod(number, _BLOCK)
        if block != self._block:
            times = (block * _BLOCK + np.arange(_BLOCK) + self._later) * self._step
            factors = np.reshape([factor_at(each, times) for each in self._histories], (-1, _BLOCK))
            self._block, self._factors = block, factors.T.copy()
        return np.asarray(self._factors[place])


@dataclass(frozen=True)
class Drive:
    """One motion at one step: the acceleration is `given - gain * velocity`, from the half step before."""

    given: float
    gain: float


class Drives:
    """The motions on a run's clock."""

    def __init__(self, motions: tuple[Motion, ...], step: float, duration: float) -> None:
        self._motions, self._step, self._last = motions, step, round(duration / step) - 1
        histories: list[History | None] = [motion.history for motion in motions]
        self._now, self._halfway, self._next = (Sampled(histories, step, later) for later in (0.0, 0.5, 1.0))

    def at(self, number: int) -> dict[int, Drive]:
        """Return the motions that govern the step after this one, by their places among all."""
        step, kick = self._step, self._step if number else self._step / 2
        # The step past the end only serves for the last velocity, and a history need not reach it.
        ahead = min(number, self._last)
        start, drives = ahead * step, {}
        for index, motion in enumerate(self._motions):
            if not motion.birth <= start + step / 2 < motion.death:
                continue
            if motion.quantity == "acceleration":
                drives[index] = Drive(motion.scale * self._now.at(number)[index], 0.0)
                continue
            if motion.quantity == "velocity":
                velocity = self._halfway.at(ahead)[index]
            else:
                before = self._now.at(ahead)[index] if start - step / 2 >= motion.birth else 0.0
                dying = start + step > motion.death
                after = factor_at(motion.history, np.array([motion.death]))[0] if dying else self._next.at(ahead)[index]
                velocity = (after - before) / step
            drives[index] = Drive(motion.scale * velocity / kick, 1 / kick)
        return drives
