import numpy as np
import pytest

from pilefx.results.figures.catalogue import charts_of
from pilefx.results.figures.view import View
from tests.continuum.waves.column import TIME, pulse, response
from tests.continuum.waves.sites import PILE, ROCK, UNIFORM, damped, misfit, record, run, site

MESH = {"cell_size": 1, "max_cell_size": 2, "extent": [9, 9]}


def test_a_flexible_pile_bends_with_the_free_field():
    section = {"shape": "circle", "diameter": 0.6}
    pile = PILE | {"toe": [0, 0, -18], "section": section, "density": 1.9, "young_modulus": 1e7, "beam": "euler"}
    result = run(site(UNIFORM, [record(3.0)], 0.9, bedrock=ROCK, piles=[pile], mesh={"extent": [6, 6]}))
    pile, rigidity = result.piles["P"], 1e7 * np.pi * 0.6**4 / 64
    for depth in (4, 7, 10):
        curvature = response(UNIFORM, ROCK, pulse(3.0)["displacement"], depth)[1][TIME < 0.9]
        found = np.interp(depth, pile.profile.depth, pile.moment_envelope)
        assert found == pytest.approx(rigidity * np.abs(curvature).max(), rel=0.03)
    assert "relative to the toes" in charts_of(View(result))["3d"].note
    assert "load-displacement" not in charts_of(View(result))
    assert set(result.spectra.acceleration) == {"P", "top"}
    assert result.run.energy_error < 0.005
    assert not result.warnings


@pytest.mark.parametrize(("at", "ratio"), [("outcrop", 0.03), ("within", 0.0)])
def test_shaking_adds_to_weight_and_static_loads(at, ratio):
    tables = site(damped(UNIFORM, ratio), [record(4.0, at=at)], 0.7, piles=[PILE | {"head_mass": 20}], mesh=MESH)
    loads = [{"on": "P", "force": [100, 0, -500]}]
    alone, static = run(tables), run(tables | {"loads": loads, "ground_motion": [], "analysis": {}})
    both = run(tables | {"loads": loads, "analysis": tables["analysis"] | {"gravity": True}})
    head, shaken = (each.piles["P"].head.history.displacement[:, :3] for each in (both, alone))
    expected = shaken + static.piles["P"].head.displacement
    assert np.abs(head - expected).max() < 0.005 * np.abs(shaken).max()
    assert both.run.energy_error < 0.01


def test_a_short_soft_pile_leaves_vertical_and_sideways_waves_alone():
    pile = PILE | {"young_modulus": 3e5, "density": 1.9}
    motions = [record(3.0, direction=axis) for axis in "yz"]
    result = run(site(UNIFORM, motions, 0.9, bedrock=ROCK, piles=[pile], mesh=MESH))
    for axis in (1, 2):
        expected = response(UNIFORM, ROCK, pulse(3.0)["acceleration"], vertical=axis == 2)[0]
        assert misfit(result, result.piles["P"].head.history.acceleration[:, axis], expected) < 0.02
