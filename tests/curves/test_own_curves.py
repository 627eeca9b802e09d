"""Curves that users give: linear springs, tables and functions."""

import numpy as np
import pytest

from pilefx.curves import registry
from pilefx.curves.registry import curve_schemas, register_curve
from pilefx.errors import InputError
from tests.curves.contacts import SOIL, along, contact_in, model_of, springs


@pytest.fixture(autouse=True)
def _forget_registered_curves(monkeypatch):
    curve_schemas()
    monkeypatch.setattr(registry, "_DEFINITIONS", {key: dict(known) for key, known in registry._DEFINITIONS.items()})


def test_linear_springs_are_graded_converted_and_multiplied():
    curve = {"curve": "linear", "stiffness": [0, "100 MPa"], "dashpot": 40, "toe_stiffness": "5e6 N/m"}
    curve |= {"p_multiplier": 3, "y_multiplier": 2}
    shaft = springs("lateral", curve, {}, [10, 20], frequency=1.0)
    assert shaft.force.stiffness == pytest.approx([1.5e4, 3e4])
    assert shaft.force.dashpot == pytest.approx([60, 60])
    assert shaft.force.impedance(2.0) == pytest.approx([1.5e4 + 120j, 3e4 + 120j])
    assert shaft.moment is None
    assert springs("axial", curve).force.stiffness == pytest.approx(7.5e3)
    twist = {"curve": "linear", "stiffness": "2 MN*m/rad/m", "dashpot": "3 MN*m*s/rad/m"}
    found = springs("torsion", twist, {}, [1], frequency=1.0).moment
    assert (found.stiffness, found.dashpot) == pytest.approx((2e3, 3e3))
    assert springs("torsion", twist).moment is None


@pytest.mark.parametrize(
    "points",
    [
        [[0.01, 50], [0.03, 70]],
        [[0, 0], ["10 mm", "50 N/mm"], [0.03, 70]],
        [[-0.03, -70], [-0.01, -50], [0, 0], [0.01, 50], [0.03, 70]],
    ],
)
def test_a_table_is_per_metre_from_the_origin_and_flat_past_its_end(points):
    curve = {"curve": "table", "points": points}
    assert along(springs("lateral", curve, {}, [3]).force, [0.005, 0.02, 9])[0] == pytest.approx([25, 60, 70])
    assert springs("lateral", curve).force is None


def test_tables_are_interpolated_between_depths():
    tables = [
        {"depth": 2, "points": [[0.01, 10]]},
        {"depth": 4, "points": [[0.02, 40], [0.04, 60]]},
        {"depth": 8, "points": [[0.01, 100]]},
    ]
    curve = {"curve": "table", "tables": tables, "toe_points": [[0.1, 500]]}
    shaft = springs("axial", curve, {}, [9, 0, 5, 3])
    assert along(shaft.force, [0.01, 0.03]) == pytest.approx(np.array([[100, 100], [10, 10], [40, 62.5], [15, 30]]))
    assert along(springs("axial", curve).force, [0.05]) == pytest.approx(250)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "give one of points, tables, file"),
        ({"points": [[0.02, 1], [0.01, 2]]}, "points: .*must rise"),
        ({"points": [[0, 1], [0.01, 2]]}, "must be zero"),
        ({"points": [[0.01, -2], [0.02, -3]]}, "sign of the displacement"),
        ({"points": [[-0.01, -1], [0.01, 2]]}, "must mirror"),
        ({"points": [[-0.01, -1]]}, "must mirror"),
        ({"points": [[0, 0]]}, "beyond the origin"),
        ({"tables": [{"depth": 2, "points": [[1, 1]]}, {"depth": 1, "points": [[1, 1]]}]}, "depths of tables"),
        ({"tables": [{"depth": 2, "point": [[1, 1]]}]}, r"tables\[1\]: .*did you mean 'points'"),
    ],
)
def test_bad_tables_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        springs("lateral", {"curve": "table"} | options, {}, [1])


def hyperbola(y, contact, *, slope: float = 1e4):
    return y / (1 / slope + y / (9 * contact.soil["undrained_strength"][:, None]))


@pytest.mark.parametrize(
    "function",
    [
        hyperbola,
        lambda y, contact: np.minimum(1e4 * y, 10 * contact.soil.depth[:, None]),
        lambda y, contact: 100 * np.minimum(y / 0.03, 1) ** 0.4,
        lambda y, contact: 1e3 * y / (1 + (y / 0.02) ** 2),
    ],
)
def test_a_registered_function_is_followed(function):
    register_curve("My curve", "lateral", function)
    warnings = []
    soil = {"undrained_strength": 30}
    shaft = springs("lateral", {"curve": "my-curve", "p_multiplier": 2}, soil, [0, 3, 7], warnings=warnings)
    y = np.tile(np.geomspace(1e-6, 5, 400), (3, 1))
    contact = contact_in(model_of([SOIL | soil]), [0, 3, 7])
    assert shaft.force.backbone(y)[0] == pytest.approx(2 * function(y, contact), rel=5e-4, abs=1e-3)
    assert not warnings


def test_a_registered_function_has_checked_parameters():
    register_curve("hyperbola", "axial", hyperbola)
    shaft = springs("axial", {"curve": "hyperbola", "slope": 50}, {"undrained_strength": 30}, [1])
    assert shaft.force.backbone.initial_slope == pytest.approx(50)
    assert "slope" in curve_schemas()["axial"]["hyperbola"]["properties"]
    with pytest.raises(InputError, match="did you mean 'slope'"):
        springs("axial", {"curve": "hyperbola", "slop": 50})
    with pytest.raises(InputError, match="built-in"):
        register_curve("api-clay", "axial", hyperbola)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda y, contact: y / y, "be finite"),
        (lambda y, contact: -y, "not be negative"),
        (lambda y, contact: y + 1, "zero at the origin"),
        (lambda y, contact: y[0], "shaped like"),
    ],
)
def test_an_unsound_function_is_refused(function, message):
    register_curve("unsound", "torsion", function)
    with pytest.raises(InputError, match=f"torsion: the curve 'unsound'.*{message}"):
        springs("torsion", "unsound", {}, [1, 2])
