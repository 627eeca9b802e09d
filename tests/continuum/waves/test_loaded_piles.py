import numpy as np
import pytest

from pilefx.api import prepared
from pilefx.continuum.analysis import band_for, sizing_of
from pilefx.errors import InputError
from pilefx.model import Model
from tests.continuum.waves.sites import PILE, SOIL, damped, record, run
from tests.reference import axisymmetric

LAYERS = [SOIL | {"bottom": 14}]
OPEN = {"cell_size": 1.5, "max_cell_size": 2, "extent": [24, 24], "sides": "absorbing", "base": "absorbing"}
FORCE = [100, 0, -100]


def vibrating(frequencies, layers=LAYERS, mesh=OPEN, **tables):
    analysis = {"kind": "harmonic", "frequencies": frequencies}
    loads = [{"on": "P", "force": FORCE}]
    return {"layers": layers, "piles": [PILE], "loads": loads, "analysis": analysis, "mesh": mesh} | tables


def loaded(history, duration, **tables):
    loads = [{"on": "P", "force": FORCE, "history": history}]
    return vibrating([], loads=loads, analysis={"kind": "transient", "duration": duration}) | tables


@pytest.fixture(scope="module")
def half_space():
    """The static motion of the head along x and z, from solid elements in a very large cylinder."""
    strata = [(2000.0, 2.6 * 1.9 * 200**2, 0.3)]
    solid = axisymmetric.head_flexibility(strata, diameter=1, length=6, radius=2000, young_modulus=2.5e7, poisson=0.2)
    return np.array([100 * solid.lateral, -100 * solid.axial])


