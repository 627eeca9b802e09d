"""Static answers on springs, against closed forms and statics."""

import math

import numpy as np
import pytest
from pytest import approx

from pilefx import AnalysisError, InputError
from tests.winkler.models import (
    AREA,
    AXIAL,
    BENDING,
    BETA,
    CLAMP,
    ELASTIC,
    EULER_LOAD,
    INERTIA,
    LONG,
    MODULUS,
    SOIL,
    layer,
    linear,
    load,
    pile,
    plastic,
    run,
)

COLUMN = pile(beam="euler")


def test_a_long_pile_with_a_free_head():
    result = run(ELASTIC, LONG, load((100, 0, 0)))
    found = result.piles["P"]
    assert found.head.displacement[0] == approx(200 * BETA / 2e4, rel=1e-5)
    assert found.head.rotation[1] == approx(200 * BETA**2 / 2e4, rel=1e-5)
    assert found.max_moment == approx(100 / BETA * math.exp(-math.pi / 4) * math.sqrt(0.5), rel=3e-4)
    assert found.max_moment_depth == approx(math.pi / 4 / BETA, rel=3e-3)
    assert found.profile.reaction[0, 0] == approx(-200 * BETA, rel=1e-3)
    assert result.energy.external[-1] == approx(50 * found.head.displacement[0])
    assert result.capacity is None and result.load_factors[-1] == approx(1)


def test_a_fixed_head():
    result = run(ELASTIC, LONG | {"head_fixity": "fixed"}, load((100, 0, 0), moment=[0, 7, 0]))
    assert result.piles["P"].head.displacement[0] == approx(100 * BETA / 2e4, rel=1e-5)
    assert result.piles["P"].head.load[4] == approx(-50 / BETA, rel=1e-5)
    assert "loads[1].moment: 'P' is fixed" in result.warnings[0]


def test_imposed_displacement_and_rotation():
    head = run(ELASTIC, LONG, load(displacement={"x": 0.01}, rotation={"y": 0.002})).piles["P"].head
    force, moment = 2e4 / BETA * 0.01 - 1e4 / BETA**2 * 0.002, -1e4 / BETA**2 * 0.01 + 1e4 / BETA**3 * 0.002
    assert (head.displacement[0], head.rotation[1]) == approx((0.01, 0.002))
    assert head.load[[0, 4]] == approx([force, moment], rel=1e-4)


def test_a_force_where_a_motion_is_imposed_draws_a_warning():
    (warning,) = run(ELASTIC, LONG, [load(displacement={"x": 0.01}), load((5, 0, 0))]).warnings
    assert "loads[2].force: 'P' has its motion imposed" in warning


@pytest.mark.parametrize("place", ["ground_displacement", "head_displacement"])
def test_until_scales_all_but_the_constant_loads(place):
    loads = [load((3, 0, 0)), load((40, 0, 0), constant=True)]
    result = run(ELASTIC, LONG, loads, analysis={"until": {"pile": "P", place: 0.02}})
    assert 40 + 3 * result.load_factor == approx(0.02 * 1e4 / BETA, rel=1e-5)


def test_until_that_cannot_be_reached_says_why():
    until = {"until": {"pile": "P", "ground_displacement": 1e-4}}
    with pytest.raises(AnalysisError, match="the constant loads alone move the pile further"):
        run(ELASTIC, LONG, [load((3, 0, 0)), load((400, 0, 0), constant=True)], analysis=until)
    other = pile(name="Q", head=[5, 0, 0], toe=[5, 0, -20])
    with pytest.raises(AnalysisError, match="the loads do not move that pile"):
        run(ELASTIC, [LONG, other], load((3, 0, 0), on="Q"), analysis=until)


def test_a_raked_pile_is_a_turned_vertical_one():
    along, across = np.array([0.6, 0, -0.8]), np.array([0.8, 0, 0.6])
    head = run(ELASTIC, LONG | {"toe": list(60 * along)}, load(300 * along + 100 * across)).piles["P"].head
    assert head.displacement @ along == approx(300 / AXIAL, rel=1e-4)
    assert head.displacement @ across == approx(200 * BETA / 2e4, rel=1e-4)


