"""Steady vibration with default elements, against continuous bars and beams."""

import numpy as np
import pytest
from scipy.special import kv

from pilefx import InputError
from tests.winkler.dynamics.exact import PILE, SOIL, bar, beam, linear, run, warned

AREA, INERTIA = np.pi / 4, np.pi / 64
PUSH = [{"force": [100, 0, 100]}]


def at(*frequencies):
    return {"kind": "harmonic", "frequencies": frequencies}


def test_the_manuals_pile():
    # The closed forms for a bar and an Euler beam, in 1e-10 and 1e-9 m/N.
    vertical = [7.6962, 7.3908 - 1.3367j, 5.1303 - 3.1442j, 4.0025 - 3.3254j]
    lateral = [2.8293, 2.7885 - 0.3483j, 2.2900 - 1.1580j, 1.8404 - 1.4231j]
    result = run(at(0, 5, 20, 30), PUSH, {"beam": "euler"})
    head = result.piles["P"].head
    assert head.response[:, 2] == pytest.approx(1e-5 * np.array(vertical), rel=2e-4)
    assert head.response[:, 0] == pytest.approx(1e-4 * np.array(lateral), rel=2e-4)
    assert head.dynamic_ratio()[:, 2].data == pytest.approx([1, 0.9759, 0.7818, 0.6761], rel=2e-4)
    assert head.load == pytest.approx([100, 0, 100, 0, 0, 0], abs=1e-6)
    assert not result.warnings


SECTIONS = {
    "circle": ({"shape": "circle", "diameter": 1.0}, AREA, INERTIA, 2 * INERTIA, 21e6, 2.4),
    "square": ({"shape": "square", "width": 0.4}, 0.16, 0.4**4 / 12, 0.140577 * 0.4**4, 30e6, 2.4),
    "tube": ({"shape": "tube", "diameter": 2.0, "thickness": 0.03}, 0.185668, 0.0900908, 0.180182, 210e6, 7.85),
}


@pytest.mark.parametrize("theory", ["euler", "timoshenko"])
@pytest.mark.parametrize(
    ("shape", "length", "free", "mass", "stiff"),
    [("circle", 30, 0, 0, 1), ("circle", 4, 0, 20, 4), ("square", 18, 1.5, 5, 1), ("tube", 45, 12, 0, 0.2)],
)
def test_impedances_in_two_layers(shape, length, free, mass, stiff, theory):
    section, area, inertia, torsion, young, density = SECTIONS[shape]
    springs, frequencies = [(0.3 * length, 1e5 * stiff, 600.0), (0.7 * length, 4e5 * stiff, 1500.0)], (0, 3, 17, 60)
    layers = [
        {"bottom": bottom, "damping_ratio": 0.03}
        | dict.fromkeys(("lateral", "axial", "torsion"), linear(stiffness=k, dashpot=c, toe_stiffness=k, toe_dashpot=c))
        for bottom, (_, k, c) in zip((0.3 * length, 100), springs, strict=True)
    ]
    pile = {"head": [0, 0, free], "toe": [0, 0, -length], "section": section, "head_mass": mass, "beam": theory}
    pile |= {"young_modulus": young, "density": density} | ({} if theory == "euler" else {"shear_factor": 0.7})
    load = np.array([10, 0, 30, 0, 20, 5])
    head = (
        run(at(*frequencies), [{"force": load[:3].tolist(), "moment": load[3:].tolist()}], pile, layers).piles["P"].head
    )
    for omega, impedance, response in zip(
        2 * np.pi * np.array(frequencies), head.impedance, head.response, strict=True
    ):
        soil = [(free, 1e-9)] + [(each, k * (1 + 0.06j * (omega > 0)) + 1j * omega * c) for each, k, c in springs]
        toe, inertial = soil[-1][1], density * omega**2
        shear, rotary = (np.inf, 0) if theory == "euler" else (0.7 * area * young / 2.4, inertial * inertia)
        sway = beam(young * inertia, shear, [(each, k - inertial * area, -rotary) for each, k in soil], (toe, 0))
        sway[0, 0] -= mass * omega**2
        axial = bar(young * area, [(each, k - inertial * area) for each, k in soil], toe) - mass * omega**2
        twist = bar(young / 2.4 * torsion, [(each, k - 2 * inertial * inertia) for each, k in soil], toe)
        assert impedance[np.ix_([0, 4], [0, 4])] == pytest.approx(sway, rel=5e-3)
        assert impedance.diagonal()[[2, 5]] == pytest.approx([axial, twist], rel=5e-3)
        expected = [*np.linalg.solve(sway, load[[0, 4]]), 30 / axial, 5 / twist]
        assert response[[0, 4, 2, 5]] == pytest.approx(expected, rel=5e-3)


