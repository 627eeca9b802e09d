import math

import numpy as np
import pytest

from pilefx.model.units import to_number, to_pairs

# By definition.
INCH, FOOT, POUND_FORCE = 0.0254, 0.3048, 0.45359237 * 9.80665e-3


@pytest.mark.parametrize(
    ("given", "unit", "expected"),
    [
        (3, "m", 3.0),
        (np.float32(0.5), "m", 0.5),
        ("2.5", "m", 2.5),
        ("21 GPa", "kPa", 21e6),
        ("21gpa", "kPa", 21e6),
        ("5 MPA", "kPa", 5000),
        ("5 mpa", "kPa", 5000),
        ("30 N/mm2", "kPa", 30_000),
        ("14.7 in", "m", 14.7 * INCH),
        ("40 MM", "m", 0.04),
        ("2 M", "m", 2),
        ("3 KN", "kN", 3),
        ("3 mn", "kN", 3000),
        ("20 kips", "kN", 20_000 * POUND_FORCE),
        ("100 lb", "kN", 100 * POUND_FORCE),
        ("1000 lbs", "t", 0.45359237),
        ("120 lb/ft3", "kN/m^3", 120 * POUND_FORCE / FOOT**3),
        ("120 pcf", "kN/m^3", 120 * POUND_FORCE / FOOT**3),
        ("1 tsf", "kPa", 2000 * POUND_FORCE / FOOT**2),
        ("2 MNm", "kN*m", 2000),
        ("2 KNM", "kN*m", 2),
        ("2 kN·m", "kN*m", 2),
        ("1 kip-ft", "kN*m", 1000 * POUND_FORCE * FOOT),
        ("19 kN/m³", "kN/m^3", 19),
        ("1900 kg m-3", "t/m^3", 1.9),
        ("1.9 Mg/m3", "t/m^3", 1.9),
        ("1.9 g/cm3", "t/m^3", 1.9),
        ("75 %", "", 0.75),
        ("35°", "deg", 35),
        ("180 deg", "rad", math.pi),
        ("2 mrad", "rad", 0.002),
        ("600 rpm", "Hz", 10),
        ("1 rad/s", "Hz", 1 / (2 * math.pi)),
        ("1 g", "m/s^2", 9.80665),
        ("1000 mg", "m/s^2", 9.80665),
        ("100 Gal", "m/s^2", 1),
        ("100 CM/SEC/SEC", "m/s^2", 1),
        ("1 m/s^2", "cm/s2", 100),
    ],
)
def test_a_quantity_is_converted(given, unit, expected):
    assert to_number(given, unit) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("given", "unit", "words"),
    [
        ("3 kPa", "m", "cannot be converted to m"),
        ("3 florins", "m", "not a known unit"),
        ("3 m**9**9**9", "m", "not a known unit"),
        ("2 ton/m3", "t/m^3", "metric, short or long"),
        ("30 %", "deg", "cannot be converted"),
        ("0.3 deg", "", "cannot be converted"),
        ("1,5 m", "m", "expected a number"),
        (True, "m", "expected a number"),
        (math.nan, "m", "not a finite number"),
        (math.inf, "m", "not a finite number"),
        (10**400, "m", "not a finite number"),
    ],
)
def test_a_bad_quantity_is_refused(given, unit, words):
    with pytest.raises(ValueError, match=words):
        to_number(given, unit)


def test_pairs_take_units_and_must_rise():
    assert to_pairs([[0, "1 MPa"], ["500 mm", 2]], "m", "kPa") == ((0, 1000), (0.5, 2))
    with pytest.raises(ValueError, match="1 follows 2"):
        to_pairs([[2, 0], [1, 0]], "m", "m")
