"""The straight start of the root curves must not move a pile: COM624P's first example, with and without it."""

import numpy as np
import pytest
from scipy.linalg import solveh_banded

from tests.curves.contacts import circle, springs

DIAMETER, STRENGTH, WEIGHT, RIGIDITY, AXIAL_LOAD = 0.37338, 96.527, 18.73, 75235.0, 173.5
DEPTHS = np.linspace(0, 7.62, 301)


def head_displacement(resistance, load):
    """Euler beam elements on nodal springs, by secant iteration."""
    h, size = DEPTHS[1], 2 * len(DEPTHS)
    bending = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]]) * RIGIDITY / h**3
    leaning = np.array([[36, 3, -36, 3], [3, 4, -3, -1], [-36, -3, 36, -3], [3, -1, -3, 4]]) * AXIAL_LOAD / (30 * h)
    beam = np.zeros((4, size))
    for row, column in zip(*np.triu_indices(4), strict=True):
        beam[3 + row - column, column : column + size - 2 : 2] += (bending - leaning)[row, column]
    lengths = np.diff(np.clip(np.append(DEPTHS - h / 2, np.inf), 0, DEPTHS[-1]))
    y = np.full(len(DEPTHS), 1e-3)
    for _ in range(100):
        matrix, y = beam.copy(), np.maximum(np.abs(y), 1e-25)
        matrix[3, ::2] += lengths * resistance(y) / y
        y = solveh_banded(matrix, load * (np.arange(size) == 0))[::2]
    return y[0]


@pytest.mark.parametrize(("load", "tolerance"), [(88.96, 1e-4), (88.96 / 20, 5e-3)])
@pytest.mark.parametrize(("name", "exponent"), [("matlock", 1 / 3), ("welch-reese", 1 / 4)])
def test_the_first_piece_does_not_move_the_head(name, exponent, load, tolerance):
    soil = {"undrained_strength": STRENGTH, "unit_weight": WEIGHT + 10}
    shaft = springs("lateral", {"curve": name, "strain_50": 0.007}, soil, DEPTHS, outline=circle(DIAMETER)).force
    limit = np.minimum((3 * STRENGTH + WEIGHT * DEPTHS) * DIAMETER + STRENGTH * DEPTHS / 2, 9 * STRENGTH * DIAMETER)
    exact = head_displacement(lambda y: limit * np.minimum(0.5 * (y / (0.0175 * DIAMETER)) ** exponent, 1), load)
    assert head_displacement(lambda y: shaft.backbone(y)[0], load) == pytest.approx(exact, rel=tolerance)
