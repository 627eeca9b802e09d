"""Piles on point springs, from decks and from model files."""

import numpy as np
import pytest
from pytest import approx

import pilefx
from pilefx.continuum.analysis import analyse, build_body, build_system, sizing_of
from pilefx.continuum.coupling.point_layout import base_points
from pilefx.errors import InputError
from pilefx.job import Job
from pilefx.parallel import mpi
from tests.continuum.decks.running import (
    CONSTRAINED,
    PILE_MASS,
    fixed_soil_with_pile,
    run,
    smooth,
    soil_with_pile,
)
from tests.formats.deck.writer import box, curve, find, id_set, keyword

COUPLING = "CONSTRAINED_SOIL_PILE_CONSTANTS"
SHAFT, BASE = 4 * np.pi, np.pi / 4  # areas


def driven(dof, size, nodes=(1001,), duration=1.0):
    return [
        smooth(1, duration),
        keyword("BOUNDARY_PRESCRIBED_MOTION_NODE", *([node, dof, 2, 1, size] for node in nodes)),
    ]


@pytest.mark.parametrize(("ring", "inner"), [(1, None), (3, None), (8, None), (8, 3), (32, None)])
def test_the_points_of_a_base_cover_it_evenly(ring, inner):
    points, shares = base_points(ring, inner)
    radii = np.linalg.norm(points, axis=1)
    assert (shares.sum(), *(shares @ points)) == approx((1, 0, 0, 0))
    assert np.isclose(radii, float(ring > 1)).sum() == ring
    assert inner is None or len(np.unique(radii.round(9))) == inner + 1
    assert ring == 1 or shares @ radii**2 == approx(0.5, abs=0.11 if ring < 32 else 0.01)


@pytest.mark.parametrize(("ring", "settlement"), [(1, 1e-3), (8, 1e-3), (8, 0.2), (1, -0.2)])
def test_axial_forces_are_stresses_times_areas(tmp_path, ring, settlement):
    found = run([*fixed_soil_with_pile(1.2, ring), *driven(3, -settlement)], tmp_path)
    shaft, base = np.clip(1e4 * settlement, -30, 30) * SHAFT, np.clip(1e4 * settlement, 0, 900) * BASE
    result = found.result.piles["1001"]
    assert result.toe_force == approx(base, rel=1e-4, abs=1e-6)
    assert result.profile.axial_force == approx(base + shaft * np.linspace(1, 0, 5), rel=1e-3, abs=1e-3)
    assert [found.beams[beam][-1, 1] for beam in (1001, 1004)] == approx(-base - shaft * np.array([7, 1]) / 8, rel=1e-3)
    assert found.result.run.energy_error < 0.01


@pytest.mark.parametrize("ring", [1, 6])
def test_a_preload_across_the_pile_meets_springs_on_its_diameter(tmp_path, ring):
    deck = [*fixed_soil_with_pile(0.01, ring, [[1, None, None, None, 1e4], [0.0], [30.0], [200.0]])]
    deck += [curve(1, [(0.0, 1.0), (1.0, 1.0)], sidr=2), keyword("LOAD_NODE_POINT", [1001, 1, 1, 10.0])]
    found = run(deck, tmp_path)
    # About its middle. A ring's axial springs resist rocking too.
    rocking = 1e4 * (2 * 0.5 * 2**2 + 2 * 1**2) + (ring > 1) * 1e4 * SHAFT * 0.5**2 / 2
    assert found.last(1001, 0) == approx(10 / 4e4 + 2 * 20 / rocking, rel=1e-4)
    assert found.last(1001, 10) == approx(20 / rocking, rel=1e-4)
    shear = 10 - 0.5e4 * found.last(1001, 0)
    assert found.beams[1001][-1, 2] == approx(shear, rel=1e-3)


def test_a_ring_resists_twist_and_a_single_point_leaves_it_to_inertia(tmp_path):
    torque = [smooth(1, 0.5), keyword("LOAD_NODE_POINT", [1001, 7, 1, 1.0])]
    damped = keyword("DAMPING_GLOBAL", [0, 100.0])
    assert run([*fixed_soil_with_pile(1.0, 4), *torque, damped], tmp_path).last(1001, 11) == approx(1e-4, rel=1e-3)
    found = run([*fixed_soil_with_pile(0.01), keyword("LOAD_NODE_POINT", [1001, 7, 9, 1.0])], tmp_path)
    assert found.last(1001, 11) == approx(0.01**2 / 2 / (2.5 * 0.02 * 4), rel=2e-3)


