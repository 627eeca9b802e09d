"""Mohr-Coulomb soil against closed forms, and against a search through every set of active surfaces."""

from itertools import combinations, permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from pilefx.continuum.soil.materials.principal import ESTIMATE_ERROR, extremes
from pilefx.errors import InputError
from tests.continuum.soil.material_point import (
    BULK,
    LAME,
    NORMAL,
    SHEAR,
    Specimen,
    elastic_strain,
    matrices,
    shear_strain,
    six,
)


def specimen(initial=None, cells=1, **layer):
    return Specimen(initial, cells, material="mohr-coulomb", **layer)


def flow_factor(degrees):
    return np.tan(np.radians(45 + degrees / 2)) ** 2


@pytest.mark.parametrize(("cohesion", "friction", "dilation"), [(0, 30, 0), (10, 35, 10), (5, 25, 25)])
def test_triaxial_compression_and_extension(cohesion, friction, dilation):
    layer = {"cohesion": cohesion, "friction_angle": friction, "dilation_angle": dilation}
    passive = flow_factor(friction)
    unconfined = 2 * cohesion * np.sqrt(passive)
    for axial, peak, spread in (
        (-0.05, 100 * passive + unconfined, flow_factor(dilation) / 2),
        (0.05, (100 - unconfined) / passive, 1 / flow_factor(dilation) / 2),
    ):
        soil = specimen(-100 * NORMAL, **layer)
        stress, radial = soil.triaxial(axial)
        assert stress == pytest.approx([-100, -100, -peak, 0, 0, 0], abs=1e-8)
        assert soil.triaxial(2 * axial)[1] - radial == pytest.approx(-spread * axial)


def test_simple_shear_of_tresca_soil_is_elastic_then_flat_and_reverses():
    soil = specimen(undrained_strength=20, friction_angle=30)
    assert soil.shear_along([0.001]) == pytest.approx([10])
    assert (soil.flow, soil.strength) == pytest.approx((0, 20))
    assert soil.shear_along([0.005, 0.004, -0.001]) == pytest.approx([20, 10, -20])
    assert (soil.flow, soil.strength) == pytest.approx((0.002, 20))
    fields = soil.material.fields(soil.strain_to([0, 0, 0, 0, 0.0005, 0]))
    assert fields["plastic_strain"] == pytest.approx(0.005)
    assert fields["mobilised_strength"] == pytest.approx(0.25)


@pytest.mark.parametrize("dilation", [0, 12])
def test_simple_shear_at_constant_volume_gains_strength_by_dilating(dilation):
    soil = specimen(-100 * NORMAL, cohesion=5, friction_angle=30, dilation_angle=dilation)
    first = 5 * np.cos(np.radians(30)) + 50
    hardening = (LAME + SHEAR) * 0.5 * np.sin(np.radians(dilation))
    expected = first + hardening * (0.02 - first / SHEAR) * SHEAR / (SHEAR + hardening)
    assert soil.shear_along(np.linspace(0, 0.02, 7))[-1] == pytest.approx(expected)
    assert soil.strength == pytest.approx(expected)


@pytest.mark.parametrize(
    ("layer", "tension"),
    [
        ({"cohesion": 10, "friction_angle": 30}, 0),
        ({"cohesion": 10, "friction_angle": 30, "tensile_strength": 4}, 4),
        ({"cohesion": 10, "friction_angle": 30, "tensile_strength": 1000}, 10 * np.sqrt(3)),
        ({"undrained_strength": 10}, 0.03 * BULK),
        ({"cohesion": 10, "friction_angle": 0}, 0.03 * BULK),
        ({"undrained_strength": 10, "tensile_strength": 7}, 7),
    ],
)
def test_swelling_stops_at_the_cut_off_or_the_apex(layer, tension):
    assert specimen(**layer).strain_to(0.01 * NORMAL)[0] == pytest.approx(tension * NORMAL, abs=1e-10)


def test_a_start_on_the_surface_stays_at_rest():
    active = [-100 / 3, -100 / 3, -100, 0, 0, 0]
    assert specimen(active, friction_angle=30).strain_to(0)[0] == pytest.approx(active, abs=1e-12)


