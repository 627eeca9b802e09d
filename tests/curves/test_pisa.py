import math

import numpy as np
import pytest

from pilefx.curves.catalogue.pisa_soils import BOTHKENNAR, COWDEN, DUNKIRK
from pilefx.errors import InputError
from tests.curves.contacts import along, circle, springs

CLAY = {"undrained_strength": 100, "shear_modulus": 1e5}
SAND = {"relative_density": 0.75, "shear_modulus": 1e5}
PILE = {"outline": circle(6), "length": 24.0}


def test_cowden_at_one_diameter_has_the_published_parameters():
    shaft = springs("lateral", "pisa-cowden", CLAY, [6], **PILE)
    assert shaft.force.backbone.initial_slope == pytest.approx(8.95 * 1e5)
    expected = np.array([0.472320, 1.710659, 3.939613, 5.379887]) * 600
    assert along(shaft.force, np.array([0.1, 1, 10, 100]) * 6e-3)[0] == pytest.approx(expected, rel=2e-5)
    assert shaft.moment.backbone.initial_slope == pytest.approx((1.420 - 0.09643) * 1e5 * 36)
    assert shaft.moment.backbone.peak[1] == pytest.approx((0.2899 - 0.04775) * 100 * 36)
    assert not shaft.moment.follows_lateral


@pytest.mark.parametrize(
    ("name", "soil", "stress", "slopes", "limits"),
    [
        ("pisa-cowden", CLAY, 100, (1.287, 0.206072), (0.59628, 0.47568)),
        ("pisa-bothkennar", CLAY, 100, (1.9276, 0.2611), (0.80246, 0.5078)),
        ("pisa-dunkirk", SAND, 240, (2.944674, 0.3515), (0.37694, 0.18675)),
    ],
)
def test_base_curves_at_four_diameters(name, soil, stress, slopes, limits):
    toe = springs("lateral", name, soil, **PILE)
    assert toe.force.backbone.initial_slope == pytest.approx(slopes[0] * 1e5 * 6)
    assert toe.moment.backbone.initial_slope == pytest.approx(slopes[1] * 1e5 * 6**3)
    assert toe.force.backbone.peak[1] == pytest.approx(limits[0] * stress * 6**2)
    assert toe.moment.backbone.peak[1] == pytest.approx(limits[1] * stress * 6**3)
    assert not toe.moment.follows_lateral


def test_dunkirk_limits_go_by_length_and_its_moment_follows_the_lateral_reaction():
    shaft = springs("lateral", {"curve": "pisa-dunkirk", "p_multiplier": 0.5}, SAND, [12, 0], **PILE)
    assert shaft.force.backbone.peak[1] == pytest.approx([0.5 * (19.7842 - 6.3375 / 2) * 120 * 6, 0])
    assert shaft.moment.follows_lateral and shaft.force.frictional
    assert shaft.moment.backbone.peak[1] == pytest.approx([(0.2605 - 0.047475 / 2) * 6, 0])


@pytest.mark.parametrize("depths", [[0, 3, 20, 50], None])
@pytest.mark.parametrize(
    ("name", "method", "rows"),
    [("pisa-cowden", "clay", COWDEN), ("pisa-bothkennar", "clay", BOTHKENNAR), ("pisa-dunkirk", "dunkirk", DUNKIRK)],
)
def test_published_coefficients_as_a_custom_soil_equal_the_built_in(name, method, rows, depths):
    custom = {"curve": "pisa", "method": method, "coefficients": [list(row) for row in rows]}
    own, built_in = (springs("lateral", c, CLAY | SAND, depths, outline=circle(6), length=50.0) for c in (custom, name))
    for first, second in ((own.force, built_in.force), (own.moment, built_in.moment)):
        assert np.array_equal(first.backbone.arcs, second.backbone.arcs)
        assert first.follows_lateral == second.follows_lateral


