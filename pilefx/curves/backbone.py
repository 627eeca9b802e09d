"""Backbone curves, all held in one form: a chain of conic arcs.

One arc is the PISA conic exactly, a straight arc is a piece of a table, and a few arcs follow any smooth
curve to many digits. Taking a flexibility out of a curve shears it, and a sheared conic is still a conic,
so 1D and 3D evaluate the same thing.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from pilefx.arrays import Floats

# Columns of an arc: its start, its size, its control point as fractions of that size, and that point's weight.
X, Y, RUN, RISE, CONTROL_X, CONTROL_Y, WEIGHT = range(7)
_SHARPEST = 1e12  # the weight of a corner
_FAR = 1e12  # where a linear curve ends, in its own unit of displacement


def on_arc(along: Any, control_x: Any, control_y: Any, weight: Any) -> tuple[Any, Any]:
    """Return height and slope on a rational quadratic Bézier arc from (0, 0) to (1, 1).

    It has no branches, so NumPy and Numba share it.
    """
    lead = weight * (control_x - along)
    root = np.sqrt(lead * lead + along * (1.0 - along))
    # The arc's parameter is ahead / (ahead + behind), in whichever form does not cancel.
    early = 1.0 * (lead > 0.0)
    ahead = early * along + (1.0 - early) * (root - lead)
    behind = early * (root + lead) + (1.0 - early) * (1.0 - along)
    start, middle, end = behind * behind, ahead * behind, ahead * ahead
    height = (2.0 * weight * control_y * middle + end) / (start + 2.0 * weight * middle + end)
    rise = weight * (control_y * start + (1.0 - control_y) * end) + middle
    run = weight * (control_x * start + (1.0 - control_x) * end) + middle
    return height, rise / run


@dataclass(frozen=True, eq=False)
class Backbone:
    """Curves of reaction against displacement, one a row. Each starts at the origin and is flat past its end."""

    arcs: Floats  # (curves, arcs, 7); the last arc of each curve is flat

    @classmethod
    def _chain(cls, x: Floats, y: Floats, control_x: Any = 0.5, control_y: Any = 0.5, weight: Any = 1.0) -> Self:
        arcs = np.empty((*x.shape, 7))
        arcs[..., X], arcs[..., Y] = x, y
        arcs[:, :-1, RUN], arcs[:, :-1, RISE] = np.maximum(np.diff(x), 1e-300), np.diff(y)
        arcs[:, :-1, CONTROL_X] = np.clip(control_x, 1e-14, 1 - 1e-14)
        arcs[:, :-1, CONTROL_Y], arcs[:, :-1, WEIGHT] = control_y, weight
        arcs[:, -1, RUN:] = 1.0, 0.0, 0.5, 0.5, 1.0
        return cls(arcs)

    @classmethod
    def polyline(cls, x: Floats, y: Floats) -> Self:
        """Join points (curves, points) by straight lines. The first is the origin, and x never falls."""
        return cls._chain(*np.broadcast_arrays(np.atleast_2d(x), np.atleast_2d(y)))

    @classmethod
    def linear(cls, stiffness: Floats) -> Self:
        """Return straight lines of slope (curves,)."""
        return cls.polyline(np.array([0.0, _FAR]), np.outer(stiffness, [0.0, _FAR]))

    @classmethod
    def conic(cls, slope: Floats, shape: Floats, end_x: Floats, end_y: Floats) -> Self:
        """Return PISA conics from k, n, xu and yu, each (curves,), with k xu >= yu > 0 and 0 <= n <= 1."""
        slope, shape, end_x, end_y = (each[:, None] for each in np.broadcast_arrays(slope, shape, end_x, end_y))
        knee = end_y / (slope * end_x)
        straight = (shape >= 1) | (knee >= 1)
        weight = np.sqrt((1 - shape) / np.maximum(4 * shape * knee * (1 - knee), _SHARPEST**-2))
        controls = (np.where(straight, plain, bent) for plain, bent in ((0.5, knee), (0.5, 1.0), (1.0, weight)))
        return cls._chain(end_x * [0.0, 1.0], end_y * [0.0, 1.0], *controls)

    @classmethod
    def fitted(cls, function: Callable[[Floats], Floats], knots: Floats) -> Self:
        """Follow a function from (curves, m) displacements to reactions, between rising knots (curves, points).

        The first knot is zero. Each arc matches the values and slopes at its ends and one point between them.
        An arc is straight where the function is, or where it bends both ways, so put knots at kinks and
        inflections. With knots a factor of 1.5 apart, a smooth curve is followed to about 1e-4.
        """
        knots = np.atleast_2d(knots)
        start, run = knots[:, :-1], np.diff(knots)
        y = function(knots)
        knots = np.broadcast_to(knots, y.shape)
        rise = np.diff(y)
        rises = np.abs(rise) > 1e-9 * np.abs(y[:, 1:])

        def height(along: Any) -> Floats:
            return (function(start + along * run) - y[:, :-1]) / np.where(rises, rise, 1.0)

        step = 1e-4
        first = (4 * height(step) - height(2 * step)) / (2 * step)
        last = (3 - 4 * height(1 - step) + height(1 - 2 * step)) / (2 * step)
        bent = rises & ((first - 1) * (1 - last) > 1e-14) & (first >= -1e-5) & (last >= -1e-5)
        first, last = np.maximum(first, 0.0), np.maximum(last, 0.0)
        control_x = np.where(bent, (1 - last) / np.where(bent, first - last, 1.0), 0.5)
        control_y = np.where(bent, first * control_x, 0.5)
        # Barycentric coordinates of the function's point under the control point give the weight.
        middle = np.clip((height(control_x) - control_x) / np.where(bent, control_y - control_x, 1.0), 1e-6, 1 - 1e-9)
        weight = middle / (2 * (1 - middle) * np.sqrt(control_x * (1 - control_x)))
        return cls._chain(knots, y, control_x, control_y, np.where(bent, weight, 1.0))

    @classmethod
    def stacked(cls, backbones: Sequence["Backbone"]) -> Self:
        """Put several sets of curves into one."""
        longest = max((each.arcs.shape[1] for each in backbones), default=1)
        padded = [each.arcs[:, np.minimum(np.arange(longest), each.arcs.shape[1] - 1)] for each in backbones]
        return cls(np.concatenate(padded) if padded else np.empty((0, 1, 7)))

    def __len__(self) -> int:
        return len(self.arcs)

    def __getitem__(self, rows: Any) -> Self:
        return type(self)(self.arcs[rows])

    def __call__(self, x: Floats) -> tuple[Floats, Floats]:
        """Return reactions and slopes at displacements x >= 0, shaped (curves,) or (curves, points)."""
        shape = (len(self), *[1] * (x.ndim - 1))
        starts = self.arcs[:, 1:, X].reshape(*shape, self.arcs.shape[1] - 1)
        arc = self.arcs[np.arange(len(self)).reshape(shape), (x[..., None] >= starts).sum(axis=-1)]
        along = np.minimum((x - arc[..., X]) / arc[..., RUN], 1.0)
        height, slope = on_arc(along, arc[..., CONTROL_X], arc[..., CONTROL_Y], arc[..., WEIGHT])
        return arc[..., Y] + arc[..., RISE] * height, slope * arc[..., RISE] / arc[..., RUN]

    def scaled(self, x_factor: Any, y_factor: Any) -> Self:
        """Stretch the displacements (by more than zero) and the reactions, each by a number or by (curves,)."""
        arcs = self.arcs.copy()
        arcs[..., [X, RUN]] *= np.reshape(x_factor, (-1, 1, 1))
        arcs[..., [Y, RISE]] *= np.reshape(y_factor, (-1, 1, 1))
        return type(self)(arcs)

    def stiffened(self, flexibility: Floats, floor: Floats) -> Self:
        """Take a flexibility (curves,) out of each curve, where that leaves at least `floor`."""
        arcs = self.arcs[:, :-1]
        peak = np.maximum.accumulate(self.arcs[..., Y], axis=1)
        y = np.empty((len(self), 2 * arcs.shape[1] + 1))
        x = np.empty_like(y)
        x[:, ::2], x[:, 1::2] = self.arcs[..., X], arcs[..., X] + arcs[..., RUN] * arcs[..., CONTROL_X]
        y[:, ::2], y[:, 1::2] = self.arcs[..., Y], arcs[..., Y] + arcs[..., RISE] * arcs[..., CONTROL_Y]
        # No stretch of the control polygon may come out steeper than the floor allows.
        least = floor[:, None] * np.cumsum(np.abs(np.diff(y, prepend=0.0)), axis=1)
        x = least + np.maximum.accumulate(np.maximum(x - flexibility[:, None] * y - least, 0.0), axis=1)
        run = np.diff(x[:, ::2])
        control_x = np.divide(x[:, 1::2] - x[:, :-1:2], run, out=np.full_like(run, 0.5), where=run > 0)
        stiffened = self._chain(x[:, ::2], self.arcs[..., Y], control_x, arcs[..., CONTROL_Y], arcs[..., WEIGHT])
        return type(self)(np.where(peak[:, -1, None, None] > 0, stiffened.arcs, self.arcs))

    @cached_property
    def initial_slope(self) -> Floats:
        """The exact slope (curves,) at the origin."""
        return self(np.zeros(len(self)))[1]

    @cached_property
    def steepest_slope(self) -> Floats:
        """The largest slope (curves,) anywhere, which bounds a time step."""
        control_x, control_y = self.arcs[..., CONTROL_X], self.arcs[..., CONTROL_Y]
        steeper = np.maximum(control_y / control_x, (1 - control_y) / (1 - control_x))
        return np.asarray((steeper * self.arcs[..., RISE] / self.arcs[..., RUN]).max(axis=1, initial=0.0))

    @cached_property
    def peak(self) -> tuple[Floats, Floats]:
        """The displacement and the reaction, each (curves,), at which each curve first reaches its highest."""
        highest = self.arcs[np.arange(len(self)), self.arcs[..., Y].argmax(axis=1)]
        return highest[:, X], highest[:, Y]

    @property
    def bounded(self) -> Any:
        """Whether each curve (curves,) has a limit, as a linear one has not."""
        return self.peak[0] < _FAR * 1e-3