@pytest.mark.parametrize("fraction", [0.3, 0.9, 0.995, -2.0])
def test_p_delta_on_a_cantilever(fraction):
    loads = [load((0, 0, -fraction * EULER_LOAD), constant=True), load((0.1, 0, 0))]
    found = run(CLAMP, COLUMN, loads, analysis={"p_delta": True}).piles["P"]
    angle = math.pi / 2 * np.emath.sqrt(fraction)
    expected = (0.1 * 20**3 / BENDING * (np.tan(angle) - angle) / angle**3).real
    assert found.head.displacement[0] == approx(expected, rel=1e-4)
    assert found.max_moment == approx(2 + fraction * EULER_LOAD * expected, rel=1e-4)


@pytest.mark.parametrize("across", [0.0, 1e-6, 1e-3])
def test_a_column_buckles_even_if_it_is_straight(across):
    force = np.array([across, 0, -1]) * EULER_LOAD
    with pytest.raises(AnalysisError, match="buckle") as failure:
        run(CLAMP, COLUMN, load(2 * force), analysis={"p_delta": True})
    assert 0.498 < failure.value.partial.load_factor < 0.50001
    capacity = run(CLAMP, COLUMN, load(0.5 * force), analysis={"p_delta": True}).capacity
    assert (capacity.load_factor, capacity.criterion) == (approx(2, rel=3e-3), "buckling")


def test_a_buried_pile_buckles_on_its_springs():
    soil = layer(lateral=linear(2e3), axial=linear(0, toe_stiffness=1e9))
    # A free end buckles at √(k EI), half the load of the interior.
    with pytest.raises(AnalysisError, match="buckle") as failure:
        run(soil, pile(150.0, beam="euler"), load((0, 0, -1e5)), analysis={"p_delta": True})
    assert 1e5 * failure.value.partial.load_factor == approx(math.sqrt(2e3 * BENDING), rel=1e-3)


@pytest.mark.parametrize("force", [(100, 0, 0), (0, 0, 1000), (100, 0, 1000)])
def test_p_delta_without_compression_finds_no_capacity(force):
    result = run(ELASTIC, LONG, load(force), analysis={"p_delta": True})
    assert result.capacity is None and result.load_factors[-1] == approx(1)


def test_downdrag_peaks_at_the_neutral_plane():
    soil = layer(**SOIL, axial=plastic(1e6, 5e-5))
    movement = {"z": [[0, -0.05], [10, 0]]}
    profile = run(soil, pile(12.0), load((0, 0, -300)), ground_movement=movement).piles["P"].profile
    # With all the friction mobilised, 300 + f z = f (12 - z).
    friction = 50 * math.pi
    neutral = 6 - 150 / friction
    assert profile.depth[profile.axial_force.argmax()] == approx(neutral, abs=np.diff(profile.depth).max() / 2)
    assert profile.axial_force.max() == approx(300 + friction * neutral, rel=0.01)
    assert np.interp(neutral, profile.depth, profile.displacement[:, 2]) == approx(-0.005 * (10 - neutral), rel=1e-3)


def test_spreading_ground_bends_a_pile_at_its_corner():
    result = run(ELASTIC, pile(120.0, beam="euler"), ground_movement={"x": [[0, 0.3], [60.2, 0]]})
    assert result.piles["P"].head.displacement[0] == approx(0.3, rel=1e-5)
    assert result.piles["P"].max_moment == approx(BENDING * BETA * 0.3 / 60.2 / 2, rel=1e-3)


def test_ground_that_moves_whole_carries_the_pile_unstrained():
    movement = {"x": [[0, 0.1], [30, 0.1]], "z": [[0, -0.02], [30, -0.02]]}
    result = run(layer(**SOIL, lateral="matlock", axial="api-clay"), pile(), ground_movement=movement)
    assert result.piles["P"].head.displacement == approx([0.1, 0, -0.02])
    assert result.piles["P"].max_moment < 1e-3 and result.run.energy_error < 1e-4


