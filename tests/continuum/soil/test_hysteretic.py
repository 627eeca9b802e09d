"""Hysteretic soil against its backbone and Masing's rules."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pilefx.continuum.soil.materials import material_named
from pilefx.errors import InputError
from tests.continuum.soil.material_point import NORMAL, SHEAR, Specimen, elastic_strain, shear_strain, soil_of

AT_REST = np.array([-60.0, -55, -100, 3, -2, 4])
CURVE = [[1e-6, 1], [1e-5, 0.98], [1e-4, 0.8], [1e-3, 0.35], [1e-2, 0.06]]


def specimen(initial=None, cells=1, **layer):
    return Specimen(initial, cells, material="hysteretic", **layer)


def root_j2(stress):
    return SHEAR * shear_strain(elastic_strain(stress))


@pytest.mark.parametrize("layer", [{"undrained_strength": 50}, {"modulus_reduction": [[1e-3, 0.9], [1e-2, 0.5]]}])
@pytest.mark.parametrize("initial", [None, AT_REST])
def test_it_starts_at_rest_and_is_elastic_at_tiny_strain_in_every_direction(layer, initial):
    soil = specimen(initial, 40, **layer)
    assert (soil.strain_to(0) == soil.initial).all()
    strain = np.random.default_rng(0).normal(scale=1e-7, size=(40, 6))
    assert elastic_strain(soil.strain_to(strain) - soil.initial) == pytest.approx(strain, abs=1e-17)
    assert not soil.flow.any()


def test_the_modulus_falls_along_the_hyperbola():
    ratios = np.geomspace(1e-3, 1e3, 400)
    strains = ratios * 50 / SHEAR
    reduction = specimen(undrained_strength=50).shear_along(strains) / (SHEAR * strains)
    assert reduction == pytest.approx(1 / (1 + ratios), rel=0.01)


@pytest.mark.parametrize("ratio", [0.03, 0.1, 0.3, 1, 3, 10, 30])
def test_loops_close_with_the_damping_of_a_masing_hyperbola(ratio):
    amplitude = ratio * 50 / SHEAR
    strains = amplitude * np.cos(np.linspace(0, 2 * np.pi, 401))
    stresses = specimen(undrained_strength=50).shear_along(strains)
    damping = np.trapezoid(stresses, strains) / (2 * np.pi * stresses[0] * amplitude)
    exact = 4 / np.pi * (1 + 1 / ratio) * (1 - np.log1p(ratio) / ratio) - 2 / np.pi
    assert damping == pytest.approx(exact, abs=0.005)
    assert stresses[[200, 400]] == pytest.approx([-stresses[0], stresses[0]])


def test_a_given_curve_is_met_at_its_points_is_flat_beyond_and_doubles_on_unloading():
    strains, ratios = np.array(CURVE).T
    backbone = SHEAR * strains * ratios
    soil = specimen(modulus_reduction=CURVE)
    assert soil.shear_along([*strains, 0.05]) == pytest.approx([*backbone, backbone[-1]])
    assert (soil.flow, soil.strength) == pytest.approx((0.04, 6))
    assert soil.shear_along(0.05 - 2 * strains) == pytest.approx(backbone[-1] - 2 * backbone)


@pytest.mark.parametrize(
    "curve",
    [
        [[0, 1], [1e-4, 0.9], [1e-3, 0.4]],
        [[1e-6, 0.99], [1e-5, 1.005], [1e-4, 0.8], [1e-3, 0.2], [1e-2, 0.0198]],
        [[0, 1], [1e-3, 1]],
    ],
)
def test_a_curve_may_start_at_zero_or_wiggle(curve):
    strains, ratios = np.array(curve).T
    assert specimen(modulus_reduction=curve).shear_along(strains) == pytest.approx(SHEAR * strains * ratios, rel=0.02)


@pytest.mark.parametrize(
    ("curve", "message"),
    [
        ([[1e-4, 1], [1e-3, 0.3], [1e-2, 0.02]], "softens after a strain of 0.001"),
        ([[1e-4, 1], [1e-3, 0.3], [1e-2, 0.4]], "stiffens after a strain of 0.001"),
        ([[1e-4, 100], [1e-3, 30]], "at most 1"),
        ([[0, 0.5], [1e-3, 0.3]], "1 at zero strain"),
        ([[1e-2, 1], [10, 0.01]], "not percentages"),
    ],
)
def test_a_curve_that_no_elements_can_follow_is_refused(curve, message):
    with pytest.raises(InputError, match="clay.*modulus_reduction.*" + message):
        specimen(modulus_reduction=curve)


@pytest.mark.parametrize(("axial", "sign"), [(-1.0, -1), (1.0, 1)])
def test_the_initial_shear_counts_towards_the_strength(axial, sign):
    soil = specimen([-70, -70, -100, 0, 0, 0], cohesion=2, friction_angle=30)
    strength = 2 * np.cos(np.radians(30)) + 80 / 2
    assert soil.material.fields(soil.strain_to(0))["mobilised_strength"] == pytest.approx(30 / np.sqrt(3) / strength)
    stress = soil.strain_to(axial * np.array([-1, -1, 2, 0, 0, 0]))
    assert stress[0, 2] - stress[0, 0] == pytest.approx(sign * np.sqrt(3) * strength)
    fields = soil.material.fields(stress)
    assert fields["mobilised_strength"] == pytest.approx(1)
    assert fields["plastic_strain"] == pytest.approx(np.sqrt(12) - (strength - sign * -30 / np.sqrt(3)) / SHEAR)


def test_moduli_follow_the_initial_pressure_down_to_a_floor():
    factor = material_named("hysteretic").stiffness_factor
    stress = -np.outer([400, 100, 1, 0], NORMAL)
    soil = soil_of(4, reference_pressure=100, pressure_exponent=0.5)
    assert factor(soil, stress) == pytest.approx([2, 1, 0.1, 0.1])
    assert factor(soil_of(4), stress) == 1
    with pytest.raises(InputError, match=r"clay.*gravity"):
        factor(soil, None)
    for half in ({"reference_pressure": 100}, {"pressure_exponent": 0.5}):
        with pytest.raises(InputError, match=r"clay.*give both"):
            factor(soil_of(4, **half), stress)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(strength=st.floats(26, 300), step=st.sampled_from([1e-5, 1e-3, 0.3]), seed=st.integers(0, 1000))
def test_stresses_stay_inside_and_no_closed_path_gives_out_work(strength, step, seed):
    soil = specimen(AT_REST, 40, undrained_strength=strength)
    corners = np.random.default_rng(seed).normal(scale=step, size=(4, 40, 6))
    path = [
        start + part * (end - start)
        for start, end in zip(corners, np.roll(corners, -1, axis=0), strict=True)
        for part in np.arange(8) / 8
    ]
    strain, stress, work = path[0], soil.strain_to(path[0]), 0.0
    start = stress
    for lap in range(3):
        for target in [*path[1:], path[0]]:
            before, stress = stress, soil.strain_to(target)
            assert root_j2(stress).max() < strength * (1 + 1e-9)
            assert soil.flow == pytest.approx(
                shear_strain(target - strain - elastic_strain(stress - before)), abs=1e-12
            )
            # Drucker's postulate, once the first lap has settled the elements.
            work += (lap > 0) * (((before + stress) / 2 - start) * (target - strain)).sum(axis=1)
            strain = target
    assert work.min() > -1e-12


@pytest.mark.parametrize("seed", range(5))
def test_a_wandering_strain_matches_two_von_mises_solids_side_by_side(seed):
    # Shares of 0.75 and 0.25 that yield at strains of 0.004 and 0.02 carry 30 and 50 kPa.
    soil = specimen(AT_REST, modulus_reduction=[[0.004, 1], [0.02, 0.4]])
    shares, strengths = np.array([[0.75], [0.25]]), np.array([[30.0], [50.0]])
    parts = (AT_REST - AT_REST[:3].mean() * NORMAL) * strengths / 80
    strain = np.zeros(6)
    for step in np.random.default_rng(seed).normal(scale=1e-3, size=(300, 6)):
        strain += step
        parts += shares * SHEAR * (1 + NORMAL) * (step - step[:3].mean() * NORMAL)
        parts *= np.minimum(1, strengths / root_j2(parts)[:, None])
        stress = soil.strain_to(strain)[0]
        assert stress - stress[:3].mean() * NORMAL == pytest.approx(parts.sum(axis=0), abs=1e-9)
