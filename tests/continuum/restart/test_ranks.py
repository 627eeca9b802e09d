"""One model with every kind of history, whole and broken, on one, two and three ranks."""

from xml.etree import ElementTree

import numpy as np
import pytest

import pilefx
from tests.continuum.restart import runs
from tests.continuum.restart.runs import assert_same, assert_same_fields, checkpoints, frames, kept, numbers, run
from tests.ranks import run_on


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ranks")
    model = pilefx.load(runs.write_group(folder))
    (folder / "corrupt.vtu").write_bytes((folder / "ground.vtu").read_bytes()[:900])
    runs.keep(numbers(run(model, folder / "one")), folder / "one.pickle")
    two = run_on(2, "-m", "mpi4py", "-m", runs.__name__, "on_two_ranks", folder)
    assert two.returncode != 0 and (folder / "killed").exists(), two.stderr
    three = run_on(3, "-m", "mpi4py", "-m", runs.__name__, "on_three_ranks", folder)
    assert three.returncode == 0, three.stderr
    return folder


def test_the_model_is_as_awkward_as_intended(folder):
    """It yields, its cap lies across ranks, one rank has no pile, and ring points lie between cells."""
    piles = kept(folder / "piles")
    assert [] in piles and sum(map(bool, piles)) == 2 and piles.count([0, 1]) < 2
    last = list(frames(folder / "one/fields/soil.xdmf").values())[-1]
    assert all(last["plastic_strain"][last["layer"] == layer].max() > 1e-4 for layer in (1, 2))
    points = frames(folder / "one/fields/coupling.xdmf")[0.0].points
    # The rings' depths follow the layers' boundary, which is found in a mesh to some nanometres.
    planes = sum(np.abs(points[:, [axis]] - last.points[:, axis]).min(axis=1) < 1e-8 for axis in range(3))
    assert set(planes) == {0, 1, 2, 3}


@pytest.mark.parametrize("name", ["two", "three", "stopped"])
def test_any_ranks_and_a_run_stopped_on_two_and_resumed_on_three_agree_with_one(folder, name):
    assert_same(kept(folder / f"{name}.pickle"), kept(folder / "one.pickle"))
    assert_same_fields(folder / name, folder / "one")


@pytest.mark.parametrize("name", ["killed", "full"])
def test_a_kill_or_a_full_disk_in_mid_write_leaves_the_checkpoint_before(folder, name):
    assert len(checkpoints(folder / name)) == 1
    assert (folder / name / ".pilefx-working/scratch/checkpoint").exists() == (name == "killed")
    resumed = run(pilefx.load(folder / "shaken_group.toml"), folder / name, resume=True)
    assert_same(numbers(resumed), kept(folder / "one.pickle"))
    assert_same_fields(folder / name, folder / "one")


def test_bad_input_reaches_both_ranks_with_one_message(folder):
    causes = "results cannot be written here", "corrupt.vtu", "probe 'lost' at [0.0, 0.0, 9.0] is outside the soil"
    for (first, second), cause in zip(kept(folder / "messages"), causes, strict=True):
        assert first == second and cause in first
    assert not (folder / "bad").exists()


def test_an_index_holds_only_its_domain_as_the_xdmf_3_readers_need(folder):
    assert [each.tag for each in ElementTree.parse(folder / "stopped/fields/soil.xdmf").getroot()] == ["Domain"]


def test_fields_follow_the_histories(folder):
    result = kept(folder / "three.pickle")
    soil, piles = (frames(folder / f"three/fields/{name}.xdmf") for name in ("soil", "piles"))
    assert list(soil) == list(piles) == pytest.approx(result[".frame_times"])
    assert list(soil) == pytest.approx(np.linspace(0, 0.6, 7), abs=0.005)
    for time, mesh in soil.items():
        row, node = np.abs(result[".time"] - time).argmin(), mesh.find_closest_point([30, 2, 0])
        for name in ("displacement", "velocity"):
            assert mesh[name][node] == pytest.approx(result[f".probes.ground.history.{name}"][row, :3], abs=1e-6)
        head = piles[time]["displacement"][piles[time].find_closest_point([18, 3, 1])]
        assert head == pytest.approx(result[".piles.B.head.history.displacement"][row, :3], abs=1e-6)
    assert mesh.compute_cell_sizes()["Volume"].sum() == pytest.approx(42 * 8 * 8)
    assert (mesh["layer"] == 1 + (mesh.cell_centers().points[:, 2] < -4)).all()


@pytest.mark.parametrize("ranks", [1, 3])
def test_static_fields_hold_what_equilibrium_demands(folder, tmp_path, ranks):
    if ranks == 1:
        run(runs.pushed(), tmp_path / "pushed")
    fields = (tmp_path if ranks == 1 else folder) / "pushed/fields"
    soil, pile, coupling = (frames(fields / f"{name}.xdmf")[1.0] for name in ("soil", "piles", "coupling"))
    volume, centres = soil.compute_cell_sizes()["Volume"], soil.cell_centers().points
    assert volume.min() > 0 and volume.sum() == pytest.approx(20 * 16 * 10)
    corner = soil.find_closest_cell([-10, -8, -10])
    assert soil["stress_zz"][corner] == pytest.approx(20 * centres[corner, 2], rel=0.005)
    assert soil["displacement"][soil.find_closest_point([0, 0, 0]), 0] > 0
    assert pile.length == pytest.approx(8) and (pile["pile"] == 1).all()
    above = pile.points[:, 2] >= 0
    assert pile["moment"][above, 1] == pytest.approx(100 * (2 - pile.points[above, 2]), abs=1e-3)
    assert np.hypot(*coupling.points[:, :2].T).max() == pytest.approx(0.5)
    assert coupling["force_on_soil"].sum(axis=0)[:2] == pytest.approx([100, 0], abs=1e-3)
