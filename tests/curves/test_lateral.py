"""Each p-y curve against its formula, written out here one point at a time."""

import math

import numpy as np
import pytest

from pilefx.curves.registry import reaction
from tests.curves.contacts import SOIL, along, circle, contact_in, model_of, springs

CLAY = {"undrained_strength": 30}
Y = np.geomspace(5e-7, 1, 600)


def assert_follows(spring, formula, y=Y, floor=0.0):
    assert spring.backbone.arcs.shape[1] <= 30
    assert along(spring, y)[0] == pytest.approx([formula(each) for each in y], rel=1e-4, abs=floor)


@pytest.mark.parametrize("name", ["api-clay", "matlock", "welch-reese"])
def test_the_limit_in_clay_runs_from_3_to_9_times_the_strength(name):
    shaft = springs("lateral", name, CLAY, [0, 20], outline=circle(0.812))
    assert along(shaft.force, [5])[:, 0] == pytest.approx([73.08, 219.24])
    assert springs("lateral", name, CLAY).force is None


def test_api_clay_passes_through_its_table():
    y = 0.025 * np.array([0.05, 0.1, 0.3, 1, 3, 8, 15, 30])
    static = springs("lateral", {"curve": "api-clay", "strain_50": 0.01}, CLAY, [3])
    assert along(static.force, y)[0] == pytest.approx(165 * np.array([0.115, 0.23, 0.33, 0.5, 0.72, 1, 1, 1]))
    cyclic = springs("lateral", {"curve": "api-clay", "strain_50": 0.01, "loading": "cyclic"}, CLAY, [3, 20])
    residual = 0.72 * 3 / 7.2  # zr = 6 D / (10 D / 30 + 0.5)
    expected = [165 * np.array([0.72, 0.72 + (residual - 0.72) * 5 / 12, residual, residual]), [0.72 * 270] * 4]
    assert along(cyclic.force, y[4:]) == pytest.approx(np.array(expected))


def test_matlock_follows_its_cube_root():
    static = springs("lateral", {"curve": "matlock", "strain_50": 0.01}, CLAY, [3])
    assert_follows(static.force, lambda y: 165 * min(0.5 * (y / 0.025) ** (1 / 3), 1))
    cyclic = springs("lateral", {"curve": "matlock", "strain_50": 0.01, "loading": "cyclic"}, CLAY, [3])
    assert_follows(
        cyclic.force, lambda y: 165 * min(0.5 * (y / 0.025) ** (1 / 3), np.interp(y / 0.025, [3, 15], [0.72, 0.3]))
    )
    for spring in (static.force, cyclic.force):
        assert spring.backbone.initial_slope == pytest.approx(165 * 0.5 * 1e-5 ** (1 / 3) / 2.5e-7)


@pytest.mark.parametrize(("options", "y50"), [({}, 0.0175), ({"loading": "cyclic", "cycles": 1000}, 0.0175 * 2.8)])
def test_welch_reese_follows_its_fourth_root(options, y50):
    shaft = springs("lateral", {"curve": "welch-reese"} | options, {"undrained_strength": 80}, [2])
    assert_follows(shaft.force, lambda y: 340 * min(0.5 * (y / y50) ** 0.25, 1))


@pytest.mark.parametrize(
    ("angle", "c1", "c2", "c3", "k"),
    [(30, 1.9117, 2.6667, 28.745, 11e3), (35, 2.9704, 3.4192, 53.793, 22e3), (40, 4.6240, 4.3815, 104.15, 45e3)],
)
@pytest.mark.parametrize(("depth", "loading", "a"), [(1, "static", 2.2), (1, "cyclic", 0.9), (29, "static", 0.9)])
def test_api_sand_follows_its_tanh(angle, c1, c2, c3, k, depth, loading, a):
    shaft = springs("lateral", {"curve": "api-sand", "loading": loading}, {"friction_angle": angle}, [depth, 0])
    limit = a * 10 * depth * min(c1 * depth + c2, c3)
    assert_follows(shaft.force, lambda y: limit * math.tanh(k * depth * y / limit))
    assert shaft.force.backbone.initial_slope == pytest.approx([k * depth, 0], rel=1e-8)
    assert shaft.force.frictional and not along(shaft.force, Y)[1].any()


