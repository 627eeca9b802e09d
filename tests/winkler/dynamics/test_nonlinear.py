"""Time histories on nonlinear curves, and with p-delta."""

import numpy as np
import pytest

from pilefx import AnalysisError
from pilefx.winkler.dynamics import newton
from tests.winkler.dynamics.exact import PILE, SOIL, linear, run, warned
from tests.winkler.dynamics.test_transient import AREA, BLOCK, INERTIA, OMEGA, SINE, STEP, STIFFNESS, over

YIELD = 1e-3
PLASTIC = [
    {"bottom": 2, "axial": {"curve": "elastic-plastic", "stiffness": STIFFNESS / np.pi, "yield_displacement": YIELD}}
]
MONOPILE = {
    "head": [0, 0, 20],
    "toe": [0, 0, -24],
    "section": {"shape": "tube", "diameter": 6, "thickness": 0.07},
    "young_modulus": 210e6,
    "density": 7.85,
    "head_mass": 500,
    "elements": 12,
}
GROUND = {"bottom": 40, "unit_weight": 19, "shear_modulus": [2e4, 2e5], "poisson": 0.3}
CLAY, SAND = {"undrained_strength": [40, 150]}, {"friction_angle": 35, "relative_density": 0.75}
SOILS = {
    "pisa-cowden": (CLAY, {}),
    "pisa-dunkirk": (SAND, {}),
    "api-sand": (SAND, {"subgrade_modulus": 2e4}),
    "api-clay": (CLAY, {"strain_50": 0.01, "loading": "cyclic"}),
    "matlock": (CLAY, {"strain_50": 0.01}),
}


def soil(name, **more):
    properties, parameters = SOILS[name]
    return [GROUND | properties | {"lateral": {"curve": name} | parameters | more}]


def push(share, history=STEP):
    return [{"force": [0, 0, share * STIFFNESS * YIELD], "history": history}]


def test_an_elastic_plastic_oscillator_reaches_its_ductility():
    # The load's work equals the spring's at 1 / (2 (1 - 0.8)) yields; then it rings elastically below that.
    result = run(over(0.45), push(0.8), BLOCK, PLASTIC)
    motion = result.piles["P"].head.history.displacement[:, 2]
    assert motion.max() == pytest.approx(2.5 * YIELD, rel=2e-3)
    assert motion[result.time > 0.2].min() == pytest.approx(2.1 * YIELD, rel=2e-3)
    assert result.run.energy_error < 1e-6


def test_steps_are_halved_where_newton_fails(monkeypatch):
    solve = newton._Stepper._solve
    expected = run(over(0.3, 5e-4), push(0.8), BLOCK, PLASTIC).piles["P"].head.history.displacement[::4]
    monkeypatch.setattr(
        newton._Stepper, "_solve", lambda self, step, drive: solve(self, step, drive) if step < 6e-4 else None
    )
    result = run(over(0.3, 2e-3), push(0.8), BLOCK, PLASTIC)
    assert result.piles["P"].head.history.displacement == pytest.approx(expected, abs=1e-8)
    assert result.run.energy_error < 1e-6
    monkeypatch.setattr(newton._Stepper, "_solve", lambda *_: None)
    with pytest.raises(AnalysisError, match="no equilibrium was found at") as failure:
        run(over(0.3, 2e-3), push(0.8), BLOCK, PLASTIC)
    assert failure.value.partial is None


def test_a_load_beyond_capacity_stops_with_the_time_and_the_history():
    with pytest.raises(AnalysisError, match=r"at 0\.46\d* s .* beyond its capacity") as failure:
        run(over(2, 1e-3), push(10.5), BLOCK, PLASTIC)
    partial = failure.value.partial
    assert partial.time[-1] == pytest.approx(np.sqrt(2 / (9.5 * YIELD * OMEGA**2)), rel=0.01)
    assert (
        len(partial.piles["P"].head.history.velocity) == len(partial.piles["P"].head.load_history) == len(partial.time)
    )


@pytest.mark.parametrize("name", SOILS)
def test_a_slow_load_ends_where_statics_does(name):
    layers, load = soil(name, radiation=False), {"force": [1500, 2000, 0]}
    static = run({"kind": "static"}, [load], MONOPILE, layers).piles["P"]
    slow = run(over(2000, 40), [load | {"history": {"kind": "ramp", "duration": 2000}}], MONOPILE, layers).piles["P"]
    assert slow.head.displacement == pytest.approx(static.head.displacement, rel=3e-3)
    assert slow.max_moment == pytest.approx(static.max_moment, rel=3e-3)


