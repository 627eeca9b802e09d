"""The ground's weight, the piles' weight, and soil that yields round a pile."""

import numpy as np
import pytest
import pyvista

import pilefx
from pilefx.continuum.explicit.relaxation import LOOSE
from pilefx.continuum.explicit.stages import settle_ground
from pilefx.continuum.soil.cells import stress_forces
from pilefx.continuum.soil.elastic_zone import elastic_zone_warnings
from pilefx.continuum.soil.forms import lumped
from pilefx.continuum.soil.gravity import elastic_stress_at_rest
from pilefx.errors import InputError
from pilefx.job import Job
from pilefx.model import Model
from pilefx.site import LevelSite
from tests.continuum.explicit.plane_strain import cell_mesh, slope, soil_model, system_of, written
from tests.continuum.soil.user_meshes import lattice

pytestmark = pytest.mark.filterwarnings("ignore::pilefx.api.PilefxWarning")

SAND = {"unit_weight": 20, "shear_modulus": 6e4, "poisson": 0.3, "friction_angle": 30, "material": "mohr-coulomb"}
CLAY = {"unit_weight": 18, "shear_modulus": 2e4, "poisson": 0.45, "undrained_strength": 25, "material": "hysteretic"}
SECTION = {"shape": "circle", "diameter": 1}
PILE = {"name": "P", "head": [0, 0, 2], "toe": [0, 0, -6], "section": SECTION, "young_modulus": 3e7, "density": 2.5}
GRAVITY = {"gravity": True}


def cell_fields(folder):
    reader = pyvista.get_reader(folder / "fields" / "soil.xdmf")
    reader.set_active_time_value(reader.time_values[-1])
    return reader.read()


def column(layers, **tables):
    probes = [{"name": "top", "at": [0, 0, 0]}]
    return Model(layers=layers, probes=probes, mesh={"cell_size": 1, "extent": [2, 2]}, analysis=GRAVITY, **tables)


def test_level_ground_starts_from_its_weight_the_water_and_the_default_k0(tmp_path):
    elastic = {"unit_weight": 22, "shear_modulus": 1e5, "poisson": 0.2}
    layers = [{**CLAY, "bottom": 4}, {**SAND, "bottom": 8}, {**elastic, "bottom": 12}]
    pilefx.run(column(layers, ground={"water_depth": 2, "water_unit_weight": 10}), tmp_path / "out")
    soil = cell_fields(tmp_path / "out")
    depth = -soil.cell_centers().points[:, 2]
    vertical = np.interp(depth, [0, 2, 4, 8, 12], [0, 36, 52, 92, 140])
    layer = np.searchsorted([4, 8], depth)
    assert soil["stress_zz"] == pytest.approx(-vertical, rel=1e-5)
    assert soil["stress_xx"] == pytest.approx(-vertical * np.array([1, 0.5, 0.25])[layer], rel=1e-5)
    # Jaky's circle has a radius of 1/4 about a centre of 3/4, where the strength is 3/8.
    assert soil["mobilised_strength"] == pytest.approx(np.array([0, 2 / 3, 0])[layer], abs=1e-5)
    assert not soil["plastic_strain"].any()


def test_a_k0_outside_the_yield_surface_names_its_layer():
    with pytest.raises(InputError, match=r"layers\[2\].*outside the yield surface.*k0"):
        pilefx.run(column([{**CLAY, "bottom": 4}, {**SAND, "bottom": 8, "k0": 0.3}]))


def test_level_layers_in_a_users_mesh_are_already_in_balance():
    points, cells = lattice([-2, 0, 3], [0, 1], [-8, -5, -3, -2, -1, 0])
    mesh = cell_mesh(points, cells, 1 * (points[cells, 2].mean(axis=1) < -3))
    system = system_of(soil_model(mesh, [CLAY, SAND], ground={"water_depth": 2}, analysis=GRAVITY))
    settle_ground(system, Job())
    assert np.abs(system.soil.displacement).max() < 1e-12


def test_both_solvers_bring_a_slope_to_the_same_stress_which_carries_its_weight():
    layer = {**SAND, "material": "elastic"}
    system = system_of(soil_model(slope(4, 8, 4, size=1), [layer], analysis=GRAVITY))
    settle_ground(system, Job())
    stress = system.soil.cells.stress()
    assert stress == pytest.approx(elastic_stress_at_rest(system.body), abs=1e-3)
    assert np.abs(stress[:, 4]).max() > 5
    base = system.body.faces.marks(system.body.faces.base)[2::3]
    domain = system.body.domain
    own_weight = lumped(domain, np.full(len(stress), 20.0))[2::3]
    reaction = (stress_forces(domain.points, domain.cells, stress)[2::3] + own_weight)[base].sum()
    assert reaction == pytest.approx(20 * (10 * 8 + 8 * 6 + 10 * 4), rel=1e-5)


