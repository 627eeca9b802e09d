"""Elastic springs and dashpots, mostly on the example in the PyDy manual."""

import math

import numpy as np
import pytest

from pilefx.curves.registry import reaction
from pilefx.errors import InputError
from pilefx.site import MissingProperty
from tests.curves.contacts import circle, contact_in, model_of, rectangle, springs

G, DENSITY = 75e3, 1.835
SOIL = {"unit_weight": None, "density": DENSITY, "shear_modulus": G, "poisson": 0.4}
VS, VLA = 202.168, 364.662


def spring(direction, depths, options=None, soil=None, **contact):
    curve = None if options is None else {"curve": "elastic"} | options
    found = springs(direction, curve, SOIL | (soil or {}), depths, **contact)
    return found.force or found.moment


def hertz(a0):
    return a0 * math.sqrt(G / DENSITY) / math.pi


@pytest.mark.parametrize(
    ("direction", "depths", "stiffness", "dashpot"),
    [
        ("axial", [5], 1.04724e5, 1.16546e3),
        ("axial", None, 2.5e5, 525.553),
        ("lateral", [5], 3.92699e5, 2.08027e3),
        ("lateral", None, 1.89474e5, 269.447),
        ("torsion", [5], math.pi * G, 4.9755 * G / 4 / (2 * VS)),
        ("torsion", None, 2 * G / 3, DENSITY * VS * math.pi / 32 / 3.2),
    ],
)
def test_the_defaults_are_those_of_the_example(direction, depths, stiffness, dashpot):
    dynamic = spring(direction, depths, frequency=hertz(1))
    assert (dynamic.stiffness[0], dynamic.dashpot[0]) == pytest.approx((stiffness, dashpot), rel=1e-5)
    static = spring(direction, depths, soil={"density": None})
    assert static.stiffness == pytest.approx(stiffness, rel=1e-5)
    assert static.dashpot is None


@pytest.mark.parametrize(
    ("direction", "options", "expected"),
    [
        ("axial", {"spring": "randolph-simons"}, 2.75 * G),
        ("axial", {"radius_factor": 2, "homogeneity": 0.5}, 2 * math.pi * G / math.log(36)),
        ("lateral", {"spring": "reese-projected"}, 2.5e5),
        ("lateral", {"spring": "vesic"}, 3.25e5 * (0.64 / math.pi) ** (1 / 12)),
        ("lateral", {"spring": "vesic-beam"}, 1.625e5 * (0.64 / math.pi) ** (1 / 12)),
    ],
)
def test_springs_by_name(direction, options, expected):
    assert spring(direction, [5], options).stiffness == pytest.approx(expected)


def test_the_radius_of_influence_follows_the_profile_and_has_a_floor():
    gibson = spring("axial", [10], soil={"shear_modulus": [0, 1e5]})
    assert gibson.stiffness == pytest.approx(2 * math.pi * 1e4 / math.log(45))
    assert spring("axial", [0.1], length=0.2).stiffness == pytest.approx(2 * math.pi * G / math.log(5))
    upper = {"bottom": 30, "shear_modulus": G, "poisson": 0.4}
    rock = upper | {"bottom": 50, "shear_modulus": 5 * G}
    for curve, reach in ((None, 45), ({"curve": "elastic", "spring": "randolph-wroth-end-bearing"}, 15)):
        shaft = reaction("axial", contact_in(model_of([upper | {"axial": curve}, rock]), [5]))
        assert shaft.force.stiffness == pytest.approx(2 * math.pi * G / math.log(2 * reach))


def test_a_rectangle_differs_along_its_two_axes():
    contact = {"outline": rectangle(1, 2), "frequency": 10.0, "soil": {"damping_ratio": 0.05}}
    shaft = spring("lateral", [5, 6, 7], **contact)
    stiffness = np.array([7.5e5, 3.75e5])
    dashpot = 2 * DENSITY * np.array([VS + 2 * VLA, 2 * VS + VLA])
    assert shaft.stiffness[0] == pytest.approx(stiffness)
    assert shaft.dashpot[2] == pytest.approx(dashpot + 0.1 * stiffness / (20 * math.pi), rel=1e-5)
    assert shaft.impedance(7.0)[1] == pytest.approx(stiffness * (1 + 0.1j) + 7j * dashpot, rel=1e-5)
    assert shaft.impedance(0.0)[1] == pytest.approx(stiffness)
    assert spring("axial", None, **contact).stiffness == pytest.approx(4 * G * math.sqrt(2 / math.pi) / 0.6)
    assert spring("torsion", None, **contact).stiffness == pytest.approx(16 / 3 * G * (10 / (6 * math.pi)) ** 0.75)