@pytest.mark.parametrize("unloading", ["masing", "gap"])
@pytest.mark.parametrize("name", SOILS)
def test_cycles_in_two_directions_balance_and_dissipate(name, unloading):
    loads = [
        {"force": [2500, 0, 0], "history": {"kind": "sine", "frequency": 1, "cycles": 2}},
        {"force": [0, 1500, 0], "history": {"kind": "sine", "frequency": 1.5, "cycles": 3}},
    ]
    result = run(over(3, 0.02), loads, MONOPILE, soil(name, unloading=unloading, radiation=unloading == "gap"))
    assert result.run.energy_error < 1e-5
    assert result.energy.internal.min() >= 0
    assert (result.energy.damping[-1] > 0) == (unloading == "gap")


def test_small_motions_on_a_nonlinear_curve_are_linear():
    curve = {"curve": "elastic-plastic", "stiffness": 1e5, "yield_displacement": 1.0}
    piles = [PILE | {"grid": {"count": [2, 2], "spacing": [3, 3]}, "elements": 10}]
    caps, loads = [{"name": "C", "piles": ["P"], "mass": 20}], [{"on": "C", "force": [50, 20, 80], "history": SINE}]
    nonlinear, plain = (
        run(over(0.1, 1e-3), loads, layers=[SOIL | {"lateral": each}], piles=piles, caps=caps).caps["C"].history
        for each in (curve | {"radiation": False}, linear(stiffness=1e5))
    )
    assert nonlinear.displacement == pytest.approx(plain.displacement, abs=1e-10)
    assert nonlinear.acceleration == pytest.approx(plain.acceleration, abs=1e-5)


@pytest.mark.parametrize("unloading", ["masing", "gap"])
def test_after_gravity_and_static_loads_nothing_moves(unloading):
    layers = [soil("pisa-cowden", unloading=unloading)[0] | {"axial": "api-clay"}]
    static = {"force": [2000, 0, -3000]}
    settings = {"gravity": True, "p_delta": True}
    expected = run({"kind": "static"} | settings, [static], MONOPILE, layers).piles["P"]
    idle = {"force": [1, 0, 1], "history": {"points": [[0, 0], [5, 0], [6, 1]]}}
    found = run(over(1, 0.02, **settings), [static, idle], MONOPILE, layers).piles["P"]
    assert found.head.peak_velocity.max() < 1e-12
    assert found.head.displacement == pytest.approx(expected.head.displacement, rel=1e-5)
    assert (found.toe_force, found.max_moment) == pytest.approx((expected.toe_force, expected.max_moment), rel=1e-5)


def test_axial_load_lowers_a_cantilevers_frequency():
    clamp = [{"bottom": 1, "lateral": linear(stiffness=1e14, rocking_stiffness=1e14), "axial": linear(stiffness=1e12)}]
    pile = {"head": [0, 0, 20], "toe": [0, 0, -0.01], "elements": 1, "beam": "euler", "density": 0.02, "head_mass": 500}
    rate = np.sqrt(3000 / (21e6 * INERTIA))
    stiffness = 3000 * rate / (np.tan(20 * rate) - 20 * rate)
    loads = [{"force": [0, 0, -3000]}, {"force": [10, 0, 0], "history": STEP}]
    result = run(over(8, 0.04, p_delta=True), loads, pile, clamp)
    exact = 10 / stiffness * (1 - np.cos(np.sqrt(stiffness / (500 + 5 * 0.02 * AREA)) * result.time))
    assert result.piles["P"].head.history.displacement[:, 0] == pytest.approx(exact, abs=2e-3 * exact.max())


def test_a_hammer_blow_travels_down_to_a_nonlinear_toe():
    curve = {"curve": "elastic-plastic", "stiffness": 1e-3, "yield_displacement": 1e-3, "toe_stiffness": 1e6}
    blow = {"force": [0, 0, -5000], "history": {"kind": "impact", "duration": 0.008}}
    pile = run(over(0.012), [blow], layers=[{"bottom": 50, "axial": curve}]).piles["P"]
    # Until its echo returns, the head has moved by the impulse over the pile's impedance.
    assert pile.head.displacement[2] == pytest.approx(-20 / (AREA * np.sqrt(21e6 * 2.4)), rel=2e-3)
    assert pile.toe_force > 0


def test_large_movement_draws_a_warning():
    assert warned(run(over(0.3, 1e-3), push(10.5), BLOCK, PLASTIC), "assumes small displacements")