@pytest.mark.parametrize(("sides", "force"), [("absorbing", 0), ("absorbing", 60), ("fixed", 0)])
def test_nothing_moves_after_the_static_stages_on_a_slope(sides, force, tmp_path):
    mesh = slope(3, 6, 6, size=1.5, margin=9, ys=np.linspace(-7, 7, 8), boundary=-5)
    layers = [{**CLAY, "name": "clay", "axial": "api-clay", "damping_ratio": 0.02}, {**SAND, "name": "sand"}]
    model = Model(
        layers=layers,
        ground={"water_depth": 2},
        piles=[{**PILE, "head": [-1, 0, 2], "toe": [-1, 0, -4]}],
        loads=[{"on": "P", "force": [force, 0, 0]}] if force else [],
        probes=[{"name": "face", "at": [3, 5, -1.5]}],
        mesh={**written(mesh, tmp_path, ["clay", "sand"]), "sides": sides, "base": sides},
        analysis={"kind": "transient", "duration": 0.1, **GRAVITY},
    )
    result = pilefx.run(model)
    pile = result.piles["P"]
    assert max(pile.head.peak_velocity.max(), result.probes["face"].peak_velocity.max()) < 1e-6
    # The ground has moved by millimetres, but before the pile went in.
    assert (np.abs(pile.head.displacement).max() > 1e-4) == bool(force)
    if not force:
        assert np.abs(pile.head.displacement).max() < 1e-8
        assert pile.max_moment < 1


def pushed(material, out=None, mesh=True, **tables):
    layer = {**SAND, "bottom": 12, "material": material, "lateral": {"curve": "api-sand", "subgrade_modulus": 1e4}}
    model = Model(
        layers=[layer],
        piles=[{**PILE, "yield_stress": 5e3}],
        loads=[{"on": "P", "force": [220, 0, 0]}],
        mesh={"cell_size": 1, "extent": [14, 14]} if mesh else None,
        analysis=GRAVITY,
        **tables,
    )
    return pilefx.run(model, out)


@pytest.mark.parametrize("material", ["mohr-coulomb", "hysteretic"])
def test_a_lone_pile_on_curves_keeps_its_1d_answer_in_soil_that_yields(material):
    in_mesh, on_springs = pushed(material), pushed("elastic", mesh=False)
    assert in_mesh.piles["P"].ground.displacement[0] == pytest.approx(
        on_springs.piles["P"].ground.displacement[0], rel=0.06
    )
    assert any("within 2 diameters" in each and "stays elastic" in each for each in in_mesh.warnings)
    (warning,) = (each for each in in_mesh.warnings if "yield_stress" in each)
    depth = float(warning.split("depth of ")[1].split(" m")[0])
    assert depth == pytest.approx(on_springs.piles["P"].max_moment_depth, abs=0.6)


def test_interface_curves_let_the_soil_yield_at_the_pile(tmp_path):
    result = pushed("mohr-coulomb", tmp_path / "out", coupling={"curves": "interface"})
    assert not any("diameters of piles" in each for each in result.warnings)
    soil = cell_fields(tmp_path / "out")
    worst = soil["plastic_strain"].argmax()
    assert soil["plastic_strain"][worst] > 0
    assert np.linalg.norm(soil.cell_centers().points[worst, :2]) < 2
    # Flow ends before the last of the residual has gone, so a cell may be just inside the surface.
    assert 1 - LOOSE < soil["mobilised_strength"].max() <= 1


def test_a_bonded_pile_in_soil_that_yields_is_told_that_the_mesh_sets_its_capacity():
    def warnings(**keys):
        layers = [{**CLAY, "bottom": 12, **keys}]
        model = Model(layers=layers, piles=[PILE], loads=[{"on": "P", "force": [1, 0, 0]}], mesh={})
        return [each for each in elastic_zone_warnings(LevelSite(model)) if "capacity" in each]

    assert "layers[1]" in warnings()[0]
    assert not warnings(material="elastic")
    assert not warnings(axial="api-clay")