def test_moment_and_toe_force():
    omega, pile = 2 * np.pi * 20, {"beam": "euler"}
    springs = linear(stiffness=1e5, dashpot=1e3, toe_stiffness=2e5, toe_dashpot=500)
    result = run(at(20), PUSH, pile, [{"bottom": 50, "lateral": springs, "axial": springs}]).piles["P"]
    reaction, toe = 1e5 + 1e3j * omega - 2.4 * AREA * omega**2, 2e5 + 500j * omega
    rate, depth = (reaction / (4 * 21e6 * INERTIA)) ** 0.25, np.linspace(0, 10, 2001)
    moment = np.abs(100 / rate * np.exp(-rate * depth) * np.sin(rate * depth))
    assert result.max_moment == pytest.approx(moment.max(), rel=1e-3)
    assert result.max_moment_depth == pytest.approx(depth[moment.argmax()], abs=0.03)
    assert result.frames.moment[0, :20, 1] == pytest.approx(
        np.interp(result.profile.depth[:20], depth, moment), abs=0.05
    )
    rate = np.sqrt(reaction / (21e6 * AREA))
    assert result.toe_force == pytest.approx(
        abs(100 / (np.cosh(30 * rate) + 21e6 * AREA * rate / toe * np.sinh(30 * rate))), rel=1e-3
    )


def test_novak_has_its_closed_form_and_no_static_answer():
    layers = [SOIL | {"axial": "novak", "damping_ratio": 0.05}]
    head = run(at(4, 25), [{"force": [0, 0, 1]}], layers=layers).piles["P"].head
    speed, modulus = np.sqrt(75000 / 1.835), 75000 * (1 + 0.1j)
    for omega, impedance in zip(2 * np.pi * np.array([4, 25]), head.impedance, strict=True):
        s = 0.5j * omega / speed / np.sqrt(1 + 0.1j)
        shaft = 2 * np.pi * modulus * s * kv(1, s) / kv(0, s) - 2.4 * AREA * omega**2
        toe = (2 * modulus + 0.85j * omega * 1.835 * speed) / 0.6
        assert impedance[2, 2] == pytest.approx(bar(21e6 * AREA, [(30, shaft)], toe), rel=1e-3)
    assert head.static_response is None
    with pytest.raises(InputError, match="above 0 Hz"):
        run(at(0, 4), [{"force": [0, 0, 1]}], layers=layers)


def test_twist_has_a_dashpot_that_depends_on_frequency():
    layers = [SOIL | {"torsion": {"curve": "elastic", "toe_dashpot": "none"}}]
    frequencies = np.array([2, 15, 50])
    head = run(at(*frequencies.tolist()), [{"moment": [0, 0, 1]}], layers=layers).piles["P"].head
    s = 1j * np.pi * frequencies / np.sqrt(75000 / 1.835)
    shaft = np.pi * 75000 * (1 + 0.5j * (s * kv(0, s) / kv(1, s)).imag) - 4.8 * INERTIA * (2 * np.pi * frequencies) ** 2
    assert 1 / head.response[:, 5] == pytest.approx(bar(21e6 / 1.2 * INERTIA, [(30, shaft)], 50000), rel=2e-3)