def test_gazetas_torsion_sums_to_one_embedded_footing():
    options = {"spring": "gazetas", "toe_spring": "gazetas", "dashpot": "gazetas"}
    assert spring("torsion", None, options, outline=circle(2)).stiffness == pytest.approx(5.375 * G, rel=1e-3)
    warnings = []
    contact = {"outline": rectangle(4, 2), "length": 3.0, "frequency": VS / (2 * math.pi), "warnings": warnings}
    shaft, toe = (spring("torsion", depths, options, **contact) for depths in ([1], None))
    base, walls = 4 / 3 * 2 * 5, 4 / 3 * 3 * 9 + 4 * 2 * 3 * 3
    surface = 3.5 * G * base**0.95 * 0.5**0.4
    embedded = surface * (1 + 0.4 * walls / base * 3**-0.6) * (1 + 0.5 * 3**0.1 * base**-0.13)
    assert 3 * shaft.stiffness + toe.stiffness == pytest.approx(embedded)
    assert shaft.dashpot == pytest.approx(4 * DENSITY * (3 * VLA + 6 * VS) / (1 + 0.5 * 2**-1.5), rel=1e-5)
    assert not warnings
    high = spring("torsion", [1], options, frequency=hertz(1e3), warnings=warnings)
    assert high.dashpot == pytest.approx(math.pi / 4 * DENSITY * VS, rel=1e-5)
    assert "footings" in warnings[0]


def test_richart_uses_the_whole_pile():
    inertia = math.pi * 0.5**4 * 30 * 2.4 / 2
    expected = math.sqrt(2 * G / 3 * inertia) / (1 + 2 * inertia / (DENSITY * 0.5**5))
    assert spring("torsion", None, {"toe_dashpot": "richart"}, frequency=5.0).dashpot == pytest.approx(expected)


def test_a_layer_that_gives_too_little():
    assert spring("torsion", [5], soil={"poisson": None}).stiffness == pytest.approx(math.pi * G)
    with pytest.raises(MissingProperty):
        spring("axial", [5], soil={"poisson": None})
    with pytest.raises(InputError, match=r"layers\[1\].axial.*'elastic'.*poisson") as caught:
        spring("axial", [5], {}, soil={"poisson": None})
    assert not isinstance(caught.value, MissingProperty)
    warnings = []
    assert spring("axial", [5], soil={"density": None}, frequency=5.0, warnings=warnings).dashpot == 0
    assert "no radiation dashpots" in warnings[0]


@pytest.mark.parametrize(
    ("a0", "ratio", "expected"),
    [
        (0.05, 0, (1.6192 + 0.8136j, 2.7030 + 1.3070j, 12.5177 + 0.0245j, 3.1173 + 0.0122j)),
        (0.3, 0, (2.3408 + 2.4884j, 3.8396 + 3.8962j, 11.8538 + 0.7575j, 2.7853 + 0.3788j)),
        (1, 0, (2.8358 + 6.7418j, 4.1126 + 10.6524j, 10.4735 + 4.9755j, 2.0952 + 2.4878j)),
        (2, 0, (3.0139 + 12.8779j, 3.4918 + 21.3683j, 9.8455 + 11.6256j, 1.7812 + 5.8128j)),
        (0.3, 0.05, (2.1859 + 2.7023j, 3.5949 + 4.2523j, 11.8440 + 1.9871j, 2.7804 + 0.6794j)),
    ],
)
def test_novak_matches_a_radial_finite_element_solution(a0, ratio, expected):
    arguments = {"soil": SOIL | {"damping_ratio": ratio}, "depths": [5], "frequency": hertz(a0)}
    axial, torsion = (springs(direction, "novak", **arguments) for direction in ("axial", "torsion"))
    lateral = springs("lateral", {"curve": "novak", "rocking": True}, **arguments)
    omega = 2 * math.pi * hertz(a0)
    found = (axial.force, lateral.force, torsion.moment, lateral.moment)
    for each, scale, value in zip(found, (G, G, G / 4, G / 4), expected, strict=True):
        assert each.impedance(omega) / scale == pytest.approx(value, abs=1e-4)
        assert (each.stiffness + 1j * omega * each.dashpot) / scale == pytest.approx(value, abs=1e-4)


def test_novak_has_no_static_answer_but_holds_for_incompressible_soil():
    for frequency in (None, 0.0):
        with pytest.raises(InputError, match="above 0 Hz"):
            springs("axial", "novak", SOIL, [5], frequency=frequency)
    shaft = [springs("lateral", "novak", SOIL | {"poisson": p}, [5], frequency=9.0).force for p in (0.5, 0.5 - 1e-10)]
    assert shaft[0].impedance(50.0) == pytest.approx(shaft[1].impedance(50.0))


def test_nonlinear_curves_radiate_in_one_dimensional_dynamics_only():
    clay = SOIL | {"undrained_strength": 50, "damping_ratio": 0.05}
    shaft = springs("lateral", "pisa-cowden", clay, [1], frequency=2.0)
    assert shaft.force.dashpot == pytest.approx(2.08027e3, rel=1e-5)
    assert shaft.force.impedance(9.0) == pytest.approx(8.95 * G * (1 + 0.1j) + 9j * 2.08027e3, rel=1e-5)
    assert not shaft.moment.dashpot.any()
    assert springs("axial", "api-clay", clay, frequency=2.0).force.dashpot == pytest.approx(525.553, rel=1e-5)
    assert not springs("lateral", {"curve": "matlock", "radiation": False}, clay, [1], frequency=2.0).force.dashpot
    assert springs("lateral", "matlock", clay, [1]).force.dashpot is None
    meshed = model_of([clay | {"bottom": 50, "lateral": "matlock"}], mesh={})
    assert reaction("lateral", contact_in(meshed, [1], frequency=2.0)).force.dashpot is None
    with pytest.raises(InputError, match="poisson"):
        springs("lateral", {"curve": "matlock", "radiation": True}, clay | {"poisson": None}, [1], frequency=2.0)
