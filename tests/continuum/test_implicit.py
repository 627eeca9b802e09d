"""Statics through PETSc: stiffness matrices, caps, users' meshes, multigrid and ranks."""

import json

import numpy as np
import pytest

from pilefx.continuum.analysis import analyse
from pilefx.continuum.soil import solver
from pilefx.job import Job
from pilefx.model import Model
from pilefx.winkler.analysis import analyse as on_springs
from tests.continuum.coupling.meshed import SOLID, distorted, errors, solid, upright, with_cells
from tests.continuum.coupling.on_curves import CLAY, CURVES, PUSH, lone_pile
from tests.continuum.soil.user_meshes import ROOT, VTK_ORDER
from tests.ranks import run_on

STATIC = {"kind": "static"}
LOAD = [{"on": "P1", "force": [10, 0, -10], "moment": [0, 0, 10]}]


def motion(station):
    return np.append(station.displacement, station.rotation)


def test_the_stiffness_of_a_head_is_the_solid_piles():
    tables, wanted = solid("circle")
    head = analyse(with_cells(tables, 2.0, (0.3, 0.18)), Job()).piles["P1"].head
    assert np.abs(errors(np.linalg.inv(head.stiffness), wanted)).max() < 0.05


def test_a_cap_has_the_stiffness_of_solid_piles_and_shares_its_load_as_they_do():
    tables, wanted = solid("group")
    result = analyse(with_cells(tables, 1.5, loads=[{"on": "cap", "force": [0, 0, -1]}]), Job())
    assert np.abs(errors(np.linalg.inv(result.caps["cap"].stiffness), wanted)).max() < 0.05
    shares = [-result.piles[name].head.load[2] for name in ("P1", "P2", "P5")]
    assert shares == pytest.approx(list(SOLID["group"]["axial_share"].values()), abs=0.005)


def test_a_pinned_cap_moves_as_the_solid_pair_with_free_heads():
    tables, wanted = solid("pair")
    changes = {
        "piles": [pile | {"head_fixity": "pinned"} for pile in tables["piles"]],
        "caps": [{"name": "cap", "piles": ["P1", "P2"]}],
        "loads": [{"on": "cap", "force": [0, 2, -2]}],
    }
    result = analyse(with_cells(tables, 2.0, analysis=STATIC, **changes), Job())
    tied = [0, 1, 2, 6, 7, 8]
    rigid = np.tile(np.eye(3), (2, 1))
    expected = np.linalg.solve(rigid.T @ np.linalg.inv(wanted[np.ix_(tied, tied)]) @ rigid, [0, 2, -2])
    assert result.caps["cap"].displacement[1:] == pytest.approx(expected[1:], rel=0.05)
    assert result.piles["P1"].head.load[3:] == pytest.approx(0, abs=1e-6)


@pytest.fixture
def solves(monkeypatch):
    calls, solve = [], solver.SoilSolver.solve
    monkeypatch.setattr(solver.SoilSolver, "solve", lambda *given: calls.append(given[0]) or solve(*given))
    return calls


def test_a_linear_path_is_straight_and_takes_few_solves(solves):
    result = analyse(with_cells(solid("circle")[0], 3.0, analysis=STATIC, loads=LOAD), Job())
    head = result.piles["P1"].head
    assert head.path == pytest.approx(np.outer(result.load_factors, motion(head)))
    assert len(solves) < 20


def test_multigrid_gives_the_direct_answer_in_undrained_soil(monkeypatch, solves):
    tables, _ = upright([(16, 30e3, 0.49)], 8, 30e6)
    model = with_cells(tables, 2.0, (0.3, 0.18), analysis=STATIC, loads=LOAD)
    direct = motion(analyse(model, Job()).piles["P1"].head)
    monkeypatch.setattr(solver, "LARGEST_DIRECT", 0)
    assert motion(analyse(model, Job()).piles["P1"].head) == pytest.approx(direct, abs=1e-4 * direct.max())
    assert not solves[-1].direct


@pytest.mark.parametrize("suffix", [".msh", ".xdmf"])
def test_a_mesh_file_gives_the_solid_pile(tmp_path, suffix):
    import meshio

    tables, wanted = solid("circle")
    given, file = distorted(tables, 2.0).mesh.cells, tmp_path / f"soil{suffix}"
    tags = {name: [np.ones(len(given.cells), dtype=int)] for name in ("gmsh:physical", "gmsh:geometrical")}
    mesh = meshio.Mesh(
        given.points, [("hexahedron", given.cells[:, VTK_ORDER])], cell_data=tags if suffix == ".msh" else {}
    )
    mesh.write(file, "gmsh22" if suffix == ".msh" else None)
    head = analyse(Model(**tables | {"mesh": {"file": file}, "loads": LOAD}), Job()).piles["P1"].head
    assert motion(head)[[0, 2, 4, 5]] == pytest.approx((wanted @ [10, 0, -10, 0, 0, 10])[[0, 2, 4, 5]], rel=0.05)


def test_curves_over_a_dipping_layer_give_the_1d_answer():
    layer = CLAY | {"undrained_strength": 60, "shear_modulus": 6e4, "lateral": {"curve": "api-clay", "strain_50": 0.01}}
    layers = [layer | {"name": "clay", "bottom": 8}, layer | {"name": "sand", "bottom": 24, "shear_modulus": 12e4}]
    wanted = on_springs(lone_pile(layer, 12, PUSH, layers=layers), Job()).piles["P1"]
    mesh = {"file": ROOT / "meshes" / "dipping_layer.geo"}
    found = analyse(lone_pile(layer, 12, PUSH, layers=layers, mesh=mesh), Job()).piles["P1"]
    assert motion(found.head)[[0, 4]] == pytest.approx(motion(wanted.head)[[0, 4]], rel=0.06)


def answers():
    """Return the head's motion for a raked pile in distorted cells, and for a pile on curves."""
    models = distorted(solid("raked")[0], 3.0, analysis=STATIC, loads=LOAD), lone_pile(*CURVES["api-sand"], 4.0)
    return [motion(analyse(model, Job()).piles["P1"].head).tolist() for model in models]


def test_three_ranks_give_the_answers_of_one():
    code = (
        "import json; from tests.continuum.test_implicit import answers; from pilefx.parallel import is_root\n"
        "found = answers()\n"
        "if is_root(): print(json.dumps(found))"
    )
    run = run_on(3, "-c", code)
    assert run.returncode == 0, run.stderr
    for found, wanted in zip(json.loads(run.stdout), answers(), strict=True):
        assert found == pytest.approx(wanted, abs=1e-7 * np.abs(wanted).max())
