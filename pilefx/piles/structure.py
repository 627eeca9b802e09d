"""Piles and caps as one linear structure.

Three sets of motions appear, all in global axes. *Nodal* motions are six for each pile node and then each
cap. *End* motions are twelve for each element. The *unknowns* are the nodal motions less those that a cap
imposes on its piles' heads.
"""

from dataclasses import fields
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from pilefx.arrays import Floats, Ints, Sparse
from pilefx.piles.elements import Elements
from pilefx.piles.layout import Beam, Stations
from pilefx.site import Site


def blocks_at(blocks: Floats, first_column: Ints, columns: int) -> Sparse:
    """Stack dense blocks (n, rows, width) into a sparse matrix, each starting at its own column."""
    count, rows, width = blocks.shape
    index = np.broadcast_to(first_column[:, None, None] + np.arange(width), blocks.shape)
    pointers = np.arange(count * rows + 1) * width
    matrix = sparse.csr_array((blocks.flatten(), index.flatten(), pointers), shape=(count * rows, columns))
    matrix.eliminate_zeros()
    return matrix


def rigid_link(offset: Floats) -> Floats:
    """Return (n, 6, 6): the motion at each offset (n, 3) from a point, from that point's motion."""
    link = np.tile(np.eye(6), (len(offset), 1, 1))
    for axis in range(3):
        after, last = (axis + 1) % 3, (axis + 2) % 3
        link[:, axis, 3 + after], link[:, axis, 3 + last] = offset[:, last], -offset[:, after]
    return link


def _joined(arrays: list[Floats], *shape: int) -> Floats:
    return np.concatenate([np.empty((0, *shape)), *arrays])


