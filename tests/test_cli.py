"""The command line, and the promises that programs rely on."""

import csv
import json
import subprocess
import sys

import pytest
from typer.testing import CliRunner

import pilefx
from pilefx.cli.commands import app
from pilefx.cli.examples import examples


@pytest.fixture
def pilefx_in(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(app, arguments)


def edited(folder, name, old="", new=""):
    assert old in examples()[name]
    (folder / "model.toml").write_text(examples()[name].replace(old, new) if old else examples()[name])
    return "model.toml"


def test_the_public_names_are_these():
    assert " ".join(sorted(pilefx.__all__)) == (
        "Analysis AnalysisError Bedrock Cap Coupling Curve EmbeddedPiles Ground GroundMotion GroundMovement History "
        "InputError Layer Load Mesh Model Output Pile PilefxWarning PointSprings Probe Result Section Segment "
        "__version__ load register_curve run"
    )
    assert all(getattr(pilefx, name) for name in pilefx.__all__)


def test_an_example_is_written_checked_and_run(pilefx_in, tmp_path):
    assert all(name in pilefx_in("example").stdout for name in examples())
    assert pilefx_in("example", "springs").exit_code == 0
    assert "beam elements" in pilefx_in("check", "springs.toml").stdout
    done = pilefx_in("run", "springs.toml")
    summary = json.loads((tmp_path / "springs-results/summary.json").read_text())
    assert done.exit_code == 0 and "Largest bending moment" in done.stdout
    assert summary["format"] == 1 and summary["load_factor"] == pytest.approx(1)


def test_an_edited_example_is_not_replaced(pilefx_in, tmp_path):
    (tmp_path / "group.toml").write_text("mine")
    assert pilefx_in("example", "group").exit_code == 2
    assert (tmp_path / "group.toml").read_text() == "mine"
    assert "did you mean 'monopile'" in pilefx_in("example", "monopiles").stderr


def test_bad_input_is_one_line_and_status_2(pilefx_in, tmp_path):
    done = pilefx_in("run", edited(tmp_path, "springs", "density = 7.85", "densty = 7.85"))
    assert done.exit_code == 2 and done.stderr.count("\n") == 1
    assert "model.toml" in done.stderr and "did you mean 'density'" in done.stderr
    assert not (tmp_path / "model-results").exists()


def test_a_failed_run_leaves_earlier_results_alone(pilefx_in, tmp_path):
    pilefx_in("run", edited(tmp_path, "springs"))
    before = (tmp_path / "model-results/summary.json").read_bytes()
    done = pilefx_in("run", edited(tmp_path, "springs", "[300, 0, 0]", "[30000, 0, 0]"))
    assert done.exit_code == 3 and "largest load" in done.stderr
    assert (tmp_path / "model-results/summary.json").read_bytes() == before
    assert json.loads((tmp_path / "model-results/failed/summary.json").read_text())["failure"]


def test_curves_gives_the_limit_resistance_of_api_clay(pilefx_in, tmp_path):
    assert pilefx_in("curves", edited(tmp_path, "springs")).exit_code == 0
    with (tmp_path / "model-results/curves.csv").open(encoding="utf-8-sig") as file:
        rows = [row for row in csv.reader(file) if row[1] == "p-y" and "api-clay" in row[2]]
    depth = min(float(row[5]) for row in rows)
    strength = 20 + 25 * depth / 8
    limit = 3 * strength + 17 * depth + 0.5 * strength * depth
    assert max(float(row[7]) for row in rows if float(row[5]) == depth) == pytest.approx(limit, rel=1e-4)


def test_check_gives_the_size_and_step_of_a_mesh(pilefx_in, tmp_path):
    done = pilefx_in("check", edited(tmp_path, "monopile", "cell_size = 4", "cell_size = 8"))
    assert done.exit_code == 0
    assert all(word in done.stdout for word in ("cells", "GB", "steps"))


@pytest.mark.parametrize(("size", "cause"), [(0.2, "of memory"), (0.01, "past the limit")])
def test_a_huge_model_is_refused_before_meshing(pilefx_in, tmp_path, monkeypatch, size, cause):
    monkeypatch.setattr("pilefx.continuum.size.machine_memory", lambda: 1e9)
    monkeypatch.setattr("pilefx.continuum.soil.body.mesh_box", None)
    done = pilefx_in("run", edited(tmp_path, "monopile", "cell_size = 4", f"cell_size = {size}"))
    assert done.exit_code == 2 and cause in done.stderr and "GB" in done.stderr


def test_without_dolfinx_springs_run_and_a_mesh_says_what_to_install(tmp_path):
    def run(name):
        script = (
            "import sys; sys.modules.update(dict.fromkeys(['dolfinx', 'mpi4py', 'gmsh', 'petsc4py']));"
            "from pilefx.cli import main; main()"
        )
        command = [sys.executable, "-c", script, "run", edited(tmp_path, name)]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    assert run("machine").returncode == 0
    done = run("monopile")
    assert done.returncode == 2 and "3d extra" in done.stderr


def test_warnings_reach_python():
    model = pilefx.Model(
        layers=[
            {"bottom": 60, "unit_weight": 20, "shear_modulus": 1e5, "undrained_strength": 100, "lateral": "pisa-cowden"}
        ],
        piles=[
            {
                "name": "P",
                "head": (0, 0, 0),
                "toe": (0, 0, -50),
                "young_modulus": 2e8,
                "section": {"shape": "tube", "diameter": 5, "thickness": 0.05},
            }
        ],
        loads=[{"on": "P", "force": (100, 0, 0)}],
    )
    with pytest.warns(pilefx.PilefxWarning, match="L/D"):
        result = pilefx.run(model)
    assert any("L/D" in text for text in result.warnings)


def test_a_soil_material_on_springs_is_not_ignored_in_silence(pilefx_in, tmp_path):
    done = pilefx_in("run", edited(tmp_path, "springs", "poisson = 0.48", 'poisson = 0.48\nmaterial = "hysteretic"'))
    assert "layers[1] ('soft clay').material: it acts only in a mesh" in done.stderr


@pytest.mark.parametrize("command", ["run", "curves"])
@pytest.mark.parametrize("out", ["model.toml", "model.toml/below"])
def test_an_output_folder_that_is_a_file_is_bad_input(pilefx_in, tmp_path, command, out):
    done = pilefx_in(command, edited(tmp_path, "springs"), "--out", out)
    assert done.exit_code == 2 and "results cannot be written here" in done.stderr


def test_curves_replaces_its_own_table_but_not_the_users(pilefx_in, tmp_path):
    mine = "y (mm),p (kN/m)\n10,150\n"
    (tmp_path / "curves.csv").write_text(mine)
    model = edited(tmp_path, "springs", 'lateral = "api-sand"', 'lateral = { curve = "table", file = "curves.csv" }')
    done = pilefx_in("curves", model, "--out", ".")
    assert done.exit_code == 2 and "will not replace it" in done.stderr
    assert (tmp_path / "curves.csv").read_text() == mine
    assert [pilefx_in("curves", model).exit_code for _ in range(2)] == [0, 0]


def test_a_moment_at_a_fixed_head_is_placed_above_the_ground(pilefx_in, tmp_path):
    fixed = 'head = [0, 0, 3]\nhead_fixity = "fixed"\nyield_stress = "10 MPa"'
    done = pilefx_in("run", edited(tmp_path, "springs", "head = [0, 0, 0.5]", fixed))
    assert "kPa 3 m above the ground, past" in " ".join(done.stderr.split())
    assert "P1, 3 m above the ground" in done.stdout


def test_lateral_and_vertical_forces_are_given_apart(pilefx_in, tmp_path):
    printed = " ".join(pilefx_in("run", edited(tmp_path, "springs", "[300, 0, 0]", "[180, 240, 0]")).stdout.split())
    assert "Head lateral force 300 kN" in printed and "Head vertical force 1500 kN" in printed


@pytest.mark.parametrize("command", ["run", "check"])
def test_a_strength_in_megapascals_or_no_load_draws_a_warning(pilefx_in, tmp_path, command):
    assert "warning" not in pilefx_in(command, edited(tmp_path, "springs")).stderr
    weak = pilefx_in(command, edited(tmp_path, "springs", "[20, 45]", "[0.02, 0.045]"))
    assert weak.exit_code == 0 and "('soft clay'): undrained_strength is at most 0.045 kPa" in weak.stderr
    (tmp_path / "model.toml").write_text(examples()["springs"].split("[[loads]]")[0])
    idle = pilefx_in(command, "model.toml")
    assert idle.exit_code == 0 and "nothing moves" in idle.stderr


@pytest.mark.parametrize("mesh", ["", "[mesh]\ncell_size = 4\nextent = [24, 24]"])
def test_a_time_history_with_only_steady_loads_draws_a_warning(pilefx_in, tmp_path, mesh):
    analysis = f'kind = "transient"\nduration = 0.1\n{mesh}'
    done = pilefx_in("check", edited(tmp_path, "springs", 'kind = "static"\np_delta = true', analysis))
    assert done.exit_code == 0 and "none has a history" in done.stderr


def test_piles_that_overlap_draw_a_warning(pilefx_in, tmp_path):
    grid = "density = 7.85\ngrid = { count = [2, 1], spacing = [0.5, 3] }"
    path = tmp_path / edited(tmp_path, "machine", "density = 2.4", grid)
    path.write_text(path.read_text().replace('on = "P1"', 'on = "P1-1"'))
    assert "piles 'P1-1' and 'P1-2' overlap" in pilefx_in("check", path.name).stderr
