"""Response spectra of recorded motions."""

import math
from dataclasses import dataclass

import numpy as np

from pilefx.arrays import Floats

_PERIODS = np.logspace(-2, 1, 76)  # s
_SAMPLES_PER_PERIOD = 20  # a peak that falls between samples is then missed by 1.2% at most


@dataclass(frozen=True, eq=False)
class Spectra:
    """Pseudo-acceleration spectra of absolute motions."""

    periods: Floats  # (periods,)
    damping_ratio: float
    acceleration: dict[str, Floats]  # (periods, 3) for each pile's head, cap and probe


def spectra_of(accelerations: dict[str, Floats], time_step: float, damping_ratio: float) -> Spectra:
    """Return the spectra of named histories (rows, 3), at the usual periods that their time step resolves."""
    periods = _PERIODS[2 * time_step <= _PERIODS]
    spectra = {name: response_spectrum(each, time_step, periods, damping_ratio) for name, each in accelerations.items()}
    return Spectra(periods, damping_ratio, spectra)


def response_spectrum(acceleration: Floats, time_step: float, periods: Floats, damping_ratio: float) -> Floats:
    """Return ω² times the peak displacement (periods, columns) of oscillators at rest on a base (rows, columns).

    The base's acceleration is a straight line between rows, for which the recurrence is exact, and zero after them.
    """
    spectrum = np.zeros((len(periods), acceleration.shape[1]))
    rows = np.arange(len(acceleration))
    for column, history in enumerate(np.array(acceleration.T)):
        for index, period in enumerate(periods if history.any() else ()):
            parts = math.ceil(_SAMPLES_PER_PERIOD * time_step / period)
            fine = np.interp(np.arange(rows[-1] * parts + 1) / parts, rows, history) if parts > 1 else history
            spectrum[index, column] = _peak(fine, time_step / parts, 2 * math.pi / period, damping_ratio)
    return spectrum


def _peak(acceleration: Floats, step: float, omega: float, damping_ratio: float) -> float:
    from scipy.signal import lfilter

    # With q' = pole q - a / Im(pole), the oscillator's displacement is Im q.
    pole = omega * complex(-damping_ratio, math.sqrt(1 - damping_ratio**2))
    growth = np.expm1(pole * step)
    on_end = -(growth / (pole * step) - 1) / pole / pole.imag
    on_start = -growth / pole / pole.imag - on_end
    state, _ = lfilter([on_end, on_start], [1, -1 - growth], acceleration, zi=[-on_end * acceleration[0]])
    to_next_peak = (math.acos(damping_ratio) - np.angle(state[-1])) % math.pi / pole.imag
    after_the_end = (state[-1] * np.exp(pole * to_next_peak)).imag
    return float(omega**2 * max(np.abs(state.imag).max(), abs(after_the_end)))
