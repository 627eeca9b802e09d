"""Mesh files, written by Gmsh, meshio and DOLFINx, and the faults that they may have."""

from contextlib import contextmanager, suppress
from pathlib import Path

import gmsh
import meshio
import numpy as np
import pytest
from mpi4py import MPI

from pilefx.continuum.soil.mesh_files import read_mesh
from pilefx.continuum.soil.strata import MeshSite
from pilefx.errors import InputError
from tests.continuum.soil.user_meshes import ROOT, VTK_ORDER, lattice, model_of, on_three_ranks

# Two unit cubes of eight cells each, with clay above z = -1.
CUBES = """
Point(1) = {0, 0, -2};
edge[] = Extrude{1, 0, 0}{Point{1}; Layers{2};};
face[] = Extrude{0, 1, 0}{Curve{edge[1]}; Layers{2}; Recombine;};
low[] = Extrude{0, 0, 1}{Surface{face[1]}; Layers{2}; Recombine;};
high[] = Extrude{0, 0, 1}{Surface{low[0]}; Layers{2}; Recombine;};
"""
CLAY, SAND = 'Physical Volume("Clay", 1) = {high[1]};\n', 'Physical Volume("SAND", 2) = {low[1]};\n'
SURFACE = 'Physical Surface("base", 7) = {face[1]};\n'
NUMBERS = ("1", "2")


def read(path, names=("clay", "sand"), comm=MPI.COMM_SELF):
    return read_mesh(comm, model_of(path, names))


def refusal(path, names=("clay", "sand"), comm=MPI.COMM_SELF):
    with pytest.raises(InputError) as caught:
        read(path, names, comm)
    assert str(caught.value).startswith(f"mesh file {path}: ")
    assert "\n" not in str(caught.value)
    return str(caught.value)


def assert_cubes(part, comm=MPI.COMM_SELF):
    points, cells, layer, ids = (np.concatenate(comm.allgather(each)) for each in vars(part).values())
    assert [each.dtype for each in (points, cells, layer, ids)] == [np.float64, np.int64, np.int32, np.int64]
    assert (len(points), len(cells), len(set(ids))) == (45, 16, 16)
    corners = points[cells]
    axes = corners[:, [1, 2, 4]] - corners[:, :1]
    assert np.linalg.det(axes) == pytest.approx(np.full(16, 1 / 8))
    steps = (np.arange(8)[:, None] >> np.arange(3)) & 1
    assert corners == pytest.approx(corners[:, :1] + steps @ axes, abs=1e-9)
    assert (layer == (corners[:, :, 2].mean(axis=1) < -1)).all()


def cubes():
    points, cells = lattice([0, 0.5, 1], [0, 0.5, 1], np.linspace(-2, 0, 5))
    return points, cells[:, VTK_ORDER], np.tile([2, 2, 1, 1], 4)


def write(path, points, cells, tags, **options):
    meshio.write(path, meshio.Mesh(points, [("hexahedron", cells)], cell_data={"zone": [tags]}), **options)
    return path


def script(folder, text, name="ground.geo"):
    (folder / name).write_text(text)
    return folder / name


@contextmanager
def own_gmsh():
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    gmsh.option.setNumber("General.Terminal", 0)
    try:
        yield
    finally:
        gmsh.finalize()


def saved_by_gmsh(folder, text, version=4.1, binary=0):
    with own_gmsh():
        gmsh.open(str(script(folder, text)))
        gmsh.model.mesh.generate(3)
        gmsh.option.setNumber("Mesh.MshFileVersion", version)
        gmsh.option.setNumber("Mesh.Binary", binary)
        gmsh.write(str(folder / "ground.msh"))
    return folder / "ground.msh"


@pytest.mark.parametrize("version", [2.2, 4.1])
@pytest.mark.parametrize("binary", [0, 1])
def test_gmsh_meshes_are_read_whole_or_not_at_all(tmp_path, version, binary):
    path = saved_by_gmsh(tmp_path, CUBES + CLAY + SAND + SURFACE, version, binary)
    assert_cubes(read(path))
    path.write_bytes(path.read_bytes()[:-60])
    assert "cut short" in refusal(path)


