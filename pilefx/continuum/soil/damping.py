"""Material damping that holds its ratio across a band of frequencies.

A few Maxwell bodies sit beside the soil. Unlike Rayleigh damping they do not resist rigid motion, and they
hardly shorten the time step. Like real damping, they make the soil a little stiffer as frequency rises.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pilefx.arrays import Floats


@dataclass(frozen=True)
class DampingBand:
    """Frequencies in Hz."""

    low: float
    high: float
    reference: float  # at which the soil has the modulus that the model gives; zero for a steady load

    @cached_property
    def rates(self) -> Floats:
        """The bodies' rates of relaxation, in rad/s."""
        bodies = max(2, int(np.ceil(1 + 1.5 * np.log10(self.high / self.low))))
        return 2 * np.pi * np.geomspace(self.low / 1.15, self.high * 1.15, bodies)

    def gains(self, time_step: float) -> Floats:
        """Return the trapezoidal rule's share of the stress that each body takes up within a step."""
        half = self.rates * time_step / 2
        return half / (1 + half)

    def weights(self, ratio: Floats, keep_strength: bool = False) -> Floats:
        """Return (cells, 1 + bodies): the change of the static modulus, then each body's modulus, as fractions.

        A cell's memory is its stress at the start and then each body's lagging stress, six rows each.
        Soil that yields keeps its static modulus, since scaling its stress would scale its strength too.
        """
        ratios, which = np.unique(ratio.round(6), return_inverse=True)
        response = self._response(2 * np.pi * np.geomspace(self.low, self.high, 25))
        # The loss modulus is 2 ξ times the storage modulus, which is linear in the weights.
        loss = 2 * ratios[:, None, None]
        bodies = np.maximum((np.linalg.pinv(response.imag - loss * response.real) * loss).sum(axis=2), 0.0)
        reference = 0.0 if keep_strength else 2 * np.pi * self.reference
        scale = 1 / (1 + bodies @ self._response(np.array([reference]))[0].real)
        return np.asarray(np.column_stack([scale - 1, scale[:, None] * bodies])[which])

    def _response(self, omega: Floats) -> Floats:
        return np.asarray(1j * omega[:, None] / (self.rates + 1j * omega[:, None]))