def test_a_pile_keeps_its_whole_mass_and_its_dashpots_drag_it(tmp_path):
    deck = [*fixed_soil_with_pile(1.0, options=(20.0, 1)), keyword("ELEMENT_MASS", [1, 1003, 1.5])]
    found = run([*deck, keyword("LOAD_BODY_Z", [9, 10.0])], tmp_path)
    stiffness = 1e4 * (SHAFT + BASE)
    assert found.last(1001, 2) == approx(-10 * (PILE_MASS + 1.5) / stiffness, rel=1e-4)
    assert found.result.energy.damping[-1] == approx((10 * (PILE_MASS + 1.5)) ** 2 / stiffness / 2, rel=0.03)


def test_damping_of_a_part_slows_its_beams(tmp_path):
    deck = fixed_soil_with_pile(1.0, springs=[[1, None, None, None, 1e4], [0.0], [0.0], [200.0]])
    deck += [keyword("DAMPING_PART_MASS", [10, 9, 40.0]), keyword("LOAD_NODE_POINT", [1001, 3, 9, 10.0])]
    found = run(deck, tmp_path)
    assert found.last(1005, 5) == approx(10 / (40 * PILE_MASS), rel=1e-5)
    assert found.result.run.energy_error < 0.01


def test_a_pile_pushed_at_a_steady_speed_from_rest_is_let_go(tmp_path):
    deck = [*fixed_soil_with_pile(1.0), keyword("DAMPING_GLOBAL", [0, 100.0])]
    found = run([*deck, keyword("BOUNDARY_PRESCRIBED_MOTION_NODE", [1001, 3, 0, 9, 0.1, 0, 0.5, 0.1])], tmp_path)
    assert found.nodes[1001][:, 3].max() == approx(0.04, rel=5e-3)
    assert found.last(1001, 2) == approx(0.04 - 30 / 1e4, rel=5e-3)
    assert found.result.run.energy_error < 0.01


def test_pile_and_free_soil_keep_their_momentum(tmp_path):
    deck = [*soil_with_pile(2.0, 4), smooth(1, 0.2), keyword("LOAD_NODE_POINT", [1003, 3, 1, -100.0])]
    found = run([*deck, keyword("DAMPING_GLOBAL", [0, 20.0]), keyword("CONSTRAINED_NODE_SET", [99, 7])], tmp_path)
    assert found.last(1001, 5) == approx(-100 / (20 * (96 * 2.0 + PILE_MASS)), rel=1e-4)


def test_mass_is_added_for_stiff_springs(tmp_path):
    deck = [*soil_with_pile(2.0, 1, [[1, None, None, None, 1e8, None, 1e8], [9e9], [3e9], [2e9]]), smooth(1, 0.5)]
    deck += [id_set("NODE", 1, range(1, 10)), keyword("BOUNDARY_SPC_SET", [1, 0, 1, 1, 1])]
    deck += [keyword("LOAD_NODE_POINT", [1001, 3, 1, -100.0]), keyword("CONTROL_TIMESTEP", [0.0, 1.0, 0, 0.0, -2e-3])]
    summary = run(deck, tmp_path).result.run
    assert summary.time_step == approx(2e-3, rel=2e-3)
    assert summary.added_mass > 1
    assert summary.energy_error < 0.01


