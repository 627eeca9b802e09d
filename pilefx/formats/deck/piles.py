"""Beams as piles, with one segment for each element."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pilefx.arrays import Bools, Floats, Ints
from pilefx.formats.deck.cards import build
from pilefx.formats.deck.catalogue import Catalogue
from pilefx.formats.deck.chains import Chain, check_unbroken, find_chains
from pilefx.formats.deck.entities import MISSING, Geometry
from pilefx.formats.deck.report import Refusal
from pilefx.formats.deck.sections import BeamPart, read_beam_part
from pilefx.formats.deck.soil import Soil
from pilefx.formats.deck.springs import Definition
from pilefx.model import Pile
from pilefx.model.discrete import PileCoupling


@dataclass(frozen=True, eq=False)
class Piles:
    """The piles, and how the deck's numbers map to them."""

    in_beam: Bools  # (deck's nodes,)
    node_places: Ints  # (deck's nodes, 2), the pile and its node, or MISSING
    beam_places: Ints  # (deck's beams, 2)
    piles: list[Pile] = field(default_factory=list)
    along: list[Floats] = field(default_factory=list)  # for each pile, its nodes' distances from the head
    couplings: list[PileCoupling] = field(default_factory=list)


def read_piles(catalogue: Catalogue, soil: Soil, definitions: list[Definition], masses: Floats) -> Piles:
    """Read the beams. `masses` are the point masses at the deck's nodes."""
    reader = _Reader(catalogue, soil, masses)
    failed = False
    for definition in definitions:
        parts = None
        with catalogue.report.collecting():
            parts = catalogue.part_sets.get(definition.card, "PBSID")
            reader.add(definition, parts)
        failed |= parts is None
    if not failed:
        cause = "is in no PBSID of a *CONSTRAINED_SOIL_PILE, and beams that are not piles are not supported"
        catalogue.geometry.beams.check(~reader.coupled, cause)
    check_unbroken(catalogue.geometry, reader.chains, catalogue.report)
    return reader.found