def test_the_sand_method_uses_the_depth_rule_of_clay_on_the_effective_stress():
    shaft = springs("lateral", {"curve": "pisa", "method": "sand", "coefficients": COWDEN}, SAND, [6], **PILE)
    assert shaft.force.backbone.peak[1] == pytest.approx((10.7 - 7.101 * math.exp(-0.3085)) * 60 * 6)
    assert shaft.moment.follows_lateral


def test_ratios_beyond_the_calibration_are_clamped_with_a_warning():
    warnings = []
    shaft = springs("lateral", "pisa-cowden", CLAY, [36, 60], outline=circle(6), length=60.0, warnings=warnings)
    assert shaft.force.backbone.initial_slope == pytest.approx([0.7e5, 0.7e5])
    assert len(warnings) == 1 and "L/D = 10" in warnings[0] and "2 to 6" in warnings[0]
    springs(
        "lateral", "pisa-dunkirk", SAND | {"relative_density": 0.3}, outline=circle(2), length=8.0, warnings=warnings
    )
    assert "0.45 to 0.9" in warnings[1] and "5 to 10 m" in warnings[2]
    springs("lateral", "pisa-dunkirk", SAND, warnings=warnings, **PILE)
    assert len(warnings) == 3


@pytest.mark.parametrize("density", [0, 0.45, 0.9, 1])
@pytest.mark.parametrize("length", [1.0, 12.0, 36.0, 90.0])
def test_built_in_soils_are_legal_for_any_pile(density, length):
    soil = CLAY | {"relative_density": density}
    for name in ("pisa-cowden", "pisa-bothkennar", "pisa-dunkirk"):
        for depths in (np.linspace(0.1, length, 9), None):
            found = springs("lateral", name, soil, depths, outline=circle(6), length=length)
            assert (found.force.backbone.peak[1] > 0).all() and (found.moment.backbone.peak[1] > 0).all()


@pytest.mark.parametrize(
    ("row", "values", "rule"),
    [(0, [10, -5, 0], "k must be at least"), (1, [0.9, 0.1, 0], "n must be"), (3, [1, -1, 0], "yu must not")],
)
def test_an_impossible_conic_is_refused_with_its_depth(row, values, rule):
    rows = [*COWDEN[:row], values, *COWDEN[row + 1 :]]
    with pytest.raises(InputError, match=rf"layers\[1\].*TILL.*p-v.*depth of 12 m, but {rule}"):
        springs(
            "lateral", {"curve": "pisa", "method": "clay", "coefficients": rows, "label": "TILL"}, CLAY, [3, 12], **PILE
        )


def test_zero_rows_turn_a_component_off():
    rows = [*COWDEN[:4], *[[0, 0, 0]] * 4, *COWDEN[8:]]
    shaft = springs("lateral", {"curve": "pisa", "method": "clay", "coefficients": rows}, CLAY, [6], **PILE)
    assert not along(shaft.moment, [1e-4, 1]).any()


def test_damping_factors_multiply_the_initial_slopes_in_dynamics_only():
    curve = {"curve": "pisa", "method": "clay", "coefficients": COWDEN, "damping": [0.01, 0.02, 0.03, "40 ms"]}
    shaft, toe = (springs("lateral", curve, CLAY, depths, frequency=1.0, **PILE) for depths in ([6], None))
    dashpots = np.concatenate([shaft.force.dashpot, shaft.moment.dashpot, toe.force.dashpot, toe.moment.dashpot])
    assert dashpots == pytest.approx([8.95e3, 1.32357 * 36 * 2e3, 1.287 * 6 * 3e3, 0.206072 * 216 * 4e3])
    assert springs("lateral", curve, CLAY, [6], **PILE).force.dashpot is None
    sand = springs("lateral", curve | {"method": "dunkirk", "coefficients": DUNKIRK}, SAND, [12], frequency=1.0, **PILE)
    assert sand.moment.dashpot == pytest.approx(0.02 * 17 * 1e5 / 120 * 6 * 16.61545 * 120 * 6)