@pytest.mark.parametrize(
    ("options", "squeezed"), [((0.0, 1, 0), 1.0), ((0.0, 1, 1, 0.0), 0.0), ((0.0, 1, 1, 0.25), 0.5)]
)
def test_friction_follows_the_stress_until_it_is_held(tmp_path, options, squeezed):
    springs = [[1, None, None, None, 1e4], [0.0], [0.0, 0.0, 0.4], [0.0]]
    deck = [*soil_with_pile(1.2, 4, springs, options), curve(3, [(-6.0, -50.0), (0.0, -50.0)])]
    deck += [keyword("INITIAL_STRESS_DEPTH", [1, 0.0, 0.0, 1.0, 3]), keyword("BOUNDARY_SPC_SET", [99, 0, 0, 1, 1])]
    deck += [id_set("NODE", side, range(side, 37, 3)) for side in (1, 2, 3)]
    moves = ([side, 1, 2, 2, 2e-3 * (2 - side)] for side in (1, 3))
    deck += [smooth(2, 0.5), keyword("BOUNDARY_PRESCRIBED_MOTION_SET", *moves), keyword("BOUNDARY_SPC_SET", [2, 0, 1])]
    deck += [curve(4, [(0.0, 1e-3), (2.0, 1e-3)]), keyword("CONTROL_TIMESTEP", [0.0, 1.0, 0, 0.0, 0.0, 4])]
    found = run([*deck, *driven(3, 0.1)], tmp_path)
    pressure = 50 + squeezed * 1e-3 * CONSTRAINED
    assert found.result.piles["1001"].profile.axial_force[0] == approx(-0.4 * pressure * SHAFT, rel=5e-3)


def test_a_negative_strength_names_the_card_that_turns_the_sign(tmp_path):
    deck = fixed_soil_with_pile(1.2, 1, [[1, None, None, None, 1e4], [0.0], [0.0, 0.0, -0.4], [0.0]])
    deck += [curve(3, [(-6.0, -50.0), (0.0, -50.0)]), keyword("INITIAL_STRESS_DEPTH", [1, 0.0, 0.0, 1.0, 3])]
    deck += driven(3, 0.1)
    with pytest.raises(InputError, match=r"\$ pilefx: stress_sign = tension-positive"):
        run(deck, tmp_path)
    found = run([*deck, keyword("COMMENT", "$ pilefx: stress_sign = tension-positive")], tmp_path)
    assert found.result.piles["1001"].profile.axial_force[0] == approx(-0.4 * 50 * SHAFT, rel=1e-3)
    for card, words in (("stress_sign = up", "must be compression-positive or"), ("sign = 1", "no setting")):
        with pytest.raises(InputError, match=rf"line \d+: .*{words}"):
            run([*deck, keyword("COMMENT", f"$ pilefx: {card}")], tmp_path)


@pytest.mark.parametrize(("fault", "length"), [("above", 3.5), ("layer", 2.5)])
def test_points_with_no_soil_stop_the_run_or_carry_nothing(tmp_path, fault, length):
    deck = [*fixed_soil_with_pile(1.2), *driven(3, 0.1)]
    if fault == "above":
        next(each for each in deck if each.name == "NODE" and each.cards[0][0] == 1001).cards[0][3] = 1.0
        length += 0.5  # the next node stands for half of the longer element
    else:
        find(deck, "ELEMENT_SOLID").cards[:] = box(
            [-2, 0, 2], [-2, 0, 2], [-6, -4.5, -2.5, 0], lambda z: 1 + (z < -2.5)
        )[1].cards
        deck.append(keyword("PART", "deep", [2, 1, 1]))
    words = "outside the soil" if fault == "above" else "part 2: deep.* has no springs"
    with pytest.raises(InputError, match=rf"deck.k, line \d+: pile '1001' .*{words}.*ERROR = 1"):
        run(deck, tmp_path)
    find(deck, COUPLING).cards[0][5] = 1
    result = run(deck, tmp_path).result
    assert result.piles["1001"].profile.axial_force[0] == approx(-30 * np.pi * length, rel=1e-3)
    assert any("carry nothing" in text for text in result.warnings)


MODEL = """
[[layers]]
bottom = 6
density = 2.0
young_modulus = 5e4
poisson = 0.25
springs.base = {{ stiffness = 1e4, strength = 900 }}
springs.axial = {{ stiffness = 1e4, strength = 30 }}
springs.perpendicular = {{ stiffness = 1e4, strength = 200 }}
{more}
[[piles]]
name = "P"
head = [0.0, 0.0, {head}]
toe = [0.0, 0.0, -4.0]
elements = 4
section = {{ shape = "circle", diameter = 1.0 }}
young_modulus = 3e7
poisson = 0.25
density = 2.5
[[loads]]
on = "P"
force = [{push}, 0, -100]
[mesh]
cell_size = 1.0
extent = [6, 6]
[coupling]
ring_points = 8
"""


def model_file(folder, more="", head=0.0, push=30):
    (folder / "model.toml").write_text(MODEL.format(more=more, head=head, push=push))
    return pilefx.load(folder / "model.toml")


