"""The soil's internal force, by the kernel and by DOLFINx."""

import numpy as np
import pytest

import pilefx
import pilefx.continuum
from pilefx.continuum.explicit.soil_motion import SoilMotion
from pilefx.continuum.soil import geometry
from pilefx.continuum.soil.body import Body
from pilefx.continuum.soil.cells import cell_matrices
from pilefx.continuum.soil.solver import SoilSolver
from pilefx.model.discrete import CellMesh
from pilefx.parallel import mpi
from tests.ranks import run_on

WAYS = ["kernel", "dolfinx"]
SHEAR, DENSITY = 1e4, 2.0


def block(counts, lengths=(1.0, 1.0, 1.0), move=None):
    """Return a block under z = 0. `move` takes the nodes and which coordinates are free, and returns them."""
    index = np.indices(np.add(counts, 1)).reshape(3, -1).T
    points = index * np.divide(lengths, counts) - [0, 0, lengths[2]]
    if move:
        points = move(points, (index > 0) & (index < counts))
    strides = np.array([(counts[1] + 1) * (counts[2] + 1), counts[2] + 1, 1])
    cells = (index[(index < counts).all(axis=1)] @ strides)[:, None] + geometry.VERTICES @ strides
    return CellMesh(points, cells, np.zeros(len(cells), int), np.arange(len(points)), np.arange(len(cells)) + 1)


def jumbled(size):
    return lambda points, inner: points + inner * np.random.default_rng(3).uniform(-size, size, points.shape)


def soil_in(cells, assembly="kernel", poisson=0.3, comm=None):
    layer = {"density": DENSITY, "shear_modulus": SHEAR, "poisson": poisson}
    model = pilefx.Model(
        layers=[layer], mesh={"cells": cells, "assembly": assembly}, probes=[{"name": "p", "at": (0, 0, 0)}]
    )
    return SoilMotion(Body.given(comm or mpi().COMM_SELF, model), None)


def points_of(soil):
    domain = soil.body.domain
    return domain.points[: domain.owned] + domain.origin


def force_of(soil, displacement):
    soil.displacement[:], soil.force[:] = displacement.ravel(), 0.0
    soil.resist(keep_stress=True)
    return soil.force.reshape(-1, 3).copy()


def patch_test(assembly, comm=None):
    soil = soil_in(block((4, 4, 4), move=jumbled(0.07)), assembly, comm=comm)
    points, gradient = points_of(soil), np.arange(9).reshape(3, 3) ** 2 * 1e-4
    force = force_of(soil, points @ gradient.T)
    inner = (np.abs(points - [0.5, 0.5, -0.5]) < 0.49).all(axis=1)
    strain = (gradient + gradient.T) / 2
    stress = 2 * SHEAR * strain + 1.5 * SHEAR * np.trace(strain) * np.eye(3)
    assert np.abs(force[inner]).max(initial=0) < 1e-12 * np.abs(stress).max()
    assert np.allclose(soil.cells.stress(), stress[[0, 1, 2, 1, 0, 0], [0, 1, 2, 2, 2, 1]], rtol=1e-11)
    # The virial of the boundary's forces is the stress times the volume.
    assert np.allclose(soil.body.domain.comm.allreduce(force.T @ points), stress, rtol=1e-11)


@pytest.mark.parametrize("assembly", WAYS)
def test_patch_test_on_distorted_cells(assembly):
    patch_test(assembly)


def test_patch_test_on_three_ranks():
    script = (
        "from tests.continuum.soil.test_element import *\n"
        "for way in WAYS: patch_test(way, mpi().COMM_WORLD)\n"
        "print('held')"
    )
    done = run_on(3, "-c", script)
    assert done.stdout.count("held") == 3, done.stderr


@pytest.mark.parametrize(
    "shape", [np.diag([1.0, 2.0, 0.7]), np.array([[1, 0.3, 0.1], [0.2, 1.5, 0], [0.1, -0.2, 0.8]])]
)
def test_the_two_ways_agree_to_round_off_on_boxes_and_parallelepipeds(shape):
    cells = block((3, 4, 5), move=lambda points, _: points @ shape)
    soils = [soil_in(cells, way, 0.45) for way in WAYS]
    moved = np.random.default_rng(0).normal(size=cells.points.shape)
    kernel, form = (force_of(soil, moved[soil.body.domain.node_keys]) for soil in soils)
    assert np.abs(kernel - form).max() < 1e-12 * np.abs(form).max()
    matrices = [soil.body.stiffness() for soil in soils]
    assert (matrices[0] - matrices[1]).norm() < 1e-12 * matrices[0].norm()