def test_dashpots_alone_carry_a_vibration_but_not_a_steady_load():
    layers, push = [{"bottom": 50, "axial": linear(stiffness=0, dashpot=800)}], [{"force": [0, 0, 1]}]
    head = run(at(10), push, layers=layers).piles["P"].head
    omega = 20 * np.pi
    assert 1 / head.response[0, 2] == pytest.approx(
        bar(21e6 * AREA, [(30, 800j * omega - 2.4 * AREA * omega**2)], 0), rel=1e-3
    )
    assert head.static_response is None
    with pytest.raises(InputError, match="at 0 Hz"):
        run(at(0, 10), push, layers=layers)
    with pytest.raises(InputError, match="no lateral spring"):
        run(at(10), PUSH, layers=layers)


def test_a_raked_pile_without_axial_springs_sways_as_an_upright_one():
    layers, load = [{"bottom": 50, "lateral": linear(stiffness=1e5, dashpot=500)}], np.array([0.8, 0, 0.6])
    upright = run(at(0, 15), [{"force": [1, 0, 0]}], layers=layers).piles["P"].head.response
    raked = run(at(0, 15), [{"force": load.tolist()}], {"toe": [18, 0, -24]}, layers).piles["P"].head.response
    assert raked[1, :3] == pytest.approx(upright[1, 0] * load, rel=1e-6, abs=1e-15)
    assert raked[0, :3] @ load == pytest.approx(upright[0, 0], rel=1e-6)


def test_a_cap_adds_up_its_piles_beside_a_lone_one():
    piles = [
        PILE | {"name": "G", "grid": {"count": [2, 2], "spacing": [4, 4]}},
        PILE | {"head": [9, 0, 0], "toe": [9, 0, -30]},
    ]
    caps = [{"name": "C", "piles": ["G"], "mass": 50, "inertia": [70, 80, 90]}]
    result = run(at(12), [{"on": "C", "force": [0, 0, 100]}], piles=piles, caps=caps)
    one, cap, square = result.piles["P"].head.impedance[0], result.caps["C"], (24 * np.pi) ** 2
    expected = [4 * one[2, 2] - 50 * square, 4 * one[4, 4] + 16 * one[2, 2] - 80 * square]
    assert cap.impedance[0].diagonal()[[2, 4, 5]] == pytest.approx(
        [*expected, 4 * one[5, 5] + 32 * one[0, 0] - 90 * square]
    )
    assert cap.response[0, 2] == pytest.approx(100 / expected[0])
    assert result.piles["G-1"].head.impedance is None
    assert not result.piles["P"].head.response.any()


def test_a_fixed_head_and_a_load_along_the_pile():
    layers = [{"bottom": 70, "lateral": linear(stiffness=1e5, dashpot=1e3)}]
    pile = {"beam": "euler", "head_fixity": "fixed", "toe": [0, 0, -60]}
    reaction = 1e5 + 1e3j * 20 * np.pi - 2.4 * AREA * (20 * np.pi) ** 2
    rate = (reaction / (4 * 21e6 * INERTIA)) ** 0.25
    head = run(at(10), [{"force": [0, 1, 0], "along": 2}], pile, layers).piles["P"].head
    expected = rate / reaction * np.exp(-2 * rate) * (np.cos(2 * rate) + np.sin(2 * rate))
    assert head.response[0, [1, 3]] == pytest.approx([expected, 0], rel=1e-3)


def test_nonlinear_curves_act_with_their_initial_slope_and_say_so():
    curve = {"curve": "elastic-plastic", "stiffness": 1e5, "yield_displacement": 1e-6, "radiation": False}
    result = run(at(10), [{"force": [0, 0, 100]}], layers=[SOIL | {"axial": curve}])
    expected = bar(21e6 * AREA, [(30, np.pi * 1e5 - 2.4 * AREA * (20 * np.pi) ** 2)], 0)
    assert result.piles["P"].head.impedance[0, 2, 2] == pytest.approx(expected, rel=1e-3)
    assert warned(result, "initial slopes")


def test_long_elements_and_an_idle_setting_draw_warnings():
    result = run(at(200) | {"damping_band": [1, 2]}, PUSH, {"elements": 8})
    assert warned(result, "too long for its waves at 200 Hz")
    assert warned(result, "damping_band has no effect")
