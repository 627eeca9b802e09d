"""Layers, depth and overburden in meshes whose surfaces have closed forms."""

import numpy as np
import pytest
from mpi4py import MPI

from pilefx.continuum.soil.strata import MeshSite
from pilefx.model.discrete import CellMesh
from pilefx.site import OUTSIDE, MissingProperty
from tests.continuum.soil.user_meshes import lattice, model_of, on_three_ranks

MODEL = model_of("ground.msh")
MAP = np.array([512_345.678, 6_123_456.789, 0.0])


def ground(x, y):
    return 1 - 0.3 * np.maximum(x, 0) + 0.01 * x * y  # warped, but bilinear in each cell


def interface(x, y):
    return -6 + 0.2 * x - 0.1 * y


def hillside():
    points, cells = lattice([-10, -3, -1, 0, 0.5, 2, 8], [-6, -1, 0, 2, 6], range(5))
    x, y, level = points.T
    top, middle = ground(x, y), interface(x, y)
    points[:, 2] = np.choose(level.astype(int), [-15, -12, middle, (top + middle) / 2, top])
    return points, cells, np.tile([1, 1, 0, 0], len(cells) // 4)


def in_hillside(points):
    x, y, z = points.T
    near = np.clip(x, -10, 8), np.clip(y, -6, 6)
    top, middle = ground(*near), interface(*near)
    outside = (x != near[0]) | (y != near[1]) | (z > top + 1e-12) | (z < -15)
    weight = 16 * (top - np.clip(z, middle, top)) + 20 * (middle - np.clip(z, -15, middle))
    return np.where(outside, OUTSIDE, z < middle + 1e-12), top - z, weight


def awkward_points():
    """Points anywhere, and on every node, edge and face that is vertical or bounds a layer."""
    plan, _ = lattice([-12, -10, -5, -3, 0, 0.25, 2, 8, 9], [-7, -6, -1, 0, 1, 6, 20], [0])
    x, y, _ = plan.T
    levels = [ground(x, y), interface(x, y), 0 * x - 15, 0 * x - 3.3, 0 * x + 9, 0 * x - 16]
    scattered = np.random.default_rng(1).uniform([-12, -8, -17], [10, 8, 4], (3000, 3))
    return np.concatenate([scattered, hillside()[0], *(np.column_stack([x, y, z]) for z in levels)])


def site_of(points, cells, layer, model=MODEL):
    return MeshSite(model, MPI.COMM_SELF, points, cells, np.asarray(layer))


def answers(site, points):
    return site.layer_at(points), site.depth(points), site.overburden(points)


def assert_answers(found, expected, tolerance=1e-11):
    np.testing.assert_array_equal(found[0], expected[0])
    np.testing.assert_allclose(found[1], expected[1], rtol=0, atol=tolerance)
    np.testing.assert_allclose(found[2], expected[2], rtol=0, atol=20 * tolerance)


@pytest.mark.parametrize("turn", [0.0, 0.4, np.pi / 4, np.pi / 2, 3.0])
@pytest.mark.parametrize(("shift", "tolerance"), [(0.0, 1e-11), (MAP, 1e-8)])
def test_a_hillside_is_exact_however_it_is_placed(turn, shift, tolerance):
    rotation = np.array([[np.cos(turn), np.sin(turn), 0], [-np.sin(turn), np.cos(turn), 0], [0, 0, 1]])
    points, cells, layer = hillside()
    site = site_of(points @ rotation + shift, cells, layer)
    assert_answers(answers(site, awkward_points() @ rotation + shift), in_hillside(awkward_points()), tolerance)


def test_cells_may_lie_any_way_up():
    points, cells, layer = hillside()
    cells[::2] = cells[::2][:, [0, 2, 4, 6, 1, 3, 5, 7]]
    cells[::3] = cells[::3][:, [6, 7, 4, 5, 2, 3, 0, 1]]
    assert_answers(answers(site_of(points, cells, layer), awkward_points()), in_hillside(awkward_points()))


def test_collapsed_hexahedra_match_whichever_node_they_repeat():
    points, cells = lattice([0, 1, 3], [0, 2, 3], [-4, -2, 0])
    points[:, 2] += 0.25 * points[:, 0]
    low, high = cells[::2], cells[1::2]
    halves = [high[:, [0, 1, 3, 3, 4, 5, 7, 7]], high[:, [0, 3, 2, 2, 4, 7, 6, 6]]]
    halves += [low[:, [0, 1, 0, 3, 4, 5, 4, 7]], low[:, [0, 0, 2, 3, 4, 4, 6, 7]]]
    site = site_of(points, np.concatenate(halves), np.repeat([0, 1], 8))
    queries, _ = lattice(np.linspace(0, 3, 13), np.linspace(0, 3, 13), [-4, -3, -2, -0.5, 0])
    depth = -queries[:, 2]
    queries[:, 2] += 0.25 * queries[:, 0]
    assert_answers(answers(site, queries), (depth >= 2, depth, 16 * depth + 4 * np.maximum(depth - 2, 0)))


def test_a_layer_may_pinch_out():
    points, cells = lattice([0, 4, 8], [0, 1], [-5, -2, 0])
    points[(points[:, 0] > 0) & (points[:, 2] == -2), 2] = 0
    site = site_of(points, cells[:3], [1, 0, 1])
    queries = np.array([[2, 0.5, -0.5], [2, 0.5, -1], [4, 0.5, 0], [4, 0, -1], [6, 1, 0], [3.9, 0, 0]])
    assert_answers(answers(site, queries), ([0, 1, 1, 1, 1, 0], -queries[:, 2], [8, 16, 0, 20, 0, 0]))


def test_lenses_cavities_and_cliffs():
    points, cells = lattice([0, 1, 2, 3], [0, 1], range(-6, 1))
    columns = np.array([[0, 1, 0, 1, 0, 1], [0, 0, OUTSIDE, 0, 0, 0], [OUTSIDE, OUTSIDE, 0, 0, 0, 0]])  # downwards
    layer = columns[:, ::-1].ravel()
    site = site_of(points, cells[layer != OUTSIDE], layer[layer != OUTSIDE])
    queries = np.array([[0.5, 0.5, -5.5], [1.5, 0.5, -2.5], [1.5, 0.5, -4], [2, 0.5, -1], [2.5, 0.5, -1], [3, 1, -2]])
    expected = [1, OUTSIDE, 0, 0, OUTSIDE, 0], [5.5, 2.5, 4, 1, -1, 0], [3 * 16 + 2.5 * 20, 32, 48, 16, 0, 0]
    assert_answers(answers(site, queries), expected)


def test_points_are_in_their_cells_layer_where_steep_faces_are_warped():
    random = np.random.default_rng(2)
    points, cells = lattice(range(5), range(5), range(-4, 1))
    points += random.uniform(-0.2, 0.2, points.shape)
    layer, inner = random.integers(2, size=len(cells)), random.uniform(1e-4, 1 - 1e-4, (500, 1, 3))
    shapes = np.where((np.arange(8)[:, None] >> np.arange(3)) & 1, inner, 1 - inner).prod(axis=2)
    site = site_of(points, cells, layer)
    assert (site.layer_at((shapes @ points[cells]).reshape(-1, 3)) == np.repeat(layer, 500)).all()
    assert (site.layer_at(points) != OUTSIDE).all()


def test_a_graded_weight_follows_the_local_depth():
    site = site_of(*hillside(), model_of("ground.msh", weights=([[0, 14], [10, 24]], 20.0)))
    point = np.array([[4.0, 1.0, ground(4, 1) - 3]])
    assert site.overburden(point) == pytest.approx([14 * 3 + 3**2 / 2], rel=1e-12)


def test_only_the_layers_above_a_point_need_a_weight():
    site = site_of(*hillside(), model_of("ground.msh", weights=(16.0, None)))
    assert site.overburden(np.array([[0.0, 0.0, -6.0]])) == pytest.approx([16 * 7])
    with pytest.raises(MissingProperty, match="sand"):
        site.overburden(np.array([[0.0, 0.0, -7.0]]))


def test_a_deck_measures_depth_from_its_level():
    points, cells, layer = hillside()
    deck = CellMesh(points, cells, layer, np.arange(len(points)), np.arange(len(cells)))
    site = site_of(points, cells, layer, model_of(None, mesh={"cells": deck}, ground={"level": 2.0}))
    layers, _, weight = in_hillside(awkward_points())
    assert_answers(answers(site, awkward_points()), (layers, 2 - awkward_points()[:, 2], weight))


def test_a_pile_that_ends_on_a_boundary_does_not_cross_it():
    points, cells, layer = hillside()
    site = site_of(points + MAP, cells, layer)
    assert site.crossings(MAP + np.array([0, 0, 4]), MAP + np.array([0, 0, -6])) == pytest.approx([0.3], abs=1e-7)


def test_no_points_give_no_answers():
    assert [each.shape for each in answers(site_of(*hillside()), np.empty((0, 3)))] == [(0,)] * 3


def compare_with_one_rank(comm):
    points, cells, layer = hillside()
    whole = answers(site_of(points, cells, layer), awkward_points())
    for busy in (3, 2):
        mine = np.random.default_rng(0).integers(busy, size=len(cells)) == comm.size - 1 - comm.rank
        used, local = np.unique(cells[mine], return_inverse=True)
        site = MeshSite(MODEL, comm, points[used], local.reshape(-1, 8), layer[mine])
        assert_answers(answers(site, awkward_points()), whole, tolerance=0)


def test_any_partition_gives_the_same_answers_even_with_an_empty_rank():
    on_three_ranks(compare_with_one_rank)
