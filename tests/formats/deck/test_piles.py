"""Beams as piles, and the springs of *CONSTRAINED_SOIL_PILE."""

import math

import numpy as np
import pytest

from pilefx.formats.deck import read_deck
from tests.formats.deck.reading import assert_refused, conditions, read
from tests.formats.deck.writer import constants, curve, find, id_set, keyword, pile, pile_deck, write

COUPLING = "CONSTRAINED_SOIL_PILE_CONSTANTS"


def with_coupling(name, *cards):
    deck = [each for each in pile_deck() if each.name != COUPLING]
    return [*deck, id_set("PART", 1, [1, 2]), keyword(name, *cards)]


def at_depth(pairs, depth):
    return np.interp(depth, *np.array(pairs).T)


def test_a_pile_has_one_segment_for_each_beam(tmp_path):
    deck = [*pile_deck(), keyword("ELEMENT_MASS", [1, 1001, 2.0], [2, 1003, 0.5], [3, 1003, 0.25], [4, 45, 7.0])]
    find(deck, "ELEMENT_BEAM").cards.reverse()
    model = read(deck, tmp_path)
    [found] = model.piles
    assert (found.name, found.head, found.toe, found.elements) == ("1001", (0.5, 0.5, 1.5), (0.5, 0.5, -3), 3)
    assert [(segment.to[2], segment.end_mass) for segment in found.segments] == [(0.5, 0), (-1, 0.75), (-3, 0)]
    assert (found.head_mass, model.mesh.conditions.masses.tolist()) == (2, [0] * 44 + [7])
    section = found.segments[0].section
    assert (section.area, section.inertia, section.diameter) == pytest.approx((0.1492257, 0.01688115, 1))
    assert (found.segments[0].beam, found.segments[0].shear_factor) == ("timoshenko", 0.5)


def test_local_2_puts_the_base_at_the_first_node(tmp_path):
    deck = pile_deck()
    find(deck, COUPLING).cards[1] = [0.0, 2]
    assert read(deck, tmp_path).piles[0].name == "1001"
    beams = find(deck, "ELEMENT_BEAM").cards
    beams[0][2:] = [1001, 1002]
    assert_refused(deck, tmp_path, "LOCAL = 2 needs just one end")
    beams[1][2:], beams[2][2:] = [1002, 1003], [1003, 1004]
    assert read(deck, tmp_path).piles[0].name == "1004"


@pytest.mark.parametrize(
    "cards", [[[10, 1, 0.0, 2, 0, 0, 0.36], [0.6, 0.6, 0.3, 0.3]], [[10, 2, *[0] * 4, 0.36], [0.18, 0.00135, 0.0054]]]
)
def test_a_rectangle_is_stiffest_along_its_longer_side(tmp_path, cards):
    deck = [*pile_deck(), keyword("NODE", [5000, 0.5, 9.0, 40.0])]
    find(deck, "SECTION_BEAM").cards = cards
    find(deck, COUPLING).cards[0] = [10]
    assert_refused(deck, tmp_path, "needs an N3", 1001, 10)
    for beam in find(deck, "ELEMENT_BEAM").cards:
        beam.append(5000)
    segment = read(deck, tmp_path).piles[0].segments[0]
    assert segment.x_axis == (0, 1, 0)
    assert (segment.section.inertia, segment.section.inertia_y) == pytest.approx((0.3 * 0.6**3 / 12, 0.6 * 0.3**3 / 12))
    assert math.pi * segment.section.diameter**2 / 4 == pytest.approx(0.18)
    assert segment.density == pytest.approx(7.85 + 2)
    assert segment.beam == ("euler" if cards[0][1] == 2 else "timoshenko")


@pytest.mark.parametrize(
    ("beam", "words"),
    [
        ([1004, 10, 5000, 1002], "cannot branch"),
        ([1004, 10, 1001, 1004], "in a loop"),
        ([1004, 10, 14, 1004], "shares node 14 with a solid"),
        ([1004, 10, 1004, 1004], "has no length"),
        ([1004, 10, 6000, 1004], "no such node"),
        ([1004, 11, 5000, 1004], "is in no PBSID"),
    ],
)
def test_faulty_beams(tmp_path, beam, words):
    deck = [*pile_deck(), keyword("NODE", [5000, 1.0, 1.0, -4.0]), keyword("ELEMENT_BEAM", beam)]
    deck.remove(find(deck, "LOAD_NODE_POINT"))
    assert_refused(deck, tmp_path, words)


def test_a_pile_with_a_missing_beam_or_unmerged_nodes_is_broken(tmp_path):
    deck = pile_deck()
    del find(deck, "ELEMENT_BEAM").cards[1]
    assert_refused(deck, tmp_path, "broken between nodes 1002 and 1003", 1001, 10)
    assert_refused([*pile_deck(), *pile(2001, 0.5, [-3.0, -4.0])], tmp_path, "broken between nodes 1004 and 2001")