def test_a_script_is_meshed_quietly_and_the_callers_gmsh_is_left_alone(tmp_path, capfd):
    path = script(tmp_path, CUBES + CLAY + SAND + '// System "x";\nPrintf("System"); Mesh.Smoothing = 7;\n')
    with own_gmsh():
        gmsh.model.add("mine")
        gmsh.option.setNumber("Mesh.ElementOrder", 2)
        assert_cubes(read(path))
        assert gmsh.model.list() == ["", "mine"]
        assert [gmsh.option.getNumber(f"Mesh.{each}") for each in ("ElementOrder", "Smoothing")] == [2, 1]
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CUBES, "no physical groups"),
        (CUBES + CLAY + SAND.replace("low[1]", "low[1], high[1]"), "'Clay' and 'SAND' overlap: cell"),
        (CUBES + CLAY, "is in no group"),
        (CUBES.replace("Recombine;", "", 1) + CLAY + SAND, "is a prism with 6 nodes"),
        (CUBES + CLAY + SAND + "Mesh.ElementOrder = 2;\n", "is a hexahedron with 27 nodes"),
        ("Point(1) = {0, 0, 0};\n", "no solid cells"),
        (CUBES + "Pint(3) = ;\n", "line 7"),
        (CUBES + "Exit;\n", "Gmsh stopped"),
        ('Include StrCat("a", ".geo");\n', "line 1 of ground.geo: Include needs the name of a file"),
    ],
)
def test_faults_in_scripts(tmp_path, text, message):
    assert message in refusal(script(tmp_path, text))


def test_overlapping_groups_in_the_old_format(tmp_path):
    assert "overlap" in refusal(saved_by_gmsh(tmp_path, CUBES + CLAY + SAND.replace("low[1]", "low[1], high[1]"), 2.2))


@pytest.mark.parametrize("command", ["System", "SystemCall", "NonBlockingSystemCall"])
@pytest.mark.parametrize("name", ["ground.geo", "included.geo", "ground.geo.opt"])
def test_a_script_may_not_run_programs(tmp_path, command, name):
    path = script(tmp_path, CUBES + 'Include "included.geo";\n')
    script(tmp_path, CLAY + SAND, "included.geo")
    script(tmp_path, f'\n{command} "touch {tmp_path}/ran";\n', name)
    assert f"line 2 of {name}: {command} runs another program" in refusal(path)
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("suffix", ["xdmf", "vtu", "vtk", "mesh"])
def test_tags_name_layers_and_unused_points_do_no_harm(tmp_path, suffix):
    points, cells, tags = cubes()
    points = np.concatenate([[[np.nan, 0, 1e30], points[0]], points])
    assert_cubes(read(write(tmp_path / f"ground.{suffix}", points, cells + 2, tags), NUMBERS))


def test_xdmf_with_its_data_inline_or_with_faces_among_its_cells(tmp_path):
    points, cells, tags = cubes()
    assert_cubes(read(write(tmp_path / "inline.xdmf", points, cells, tags, data_format="XML"), NUMBERS))
    blocks = [("quad", cells[:2, :4]), ("hexahedron", cells)]
    meshio.write(tmp_path / "mixed.xdmf", meshio.Mesh(points, blocks, cell_data={"zone": [[7, 7], tags]}))
    assert_cubes(read(tmp_path / "mixed.xdmf", NUMBERS))


def test_one_unnamed_layer_takes_a_mesh_with_one_group(tmp_path):
    points, cells, tags = cubes()
    assert read(write(tmp_path / "ground.mesh", points, cells, 0 * tags + 5), (None,)).layer.tolist() == [0] * 16


def test_abaqus_blocks_name_layers(tmp_path):
    points, cells, tags = cubes()
    lines = ["*NODE", *(", ".join(map(str, [101 + row, *point])) for row, point in enumerate(points))]
    for tag, name in ((2, "SAND"), (1, "CLAY")):
        lines.append(f"*ELEMENT, TYPE=C3D8R, ELSET={name}")
        lines += [", ".join(map(str, [row + 1, *cells[row] + 101])) for row in np.flatnonzero(tags == tag)]
    assert_cubes(read(script(tmp_path, "\n".join(lines) + "\n", "ground.inp")))


