"""Write verification.md: published and closed-form cases, each with its reference, the result and the error."""

import os
import sys
import warnings
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).parents[1]))  # for the independent methods in tests/

import numpy as np

import pilefx
import pilefx.continuum
from tests.continuum.coupling import meshed
from tests.continuum.explicit.test_collapse import STRENGTH, footing_stands
from tests.continuum.waves import column, sites

INTRODUCTION = """# Verification

<!-- Written by make_verification.py. Run `make docs`. -->

Each reference is a publication, a closed form, or an independent model in `tests/`. Elements and time steps are the
defaults unless the case says otherwise. Published figures marked † were taken second hand, without opening the source.
The sweep of the coupling over cell sizes is in [coupling.md](coupling.md). Nothing here is a load test.

| Case | Quantity | Reference | pilefx | Error |
|---|---|---|---|---|"""
CONCRETE = {"section": {"shape": "circle", "diameter": 1}, "young_modulus": 2.1e7, "poisson": 0.2, "density": 2.4}
AREA, INERTIA = np.pi / 4, np.pi / 64


def pile(length, stick_up=0.0, **keys):
    return {"name": "P", "head": (0, 0, stick_up), "toe": (0, 0, -length)} | CONCRETE | keys


def run(layer, own, load=None, **tables):
    loads = [{"on": "P"} | load] if load else []
    return pilefx.run(pilefx.Model(layers=[{"bottom": 100} | layer], piles=[own], loads=loads, **tables))


def pisa_sand():
    """PISA pile C1 in Dunkirk sand: Burd et al. 2020, Table 7 †"""
    depths, void_ratio, atmosphere = np.linspace(0, 10, 201) ** 2, 0.629, 101.3
    modulus = 875 / (0.3 + 0.7 * void_ratio**2) * np.sqrt(0.6 * 10.09 * depths * atmosphere)
    sand = {"unit_weight": 10.09, "relative_density": 0.75, "lateral": "pisa-dunkirk"}
    thin = {"shape": "general", "diameter": 10, "area": np.pi * 10 * 0.091, "inertia": np.pi * 1000 * 0.091 / 8}
    steel = pile(20, 50, section=thin, young_modulus=2e8, poisson=0.3, shear_factor=0.5)
    for moved, published in ((0.001, 538.5), (1.0, 25551)):
        until = {"until": {"pile": "P", "ground_displacement": moved}}
        layer = sand | {"shear_modulus": np.column_stack([depths, modulus])}
        yield (
            f"Load at {moved:g} m (kN)",
            published,
            run(layer, steel, {"force": (1, 0, 0)}, analysis=until).load_factor,
        )


def stiff_clay():
    """H-pile in stiff clay with P-delta: COM624P manual, Example 1 †"""
    clay = {
        "unit_weight": "0.069 lbf/in^3",
        "undrained_strength": "14 psi",
        "lateral": {"curve": "welch-reese", "strain_50": 0.007},
    }
    clay["axial"] = {"curve": "linear", "stiffness": 0, "toe_stiffness": 1e7}
    section = {"shape": "general", "diameter": "14.7 in", "area": "26.1 in^2", "inertia": "904 in^4"}
    steel = pile(7.62, section=section, young_modulus="29000 ksi", beam="euler")
    found = run(clay, steel, {"force": ("20 kip", 0, "-39 kip")}, analysis={"p_delta": True}).piles["P"]
    yield "Head deflection (mm)", 3.683, 1e3 * found.head.displacement[0]
    yield "Largest moment (kN m)", 74.683, found.max_moment


def yielding_shaft():
    """Elastic-plastic shaft, one element: closed form of Buachart and Hansapinyo"""
    soil = {
        "axial": {"curve": "elastic-plastic", "stiffness": 12000, "yield_displacement": 0.0026, "toe_stiffness": 684000}
    }
    rate = np.sqrt(12000 * np.pi / (2.2e7 * AREA))
    for front in (9, 27):
        base, rest = 684000 / (rate * 2.2e7), np.tanh(rate * (45 - front))
        below = (base + rest) / (1 + base * rest)
        load = rate * 2.2e7 * AREA * 0.0026 * (below + rate * front)
        found = run(soil, pile(45, young_modulus=2.2e7, elements=1), {"force": (0, 0, -load)}).piles["P"]
        settlement = 2.6 * (1 + rate * front * below + (rate * front) ** 2 / 2)
        yield f"Settlement at {load:.0f} kN (mm)", settlement, -1e3 * found.head.displacement[2]
        yield "Depth yielded (m)", front, found.plastic_depth


def long_beam():
    """Long Euler beam on uniform springs: closed form"""
    springs, rate = {"lateral": {"curve": "linear", "stiffness": 4e4}}, (4e4 / (4 * 2.1e7 * INERTIA)) ** 0.25
    found = run(springs, pile(40, beam="euler"), {"force": (100, 0, 0)}).piles["P"]
    yield "Head deflection (mm)", 2e5 * rate / 4e4, 1e3 * found.head.displacement[0]
    yield "Largest moment (kN m)", 100 / rate * np.exp(-np.pi / 4) * np.sin(np.pi / 4), found.max_moment


