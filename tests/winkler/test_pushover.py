"""The path to capacity and past it."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from pilefx import AnalysisError
from pilefx.piles.placement import place_springs
from pilefx.winkler.analysis import build
from pilefx.winkler.statics import Statics
from tests.winkler.models import (
    AREA,
    INERTIA,
    LATERAL_CURVES,
    MODULUS,
    SOIL,
    layer,
    linear,
    load,
    model,
    pile,
    plastic,
    random_site,
    run,
)

RIGID = pile(4.0, young_modulus=1e9)
SOFTENING = np.array([[0, 0], [0.002, 100], [0.003, 50]])
BRITTLE = layer(axial={"curve": "table", "points": SOFTENING.tolist()})


def brittle_path(length):
    """Return head settlements and loads for rising settlements of the toe, by integrating up the pile."""
    settlement = np.geomspace(1e-6, 0.05, 6000)
    force, step = 0 * settlement, length / 600
    for _ in range(600):
        settlement = settlement + step / 2 * force / (MODULUS * AREA)
        force = force + step * np.interp(settlement, *SOFTENING.T)
        settlement = settlement + step / 2 * force / (MODULUS * AREA)
    return settlement, force


@pytest.mark.parametrize(
    ("soil", "pushed", "capacity"),
    [
        (layer(lateral=plastic(1e6, 1e-4)), (1, 0, 0, 0), (math.sqrt(2) - 1) * 100 * 4),
        (layer(axial=plastic(1e4, 0.005, toe_stiffness=1e5)), (0, 0, 1, 0), 50 * math.pi * 4),
        (layer(torsion=plastic(1e4, 0.005)), (0, 0, 0, 1), 25 * math.pi * 4),
    ],
)
def test_just_under_and_over_capacity(soil, pushed, capacity):
    def times(factor):
        scaled = factor * capacity * np.array(pushed)
        return run(soil, RIGID, load(scaled[:3], moment=[0, 0, scaled[3]]))

    assert times(0.998).capacity.load_factor == approx(1 / 0.998, rel=1e-3)
    for factor in (1.002, 2, 1e6):
        with pytest.raises(AnalysisError, match="beyond capacity: the largest load that converged") as failure:
            times(factor)
        partial = failure.value.partial
        assert failure.value.exit_status == 3
        assert partial.load_factor == approx(1 / factor, rel=1e-3)
        assert len(partial.load_factors) > 5 and np.isfinite(partial.piles["P"].head.path).all()


@pytest.mark.parametrize("fraction", np.linspace(0.9, 0.999, 8))
def test_no_point_of_the_curve_overshoots_a_sharp_corner(fraction):
    capacity = 60 * math.pi * 30
    result = run(layer(axial=plastic(2e4, 0.003)), pile(30.0, 30.0), load((0, 0, -fraction * capacity)))
    assert result.load_factors.max() == approx(1 / fraction, rel=2e-4)


def test_a_toe_alone_holds_no_tension():
    with pytest.raises(AnalysisError, match="beyond capacity") as failure:
        run(layer(axial=plastic(0, 0.005, toe_stiffness=1e5)), RIGID, load((0, 0, 10)))
    assert failure.value.partial.load_factor == 0


def test_constant_loads_beyond_capacity_are_named():
    with pytest.raises(AnalysisError, match="under the static loads, the load is beyond capacity"):
        run(layer(axial=plastic(1e4, 0.005)), RIGID, load((0, 0, -1000), constant=True))


def test_a_linear_direction_has_no_capacity_and_no_limit():
    soil = layer(**SOIL, lateral="api-clay", axial=linear(100))
    result = run(soil, RIGID, load((0, 0, -2000)))
    assert result.capacity is None
    assert result.piles["P"].head.displacement[2] == approx(-5, rel=1e-4)
    alone, both = (run(soil, RIGID, load((100, 0, down))).capacity for down in (0, -2000))
    assert both.load_factor == approx(alone.load_factor, rel=1e-4)


@pytest.mark.parametrize("length", [10.0, 45.0, 120.0])
def test_the_peak_of_a_brittle_shaft(length):
    settlement, force = brittle_path(length)
    assert (np.diff(settlement) < 0).any() == (length > 10)  # it snaps back
    peak, rising = force.max(), slice(force.argmax())
    result = run(BRITTLE, pile(length), load((0, 0, -0.997 * peak)))
    assert result.capacity.criterion == "the peak resistance"
    assert result.capacity.load_factor == approx(1 / 0.997, rel=5e-4)
    expected = np.interp(0.997 * peak, force[rising], settlement[rising])
    assert -result.piles["P"].head.displacement[2] == approx(expected, rel=2e-3)
    assert result.load_factors[-1] * 0.997 * peak == approx(50 * length, rel=1e-4)
    with pytest.raises(AnalysisError, match="the resistance falls after it"):
        run(BRITTLE, pile(length), load((0, 0, -1.003 * peak)))


def test_displacements_pass_a_snap_back():
    imposed = run(BRITTLE, pile(120.0), load(displacement={"z": -0.06})).piles["P"]
    assert imposed.head.load[2] == approx(-6000)
    result = run(BRITTLE, pile(120.0), load((0, 0, -1)), analysis={"until": {"pile": "P", "head_displacement": 0.06}})
    assert result.load_factor == approx(6000)
    assert "the resistance peaks" in result.warnings[0]


@pytest.mark.parametrize(("curve", "order"), [("matlock", 3), ("welch-reese", 4)])
def test_root_curves_at_small_loads(curve, order):
    """On p ∝ y^(1/n), a long pile's deflection grows as the load to the power 4n/(n + 3)."""
    soil = layer(unit_weight=10, undrained_strength=1000, lateral={"curve": curve, "j": 0, "strain_50": 0.001})
    forces = (1e-6, 2e-6, 1000, 2000)
    ground = {"water_depth": 0.0, "water_unit_weight": 10.0}  # weightless, so that the limit is uniform
    results = [run(soil, pile(beam="euler"), load((each, 0, 0)), ground=ground) for each in forces]
    found = [each.piles["P"].head.displacement[0] for each in results]
    assert found[3] / found[2] == approx(2 ** (4 * order / (order + 3)), rel=2e-3)
    slope = 0.5 * 3000 * 1e-4 ** (1 / order - 1) / 0.0025  # of the straight start
    assert found[:2] == approx(2 * np.array(forces[:2]) * (slope / (4 * MODULUS * INERTIA)) ** 0.25 / slope, rel=1e-3)