def test_cell_sets_name_layers(tmp_path):
    points, cells, tags = cubes()
    sets = {"CLAY": [np.flatnonzero(tags == 1)], "Sand": [np.flatnonzero(tags == 2)]}
    path = tmp_path / "ground.inp"
    meshio.write(path, meshio.Mesh(points, [("hexahedron", cells)], cell_sets=sets))
    assert_cubes(read(path))
    assert "group 'Sand' has no layer of that name; did you mean 'sands'?" in refusal(path, ("clay", "sands"))
    assert "layers[3] ('rock') has no cells" in refusal(path, ("clay", "sand", "rock"))
    assert "layers[1] needs the name of its group: 'CLAY', 'Sand'" in refusal(path, (None,))
    assert "name the same group" in refusal(path, ("clay", "sand", "Clay"))


@pytest.mark.parametrize("suffix", ["xdmf", "vtu"])
def test_one_layer_takes_a_mesh_without_groups(tmp_path, suffix):
    points, cells, _ = cubes()
    meshio.write_points_cells(tmp_path / f"ground.{suffix}", points, [("hexahedron", cells)])
    assert read(tmp_path / f"ground.{suffix}", (None,)).layer.tolist() == [0] * 16
    assert "no physical groups or cell sets to tell the 2 layers apart" in refusal(tmp_path / f"ground.{suffix}")


@pytest.mark.parametrize("suffix", ["xdmf", "vtu"])
@pytest.mark.parametrize(
    ("kind", "nodes", "name"),
    [("tetra", 4, "tetrahedron"), ("wedge", 6, "prism"), ("hexahedron20", 20, "hexahedron with 20 nodes")],
)
def test_other_cells_are_named(tmp_path, suffix, kind, nodes, name):
    meshio.write_points_cells(tmp_path / f"ground.{suffix}", cubes()[0], [(kind, [np.arange(nodes)])])
    assert f"cell 1 is a {name}" in refusal(tmp_path / f"ground.{suffix}")


@pytest.mark.parametrize("suffix", ["msh", "xdmf", "vtu", "vtk", "inp", "unknown"])
def test_unreadable_files_get_one_message_and_print_nothing(tmp_path, suffix, capfd):
    path = tmp_path / f"ground.{suffix}"
    assert "no such file" in refusal(path)
    path.touch()
    assert "empty" in refusal(path)
    for content in (
        b"not a mesh\n",
        bytes(range(255, 0, -1)),
        b"$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Nodes\n1 x\n$EndNodes\n",
    ):
        path.write_bytes(content)
        refusal(path)
    assert capfd.readouterr() == ("", "")


def write_faulty_meshes(folder, suffix):
    """Write meshes into a folder, each beside a text file with what its message must hold."""
    points, cells, tags = cubes()
    far = points + np.array([5e5, 6e6, 0])
    faults = {
        "cell 16 in layers[1] ('1') has a node whose coordinates are not finite": (
            np.vstack([points[:-1], [0, np.inf, 0]]),
            cells,
            tags,
        ),
        "cell 16 has a node that is not in the file": (points[:-1], cells, tags),
        "cell 1 in layers[2] ('2') and cell 17 in layers[1] ('1') overlap": (
            points,
            cells[[*range(16), 0]],
            [*tags, 1],
        ),
        "cell 2 in layers[2] ('2') and cell 3 in layers[1] ('1') have separate nodes at (500000, 6000000, -1)": (
            np.vstack([far, far + 1e-9]),
            cells + len(points) * (tags[:, None] == 1),
            tags,
        ),
        'the group 3 has no layer of that name; give a layer name = "3"': (points, cells, [*tags[:-1], 3]),
    }
    for number, (message, mesh) in enumerate(faults.items()):
        write(folder / f"fault{number}.{suffix}", *mesh)
        (folder / f"fault{number}.{suffix}.txt").write_text(message)


def assert_faults_are_named(comm, folder):
    messages = sorted(Path(folder).glob("*.txt"))
    assert messages
    for message in messages:
        assert message.read_text() in refusal(message.with_suffix(""), NUMBERS, comm)


@pytest.mark.parametrize("suffix", ["xdmf", "vtu"])
def test_faults_in_the_cells(tmp_path, suffix):
    write_faulty_meshes(tmp_path, suffix)
    assert_faults_are_named(MPI.COMM_SELF, tmp_path)


