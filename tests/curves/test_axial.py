import math

import numpy as np
import pytest

from pilefx.curves.registry import elastic_plastic_parameters
from pilefx.errors import InputError
from tests.curves.contacts import SOIL, along, circle, contact_in, model_of, rectangle, springs

CLAY = {"undrained_strength": 40}
PLASTIC = {"curve": "elastic-plastic", "stiffness": 12e3, "yield_displacement": 0.002, "toe_stiffness": 5e5}


def test_api_clay_has_both_branches_of_alpha_and_its_cap():
    shaft = springs("axial", {"curve": "api-clay", "residual": 0.7}, CLAY, [0, 0.25, 9, 25], outline=circle(2))
    friction = 40 * np.array([0, 0.25, 0.75, 1]) * 2 * math.pi
    w = 2 * np.array([0.0016, 0.0031, 0.0057, 0.008, 0.01, 0.02, 1])
    assert along(shaft.force, w) == pytest.approx(np.outer(friction, [0.3, 0.5, 0.75, 0.9, 1, 0.7, 0.7]))


@pytest.mark.parametrize(
    ("outline", "plugged", "perimeter", "area"),
    [
        (circle(2, 0.1), True, 2 * math.pi, math.pi),
        (circle(2, 0.1), False, 3.8 * math.pi, 0.19 * math.pi),
        (circle(2), False, 2 * math.pi, math.pi),
        (rectangle(2, 3), False, 10, 6),
    ],
)
def test_the_soil_acts_on_the_true_perimeter_and_area(outline, plugged, perimeter, area):
    shaft, toe = (springs("axial", "api-clay", CLAY, z, outline=outline, plugged=plugged) for z in ([25], None))
    assert shaft.force.backbone.peak[1] == pytest.approx(40 * perimeter)
    w = 2 * np.array([0.002, 0.013, 0.042, 0.073, 0.1, 1])
    assert along(toe.force, w)[0] == pytest.approx(360 * area * np.array([0.25, 0.5, 0.75, 0.9, 1, 1]))


@pytest.mark.parametrize(
    ("density", "soil_type", "beta", "friction_limit", "nq", "bearing_limit"),
    [(0.5, "sand-silt", 0.29, 67, 12, 3e3), (0.5, "sand", 0.37, 81, 20, 5e3), (0.9, "sand", 0.56, 115, 50, 12e3)],
)
def test_api_sand_takes_its_class_from_the_relative_density(
    density, soil_type, beta, friction_limit, nq, bearing_limit
):
    curve, soil = {"curve": "api-sand", "soil_type": soil_type}, {"relative_density": density}
    shaft = springs("axial", curve, soil, [0, 10, 50])
    friction = math.pi * np.array([0, 100 * beta, friction_limit])
    assert along(shaft.force, [0.00127, 0.00254, 1]) == pytest.approx(np.outer(friction, [0.5, 1, 1]))
    limits = [springs("axial", curve, soil, length=length).force.backbone.peak[1][0] for length in (10.0, 50.0)]
    assert limits == pytest.approx([25 * math.pi * nq, math.pi / 4 * bearing_limit])
    assert shaft.force.frictional


def test_api_sand_takes_its_own_values_and_refuses_to_guess_for_loose_sand():
    curve = {"curve": "api-sand", "beta": 0.2, "friction_limit": 40, "edition": "rp2geo"}
    assert along(springs("axial", curve, {}, [10]).force, [0.0031, 0.5])[0] == pytest.approx(
        [10 * math.pi, 20 * math.pi]
    )
    with pytest.raises(InputError, match=r"below 0\.35, and the curve has no nq"):
        springs("axial", curve, {"relative_density": 0.2})


@pytest.mark.parametrize(
    ("direction", "slope", "limit", "toe"),
    [
        ("axial", 12e3 * 4 * math.pi, 24 * 4 * math.pi, 5e5 * 4 * math.pi),
        ("lateral", 12e3 * 4, 24 * 4, 5e5 * 4 * math.pi),
        ("torsion", 12e3 * 16 * math.pi, 24 * 8 * math.pi, 5e5 * 8 * math.pi),
    ],
)
def test_elastic_plastic_stresses_are_summed_over_the_section(direction, slope, limit, toe):
    shaft, base = (springs(direction, PLASTIC, {}, z, outline=circle(4)) for z in ([3], None))
    assert along(shaft.force or shaft.moment, [1e-4, 1])[0] == pytest.approx([1e-4 * slope, limit])
    assert (base.force or base.moment).initial_stiffness == pytest.approx(toe)


def test_an_elastic_plastic_shaft_may_be_nil_and_its_toe_has_no_limit():
    assert not along(springs("axial", PLASTIC | {"stiffness": 0}, {}, [3]).force, [0.001, 1]).any()
    assert not springs("axial", PLASTIC).force.backbone.bounded[0]


@pytest.mark.parametrize(
    ("curve", "expected"),
    [
        (PLASTIC | {"p_multiplier": 3, "y_multiplier": 2}, (18e3, 0.004, 7.5e5)),
        (PLASTIC | {"stiffness": [7, 7]}, (7, 0.002, 5e5)),
        (PLASTIC | {"stiffness": [7, 8]}, None),
        ("api-clay", None),
        (None, None),
    ],
)
def test_the_exact_element_is_given_uniform_parameters_only(curve, expected):
    assert elastic_plastic_parameters(contact_in(model_of([SOIL | {"axial": curve}]), [1]).soil) == expected
