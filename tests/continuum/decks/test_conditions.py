"""Each nodal condition against a closed form."""

import numpy as np
import pytest
from pytest import approx

from pilefx.errors import AnalysisError
from tests.continuum.decks.running import CONSTRAINED, DENSITY, SHEAR, column, run, smooth, soil
from tests.formats.deck.writer import curve, find, id_set, keyword

X, Y, Z, VELOCITY, ACCELERATION = 0, 1, 2, 3, 6
FIXED_BASE = keyword("BOUNDARY_SPC_SET", [1, 0, 1, 1, 1])
ABSORBING_BASE = [keyword("SET_SEGMENT", [1], [1, 2, 4, 3]), keyword("BOUNDARY_NON_REFLECTING", [1])]
LASTING = curve(8, [(0.0, 1.0), (100.0, 1.0)], sidr=2)


def tied_levels(cells, dof):
    sets = [id_set("NODE", 10 + level, range(4 * level + 1, 4 * level + 5)) for level in range(cells + 1)]
    return [*sets, keyword("CONSTRAINED_NODE_SET", *([10 + level, dof] for level in range(cells + 1)))]


@pytest.mark.parametrize(
    ("axis", "modulus", "dampers"), [(Z, CONSTRAINED, False), (X, SHEAR, False), (Z, CONSTRAINED, True)]
)
def test_a_pulse_leaves_through_an_absorbing_base(tmp_path, axis, modulus, dampers):
    impedance = np.sqrt(DENSITY * modulus)
    deck = [*column(10, 0.6, "xyz"[axis]), *tied_levels(10, axis + 1), smooth(1, 0.2, pulse=True)]
    # On one corner, which the tie spreads over the top.
    deck.append(keyword("LOAD_NODE_POINT", [41, axis + 1, 1, 10.0]))
    grounded = [
        keyword("PART", "damper", [5, 5, 5]),
        keyword("SECTION_DISCRETE", [5], [0.0]),
        keyword("MAT_DAMPER_VISCOUS", [5, round(impedance, 4)]),
        keyword("DEFINE_SD_ORIENTATION", [1, 0, 0.0, 0.0, 1.0]),
        keyword("ELEMENT_DISCRETE", [1, 5, 2, 0, 1]),
    ]
    found = run(deck + (grounded if dampers else ABSORBING_BASE), tmp_path)
    assert found.last(44, axis) == approx(10 * 0.1 / impedance, rel=1e-3)
    assert found.nodes[44][:, 1 + VELOCITY + axis].max() == approx(10 / impedance, rel=0.02)
    assert found.result.energy.damping[-1] == approx(10**2 * 0.2 * 3 / 8 / impedance, rel=0.02)
    assert found.result.run.energy_error < 0.01


@pytest.mark.parametrize("rate", [50.0, 1e5])
def test_mass_damping_gives_a_terminal_velocity_at_any_rate(tmp_path, rate):
    deck = [*column(2, 1.0), smooth(1, 0.1), keyword("LOAD_NODE_SET", [99, 3, 1, 5.0])]
    deck += [keyword("ELEMENT_MASS", *([node, node, 1.5] for node in range(5, 9)))]
    deck += [curve(2, [(0.0, 2 * rate), (0.2, rate), (1.0, rate)]), keyword("DAMPING_GLOBAL", [2])]
    deck.append(keyword("CONSTRAINED_NODE_SET", [99, 3]))
    found = run(deck, tmp_path)
    assert found.last(1, VELOCITY + Z) == approx(60 / (rate * (2 * DENSITY + 6)), rel=1e-4 if rate < 100 else 0.01)


def test_damping_of_a_part_acts_on_its_mass_alone(tmp_path):
    deck = [*column(2, 1.0, part=lambda z: 1 if z < -1 else 2), keyword("PART", "upper", [2, 1, 1])]
    deck += [keyword("DAMPING_PART_MASS", [2, 9, 80.0]), smooth(1, 0.1), keyword("LOAD_BODY_Z", [1, 10.0])]
    found = run(deck, tmp_path)
    assert found.last(1, VELOCITY + Z) == approx(-10 * 2 / 80, rel=1e-4)
    assert found.result.run.energy_error < 0.01


@pytest.mark.parametrize(("vad", "moved", "speed"), [(2, 0.4, 1.0), (0, 0.08, 0.4), (1, 0.4**3 / 6, 0.08)])
def test_a_motion_acts_from_birth_to_death(tmp_path, vad, moved, speed):
    deck = [*column(1, 1.0), curve(1, [(0.0, 0.0), (2.0, 2.0)]), curve(2, [(0.0, 1e-3), (1.0, 1e-3)])]
    deck += [keyword("CONTROL_TIMESTEP", [0.0, 0.9, 0, 0.0, 0.0, 2])]
    deck += [keyword("BOUNDARY_PRESCRIBED_MOTION_SET", [99, 3, vad, 1, 1.0, 0, 0.6, 0.2])]
    found = run(deck, tmp_path)
    assert found.result.run.time_step == approx(1e-3)
    assert found.nodes[1][[200, 600], 1 + Z] == approx([0, moved], rel=5e-3)
    assert found.last(1, Z) == approx(moved + 0.4 * speed, rel=5e-3)
    assert found.result.energy.external[-1] == approx(DENSITY * speed**2 / 2, rel=0.01)