def test_constants(tmp_path):
    deck = with_coupling(
        COUPLING + "_SET",
        [10, 1.0, None, 20, 21, 1, 8, 2],
        [3.0, 1, 1, 0.25, 1, 4.0],
        [1, 20.0, -5.0, None, 1000.0, -100.0, 5e4, 1.0],
        [10.0, 9.0, None, None, 40.0, 2.0, 0.95],
        [None, 0.5, 0.1, 0.2, None, None, None, 1],
        [7.0, None, None, None, None, 3.0],
        [1.0, 0.1, None, None, 0.3],
    )
    [coupling] = conditions(deck, tmp_path).couplings
    assert (coupling.piles, coupling.ring_points, coupling.base_rings, coupling.outside) == (("1001",), 8, 2, "warn")
    springs = coupling.springs[0]
    base, axial, across = springs.base, springs.axial, springs.perpendicular
    assert coupling.springs[1] == springs
    # A depth of 5 is z = -3, which is 4 below ZREF: Cu = 40, and the shaft's stiffness is 1400.
    assert at_depth(base.strength, 5) == pytest.approx(370)
    assert (base.stiffness, base.stress_coefficient_z, base.hyperbolic_limit, base.dashpot) == (1e5, 40, 0.95, 0)
    assert (at_depth(axial.strength, 5), at_depth(axial.stiffness, 5)) == pytest.approx((20, 1400))
    assert (axial.stress_coefficient_x, axial.stress_coefficient_y, axial.dashpot) == (0.1, 0.2, 3)
    assert axial.mobilisation == ((0, 0), (0.5, 1), (1, 1))
    assert (across.strength, at_depth(across.stiffness, 5), at_depth(across.drag, 5)) == pytest.approx((7, 4200, 5))
    assert (across.drag_coefficient_z, across.dashpot, springs.hold_stress_from) == (0.3, 4, 0.25)


def test_curves(tmp_path):
    layers = [1, -1.0], [5], [5, 1, 6, 6], [5, 1, None, None, 5], [2], [], [], [None, 1, None, 6, 5, None, None, 0.2]
    deck = with_coupling("CONSTRAINED_SOIL_PILE_CURVES", [10], [], *layers)
    deck += [curve(5, [(-4.0, 90.0), (0.0, 10.0)]), curve(6, [(-9.0, 0.6), (9.0, 0.6)])]
    upper, lower = conditions(deck, tmp_path).couplings[0].springs.values()
    assert (upper.base, lower.base, lower.axial, upper.hold_stress_from) == (None, None, None, None)
    assert upper.axial.strength == upper.perpendicular.drag == ((3, 10), (7, 90))
    assert [getattr(upper.axial, f"stress_coefficient_{axis}") for axis in "xyz"] == [0.3, 0.3, 0.6]
    assert (upper.axial.stiffness, lower.perpendicular.drag, lower.perpendicular.drag_ratio) == (None, None, 0.2)


def test_two_definitions_keep_their_own_springs(tmp_path):
    weak = constants(1)
    weak[2] = [3.0]
    deck = [*pile_deck(), *pile(2001, -1.0, [1.0, -1.0], 11), *pile(3001, 1.5, [1.0, -1.0], 11)]
    deck += [keyword("PART", "", [11, 10, 10]), id_set("PART", 11, [11]), keyword(COUPLING, [11, 0.5], [], *weak)]
    deck.append(keyword("COMMENT", "$ PileFX: stress_sign = Tension-Positive"))
    model = read_deck(write(deck, tmp_path))
    first, second = model.mesh.conditions.couplings
    assert (first.piles, second.piles) == (("1001",), ("2001", "3001"))
    assert (first.springs[0].axial.strength, second.springs[0].axial.strength, list(second.springs)) == (30, 3, [0])
    assert [each.section.diameter for each in model.piles] == [1, 0.5, 0.5]
    assert first.springs[0].stress_sign == "tension-positive"


@pytest.mark.parametrize(
    ("cards", "words"),
    [
        ([[77], [], *constants(1)], "there is no part set 77"),
        ([[10], [], *constants(8)], "there is no part 8"),
        ([[10], [], *constants(10)], "has no solids"),
        ([[10], [], *constants(1), *constants(1)], "springs twice"),
        ([[10], [], *constants(1)[:3]], "needs 4 cards"),
        ([[10], []], "at least one soil part"),
        ([[10], [], *constants(1)[:3], [5.0, *[None] * 5, 0.95, 1]], "only one of HHYPER and HLC"),
        ([[10], [], *constants(1)[:3], [5.0, *[None] * 6, 9]], "there is no curve 9"),
        ([[10, *[None] * 5, 999], [], *constants(1)], "NRING = 999"),
    ],
)
def test_faulty_couplings(tmp_path, cards, words):
    assert_refused(with_coupling(COUPLING, *cards), tmp_path, words)
