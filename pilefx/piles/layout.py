"""Where a pile's nodes and springs go."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pilefx.arrays import Bools, Floats, Ints
from pilefx.errors import InputError
from pilefx.model import Model, Pile
from pilefx.piles.sections import Member, member_of
from pilefx.site import OUTSIDE, Site

GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
_SLIVER = 0.05  # of the element size: no node is put closer than this to another
_SAME = 1e-9  # of the length: places closer than this are one
_MOST_ELEMENTS = 2000  # by default


@dataclass(frozen=True, eq=False)
class Stations:
    """The places at which a pile meets the soil, from the head down. The last is the toe, if it is in the soil."""

    element: Ints
    at: Floats  # fraction of the element
    length: Floats  # m of shaft that it stands for; 1 for the toe
    point: Floats  # (n, 3)
    layer: Ints
    toe: Bools


@dataclass(frozen=True, eq=False)
class Beam:
    """One pile, divided into elements from its head to its toe."""

    pile: Pile
    nodes: Floats  # (elements + 1, 3)
    distance: Floats  # (elements + 1,), from the head
    axes: Floats  # (elements, 3, 3)
    members: list[Member]
    point_mass: Floats  # (elements + 1,)
    ground: float  # distance at which it enters the ground
    embedded: float  # length in the soil
    stations: Stations
    uniform: Bools  # (elements,), whether it lies wholly in one layer, with no corner of the ground's movement

    def locate(self, distance: Floats) -> tuple[Ints, Floats]:
        """Return the element at each distance from the head, and the fraction of it."""
        return _locate(self.distance, distance)

    def point(self, distance: float) -> Floats:
        """Return the point (3,) at a distance from the head."""
        return np.asarray(_along(self.distance, self.nodes, np.array([distance]))[0])


def _locate(knots: Floats, distance: Floats) -> tuple[Ints, Floats]:
    interval = np.clip(np.searchsorted(knots, distance, side="right") - 1, 0, len(knots) - 2)
    return interval, (distance - knots[interval]) / np.diff(knots)[interval]


def _along(knots: Floats, points: Floats, distance: Floats) -> Floats:
    return np.column_stack([np.interp(distance, knots, coordinate) for coordinate in points.T])


def lay_out(
    pile: Pile, site: Site, cell_size: float | None = None, nodal: bool = False, distance: Floats | None = None
) -> Beam:
    """Divide a pile, with nodes at the ground, the layer boundaries, its segments' ends and its loads.

    In a mesh, `cell_size` keeps the stations at two or more a cell. Springs act at Gauss points, so that a
    boundary between nodes is still honoured, or if `nodal` at the nodes, as point springs do. `distance` gives
    the nodes instead: those of an earlier division, with more between them.
    """
    corners, members, axes, masses = _reaches(pile)
    knots = np.concatenate([[0.0], np.cumsum(np.linalg.norm(np.diff(corners, axis=0), axis=1))])
    own_nodes = nodal and pile.elements == len(pile.segments)
    crossings = [
        start + (end - start) * site.crossings(*ends)
        for (start, end), ends in zip(pairwise(knots), pairwise(corners), strict=True)
        if not own_nodes
    ]
    bends = _at_depths(site, knots, corners, movement_depths(site.model))
    breaks = np.unique(np.concatenate([knots, *crossings, bends]))
    buried = site.depth(_along(knots, corners, (breaks[1:] + breaks[:-1]) / 2)) >= 0
    if not buried.any():
        raise InputError(f"pile '{pile.name}' does not reach the soil")
    embedded = float(np.diff(breaks)[buried].sum())
    width = min(member.size for member in members)
    # Moving ground turns the friction round within a short length, which may be anywhere.
    fewest = 120 if site.model.ground_movement else 30
    usual = min(embedded / fewest, width / 2) if cell_size is None else min(embedded / 16, width, cell_size)
    usual = max(usual, embedded / _MOST_ELEMENTS)
    size = embedded / pile.elements if pile.elements else usual

    loaded = _loaded_places(pile, site.model, float(knots[-1]))
    ground = float(breaks[buried.argmax()])
    if distance is None and own_nodes:
        distance = knots
    elif distance is None:
        sliver = _SLIVER * min(size, width)
        kept = _spaced(knots, [ground, *breaks, *loaded], sliver)
        if site.model.mesh is None and pile.elements:
            kept = _shut_in(kept, breaks, sliver)
        # Above the ground the elements are exact but for their mass and P-delta, and need not be many.
        above = max(size if site.model.mesh else min(size, usual), ground / 20)
        distance = _divide(kept, np.where(kept[1:] <= ground + sliver, above, size))
    reach = _locate(knots, (distance[1:] + distance[:-1]) / 2)[0]
    nodes = _along(knots, corners, distance)
    point_mass = np.zeros(len(distance))
    point_mass[np.abs(distance[:, None] - knots).argmin(axis=0)] = masses
    tabulated = _at_depths(site, knots, corners, _profile_depths(site.model))
    pieces = np.unique(np.concatenate([distance, breaks, tabulated]))
    from_deck = bool(site.model.mesh and site.model.mesh.conditions)
    places, lengths = (
        _at_nodes(distance, 0.0 if from_deck else ground) if nodal else _at_gauss_points(pieces, ground, usual)
    )
    stations = _stations(pile, site, distance, nodes, places, lengths, nodal)
    slack = _SAME * knots[-1]
    uniform = np.searchsorted(breaks, distance[:-1] + slack) >= np.searchsorted(breaks, distance[1:] - slack)
    own = [members[each] for each in reach]
    return Beam(pile, nodes, distance, axes[reach], own, point_mass, ground, embedded, stations, uniform)


def _loaded_places(pile: Pile, model: Model, length: float) -> list[float]:
    loaded = [load.along for load in model.loads if load.on == pile.name]
    if max(loaded, default=0.0) > length * (1 + _SAME):
        raise InputError(f"pile '{pile.name}': a load is {max(loaded):g} m along it, but it is {length:g} m long")
    return loaded


def movement_depths(model: Model) -> list[float]:
    """Return the depths at which the ground's movement changes slope."""
    movement = model.ground_movement
    return [depth for table in (movement.x, movement.y, movement.z) for depth, _ in table or ()] if movement else []