@pytest.mark.parametrize("curve", LATERAL_CURVES, ids=str)
def test_one_answer_whichever_way_it_is_reached(curve):
    soil, own = layer(**SOIL, lateral=curve), pile(6.0, 2.0)
    result = run(soil, own, load((1, 0, 0)), analysis={"until": {"pile": "P", "head_displacement": 0.004}})
    force = result.load_factor
    mirrored = run(soil, own, [load((0, -0.7 * force, 0), constant=True), load((0, -0.3 * force, 0))])
    assert mirrored.piles["P"].head.displacement == approx([0, -0.004, 0], abs=1e-9)
    assert run(soil, own, load(displacement={"x": 0.004})).piles["P"].head.load[0] == approx(force)


@settings(derandomize=True, deadline=None, max_examples=10)
@given(st.integers(0, 10**6), st.floats(0.01, 0.997))
def test_any_load_below_capacity_converges_and_the_reactions_balance_it(seed, fraction):
    layers, own, force = random_site(seed)
    until = {"until": {"pile": "P", "ground_displacement": 1e-5}}
    force = force * fraction * run(layers, own, load(force), analysis=until).capacity.load_factor
    structure = build(model(layers, own, load(force)))
    statics = Statics(structure, place_springs(structure))
    path = statics.load()
    assert path.capacity.load_factor == approx(1 / fraction, rel=2e-3)
    stations = structure.stations
    resisting = (
        statics.snapshot(path.answer).spring_forces.reshape(-1, 2, 3) @ structure.elements.axes[stations.element]
    )
    size, axis = np.linalg.norm(force), structure.elements.axes[0, 0]
    # The exact element's friction is only sampled at the stations.
    slack = 2e-3 if statics.axial else 1e-6
    assert resisting[:, 0].sum(axis=0) @ axis == approx(force @ axis, abs=slack * size)
    assert np.cross(resisting[:, 0].sum(axis=0) - force, axis) == approx(np.zeros(3), abs=1e-6 * size)
    moment = (resisting[:, 1] + np.cross(stations.point - own["head"], resisting[:, 0])).sum(axis=0)
    assert "head_fixity" in own or np.abs(moment).max() < 1e-6 * size * structure.beams[0].embedded
