"""The nodal-exact axial element, against Buachart and Hansapinyo's Table 1 and the differential equation."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from pilefx import InputError
from pilefx.piles import axial_laws
from tests.winkler.models import AREA, layer, linear, load, pile, plastic, run

RIGIDITY = 2.2e7 * AREA
PAPER = layer(axial=plastic(12000, 0.0026, toe_stiffness=684000))


def bored(**keys):
    return pile(45.0, young_modulus=2.2e7, **({"elements": 1} | keys))


def integrated(layers, toe_stiffness, toe_motion, ground=lambda depth: 0.0):
    """Integrate up from the toe through (bottom, stiffness, yield displacement), to the head's settlement and load."""
    state = [toe_motion, toe_stiffness * AREA * max(toe_motion - ground(45.0), 0)]
    tops = [0.0, *(each[0] for each in layers)]
    for top, (bottom, stiffness, limit) in reversed(list(zip(tops, layers, strict=False))):

        def slope(depth, state, stiffness=stiffness, limit=limit):
            return -state[1] / RIGIDITY, -stiffness * math.pi * min(max(state[0] - ground(depth), -limit), limit)

        state = solve_ivp(slope, (min(bottom, 45.0), top), state, rtol=1e-11, atol=[1e-15, 1e-9]).y[:, -1]
    return state


@pytest.mark.parametrize(
    ("force", "depth", "head", "toe"),
    [
        (2085.886, 0, 2.60000, 0.38042),
        (2951.619, 9, 3.90767, 0.57694),
        (3796.192, 18, 5.63567, 0.87050),
        (4593.773, 27, 7.71058, 1.29824),
        (5292.583, 36, 9.95108, 1.88706),
        (5807.548, 45, 11.98127, 2.60000),
    ],
)
def test_one_exact_element_gives_table_1(force, depth, head, toe):
    result = run(PAPER, bored(), load((0, 0, -force)))
    found = result.piles["P"]
    assert len(found.profile.depth) == 2
    assert -1e3 * found.head.displacement[2] == approx(head, abs=1e-5)
    assert -1e3 * found.toe.displacement[2] == approx(toe, abs=1e-5)
    assert found.plastic_depth == approx(depth, abs=1e-4)
    assert found.toe_force == approx(684 * AREA * toe, rel=2e-5)
    assert not result.warnings


@pytest.mark.parametrize(
    ("force", "depth", "head"),
    [
        (2086, 0, 2.21311),
        (2951, 9.6441, 3.24735),
        (3796, 23.6049, 4.95970),
        (4593, 33.4893, 7.28534),
        (5291, 40.3716, 9.81525),
        (5807, 44.9951, 11.97882),
    ],
)
def test_one_linear_element_gives_table_1(force, depth, head):
    result = run(PAPER, bored(axial_element="linear"), load((0, 0, -force)))
    assert -1e3 * result.piles["P"].head.displacement[2] == approx(head, abs=1e-5)
    assert result.piles["P"].plastic_depth == approx(depth, abs=1e-4)
    assert "too coarse for a converged axial response" in result.warnings[0]


@pytest.mark.parametrize("toe_motion", [2e-4, 1.5e-3, 0.01, -2e-4, -1.5e-3])
@pytest.mark.parametrize("boundary", [30.0, 44.98, 12.001])
def test_layers_stick_up_and_tension_are_exact(toe_motion, boundary):
    soils = [(4.0, 0.0, 0.001), (12.0, 8000, 0.004), (boundary, 30000, 0.001), (50.0, 15000, 0.003)]
    motion, force = integrated(soils, 2e6, toe_motion)
    layers = [layer(bottom, axial=plastic(*soil, toe_stiffness=2e6)) for bottom, *soil in soils]
    found = run(layers, bored(stick_up=3.0), load((0, 0, -force))).piles["P"]
    assert -found.ground.displacement[2] == approx(motion, rel=1e-6)
    assert -found.head.displacement[2] == approx(motion + 3 * force / RIGIDITY, rel=1e-6)


def test_downdrag_yields_one_element_from_both_ends():
    def ground(depth):
        return 0.03 * (1 - depth / 45)

    toe = brentq(lambda toe: integrated([(50, 12000, 0.0026)], 1e4, toe, ground)[1] - 500, 0, 0.1, xtol=1e-13)
    head = integrated([(50, 12000, 0.0026)], 1e4, toe, ground)[0]
    assert head < 0.03 - 0.0026 and toe > 0.0026
    soil = layer(axial=plastic(12000, 0.0026, toe_stiffness=1e4))
    found = run(soil, bored(), load((0, 0, -500)), ground_movement={"z": [[0, -0.03], [45, 0]]}).piles["P"]
    assert len(found.profile.depth) == 2
    assert -found.head.displacement[2] == approx(head, rel=1e-6)
    # In the yielded top, the settlement is a parabola; the front is where the slip falls to the yield displacement.
    front = np.roots([-12000 * math.pi * 0.0026 / 2 / RIGIDITY, 0.03 / 45 - 500 / RIGIDITY, head - 0.03 + 0.0026])
    assert found.plastic_depth == approx(front.min(), rel=1e-5)