def _profile_depths(model: Model) -> list[float]:
    """Return the depths in tables of soil properties, so that in 1D no thin lens falls between stations."""
    keys = ("shear_modulus", "young_modulus", "shear_wave_velocity", "undrained_strength", "friction_angle")
    tables = (getattr(layer, key) for layer in model.layers for key in (*keys, "relative_density"))
    return [] if model.mesh else [depth for table in tables if np.ndim(table) == 2 for depth, _ in table]


def _at_depths(site: Site, knots: Floats, corners: Floats, depths: list[float]) -> Floats:
    """Return the distances from the head at which a pile passes some depths below level ground."""
    if not depths:
        return np.empty(0)
    levels, wanted = site.depth(corners), np.array(depths)[:, None]
    fractions = (wanted - levels[:-1]) / np.where(np.diff(levels), np.diff(levels), np.inf)
    passed = (fractions > _SAME) & (fractions < 1 - _SAME) & (wanted > 0)
    return np.asarray((knots[:-1] + fractions * np.diff(knots))[passed])


def _reaches(pile: Pile) -> tuple[Floats, list[Member], Floats, list[float]]:
    """Return the corners of a pile's straight, uniform reaches, their members and axes, and the corners' masses."""
    toe = np.array(pile.toe)
    corners, members, hints, masses = [np.array(pile.head)], [], [], [pile.head_mass]
    slack = 1e-9 * np.linalg.norm(toe - corners[0])
    for number, segment in enumerate(pile.segments, start=1):
        left = np.linalg.norm(toe - corners[-1])
        if left <= slack or (segment.length or 0.0) > left + slack:
            raise InputError(f"pile '{pile.name}': segments[{number}] runs past the toe")
        end = np.array(segment.to) if segment.to else corners[-1] + (toe - corners[-1]) * (segment.length or 0) / left
        if np.linalg.norm(end - corners[-1]) <= slack:
            raise InputError(f"pile '{pile.name}': segments[{number}] has no length")
        corners.append(end)
        members.append(member_of(pile, segment))
        hints.append(segment.x_axis or pile.x_axis)
        masses.append(segment.end_mass)
    if np.linalg.norm(toe - corners[-1]) > slack:
        corners.append(toe)
        members.append(member_of(pile))
        hints.append(pile.x_axis)
        masses.append(0.0)
    axes = [_axes(pile, end - start, hint) for (start, end), hint in zip(pairwise(corners), hints, strict=True)]
    return np.array(corners), members, np.array(axes), masses


