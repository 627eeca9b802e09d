"""Dynamic relaxation against Newton's method, closed forms and itself on several ranks."""

import json

import numpy as np
import pytest

import pilefx
from pilefx.errors import AnalysisError
from pilefx.model import Model
from tests.ranks import run_on

pytestmark = pytest.mark.filterwarnings("ignore::pilefx.api.PilefxWarning")

SOIL = {"bottom": 12, "unit_weight": 18, "shear_modulus": 3e4, "poisson": 0.4, "undrained_strength": 40}
CLAY = {**SOIL, "lateral": {"curve": "api-clay", "strain_50": 0.01}, "axial": "api-clay"}
SHAFT = {"curve": "elastic-plastic", "stiffness": 1e4, "yield_displacement": 0.004, "toe_stiffness": 0}
PILE = {
    "name": "P",
    "head": [0, 0, 1],
    "toe": [0, 0, -6],
    "section": {"shape": "circle", "diameter": 1},
    "young_modulus": 3e7,
    "density": 2.5,
}
PAIR = {
    "piles": [{**PILE, "grid": {"count": [2, 1], "spacing": [3, 3]}}],
    "caps": [{"name": "cap", "piles": ["P"], "mass": 10}],
}


def tables(layer=CLAY, loads=({"force": [100, 0, 0]},), solver="explicit", **more):
    analysis = {"solver": solver, **more.pop("analysis", {})}
    loads = [{"on": "P", **load} for load in loads]
    mesh = {"cell_size": 2, "extent": [14, 14], "centre": [0.3, 0.2]}
    return {"layers": [layer], "piles": [PILE], "loads": loads, "analysis": analysis, "mesh": mesh, **more}


def run(**arguments):
    return pilefx.run(Model(**tables(**arguments)))


UNTIL = {"until": {"pile": "P", "ground_displacement": 0.05}}
CASES = {
    "bonded": {"layer": SOIL, "loads": [{"force": [100, 30, -200], "moment": [0, 50, 20]}]},
    "pure moment": {"loads": [{"moment": [0, 300, 0]}]},
    "pure torque": {"layer": SOIL, "loads": [{"moment": [0, 0, 100]}]},
    "curves": {"loads": [{"force": [200, 0, -400]}]},
    "cap": {**PAIR, "loads": [{"on": "cap", "force": [400, 100, -300]}]},
    "imposed motion": {"loads": [{"displacement": {"x": 0.03}, "force": [0, 0, -100]}]},
    "until": {"analysis": UNTIL},
    "until with a motion": {"loads": [{"displacement": {"x": 0.01}}], "analysis": UNTIL},
    "p-delta": {
        "loads": [{"force": [100, 0, 0]}, {"force": [0, 0, -600], "constant": True}],
        "analysis": {"p_delta": True},
    },
    "gravity": {"loads": [{"force": [0.01, 0, -0.01]}], "analysis": {"gravity": True}},
}


@pytest.mark.parametrize("case", CASES)
def test_relaxation_agrees_with_newtons_method(case):
    relaxed, solved = (run(**CASES[case], solver=solver) for solver in ("explicit", "implicit"))
    tolerance = 1e-3 if "until" in case or case == "gravity" else 1e-4
    assert relaxed.load_factor == pytest.approx(solved.load_factor, rel=tolerance)
    for name, pile in solved.piles.items():
        found, expected = (
            np.append(each.head.displacement, each.head.rotation) for each in (relaxed.piles[name], pile)
        )
        assert found == pytest.approx(expected, abs=tolerance * np.abs(expected).max())
        assert relaxed.piles[name].max_moment == pytest.approx(pile.max_moment, rel=tolerance, abs=1e-3)
    assert 0 < relaxed.run.energy_error < 1e-3


@pytest.mark.parametrize("material", ["elastic", "mohr-coulomb"])
@pytest.mark.parametrize("overload", [1.02, 2, 1000])
def test_a_load_beyond_capacity_reports_the_capacity(overload, material):
    capacity = np.pi * 6 * SHAFT["stiffness"] * SHAFT["yield_displacement"]
    with pytest.raises(AnalysisError, match="beyond capacity: the largest load that converged") as failure:
        run(layer={**SOIL, "axial": SHAFT, "material": material}, loads=[{"force": [0, 0, overload * capacity]}])
    partial = failure.value.partial
    assert partial.load_factor == pytest.approx(1 / overload, rel=3e-3)
    assert len(partial.piles["P"].head.path) == len(partial.load_factors) > 3
    assert partial.piles["P"].plastic_depth == pytest.approx(6)
    assert partial.run.steps < 5000


def test_a_constant_load_beyond_capacity_is_named():
    with pytest.raises(AnalysisError, match=r"under the static loads, .* converged is 0\.75"):
        run(layer={**SOIL, "axial": SHAFT}, loads=[{"force": [0, 0, 1000], "constant": True}])


def test_a_straight_column_does_not_balance_past_its_buckling_load():
    column = {**PILE, "head": [0, 0, 30], "beam": "euler"}
    with pytest.raises(AnalysisError, match="buckled") as failure:
        run(layer=SOIL, piles=[column], loads=[{"force": [0, 0, -6000]}], analysis={"p_delta": True})
    # Euler's load for a cantilever that is built in between the ground and four diameters down.
    least, most = (np.pi**2 * 3e7 * np.pi / 64 / (2 * length) ** 2 for length in (34, 30))
    assert least < 6000 * failure.value.partial.load_factor < most


def test_three_ranks_give_the_answer_of_one():
    layer = {**SOIL, "material": "mohr-coulomb", "undrained_strength": 15}
    model = tables(layer, [{"on": "cap", "force": [500, 100, -300]}], None, **PAIR, analysis={"gravity": True})
    script = (
        f"import pilefx, pilefx.model; result = pilefx.run(pilefx.model.Model(**{model!r}))\n"
        "if pilefx.parallel.world().rank == 0: print(result.caps['cap'].displacement.tolist())"
    )
    process = run_on(3, "-c", script)
    assert process.returncode == 0, process.stderr
    alone = pilefx.run(Model(**model)).caps["cap"].displacement
    assert json.loads(process.stdout) == pytest.approx(alone, rel=1e-6)
