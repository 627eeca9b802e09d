"""Linear time histories, against Laplace transforms of continuous piles and the single oscillator."""

import tracemalloc

import numpy as np
import pytest

from pilefx import InputError
from pilefx.winkler.dynamics import stepping
from tests.winkler.dynamics.exact import PILE, SOIL, bar, beam, euler_beam, inverted, linear, run, warned

AREA, INERTIA = np.pi / 4, np.pi / 64
SINE = {"kind": "sine", "frequency": 10}
STEP = {"points": [[0, 1], [1, 1]]}
# A rigid, nearly massless pile under 100 t, which rings at 5 Hz.
OMEGA, STIFFNESS = 10 * np.pi, 100 * (10 * np.pi) ** 2
BLOCK = {"toe": [0, 0, -1], "young_modulus": 2e9, "density": 0.02, "head_mass": 100 - 0.02 * AREA, "elements": 2}


def over(duration, time_step=None, **more):
    return {"kind": "transient", "duration": duration} | ({"time_step": time_step} if time_step else {}) | more


def oscillator(analysis, history, dashpot=0.0, damping_ratio=0.0, **more):
    layers = [{"bottom": 2, "damping_ratio": damping_ratio, "axial": linear(stiffness=STIFFNESS, dashpot=dashpot)}]
    return run(analysis, [{"force": [0, 0, STIFFNESS * 1e-3], "history": history}], BLOCK, layers, **more)


def test_the_manuals_example():
    result = run(over(0.5, 1e-4), [{"force": [0, 0, -78.54], "history": SINE}], {"elements": 100})
    pile = result.piles["P"]
    assert pile.head.peak_displacement == pytest.approx([0, 0, 78.54 * 7.1095e-7], rel=3e-4)
    assert pile.head.load_history[:, 2] == pytest.approx(-78.54 * np.sin(20 * np.pi * result.time), abs=1e-6)
    rows = np.searchsorted(result.time, result.frame_times - 1e-9)
    for name in ("displacement", "velocity", "acceleration"):
        assert getattr(pile.frames, name)[:, 0] == pytest.approx(getattr(pile.head.history, name)[rows, :3], abs=1e-9)
    assert (result.run.steps, result.warnings) == (5000, ())
    assert result.run.energy_error < 1e-9


HISTORIES = {
    "sine": ({"kind": "sine", "frequency": 25}, lambda s: 50 * np.pi / (s**2 + (50 * np.pi) ** 2)),
    "impact": ({"kind": "impact", "duration": 0.01}, lambda s: (1 - np.exp(-0.005 * s)) ** 2 / (0.005 * s**2)),
    "step": (STEP, lambda s: 1 / s),
}


