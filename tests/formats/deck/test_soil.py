"""Solids, their materials and their initial stress."""

import math

import numpy as np
import pytest

from tests.formats.deck.reading import assert_refused, conditions, read
from tests.formats.deck.writer import curve, find, keyword, pile_deck


def with_upper_material(name, *cards):
    deck = pile_deck()
    material = find(deck, "MAT_ELASTIC")
    material.name, material.cards = name, list(cards)
    return deck


def volume(vertices):
    """Integrate the trilinear map of vertices in Basix's order."""
    gauss = (0.5 - 0.5 / math.sqrt(3), 0.5 + 0.5 / math.sqrt(3))
    grid, slope, total = vertices.reshape(2, 2, 2, 3), np.array([-1.0, 1.0]), 0.0
    for x, y, z in np.array(np.meshgrid(gauss, gauss, gauss)).reshape(3, -1).T:
        along = [np.array([1 - at, at]) for at in (x, y, z)]
        rows = [np.einsum("i,j,k,kjic", *along[:axis], slope, *along[axis + 1 :], grid) for axis in range(3)]
        total += np.linalg.det(rows) / 8
    return total


def test_the_mesh_has_the_nodes_of_solids_in_basix_order(tmp_path):
    model = read(pile_deck(), tmp_path)
    mesh = model.mesh.cells
    assert mesh.node_ids.tolist() == list(range(1, 46))
    assert mesh.points[mesh.cells[0]].tolist() == [[x, y, z] for z in (-6, -4) for y in (-2, 0) for x in (-2, 0)]
    assert mesh.layer.tolist() == [1] * 8 + [0] * 8
    assert [layer.name for layer in model.layers] == ["part 1: upper", "part 2"]
    assert (model.ground.level, model.units, model.analysis.duration) == (2, "consistent", 1)


@pytest.mark.parametrize(
    ("nodes", "fraction"),
    [
        ([1, 2, 4, 10, 10, 10, 10, 10], 1 / 6),
        ([1, 2, 4, 10], 1 / 6),
        ([1, 2, 5, 4, 10, 10, 13, 13], 1 / 2),
        ([1, 2, 4, 4, 10, 11, 13, 13], 1 / 2),
        ([1, 2, 5, 4, 10, 10, 10, 10], 1 / 3),
    ],
)
def test_collapsed_solids_keep_their_volume(tmp_path, nodes, fraction):
    deck = [*pile_deck(), keyword("ELEMENT_SOLID", [99, 2, *nodes])]
    mesh = read(deck, tmp_path).mesh.cells
    assert volume(mesh.points[mesh.cells[-1]]) == pytest.approx(8 * fraction)


@pytest.mark.parametrize(
    ("card", "words"),
    [
        ([99, 2, 10, 11, 14, 13, 1, 2, 5, 4], "solid 99 is flat or inside out"),
        ([99, 2, 1, 2, 5, 4, 10, 11, 14, 777], "node 777, and there is no such node"),
        ([99, 8, 1, 2, 5, 4, 10, 11, 14, 13], "there is no part 8"),
        ([16, 2, 1, 2, 5, 4, 10, 11, 14, 13], "solid 16 is defined twice"),
    ],
)
def test_faulty_solids(tmp_path, card, words):
    assert_refused([*pile_deck(), keyword("ELEMENT_SOLID", card)], tmp_path, words, *card)


def test_a_missing_material_is_reported_at_its_part(tmp_path):
    assert_refused(with_upper_material("MAT_NULL", [77]), tmp_path, "there is no material 1", 1, 1, 1)


def test_mohr_coulomb_with_gradients(tmp_path):
    cards = [1, 1.8, 1e4, 0.3, None, 0.5, 5.0, 0.1], [1], [3.0, -500.0, None, None, None, None, -2.0]
    layer = read(with_upper_material("MAT_MOHR_COULOMB", *cards), tmp_path).layers[0]
    assert layer.shear_modulus == ((0, 10_500), (4, 12_500))  # z = 2 and -2, which are 1 and 5 below GMODDP
    assert layer.cohesion == ((0, 7), (4, 15))
    assert (layer.friction_angle, layer.dilation_angle) == pytest.approx((28.64789, 5.729578))
    assert layer.tensile_strength[0][1] == pytest.approx(7 / 0.5463025)