@pytest.mark.parametrize("ratio", [0.0, 0.05])
def test_a_steady_load_with_every_face_absorbing_does_not_drift(half_space, ratio):
    result = run(loaded({"kind": "ramp", "duration": 0.1}, 1.5, layers=damped(LAYERS, ratio)))
    moved = result.piles["P"].head.history.displacement[:, [0, 2]]
    assert moved[-1] == pytest.approx(half_space, rel=0.05)
    assert moved[-1] == pytest.approx(moved[2 * len(moved) // 3], rel=0.002)
    assert not result.warnings


@pytest.mark.parametrize("ratio", [0.0, 0.05])
def test_harmonic_response_is_the_steady_state_under_a_sine(half_space, ratio):
    tables = {"layers": damped(LAYERS, ratio), "probes": [{"name": "near", "at": [5, 1, -1]}]}
    harmonic = run(vibrating([10, 0], **tables))
    sine = run(loaded({"kind": "sine", "frequency": 10}, 0.7, **tables))
    late = sine.time > 0.5
    waves = np.column_stack([np.sin(20 * np.pi * sine.time), np.cos(20 * np.pi * sine.time)])[late]
    for name, station in harmonic.main_stations().items():
        fitted = [1, 1j] @ np.linalg.lstsq(waves, sine.main_stations()[name].history.displacement[late, :3])[0]
        assert np.abs(station.response[0, :3] - fitted).max() < 0.015 * np.abs(fitted).max()
    head = harmonic.piles["P"].head
    assert head.static_response[[0, 2]] == pytest.approx(half_space, rel=0.05)
    assert head.dynamic_ratio()[1, [0, 2]].tolist() == pytest.approx([1, 1])
    assert not harmonic.warnings


def test_a_cap_in_a_stratum_at_rest_is_the_static_analysis_and_its_mass_adds_inertia():
    piles = [PILE | {"name": name, "head": [x, 0, 0], "toe": [x, 0, -6]} for name, x in (("A", -1.5), ("B", 1.5))]
    loads, mesh = [{"on": "cap", "force": [0, 0, -100]}], OPEN | {"base": "fixed", "extent": [36, 36]}
    tables = vibrating([6], damped([SOIL | {"bottom": 10}], 0.05), mesh, piles=piles, loads=loads)
    cap = {"name": "cap", "piles": ["A", "B"], "at": [0, 0, 0]}
    light, heavy = (run(tables | {"caps": [cap | {"mass": mass}]}).caps["cap"] for mass in (0, 300))
    static = run(tables | {"caps": [cap], "analysis": {"kind": "static"}, "mesh": mesh | {"sides": "fixed"}})
    assert light.static_response[2] == pytest.approx(static.caps["cap"].displacement[2], rel=0.01)
    inertia = -100 / light.response[0, 2] + 100 / heavy.response[0, 2]
    assert inertia == pytest.approx(300 * (12 * np.pi) ** 2, rel=0.02)


def test_an_undamped_stratum_radiates_nothing_below_its_own_frequency():
    result = run(vibrating([1.0], [SOIL | {"bottom": 10}], OPEN | {"base": "fixed", "extent": [36, 36]}))
    head = result.piles["P"].head
    assert np.abs(np.angle(head.response[0, [0, 2]] * [1, -1], deg=True)).max() < 0.2
    assert head.dynamic_ratio()[0, [0, 2]].tolist() == pytest.approx([1, 1], abs=0.01)
    assert not result.warnings


def test_a_slow_load_lags_by_the_soils_share_of_the_flexibility():
    def flexibility(factor):
        strata = [(10.0, factor * 2.6 * 1.9 * 200**2, 0.3)]
        solid = axisymmetric.head_flexibility(strata, diameter=1, length=6, radius=40, young_modulus=2.5e7, poisson=0.2)
        return np.array([solid.lateral, solid.axial])

    share = np.log(flexibility(1 / 1.05) / flexibility(1.05)) / (2 * np.log(1.05))
    result = run(vibrating([1.0], damped([SOIL | {"bottom": 10}], 0.05), {"max_cell_size": 3, "extent": [44, 44]}))
    lag = -np.angle(result.piles["P"].head.response[0, [0, 2]] * [1, -1])
    assert lag == pytest.approx(share * np.arctan(0.1), rel=0.05)


def test_a_harmonic_run_warns_of_coarse_cells_and_of_dispersion():
    warnings = " ".join(run(vibrating([2, 40], damped(LAYERS, 0.1))).warnings)
    assert "too coarse for 40 Hz" in warnings
    assert "makes the soil's modulus run from 0.8" in warnings


def test_a_harmonic_run_in_a_closed_undamped_box_is_refused():
    with pytest.raises(InputError, match="never settles"):
        run(vibrating([5], mesh=OPEN | {"sides": "fixed", "base": "fixed"}))


def default_grid(history=None, **tables):
    deep = {"layers": [SOIL | {"bottom": 50}], "piles": [PILE | {"toe": [0, 0, -20]}], "mesh": {}}
    model = prepared(Model(**loaded(history, 1.0) | deep | tables))
    band = band_for(model)
    return band, sizing_of(model, band).grid


@pytest.mark.parametrize("frequency", [2, 10, 30])
def test_default_cells_are_a_tenth_of_a_sines_wave(frequency):
    grid = default_grid({"kind": "sine", "frequency": frequency})[1]
    assert max(np.diff(lines).max() for lines in (grid.x, grid.y, grid.z)) <= 1.02 * 20 / frequency
    assert grid.cells < 300_000


@pytest.mark.parametrize("history", [{"kind": "ramp", "duration": 0.002}, {"points": [[0, 1], [1, 1]]}])
def test_a_sudden_load_that_stays_needs_no_fine_mesh(history):
    band, grid = default_grid(history)
    assert grid.cells < 150_000
    assert 200 / band.highest / max(np.diff(lines).max() for lines in (grid.x, grid.z)) > 9.5
    assert band.highest <= 1.0


def test_a_sweep_in_a_stratum_gets_sides_two_depths_away():
    grid = default_grid(**vibrating([2, 30], mesh={}))[1]
    assert grid.x[-1] >= 2 * 14


def test_default_meshes_for_a_sharp_impact_and_an_earthquake_stay_in_bounds():
    assert default_grid({"kind": "impact", "duration": 0.002})[1].cells <= 1_500_000
    assert default_grid(loads=[], ground_motion=[record()])[1].cells < 30_000
