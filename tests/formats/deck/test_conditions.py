"""Supports, loads, damping and controls. Node n of the deck is row n - 1 of the mesh."""

import numpy as np
import pytest

from pilefx.model.discrete import UNTIED, StepControl
from tests.formats.deck.reading import assert_refused, conditions, read
from tests.formats.deck.writer import curve, find, id_set, keyword, pile_deck

MOVE = "BOUNDARY_PRESCRIBED_MOTION_NODE"


def with_rigid_base(*constraint):
    deck = pile_deck()
    find(deck, "PART").cards[3] = [2, 1, 5]
    return [*deck, keyword("MAT_RIGID", [5, 2.0, 1e5, 0.3], list(constraint), [])]


def test_supports_from_sets_nodes_and_codes(tmp_path):
    deck = [*pile_deck(), keyword("BOUNDARY_SPC_NODE", [20, 0, 0, 1, 0, 1, 1, 1])]
    find(deck, "NODE").cards[29].append(6)
    expected = np.zeros((45, 3), dtype=bool)
    expected[:9], expected[19, 1], expected[29] = True, True, [True, False, True]
    assert (conditions(deck, tmp_path).fixed == expected).all()


def test_loads_on_piles_and_soil(tmp_path):
    deck = [*pile_deck(), id_set("NODE", 2, [44, 45, 45, 1002]), keyword("LOAD_NODE_SET", [2, 3, 1, -5.0])]
    deck += [keyword("LOAD_NODE_POINT", [1003, 6, 1]), keyword("LOAD_BODY_Z", [1, 9.81])]
    model = read(deck, tmp_path)
    found = model.mesh.conditions
    assert [(load.on, load.along, load.force + load.moment) for load in model.loads] == [
        ("1001", 0, (100, 0, 0, 0, 0, 0)),
        ("1001", 1, (0, 0, -5, 0, 0, 0)),
        ("1001", 2.5, (0, 0, 0, 0, 1, 0)),
    ]
    assert (found.forces[0].nodes.tolist(), found.forces[0].force) == ([43, 44], (0, 0, -5))
    assert (found.body_loads[0].acceleration, found.preload) == ((0, 0, -9.81), None)


def test_a_curve_is_offset_then_scaled_and_is_zero_outside_its_points(tmp_path):
    deck = pile_deck()
    find(deck, "DEFINE_CURVE").cards = [[1, 0, 0.1, 2.0, 1.0, 3.0], [0.0, 1.0], [4.0, 2.0]]
    model = read(deck, tmp_path)
    history = model.loads[0].history
    assert np.array(history.points) == pytest.approx(np.array([[0, 0], [0.0999, 0], [0.1, 8], [0.5, 10]]))
    assert history.after == "zero"
    assert any("ends before the run" in note for note in model.notes)


def test_curves_choose_the_phase(tmp_path):
    deck = [*pile_deck(), curve(2, [(0.0, 0.0), (1.0, 2.0)], sidr=1), curve(3, [(0.0, 1.0), (9.0, 1.0)], sidr=2)]
    deck += [keyword("LOAD_NODE_POINT", [1001, 3, 2, -4.0]), keyword("LOAD_BODY_Z", [3, 9.81])]
    model = read(deck, tmp_path)
    found = model.mesh.conditions
    assert [load.force for load in model.loads] == [(100, 0, 0)]
    assert [(load.force, load.history) for load in found.preload.pile_loads] == [((0, 0, -8), None)]
    assert found.preload.body_loads[0].acceleration == found.body_loads[0].acceleration == (0, 0, -9.81)
    assert conditions([*deck, keyword("CONTROL_DYNAMIC_RELAXATION", [*[None] * 7, -999])], tmp_path).preload is None