class Structure:
    """The beams and caps of a model, in the order of its piles."""

    def __init__(self, site: Site, beams: list[Beam]) -> None:
        self.site, self.model, self.beams = site, site.model, beams
        counts = np.array([len(beam.members) for beam in beams], dtype=int)
        self.first_element: Ints = np.append(0, counts.cumsum())
        self.first_node: Ints = self.first_element + np.arange(len(beams) + 1)
        self.first_station: Ints = np.cumsum([0, *(len(beam.stations.at) for beam in beams)])
        self.element_pile: Ints = np.repeat(np.arange(len(beams)), counts)
        self.element_node: Ints = np.arange(counts.sum()) + self.element_pile
        self.elements = Elements(
            _joined([np.diff(beam.distance) for beam in beams]),
            _joined([beam.axes for beam in beams], 3, 3),
            [member for beam in beams for member in beam.members],
        )
        self.station_pile: Ints = np.repeat(np.arange(len(beams)), np.diff(self.first_station))
        self.stations = self._all_stations()

        self.capped = [self.model.piles_under(cap) for cap in self.model.caps]
        self.pile_cap: Ints = np.full(len(beams), -1)
        centres = []
        for index, (cap, piles) in enumerate(zip(self.model.caps, self.capped, strict=True)):
            self.pile_cap[piles] = index
            centres.append(np.array([cap.at or np.mean([beams[pile].nodes[0] for pile in piles], axis=0)]))
        self.points = _joined([beam.nodes for beam in beams] + centres, 3)  # (nodes and caps, 3)
        self.nodal_size = 6 * len(self.points)
        self.nodal, self.unknown = self._link_caps()
        self.size: int = self.nodal.shape[1]
        ends = (6 * self.element_node[:, None] + np.arange(12)).ravel()
        self.ends: Sparse = self.nodal[ends]  # end motions from the unknowns

    def _all_stations(self) -> Stations:
        kinds = {"element": int, "layer": int, "toe": bool}
        joined: dict[str, Any] = {
            field.name: _joined(
                [getattr(beam.stations, field.name) for beam in self.beams], *[3] * (field.name == "point")
            ).astype(kinds.get(field.name, float))
            for field in fields(Stations)
        }
        joined["element"] += self.first_element[self.station_pile]
        return Stations(**joined)

    def _link_caps(self) -> tuple[Sparse, Ints]:
        """Return the nodal motions from the unknowns, and each nodal motion's unknown, or -1."""
        piles = np.flatnonzero(self.pile_cap >= 0)
        heads, caps = self.first_node[piles], self.cap_node(self.pile_cap[piles])
        links = rigid_link(self.points[heads] - self.points[caps])
        pinned = np.array([self.beams[pile].pile.head_fixity in ("pinned", "free") for pile in piles], dtype=bool)
        links[pinned, 3:] = 0.0
        tied = (6 * heads[:, None] + np.arange(6))[links.any(axis=2)]
        own = np.ones(self.nodal_size, dtype=bool)
        own[tied] = False
        unknown = np.where(own, own.cumsum() - 1, -1)
        link, row, column = np.nonzero(links)
        rows = np.concatenate([np.flatnonzero(own), 6 * heads[link] + row])
        columns = np.concatenate([unknown[own], unknown[6 * caps[link] + column]])
        values = np.concatenate([np.ones(own.sum()), links[link, row, column]])
        return sparse.csr_array((values, (rows, columns)), shape=(self.nodal_size, int(own.sum()))), unknown

    def cap_node(self, cap: Ints) -> Ints:
        """Return the places of caps in `points`."""
        return np.asarray(self.first_node[-1] + cap)

    @cached_property
    def node_of(self) -> dict[str, int]:
        """The place in `points` of each pile's head and each cap, by name."""
        heads = {beam.pile.name: int(node) for beam, node in zip(self.beams, self.first_node, strict=False)}
        return heads | {cap.name: int(self.first_node[-1]) + index for index, cap in enumerate(self.model.caps)}

    def unknowns_of(self, name: str) -> Ints:
        """Return the six unknowns of a head or a cap; -1 where a cap moves the head."""
        return self.unknown[6 * self.node_of[name] :][:6]

    def on_ends(self, rows: Floats, element: Ints) -> Sparse:
        """Make rows (n, r, 12), each block on one element, into an operator on all end motions."""
        return blocks_at(rows, 12 * element, 12 * len(self.element_node))

    @cached_property
    def element_stiffness(self) -> Sparse:
        """End forces from end motions."""
        return self.on_ends(self.elements.stiffness(), np.arange(len(self.element_node)))

    @cached_property
    def strain(self) -> Sparse:
        """The elements' scaled deformations, from the unknowns. Forces found through them balance to round-off."""
        return self.on_ends(self.elements.strains(), np.arange(len(self.element_node))) @ self.ends

    @cached_property
    def stiffness(self) -> Sparse:
        """Of the beams alone, on the unknowns."""
        return (self.strain.T @ self.strain).tocsr()

    @cached_property
    def station_motion(self) -> Sparse:
        """The six local motions of each station, from the end motions."""
        stations = self.stations
        return self.on_ends(self.elements.interpolation(stations.element, stations.at), stations.element)

    def motion_along(self, piles: Ints, distances: Floats) -> Sparse:
        """Return six global motions at each of some distances from the heads of piles, from the unknowns."""
        found = [self.beams[pile].locate(np.array([at])) for pile, at in zip(piles, distances, strict=True)]
        element = self.first_element[piles] + np.array([each[0][0] for each in found], dtype=int)
        local = self.elements.interpolation(element, np.array([each[1][0] for each in found]))
        to_global = self.elements.axes[element].transpose(0, 2, 1)[:, None]
        return self.on_ends((to_global @ local.reshape(-1, 2, 3, 12)).reshape(-1, 6, 12), element) @ self.ends

    @cached_property
    def watched(self) -> Sparse:
        """Six motions at the head, ground and toe of each pile and then at each cap, from the unknowns."""
        distances = np.array([(0.0, beam.ground, beam.distance[-1]) for beam in self.beams]).ravel()
        along = self.motion_along(np.repeat(np.arange(len(self.beams)), 3), distances)
        return sparse.vstack([along, self.nodal[6 * self.first_node[-1] :]], format="csr") if self.capped else along

    def fixed_tilts(self) -> Ints:
        """Return the unknowns that `head_fixity` holds on piles without a cap."""
        held = [
            self.unknowns_of(beam.pile.name)[3:][np.argsort(np.abs(beam.axes[0, 0]), kind="stable")[:2]]
            for beam, cap in zip(self.beams, self.pile_cap, strict=True)
            if cap < 0 and beam.pile.head_fixity == "fixed"
        ]
        return np.array(held, dtype=int).ravel()