def test_a_corner_in_the_ground_movement_keeps_it_exact():
    def ground(depth):
        return 0.05 * max(1 - depth / 10, 0)

    soils = [(10, 12000, 0.0026), (50, 12000, 0.0026)]
    head, force = integrated(soils, 684000, 6e-4, ground)
    found = run(PAPER, bored(), load((0, 0, -force)), ground_movement={"z": [[0, -0.05], [10, 0]]}).piles["P"]
    assert -found.head.displacement[2] == approx(head, rel=1e-6)


def test_a_very_long_element_does_not_overflow():
    alpha = math.sqrt(1e10 * math.pi / RIGIDITY)  # 1900 decay lengths
    force = alpha * RIGIDITY * 1e-7 * (1 + alpha * 20)
    found = run(layer(axial=plastic(1e10, 1e-7)), bored(), load((0, 0, -force))).piles["P"]
    assert found.plastic_depth == approx(20, rel=1e-7)
    assert -found.head.displacement[2] == approx(1e-7 * (1 + alpha * 20 + (alpha * 20) ** 2 / 2), rel=1e-7)


def test_default_elements_report_the_friction_and_the_force_along_the_shaft():
    profile = run(PAPER, bored(elements=None), load((0, 0, -3796.192))).piles["P"].profile
    yielded = profile.depth < 17.5
    assert profile.reaction[yielded, 2] == approx(98.01769, rel=1e-6)
    assert profile.axial_force[yielded] == approx(3796.192 - 98.01769 * profile.depth[yielded], rel=1e-6)
    assert profile.reaction[-1, 2] == approx(12 * math.pi * 0.87050, rel=1e-3)


def test_plastic_depth_on_springs_that_are_not_uniform():
    graded = layer(axial=plastic([12000, 12000.001], 0.0026, toe_stiffness=684000))
    assert run(graded, bored(elements=None), load((0, 0, -3796.192))).piles["P"].plastic_depth == approx(18, abs=0.01)
    assert run(layer(axial=linear(1e4)), bored(), load((0, 0, -100))).piles["P"].plastic_depth is None


@pytest.mark.parametrize(
    ("loads", "expected"), [([], 2085.886 / 2.6e-3), (load((0, 0, -4593.773)), 4593.773 / 7.71058e-3)]
)
def test_the_head_stiffness_of_one_element(loads, expected):
    found = run(PAPER, bored(), loads, analysis={"kind": "stiffness"}).piles["P"]
    assert found.head.stiffness[2, 2] == approx(expected, rel=2e-6)


def test_an_element_that_cannot_be_honoured_is_refused():
    with pytest.raises(InputError, match=r'axial_element = "exact" needs an elastic-plastic.*layers\[2\]'):
        run([PAPER | {"bottom": 9}, layer(axial=linear(1e4))], bored(axial_element="exact"))
    with pytest.raises(InputError, match="uniform parameters"):
        run(layer(axial=plastic([1e4, 2e4], 0.002)), bored(axial_element="linear"))
    with pytest.raises(InputError, match="not a modal one"):
        run(PAPER, bored(axial_element="exact", density=2.4), analysis={"kind": "modal"})


@pytest.mark.parametrize("law", [axial_laws.exact_response, axial_laws.linear_response])
@settings(derandomize=True, deadline=None, max_examples=80)
@given(st.floats(-30, 30), st.floats(-30, 30), st.floats(0.01, 30))
def test_elements_are_odd_and_bounded_and_their_tangents_match_differences(law, first, second, span):
    # Offset, so that no example sits on the corner at which a whole linear element yields at once.
    ends, span = np.array([[first + 0.0123, second + 0.0456]]), np.array([span])
    forces, tangent = law(ends, span)
    assert law(-ends, span)[0] == approx(-forces)
    assert law(ends[:, ::-1], span)[0] == approx(forces[:, ::-1], abs=1e-9)
    assert abs(forces.sum()) <= span[0] * (1 + 1e-8)
    for column, step in enumerate(1e-5 * np.eye(2)):
        difference = (law(ends + step, span)[0] - law(ends - step, span)[0]) / 2e-5
        assert tangent[:, :, column] == approx(difference, abs=1e-5)