def rigid_cube(codes=(0, 0, 0)):
    deck = soil([0.0, 1.0], [0.0, 1.0], [-1.0, 0.0], 1.0, [1, 8])
    deck.remove(find(deck, "MAT_ELASTIC"))
    deck += [keyword("MAT_RIGID", [1, DENSITY, 2e8, 0.3], list(codes), [0.0])]
    return [*deck, keyword("CONTROL_TIMESTEP", [0.0, 1.0, 0, 0.0, -0.005])]


def test_a_rigid_body_turns_and_moves_under_a_force_at_its_corner(tmp_path):
    found = run([*rigid_cube(), keyword("LOAD_NODE_POINT", [8, 1, 9, 1e-3])], tmp_path)
    # Its mass is at the corners, so its inertia is half of that mass about every axis.
    shift, turn = 1e-3 / DENSITY / 2, np.cross([0.5, 0.5, 0.5], [1e-3, 0, 0]) / (DENSITY / 2) / 2
    for node, arm in ((8, 0.5), (1, -0.5)):
        assert found.nodes[node][-1, 1:4] == approx(np.array([shift, 0, 0]) + np.cross(turn, [arm] * 3), rel=1e-6)
    assert found.result.run.added_mass == 0


def test_a_rigid_body_is_driven_along_one_axis_held_along_another_and_free_along_the_third(tmp_path):
    deck = [*rigid_cube((1.0, 2, 4)), smooth(1, 1.0), keyword("BOUNDARY_PRESCRIBED_MOTION_RIGID", [1, 7, 2, 1, 0.01])]
    deck += [keyword("LOAD_BODY_Y", [9, 1.0]), keyword("LOAD_BODY_Z", [9, 0.002])]
    found = run(deck, tmp_path)
    assert found.nodes[8][-1, 1:4] == approx([-0.005, 0.005, -0.001], rel=1e-6)


def test_a_stiff_rigid_part_does_not_shorten_the_step(tmp_path):
    deck = [*column(2, 0.5, part=lambda z: 1 if z < -1 else 2), FIXED_BASE, keyword("PART", "footing", [2, 1, 2])]
    deck += [keyword("MAT_RIGID", [2, 10.0, 2e8, 0.3], [1.0, 4, 7], [0.0]), keyword("LOAD_NODE_POINT", [9, 3, 9, 6.0])]
    found = run(deck, tmp_path)
    time, moved = found.nodes[12][:, 0], found.nodes[12][:, 1 + Z]
    step = found.result.run.time_step
    frequency = 2 / step * np.arcsin(step / 2 * np.sqrt(CONSTRAINED / (10 + DENSITY / 2)))  # of central differences
    assert step > 1e-3
    assert moved == approx(6 / CONSTRAINED * (1 - np.cos(frequency * time)), abs=1e-9)


@pytest.mark.parametrize("shape", ["wedges", "tetrahedra"])
def test_collapsed_cells_carry_a_uniform_stress_and_their_whole_mass(tmp_path, shape):
    def deck(duration):
        cards = column(3, duration)
        solids = find(cards, "ELEMENT_SOLID")
        pieces = {
            "wedges": [[0, 1, 2, 2, 4, 5, 6, 6], [0, 2, 3, 3, 4, 6, 7, 7]],
            "tetrahedra": [[0, a, b, *[6] * 5] for a, b in [(1, 2), (2, 3), (3, 7), (7, 4), (4, 5), (5, 1)]],
        }[shape]
        corners = [[card[2 + corner] for corner in piece] for card in solids.cards for piece in pieces]
        solids.cards = [[number, 1, *each] for number, each in enumerate(corners, start=1)]
        return cards

    pressed = [
        FIXED_BASE,
        LASTING,
        keyword("CONSTRAINED_NODE_SET", [2, 3]),
        keyword("LOAD_NODE_POINT", [13, 3, 8, -60.0]),
    ]
    assert run(deck(0.01) + pressed, tmp_path).last(16, Z) == approx(-60 * 3 / CONSTRAINED, rel=1e-4)
    pushed = [keyword("LOAD_NODE_SET", [2, 3, 9, 15.0]), keyword("DAMPING_GLOBAL", [0, 100.0])]
    assert run(deck(0.4) + pushed, tmp_path).last(1, VELOCITY + Z) == approx(60 / (100 * 3 * DENSITY), rel=1e-4)


