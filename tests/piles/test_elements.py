"""Beams, against the deflection of cantilevers."""

import math

import numpy as np
import pytest
from pytest import approx

from tests.winkler.models import AREA, CLAMP, INERTIA, MODULUS, load, pile, run

SHEAR_MODULUS = MODULUS / 2.6


@pytest.mark.parametrize("elements", [1, None, 3000])
@pytest.mark.parametrize(("beam", "shear_area"), [("euler", math.inf), ("timoshenko", 6 * 1.3 / 8.8 * AREA)])
def test_a_cantilever_under_end_loads(beam, shear_area, elements):
    found = run(CLAMP, pile(3.0, beam=beam, elements=elements), load((10, 0, -50), moment=[20, 0, 5])).piles["P"]
    rigidity = MODULUS * INERTIA
    along_x = 10 * 27 / (3 * rigidity) + 10 * 3 / (SHEAR_MODULUS * shear_area)
    assert found.head.displacement == approx([along_x, -20 * 9 / (2 * rigidity), -150 / (MODULUS * AREA)], rel=1e-6)
    assert found.head.rotation == approx([60 / rigidity, 45 / rigidity, 15 / (SHEAR_MODULUS * 2 * INERTIA)], rel=1e-6)
    assert (found.max_moment, found.max_moment_depth) == approx((math.hypot(30, 20), 3.0), rel=1e-4)
    assert found.toe_force == approx(50)


def test_a_rectangle_bends_about_its_own_axes():
    section = {"shape": "rectangle", "width": 0.4, "height": 0.8}
    found = run(CLAMP, pile(5.0, section=section, beam="euler", x_axis=[0, 1, 0]), load((10, 10, 0), moment=[0, 0, 1]))
    inertias = np.array([0.4 * 0.8**3, 0.8 * 0.4**3]) / 12
    assert found.piles["P"].head.displacement[:2] == approx(10 * 125 / (3 * MODULUS * inertias), rel=1e-6)
    assert found.piles["P"].head.rotation[2] == approx(5 / (SHEAR_MODULUS * 0.2287 * 0.8 * 0.4**3), rel=3e-4)


def test_segments_have_their_own_stiffness():
    segments = [{"length": 2.0, "section": {"shape": "circle", "diameter": 0.5}}]
    found = run(CLAMP, pile(6.0, beam="euler", segments=segments), load((10, 0, 0))).piles["P"]
    assert found.head.displacement[0] == approx(10 * (16 * 8 + 216 - 8) / (3 * MODULUS * INERTIA), rel=1e-6)


def test_a_load_along_the_pile():
    found = run(CLAMP, pile(6.0, beam="euler"), load((10, 0, 0), along=1.87)).piles["P"]
    assert found.head.displacement[0] == approx(10 * 4.13**2 * (18 - 4.13) / (6 * MODULUS * INERTIA), rel=1e-6)
    assert found.max_moment == approx(41.3)


def test_a_raked_cantilever_under_its_own_weight():
    raked = pile(beam="euler", toe=[6, 0, -8], density=2.5, elements=1)
    found = run(CLAMP, raked, analysis={"gravity": True}).piles["P"]
    weight = 2.5 * 9.81 * AREA * 10
    assert found.max_moment == approx(weight * 3, rel=1e-3)
    assert found.profile.axial_force == approx([0, 0.8 * weight], rel=1e-3, abs=1e-6)
    assert np.abs(found.profile.moment[0]).max() < 1e-6