def test_dilation_beyond_friction_is_refused():
    with pytest.raises(InputError, match=r"clay.*dilation_angle"):
        specimen(-NORMAL, friction_angle=30, dilation_angle=31)


def test_the_screen_is_within_its_stated_error():
    for angle in np.linspace(0, np.pi / 3, 2001):
        principal = np.cos(angle + 2 * np.pi / 3 * np.arange(3))
        error = np.subtract(extremes((*principal, 0.0, 0.0, 0.0)), (principal.max(), principal.min()))
        assert abs(error).max() < ESTIMATE_ERROR * np.ptp(principal)


def searched_return(trial, cohesion, friction, dilation, tension):
    """Return the principal stresses that meet Koiter's conditions on six shear planes and three of tension."""
    unit = np.eye(3)
    pairs = list(permutations(range(3), 2))
    normals = np.array([flow_factor(friction) * unit[i] - unit[j] for i, j in pairs] + list(unit))
    drops = np.array([flow_factor(dilation) * unit[i] - unit[j] for i, j in pairs] + list(unit))
    drops = drops @ (LAME + 2 * SHEAR * unit)
    limits = np.array([2 * cohesion * np.sqrt(flow_factor(friction))] * 6 + [tension] * 3)
    for active in (list(each) for count in range(4) for each in combinations(range(9), count)):
        matrix = normals[active] @ drops[active].T
        if active and np.linalg.cond(matrix) > 1e10:
            continue
        flows = np.linalg.solve(matrix, normals[active] @ trial - limits[active])
        stress = trial - flows @ drops[active]
        if (flows > -1e-13).all() and (normals @ stress - limits < 1e-9).all():
            return stress
    raise AssertionError("no return exists")


@pytest.mark.parametrize(("friction", "dilation", "tension"), [(30, 0, 0), (40, 15, 6), (25, 25, 20), (0, 0, 5)])
def test_returns_match_the_search_at_any_orientation_and_at_repeated_roots(friction, dilation, tension):
    random = np.random.default_rng(1)
    trials = random.normal(size=(90, 3)) * random.choice([15, 60, 200], size=(90, 1))
    trials[:30, 1] = trials[:30, 0] + np.tile([0, 1e-12, 1e-7], 10)
    trials[:6, 2] = trials[:6, 0]
    axes = Rotation.from_rotvec(random.normal(size=(90, 3))).as_matrix()

    def turned(principal):
        return six(np.einsum("nij,nj,nkj->nik", axes, principal, axes))

    expected = turned(np.array([searched_return(trial, 10, friction, dilation, tension) for trial in trials]))
    soil = specimen(None, 90, cohesion=10, friction_angle=friction, dilation_angle=dilation, tensile_strength=tension)
    assert soil.strain_to(elastic_strain(turned(trials))) == pytest.approx(expected, abs=1e-8)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    cohesion=st.sampled_from([0, 1e-3, 5, 80]),
    friction=st.floats(1, 60),
    dilating=st.floats(0, 1),
    tension=st.floats(0, 100),
    step=st.sampled_from([1e-4, 3e-3, 0.1]),
    seed=st.integers(0, 1000),
)
def test_stresses_stay_inside_and_flow_dissipates(cohesion, friction, dilating, tension, step, seed):
    layer = {"cohesion": cohesion, "friction_angle": friction, "dilation_angle": dilating * friction}
    soil = specimen(-20 * NORMAL, 40, tensile_strength=tension, **layer)
    strains = np.random.default_rng(seed).normal(scale=step, size=(12, 40, 6)).cumsum(axis=0)
    sine, cosine = np.sin(np.radians(friction)), np.cos(np.radians(friction))
    before = 0.0
    for strain in strains:
        stress = soil.strain_to(strain)
        minor, _, major = np.linalg.eigvalsh(matrices(stress)).T
        assert ((major - minor) / 2 + (major + minor) / 2 * sine - cohesion * cosine).max() < 1e-9
        assert major.max() < tension + 1e-9
        plastic = strain - elastic_strain(stress - soil.initial)
        assert (stress * (plastic - before)).sum(axis=1).min() > -1e-10
        assert soil.flow == pytest.approx(shear_strain(plastic - before), abs=1e-12)
        before = plastic
