"""A bonded pile in any mesh is as flexible as a solid one."""

import numpy as np
import pytest

from pilefx.continuum.coupling.embedding import embed
from tests.continuum.coupling.meshed import (
    SOLID,
    UPRIGHT,
    body_of,
    distorted,
    errors,
    flexibilities,
    solid,
    upright,
    with_cells,
)

MAP = (512_345.0, 6_123_456.0, -37.0)


@pytest.mark.parametrize("name", UPRIGHT)
def test_cells_of_two_diameters_give_the_solid_pile_on_a_node_and_between(name):
    tables, wanted = upright(*UPRIGHT[name])
    for offset in (0.0, 0.5):
        found = flexibilities(body_of(with_cells(tables, 2.0, (offset, offset))))[0]
        assert np.abs(errors(found, wanted)).max() < 0.05


def test_cells_of_half_a_diameter_give_the_solid_pile():
    tables, wanted = upright([(5, 30e3, 0.3)], 3, 30e6, width=7)
    assert np.abs(errors(flexibilities(body_of(with_cells(tables, 0.5, (0.3, 0.2))))[0], wanted)).max() < 0.05


@pytest.mark.parametrize("name", ["square", "rectangle", "raked", "anchor", "group"])
def test_other_shapes_and_attitudes_and_a_group_match_solids(name):
    tables, wanted = solid(name)
    found = flexibilities(body_of(with_cells(tables, 2.0, (0.3, 0.18))))[0]
    assert np.abs(np.diag(found) / np.diag(wanted) - 1).max() < 0.05
    assert np.abs((found - wanted) / np.sqrt(np.outer(np.diag(wanted), np.diag(wanted)))).max() < 0.05


def test_two_piles_interact_as_solids_do():
    found = flexibilities(body_of(with_cells(solid("pair")[0], 1.5, (0.3, 0.18))))[0]
    wanted = SOLID["pair"]["interaction"]
    factors = np.diag(found[:3, 6:9]) / np.diag(found[:3, :3])
    assert factors == pytest.approx([wanted["in_line"], wanted["across"], wanted["axial"]], rel=0.05)


def test_distorted_cells_at_map_coordinates_give_the_solid_pile():
    tables, wanted = solid("circle")
    assert np.abs(errors(flexibilities(body_of(distorted(tables, 2.0, MAP)))[0], wanted)).max() < 0.05


@pytest.mark.parametrize(
    ("strata", "cell_size", "warns"),
    [
        ([(20, (0.0, 6e4), 0.3)], 2.0, True),
        ([(20, (0.0, 6e4), 0.3)], 1.0, False),
        ([(6.5, 3e4, 0.3), (20, 1.5e6, 0.3)], 2.0, True),
        ([(20, 3e4, 0.3)], 2.0, False),
    ],
    ids=["Gibson", "Gibson on finer cells", "toe above rock", "uniform"],
)
def test_coarse_cells_in_soil_that_stiffens_sharply_draw_a_warning(strata, cell_size, warns):
    body = body_of(with_cells(upright(strata, 6, 3e7)[0], cell_size))
    assert any("stiffens sharply" in text for text in embed(body).placement.warnings) == warns
