"""Piles meshed as solids in a fixed box, in DOLFINx. It uses nothing from pilefx.

`python -m tests.reference.solid_piles [CASE ...]` solves the cases and writes solid_piles.json. Each has:

model        the tables of the same problem for pilefx, without loads or a cell size
flexibility  (6, 6) at the head or the cap, in global axes: translations, then rotations. For two free piles it is
             (12, 12), pile by pile
change       the largest relative change in a diagonal term from a mesh twice as coarse
error        a third of that, as for second-order convergence. `method_check` has the true errors of both meshes for
             a circular pile, where the finer has about a ninth

Gmsh meshes a plane across the piles with nine-node quadrilaterals, which are swept along them in graded steps. Heads
are rigid sections. A half or a quarter is solved once for each way of being even or odd about its mirror planes.
"""

import json
import sys
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import dolfinx_solver  # noqa: F401 - it loads the libraries that DOLFINx needs

# isort: split
import basix.ufl
import dolfinx
import gmsh
import numpy as np
import ufl
from mpi4py import MPI
from petsc4py import PETSc
from scipy.linalg import orth

from tests.reference.axisymmetric import graded_lines, head_flexibility, with_midpoints

RESULTS = Path(__file__).with_suffix(".json")
HALF_WIDTH, DEPTH, LENGTH, STICK_UP, SPACING, ANCHOR_DEPTH = 15.0, 20.0, 10.0, 0.5, 3.0, 5.0
SOIL = {"young_modulus": 30e3, "poisson": 0.3}
PILE = {"young_modulus": 30e6, "poisson": 0.2}
CIRCLE = {"shape": "circle", "diameter": 1.0}
RAKE = np.arctan(1 / 3)
GMSH_QUADRILATERAL = np.array([[0, 7, 3], [4, 8, 6], [1, 5, 2]])


@dataclass(frozen=True)
class Case:
    """Piles along the third of the coordinates (a, b, c), which `place` turns into (x, y, z)."""

    centres: tuple = ((0.0, 0.0),)  # (a, b) of every pile
    section: dict | None = None  # a circle if absent
    ends: tuple = (0.0, -LENGTH)  # c of the heads and of the toes
    plane: tuple = (0.0, 0.0, HALF_WIDTH, HALF_WIDTH)  # corner and sides of the part of (a, b) that is meshed
    sweep: tuple = (-DEPTH, 0.0)  # the soil's range of c
    mirrors: tuple = (0, 1)  # the global axes normal to planes of symmetry
    place: Callable = lambda a, b, c: (a, b, c)
    cylinder: bool = False  # in place of the box
    capped: bool = False
    spacing: tuple = (0.1, 0.6)  # the size of cells at a pile's edges, and its growth with distance

    def points_at(self, c):
        return np.array([self.place(a, b, c) for a, b in self.centres], dtype=float)


def raked(a, b, c):
    """Lean the pile about its point at the ground, with square ends. The box stays as it is."""
    near = np.interp(np.maximum(np.abs(a), np.abs(b)), [0.5, HALF_WIDTH], [1, 0])
    tilt = np.interp(c, [-DEPTH, -LENGTH, 0, STICK_UP], [0, 1, 0, 1]) * np.clip(a, -0.5, 0.5) * np.sin(RAKE)
    z = c * np.interp(c, [-DEPTH, -LENGTH], [1, np.cos(RAKE)]) + near * tilt
    lean = np.interp(c, [-DEPTH, -LENGTH], [0, 1]) * -z * np.tan(RAKE)
    return a + near * (a * (1 / np.cos(RAKE) - 1) + lean), b, z


