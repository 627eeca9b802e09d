import pytest
from pydantic import ValidationError

from pilefx.errors import InputError
from tests.model.samples import LAYER, PILE, TRANSIENT, model_with

PUSH = {"on": "P1", "force": [1, 0, 0]}
SHAKE = {"points": [[0, 0], [1, 1]], "unit": "g", "at": "outcrop"}


def test_a_property_is_one_value_two_or_a_profile():
    layer = model_with({"shear_modulus": ["20 MPa", 3e4], "undrained_strength": [[0, 5], ["30 m", "0.1 MPa"]]}).layers[
        0
    ]
    assert (layer.unit_weight, layer.shear_modulus) == (20, (20_000, 30_000))
    assert layer.undrained_strength == ((0, 5), (30, 100))


def test_keywords_take_any_case_and_curves_keep_their_parameters():
    layer = model_with({"lateral": "PISA Cowden", "axial": {"curve": "API_clay", "residual": 0.8}}).layers[0]
    assert (layer.lateral.curve, layer.axial.curve) == ("pisa-cowden", "api-clay")
    assert layer.axial.parameters == {"residual": 0.8}


def test_a_model_cannot_be_changed():
    with pytest.raises(ValidationError, match="frozen"):
        model_with().title = "other"


def test_names_that_look_the_same_match():
    model = model_with(pile={"name": "Pieu\u00a0e\u0301"}, loads=[PUSH | {"on": "Pieu é"}])
    assert model.piles[0].name == model.loads[0].on == "Pieu é"


def test_consistent_units_are_not_checked_for_size():
    assert model_with({"shear_modulus": 5e7}, units="consistent").layers[0].shear_modulus == 5e7


def test_a_grid_is_centred_and_numbered_along_x():
    model = model_with(pile={"grid": {"count": [2, 2], "spacing": [6, 4]}}, caps=[{"name": "cap", "piles": ["P1"]}])
    assert [pile.name for pile in model.piles] == ["P1-1", "P1-2", "P1-3", "P1-4"]
    assert [pile.head[:2] for pile in model.piles] == [(-3, -2), (3, -2), (-3, 2), (3, 2)]
    assert model.piles_under(model.caps[0]) == [0, 1, 2, 3]


def test_a_circle_turns_a_rake_outwards():
    second = model_with(pile={"toe": [2, 0, -20], "circle": {"count": 4, "radius": 5}}).piles[1]
    assert second.head == pytest.approx((0, 5, 1))
    assert second.toe == pytest.approx((0, 7, -20))


@pytest.mark.parametrize(
    ("tables", "sides", "base"),
    [
        ({}, "fixed", "fixed"),
        ({"analysis": TRANSIENT}, "absorbing", "fixed"),
        ({"analysis": TRANSIENT, "ground_motion": SHAKE}, "free-field", "absorbing"),
        ({"analysis": TRANSIENT, "ground_motion": SHAKE | {"at": "within"}}, "free-field", "fixed"),
    ],
)
def test_boundaries_follow_the_analysis(tables, sides, base):
    model = model_with({"poisson": 0.3}, mesh={}, **tables)
    assert (model.sides, model.base) == (sides, base)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"layer": {"relative_density": 75}}, r"layers\[1\].relative_density: 75 .* from 0 to 1 \(a fraction"),
        ({"layer": {"shear_modulus": 5e7}}, r"layers\[1\]: shear_modulus = 5e\+07 .* kPa"),
        ({"pile": {"young_modulus": 2.1e11}}, r"'P1': young_modulus = 2.1e\+11 .* kPa"),
        ({"layer": {"friction_angle": 0.6}}, "looks like radians"),
        ({"pile": {"shear_facter": 0.5}}, r"piles\[1\] \('P1'\): unknown key 'shear_facter'; .* 'shear_factor'"),
        ({"analysys": {}}, "unknown key 'analysys'; did you mean 'analysis'"),
        ({"layer": {"bottom": 15}}, "depth of 20 m, but the layers end at 15 m"),
        ({"layers": [LAYER, LAYER | {"bottom": 10}]}, r"layers\[2\]: bottom 10 m is not below .* 30 m"),
        ({"layer": {"density": 2}}, "only one of unit_weight, density"),
        ({"pile": {"toe": [0, 0, 20]}}, "z points up"),
        ({"pile": {"section": {"shape": "tube", "diameter": 1}}}, "needs thickness"),
        ({"pile": {"section": {"shape": "tube", "diameter": 1, "thickness": 40}}}, "more than half the diameter"),
        ({"pile": {"name": "a\nb"}}, "printable"),
        ({"pile": {"grid": {"count": [200, 200], "spacing": [5, 5]}}}, "limit of 10000"),
        ({"piles": [PILE, PILE]}, "'P1' is given to 2"),
        ({"caps": [{"name": "a", "piles": ["P1"]}, {"name": "b", "piles": ["P1"]}]}, "under two caps"),
        ({"loads": [PUSH | {"on": "P2"}]}, r"loads\[1\].on: there is no pile or cap 'P2'"),
        ({"loads": [PUSH | {"history": {"kind": "ramp", "duration": 1}}]}, "no effect on a static"),
        ({"loads": [PUSH | {"displacement": {"x": 0.1}}]}, "both a load and a motion"),
        ({"analysis": {"duration": 1}}, "duration has no effect on a static"),
        ({"analysis": {"kind": "transient"}}, "needs a duration"),
        ({"probes": [{"name": "a", "at": [0, 0, 0]}]}, r"probes: it has no effect without \[mesh\]"),
        ({"mesh": {}, "analysis": TRANSIENT, "ground_motion": [SHAKE, SHAKE]}, "the same direction"),
        ({"format": 2}, "reads format 1, not 2"),
    ],
)
def test_a_fault_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        model_with(**changes)


def test_piles_of_a_circle_stand_exactly_on_the_axes():
    piles = model_with(pile={"toe": [2, 0, -20], "circle": {"count": 4, "radius": 5}}).piles
    assert [pile.toe[:2] for pile in piles] == [(7, 0), (0, 7), (-7, 0), (0, -7)]