def test_an_initial_stress_stays_still_under_its_weight(tmp_path):
    deck = [*column(5, 0.2), FIXED_BASE, keyword("INITIAL_STRESS_DEPTH", [1, 10 * DENSITY, 0.0, 0.5])]
    found = run([*deck, keyword("LOAD_BODY_Z", [9, 10.0])], tmp_path)
    assert np.abs(found.nodes[21][:, 1 + Z]).max() < 1e-15
    assert found.result.run.energy_error < 1e-3


@pytest.mark.parametrize("preloaded", [False, True])
def test_weight_that_is_taken_off_lets_the_ground_rise(tmp_path, preloaded):
    settlement = 10 * DENSITY * 5**2 / (2 * CONSTRAINED)
    deck = [*column(5, 0.5), FIXED_BASE, keyword("DAMPING_GLOBAL", [0, 100.0])]
    if preloaded:
        deck += [curve(1, [(0.0, 0.0), (1.0, 1.0)], sidr=1), keyword("LOAD_BODY_Z", [1, 10.0])]
    else:
        deck += [keyword("INITIAL_STRESS_DEPTH", [1, 10 * DENSITY, 0.0, 0.5])]
    found = run(deck, tmp_path)
    expected = np.array([0, settlement]) - preloaded * settlement
    assert found.nodes[21][[0, -1], 1 + Z] == approx(expected, abs=1e-4 * settlement)
    stored = (10 * DENSITY) ** 2 * sum((depth + 0.5) ** 2 for depth in range(5)) / (2 * CONSTRAINED)
    assert found.result.energy.damping[-1] == approx(stored, rel=0.05)


def test_a_preload_with_no_support_is_an_error(tmp_path):
    with pytest.raises(AnalysisError, match="dynamic relaxation finds no rest"):
        run([*column(2, 0.1), *ABSORBING_BASE, LASTING, keyword("LOAD_BODY_Z", [8, 10.0])], tmp_path)


def sheared(material, strain, stress=()):
    """Return one cell whose top is moved along x."""
    deck = [*column(1, 1.0, "x"), FIXED_BASE, smooth(1, 1.0), *stress]
    deck.remove(find(deck, "MAT_ELASTIC"))
    return [*deck, material, keyword("BOUNDARY_PRESCRIBED_MOTION_SET", [2, 1, 2, 1, strain])]


def test_mohr_coulomb_soil_needs_no_initial_stress(tmp_path):
    material = keyword("MAT_MOHR_COULOMB", [1, DENSITY, SHEAR, 0.25, None, 0.5, 10.0, 0.0], [1], [0.0])
    strength = 10 * np.cos(0.5)
    found = run(sheared(material, 0.01), tmp_path)
    assert found.result.energy.internal[-1] == approx(strength * (0.01 - strength / SHEAR / 2), rel=2e-3)


def test_hysteretic_soil_takes_its_stiffness_from_the_initial_stress(tmp_path):
    points = curve(5, [(0.0, 0.0), (1e-3, 20.0), (1e-2, 40.0)])
    cards = [1, DENSITY, 4e4, 0.0, 0.5, 0.0, 1.0, 0.0], [0.0, 100.0, 5, 1.0], [0.0] * 5 + [0, 0.0, 1], [0.0]
    works = []
    for pressure in (25.0, 100.0):
        stress = [points, keyword("INITIAL_STRESS_DEPTH", [1, 2 * pressure, 0.0, 1.0])]
        found = run(sheared(keyword("MAT_HYSTERETIC_SOIL", *cards), 1e-6, stress), tmp_path)
        works.append(found.result.energy.internal[-1])
    assert works[1] / works[0] == approx(2, rel=1e-3)


def test_mass_scaling_lengthens_the_step_and_adds_no_weight(tmp_path):
    def deck(*control):
        cards = [*column(5, 3.0), FIXED_BASE, keyword("LOAD_BODY_Z", [1, 10.0]), smooth(1, 1.0)]
        return [*cards, keyword("DAMPING_GLOBAL", [0, 30.0]), keyword("CONTROL_TIMESTEP", [0.0, *control])]

    natural = run(deck(0.5), tmp_path).result.run
    assert natural.added_mass == 0
    assert natural.time_step == approx(0.5 * natural.soil_time_step, rel=2e-3)
    assert run(deck(0.5, 0, 0.0, -1e-3), tmp_path).result.run.added_mass == 0
    found = run(deck(0.5, 0, 0.0, -0.012), tmp_path)
    assert found.result.run.time_step == approx(0.006)
    # The step grows as the root of the mass, and the tenth of it that is at the fixed base needs none.
    assert found.result.run.added_mass == approx(0.9 * ((0.012 / natural.soil_time_step) ** 2 - 1), rel=1e-6)
    assert any("mass scaling adds" in text for text in found.result.warnings)
    assert found.last(21, Z) == approx(-10 * DENSITY * 25 / (2 * CONSTRAINED), rel=1e-4)