CASES = {
    "circle": Case(),
    "square": Case(section={"shape": "square", "width": 1.0}),
    "rectangle": Case(section={"shape": "rectangle", "width": 1.4, "height": 0.7}),
    "raked": Case(
        ends=(STICK_UP, -LENGTH), plane=(-HALF_WIDTH, 0, 2 * HALF_WIDTH, HALF_WIDTH), mirrors=(1,), place=raked
    ),
    "anchor": Case(
        centres=((0.0, -ANCHOR_DEPTH),),
        ends=(-LENGTH / 2, LENGTH / 2),
        plane=(0, -DEPTH, HALF_WIDTH, DEPTH),
        sweep=(-HALF_WIDTH, HALF_WIDTH),
        mirrors=(1,),
        place=lambda a, b, c: (c, a, b),
    ),
    "pair": Case(centres=((-SPACING / 2, 0.0), (SPACING / 2, 0.0))),
    "group": Case(
        centres=tuple((a, b) for b, a in product((-SPACING, 0.0, SPACING), repeat=2)),
        ends=(STICK_UP, -LENGTH),
        capped=True,
        spacing=(0.125, 0.9),
    ),
}


def in_section(case, a, b):
    """Return how far out from each pile's axis points lie, as (points, piles), with 1 on its perimeter."""
    a, b = a[:, None] - np.array(case.centres)[:, 0], b[:, None] - np.array(case.centres)[:, 1]
    if case.section is None:
        return 2 * np.hypot(a, b)
    width = case.section["width"]
    return 2 * np.maximum(np.abs(a) / width, np.abs(b) / case.section.get("height", width))


def mesh_plane(case, smallest, growth):
    """Return the nodes (n, 2) and the quadrilaterals (m, 3, 3) of the plane across the piles."""
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    gmsh.option.setNumber("General.Terminal", 0)
    shapes = gmsh.model.occ
    if case.section is None:
        piles = [(2, shapes.addDisk(a, b, 0, 0.5, 0.5)) for a, b in case.centres]
    else:
        width = case.section["width"]
        height = case.section.get("height", width)
        piles = [(2, shapes.addRectangle(a - width / 2, b - height / 2, 0, width, height)) for a, b in case.centres]
    ground = [(2, shapes.addRectangle(*case.plane[:2], 0, *case.plane[2:]))]
    if case.cylinder:
        ground, _ = shapes.intersect(ground, [(2, shapes.addDisk(0, 0, 0, HALF_WIDTH, HALF_WIDTH))])
    piles, _ = shapes.intersect(piles, ground, removeTool=False)
    shapes.fragment(ground, piles)
    shapes.synchronize()

    def size(dimension, tag, a, b, c, default):
        # Doubled, because every cell is then split to leave only quadrilaterals.
        return 2 * smallest + growth * np.abs(in_section(case, np.array([a]), np.array([b])) - 1).min()

    gmsh.model.mesh.setSizeCallback(size)
    for option, value in {"MeshSizeExtendFromBoundary": 0, "RecombineAll": 1, "SubdivisionAlgorithm": 1}.items():
        gmsh.option.setNumber(f"Mesh.{option}", value)
    gmsh.option.setNumber("Mesh.MeshSizeMax", HALF_WIDTH)
    gmsh.model.mesh.generate(2)
    gmsh.model.mesh.setOrder(2)
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    nodes = gmsh.model.mesh.getElementsByType(gmsh.model.mesh.getElementType("Quadrangle", 2))[1].reshape(-1, 9)
    gmsh.finalize()
    order = np.argsort(tags)
    return coordinates.reshape(-1, 3)[order, :2], np.searchsorted(tags[order], nodes)[:, GMSH_QUADRILATERAL]


