"""Where the coupling points of point springs go, and the area that each stands for."""

from dataclasses import dataclass, fields

import numpy as np

from pilefx.arrays import Bools, Floats, Ints
from pilefx.piles.structure import Structure


@dataclass(frozen=True, eq=False)
class Points:
    """Coupling points, in the order of their stations."""

    station: Ints
    offset: Floats  # (n, 3) from the pile's node, in the pile's own axes
    area: Floats  # of the shaft's surface, or of the base
    upper: Floats  # the fraction of that area which is on the element above the node

    def rows(self, kept: Bools) -> "Points":
        return Points(*(getattr(self, each.name)[kept] for each in fields(self)))

    @classmethod
    def joined(cls, parts: list["Points"]) -> "Points":
        return cls(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(cls)))


def _circle(count: int) -> Floats:
    """Return points (count, 3) round a unit circle from the x axis, or one at its centre."""
    angles = 2 * np.pi * np.arange(count) / count
    circle = np.column_stack([np.zeros(count), np.cos(angles), np.sin(angles)]) * (count > 1)
    return np.where(np.abs(circle) < 1e-15, 0.0, circle)


def base_points(ring_points: int, inner_rings: int | None) -> tuple[Floats, Floats]:
    """Return points (n, 3) on a unit disc, and the fraction of it (n,) that is nearest to each."""
    if ring_points == 1:
        return _circle(1), np.ones(1)
    inner = inner_rings or max(1, round(ring_points / (2 * np.pi) - 0.5))
    radii = (np.arange(inner + 1) + 0.5) / (inner + 0.5)
    annuli = np.diff(np.minimum(np.arange(inner + 2) / (inner + 0.5), 1.0) ** 2)
    # In fours, so that x and y are alike.
    counts = np.minimum(ring_points, 4 * np.ceil(ring_points * radii / 4 - 1e-9)).astype(int)
    points = np.concatenate([radius * _circle(count) for radius, count in zip(radii, counts, strict=True)])
    return points, np.repeat(annuli / counts, counts)


def points_of(structure: Structure, pile: int, ring_points: int, inner_rings: int | None) -> Points:
    """Return a ring at each of a pile's nodes that is in the soil, and then the points of its base."""
    beam = structure.beams[pile]
    stations, first = beam.stations, structure.first_station[pile]
    perimeter = np.array([member.outline.perimeter for member in beam.members])
    shaft = np.flatnonzero(~stations.toe)
    element = stations.element[shaft]
    node = element + np.rint(stations.at[shaft]).astype(int)
    below = np.append(np.diff(beam.distance) / 2, 0.0)[node]
    above = np.maximum(stations.length[shaft] - below, 0.0) * perimeter[np.maximum(node - 1, 0)]
    area = above + np.minimum(below, stations.length[shaft]) * perimeter[element]
    offset = (perimeter[element, None, None] / (2 * np.pi) * _circle(ring_points)).reshape(-1, 3)
    upper = np.where(node > element, 0.0, above / np.where(area > 0, area, 1.0))
    rings = Points(
        (first + shaft).repeat(ring_points), offset, (area / ring_points).repeat(ring_points), upper.repeat(ring_points)
    )
    if not stations.toe.any():
        return rings
    disc, shares = base_points(ring_points, inner_rings)
    toe, whole = np.full(len(disc), first + len(shaft)), beam.members[-1].outline.area
    return Points.joined([rings, Points(toe, perimeter[-1] / (2 * np.pi) * disc, whole * shares, 0 * shares)])