class _Reader:
    def __init__(self, catalogue: Catalogue, soil: Soil, masses: Floats) -> None:
        self.catalogue = catalogue
        self.geometry = geometry = catalogue.geometry
        self.masses = masses
        beams, nodes = geometry.beams, geometry.nodes
        self.ends = beams.nodes_of(beams.values[:, 2:4], nodes)
        self.found = Piles(
            np.zeros(len(nodes), dtype=bool), np.full((len(nodes), 2), MISSING), np.full((len(beams), 2), MISSING)
        )
        self.found.in_beam[self.ends[self.ends != MISSING]] = True
        self.coupled = np.zeros(len(beams), dtype=bool)
        self.chains: list[Chain] = []
        self.sound = (self.ends != MISSING).all(axis=1)
        self.axes: Floats = np.zeros((len(beams), 3))  # each beam's s axis, or zero
        if self.sound.any():
            self._check_beams(soil)

    def _check_beams(self, soil: Soil) -> None:
        geometry, beams = self.geometry, self.geometry.beams
        shared = self.sound[:, None] & (soil.node_rows[self.ends] != MISSING)
        if shared.any():
            node = geometry.nodes.ids[self.ends[shared][0]]
            beams.check(shared.any(axis=1), f"shares node {node} with a solid; piles and soil need their own nodes")
        spans = geometry.points[self.ends[:, 1]] - geometry.points[self.ends[:, 0]]
        lengths = np.linalg.norm(spans, axis=1)
        beams.check(self.sound & (lengths == 0), "has no length")
        self.sound &= lengths > 0
        self.axes = _section_axes(geometry, self.ends, spans / np.where(lengths, lengths, 1.0)[:, None])

    def add(self, definition: Definition, part_ids: Ints) -> None:
        """Add the piles of one definition."""
        card, beams, report = definition.card, self.geometry.beams, self.catalogue.report
        mine = np.isin(beams.values[:, 1], part_ids)
        if not mine.any():
            raise card.refusal(f"PBSID = {card.id('PBSID')} has no beams")
        if (twice := mine & self.coupled).any():
            self.coupled |= mine
            raise card.refusal(f"beam {beams.ids[twice][0]} is in the PBSID of an earlier keyword as well")
        self.coupled |= mine
        parts: dict[int, BeamPart] = {}
        diameter = card.positive("DIAM", or_zero=True)
        for key in np.unique(beams.values[mine, 1]).astype(np.int64).tolist():
            with report.collecting():
                parts[key] = read_beam_part(self.catalogue, key, card.place, diameter)
        first = len(self.found.piles)
        rows = np.flatnonzero(mine & self.sound)
        for chain in find_chains(self.geometry, self.ends, rows, definition.options["LOCAL"] == 2, report):
            self.chains.append(chain)
            with report.collecting():
                self._add_pile(chain, parts)
        self.found.couplings.append(
            PileCoupling(
                piles=tuple(pile.name for pile in self.found.piles[first:]),
                springs=definition.springs,
                ring_points=int(card["NRING"]) or 1,
                base_rings=int(card["NRINGB"]) or None,
                outside="warn" if card["ERROR"] else "stop",
                source=str(card.place),
            )
        )

    def _add_pile(self, chain: Chain, parts: dict[int, BeamPart]) -> None:
        geometry, found = self.geometry, self.found
        points, place = geometry.points[chain.nodes], geometry.beams.place(int(chain.beams[0]))
        if (taken := found.node_places[chain.nodes, 0] != MISSING).any():
            raise Refusal(place, f"node {geometry.nodes.ids[chain.nodes[taken][0]]} is in the piles of two keywords")
        segments = [
            self._segment(row, parts) | {"to": point, "end_mass": mass}
            for row, point, mass in zip(chain.beams, points[1:].tolist(), self.masses[chain.nodes[1:]], strict=True)
        ]
        data = {key: segments[0][key] for key in ("section", "young_modulus", "poisson", "density")} | {
            "name": str(geometry.nodes.ids[chain.nodes[0]]),
            "head": points[0].tolist(),
            "toe": points[-1].tolist(),
            "head_mass": self.masses[chain.nodes[0]],
            "segments": segments,
            "elements": len(segments),
        }
        pile = build(place, Pile, data)
        for places, rows in ((found.node_places, chain.nodes), (found.beam_places, chain.beams)):
            places[rows, 0], places[rows, 1] = len(found.piles), np.arange(len(rows))
        along = np.concatenate([[0.0], np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1))])
        found.piles.append(pile)
        found.along.append(along)

    def _segment(self, row: int, parts: dict[int, BeamPart]) -> dict[str, Any]:
        beams = self.geometry.beams
        part = parts.get(int(beams.values[row, 1]))
        if part is None:
            raise Refusal
        oriented = self.axes[row].any()
        if part.needs_orientation and not oriented:
            cause = f"beam {beams.ids[row]} is stiffer one way than the other, so it needs an N3 off its axis"
            raise Refusal(beams.place(row), cause)
        return {"section": part.section, "x_axis": self.axes[row].tolist() if oriented else None, **part.properties}


def _section_axes(geometry: Geometry, ends: Ints, tangents: Floats) -> Floats:
    """Return the unit vector (beams, 3) across each beam towards its N3 or along its vector; zero with neither."""
    values = geometry.beams.values
    by_node = (values[:, 4] != 0) & ~values[:, 5:].any(axis=1)
    third = geometry.beams.nodes_of(np.where(by_node, values[:, 4], geometry.nodes.ids[0])[:, None], geometry.nodes)
    towards = np.where(by_node[:, None], geometry.points[third[:, 0]] - geometry.points[ends[:, 0]], values[:, 5:])
    across = towards - (towards * tangents).sum(axis=1, keepdims=True) * tangents
    sizes = np.linalg.norm(across, axis=1, keepdims=True)
    usable = sizes > 1e-6 * np.linalg.norm(towards, axis=1, keepdims=True)
    return np.divide(across, sizes, out=np.zeros_like(across), where=usable)
