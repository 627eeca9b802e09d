"""The flexibility that the mesh lacks next to a pile, which is the physical value of the penalty.

A patch of the host cell's shape is loaded through the station's own footprint, with the closed-form field
imposed on its outside. The closed form's motion less the patch's is what the coupling spring must supply.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.special import k0

from pilefx.arrays import Floats, Ints
from pilefx.continuum.coupling import exact
from pilefx.continuum.coupling.footprint import Footprint, rigid_modes
from pilefx.continuum.coupling.lattice import Lattice
from pilefx.continuum.coupling.rings import Rings
from pilefx.continuum.soil.properties import at_points
from pilefx.parallel import Comm
from pilefx.piles.structure import Structure, rigid_link
from pilefx.site import OUTSIDE

_BEYOND = 3.0  # cells of patch beyond the footprint
_FINEST = 2.5  # cells in a radius. On finer meshes what is lacking shrinks with the cell.
_ALIGNED = 0.04  # radians between a pile and a cell's edge, within which the patch is a slice
_SLIGHT = 1e-3  # correlation between two motions that is not worth a spring
_LEAST = 0.004  # of a ring's translation, in units of 1 / G: the stiffest spring that the time step allows


@dataclass(frozen=True)
class _Question:
    """One probe, in radii and in the pile's axes, rounded so that like stations share the answer."""

    edges: tuple[float, ...]
    position: tuple[float, ...]
    endless: int  # the edge along which a slice repeats, or -1
    poisson: float
    footprint: Footprint


def _rounded(values: Floats, step: Floats | float) -> Floats:
    # Off centre, so that round numbers never sit on a tie that round-off would break.
    return np.asarray(np.floor(values / step + 0.4871) * step)


def elastic_soil(structure: Structure, radii: Floats) -> tuple[Floats, Floats]:
    """Return the shear modulus and Poisson's ratio (stations,) that each station's neighbourhood has."""
    stations = structure.stations
    shear, poisson, _, _ = at_points(structure.site, stations.layer, stations.point)
    toes = np.flatnonzero(stations.toe)
    shear[toes] = _beyond_end(structure, toes, radii[toes])
    return np.maximum(shear, 1e-6 * shear.max()), poisson


def _beyond_end(structure: Structure, ends: Ints, reach: Floats) -> Floats:
    """Return the shear modulus of the whole space that stands for the half-space past each end station.

    The soil behind an end already holds the shaft, and must not be counted again. `reach` is the radius, and
    negative at a head. Nearer soil counts for more, in series.
    """
    site, stations = structure.site, structure.stations
    # Each sample stands for an equal part of a rigid punch's settlement.
    angle = np.linspace(0.0, np.pi / 2, 65)
    away = np.tan(np.interp(np.pi / 2 * (np.arange(32) + 0.5) / 35, angle - np.sin(2 * angle) / 4, angle))
    along = structure.elements.axes[stations.element[ends], 0] * reach[:, None]
    points = (stations.point[ends, None] + away[:, None] * along[:, None]).reshape(-1, 3)
    layer = site.layer_at(points)
    lost = layer == OUTSIDE
    layer[lost], points[lost] = (
        np.repeat(each[ends], len(away), axis=0)[lost] for each in (stations.layer, stations.point)
    )
    shear = np.maximum(at_points(site, layer, points)[0], 1e-100).reshape(-1, len(away))
    return np.asarray(0.5 / (1 / shear).mean(axis=1))


def missing_flexibility(comm: Comm, structure: Structure, rings: Rings) -> Floats:
    """Return the flexibility (stations, 6, 6) of each whole station's springs. Collective.

    Off its diagonal it undoes the twisting and rocking that a force gives a ring off the centre of a cell.
    """
    stations = structure.stations
    radius = np.array([footprint.radius for footprint in rings.footprints])
    shear, poisson = elastic_soil(structure, radius)
    # A head that is buried has a face on the soil too, which acts beside the first ring.
    first = structure.first_station[:-1]
    heads = first[structure.site.depth(structure.points[structure.first_node[:-1]]) > radius[first]]
    footprints = [*rings.footprints, *(replace(rings.footprints[head], rings=3) for head in heads)]
    count = len(radius)
    rows = np.append(np.arange(count), heads)
    edges = rings.centres.edges() @ structure.elements.axes[stations.element].transpose(0, 2, 1) / radius[:, None, None]
    position = rings.centres.everywhere(rings.centres.reference)
    unit = _probed(comm, footprints, edges[rows], position[rows], poisson[rows])

    scale = np.where(np.arange(6) < 3, 1.0, 1 / radius[rows, None])
    scale[:count] /= np.sqrt(shear * np.where(stations.toe, radius, stations.length))[:, None]
    scale[count:] /= np.sqrt(_beyond_end(structure, heads, -radius[heads]) * radius[heads])[:, None]
    shaft = np.flatnonzero(~stations.toe)
    outlines = [structure.elements.members[element].outline for element in stations.element[shaft]]
    bending = np.reshape([each.young_modulus * np.array(each.inertia) for each in outlines], (-1, 2))
    wavenumber = radius[shaft, None] * (shear[shaft, None] / bending) ** 0.25
    scale[shaft, 1:3] *= np.sqrt(_when_bent(unit[shaft][:, [1, 2], [1, 2]], wavenumber, poisson[shaft, None]))
    missing = unit * scale[:, :, None] * scale[:, None, :]
    to_ring = stations.at[heads] * structure.elements.length[stations.element[heads]]
    lever = rigid_link(np.outer(to_ring, [1.0, 0.0, 0.0]))
    faces = lever @ missing[count:] @ lever.transpose(0, 2, 1)
    missing[heads] = np.linalg.inv(np.linalg.inv(missing[heads]) + np.linalg.inv(faces))
    return np.asarray(missing[:count])