def test_motions(tmp_path):
    cards = [45, 2, 0, 1, 0.5, None, 0.25], [45, 2, 2, 1, None, None, None, 0.25], [1002, 7, 1, 1]
    first, second, third = conditions([*pile_deck(), keyword(MOVE, *cards)], tmp_path).motions
    assert (first.axis, first.quantity, first.scale, first.death, first.nodes.tolist()) == (
        1,
        "velocity",
        0.5,
        0.25,
        [44],
    )
    assert (second.quantity, second.history.points) == ("displacement", ((0.25, 0), (0.75, 1), (1.25, 1)))
    assert (third.axis, third.quantity, third.pile_nodes.tolist()) == (5, "acceleration", [[0, 1]])


def test_id_headings_before_each_card(tmp_path):
    cards = "         1", [44, 1, 0, 1], "         2 push, then pull", [45, 1, 0, 1], [43, 1, 0, 1]
    motions = conditions([*pile_deck(), keyword(MOVE + "_ID", *cards)], tmp_path).motions
    assert [motion.nodes.tolist() for motion in motions] == [[43], [44], [42]]


def test_ties_pass_on_supports_and_motions(tmp_path):
    deck = [*pile_deck(), id_set("NODE", 2, [19, 21]), keyword("CONSTRAINED_NODE_SET", [2, 7])]
    found = conditions([*deck, keyword("BOUNDARY_SPC_NODE", [19, 0, 0, 0, 1]), keyword(MOVE, [21, 1, 0, 1])], tmp_path)
    assert found.fixed[20].tolist() == [False, False, True]
    assert found.motions[0].nodes.tolist() == [18, 20]
    assert np.argwhere(found.tied != UNTIED).tolist() == [[18, 1], [20, 1]]
    assert found.tied.max() == 0


def test_a_rigid_part_takes_over_the_supports_that_it_implies(tmp_path):
    deck = [*with_rigid_base(1, 5, 7), keyword("BOUNDARY_PRESCRIBED_MOTION_RIGID", [2, 1, 1, 1])]
    assert_refused(deck, tmp_path, "part 2 is fixed in DOF 1", 2, 1, 1, 1)
    find(deck, "BOUNDARY_SPC_SET").cards[0][2] = 0
    found = conditions(deck, tmp_path)
    [body] = found.rigid_bodies
    assert (body.layer, body.nodes.tolist(), body.fixed) == (1, list(range(27)), (False, *[True] * 5))
    assert (found.fixed.any(), found.motions[0].body) == (False, 0)


def test_supports_hold_a_rigid_part_only_if_they_stop_it_turning(tmp_path):
    deck = with_rigid_base(0)
    assert conditions(deck, tmp_path).rigid_bodies[0].fixed == (True,) * 6
    find(deck, "BOUNDARY_SPC_SET").cards = [[1, 0, 0, 0, 1]]
    assert_refused(deck, tmp_path, "node 1 of this rigid part has a support", 0)


def test_absorbing_faces_and_dashpots(tmp_path):
    deck = [*pile_deck(), keyword("SET_SEGMENT", [1], [3, 6, 15, 12]), keyword("BOUNDARY_NON_REFLECTING", [1, 0, 1])]
    deck += [keyword("PART", "", [5, 5, 5]), keyword("SECTION_DISCRETE", [5], []), keyword("MAT_S02", [5, 40.0])]
    deck += [keyword("NODE", [900, 2.0, 7.0, 2.0, 7]), keyword("ELEMENT_DISCRETE", [1, 5, 900, 45, 0, 0.5])]
    found = conditions(deck, tmp_path)
    [faces] = found.absorbing
    assert (faces.cells.tolist(), faces.facets.tolist(), faces.nodes.tolist()) == ([1], [3], [[2, 5, 11, 14]])
    assert (faces.normal, faces.shear) == (True, False)
    assert (found.dashpots[44].tolist(), found.dashpots.sum()) == ([0, 20, 0], 20)


