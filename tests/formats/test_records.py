import numpy as np
import pytest

from pilefx.errors import InputError
from pilefx.formats.records import resolve_motion
from pilefx.model import GroundMotion
from tests.formats.files import save, workbook, write

G = 9.80665
TITLE = "PEER NGA STRONG MOTION DATABASE RECORD\nA made-up event, 1/17/1994, 228\n"
IN_G = TITLE + "ACCELERATION TIME SERIES IN UNITS OF G\n"
SIZES = "NPTS=   4, DT=   .0100 SEC\n"
BODY = "  .1000000E-01  -.2500000E-01   .5000000E-01\n -.1250000E+00\n"
TIMES, VALUES = [0, 0.01, 0.02, 0.03], np.array([0.01, -0.025, 0.05, -0.125])
ROWS = "0,0.01\n0.01,-0.025\n0.02,0.05\n0.03,-0.125\n"


def resolve(path, **keys):
    notes = []
    return resolve_motion(GroundMotion(file=path, at="outcrop", **keys), path, notes), " ".join(notes)


@pytest.mark.parametrize(
    ("name", "text", "keys"),
    [
        ("a.AT2", IN_G + SIZES + BODY, {}),
        ("a.txt", IN_G + SIZES + BODY + "*** End Data ***\n", {"unit": "g", "quantity": "acceleration"}),
        ("a.at2", IN_G + "4    0.0100    NPTS, DT\n" + BODY, {"time_step": 0.01}),
        ("a.AT2", IN_G + "NPTS= 4, DT= .0100 SEC,   0 POLE @    30.00000 HZ,  -5 POLE @  .05000\n" + BODY, {}),
        ("a.AT2", TITLE + "ACCELERATION IN UNITS OF G. FILTER POINTS: HP=0.1 Hz LP=40.0 Hz\n" + SIZES + BODY, {}),
        ("a.AT2", "4 points at 0.02 sec\nThe units are (g)\n" + SIZES + ".1D-01-.25E-01 0.05-0.125", {}),
        ("a.csv", "Time (s),Acceleration (g)\n" + ROWS, {}),
        ("a.csv", "time,acc_g\n" + ROWS, {"time_step": 0.01}),
        ("a.csv", "ms,g\n0,0.01\n10,-0.025\n20,0.05\n30,-0.125\n", {}),
        ("a.dat", ROWS.replace(",", " "), {"unit": "g"}),
        ("a.csv", "Ground acceleration (g)\n0,01\n-0,025\n0,05\n-0,125\n", {"time_step": 0.01}),
        ("a.txt", "0.01\n-0.025\n0.05\n-0.125\n", {"time_step": "10 ms", "unit": "G"}),
        ("a.csv", "t,acc (g),vel (m/s)\n" + ROWS.replace("\n", ",9\n"), {"quantity": "acceleration"}),
    ],
)
def test_one_record_in_every_form(tmp_path, name, text, keys):
    motion, _ = resolve(write(tmp_path, name, text), scale=2, **keys)
    np.testing.assert_allclose(motion.points, np.transpose([TIMES, 2 * G * VALUES]), rtol=1e-14)
    assert (motion.quantity, motion.unit, motion.scale) == ("acceleration", "m/s^2", 1)
    assert motion.file is motion.column is motion.time_step is None
    assert resolve_motion(motion, None, []) == motion


@pytest.mark.parametrize(
    ("name", "line", "quantity", "factor", "note"),
    [
        ("a.VT2", "VELOCITY TIME HISTORY IN UNITS OF CM/SEC\n", "velocity", 0.01, ""),
        ("a.DT2", "DISPLACEMENT TIME SERIES IN UNITS OF CM\n", "displacement", 0.01, ""),
        ("a.AT2", "ACCELERATION IN UNITS OF CM/SEC/SEC\n", "acceleration", 0.01, ""),
        ("a.AT2", "", "acceleration", G, "states no unit, and was read in g"),
    ],
)
def test_a_peer_header_gives_the_unit(tmp_path, name, line, quantity, factor, note):
    motion, notes = resolve(write(tmp_path, name, TITLE + line + SIZES + BODY))
    assert motion.quantity == quantity
    np.testing.assert_allclose(np.array(motion.points)[:, 1], factor * VALUES, rtol=1e-14)
    assert note in notes if note else not notes