def _when_bent(missing: Floats, wavenumber: Floats, poisson: Floats) -> Floats:
    """Return the part of a lateral flexibility that is still missing when the load varies along the pile.

    Lengths are in radii. To a uniform load the mesh is a wider pile, and lacks the logarithm of the ratio. At the
    wavenumber in which the pile bends, that logarithm becomes a difference of Bessel functions.
    """
    logarithm = missing * 8 * np.pi * (1 - poisson) / (3 - 4 * poisson)
    wavenumber = np.minimum(wavenumber, 1.0)
    return np.asarray((k0(wavenumber) - k0(wavenumber * np.exp(logarithm))) / logarithm)


def _probed(comm: Comm, footprints: list[Footprint], edges: Floats, position: Floats, poisson: Floats) -> Floats:
    """Return the missing flexibilities (n, 6, 6) for a unit radius and shear modulus. The ranks share the work."""
    lengths = np.linalg.norm(edges, axis=2)
    lean = np.linalg.norm(edges[:, :, 1:], axis=2) / lengths
    shaft = np.array([not footprint.rings for footprint in footprints])
    endless = np.where((lean.min(axis=1) < _ALIGNED) & shaft, lean.argmin(axis=1), -1)
    along = np.arange(3) == endless[:, None]
    size = np.where(along, 0.0, lengths).max(axis=1)
    growth = np.maximum(1 / (_FINEST * size), 1.0)
    step = 2.0 ** _rounded(np.log2(size * growth), 1.0) / 100
    edges = np.where(along[..., None], [1.0, 0.0, 0.0], _rounded(edges * growth[:, None, None], step[:, None, None]))
    position = np.where(along, 0.0, _rounded(position, 1 / 48))
    questions = [
        _Question(tuple(own.ravel()), tuple(at), int(axis), float(ratio), replace(shape, radius=1.0))
        for own, at, axis, ratio, shape in zip(
            edges, position, endless, _rounded(poisson, 0.005).clip(0, 0.495), footprints, strict=True
        )
    ]
    distinct = sorted(set(questions), key=lambda each: (each.edges, each.poisson, repr(each)))
    mine = distinct[comm.rank * len(distinct) // comm.size : (comm.rank + 1) * len(distinct) // comm.size]
    found = np.concatenate(comm.allgather(np.reshape([_answer(each) for each in mine], (-1, 6, 6))))
    _lattice.cache_clear()
    answers = dict(zip(distinct, found, strict=True))
    return np.asarray(np.array([answers[each] for each in questions]) / growth[:, None, None])


def diagonal(matrices: Floats) -> Floats:
    """Return the diagonals of (stations, 6, 6) as (stations * 6,)."""
    return np.diagonal(matrices, axis1=1, axis2=2).flatten()


@lru_cache(maxsize=4)
def _lattice(edges: tuple[float, ...], endless: int, poisson: float) -> Lattice:
    rows = np.reshape(edges, (3, 3))
    spacing = 1 / np.linalg.norm(np.linalg.inv(rows), axis=0)
    varies = np.arange(3) != endless
    reach = np.ceil((1 + _BEYOND * spacing[varies].max()) / spacing - 1e-6).clip(max=7 if endless < 0 else 20)
    return Lattice(rows, poisson, (reach * varies).astype(int))


def _answer(question: _Question) -> Floats:
    """Return the missing flexibility (6, 6) for a unit radius and shear modulus."""
    footprint, poisson = question.footprint, question.poisson
    lattice = _lattice(question.edges, question.endless, poisson)
    to_reference = np.linalg.inv(lattice.edges)
    offsets = footprint.offsets
    loads = np.linalg.pinv(rigid_modes(offsets).reshape(-1, 6)).T.reshape(-1, 3, 6)
    # A slice one radius thick takes one ring, as a toe does. Otherwise rings run right through the patch.
    along, length = np.zeros(1), 1.0
    if question.endless < 0 and not footprint.rings:
        length = 0.25 / np.abs(to_reference[0]).max()
        along = length * np.arange(-40, 41)
    points = offsets + along[:, None, None] * np.array([1.0, 0.0, 0.0])
    nodes, weights = lattice.weights(question.position + points.reshape(-1, 3) @ to_reference)
    count = len(offsets)
    places = nodes * count + np.tile(np.arange(count), len(along))[:, None]
    spread = np.bincount(places.ravel(), length * weights.ravel(), len(lattice.nodes) * count).reshape(-1, count)

    outside = (lattice.nodes[lattice.outside] - question.position) @ lattice.edges
    if footprint.rings:
        field, wanted = exact.disc_field(outside, offsets, loads, poisson), exact.disc_flexibility(1.0, poisson)
    else:
        field, wanted = exact.line_field(outside, 1.0, poisson), exact.line_flexibility(footprint, poisson)
    moved = lattice.solve(np.tensordot(spread, loads, 1), field)
    nodes, weights = lattice.weights(question.position + offsets @ to_reference)
    found = np.tensordot(loads, np.einsum("pn,pnik->pik", weights, moved[nodes]), ((0, 1), (0, 1)))
    own = np.sqrt(np.maximum(wanted - np.diag(found), _LEAST * np.array([1.0, 1.0, 1.0, 1.0, 2.0, 2.0])))
    cross = -(found + found.T) / 2 * (1 - np.eye(6)) / np.outer(own, own)
    cross[np.abs(cross) < _SLIGHT] = 0.0
    # Held well clear of singular, which would be an infinitely stiff spring.
    cross /= max(1.0, -np.linalg.eigvalsh(cross)[0] / 0.6)
    return np.asarray((np.eye(6) + cross) * np.outer(own, own))
