"""Tables of the solver's springs."""

import numpy as np
import pytest
from pytest import approx

from pilefx.curves.catalogue.pisa_soils import COWDEN
from pilefx.piles.placement import place_springs
from pilefx.piles.tabulation import curve_tables
from pilefx.winkler.analysis import build
from tests.winkler.models import AXIAL_CURVES, LATERAL_CURVES, SOIL, layer, linear, model, pile


def tables_of(layers, piles, component=None):
    structure = build(model(layers, piles))
    tables = curve_tables(structure, place_springs(structure).springs)
    return [each for each in tables if component in (None, each.component)]


@pytest.mark.parametrize("elements", [20, 80])
def test_api_clay_per_metre_whatever_the_elements(elements):
    clay = layer(unit_weight=18, undrained_strength=30, lateral={"curve": "api-clay", "strain_50": 0.01})
    tables = tables_of(clay, pile(section={"shape": "circle", "diameter": 0.812}, elements=elements), "p-y")
    assert 10 <= len(tables) <= 25
    for table in tables:
        limit = min(73.08 + (18 * 0.812 + 15) * table.depth, 219.24)
        assert np.interp([0.0203, 1.0], table.displacement, table.reaction) == approx([limit / 2, limit])
        assert (table.displacement_unit, table.reaction_unit) == ("m", "kN/m")
    assert all(word in tables[0].description for word in ("api-clay", "static", "p_multiplier", "y_multiplier"))


def test_linear_springs_and_the_toe():
    found = {each.component: each for each in tables_of(layer(axial=linear(300, toe_stiffness=7000)), pile())}
    assert set(found) == {"t-z", "Q-z"}
    assert found["t-z"].reaction == approx(300 * found["t-z"].displacement)
    assert found["Q-z"].reaction == approx(7000 * found["Q-z"].displacement)
    assert (found["Q-z"].depth, found["Q-z"].reaction_unit) == (20, "kN")


def test_resolution_sets_the_points():
    soil = layer(**SOIL, lateral={"curve": "pisa", "method": "clay", "coefficients": COWDEN, "resolution": 17})
    tables = tables_of(soil, pile(4.0))
    assert {len(each.reaction) for each in tables if each.description.startswith("pisa")} == {17}


def test_the_moment_of_sand_is_given_at_the_largest_p():
    tables = tables_of(layer(**SOIL, lateral="pisa-dunkirk"), pile(4.0))
    force, moment = (next(each for each in tables if each.component == name) for name in ("p-y", "m-θ"))
    ratio = 0.2605 + (0.2019 * 0.7 - 0.1989) * force.depth / 4
    assert moment.reaction[-1] == approx(ratio * force.reaction[-1])


def test_identical_piles_come_once():
    piles = [pile(grid={"count": [3, 2], "spacing": [3, 3]}), pile(10.0, name="Q", head=[9, 0, 0], toe=[9, 0, -10])]
    assert {each.pile for each in tables_of(layer(**SOIL), piles)} == {"P-1, P-2, P-3 and 3 more", "Q"}


@pytest.mark.parametrize("index", range(len(LATERAL_CURVES)))
def test_lines_between_the_points_follow_the_solver(index):
    soil = layer(**SOIL, lateral=LATERAL_CURVES[index], axial=AXIAL_CURVES[index % len(AXIAL_CURVES)])
    structure = build(model(soil, pile(5.0)))
    springs, stations = place_springs(structure).springs, structure.stations
    for table in curve_tables(structure, springs)[5::9]:
        assert (np.diff(table.displacement) > 0).all()
        if table.component in ("p-y", "t-z"):
            station = np.abs(stations.point[:, 2] + table.depth).argmin()
            slot = 6 * station + (table.component == "p-y")
            for at in (1e-3, 8e-3, 0.05):
                force = springs.respond(at * (np.arange(len(springs.linear)) == slot))[0][slot]
                drawn = np.interp(at, table.displacement, table.reaction)
                assert drawn == approx(force / stations.length[station], rel=0.01)