def test_damping(tmp_path):
    deck = [*pile_deck(), keyword("DAMPING_GLOBAL", [0, 5.0]), id_set("PART", 3, [2, 10])]
    whole, some = conditions([*deck, keyword("DAMPING_PART_MASS_SET", [3, 1, 2.0, 1], [1.0, 0.5])], tmp_path).damping
    assert (whole.rates, whole.history, whole.everywhere) == ((5,) * 6, None, True)
    assert (some.rates, some.everywhere, some.layers) == ((2, 1, 0, 0, 0, 0), False, (1,))
    assert some.beams.tolist() == [[0, 0], [0, 1], [0, 2]]


def test_controls_and_histories(tmp_path):
    deck = [*pile_deck(), curve(2, [(0.0, 0.004), (2.0, 0.002)])]
    deck += [keyword("CONTROL_TIMESTEP", [0.0, 0.8, 0, 0.0, -0.001, 2]), keyword("DATABASE_BINARY_D3PLOT", [0.04])]
    deck += [keyword("DATABASE_NODOUT", [0.02]), keyword("DATABASE_ELOUT", [0.01]), id_set("NODE", 2, [45])]
    deck += [
        keyword("DATABASE_HISTORY_NODE_ID", "      1003 middle, roughly"),
        keyword("DATABASE_HISTORY_NODE_SET", [2]),
    ]
    model = read([*deck, keyword("DATABASE_HISTORY_BEAM", [1002])], tmp_path)
    found = model.mesh.conditions
    assert found.step == StepControl(0.8, 0.001, pytest.approx(0.003))
    assert (model.output.interval, model.output.frames) == (0.01, 25)
    assert vars(found.histories) == {"soil_nodes": {45: 44}, "pile_nodes": {1003: (0, 2)}, "beams": {1002: (0, 1)}}


@pytest.mark.parametrize(
    ("added", "words"),
    [
        ([keyword("BOUNDARY_SPC_NODE", [1002, 0, 1])], "node 1002 is in a pile"),
        ([keyword("BOUNDARY_SPC_SET", [9, 0, 1])], "there is no node set 9"),
        ([id_set("NODE", 2, [1, 888])], "there is no node 888"),
        ([id_set("NODE", 1, [2])], "node set 1 is defined already"),
        ([keyword("LOAD_NODE_POINT", [45, 5, 1])], "has no rotations"),
        ([keyword("LOAD_NODE_POINT", [45, 4, 1])], "DOF = 4 is not supported"),
        ([keyword("NODE", [900]), keyword("LOAD_NODE_POINT", [900, 1, 1])], "in no solid or beam"),
        ([keyword("NODE", [900]), keyword("ELEMENT_MASS", [1, 900, 1.0])], "in no solid or beam"),
        ([keyword(MOVE, [1, 1, 0, 1])], "both fixed and moved"),
        ([keyword(MOVE, [45, 1, 0, 1], [45, 1, 2, 1])], "at the same time"),
        ([curve(2, [(0.0, 0.0), (0.5, 1.0)]), keyword(MOVE, [45, 1, 2, 2])], "would jump to zero"),
        ([curve(2, [(0.0, 0.0), (0.5, 1.0), (0.4, 1.0)])], "must run one way"),
        ([keyword("CONSTRAINED_NODE_SET", [1, 1, 0.5])], "TF = 0.5"),
        ([keyword("SET_SEGMENT", [1], [10, 11, 14, 13]), keyword("BOUNDARY_NON_REFLECTING", [1])], "not an outer face"),
        ([keyword("CONTROL_TIMESTEP", [0.0, 0.9, 0, 0.0, 0.001])], "positive DT2MS"),
        ([keyword("CONTROL_TERMINATION", [2.0])], "given already"),
        ([keyword("CONTROL_DYNAMIC_RELAXATION", [*[None] * 7, 5])], "IDRFLG = 5"),
        ([keyword("DATABASE_HISTORY_BEAM", [4])], "there is no beam 4"),
    ],
)
def test_faulty_conditions(tmp_path, added, words):
    assert_refused([*pile_deck(), *added], tmp_path, words)