def test_weight_is_buoyant_and_displacements_count_from_it():
    soil, own = layer(axial=linear(0, toe_stiffness=1e5)), pile(density=2.5, head_mass=10)
    keys = {"ground": {"water_depth": 5.0}, "analysis": {"gravity": True}}
    weight = 9.81 * (10 + 2.5 * 20 * AREA - 15 * AREA)
    flexibility = 1e-5 + 20 / (MODULUS * AREA)
    for pushed in (load((0, 0, -100)), load(displacement={"z": -100 * flexibility})):
        found = run(soil, own, pushed, **keys).piles["P"]
        assert found.toe_force == approx(weight + 100, rel=1e-3)
        assert found.head.load[2] == approx(-100 - 98.1, rel=1e-3)
        assert found.head.displacement[2] == approx(-100 * flexibility)


@pytest.mark.parametrize(
    ("pushed", "message"),
    [
        (load(moment=[0, 0, 5]), "no torsion spring stops it turning about z.*shear_modulus"),
        (load((0, 0, -5)), "no axial spring stops it moving along z"),
    ],
)
def test_a_load_on_a_mechanism_is_refused(pushed, message):
    with pytest.raises(InputError, match=f"'P' cannot carry the load: {message}"):
        run(layer(lateral=linear(1e4)), pile(), pushed)


def test_sand_gives_no_force_at_the_mudline():
    reaction = run(layer(**SOIL, lateral="api-sand"), pile(), load((500, 0, 0))).piles["P"].profile.reaction[:, 0]
    assert abs(reaction[0]) < 0.01 * np.abs(reaction).max()


def test_the_initial_matrix_of_a_long_pile():
    matrix = run(ELASTIC, LONG, analysis={"kind": "stiffness"}).piles["P"].head.stiffness
    expected = np.diag([2e4 / BETA] * 2 + [AXIAL] + [1e4 / BETA**3] * 2 + [0.0])
    rigidity = MODULUS / 2.6 * 2 * INERTIA
    expected[5, 5] = math.sqrt(5e3 * rigidity) * math.tanh(60 * math.sqrt(5e3 / rigidity))
    expected[[0, 4, 1, 3], [4, 0, 3, 1]] = 1e4 / BETA**2 * np.array([-1, -1, 1, 1])
    assert matrix == approx(expected, rel=2e-4)


def test_the_initial_matrix_has_the_exact_slope_of_the_conic():
    rigid = pile(
        3.0, young_modulus=1e9, beam="euler", section={"shape": "general", "diameter": 1, "area": 0.7, "inertia": 50}
    )
    soil = layer(**SOIL | {"shear_modulus": 1e3}, lateral="pisa-cowden")
    matrix = run(soil, rigid, analysis={"kind": "stiffness"}, units="consistent").piles["P"].head.stiffness
    assert matrix[0, 0] == approx(1e3 * (3 * (10.6 - 1.65 * 1.5) + 2.717 - 0.3575 * 3), rel=1e-5)


@pytest.mark.parametrize("p_delta", [False, True])
@pytest.mark.parametrize("curve", ["api-sand", "pisa-dunkirk", "matlock"])
def test_the_secant_matrix_returns_the_load(curve, p_delta):
    soil, pushed = layer(**SOIL, lateral=curve, axial="api-clay"), load((300, 0, -1500), moment=[0, 200, 0])
    head = run(soil, pile(), pushed, analysis={"kind": "stiffness", "p_delta": p_delta}).piles["P"].head
    assert head.stiffness @ [*head.displacement, *head.rotation] == approx([300, 0, -1500, 0, 200, 0], abs=1e-3)


def test_a_curve_outside_its_calibration_warns_through_the_result():
    (warning, *_) = run(layer(**SOIL, lateral="pisa-cowden"), pile(), load((100, 0, 0))).warnings
    assert "L/D = 20 is outside PISA's calibration, 2 to 6" in warning
