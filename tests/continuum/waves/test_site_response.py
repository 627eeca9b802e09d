import numpy as np
import pytest

from pilefx.errors import InputError
from pilefx.model.discrete import CellMesh
from tests.continuum.soil.user_meshes import lattice
from tests.continuum.waves.column import TIME, pulse, response
from tests.continuum.waves.sites import LAYERED, ROCK, SOIL, UNIFORM, damped, misfit, record, run, site

WAVE = pulse(5.0)


@pytest.mark.parametrize(("axis", "speed"), [(0, 200), (2, 200 * np.sqrt(3.5))])
def test_on_a_matching_half_space_the_surface_is_the_outcrop_one_crossing_later(axis, speed):
    result = run(site(UNIFORM, [record(direction="xyz"[axis])], 0.8))
    moved = result.probes["top"].history.velocity
    assert misfit(result, moved[:, axis], pulse(5.0, TIME - 20 / speed)["velocity"]) < 0.01
    assert np.abs(np.delete(moved, axis, axis=1)).max() < 1e-9
    assert result.run.energy_error < 0.002
    assert not result.warnings


def test_an_incident_wave_is_half_the_outcrop():
    result = run(site(UNIFORM, [record(at="incident")], 0.6))
    assert result.probes["top"].peak_acceleration[0] == pytest.approx(2.0, rel=0.01)


@pytest.mark.parametrize("rock", [ROCK, None])
def test_three_components_through_layers(rock):
    at, parts = "outcrop" if rock else "within", [(5.0, 1.0), (3.0, -0.5), (6.0, 0.7)]
    motions = [
        record(hertz, at=at, direction=axis, scale=scale) for axis, (hertz, scale) in zip("xyz", parts, strict=True)
    ]
    probes = [{"name": "0", "at": [0, 0, 0]}, {"name": "9", "at": [0.3, -0.2, -9]}]
    result = run(site(LAYERED, motions, bedrock=rock, probes=probes, mesh={"cell_size": 0.5, "extent": [1, 1]}))
    for depth, probe in result.probes.items():
        for axis, (frequency, scale) in enumerate(parts):
            expected = response(LAYERED, rock, scale * pulse(frequency)["velocity"], float(depth), axis == 2)[0]
            assert misfit(result, probe.history.velocity[:, axis], expected) < 0.025
    assert result.run.energy_error < 0.002


@pytest.mark.parametrize("quantity", ["acceleration", "velocity", "displacement"])
@pytest.mark.parametrize("rock", [ROCK, None])
def test_each_quantity_gives_the_same_motion_without_a_spike(quantity, rock):
    probes = [{"name": "0", "at": [0, 0, 0]}, {"name": "20", "at": [0, 0, -20]}]
    motion = record(4.0, quantity, at="outcrop" if rock else "within")
    result = run(site(UNIFORM, [motion], 0.7, bedrock=rock, probes=probes))
    for depth, probe in result.probes.items():
        expected = response(UNIFORM, rock, pulse(4.0)["acceleration"], float(depth))[0]
        assert misfit(result, probe.history.acceleration[:, 0], expected) < 0.03
        assert np.abs(probe.history.acceleration[:5]).max() < 1e-3
    assert not result.warnings


@pytest.mark.parametrize(("quantity", "cause"), [("velocity", "from zero"), ("displacement", "from rest")])
def test_a_record_that_starts_in_motion_warns(quantity, cause):
    points = [[time, np.sin(20 * time + 1)] for time in TIME[:100]]
    result = run(site(UNIFORM, [{"points": points, "quantity": quantity, "at": "outcrop"}], 0.02))
    assert any(cause in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("layers", "rock", "ratio"), [(UNIFORM, ROCK, 0.02), (UNIFORM, None, 0.05), (LAYERED, ROCK, 0.05)]
)
def test_damped_peaks_are_those_of_a_constant_complex_modulus(layers, rock, ratio):
    layers = damped(layers, ratio)
    result = run(site(layers, [record(4.0, at="outcrop" if rock else "within")], 1.2, bedrock=rock))
    for quantity in ("acceleration", "velocity"):
        expected = np.abs(response(layers, rock, pulse(4.0)[quantity])[0]).max()
        assert getattr(result.probes["top"], f"peak_{quantity}")[0] == pytest.approx(expected, rel=0.03)
    assert result.run.energy_error < 0.002