def assemble(case, smallest, growth):
    """Return the stiffness matrix and the (a, b, c) of its nodes."""
    plane, quadrilaterals = mesh_plane(case, smallest, growth)
    corners = [*case.ends, min(case.sweep[1], max(case.ends))]
    levels = with_midpoints(graded_lines([*case.sweep, *case.ends], corners, smallest / 2, 0.8 * growth))
    swept = np.column_stack([np.tile(plane, (len(levels), 1)), np.repeat(levels, len(plane))])
    element = basix.ufl.element("Lagrange", "hexahedron", 2, shape=(3,))
    i, j, k = np.rint(2 * element.basix_element.points).astype(int).T
    cells = np.concatenate([quadrilaterals[:, i, j] + (k + low) * len(plane) for low in range(0, len(levels) - 1, 2)])
    a, b, c = swept[cells[:, -1]].T
    in_pile = (in_section(case, a, b).min(axis=1) < 1) & (c > min(case.ends)) & (c < max(case.ends))
    solid = in_pile | (c < case.sweep[1])
    used, cells = np.unique(cells[solid], return_inverse=True)

    mesh = dolfinx.mesh.create_mesh(MPI.COMM_SELF, cells.reshape(-1, 27), ufl.Mesh(element), swept[used])
    space = dolfinx.fem.functionspace(mesh, element)
    nodes = space.tabulate_dof_coordinates()
    mesh.geometry.x[:] = np.column_stack(case.place(*mesh.geometry.x.T))
    young, ratio = (dolfinx.fem.Function(dolfinx.fem.functionspace(mesh, ("DG", 0))) for _ in range(2))
    for field, key in ((young, "young_modulus"), (ratio, "poisson")):
        field.x.array[:] = np.where(in_pile[solid][mesh.topology.original_cell_index], PILE[key], SOIL[key])
    trial, test = (ufl.sym(ufl.grad(each(space))) for each in (ufl.TrialFunction, ufl.TestFunction))
    energy = young / (1 + ratio) * (ufl.inner(trial, test) + ratio / (1 - 2 * ratio) * ufl.tr(trial) * ufl.tr(test))
    form = dolfinx.fem.form(energy * ufl.dx(degree=5), jit_options={"cffi_extra_compile_args": ["-O3"]})
    return dolfinx.fem.assemble_matrix(form).to_scipy().tocsr(), nodes


def rigid_motion(arms):
    """Return the motion (n, 3, 6) of points at arms (n, 3) from a body's translation and rotation."""
    turning = np.cross(np.eye(3), arms[:, None]).mT
    return np.concatenate([np.broadcast_to(np.eye(3), turning.shape), turning], axis=2)


def reflection(heads, axis):
    """Return the matrix that mirrors the motions of all the heads."""
    flip = np.where(np.arange(3) == axis, -1, 1)
    return np.kron(np.isclose(heads[:, None] * flip, heads).all(axis=2), np.diag([*flip, *-flip]))


def solve(matrix, loads):
    operator = PETSc.Mat().createAIJ(matrix.shape, csr=(matrix.indptr, matrix.indices, matrix.data), comm=MPI.COMM_SELF)
    factors = PETSc.PC().create(MPI.COMM_SELF)
    factors.setOperators(operator)
    factors.setType("lu")  # OpenBLAS makes MUMPS's Cholesky the slower of the two
    factors.setFactorSolverType("mumps")
    factors.setUp()
    answer, load = operator.createVecs()
    columns = []
    for column in loads.T:
        load.array[:] = column
        factors.apply(load, answer)
        columns.append(answer.array.copy())
    factors.destroy()
    operator.destroy()
    return np.column_stack(columns)


def head_stiffness(case, coarsening):
    """Return the stiffness (6 piles, 6 piles) of all the heads together."""
    matrix, nodes = assemble(case, *(coarsening * each for each in case.spacing))
    points, heads = np.column_stack(case.place(*nodes.T)), case.points_at(case.ends[0])
    reach = np.hypot(*points[:, :2].T) if case.cylinder else np.abs(points[:, :2]).max(axis=1)
    on_head = (in_section(case, *nodes[:, :2].T) < 1 + 1e-6) & np.isclose(nodes[:, 2:], case.ends[0])
    held = np.isclose(reach, HALF_WIDTH) | np.isclose(points[:, 2], -DEPTH) | on_head.any(axis=1)
    count = 6 * len(heads)
    stiffness = np.zeros((count, count))
    for parities in product((1, -1), repeat=len(case.mirrors)):
        free, projector = np.repeat(~held, 3).reshape(-1, 3), np.eye(count)
        for axis, parity in zip(case.mirrors, parities, strict=True):
            free[np.abs(points[:, axis]) < 1e-6] &= (np.arange(3) == axis) == (parity < 0)
            projector = projector @ (np.eye(count) + parity * reflection(heads, axis)) / 2
        basis, free = orth(projector), free.ravel()
        motions = np.zeros((len(points), 3, basis.shape[1]))
        for pile, on in enumerate(on_head.T):
            motions[on] = rigid_motion(points[on] - heads[pile]) @ basis[6 * pile : 6 * pile + 6]
        motions = motions.reshape(len(free), -1)
        motions[free] = -solve(matrix[free][:, free], (matrix @ motions)[free])
        stiffness += 2 ** len(parities) * basis @ (motions.T @ (matrix @ motions)) @ basis.T
    print(f"  {matrix.shape[0]} unknowns", flush=True)
    return stiffness


