"""Ground motions as smooth displacements, whichever quantity was recorded."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline, PPoly

from pilefx.arrays import Floats
from pilefx.model import GroundMotion

_POWER = 0.98  # of the acceleration, below the highest frequency that matters


def _displacement(motion: GroundMotion) -> PPoly:
    """Return the displacement from rest. After the record it goes on at its last velocity, with no jolt."""
    times, values = np.array(motion.points).T
    if motion.quantity == "acceleration":
        return PPoly(np.array([np.diff(values) / np.diff(times), values[:-1]]), times).antiderivative(2)
    if motion.quantity == "velocity":
        return CubicSpline(times, values - values[0]).antiderivative()
    return CubicSpline(times, values - values[0], bc_type=("clamped", "natural"))


class Shaking:
    """The motion of an outcrop, which is twice the incident wave, or that of a rigid base."""

    def __init__(self, motions: Sequence[GroundMotion]) -> None:
        self._parts = [
            ("xyz".index(motion.direction), 2.0 if motion.at == "incident" else 1.0, _displacement(motion))
            for motion in motions
        ]
        self.duration = max(float(curve.x[-1]) for _, _, curve in self._parts)

    def displacement(self, times: Floats) -> Floats:
        """Return (times, 3)."""
        moved = np.zeros((len(times), 3))
        for axis, factor, curve in self._parts:
            inside = np.clip(times, curve.x[0], curve.x[-1])
            moved[:, axis] = factor * (curve(inside) + curve(curve.x[-1], 1) * np.maximum(times - inside, 0.0))
        return moved

    @cached_property
    def spectrum(self) -> tuple[Floats, Floats]:
        """Frequencies in Hz from above zero, and the acceleration's power (frequencies, 3) at each, to any scale."""
        step = max(min(float(np.median(np.diff(curve.x))) for _, _, curve in self._parts), self.duration / 2**18)
        acceleration = np.diff(self.displacement(np.arange(-1, self.duration / step + 2) * step), 2, axis=0)
        count = max(4 * len(acceleration), 2**13)
        return np.fft.rfftfreq(count, step)[1:], np.abs(np.fft.rfft(acceleration, count, axis=0)[1:]) ** 2

    def frequencies(self) -> tuple[float, float]:
        """Return the frequencies, in Hz, below which the acceleration has half its power, and nearly all of it."""
        frequency, power = self.spectrum[0], np.cumsum(self.spectrum[1].sum(axis=1))
        main, highest = frequency[np.searchsorted(power, power[-1] * np.array([0.5, _POWER]))]
        return max(float(main), 0.25 / self.duration), max(float(highest), 0.25 / self.duration)


def motion_warnings(motions: Sequence[GroundMotion]) -> list[str]:
    """Return a warning for each record of velocity or displacement that does not start from rest."""
    warnings = []
    for motion in motions:
        times, values = np.array(motion.points).T
        start = f"ground_motion: the {motion.quantity} along {motion.direction} does not start from"
        speeds = np.abs(np.diff(values) / np.diff(times))
        if motion.quantity == "velocity" and abs(values[0]) > 0.01 * np.abs(values).max():
            warnings.append(f"{start} zero, so its first value was subtracted")
        if motion.quantity == "displacement" and speeds[0] > 0.1 * speeds.max():
            warnings.append(f"{start} rest, so the ground gets a jolt; taper the record's start")
    return warnings
