"""Groups under rigid caps, against the sums of their piles' stiffnesses."""

import numpy as np
import pytest
from pytest import approx

from pilefx import AnalysisError, InputError
from tests.winkler.models import (
    AXIAL,
    BETA,
    CLAMP,
    ELASTIC,
    EULER_LOAD,
    LONG,
    SOIL,
    layer,
    linear,
    load,
    pile,
    plastic,
    run,
)

FOUR = {"grid": {"count": [2, 2], "spacing": [6, 4]}}
CAPS = [{"name": "cap", "piles": ["P"]}]


def test_pinned_piles_share_a_moment_by_their_levers():
    result = run(
        ELASTIC, LONG | FOUR | {"head_fixity": "pinned"}, load((400, 0, -2000), "cap", moment=[0, 1200, 0]), caps=CAPS
    )
    loads = np.array([each.head.load for each in result.piles.values()])
    assert loads == approx(np.array([[100, 0, force, 0, 0, 0] for force in (-400, -600, -400, -600)]), abs=1e-6)
    assert result.caps["cap"].displacement == approx([200 * BETA / 2e4, 0, -500 / AXIAL], rel=1e-4, abs=1e-12)
    assert result.caps["cap"].rotation[1] == approx(100 / AXIAL / 3, rel=1e-4)
    assert result.caps["cap"].load == approx([400, 0, -2000, 0, 1200, 0], abs=1e-6)


def test_fixed_piles_under_a_raised_load():
    caps = [CAPS[0] | {"at": [0, 0, 2]}]
    matrix = 4 * np.array([[2e4 / BETA, -1e4 / BETA**2], [-1e4 / BETA**2, 1e4 / BETA**3 + 9 * AXIAL]])
    sway, tilt = np.linalg.solve(matrix, [400, 800])
    cap = run(ELASTIC, LONG | FOUR, load((400, 0, 0), "cap"), caps=caps).caps["cap"]
    assert (cap.displacement[0], cap.rotation[1]) == approx((sway + 2 * tilt, tilt), rel=1e-4)
    assert cap.load == approx([400, 0, 0, 0, 0, 0], abs=1e-6)
    found = run(ELASTIC, LONG | FOUR, caps=CAPS, analysis={"kind": "stiffness"}).caps["cap"].stiffness
    assert found[np.ix_([0, 4], [0, 4])] == approx(matrix, rel=1e-4)


def test_a_circle_of_raked_piles_balances_any_load():
    ring = pile(toe=[4, 0, -20], circle={"count": 5, "radius": 3})
    pushed = load((900, 300, -6000), "cap", moment=[1000, -2000, 1500])
    result = run(layer(**SOIL, lateral="api-sand", axial="api-clay"), ring, pushed, caps=CAPS)
    loads = np.array([each.head.load for each in result.piles.values()])
    levers = np.array([each.profile.position[0] for each in result.piles.values()])
    assert loads[:, :3].sum(axis=0) == approx(pushed["force"])
    assert (loads[:, 3:] + np.cross(levers, loads[:, :3])).sum(axis=0) == approx(pushed["moment"])


def test_a_group_carries_the_sum_of_its_piles():
    soil = layer(lateral=linear(2e4), axial=plastic(2e4, 0.002))
    with pytest.raises(AnalysisError) as failure:
        run(soil, pile() | FOUR, load((0, 0, -2e4), "cap"), caps=CAPS)
    assert 2e4 * failure.value.partial.load_factor == approx(4 * 40 * np.pi * 20, rel=1e-5)


def test_a_motion_imposed_on_a_cap():
    result = run(ELASTIC, LONG | FOUR, load(on="cap", displacement={"z": -0.004}), caps=CAPS)
    assert result.caps["cap"].load[2] == approx(-0.016 * AXIAL, rel=1e-4)


def test_a_row_of_pinned_heads_cannot_take_a_moment_about_it():
    row = LONG | {"grid": {"count": [3, 1], "spacing": [3, 3]}, "head_fixity": "pinned"}
    assert run(ELASTIC, row, load((0, 0, -300), "cap"), caps=CAPS).piles["P-2"].head.load[2] == approx(-100)
    with pytest.raises(InputError, match=r"'cap' cannot carry the load.*turning about x.*pinned heads"):
        run(ELASTIC, row, load(on="cap", moment=[10, 0, 0]), caps=CAPS)


def test_a_frame_sways_at_the_buckling_load_of_its_columns():
    columns = pile(beam="euler", head_fixity="pinned", elements=10) | FOUR
    with pytest.raises(AnalysisError, match="buckle") as failure:
        run(CLAMP, columns, load((0, 0, -8 * EULER_LOAD), "cap"), caps=CAPS, analysis={"p_delta": True})
    assert failure.value.partial.load_factor == approx(0.5, rel=1e-4)