def write_with_dolfinx(path, tagged):
    with suppress(ImportError):
        import dolfinx_solver  # noqa: F401
    from dolfinx import io, mesh

    box = mesh.create_box(MPI.COMM_SELF, [[0, 0, -2], [1, 1, 0]], [2, 2, 4], mesh.CellType.hexahedron)
    box.topology.create_connectivity(2, 3)
    cells, faces = np.arange(tagged, dtype=np.int32), mesh.exterior_facet_indices(box.topology)
    tags = 1 + (mesh.compute_midpoints(box, 3, cells)[:, 2] < -1).astype(np.int32)
    with io.XDMFFile(MPI.COMM_SELF, path, "w") as file:
        file.write_mesh(box)
        for name, each in {
            "sides": mesh.meshtags(box, 2, faces, 7),
            "zones": mesh.meshtags(box, 3, cells, tags),
        }.items():
            each.name = name
            file.write_meshtags(each, box.geometry)
    return path


def test_xdmf_from_dolfinx(tmp_path):
    assert_cubes(read(write_with_dolfinx(tmp_path / "whole.xdmf", 16), NUMBERS))
    assert "'zones' tags 15 of the 16 cells" in refusal(write_with_dolfinx(tmp_path / "part.xdmf", 15), NUMBERS)
    (tmp_path / "whole.h5").write_bytes((tmp_path / "whole.h5").read_bytes()[:3000])
    assert "its data is damaged" in refusal(tmp_path / "whole.xdmf", NUMBERS)
    (tmp_path / "whole.h5").unlink()
    assert "whole.h5 is missing" in refusal(tmp_path / "whole.xdmf", NUMBERS)


def read_everything(comm, folder):
    for name in ("ground.geo", "meshio.xdmf", "dolfinx.xdmf"):
        part = read(Path(folder, name), NUMBERS, comm)
        assert len(part.cells) in (5, 6)
        assert_cubes(part, comm)
    assert sum(comm.allgather(len(read(Path(folder, "one.xdmf"), ("2",), comm).points))) == 8
    assert_faults_are_named(comm, folder)


def test_three_ranks_read_slices_and_all_get_each_error(tmp_path):
    points, cells, tags = cubes()
    script(tmp_path, CUBES + CLAY + SAND)
    write(tmp_path / "meshio.xdmf", np.vstack([points[:7], points]), cells + 7, tags)
    write(tmp_path / "one.xdmf", points, cells[:1], tags[:1])
    write_with_dolfinx(tmp_path / "dolfinx.xdmf", 16)
    for suffix in ("xdmf", "vtu"):
        write_faulty_meshes(tmp_path, suffix)
    script(tmp_path, "rubbish", "broken.msh")
    script(tmp_path, "damaged", "broken.msh.txt")
    on_three_ranks(read_everything, tmp_path)


@pytest.mark.parametrize(
    ("name", "ground", "interface"),
    [
        ("slope", lambda x: np.interp(x, [2, 12], [0, -5]), lambda x: 0 * x - 12),
        ("dipping_layer", lambda x: 0 * x, lambda x: -8 - x * np.tan(np.radians(12))),
    ],
)
def test_the_bundled_sources_give_the_ground_that_they_describe(name, ground, interface):
    path = ROOT / "meshes" / f"{name}.geo"
    part = read(path)
    corners = part.points[part.cells]
    assert 2000 < len(corners) < 6000
    assert (np.linalg.det(corners[:, [1, 2, 4]] - corners[:, :1]) > 0).all()
    at_pile = np.linalg.norm(corners.mean(axis=1), axis=1).argmin()
    assert np.ptp(corners[at_pile], axis=0) == pytest.approx([1, 1, 1], abs=0.1)
    site = MeshSite(model_of(path), MPI.COMM_SELF, part.points, part.cells, part.layer)
    points = np.random.default_rng(0).uniform([-20, -20, -24], [20, 20, -5], (500, 3))
    assert site.depth(points) == pytest.approx(ground(points[:, 0]) - points[:, 2])
    assert (site.layer_at(points) == (points[:, 2] < interface(points[:, 0]))).all()


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.geo", (CUBES + CLAY + SAND).encode("utf-16"), "as UTF-16"),
        ("a.geo", (CUBES + CLAY + SAND).replace("\n", "\r").encode(), "old Mac line ends"),
        ("a.msh", "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n".encode("utf-8-sig"), "byte-order mark"),
    ],
    ids=["utf-16", "cr", "bom"],
)
def test_a_file_that_an_editor_has_resaved_says_how(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    assert cause in refusal(tmp_path / name)
