"""Unloading rules, against closed forms and an independent set of sliders."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pilefx.curves.backbone import Backbone
from pilefx.curves.hysteresis import Hysteresis
from pilefx.curves.springs import AXIAL, BEARING, ELASTIC, GAP, LATERAL, MASING, ROCKING, Springs

seeded = settings(derandomize=True, deadline=None, max_examples=60)


def line(*points):
    x, y = np.array([(0.0, 0.0), *points]).T
    return Backbone.polyline(x, y)


# One conic arc is the hyperbola x / (1 + x) exactly.
HYPERBOLA = Backbone.fitted(lambda x: x / (1 + x), np.array([0.0, 1.0, 4.0, 20.0]))
CONIC = Backbone.conic(np.array([3.0]), np.array([0.7]), np.array([6.0]), np.array([2.0]))
TRILINEAR = line((1, 2), (3, 3), (6, 3.5))
SOFTENING = line((1, 2), (2, 3), (4, 1.5))


def springs_of(backbone, slots, rule, leaders=(-1,)):
    count = len(slots)
    nothing, rules = np.zeros(count), np.full(count, rule)
    return Springs(
        np.zeros(6), np.zeros(6), [], backbone, np.array(slots), rules, np.array(leaders), nothing > 0, nothing, nothing
    )


class Spring:
    """One spring, moved in its own one or two components."""

    def __init__(self, backbone, rule=MASING, slot=LATERAL):
        self.law, self.slot = Hysteresis(springs_of(backbone, [slot], rule)), slot

    def at(self, x, y=0.0, commit=True):
        motion = np.zeros(6)
        motion[self.slot : self.slot + 2] = x, y
        return self.law.forces(motion, commit)[self.slot : self.slot + 2]

    def along(self, path):
        return np.array([self.at(x)[0] for x in path])


def through(corners, steps=50):
    return np.interp(np.arange(steps * (len(corners) - 1) + 1) / steps, np.arange(len(corners)), corners)


def sliders(backbone, path, knots):
    """Iwan's parallel elastic-plastic elements, which obey Masing's rule with a memory that has no limit."""
    slopes = np.diff(backbone(knots[None])[0][0]) / np.diff(knots)
    stiffness, stretch, forces = -np.diff(slopes, append=0.0), np.zeros(len(slopes)), []
    for move in np.diff(path, prepend=0.0):
        stretch = np.clip(stretch + move, -knots[1:], knots[1:])
        forces.append(stiffness @ stretch)
    return np.array(forces)


@pytest.mark.parametrize("rule", [MASING, GAP, ELASTIC])
@pytest.mark.parametrize("backbone", [CONIC, TRILINEAR, SOFTENING])
def test_first_loading_follows_the_backbone(backbone, rule):
    path = np.linspace(0, 8, 81)
    assert Spring(backbone, rule).along(-path) == pytest.approx(-backbone(path[None])[0][0], abs=1e-12)


@pytest.mark.parametrize("amplitude", [0.3, 3.0])
def test_a_loop_has_the_area_of_the_closed_form(amplitude):
    path = through([amplitude, -amplitude, amplitude], 1000)
    area = 8 * (amplitude - np.log1p(amplitude)) - 4 * amplitude**2 / (1 + amplitude)
    assert np.trapezoid(Spring(HYPERBOLA).along(path), path) == pytest.approx(area, rel=1e-4)


@seeded
@given(st.lists(st.floats(-8, 8), min_size=1, max_size=25), st.sampled_from([AXIAL, LATERAL]))
def test_any_path_matches_sliders(path, slot):
    expected = sliders(TRILINEAR, path, np.array([0.0, 1, 3, 6]))
    assert Spring(TRILINEAR, slot=slot).along(path) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("rule", [MASING, GAP, ELASTIC])
@pytest.mark.parametrize("angle", [0.4, np.pi / 2, 2.5, 4.0])
def test_every_horizontal_direction_responds_alike(rule, angle):
    turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    straight = np.outer(through([0, 3, -1, 2, -4, 5], 7), [1, 0])
    for path in (straight, np.random.default_rng(1).normal(size=(60, 2)).cumsum(axis=0)):
        plain, turned = Spring(CONIC, rule), Spring(CONIC, rule)
        for point in path:
            assert turned.at(*turn @ point) == pytest.approx(turn @ plain.at(*point), abs=1e-7)


def test_an_inner_loop_closes_and_is_forgotten():
    forces = Spring(CONIC).along([4, -2, 1, -1, 1, 3, 5])
    assert forces[4] == pytest.approx(forces[2])
    assert forces[5:] == pytest.approx(Spring(CONIC).along([4, -2, 3, 5])[2:])


@pytest.mark.parametrize("amplitudes", [5 * 0.97 ** np.arange(300), np.linspace(5, 0.01, 300)])
def test_more_reversals_than_the_stack_holds(amplitudes):
    decay = amplitudes * (-1.0) ** np.arange(300)
    path = np.concatenate([decay, np.linspace(0, 6, 300)])
    forces = Spring(CONIC).along(path)
    expected = sliders(CONIC, path, np.append(0, np.geomspace(1e-4, 6, 4000)))
    assert forces[:300] == pytest.approx(expected[:300], abs=1e-5)
    # Reloading crosses the loops that were forgotten, and then rejoins the backbone.
    assert forces[300:] == pytest.approx(expected[300:], abs=0.02 * 2.0)
    assert forces[-1] == pytest.approx(2.0)


def test_a_long_orbit_stays_within_the_strength_and_dissipates():
    angle = np.linspace(0, 12 * np.pi, 2401)
    path, spring = np.column_stack([4 * np.cos(angle), 1.5 * np.sin(angle)]), Spring(CONIC)
    forces = np.array([spring.at(*point) for point in path])
    assert np.hypot(*forces.T).max() <= 2.0
    assert np.abs(np.diff(forces, axis=0)).max() < 3.0 * 4 * angle[1]
    assert np.trapezoid(forces[-401:], path[-401:], axis=0).sum() > 0


def test_softening_does_not_overshoot_on_reversal():
    forces = Spring(SOFTENING).along(through([0, 5, -5, 5]))
    assert np.abs(forces[:51]).max() == pytest.approx(3.0)
    assert np.abs(forces[50:]).max() == pytest.approx(1.5)
    assert forces[100] == pytest.approx(-1.5)


def test_a_gap_opens_behind_the_pile_and_closes_again():
    # Unloading from (3, 3) at the first slope of 2 leaves the wall at 1.5. The other wall is still new.
    path = [3, 2, 1.5, 0.7, 0, -1, -3, -1, 1, 2, 3, 6]
    assert Spring(TRILINEAR, GAP).along(path) == pytest.approx([3, 1, 0, 0, 0, -2, -3, 0, 0, 1, 3, 3.5])


def test_a_toe_takes_no_tension_and_keeps_its_set():
    path = [-1, 0.5, 3, 2, 1, -4, 1.5, 2.5, 6]
    assert Spring(TRILINEAR, BEARING, AXIAL).along(path) == pytest.approx([0, 1, 3, 1, 0, 0, 0, 2, 3.5])


def test_the_elastic_rule_retraces_its_curve():
    assert Spring(TRILINEAR, ELASTIC).along([6, 3, -1, 0]) == pytest.approx([3.5, 3, -2, 0])


RULES = [(MASING, LATERAL), (MASING, AXIAL), (GAP, LATERAL), (ELASTIC, LATERAL), (BEARING, AXIAL)]


@pytest.mark.parametrize(("rule", "slot"), RULES)
@pytest.mark.parametrize("backbone", [CONIC, SOFTENING])
def test_one_large_step_equals_many_small(backbone, rule, slot):
    corners = [0, 1.5, -0.5, 3, -2, 1, -5, 7, 0]
    many = Spring(backbone, rule, slot).along(through(corners))[::50]
    assert Spring(backbone, rule, slot).along(corners) == pytest.approx(many, abs=1e-10)


@pytest.mark.parametrize(("rule", "slot"), RULES)
def test_motions_whose_squares_underflow(rule, slot):
    spring = Spring(CONIC, rule, slot)
    for size in 10.0 ** np.arange(-320, -80, 0.5):
        for x in (size, -0.7 * size, 0.3 * size):
            assert np.abs(spring.at(x)).max() <= 3.01 * size
            assert 0 <= spring.law.tangent[0, 0] < 3.01


@pytest.mark.parametrize(("rule", "slot"), RULES)
def test_tangents_match_differences_and_trials_leave_no_trace(rule, slot):
    spring, size = Spring(CONIC, rule, slot), 1 + (slot == LATERAL)
    for point in 0.7 * np.random.default_rng(2).normal(size=(40, 2)).cumsum(axis=0):
        state = spring.law.state.copy()
        differences = [spring.at(*point + each, False) - spring.at(*point - each, False) for each in 1e-7 * np.eye(2)]
        assert (spring.law.state == state).all()
        spring.at(*point)
        tangent = spring.law.tangent.reshape(2, 2)[:size, :size]
        assert tangent == pytest.approx(np.transpose(differences)[:size, :size] / 2e-7, abs=1e-5)


@seeded
@given(
    st.lists(st.floats(-7, 7), min_size=2, max_size=8),
    st.sampled_from(RULES),
    st.sampled_from([CONIC, TRILINEAR, SOFTENING]),
)
def test_no_closed_cycle_creates_energy(corners, kind, backbone):
    # From rest, and then round the same circuit again, when the state too comes back to where it was.
    path = through([0, *corners, 0, *corners, 0, *corners, 0], 60)
    forces = Spring(backbone, *kind).along(path)
    work = np.append(0, (np.diff(path) * (forces[1:] + forces[:-1]) / 2).cumsum())
    sampling = np.abs(np.diff(path) * np.diff(forces)).sum() / 8 + 1e-12
    assert work.min() >= -sampling
    assert work[-1] - work[-60 * (len(corners) + 1) - 1] >= -sampling / 3


def test_a_moment_that_follows_the_lateral_force_matches_statics():
    springs = springs_of(Backbone.stacked([CONIC, TRILINEAR]), [LATERAL, ROCKING], MASING, [-1, 0])
    motion = np.array([0, 0.6, -0.8, 0, 1.2, 1.6])
    lateral = CONIC(np.array([1.0]))[0][0]
    expected = lateral * np.array([0, 0.6, -0.8, 0, 2.5 * 0.6, 2.5 * 0.8])
    assert Hysteresis(springs).forces(motion) == pytest.approx(expected)


@pytest.mark.parametrize("strength", [0.5, 2.0])
def test_strength_scales_the_limit_and_never_stiffens(strength):
    spring = Spring(TRILINEAR)
    spring.law.strength[:] = strength
    assert spring.along([0.1, 20]) == pytest.approx([0.2 * min(strength, 1), 3.5 * strength])