def test_the_two_ways_converge_together_on_distorted_cells():
    """They differ only in hourglass forces. A smooth field has hourglass amplitudes of h², and so forces of h³."""

    def gap(count):
        cells = block((count,) * 3, move=jumbled(0.15 / count))
        soils = [soil_in(cells, way) for way in WAYS]
        points = points_of(soils[0])
        kernel, form = (force_of(soil, points * points[:, [1, 2, 0]]) for soil in soils)
        inner = (np.abs(points - [0.5, 0.5, -0.5]) < 0.499).all(axis=1)
        return np.sqrt(((kernel - form)[inner] ** 2).mean())

    assert np.log2(gap(8) / gap(16)) == pytest.approx(3, abs=0.15)


def test_a_distorted_cell_has_six_rigid_modes_and_no_others():
    corners = geometry.VERTICES + np.random.default_rng(5).uniform(-0.2, 0.2, (8, 3))
    matrix = cell_matrices(corners[None], np.ones(1), np.ones(1))[0]
    values = np.linalg.eigvalsh(matrix)
    assert np.allclose(matrix, matrix.T, atol=1e-14)
    assert np.abs(values[:6]).max() < 1e-13 and values[6] > 0.01


@pytest.mark.parametrize("assembly", WAYS)
def test_nearly_incompressible_soil_does_not_lock(assembly):
    """A beam in plane strain bends with E / (1 - ν²), however near ν is to a half."""
    poisson, length = 0.499, 10.0
    body = soil_in(block((80, 1, 8), (length, 1.0, 1.0)), assembly, poisson).body
    points = body.domain.points + body.domain.origin
    held = np.zeros(points.shape, dtype=bool)
    held[:, 1], held[:, 0] = True, points[:, 0] == 0
    held[:, 2] = held[:, 0] & (points[:, 2] == -0.5)
    # A couple of 1 kN m, as a linear stress on the free end.
    tip, arm = points[:, 0] == length, points[:, 2] + 0.5
    force = np.zeros(points.shape)
    force[:, 0] = tip * arm * np.where(np.abs(arm) == 0.5, 0.5, 1.0)
    force /= force[:, 0] @ arm
    solver = SoilSolver(body.domain, body.stiffness(), held.ravel())
    rotation = solver.solve(force.ravel(), 1e-10) @ force.ravel()
    solver.close()
    assert rotation == pytest.approx(length * 12 * (1 - poisson) / (2 * SHEAR), rel=0.02)


@pytest.mark.parametrize(("axis", "modulus"), [(2, 3.5 * SHEAR), (0, SHEAR)], ids=["P", "S"])
@pytest.mark.parametrize("assembly", WAYS)
def test_wave_speeds(assembly, axis, modulus):
    soil = soil_in(block((1, 1, 200), (1.0, 1.0, 200.0)), assembly)
    depth, speed = -points_of(soil)[:, 2], np.sqrt(modulus / DENSITY)
    soil.set_mass(soil.body.mass, np.tile(np.arange(3) != axis, len(depth)))
    step = 0.5 / speed
    bell = np.exp(-(((depth - 40) / 8) ** 2))
    soil.displacement[axis::3] = bell
    soil.velocity[axis::3] = (bell - np.exp(-(((depth + speed * step - 40) / 8) ** 2))) / step
    for _ in range(200):
        soil.resist()
        soil.advance(step, step)
    squared = soil.displacement[axis::3] ** 2
    assert (squared @ depth / squared.sum() - 40) / (200 * step) == pytest.approx(speed, rel=0.003)


def test_the_highest_frequency_is_found():
    soil = soil_in(block((4, 3, 5), move=jumbled(0.05)))
    soil.set_mass(soil.body.mass, np.zeros(len(soil.force), dtype=bool))
    matrix, root = soil.body.stiffness().convert("dense").getDenseArray().copy(), np.sqrt(soil.inverse_mass)
    exact = np.linalg.eigvalsh(root[:, None] * matrix * root)[-1]
    assert soil.body.mass.sum() == pytest.approx(3 * DENSITY)
    assert soil.highest_squared_frequency(soil.inverse_mass) == pytest.approx(exact, rel=0.01)


def test_an_inverted_cell_is_named():
    cells = block((2, 2, 2))
    cells.cells[5] = cells.cells[5][[1, 0, 3, 2, 5, 4, 7, 6]]
    with pytest.raises(pilefx.InputError, match=r"cell 6, at \(0.75, 0.25, -0.25\), is inverted"):
        soil_in(cells)