def cantilever():
    """Euler cantilever, 10 m, in nearly rigid ground: closed form"""
    rigid = {name: {"curve": "linear", "stiffness": 1e18} for name in ("lateral", "axial", "torsion")}
    found = run(rigid, pile(1, 10, beam="euler"), analysis={"kind": "modal"}).frequencies
    for index, root in ((0, 1.875104), (2, 4.694091)):
        exact = root**2 / (200 * np.pi) * np.sqrt(2.1e7 * INERTIA / (2.4 * AREA))
        yield f"Bending mode {index // 2 + 1} (Hz)", exact, found[index]


def pydy():
    """The PyDy manual's pile: closed-form bar and beam on its springs and dashpots"""
    shear, poisson, density, radius = 75e3, 0.4, 1.835, 0.5
    soil, speed = {"shear_modulus": shear, "poisson": poisson, "density": density}, np.sqrt(shear / density)
    frequencies = np.array([10.0, 30.0])
    sweep = {"kind": "harmonic", "frequencies": frequencies.tolist()}
    found = np.abs(run(soil, pile(30, beam="euler"), {"force": (100, 0, 100)}, analysis=sweep).piles["P"].head.response)
    for omega, frequency, own in zip(2 * np.pi * frequencies, frequencies, found, strict=True):
        inertia = 2.4 * AREA * omega**2
        shaft = 2 * np.pi * shear / np.log(45 / radius) + 2j * np.pi * omega * radius * density * speed - inertia
        rate = np.sqrt(shaft / (2.1e7 * AREA))
        toe = (4 * shear * radius + 3.4j * omega * radius**2 * density * speed) / (1 - poisson) / (2.1e7 * AREA * rate)
        vertical = (1 + toe * np.tanh(30 * rate)) / (2.1e7 * AREA * rate * (toe + np.tanh(30 * rate)))
        side = (
            np.pi * shear / (1 - poisson)
            + 4j * omega * radius * density * speed * (1 + 3.4 / np.pi / (1 - poisson))
            - inertia
        )
        yield f"Vertical at {frequency:g} Hz (mm)", 1e5 * abs(vertical), 1e3 * own[2]
        yield (
            f"Lateral at {frequency:g} Hz (mm)",
            1e5 * abs(2 * (side / (8.4e7 * INERTIA)) ** 0.25 / side),
            1e3 * own[0],
        )
    rigidity, spring = 2.1e7 / 2.4 * 2 * INERTIA, 4 * np.pi * shear * radius**2
    twist = run(soil, pile(30), {"moment": (0, 0, 100)}).piles["P"].head.rotation[2]
    yield "Static twist (mrad)", 1e5 / np.sqrt(rigidity * spring), 1e3 * twist
    sine = {"force": (0, 0, -100 * AREA), "history": {"kind": "sine", "frequency": 10}}
    peak = run(soil, pile(30), sine, analysis={"kind": "transient", "duration": 0.5}).piles["P"].head.peak_displacement
    yield "Peak from rest (mm), as printed in the manual; its load of 100 kPa is inferred", 0.0558, 1e3 * peak[2]


def solid_pile():
    """Bonded pile, L/D 10, ν 0.49, cells of one diameter: axisymmetric solid model"""
    tables, solid = meshed.upright([(20, 3e4, 0.49)], 10, 3e7)
    found = meshed.flexibilities(meshed.body_of(meshed.with_cells(tables, 1.0, (0.4, 0.24))))[0]
    names = ("Lateral (m/GN)", "Cross (rad/GN)", "Rocking (rad/GN m)", "Axial (m/GN)", "Torsion (rad/GN m)")
    yield from zip(names, 1e6 * solid[meshed.TERMS], 1e6 * found[meshed.TERMS], strict=True)


def site_response():
    """A 20 m layer on rock under a 5 Hz pulse: layered column in the frequency domain"""
    for ratio in (0.0, 0.05):
        layers = sites.damped(sites.UNIFORM, ratio)
        found = sites.run(sites.site(layers, [sites.record()], bedrock=sites.ROCK)).probes["top"].peak_acceleration[0]
        exact = column.response(layers, sites.ROCK, column.pulse(5.0)["acceleration"])[0]
        yield f"Peak surface acceleration, {ratio:.0%} damping (m/s²)", np.abs(exact).max(), found


def footing():
    """Strip footing on Tresca soil, 16 cells across: Prandtl"""
    factors = np.array([2.5, 4.0, *np.arange(4.8, 5.6, 0.05)])
    stands = np.logical_and.accumulate(footing_stands(["mohr-coulomb"], STRENGTH * factors))
    yield "Last bearing factor that stands, in steps of 0.05", 2 + np.pi, factors[stands][-1]


CASES = (pisa_sand, stiff_clay, yielding_shaft, long_beam, cantilever, pydy, solid_pile, site_response, footing)

if __name__ == "__main__":
    warnings.simplefilter("ignore", pilefx.PilefxWarning)
    lines = [INTRODUCTION]
    for case in CASES:
        for number, (quantity, reference, found) in enumerate(case()):
            error = round(100 * (found / reference - 1), 2) + 0.0
            lines.append(
                f"| {'' if number else case.__doc__} | {quantity} | {reference:.5g} | {found:.5g} | {error:+.2f}% |"
            )
    Path(__file__).with_name("verification.md").write_text("\n".join(lines) + "\n", encoding="utf-8")
