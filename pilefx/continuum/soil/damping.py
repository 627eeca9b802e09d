"""Material damping that holds its ratio across a band of frequencies.

A few Maxwell bodies sit beside the soil. Unlike Rayleigh damping they do not resist rigid motion, and they
hardly shorten the time step. Like real damping, they make the soil a little stiffer as frequency rises.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pilefx.arrays import Complexes, Floats

_HEAVY = 0.1  # a ratio beyond which one more body is needed
_NARROWEST = 4.0  # the highest frequency over the lowest
_BEYOND = 1.28  # the outermost bodies lie outside the band by this factor, which levels the ratio best


@dataclass(frozen=True)
class DampingBand:
    """Frequencies in Hz."""

    low: float
    high: float
    reference: float  # at which the soil has the modulus that the model gives; zero for a steady load
    largest: float = 0.05  # of the ratios that it must serve

    @cached_property
    def _fitted(self) -> Floats:
        """The frequencies at which the ratio is fitted: those of the band, widened if it is narrow."""
        wider = max(np.sqrt(_NARROWEST * self.low / self.high), 1.0)
        return np.geomspace(self.low / wider, self.high * wider, 25)

    @cached_property
    def rates(self) -> Floats:
        """The bodies' rates of relaxation, in rad/s."""
        low, high = self._fitted[[0, -1]]
        bodies = int(np.ceil(1 + 1.5 * np.log10(high / low))) + (self.largest > _HEAVY)
        # Under heavy damping each body is felt well below its own rate, since it stiffens the soil above it.
        return 2 * np.pi * np.geomspace(low / _BEYOND, high * _BEYOND * np.exp(2.5 * self.largest), bodies)

    def gains(self, time_step: float) -> Floats:
        """Return the trapezoidal rule's share of the stress that each body takes up within a step."""
        half = self.rates * time_step / 2
        return np.asarray(half / (1 + half))

    def weights(self, ratio: Floats, keep_strength: bool = False) -> Floats:
        """Return (cells, 1 + bodies): the change of the static modulus, then each body's modulus, as fractions.

        A cell's memory is its stress at the start and then each body's lagging stress, six rows each.
        Soil that yields keeps its static modulus, since scaling its stress would scale its strength too.
        """
        ratios, which = np.unique(ratio.round(6), return_inverse=True)
        response = self._response(2 * np.pi * self._fitted)
        # The loss modulus is 2 ξ times the storage modulus, which is linear in the weights.
        loss = 2 * ratios[:, None, None]
        # Errors count relative to that modulus, which at a constant ratio is a power of the frequency.
        relative = (self._fitted[:, None] / self.low) ** (-2 / np.pi * np.arctan(loss))
        fitted = np.linalg.pinv(relative * (response.imag - loss * response.real)) @ (relative * loss)
        bodies = np.maximum(fitted[..., 0], 0.0)
        reference = 0.0 if keep_strength else 2 * np.pi * self.reference
        scale = 1 / (1 + bodies @ self._response(np.array([reference]))[0].real)
        return np.asarray(np.column_stack([scale - 1, scale[:, None] * bodies])[which])

    def modulus(self, ratio: float, frequencies: Floats) -> Complexes:
        """Return the complex modulus of elastic soil at frequencies in Hz, over that which the model gives."""
        change, *bodies = self.weights(np.array([ratio]))[0]
        return np.asarray(1 + change + self._response(2 * np.pi * frequencies) @ bodies)

    def _response(self, omega: Floats) -> Complexes:
        return np.asarray(1j * omega[:, None] / (self.rates + 1j * omega[:, None]))