@pytest.mark.parametrize("history", HISTORIES)
@pytest.mark.parametrize(("axis", "mass"), [(0, 0), (0, 10), (2, 0), (2, 10), (4, 0), (5, 0)])
def test_default_steps_and_elements_give_the_continuous_peak(history, axis, mass):
    given, transform = HISTORIES[history]
    springs = linear(stiffness=1e5, dashpot=300, toe_stiffness=2e5, toe_dashpot=300)
    layers = [{"bottom": 50} | dict.fromkeys(("lateral", "axial", "torsion"), springs)]
    load = {"force": np.eye(6)[axis, :3].tolist(), "moment": np.eye(6)[axis, 3:].tolist(), "history": given}
    result = run(over(0.06), [load], {"beam": "euler", "toe": [0, 0, -25], "head_mass": mass}, layers)

    def compliance(s):
        reaction = 1e5 + 300 * s + 2.4 * (2 * INERTIA if axis == 5 else AREA) * s**2
        if axis in (2, 5):
            rigidity = 21e6 * (AREA if axis == 2 else INERTIA / 1.2)
            return 1 / (bar(rigidity, [(25, reaction)], 2e5 + 300 * s) + mass * s**2)
        impedance = euler_beam(21e6 * INERTIA, 25, reaction, 2e5 + 300 * s) + np.diag([mass * s**2, 0])
        return np.linalg.inv(impedance)[axis // 4, axis // 4]

    exact = inverted(lambda s: compliance(s) * transform(s), np.linspace(0, 0.06, 601), 1500)
    assert np.abs(result.piles["P"].head.history.displacement[:, axis]).max() == pytest.approx(
        np.abs(exact).max(), rel=5e-3
    )
    assert result.run.energy_error < 1e-7
    assert warned(result, "it jumps") == (history == "step" and not mass)


def test_a_timoshenko_pile_settles_into_its_steady_state():
    layers = [{"bottom": 50, "lateral": linear(stiffness=1e5, dashpot=1e3)}]
    result = run(over(0.4), [{"force": [0, 100, 0], "history": SINE}], {"shear_factor": 0.8, "toe": [0, 0, -8]}, layers)
    square = (20 * np.pi) ** 2
    reach = 8, 1e5 + 2e4j * np.pi - 2.4 * AREA * square, -2.4 * INERTIA * square
    motion = np.linalg.solve(beam(21e6 * INERTIA, 0.8 * AREA * 21e6 / 2.4, [reach], (0, 0)), [100, 0]) * [1, -1]
    late, head = result.time > 0.3, result.piles["P"].head.history
    for power, values in enumerate((head.displacement, head.velocity, head.acceleration)):
        amplitude = motion * (20j * np.pi) ** power
        exact = np.outer(np.exp(20j * np.pi * result.time[late]), amplitude).imag
        assert (np.abs(values[late][:, [1, 3]] - exact).max(axis=0) < 0.02 * np.abs(amplitude)).all()


def test_a_sudden_load_starts_with_its_acceleration_and_doubles():
    result = oscillator(over(0.4), STEP)
    head = result.piles["P"].head
    assert head.history.displacement[:, 2] == pytest.approx(1e-3 * (1 - np.cos(OMEGA * result.time)), abs=2e-6)
    assert head.history.acceleration[0, 2] == pytest.approx(1e-3 * OMEGA**2, rel=1e-3)
    assert head.peak_velocity[2] == pytest.approx(1e-3 * OMEGA, rel=1e-3)
    assert result.energy.kinetic.max() == pytest.approx(STIFFNESS * 1e-6 / 2, rel=1e-3)


@pytest.mark.parametrize("ratio", [0.02, 0.05])
@pytest.mark.parametrize("source", ["dashpot", "material", "band"])
def test_free_decay_has_the_damping_asked_for(ratio, source):
    analysis = over(2, 1e-3, **({"damping_band": [4, 6.25]} if source == "band" else {}))
    damping = {"dashpot": 2 * ratio * 100 * OMEGA} if source == "dashpot" else {"damping_ratio": ratio}
    result = oscillator(analysis, {"kind": "impact", "duration": 0.04}, **damping)
    motion = result.piles["P"].head.history.displacement[:, 2]
    assert np.log(motion[200:400].max() / motion[1800:2000].max()) / (16 * np.pi) == pytest.approx(ratio, rel=5e-3)
    assert warned(result, "damping_ratio holds at 5 Hz") == (source == "material")


@pytest.mark.parametrize("history", [SINE, STEP])
def test_massless_rotations_do_not_ring(history):
    # The steps follow every mode of these few elements, so only the rotations could ring.
    result = run(over(0.5, 2e-4), [{"moment": [0, 100, 0], "history": history}], {"beam": "euler", "elements": 20})
    head, late = result.piles["P"].head, result.time > 0.3
    factor = np.sin(20 * np.pi * result.time[late]) if history is SINE else 1
    assert head.load_history[late, 4] == pytest.approx(100 * factor, abs=1e-6)
    motions = head.history.displacement, head.history.velocity, head.history.acceleration
    size = np.abs(motions[0][late, 4]).max()
    for power, values in enumerate(motions):
        assert np.abs(np.diff(values[late, 4][:-1], 2)).max() < 0.02 * size * (20 * np.pi) ** power
    assert warned(result, "it jumps") == (history is STEP)


def test_static_loads_come_first_and_the_envelope_includes_them():
    layers = [{"bottom": 50, "lateral": linear(stiffness=1e5, dashpot=500)}]
    loads = [{"force": [300, 0, 0]}, {"force": [0, 400, 0], "history": {"kind": "ramp", "duration": 5}}]
    rate = (1e5 / (4 * 21e6 * INERTIA)) ** 0.25
    for pile in ({"beam": "euler"}, {"beam": "euler", "yield_stress": 1000}):
        result = run(over(6), loads, pile, layers)
        found = result.piles["P"]
        assert found.head.history.displacement[[0, -1], :2] == pytest.approx(
            2e-4 * rate * np.array([[30, 0], [30, 40]]), rel=1e-3
        )
        assert found.max_moment == pytest.approx(0.322397 * 500 / rate, rel=2e-3)
        assert found.moment_envelope == pytest.approx(np.linalg.norm(found.profile.moment, axis=1), abs=0.5)
        assert warned(result, "yield_stress") == ("yield_stress" in pile)


def test_a_cap_on_two_piles_is_twice_one_pile():
    load = {"force": [50, 0, 80], "history": {"kind": "impact", "duration": 0.05}}
    one = run(over(0.1, 5e-4), [load], {"head_mass": 10, "elements": 20}).piles["P"]
    piles = [PILE | {"grid": {"count": [1, 2], "spacing": [3, 3]}, "elements": 20}]
    caps = [{"name": "C", "piles": ["P"], "mass": 20}]
    two = run(over(0.1, 5e-4), [load | {"on": "C"}] * 2, piles=piles, caps=caps)
    for name in ("displacement", "velocity", "acceleration"):
        assert getattr(two.caps["C"].history, name) == pytest.approx(getattr(one.head.history, name), abs=1e-7)
    assert two.caps["C"].load_history == pytest.approx(2 * one.head.load_history, abs=1e-6)


def test_strides_are_the_same_steps_as_one_by_one(monkeypatch):
    loads = [{"force": [50, 0, 0], "moment": [0, 20, 0], "history": STEP}, {"force": [9, 0, 80], "history": SINE}]
    histories = []
    for largest in (0, 140):
        monkeypatch.setattr(stepping, "_LARGEST_DENSE", largest)
        histories.append(run(over(0.2507, 1e-4), loads, {"beam": "euler", "elements": 30}).piles["P"].head.history)
    assert histories[0].displacement == pytest.approx(histories[1].displacement, abs=1e-13)


def test_a_raked_pile_moves_as_an_upright_one():
    layers = [{"bottom": 50, "lateral": linear(stiffness=1e5, dashpot=500)}]
    pile, across = {"beam": "euler", "elements": 60, "head_mass": 2}, np.array([0.8, 0, 0.6])
    upright, raked = (
        run(over(0.05, 2e-4), [{"force": force, "moment": [0, 1, 0], "history": STEP}], pile | more, layers)
        .piles["P"]
        .head
        for force, more in (([1, 0, 0], {}), (across.tolist(), {"toe": [18, 0, -24]}))
    )
    assert raked.peak_displacement == pytest.approx(upright.peak_displacement[0] * across, rel=1e-5)
    assert raked.peak_acceleration == pytest.approx(upright.peak_acceleration[0] * across, rel=1e-4)


def test_a_short_blow_late_in_a_long_table_is_not_missed():
    result = oscillator(over(1), {"points": [[0, 0], [0.7003, 0], [0.7013, 1], [0.7023, 0], [900, 0]]})
    assert result.piles["P"].head.peak_displacement[2] == pytest.approx(1e-6 * OMEGA, rel=2e-3)


@pytest.mark.parametrize("history", [SINE, {"kind": "impact", "duration": 0.004}, STEP])
def test_a_coarse_step_draws_a_warning(history):
    assert warned(oscillator(over(1, 0.02), history), "time_step: 0.02 s is too coarse")


def test_loads_that_nothing_carries_or_that_do_nothing():
    layers = [{"bottom": 50, "lateral": linear(stiffness=1e5)}]
    with pytest.raises(InputError, match="no torsion spring"):
        run(over(0.1), [{"moment": [0, 0, 1], "history": SINE}], layers=layers)
    assert warned(run(over(0.1), [{"force": [1, 0, 0]}], layers=layers), "nothing moves")
    loads = [{"force": [0, 0, 1]}, {"force": [0, 0, 1], "history": SINE}]
    assert warned(run(over(0.1, 1e-3), loads, layers=[SOIL | {"axial": "novak"}]), "no static stiffness")


def test_peaks_see_every_step_of_a_sparse_output():
    result = oscillator(over(0.4, 1e-3), STEP, output={"interval": 0.2, "frames": 2})
    assert result.time == pytest.approx([0, 0.2, 0.4])
    assert result.frame_times == pytest.approx(result.time)
    assert np.abs(result.piles["P"].head.history.displacement).max() < 1e-6
    assert result.piles["P"].head.peak_displacement[2] == pytest.approx(2e-3, rel=1e-3)


def test_memory_is_flat():
    peaks = []
    for duration in (1, 10):
        tracemalloc.start()
        result = oscillator(over(duration, 1e-4), SINE, dashpot=100)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert (result.run.steps, len(result.time)) == (100_000, 10_001)
    assert peaks[1] < 1.2 * peaks[0]
