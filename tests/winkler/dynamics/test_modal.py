"""Natural frequencies with default elements, against closed forms."""

import numpy as np
import pytest
from scipy.optimize import brentq

from pilefx import InputError
from tests.winkler.dynamics.exact import PILE, SOIL, beam, linear, run, warned

AREA, INERTIA = np.pi / 4, np.pi / 64
# A stub in soil so stiff that it clamps the 20 m above it.
CLAMP = [{"bottom": 1, "lateral": linear(stiffness=1e14, rocking_stiffness=1e14)}]
CANTILEVER = {"head": [0, 0, 20], "toe": [0, 0, -0.01], "elements": 1}


def modes(count):
    return {"kind": "modal", "modes": count}


def test_an_euler_cantilever_has_each_frequency_twice():
    result = run(modes(8), pile=CANTILEVER | {"beam": "euler"}, layers=CLAMP)
    roots = np.array([1.875104, 4.694091, 7.854757, 10.995541])
    expected = roots**2 / (2 * np.pi * 400) * np.sqrt(21e6 * INERTIA / (2.4 * AREA))
    assert result.frequencies == pytest.approx(np.repeat(expected, 2), rel=3e-4)
    pile = result.piles["P"]
    x = roots[0] * np.maximum(-pile.profile.depth, 0) / 20
    shape = np.cosh(x) - np.cos(x) - 0.734096 * (np.sinh(x) - np.sin(x))
    assert pile.frames.displacement[:2] == pytest.approx(np.eye(3)[:2, None] * shape[:, None] / 2, abs=1e-4)
    assert warned(result, "'P': no spring stops it moving along z or turning about z")


@pytest.mark.parametrize(("height", "mass"), [(20, 0), (5, 0), (5, 30)])
def test_a_timoshenko_cantilever(height, mass):
    pile = CANTILEVER | {"head": [0, 0, height], "shear_factor": 0.8, "head_mass": mass}
    for frequency in run(modes(6), pile=pile, layers=CLAMP).frequencies[::2]:

        def determinant(trial):
            square = (2 * np.pi * trial) ** 2
            reach = height, -2.4 * AREA * square, -2.4 * INERTIA * square
            impedance = beam(21e6 * INERTIA, 0.8 * AREA * 21e6 / 2.4, [reach], (1e13, 1e13)).real
            return np.linalg.det(impedance - np.diag([mass * square, 0]))

        assert determinant(0.997 * frequency) * determinant(1.003 * frequency) < 0


def test_a_bar_on_springs_with_a_head_mass():
    result = run(
        modes(4), pile={"head_mass": 40}, layers=[{"bottom": 50, "axial": linear(stiffness=0, toe_stiffness=1e14)}]
    )
    ratio = 2.4 * AREA * 30 / 40
    roots = [brentq(lambda x: x * np.tan(x) - ratio, n * np.pi, (n + 0.499) * np.pi) for n in range(4)]
    assert result.frequencies == pytest.approx(np.array(roots) * np.sqrt(21e6 / 2.4) / (60 * np.pi), rel=1e-4)


def test_a_twisting_mode_is_scaled_by_its_rotation():
    result = run(modes(2), layers=[{"bottom": 50, "torsion": linear(stiffness=1e3)}])
    squares = (1e3 + np.array([0, 1]) * 21e6 / 2.4 * 2 * INERTIA * (np.pi / 30) ** 2) / (2.4 * 2 * INERTIA)
    assert result.frequencies == pytest.approx(np.sqrt(squares) / (2 * np.pi), rel=1e-4)
    assert result.piles["P"].profile.rotation[:, 2] == pytest.approx(1)


def test_a_raked_pile_free_to_slide_has_no_false_low_mode():
    layers = [{"bottom": 50, "lateral": linear(stiffness=1e3)}]
    result = run(modes(4), pile={"toe": [18, 0, -24], "beam": "euler"}, layers=layers)
    assert result.frequencies == pytest.approx(np.sqrt(1e3 / (2.4 * AREA)) / (2 * np.pi), rel=1e-5)
    assert warned(result, "left out")


def test_a_group_finds_every_copy_of_a_repeated_frequency():
    piles = [
        PILE
        | {
            "grid": {"count": [3, 2], "spacing": [3, 3]},
            "head": [0, 0, 20],
            "toe": [0, 0, -0.01],
            "elements": 1,
            "beam": "euler",
        }
    ]
    layers = [CLAMP[0] | {"axial": linear(stiffness=1e14), "torsion": linear(stiffness=1e14)}]
    caps = [{"name": "C", "piles": ["P"], "mass": 1e9, "inertia": [1e10] * 3}]
    # The cap is too heavy to follow, so after its six modes each pile rings between clamps, in two planes.
    result = run(modes(19), piles=piles, caps=caps, layers=layers)
    expected = np.array([4.730041] * 12 + [7.853205]) ** 2 / (800 * np.pi) * np.sqrt(21e6 * INERTIA / (2.4 * AREA))
    assert result.frequencies[6:] == pytest.approx(expected, rel=1e-3)


def test_a_nonlinear_curve_gives_its_exact_initial_slope():
    curve = {"curve": "elastic-plastic", "stiffness": 1e3, "yield_displacement": 1e-9}
    result = run(modes(1), layers=[{"bottom": 50, "axial": curve}])
    assert result.frequencies == pytest.approx([np.sqrt(np.pi * 1e3 / (2.4 * AREA)) / (2 * np.pi)])


@pytest.mark.parametrize(("layer", "words"), [({"bottom": 50}, "no springs"), (SOIL | {"axial": "novak"}, "modal")])
def test_soil_with_no_modes_is_refused(layer, words):
    with pytest.raises(InputError, match=words):
        run(modes(3), layers=[layer])
