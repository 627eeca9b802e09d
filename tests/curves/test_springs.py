"""Properties of the springs that solvers evaluate, on every curve."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import sparse

from pilefx.curves.springs import BEARING
from pilefx.piles.layout import lay_out
from pilefx.piles.placement import place_springs
from pilefx.piles.structure import Structure
from pilefx.site import LevelSite
from tests.winkler.models import AXIAL_CURVES, LATERAL_CURVES, SOIL, layer, model, pile

every_curve = pytest.mark.parametrize("index", range(len(LATERAL_CURVES)))
seeded = settings(derandomize=True, deadline=None, max_examples=10)
motions = given(seed=st.integers(0, 10**6), power=st.floats(-7, 0))


@cache
def springs_of(index):
    soil = layer(**SOIL, lateral=LATERAL_CURVES[index], axial=AXIAL_CURVES[index % len(AXIAL_CURVES)])
    site = LevelSite(model(soil, pile(5.0)))
    return place_springs(Structure(site, [lay_out(site.model.piles[0], site)])).springs


def random_motion(springs, seed, power):
    return 10**power * np.random.default_rng(seed).normal(size=len(springs.linear))


@every_curve
@seeded
@motions
def test_springs_are_odd_and_bounded_but_a_toe_takes_no_tension(index, seed, power):
    springs = springs_of(index)
    motion = random_motion(springs, seed, power)
    force, mirrored = springs.respond(motion)[0], springs.respond(-motion)[0]
    toe = springs.per_slot(1.0 * (springs.rule == BEARING)) > 0
    assert mirrored[~toe] == approx(-force[~toe])
    assert not np.minimum(force, mirrored)[toe].any()
    assert (np.abs(force) <= springs.largest_stiffness() * np.abs(motion) * (1 + 1e-9)).all()
    limit = springs.backbone.peak[1].copy()
    limit[springs.followers] *= limit[springs.leader[springs.followers]]
    assert (np.linalg.norm(np.append(force, 0)[springs.slots], axis=1) <= limit * (1 + 1e-9)).all()


@every_curve
@pytest.mark.parametrize("share", [0.0, 0.5])
@seeded
@motions
def test_tangents_match_differences(index, share, seed, power):
    springs = springs_of(index)
    if share:
        flexibility = 1 / np.maximum(springs.largest_stiffness(), 1e-9)
        springs = springs.stiffened(share * flexibility, 0.1 * flexibility)
    motion, step = random_motion(springs, seed, power), random_motion(springs, seed + 1, power - 7)
    tangent = sparse.coo_array((springs.respond(motion)[1], springs.pattern), shape=(len(step),) * 2)
    difference = (springs.respond(motion + step)[0] - springs.respond(motion - step)[0]) / 2
    assert tangent @ step == approx(difference, abs=1e-5 * np.abs(difference).max())


@every_curve
def test_lateral_springs_are_the_same_in_every_direction(index):
    springs = springs_of(index)
    count = len(springs.linear) // 6
    along_x = springs.respond(np.tile([0, 0.05, 0, 0, 0, 0.005], count))[0].reshape(-1, 6)
    skew = springs.respond(np.tile([0, 0.03, 0.04, 0, -0.004, 0.003], count))[0].reshape(-1, 6)
    assert skew[:, [1, 2, 4, 5]] == approx(along_x[:, [1, 1, 5, 5]] * [0.6, 0.8, -0.8, 0.6])


def test_softening_is_measured_and_firm_slopes_never_fall():
    springs = springs_of(1)  # with a residual friction of 0.7
    count = len(springs.linear) // 6
    lost, most = springs.shed(np.tile([-0.015, 0, 0, 0, 0, 0], count))
    assert springs.softens and not springs_of(2).softens
    assert lost[0] / most[0] == approx(0.15)
    motion = np.tile([0.015, 0, 0, 0, 0, 0], count)
    assert springs.respond(motion)[1].min() < 0 <= springs.respond(motion, firm=True)[1].min()