def test_mohr_coulomb_without_friction_is_undrained(tmp_path):
    layer = read(with_upper_material("MAT_173", [1, 1.8, 1e4, 0.45, None, 0.0, 40.0]), tmp_path).layers[0]
    assert (layer.undrained_strength, layer.cohesion, layer.friction_angle) == (40, None, None)


def test_hysteretic_soil(tmp_path):
    cards = [1, 1.8, 5e4, 0.0, 0.5, 0.0, 1.0], [0.0, 80.0], [0.001, 0.004, *[None] * 5, 1], [30.0, 60.0]
    deck = with_upper_material("MAT_HYSTERETIC_SOIL", *cards)
    assert_refused(deck, tmp_path, "needs *INITIAL_STRESS_DEPTH", 1, 1.8)
    layer = read([*deck, keyword("INITIAL_STRESS_DEPTH", [1, 18.0, 2.0, 1.0])], tmp_path).layers[0]
    assert (layer.shear_modulus, layer.poisson) == pytest.approx((3e4, 0.25))  # K / G = 5 / 3
    assert np.array(layer.modulus_reduction) == pytest.approx(np.array([[0.001, 1], [0.004, 0.5]]))
    assert (layer.reference_pressure, layer.pressure_exponent) == (80, 0.5)


def test_plastic_kinematic_has_its_uniaxial_tangent(tmp_path):
    layer = read(with_upper_material("MAT_003", [1, 1.8, 2.6e4, 0.3, 90.0, 1000.0]), tmp_path).layers[0]
    strains, ratios = np.array(layer.modulus_reduction).T
    shear_stresses = 1e4 * strains * ratios
    stresses, plastic = shear_stresses * math.sqrt(3), (strains - shear_stresses / 1e4) / math.sqrt(3)
    assert (layer.shear_modulus, stresses[0]) == pytest.approx((1e4, 90))
    assert np.diff(stresses) / np.diff(stresses / 2.6e4 + plastic) == pytest.approx(1000)


@pytest.mark.parametrize(
    ("name", "cards", "words"),
    [
        ("MAT_ELASTIC", [[1, 1.8, -5.0, 0.3]], "E = -5 must be more than zero"),
        ("MAT_ELASTIC", [[1, 1.8, 5.0, 0.5]], "PR = 0.5"),
        ("MAT_NULL", [[1, 1.8]], "not supported for solids"),
        ("MAT_173", [[1, 1.8, 1e4, 0.3, None, 30.0]], "radians"),
        ("MAT_173", [[1, 1.8, 1e4, 0.3, None, 0.5], [], [2.0, 5000.0]], "GMODGR is negative at z = -2"),
        ("MAT_173", [[1, 1.8, 1e4, 0.3, None, 0.5], [0, 1], [], [30.0, 10.0]], "NPLANES = 1"),
        ("MAT_003", [[1, 1.8, 1e4, 0.3, 50.0, 10.0, 1.0]], "BETA = 1"),
        ("MAT_079", [[1, 1.8, 5e4, 0.0, 0.5], [0.0, 80.0], [0.001], [30.0]], "must follow pressure alike"),
        ("MAT_079", [[1, 1.8, 5e4, 0.0, 0.5, 0.0, 1.0], [0.0, 80.0], [0.001], [30.0]], "PINIT = 1"),
        ("MAT_079", [[1, 1.8, 5e4], [], [0.001, 0.002], [30.0, 90.0]], "cannot increase"),
    ],
)
def test_materials_that_cannot_be_expressed(tmp_path, name, cards, words):
    assert_refused(with_upper_material(name, *cards), tmp_path, words)


def test_initial_stress_by_line_and_by_curves(tmp_path):
    deck = [
        *pile_deck(),
        keyword("INITIAL_STRESS_DEPTH", [1, 18.0, 2.0, 0.5], [2, None, None, None, 5, None, 6]),
        curve(5, [(-2.0, -72.0), (-6.0, -152.0)]),
        curve(6, [(-6.0, 1.0), (-2.0, 0.6)]),
    ]
    expected = [[-132 * 0.9, -132], [-92 * 0.7, -92], [-27, -54], [-9, -18]]  # at z = -5, -3, -1 and 1
    assert conditions(deck, tmp_path).initial_stress[::4] == pytest.approx(np.array(expected))
    find(deck, "INITIAL_STRESS_DEPTH").cards[0][1] = -18.0
    assert_refused(deck, tmp_path, "would start in tension", 1, -18.0)
