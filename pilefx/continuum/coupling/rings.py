"""The motion of the soil round each station, as one constant sparse operator.

The soil's displacement at a footprint's points is reduced by least squares to a translation and a rotation.
Forces go back with the transpose, so force and moment balance exactly, and rigid motion gives none.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pilefx.arrays import Floats, Ints, Sparse
from pilefx.continuum.coupling.footprint import Footprint, rigid_modes
from pilefx.continuum.soil import geometry
from pilefx.continuum.soil.domain import Domain
from pilefx.continuum.soil.locate import Located, locate
from pilefx.errors import InputError
from pilefx.piles.structure import Structure
from pilefx.site import Site

SLACK = 0.02  # of a cell: how far outside a faceted surface a point may be


@dataclass(frozen=True, eq=False)
class Rings:
    """All stations' footprints. Every rank has all of it, but for `operator`."""

    footprints: list[Footprint]  # (stations,)
    points: Floats  # (points, 3)
    station: Ints  # (points,)
    operator: Sparse  # (stations * 6, owned nodes * 3): this rank's part of the local motions
    centres: Located  # the stations themselves


def in_the_ground(site: Site, points: Floats) -> Floats:
    """Lower the points that are in the air onto the ground, as the top of a raked pile's ring needs."""
    return np.asarray(points + np.outer(np.minimum(site.depth(points), 0.0), [0.0, 0.0, 1.0]))


def place_rings(domain: Domain, structure: Structure, cell_sizes: Floats) -> Rings:
    """Take the size (piles,) of the cells at each pile. Collective."""
    stations, site, elements = structure.stations, structure.site, structure.elements
    count = structure.model.coupling.ring_points
    if count is not None and count < 4:
        raise InputError("coupling.ring_points: a ring needs at least 4 points to follow the soil's rotation")
    keys = [
        (elements.members[element].outline, bool(toe), float(cell_sizes[pile]), count)
        for element, toe, pile in zip(stations.element, stations.toe, structure.station_pile, strict=True)
    ]
    shapes = {key: Footprint.of(*key) for key in set(keys)}
    offsets = {key: shape.offsets for key, shape in shapes.items()}
    station = np.repeat(np.arange(len(keys)), [len(offsets[key]) for key in keys])
    axes = elements.axes[stations.element]
    local = np.concatenate([offsets[key] for key in keys])
    points = in_the_ground(site, stations.point[station] + np.einsum("pi,pij->pj", local, axes[station]))
    slack = SLACK * float(cell_sizes.min())
    found = locate(domain, points, slack)
    if not found.found.all():
        lost = station[found.found.argmin()]
        name, depth = structure.beams[structure.station_pile[lost]].pile.name, site.depth(stations.point[[lost]])[0]
        raise InputError(f"pile '{name}' is not wholly inside the mesh at a depth of {depth:.4g} m")
    centres = locate(domain, in_the_ground(site, stations.point), slack)
    operator = _least_squares(found, station, stations.point - domain.origin, axes)
    return Rings([shapes[key] for key in keys], points, station, operator, centres)


def _least_squares(found: Located, station: Ints, centres: Floats, axes: Floats) -> Sparse:
    domain = found.domain
    # Where the points really are, so that one that was moved in still balances.
    placed = (geometry.shape_functions(found.reference)[:, None] @ domain.points[domain.cells[found.cell]])[:, 0]
    modes = rigid_modes(found.everywhere(placed) - centres[station])
    normal = np.add.reduceat(modes.transpose(0, 2, 1) @ modes, np.flatnonzero(np.diff(station, prepend=-1)))
    to_local = (axes[:, None] @ np.linalg.inv(normal).reshape(-1, 2, 3, 6)).reshape(-1, 6, 6)
    blocks = to_local[station[found.held]] @ modes[found.held].transpose(0, 2, 1)
    scale = np.abs(blocks).max(axis=2, keepdims=True, initial=0.0)
    point, row, axis = np.nonzero(
        np.abs(blocks) > 1e-12 * np.maximum(scale, 1e-3 * scale.max(axis=1, keepdims=True, initial=0.0))
    )
    entries = blocks[point, row, axis], (6 * station[found.held[point]] + row, 3 * found.held[point] + axis)
    reduce = sparse.csr_array(entries, shape=(6 * len(centres), 3 * len(station)))
    return domain.on_owned(reduce @ sparse.kron(found.weights(), sparse.eye_array(3), format="csr"))


def cell_sizes_at(domain: Domain, site: Site) -> Floats:
    """Return the usual shortest edge (piles,) of the cells that each of the site's piles passes through. Collective."""
    piles = site.model.piles
    ends = np.array([(pile.head, pile.toe) for pile in piles])
    samples = ends[:, :1] + np.linspace(0.02, 0.98, 25)[:, None] * np.diff(ends, axis=1)
    found = locate(domain, samples.reshape(-1, 3), 1e-6 * float(np.ptp(domain.bounds, axis=0).max()))
    sizes = np.linalg.norm(found.edges(), axis=2).min(axis=1).reshape(len(piles), -1)
    for pile, own in zip(piles, sizes, strict=True):
        if not own.any():
            raise InputError(f"pile '{pile.name}' is outside the mesh, or does not reach it")
    return np.array([float(f"{np.median(own[own > 0]):.6g}") for own in sizes])