def test_resonance_of_a_damped_layer_on_a_rigid_base():
    points = np.column_stack([TIME, np.sin(2 * np.pi * 2.5 * TIME)])[TIME <= 6].tolist()
    motion = {"points": points, "quantity": "acceleration", "at": "within"}
    result = run(site(damped(UNIFORM, 0.05), [motion], None))
    expected = 1 / abs(np.cos(np.pi / 2 / np.sqrt(1 + 0.1j))) * (1 - np.exp(-0.05 * 2 * np.pi * 2.5 * 5.9))
    assert result.probes["top"].peak_acceleration[0] == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("ratio", [0.02, 0.05])
def test_free_decay_has_the_ratio_given(ratio):
    # The pulse is far quicker than the layer's own 1.25 Hz.
    layers = damped([SOIL | {"bottom": 40}], ratio)
    result = run(site(layers, [record(5.0, at="within")], 6.0, mesh={"cell_size": 2, "extent": [4, 4]}))
    moved, late = result.probes["top"].history.displacement[:, 0], result.time > 1
    phases = [
        np.sum(moved * np.exp(-2.5j * np.pi * result.time) * np.exp(-(((result.time - middle) / 0.5) ** 2)) * late)
        for middle in (2.5, 4.5)
    ]
    exponent = np.log(phases[1] / phases[0]) / 2 + 2.5j * np.pi
    assert -exponent.real / abs(exponent) == pytest.approx(ratio, rel=0.04)


def test_heavy_damping_is_stable_and_absorbs_the_pulse():
    result = run(site(damped(UNIFORM, 0.3), [record(4.0, at="within")], 2.0))
    speed = np.abs(result.probes["top"].history.velocity[:, 0])
    assert speed[result.time > 1.8].max() < 0.01 * speed.max()
    assert result.run.energy_error < 0.002


def test_a_step_above_the_stable_one_is_refused():
    with pytest.raises(
        InputError, match=r"time_step: 0.01 s is above the stable step .* compression waves .* layer.*2"
    ):
        run(site(LAYERED, [record()], analysis={"kind": "transient", "time_step": 0.01}))


def test_a_coarse_mesh_warns():
    result = run(site(UNIFORM, [record(10.0)], 0.1, mesh={"cell_size": 4, "extent": [8, 8]}))
    assert any("too coarse" in warning for warning in result.warnings)


def test_a_peer_record_in_g_gives_absolute_motions_and_spectra(tmp_path):
    values = "\n".join(
        "".join(f"{each:15.6E}" for each in row) for row in 0.1 * WAVE["acceleration"][:600:2].reshape(-1, 5)
    )
    header = "PEER STRONG MOTION DATABASE RECORD\nA wavelet\nACCELERATION TIME SERIES IN UNITS OF G\n"
    (tmp_path / "wavelet.AT2").write_text(f"{header}NPTS=  300, DT=   .0040 SEC\n{values}\n")
    result = run(site(UNIFORM, [{"file": tmp_path / "wavelet.AT2", "at": "outcrop"}], None, mesh={}))
    assert result.probes["top"].peak_acceleration[0] == pytest.approx(0.981, rel=0.01)
    assert result.spectra.acceleration["top"][result.spectra.periods.argmin(), 0] == pytest.approx(0.981, rel=0.03)
    assert "absolute" in str(result.summary())


def own_mesh(slope):
    points, cells = lattice([-3, -1, 0.5, 3], [-2, 0, 2], np.linspace(-20, 0, 21))
    layer = (points[cells, 2].mean(axis=1) < -6).astype(np.int32)
    inside = (np.abs(points[:, 0]) < 3) & (points[:, 1] == 0)
    points[inside, 0] += 0.3 * np.sin(points[inside, 2])
    points[:, 2] += slope * points[:, 0] * (1 + points[:, 2] / 20)
    # Far from the origin, as a site's own coordinates are.
    mesh = CellMesh(points + np.array([5e5, 6e6, 30]), cells, layer, np.arange(len(points)), np.arange(len(cells)))
    layers = [{key: value for key, value in each.items() if key != "bottom"} for each in LAYERED]
    probes = [{"name": "top", "at": [5e5, 6e6, 30]}]
    return site(layers, [record(3.0)], 1.2, mesh={"cells": mesh}, probes=probes, bedrock=ROCK)


def test_a_level_mesh_of_the_users_has_a_free_field():
    result = run(own_mesh(0.0))
    expected = response(LAYERED, ROCK, pulse(3.0)["velocity"])[0]
    assert misfit(result, result.probes["top"].history.velocity[:, 0], expected) < 0.02


def test_a_free_field_beside_a_slope_is_refused():
    with pytest.raises(InputError, match="same level layers and ground all round"):
        run(own_mesh(0.2))
