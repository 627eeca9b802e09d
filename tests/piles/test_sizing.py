"""The default elements are converged, against closed forms for long piles."""

import math

import numpy as np
import pytest
from pytest import approx

from tests.winkler.models import AREA, BENDING, INERTIA, MODULUS, SOIL, layer, linear, load, pile, run

SHEAR_MODULUS = MODULUS / 2.6


def bar(stiffness, rigidity, length):
    return math.sqrt(stiffness * rigidity) * math.tanh(length * math.sqrt(stiffness / rigidity))


@pytest.mark.parametrize("stiffness", [1e4, 3e5, 1e7, 1e9])
@pytest.mark.parametrize("beam", ["euler", "timoshenko"])
def test_soft_soil_to_rock(stiffness, beam):
    soil = layer(lateral=linear(stiffness), axial=linear(stiffness), torsion=linear(stiffness))
    own = pile(60.0, beam=beam, **({"shear_factor": 0.5} if beam == "timoshenko" else {}))
    head = run(soil, own, load((1, 0, -1), moment=[0, 0, 1])).piles["P"].head
    shear = stiffness / (0.5 * SHEAR_MODULUS * AREA) if beam == "timoshenko" else 0.0
    # The sum of the two decaying roots of a beam on springs, over k.
    assert head.displacement[0] == approx(math.sqrt(shear + 2 * math.sqrt(stiffness / BENDING)) / stiffness, rel=1e-3)
    assert -1 / head.displacement[2] == approx(bar(stiffness, MODULUS * AREA, 60), rel=1e-3)
    assert 1 / head.rotation[2] == approx(bar(stiffness, SHEAR_MODULUS * 2 * INERTIA, 60), rel=1e-3)


def test_a_load_deep_in_rock():
    profile = run(layer(axial=linear(1e8)), pile(40.0), load((0, 0, 1), along=20.2)).piles["P"].profile
    assert 1 / profile.displacement[:, 2].max() == approx(2 * bar(1e8, MODULUS * AREA, 20), rel=1e-3)


def test_a_socket_under_soft_soil():
    layers = [layer(3.0, torsion="none"), layer(torsion=linear(1e7))]
    rigidity = SHEAR_MODULUS * 2 * INERTIA
    twist = run(layers, pile(), load(moment=[0, 0, 1])).piles["P"].head.rotation[2]
    assert twist == approx(3 / rigidity + 1 / bar(1e7, rigidity, 17), rel=2e-4)


def test_a_thin_lens_in_a_table_of_properties_is_not_missed():
    modulus = [[0, 1e3], [1.21, 1e3], [1.22, 1e5], [1.23, 1e3], [200, 1e3]]
    twist = run(layer(shear_modulus=modulus), pile(6.0, young_modulus=1e9), load(moment=[0, 0, 1])).piles["P"].head
    assert 1 / twist.rotation[2] == approx(math.pi * (6e3 + 990) + 16 / 3 * 1e3 / 8, rel=2e-3)


def test_coarse_elements_draw_a_warning_only_in_a_loaded_direction():
    soil = layer(lateral=linear(1e5), axial=linear(1e3))
    (warning,) = run(soil, pile(elements=3, beam="euler"), load((10, 0, 0))).warnings
    assert "'P': elements = 3 is too coarse for a converged lateral response" in warning
    assert not run(soil, pile(elements=3, beam="euler"), load((0, 0, -10))).warnings
    assert not run(soil, pile(elements=20, beam="euler"), load((10, 0, 0))).warnings


@pytest.mark.parametrize("boundary", [0.003, 0.025, 3.0, 19.975])
def test_a_boundary_moved_by_millimetres_moves_the_answer_smoothly(boundary):
    motions = []
    for bottom in boundary + 1e-3 * np.arange(-2, 3):
        layers = [layer(bottom, **SOIL, lateral="api-clay"), layer(**SOIL, lateral="api-sand")]
        found = run(layers, pile(), load((500, 0, 0))).piles["P"]
        assert np.diff(found.profile.depth).min() > 0.02
        motions.append(found.head.displacement[0])
    assert np.abs(np.diff(motions, 2)).max() < 5e-5 * motions[0]