def figures(case, coarsening):
    """Return the flexibility, with a pair's interaction factors or a group's shares of an axial load."""
    stiffness, heads = head_stiffness(case, coarsening), case.points_at(case.ends[0])
    if case.capped:
        links = np.tile(np.eye(6), (len(heads), 1, 1))
        links[:, :3] = rigid_motion(heads - heads.mean(axis=0))
        links = links.reshape(-1, 6)
        flexibility = np.linalg.inv(links.T @ stiffness @ links)
        shares = (stiffness @ links @ flexibility)[2::6, 2]
        return {
            "flexibility": flexibility,
            "axial_share": {"corner": shares[0], "edge": shares[1], "centre": shares[4]},
        }
    flexibility = np.linalg.inv(stiffness)
    if len(heads) == 1:
        return {"flexibility": flexibility}
    # The motion of the unloaded head over that of the loaded one. Both are free to turn.
    factors = np.diag(flexibility, 6)[:3] / np.diag(flexibility)[:3]
    return {"flexibility": flexibility, "interaction": dict(zip(("in_line", "across", "axial"), factors, strict=True))}


def model_tables(case):
    ends = zip(*(case.points_at(end).tolist() for end in case.ends), strict=True)
    piles = [
        {"name": f"P{number}", "head": head, "toe": toe, "section": case.section or CIRCLE, "density": 2.5, **PILE}
        for number, (head, toe) in enumerate(ends, start=1)
    ]
    return {
        "layers": [{"bottom": DEPTH, "density": 1.8, **SOIL}],
        "piles": piles,
        "caps": [{"name": "cap", "piles": [pile["name"] for pile in piles]}] if case.capped else [],
        "mesh": {"extent": [2 * HALF_WIDTH] * 2, "centre": [0.0, 0.0], "sides": "fixed", "base": "fixed"},
    }


def converged(case):
    coarse, fine = figures(case, 2), figures(case, 1)
    flexibility = fine["flexibility"]
    diagonal = np.diag(flexibility)
    change = np.abs(np.diag(coarse["flexibility"]) / diagonal - 1).max()
    flexibility[np.abs(flexibility) < 1e-9 * np.sqrt(np.outer(diagonal, diagonal))] = 0
    return {"model": model_tables(case), **fine, "change": change, "error": change / 3}


def method_check():
    """Return the relative errors of both meshes, for a pile in a cylinder, against the axisymmetric model."""
    soil = [(DEPTH, SOIL["young_modulus"], SOIL["poisson"])]
    exact = head_flexibility(soil, diameter=1.0, length=LENGTH, radius=HALF_WIDTH, refinement=2, **PILE)
    errors = {}
    for name, coarsening in (("coarse", 2), ("fine", 1)):
        terms = figures(Case(cylinder=True), coarsening)["flexibility"][[0, 0, 4, 2, 5], [0, 4, 4, 2, 5]]
        errors[name] = dict(zip(exact._fields, terms / exact - 1, strict=True))
    return errors


def rounded(value):
    if isinstance(value, dict):
        return {key: rounded(each) for key, each in value.items()}
    if isinstance(value, np.ndarray):
        return [rounded(each) for each in value]
    return float(f"{value:.5g}") if isinstance(value, np.floating) else value


def main(names):
    results = json.loads(RESULTS.read_text()) if RESULTS.exists() else {"method_check": {}, "cases": {}}
    for name in names or ["method_check", *CASES]:
        print(name, flush=True)
        if name == "method_check":
            results[name] = rounded(method_check())
        else:
            results["cases"][name] = rounded(converged(CASES[name]))
        RESULTS.write_text(json.dumps(results, indent=1) + "\n")


if __name__ == "__main__":
    main(sys.argv[1:])
