import math

import pytest

from pilefx.errors import InputError
from pilefx.formats.curve_table import read_curves
from tests.formats.files import write


def read(tmp_path, text, direction="lateral"):
    return read_curves(write(tmp_path, "curves.csv", text), direction, [])


@pytest.mark.parametrize(
    "text",
    [
        "depth,displacement,reaction\n0,0,0\n0,0.5,100\n5,0,0\n5,0.25,300\n",
        "Depth (m);Deflection y (mm);p (MN/m)\n5;0;0\n;250;0,3\n0;0;0\n;500;0,1\n",
        "z,y,p\n0,0,0\n0,0.5,100\n5,0,0\n5,0.25,300\n",
        "t,z,depth\n0,0,0\n0,0,5\n100,0.5,0\n300,0.25,5\n",
    ],
)
def test_a_long_table_gives_a_curve_at_each_depth(tmp_path, text):
    tables = [{"depth": 0, "points": [[0, 0], [0.5, 100]]}, {"depth": 5, "points": [[0, 0], [0.25, 300]]}]
    assert read(tmp_path, text) == {"tables": tables}


@pytest.mark.parametrize("headings", ["", "w,t\n"])
def test_without_depths_there_is_one_curve(tmp_path, headings):
    assert read(tmp_path, headings + "0,0\n0.5,100\n") == {"points": [[0, 0], [0.5, 100]]}


def test_torsion_is_in_radians_and_torque_per_metre(tmp_path):
    points = read(tmp_path, "twist (deg),torque (MN m/m)\n0,0\n90,2\n", "torsion")["points"]
    assert points[1] == pytest.approx([math.pi / 2, 2000])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("y,p\n0,0\n2,5\n1,6\n", "line 4, column 'y': .* 1 follows 2 m"),
        ("z (mm),t (kPa)\n0,0\n2,5\n", "'kPa' cannot be converted to kN/m"),
        ("depth,y\n0,0\n0,1\n", "no column is the reaction"),
        ("y,p,t\n0,0,0\n1,1,1\n", "'p', 't' could each be the reaction"),
    ],
)
def test_a_fault_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
