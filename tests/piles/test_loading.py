"""Loads as vectors, and their factors over time."""

import numpy as np
import pytest

from pilefx import History, Model
from pilefx.piles.loading import factor_at, highest_frequency, jumps, main_frequency, nodal_force, timed_forces
from pilefx.winkler.analysis import build
from tests.winkler.dynamics.exact import PILE, SOIL

SINE, TABLE = {"kind": "sine", "frequency": 2}, {"points": [[0, 0], [0.1, 2], [0.3, 1]]}


@pytest.mark.parametrize(
    ("history", "times", "factors"),
    [
        (SINE, [0, 0.125, 0.375], [0, 1, -1]),
        (SINE | {"phase": 90, "cycles": 1}, [0, 0.25, 0.5, 0.51], [1, -1, 1, 0]),
        ({"kind": "ramp", "duration": 2}, [0, 0.5, 9], [0, 0.25, 1]),
        ({"kind": "impact", "duration": 2}, [0.5, 1, 2, 3], [0.5, 1, 0, 0]),
        ({"kind": "impact", "duration": 3, "rise_time": 1, "residual": 0.2}, [1, 2, 9], [1, 0.6, 0.2]),
        (TABLE, [0.05, 0.2, 9], [1, 1.5, 1]),
        (TABLE | {"after": "zero"}, [3 * 0.1, 0.31], [1, 0]),
    ],
)
def test_factors(history, times, factors):
    assert factor_at(History(**history), np.array(times)) == pytest.approx(factors, abs=1e-12)


@pytest.mark.parametrize(
    ("history", "expected"),
    [
        (SINE | {"cycles": 1.5}, False),
        (SINE | {"cycles": 1.25}, True),
        (SINE | {"cycles": 9.25}, False),
        (SINE | {"phase": 30}, True),
        (TABLE, False),
        (TABLE | {"after": "zero"}, True),
        ({"points": [[0, 1], [2, 0]]}, True),
    ],
)
def test_jumps_within_a_second(history, expected):
    assert jumps(History(**history), 1.0) == expected


def test_the_frequencies_of_a_ramp_are_those_of_a_sinc():
    # The integral of sinc² reaches a half of its whole at 0.2705, and nine tenths at 0.8486.
    ramp = History(kind="ramp", duration=0.01)
    assert (main_frequency(ramp, 5), highest_frequency(ramp, 5)) == pytest.approx((27.05, 84.86), rel=0.03)


def test_a_tabulated_sine_has_its_frequency():
    times = np.linspace(0, 4, 801)
    table = History(points=np.column_stack([times, np.sin(14 * np.pi * times)]).tolist())
    assert (main_frequency(table, 4), highest_frequency(table, 4)) == pytest.approx((7, 7), rel=0.03)


def test_a_blow_has_its_frequency_wherever_it_is_in_a_table():
    late = History(points=[[0, 0], [50, 0], [50.001, 1], [50.002, 0], [900, 0]])
    assert main_frequency(late, 100) == pytest.approx(main_frequency(History(kind="impact", duration=0.002), 1))
    assert 0.5 < 0.002 * main_frequency(late, 100) < 1


def structure_with(*loads):
    analysis, loads = {"kind": "transient", "duration": 1}, [{"on": "P"} | load for load in loads]
    return build(Model.model_validate({"layers": [SOIL], "piles": [PILE], "loads": loads, "analysis": analysis}))


def test_loads_that_share_a_history_are_added():
    loads = [{"force": [1, 0, 0], "history": SINE}, {"force": [0, 5, 0]}, {"moment": [0, 0, 2], "history": TABLE}]
    histories, forces = timed_forces(structure_with(*loads, {"force": [3, 0, 4], "history": SINE}))
    assert histories == [History(**SINE), History(**TABLE)]
    assert forces[:6].T.tolist() == [[4, 0, 4, 0, 0, 0], [0, 0, 0, 0, 0, 2]]
    assert not forces[6:].any()


@pytest.mark.parametrize("along", [0.001, 7.3])
def test_a_load_along_a_pile_keeps_its_moment_about_the_head(along):
    structure = structure_with({"force": [10, 0, 0], "along": along})
    nodal = nodal_force(structure, structure.model.loads)
    moment = (np.cross(structure.points, nodal[:, :3]) + nodal[:, 3:]).sum(axis=0)
    assert moment == pytest.approx([0, -10 * along, 0])