def _axes(pile: Pile, along: Floats, hint: tuple[float, float, float] | None) -> Floats:
    tangent = along / np.linalg.norm(along)
    towards = np.array(hint or ((1.0, 0.0, 0.0) if abs(tangent[0]) < 0.9 else (0.0, 1.0, 0.0)))
    across = towards - tangent * (towards @ tangent)
    if np.linalg.norm(across) <= 1e-6 * np.linalg.norm(towards):
        raise InputError(f"pile '{pile.name}': x_axis lies along the pile")
    across /= np.linalg.norm(across)
    return np.array([tangent, across, np.cross(tangent, across)])


def _spaced(needed: Floats, wanted: Iterable[float], sliver: float) -> Floats:
    """Return the needed distances, with those of the wanted ones that leave no sliver."""
    kept = needed
    for distance in wanted:
        if np.abs(kept - distance).min() > sliver:
            kept = np.append(kept, distance)
    return np.sort(kept)


def _shut_in(kept: Floats, breaks: Floats, sliver: float) -> Floats:
    """Put each boundary that could not have a node in a short element, which leaves its neighbours uniform."""
    missed = breaks[np.abs(breaks[:, None] - kept).min(axis=1) > _SAME * kept[-1]]
    return _spaced(kept, np.clip(missed[:, None] + [-2 * sliver, 2 * sliver], 0, kept[-1]).ravel(), sliver)


def _divide(kept: Floats, longest: Floats) -> Floats:
    """Return distances of nodes: those kept, and enough in each interval between them."""
    counts = np.maximum(1, np.ceil(np.diff(kept) / longest - 1e-6)).astype(int)
    pieces = (
        np.linspace(start, end, count + 1)[1:] for (start, end), count in zip(pairwise(kept), counts, strict=True)
    )
    return np.concatenate([kept[:1], *pieces])


def _at_nodes(distance: Floats, start: float) -> tuple[Floats, Floats]:
    """Each node stands for half of the elements beside it, from a distance `start` on."""
    bounds = np.concatenate([distance[:1], (distance[1:] + distance[:-1]) / 2, distance[-1:]])
    return distance, np.diff(np.maximum(bounds, start))


def _at_gauss_points(breaks: Floats, ground: float, longest: float) -> tuple[Floats, Floats]:
    breaks = breaks[breaks >= ground]
    spans = np.diff(breaks)
    parts = np.where(spans > 1e-9 * longest, np.ceil(spans / longest * (1 - 1e-6)), 0).astype(int)
    length = np.repeat(spans / np.maximum(parts, 1), parts)
    start = np.repeat(breaks[:-1], parts) + length * (np.arange(parts.sum()) - np.repeat(parts.cumsum() - parts, parts))
    return (start[:, None] + length[:, None] * GAUSS).ravel(), np.repeat(length / 2, 2)


def _stations(
    pile: Pile, site: Site, distance: Floats, nodes: Floats, places: Floats, lengths: Floats, nodal: bool
) -> Stations:
    places, lengths = np.append(places, distance[-1]), np.append(lengths, 1.0)
    points = _along(distance, nodes, places)
    layer, depth = site.layer_at(points), site.depth(points)
    lost = (layer == OUTSIDE) & (depth > 1e-6 * distance[-1])
    # Point springs have their own rule for points outside the soil.
    if lost.any() and not nodal:
        raise InputError(f"pile '{pile.name}' is outside the soil at a depth of {depth[lost][0]:.4g} m")
    kept = layer != OUTSIDE
    toe = np.arange(len(places)) == len(places) - 1
    return Stations(*_locate(distance, places[kept]), lengths[kept], points[kept], layer[kept], toe[kept])
