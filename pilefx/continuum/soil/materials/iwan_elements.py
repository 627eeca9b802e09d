"""The elastic-plastic elements that add up to a backbone: one for each corner of a concave polygon."""

import numpy as np

from pilefx.arrays import Floats
from pilefx.errors import InputError
from pilefx.model.units import Pairs

HYPERBOLA_ELEMENTS = 16
MOST_POINTS = 100
WIGGLE = 0.02  # the fraction of its stress by which a point may be moved to make the curve concave


def elements_of_hyperbola() -> Floats:
    """Return yield strains and shares of the modulus (elements, 2) for x / (1 + x).

    The polygon is of tangents at x = tan² of even angles, which spreads the relative error evenly.
    The first has the exact modulus and the last the exact strength.
    """
    angles = np.linspace(0, np.pi / 2, HYPERBOLA_ELEMENTS + 1)
    shares = -np.diff(np.cos(angles) ** 4)
    return np.column_stack([np.diff(np.sin(angles) ** 4) / shares, shares])


def elements_of_curve(curve: Pairs, place: str) -> Floats:
    """Return yield strains and shares of the modulus (elements, 2) for [shear strain, G/G0] pairs."""
    strain, ratio = np.array(curve).T
    if len(curve) > MOST_POINTS:
        raise InputError(f"{place}: it has {len(curve)} points, and the limit is {MOST_POINTS}")
    if strain[0] < 0 or strain[-1] > 1:
        raise InputError(f"{place}: shear strains run from 0 to 1; they are fractions, not percentages")
    if ratio.min() <= 0 or ratio.max() > 1 + WIGGLE or (strain[0] == 0 and ratio[0] < 1 - WIGGLE):
        raise InputError(f"{place}: G/G0 must be above 0 and at most 1, and 1 at zero strain")
    strain, stress = strain[strain > 0], (strain * np.minimum(ratio, 1))[strain > 0]
    _refuse_softening(strain, stress, place)
    x, y = _concave_cover(strain, np.maximum.accumulate(stress))
    if (sagging := np.interp(strain, x, y) > (1 + WIGGLE) * stress).any():
        raise InputError(
            f"{place}: the stress, G/G0 times strain, stiffens after a strain of {strain[sagging][0]:g}; "
            "its slope must never rise, so smooth the curve there"
        )
    slopes = np.append(np.diff(y) / np.diff(x), 0.0)
    if slopes[0] < 1 - 1e-12:
        # Start at G0, and leave it halfway to where the next segment, drawn backwards, would meet it.
        knee = (y[1] - slopes[1] * x[1]) / (1 - slopes[1]) / 2
        x, y = np.insert(x, 1, knee), np.insert(y, 1, knee)
    shares = -np.diff(np.append(np.diff(y) / np.diff(x), 0.0))
    return np.column_stack([x[1:], shares])[shares > 0]


def _refuse_softening(strain: Floats, stress: Floats, place: str) -> None:
    if (fallen := np.maximum.accumulate(stress) > (1 + WIGGLE) * stress).any():
        first = fallen.argmax()
        raise InputError(
            f"{place}: the stress, G/G0 times strain, softens after a strain of {strain[stress[:first].argmax()]:g}; "
            "it must never fall, so end the curve there, and it stays flat"
        )


def _concave_cover(strain: Floats, stress: Floats) -> tuple[Floats, Floats]:
    """Return the corners of the lowest concave polygon over the origin and the points."""
    corners = [(0.0, 0.0)]
    for x, y in zip(strain, stress, strict=True):
        while len(corners) > 1:
            (x0, y0), (x1, y1) = corners[-2:]
            if (y1 - y0) * (x - x0) > (y - y0) * (x1 - x0) * (1 + 1e-12):
                break
            corners.pop()
        corners.append((x, y))
    table = np.array(corners)
    return table[:, 0], table[:, 1]
