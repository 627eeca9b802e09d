"""Non-reflecting faces, and dashpots to the ground."""

import numpy as np

from pilefx.arrays import Bools, Floats
from pilefx.formats.deck.body import Body
from pilefx.formats.deck.cards import Card
from pilefx.formats.deck.deck import Index
from pilefx.formats.deck.entities import MISSING
from pilefx.model.discrete import AbsorbingFaces

_FACETS = np.array([[0, 1, 2, 3], [0, 1, 4, 5], [0, 2, 4, 6], [1, 3, 5, 7], [2, 3, 6, 7], [4, 5, 6, 7]])  # Basix's


def read_absorbing(body: Body) -> tuple[AbsorbingFaces, ...]:
    """Read *BOUNDARY_NON_REFLECTING."""
    found = []
    taken: set[frozenset[int]] = set()
    for card in body.catalogue.deck.cards("SSID$ AD AS", "BOUNDARY_NON_REFLECTING"):
        with body.catalogue.report.collecting():
            found.append(_faces(body, card, taken))
    return tuple(found)


def _faces(body: Body, card: Card, taken: set[frozenset[int]]) -> AbsorbingFaces:
    cells, segments = body.soil.mesh.cells, body.catalogue.segment_sets.get(card, "SSID")
    corners = body.soil.node_rows[segments]
    if not len(segments):
        raise card.refusal("its set has no segments")
    marked = np.zeros(len(body.soil.mesh.points), dtype=bool)
    marked[corners[corners != MISSING]] = True
    owners: dict[frozenset[int], list[tuple[int, int]]] = {}
    for cell, facet in np.argwhere(marked[cells][:, _FACETS].all(axis=2)).tolist():
        owners.setdefault(frozenset(cells[cell, _FACETS[facet]].tolist()), []).append((cell, facet))
    faces = []
    for segment, face in zip(segments, map(frozenset, corners.tolist()), strict=True):
        if len(face) < 3 or len(owners.get(face, ())) != 1 or face in taken:
            names = ", ".join(map(str, body.catalogue.geometry.nodes.ids[segment]))
            cause = "is given twice" if face in taken else "is not an outer face of a solid"
            raise card.refusal(f"the segment with nodes {names} {cause}")
        taken.add(face)
        faces += owners[face]
    rows, facets = np.array(faces).T
    return AbsorbingFaces(rows, facets, cells[rows[:, None], _FACETS[facets]], not card["AD"], not card["AS"])


def read_dashpots(body: Body, supported: Bools) -> Floats | None:
    """Return the dashpots (soil nodes, 3) of *ELEMENT_DISCRETE, given the supports of the deck's nodes."""
    deck = body.catalogue.deck
    vectors = Index[Card](deck, "orientation vector", "DEFINE_")
    for card in deck.cards("VID# IOP! XT YT ZT NID1! NID2!", "DEFINE_SD_ORIENTATION"):
        vectors.items[vectors.claim(card, "VID")] = card
    dashpots = np.zeros(body.soil.mesh.points.shape)
    for card in deck.cards("EID#:8 PID#:8 N1#:8 N2#:8 VID#:8 S:16 PF:8 OFFSET:16", "ELEMENT_DISCRETE"):
        with deck.report.collecting():
            material = body.catalogue.part(card.id("PID"), card.place, "SECTION_DISCRETE")[2]
            if material.keyword != "MAT_DAMPER_VISCOUS":
                raise material.card.refusal("discrete elements are supported only with *MAT_DAMPER_VISCOUS")
            coefficient = material.card.positive("DC", or_zero=True) * (card.positive("S", or_zero=True) or 1.0)
            dashpots[_damped_axis(body, card, vectors, supported)] += coefficient
    return dashpots if dashpots.any() else None


def _damped_axis(body: Body, card: Card, vectors: Index[Card], supported: Bools) -> tuple[int, int]:
    geometry = body.catalogue.geometry
    ends = geometry.nodes.need(np.array([card["N1"], card["N2"]] if card["N2"] else [card["N1"]]), card.place)
    if card["VID"]:
        direction = np.array([vectors.get(card, "VID")[name] for name in ("XT", "YT", "ZT")])
    else:
        direction = geometry.points[ends[-1]] - geometry.points[ends[0]]
    axes = np.flatnonzero(np.abs(direction) > 1e-6 * np.abs(direction).max())
    if len(axes) != 1:
        raise card.refusal("a damper must lie along x, y or z, by its nodes or by VID")
    moving = body.soil.node_rows[ends[~supported[ends, axes[0]]]]
    if len(moving) != 1 or moving[0] == MISSING:
        raise card.refusal("a damper must join a free node of a solid to a node that is fixed along it, or to N2 = 0")
    return int(moving[0]), int(axes[0])