def test_zeros_that_fill_the_last_line_are_dropped(tmp_path):
    motion, notes = resolve(write(tmp_path, "a.AT2", IN_G + SIZES + BODY + " 0.0 0.0"))
    assert len(motion.points) == 4
    assert "zeros" in notes


def test_uneven_times_are_kept_and_an_early_start_is_shifted(tmp_path):
    book = workbook([["Time", "Displacement"], ["s", "mm"], [-1, 0], [0, 250], [3, 500]])
    motion, notes = resolve(save(tmp_path, book))
    assert (motion.points, motion.quantity, motion.unit) == (((0, 0), (1, 0.25), (4, 0.5)), "displacement", "m")
    assert "varies from 1 s to 3 s" in notes
    assert "shifted" in notes


def test_a_peak_beyond_any_earthquake_is_noted(tmp_path):
    assert "check the unit" in resolve(write(tmp_path, "a.csv", "0,0\n1,300\n"), unit="g")[1]


@pytest.mark.parametrize(("keys", "peak"), [({"unit": "cm/s"}, 0.03), ({"quantity": "velocity", "scale": -1}, -3)])
def test_points_in_the_model_are_converted(keys, peak):
    motion = resolve_motion(GroundMotion(points=[[0, 0], [1, 3]], at="within", **keys), None, [])
    assert (motion.points, motion.quantity, motion.unit) == (((0, 0), (1, peak)), "velocity", "m/s")


@pytest.mark.parametrize(
    ("name", "text", "keys", "message"),
    [
        ("a.AT2", IN_G + SIZES + "1 2 3\n", {}, "line 4: NPTS is 4, but there are 3 values, ending on line 5"),
        ("a.AT2", IN_G + SIZES + BODY + "0.1\n", {}, "line 4: NPTS is 4, but there are 5 values"),
        ("a.AT2", IN_G + SIZES + "1 2\n3 NaN\n", {}, "line 6: 'NaN' is not a number"),
        ("a.AT2", IN_G + SIZES + "1 2\n0.30.4\n", {}, "line 6: '0.30.4' is not a number"),
        ("a.AT2", IN_G + SIZES + "1 2\n3 ******\n", {}, "NPTS is 4"),
        ("a.AT2", IN_G + "NPTS= 4, DT= 0\n" + BODY, {}, "line 4: .*DT more than 0"),
        ("a.AT2", IN_G + BODY, {}, "no line gives the size"),
        ("a.AT2", IN_G + SIZES + BODY, {"unit": "m/s^2"}, "the file is in 'g', but the model says"),
        ("a.AT2", IN_G + SIZES + BODY, {"quantity": "velocity"}, "the model says velocity, but 'g'"),
        ("a.AT2", IN_G + SIZES + BODY, {"time_step": 0.02}, "DT is 0.01 s, but time_step is 0.02 s"),
        ("a.AT2", IN_G + SIZES + BODY, {"column": "x"}, "column has no effect"),
        ("a.csv", "time,acceleration\n" + ROWS, {}, "no unit is stated"),
        ("a.csv", "time,velocity\n" + ROWS, {"unit": "g"}, "the file says velocity"),
        ("a.csv", ROWS, {"unit": "kN"}, "not a known unit of acceleration"),
        ("a.csv", ROWS, {"unit": "g", "time_step": 0.02}, "line 2, column 1: the step here is 0.01 s"),
        ("a.csv", "0.1\n0.2\n", {"unit": "g"}, "no column of times"),
    ],
)
def test_a_doubtful_record_is_refused(tmp_path, name, text, keys, message):
    with pytest.raises(InputError, match=message):
        resolve(write(tmp_path, name, text), **keys)
