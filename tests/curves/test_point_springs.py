"""Load paths of single coupling points, against values in closed form."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from pilefx.curves.point_springs import PointSpringLaw, SpringGroup
from pilefx.errors import InputError
from pilefx.model import Model
from pilefx.model.point_springs import PointSprings
from pilefx.site import LevelSite

PLASTIC = {"stiffness": 1000, "strength": 10}  # it yields at 0.01 m
HYPERBOLA = {**PLASTIC, "hyperbolic_limit": 0.8}
CURVE = {"strength": 10, "mobilisation": [[0, 0], [0.005, 0.5], [0.025, 0.9], [0.045, 1]]}
CAPPED = {**PLASTIC, "mobilisation": [[0, 0.4], [0.02, 1], [0.06, 0.6]]}
STIFFENING = {"strength": 10, "mobilisation": [[0, 0], [0.01, 0.1], [0.02, 1]]}
PUSHES = [0.001, 0.004, 0.01, 0.015, 0.03, 0.05, 0.1]
BACKBONES = [
    (PLASTIC, [1, 4, 10, 10, 10, 10, 10]),
    (HYPERBOLA, [1, 25 / 7, 6.25, 7.5, 9.375, 10, 10]),
    (CURVE, [1, 4, 6, 7, 9.25, 10, 10]),
    (CAPPED, [1, 4, 7, 8.5, 9, 7, 6]),
    (STIFFENING, [0.1, 0.4, 1, 5.5, 10, 10, 10]),
]
AT_REST = np.array([[-40.0, -60.0, -100.0]])


def group(springs, kind="shaft", area=1.0, depths=(5.0,)):
    layers = [{"name": "sand", "bottom": 10, "springs": springs}]
    model = Model(layers=layers, mesh={}, probes=[{"name": "top", "at": [0, 0, 0]}])
    soil = LevelSite(model).soil(0, -np.outer(depths, [0, 0, 1]))
    return SpringGroup(model.layers[0].springs, soil, kind, np.full(len(depths), area))


def point(key, spring, stress=None, **settings):
    """Return one point whose forces equal its stresses."""
    area = np.pi if key == "perpendicular" else 1.0
    law = PointSpringLaw([group({key: spring, **settings}, "base" if key == "base" else "shaft", area)])
    law.start(stress)
    return law


def force(law, displacement, stress=None, time=0.0, commit=True):
    out = np.full((len(law.state), 3), np.nan)
    law.forces(np.tile(np.array(displacement, dtype=float), (len(out), 1)), stress, time, out, commit)
    return out


def along(law, path, angle=None):
    """Return the forces along the axis, or across it at an angle, and check that there are no others."""
    unit = np.array([1, 0, 0] if angle is None else [0, np.cos(np.radians(angle)), np.sin(np.radians(angle))])
    forces = np.array([force(law, distance * unit)[0] for distance in path])
    assert forces == pytest.approx(np.outer(forces @ unit, unit), abs=1e-9)
    return forces @ unit


@pytest.mark.parametrize(("spring", "expected"), BACKBONES)
@pytest.mark.parametrize(
    ("key", "angle"), [("base", None), ("axial", None), *(("perpendicular", angle) for angle in (0, 22.5, 45, 200))]
)
def test_a_push_follows_the_backbone_in_steps_of_any_size(spring, expected, key, angle):
    assert along(point(key, spring), PUSHES, angle) == pytest.approx(expected)
    assert along(point(key, spring), PUSHES[4:5], angle) == pytest.approx(expected[4:5])
    assert along(point(key, spring), np.linspace(0, 0.03, 100), angle)[-1] == pytest.approx(expected[4])


def test_the_base_takes_no_tension_and_its_gap_must_close():
    path = [-0.5, 0.015, 0.01, 0.0075, -0.02, 0.007, 0.0125, 0.015, 0.03]
    assert along(point("base", HYPERBOLA), path) == pytest.approx([0, 7.5, 2.5, 0, 0, 0, 5, 7.5, 9.375])


def test_the_shaft_reverses_up_to_the_strength_mobilised_so_far():
    path = [0.015, 0.008, 0.003, -0.01, -0.02, -0.01, 0.015, 0.025]
    assert along(point("axial", CURVE), path) == pytest.approx([7, 0, -5, -7, -8, 2, 8, 9])


@pytest.mark.parametrize("angle", [0, 22.5, 45])
@pytest.mark.parametrize(
    ("spring", "path", "expected"),
    [
        (PLASTIC, [30, 25, 20, 0, -5, -40, -35, 0, 20, 26, 50], [10, 5, 0, 0, -5, -10, -5, 0, 0, 6, 10]),
        (CURVE, [15, 10, 4, -4, -25, -20, 0, 12, 15, 25], [7, 2, 0, -4, -9, -4, 0, 4, 7, 9]),
        (
            {**PLASTIC, "drag": 2},
            [30, 19, 10, -1, -5, -40, -29, 0, 21, 26, 50],
            [10, -1, -2, -2, -5, -10, 1, 2, 2, 6, 10],
        ),
        ({**CURVE, "drag_ratio": 0.6}, [25, 12, 5, -7, -15, 0, 23, 35], [9, -4, -6, -6, -7, 6, 7, 9.5]),
    ],
)
def test_cycles_across_the_pile_open_a_post_hole(spring, path, expected, angle):
    assert along(point("perpendicular", spring), np.array(path) / 1000, angle) == pytest.approx(expected, abs=1e-9)


def test_drag_leaves_the_backbone_alone():
    assert along(point("perpendicular", {**CURVE, "drag": 8}), PUSHES, 22.5) == pytest.approx(BACKBONES[2][1])


def test_the_soil_beside_a_slot_is_fresh_and_its_wall_is_smooth():
    law = point("perpendicular", CURVE)
    along(law, [0.045, 0], 0)
    assert force(law, [0, 0.02, 0.003])[0] == pytest.approx([0, 0, 3])
    assert along(law, [0.015], 90) == pytest.approx([7])


def test_groups_scale_by_area_and_depth():
    springs = {
        "base": {"stiffness": 5000, "strength": 900},
        "axial": {"stiffness": [0, 2000], "strength": [[0, -10], [10, 90]], "dashpot": 3},
        "perpendicular": {**CURVE, "dashpot": 4},
    }
    law = PointSpringLaw([group(springs, "shaft", 2 * np.pi, [2, 5]), group({}), group(springs, "base", 0.5)])
    law.start(None)
    ring = np.array([2 * np.pi, 2, 2])
    assert not law.uses_stress
    assert law.areas[[0, 3]] == pytest.approx(np.array([ring, [0.5] * 3]))
    assert law.stiffness / law.areas == pytest.approx(np.array([[400, 1e3, 1e3], [1e3] * 3, [0] * 3, [5e3, 0, 0]]))
    assert law.dashpot / law.areas == pytest.approx(np.array([[3, 4, 4], [3, 4, 4], [0] * 3, [0] * 3]))
    assert force(law, [1, 3, 4]) / law.areas == pytest.approx(np.array([[10, 6, 8], [40, 6, 8], [0] * 3, [900, 0, 0]]))


def test_a_rank_may_have_no_points():
    law = PointSpringLaw([])
    law.start(None)
    assert force(law, [1, 1, 1]).shape == law.stiffness.shape == law.dashpot.shape == (0, 3)


@pytest.mark.parametrize(("hold", "expected"), [(None, [42, 79, 116, 0]), (0, [42] * 4), (1.5, [42, 79, 79, 79])])
@pytest.mark.parametrize("sign", [1, -1])
def test_strength_follows_the_stress_until_it_is_held(hold, expected, sign):
    coefficients = {
        f"stress_coefficient_{axis}": sign * each for axis, each in zip("xyz", [0.125, 0.2, 0.2], strict=True)
    }
    convention = "compression-positive" if sign > 0 else "tension-positive"
    spring = {"stiffness": 1000, "strength": 5, **coefficients}
    law = point("axial", spring, AT_REST, hold_stress_from=hold, stress_sign=convention)
    assert law.uses_stress
    forces = [force(law, [time + 1, 0, 0], factor * AT_REST, time)[0, 0] for time, factor in enumerate([1, 2, 3, -1])]
    assert forces == pytest.approx(expected)


def test_drag_follows_the_stress():
    law = point("perpendicular", {**PLASTIC, "drag": 1, "drag_coefficient_y": 0.05}, AT_REST)
    assert along(law, [0.1, 0.05], 0) == pytest.approx([10, -4])
    assert force(law, [0, 0.04, 0], 2 * AT_REST)[0, 1] == pytest.approx(-7)


def test_the_stiffness_still_bounds_a_curve_whose_stress_has_grown():
    law = point("axial", {"stress_coefficient_z": 0.1, "mobilisation": CURVE["mobilisation"]}, AT_REST)
    assert [force(law, [push, 0, 0], 3 * AT_REST)[0, 0] for push in (0.001, 0.045)] == pytest.approx([1, 30])
    assert law.stiffness[0, 0] == pytest.approx(1000)


def test_a_trial_leaves_no_trace_and_the_state_is_all_the_history():
    law, resumed = (point("perpendicular", {**CURVE, "drag": 1}) for _ in range(2))
    along(law, [0.025, 0.005], 0)
    assert force(law, [0, 1, 0], commit=False)[0, 1] == pytest.approx(10)
    resumed.state[:] = law.state
    assert along(resumed, [0.01, 0.02], 0) == pytest.approx([1, 4])


@settings(derandomize=True, deadline=None, max_examples=100)
@given(
    spring=st.sampled_from([spring for spring, _ in BACKBONES]),
    drag=st.sampled_from([0, 0.2, 1]),
    size=st.sampled_from([0.003, 0.02, 0.2]),
    seed=st.integers(0, 1000),
)
def test_no_path_creates_energy_or_passes_the_strength(spring, drag, size, seed):
    springs = {"base": spring, "axial": spring, "perpendicular": {**spring, "drag_ratio": drag}}
    law = PointSpringLaw([group(springs, "shaft", np.pi), group(springs, "base")])
    law.start(None)
    stiffness = np.where(law.stiffness > 0, law.stiffness, 1.0)
    corners = np.random.default_rng(seed).normal(scale=size, size=(5, 3))
    knots = np.vstack([np.zeros(3), corners, corners, corners])
    path = np.column_stack([np.interp(np.arange(0, 15, 0.1), np.arange(16), column) for column in knots.T])
    forces = np.array([force(law, displacement) for displacement in path])
    # Each step ends with no more stored energy than it would have had if elastic. A base's gap stores none.
    elastic = forces[:-1] + law.stiffness * np.diff(path, axis=0)[:, None]
    gained = (forces[1:] ** 2 - elastic**2) / stiffness
    assert max(gained[:, :, 0].max(), gained[:, :, 1:].sum(axis=2).max()) < 1e-12
    assert np.linalg.norm((forces / law.areas)[:, :, 1:], axis=2).max() < 10 + 1e-9
    assert force(law, path[-1]) == pytest.approx(forces[-1], abs=1e-9)


@pytest.mark.parametrize(
    ("key", "spring", "stress", "message"),
    [
        (
            "axial",
            {**PLASTIC, "stress_coefficient_z": -0.5},
            AT_REST,
            "strength is negative at a depth of 5 m.*stress_sign",
        ),
        ("base", {**PLASTIC, "stiffness": [[0, 1], [10, -3]]}, None, "stiffness is negative at a depth of 5 m"),
        ("perpendicular", {**PLASTIC, "drag": -1}, None, "drag is negative"),
        ("axial", {**CURVE, "strength": 0, "stress_coefficient_z": 1}, None, "would carry nothing.*gravity"),
    ],
)
def test_an_impossible_start_is_refused(key, spring, stress, message):
    with pytest.raises(InputError, match=rf"layers\[1\] \('sand'\).springs.{key}: .*{message}"):
        point(key, spring, stress)


@pytest.mark.parametrize(
    ("spring", "message"),
    [
        ({"stiffness": 1}, "give strength"),
        ({"strength": 1}, "give stiffness, mobilisation or both"),
        ({**CAPPED, "hyperbolic_limit": 0.9}, "only one of hyperbolic_limit, mobilisation"),
        ({**CAPPED, "stiffness": None}, r"must rise from \[0, 0\]"),
        ({**PLASTIC, "mobilisation": [[-1, -1], [1, 1]]}, "cannot be negative"),
        ({**PLASTIC, "drag": 1, "drag_ratio": 0.1}, "only one of drag_ratio, drag"),
        ({"stiffness": 0, "strength": 0, "drag": 1}, "needs a spring with stiffness and strength"),
    ],
)
def test_a_spring_without_one_clear_backbone_is_refused(spring, message):
    with pytest.raises(ValidationError, match=message):
        PointSprings(perpendicular=spring)