def test_a_deck_and_its_model_file_agree(tmp_path):
    model = model_file(tmp_path)
    grid = sizing_of(model, None).grid
    axes = [np.round(each, 9).tolist() for each in (grid.x, grid.y, grid.z)]
    deck = soil_with_pile(0.01, 8)
    nodes, solids = box(*axes)
    assert len(nodes.cards) < 1000
    find(deck, "NODE").cards, find(deck, "ELEMENT_SOLID").cards = nodes.cards, solids.cards
    for card in next(each for each in deck if each.name == "NODE" and each.cards[0][0] == 1001).cards:
        card[1:3] = 0.0, 0.0
    outer = [
        n
        for n, x, y, z in nodes.cards
        if x in axes[0][:: len(axes[0]) - 1] or y in axes[1][:: len(axes[1]) - 1] or z == axes[2][0]
    ]
    find(deck, "SECTION_BEAM").cards = [[10, 1, 0.9, 2, 1], [1.0, 1.0]]
    [each for each in deck if each.name == "MAT_ELASTIC"][1].cards[0][2] = 3e7
    deck += [id_set("NODE", 1, outer), keyword("BOUNDARY_SPC_SET", [1, 0, 1, 1, 1])]
    deck += [
        curve(1, [(0.0, 1.0), (1.0, 1.0)], sidr=2),
        keyword("LOAD_NODE_POINT", [1001, 1, 1, 30.0], [1001, 3, 1, -100.0]),
    ]
    from_deck, from_file = run(deck, tmp_path).result.piles["1001"], analyse(model, Job()).piles["P"]
    assert from_deck.head.displacement == approx(from_file.head.displacement, rel=2e-3, abs=1e-9)
    assert from_deck.toe_force == approx(from_file.toe_force, rel=2e-3)


def test_a_model_file_leaves_the_length_in_the_air_without_springs(tmp_path):
    result = analyse(model_file(tmp_path, "[analysis]\nuntil = { pile = 'P', head_displacement = 0.2 }", 2.0, 0), Job())
    assert 100 * result.load_factors[-1] == approx(30 * SHAFT + 900 * BASE, rel=2e-3)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("[[layers]]\nbottom = 9\nshear_modulus = 1e4\npoisson = 0.3\nlateral = 'elastic'", "cannot be mixed"),
        ("[analysis]\nsolver = 'implicit'", "explicit statics"),
    ],
)
def test_what_point_springs_cannot_do_is_refused(tmp_path, more, words):
    with pytest.raises(InputError, match=words):
        model_file(tmp_path, more)


def test_a_pile_cannot_pass_from_point_springs_into_a_bond(tmp_path):
    model = model_file(tmp_path)
    upper = pilefx.Layer(bottom=1.0, shear_modulus=1e4, poisson=0.3)
    with pytest.raises(InputError, match=r"passes through layers\[1\], which has no springs"):
        analyse(model.model_copy(update={"layers": (upper, *model.layers)}), Job())


def test_a_model_file_takes_off_the_soil_displaced_and_shows_its_stresses(tmp_path):
    model = model_file(tmp_path, head=2.0)
    system, _ = build_system(build_body(mpi().COMM_WORLD, model, None), None, Job())
    assert system.inertia.nodal[:, 0, 0].sum() == approx(BASE * (2.5 * 6 - 2.0 * 4))
    piles, link = system.piles, system.link
    piles.displacement.reshape(-1, 6)[:, :3] = 0.001, 0.0, -0.01
    piles.grip(system.soil.displacement, system.soil.force)
    shown = link.point_values(piles.relative, piles.spring_force)
    base = shown["on_base"] == 1
    assert np.allclose(link.points[base, 2], -4)
    assert np.allclose(shown["relative_displacement"], [0.001, 0, -0.01])
    assert np.allclose(shown["base_stress"], 100 * base)
    assert np.allclose(shown["axial_stress"], 30 * ~base)
    assert np.allclose(shown["perpendicular_stress"], np.outer(~base, [10, 0, 0]))
    assert shown["force_on_soil"].sum(axis=0) == approx([10 * 4, 0, -30 * SHAFT - 100 * BASE], abs=1e-9)
    assert system.soil.force.reshape(-1, 3).sum(axis=0) == approx(-shown["force_on_soil"].sum(axis=0), abs=1e-9)
