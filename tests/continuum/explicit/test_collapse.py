"""Footings and slopes in plane strain, against limit analysis and limit equilibrium."""

import numpy as np
import pytest

import pilefx
from pilefx.continuum.explicit.relaxation import Relaxation, Target
from pilefx.errors import AnalysisError
from tests.continuum.explicit.plane_strain import cell_mesh, slope, soil_model, system_of, written
from tests.continuum.soil.user_meshes import lattice

STRENGTH = 10.0


def footing_stands(materials, pressures):
    """Load half of a strip 2 m wide to each pressure in turn. A second material begins half a metre down."""
    size = 0.125
    graded = np.cumsum(size * 1.12 ** np.arange(15))
    points, cells = lattice(np.append(np.arange(9) * size, 1 + graded), [0, 1], np.append(-graded[::-1], 0))
    layer = (points[cells, 2].mean(axis=1) < -0.5) * (len(materials) - 1)
    soil = {"shear_modulus": 1e4, "poisson": 0.49, "undrained_strength": STRENGTH}
    system = system_of(soil_model(cell_mesh(points, cells, layer), [{**soil, "material": each} for each in materials]))
    x, _, z = (system.body.domain.points + system.body.domain.origin).round(9).T
    widths = (z == 0) * size * ((x < 1) + 0.5 * (x == 1) - 0.5 * (x == 0))
    target = Target(soil_force=np.outer(widths / 2, [0, 0, 1]).ravel())
    relaxation = Relaxation(system, system.body.static_supports)
    return [
        relaxation.settle(target, each, 1e-4, failing=lambda: np.abs(system.soil.displacement).max() > 0.2)
        for each in pressures
    ]


@pytest.mark.parametrize("materials", [["mohr-coulomb"], ["hysteretic"], ["hysteretic", "mohr-coulomb"]], ids=str)
def test_a_strip_footing_collapses_within_five_percent_of_prandtls_pressure(materials):
    pressures = (2 + np.pi) * STRENGTH * np.array([0.5, 0.8, 0.95, 1.05])
    assert footing_stands(materials, pressures) == [True, True, True, False]


def bishop(height, run, under, cohesion, friction, weight):
    """Return the least safety factor of Bishop's simplified method, over circles that stay above the base."""
    grid = np.linspace(0, run + 4, 13), np.linspace(0.5, 2.5 * height, 13), np.linspace(-height - under, -1, 57)
    across, up, lowest = (each.reshape(-1, 1) for each in np.meshgrid(*grid))
    x = np.linspace(-15, run + 15, 300)
    sine = np.clip((across - x) / (up - lowest), -0.999, 0.999)
    cosine = np.sqrt(1 - sine**2)
    load = weight * np.maximum(np.interp(x, [0, run], [0, -height]) - up + (up - lowest) * cosine, 0) * (cosine > 0.05)
    whole = (load[:, 0] == 0) & (load[:, -1] == 0) & ((load * sine).sum(axis=1) > 1)
    load, sine, cosine = load[whole], sine[whole], cosine[whole]
    factor = np.ones((len(load), 1))
    for _ in range(10):
        resisting = (cohesion * (load > 0) + load * friction) / np.maximum(cosine + sine * friction / factor, 0.2)
        factor = (resisting.sum(axis=1) / (load * sine).sum(axis=1))[:, None]
    return factor.min()


@pytest.mark.parametrize("water", [None, -1.0], ids=["dry", "under water"])
def test_a_slope_stands_at_a_safety_factor_above_one_and_fails_below(water, tmp_path):
    shape, cohesion, friction = (10, 20, 4), 10.0, np.tan(np.radians(20))
    unreduced = bishop(*shape, cohesion, friction, 20 - 9.81 * (water is not None))
    mesh = written(slope(*shape, boundary=-12.5), tmp_path, ["fill", "deep"])

    def settle(safety):
        scale = safety / unreduced
        soil = {"unit_weight": 20, "young_modulus": 1e5, "poisson": 0.3, "material": "mohr-coulomb", "k0": 1}
        soil |= {"cohesion": cohesion * scale, "friction_angle": np.degrees(np.arctan(friction * scale))}
        layers = [{**soil, "name": "fill"}, {**soil, "name": "deep"}]
        return pilefx.run(soil_model(mesh, layers, ground={"water_depth": water}, analysis={"gravity": True}))

    for safety in (1.1, 1.04):
        assert not settle(safety).probes["crest"].displacement.any()
    for safety in (0.96, 0.9):
        with pytest.raises(AnalysisError, match=r"cannot stand under its own weight: layers\[1\] \('fill'\)"):
            settle(safety)