def stiff_clay(u, a, loading):
    if loading == "cyclic":
        w = 4.1 * a
        if u <= 0.6 * w:
            return a * (1 - abs(u / (0.45 * w) - 1) ** 2.5)
        return 0.93585 * a - 0.085 * (min(u, 1.8 * w) - 0.6 * w)
    if u <= 6 * a:
        return 0.5 * math.sqrt(u) - 0.055 * max(u / a - 1, 0) ** 1.25
    return max(0.5 * math.sqrt(6 * a) - 0.411221 - 0.0625 * (min(u, 18 * a) - 6 * a), 0)


@pytest.mark.parametrize("modulus", [3e3, 1e5, 3e6])
@pytest.mark.parametrize(
    ("loading", "depth", "a"),
    [("static", 0.01, 0.2028), ("static", 1, 0.435), ("static", 20, 0.6), ("cyclic", 1, 0.285), ("cyclic", 20, 0.305)],
)
def test_reese_stiff_clay_follows_its_pieces(loading, depth, a, modulus):
    curve = {"curve": "reese-stiff-clay", "strain_50": 0.005, "subgrade_modulus": modulus, "loading": loading}
    shaft = springs("lateral", curve, {"undrained_strength": [100, 300]}, [depth])
    mean = 100 + depth
    limit = min(2 * mean + 10 * depth + 2.83 * mean * depth, 11 * (100 + 2 * depth))
    assert_follows(
        shaft.force, lambda y: min(modulus * depth * y, limit * stiff_clay(y / 0.005, a, loading)), floor=2e-6 * limit
    )


def test_reese_stiff_clay_averages_the_strength_of_the_layers_above():
    lower = SOIL | {"undrained_strength": 250, "lateral": "reese-stiff-clay"}
    model = model_of([SOIL | {"bottom": 0.7}, SOIL | {"bottom": 1.7, "undrained_strength": 50}, lower])
    shaft = reaction("lateral", contact_in(model, [2.7]))
    assert along(shaft.force, [0.5 * 0.004]) == pytest.approx((300 + 27 + 2.83 * 150 * 2.7) * 0.5 * 0.5**0.5)
    assert shaft.force.backbone.initial_slope == pytest.approx(271e3 * 2.7)


def test_jeanjean_2009_follows_its_tanh():
    soil = {"undrained_strength": [4, 204], "shear_modulus": 7000}
    shaft = springs("lateral", {"curve": "jeanjean", "variant": 2009}, soil, [5])
    limit = (12 - 4 * math.exp(-0.35 * 5)) * 14
    assert_follows(shaft.force, lambda y: limit * math.tanh(5 * math.sqrt(y)), np.geomspace(1.6e-5, 5, 600))


@pytest.mark.parametrize("gap", [True, False])
def test_jeanjean_2017_has_its_bearing_factor_and_table(gap):
    curve = {"curve": "jeanjean", "adhesion": 0.5, "gap": gap}
    shaft = springs("lateral", curve, {"undrained_strength": [10, 1010]}, [0.5, 40])
    wedge = 11.5 - 8.78 * (1 - (0.5 / 16.8) ** 0.6) ** 1.35
    limits = [(wedge + 5 / 15 if gap else 2 * wedge) * 15, 10.5 * 410]
    assert along(shaft.force, [0.003, 0.05, 1]) == pytest.approx(np.outer(limits, [0.2, 0.8, 1]))


@pytest.mark.parametrize("modulus", [1e3, 1e6, 5e7])
def test_weak_rock_counts_depth_from_the_top_of_the_rock(modulus):
    curve = {"curve": "weak-rock", "compressive_strength": "3 MPa", "rqd": 0.3, "rock_modulus": modulus}
    layers = [SOIL | {"bottom": 4}, SOIL | {"bottom": 5, "lateral": curve}, SOIL | {"lateral": curve}]
    shaft = reaction("lateral", contact_in(model_of(layers), [5.5]))
    limit = 0.8 * 3000 * 3.1
    assert_follows(
        shaft.force,
        lambda y: min(300 * modulus * y, 0.5 * limit * (y / 0.0005) ** 0.25, limit),
        np.geomspace(1e-9, 1, 600),
    )
