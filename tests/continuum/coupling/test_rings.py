"""The rings balance exactly, and the probe's closed forms are right."""

import numpy as np
import pytest

from pilefx.continuum.coupling import exact
from pilefx.continuum.coupling.embedding import divide_piles
from pilefx.continuum.coupling.footprint import Footprint, rigid_modes
from pilefx.continuum.coupling.lattice import Lattice
from pilefx.continuum.coupling.rings import place_rings
from pilefx.curves.reaction import Outline
from pilefx.errors import InputError
from pilefx.piles.structure import rigid_link
from tests.continuum.coupling.meshed import body_of, distorted, solid, with_cells


@pytest.fixture(scope="module", params=["raked", "anchor", "rectangle"])
def coupled(request):
    """The operator, and the rigid motions of nodes and of stations. The raked pile's top ring is partly in the air."""
    body = body_of(distorted(solid(request.param)[0], 3.0, (512_345.0, 6_123_456.0, -37.0)))
    structure, sizes = divide_piles(body)
    axes = structure.elements.axes[structure.stations.element]
    links = rigid_link(structure.stations.point - body.domain.origin).reshape(-1, 2, 3, 6)
    of_nodes = rigid_modes(body.domain.points).reshape(-1, 6)
    return place_rings(body.domain, structure, sizes).operator, of_nodes, (axes[:, None] @ links).reshape(-1, 6)


def test_a_rigid_motion_of_soil_and_pile_strains_no_spring(coupled):
    operator, of_nodes, of_stations = coupled
    assert operator @ of_nodes == pytest.approx(of_stations, abs=1e-10)


def test_the_soil_takes_the_force_and_the_moment_that_the_pile_gives(coupled):
    operator, of_nodes, of_stations = coupled
    forces = np.random.default_rng(0).normal(size=len(of_stations))
    assert (forces @ operator) @ of_nodes == pytest.approx(forces @ of_stations, abs=1e-9)


@pytest.mark.parametrize("poisson", [0.2, 0.49])
def test_the_field_round_a_cylinder_is_its_rigid_motion_at_the_wall(poisson):
    ring = Footprint(0.7, 0.0, 12, 0)
    wanted = rigid_modes(ring.offsets) * exact.line_flexibility(ring, poisson)
    assert exact.line_field(ring.offsets, 0.7, poisson) == pytest.approx(wanted, abs=1e-12)


def test_a_fine_slice_under_a_ring_load_moves_as_the_closed_form():
    ring, poisson = Footprint(1.0, 0.0, 64, 0), 0.3
    patch = Lattice(np.diag([1.0, 0.1, 0.1]), poisson, np.array([0, 20, 20]))
    loads = np.linalg.pinv(rigid_modes(ring.offsets).reshape(-1, 6)).T.reshape(-1, 3, 6)
    nodes, weights = patch.weights(10 * ring.offsets)
    forces = np.zeros((len(patch.nodes), 3, 6))
    np.add.at(forces, nodes, weights[..., None, None] * loads[:, None])
    moved = patch.solve(forces, exact.line_field(patch.nodes[patch.outside] @ patch.edges, 1.0, poisson))
    found = (forces * moved).sum(axis=(0, 1))
    # What a mesh lacks is of the order of its cell, a tenth of the radius.
    assert np.all(found < exact.line_flexibility(ring, poisson))
    assert found == pytest.approx(exact.line_flexibility(ring, poisson), abs=0.1 / (4 * np.pi))


def test_the_toe_is_a_rigid_disc_under_kelvins_solution():
    disc, poisson = Footprint(1.0, 0.0, 400, 200), 0.3
    loads = np.linalg.pinv(rigid_modes(disc.offsets).reshape(-1, 6)).T.reshape(-1, 3, 6)
    points = np.array([[0.0, 0.31, 0.17], [0.0, -0.52, 0.44]])
    wanted = rigid_modes(points) * exact.disc_flexibility(1.0, poisson)
    found = exact.disc_field(points, disc.offsets, loads, poisson)
    assert found[:, :, :3] == pytest.approx(wanted[:, :, :3], abs=0.02 * wanted.max())
    assert found[:, :, 3:] == pytest.approx(wanted[:, :, 3:], abs=0.02 * wanted.max())


def test_a_square_is_a_ring_a_little_wider_than_its_conformal_radius():
    ring = Footprint.of(Outline(1.0, 1.0, False, None, 1.0, (1.0, 1.0), None), False, 1.0, None)
    assert 1.0 < ring.radius / 0.59017 < 1.03
    assert ring.flattening == pytest.approx(0.0, abs=1e-9)


@pytest.mark.parametrize(
    ("x", "message"), [(14.8, "pile 'P1' is not wholly inside the mesh at a depth"), (20.0, "pile 'P1' is outside")]
)
def test_a_pile_or_ring_outside_the_soil_is_named(x, message):
    tables = solid("circle")[0]
    body = body_of(distorted(tables, 3.0, piles=[tables["piles"][0] | {"head": [x, 0, 0], "toe": [x, 0, -10]}]))
    with pytest.raises(InputError, match=message):
        place_rings(body.domain, *divide_piles(body))


def test_too_few_ring_points_are_refused():
    body = body_of(with_cells(solid("circle")[0], 4.0, coupling={"ring_points": 3}))
    with pytest.raises(InputError, match="at least 4 points"):
        place_rings(body.domain, *divide_piles(body))
