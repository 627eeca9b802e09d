"""Parts, sections, materials and sets, as their cards give them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pilefx.arrays import Bools, Floats, Ints
from pilefx.formats.deck.cards import Block, Card, Label
from pilefx.formats.deck.columns import read_rows
from pilefx.formats.deck.curves import read_curves
from pilefx.formats.deck.deck import Deck, Index
from pilefx.formats.deck.entities import MISSING, Entities, read_geometry
from pilefx.formats.deck.report import Place, Refusal

_MATERIALS = {
    "MAT_ELASTIC": ("MID$ RO E PR DA! DB! -",),
    "MAT_PLASTIC_KINEMATIC": ("MID$ RO E PR SIGY ETAN BETA", "SRC! SRP! FS VP"),
    "MAT_NULL": ("MID$ - - - - - - -",),
    "MAT_RIGID": ("MID$ RO E PR N! COUPLE! M! -", "CMO CON1 CON2", "- - - - - -"),
    "MAT_HYSTERETIC_SOIL": (
        "MID$ RO K0 P0 B A0 A1 A2",
        "DF RP LCID$ SFLC DIL_A! DIL_B! DIL_C! DIL_D!",
        "GAM1 GAM2 GAM3 GAM4 GAM5 LCD! LCSR! PINIT",
        "TAU1 TAU2 TAU3 TAU4 TAU5 FLAG5!",
    ),
    "MAT_MOHR_COULOMB": (
        "MID$ RO GMOD RNU - PHI CVAL PSI",
        "NOVOID NPLANES! EXTRA! LCCPDR! LCCPT! LCCJDR! LCCJT! LCSFAC!",
        "GMODDP GMODGR LCGMEP! LCPHIEP! LCPSIEP! LCGMST! CVALGR ANISO",
    ),
    "MAT_DAMPER_VISCOUS": ("MID$ DC",),
}
_SECTIONS = {
    "SECTION_SOLID": ("SECID$ ELFORM# AET! - - - - -",),
    "SECTION_BEAM": ("SECID$ ELFORM# SHRF QR CST - NSM -",),
    "SECTION_DISCRETE": ("SECID$ DRO! KD! V0! CL! FD!", "CDL! TDL!"),
}
_BEAM_SIZES = {0: "TS1 TS2 TT1 TT2 NSLOC! NTLOC! ITORM!", 2: "A ISS ITT J SA IST! ITORM! SAT"}
_BEAM_SIZES[1] = _BEAM_SIZES[0]
_SET_HEAD = "SID$ - - - - - - -"
EIGHT_IDS = " ".join(f"ID{number}#" for number in range(1, 9))


@dataclass(frozen=True)
class Entry:
    """The cards of a part, a material or a section."""

    title: str
    cards: tuple[Card, ...]

    @property
    def card(self) -> Card:
        return self.cards[0]

    @property
    def keyword(self) -> str:
        return self.card.place.keyword


class Catalogue:
    """Everything that other cards refer to by ID. Sets of nodes and beams hold rows, and sets of parts hold IDs."""

    def __init__(self, deck: Deck) -> None:
        self.deck = deck
        self.report = deck.report
        self.geometry = read_geometry(deck)
        self.curves = read_curves(deck)
        self.parts = self._read_parts()
        self.materials = self._read_entries("material", "MAT_", _MATERIALS)
        self.sections = self._read_entries("section", "SECTION_", _SECTIONS)
        self.part_sets = self._read_sets("part", self._parts_in, "SET_PART", "SET_PART_LIST_GENERATE")
        self.node_sets = self._read_sets(
            "node", self._nodes_in, "SET_NODE", "SET_NODE_LIST_GENERATE", "SET_NODE_GENERAL"
        )
        self.beam_sets = self._read_sets(
            "beam", lambda block: members(block, self.geometry.beams), "SET_BEAM", "SET_BEAM_GENERATE"
        )
        self.segment_sets = self._read_sets("segment", self._segments_in, "SET_SEGMENT")

    def part(self, key: Label, place: Place, section: str) -> tuple[Entry, Entry, Entry]:
        """Return a part with its section and material, for elements that need the given kind of section."""
        part = self.parts.find(key, place, "PID")
        found: list[Entry] = []
        for index, field in ((self.sections, "SECID"), (self.materials, "MID")):
            with self.report.collecting():
                found.append(index.get(part.card, field))
        if len(found) < 2:
            raise Refusal
        if found[0].keyword != section:
            raise part.card.refusal(f"part {key} has elements that need a *{section}, not a *{found[0].keyword}")
        return part, found[0], found[1]

    def parts_named(self, card: Card, field: str) -> list[int]:
        """Return the part that a field names or, if the keyword ends in _SET, the parts of that set."""
        if card.place.keyword.endswith("_SET"):
            return [int(key) for key in self.part_sets.get(card, field)]
        return [int(self.parts.get(card, field).card["PID"])]

    def nodes_named(self, card: Card, field: str) -> Ints:
        """Return the row of the node that a field names or, if the keyword ends in _SET, the rows of that set."""
        if card.place.keyword.endswith("_SET"):
            return self.node_sets.get(card, field)
        return self.geometry.nodes.need(np.array([card[field]]), card.place)

    def _read_parts(self) -> Index[Entry]:
        parts = Index[Entry](self.deck, "part", "PART")
        for block in self.deck.blocks("PART"):
            while block.more:
                # GRAV acts only with keywords that are refused, and HGID names a replaced one.
                title, card = block.text(), block.card("PID# SECID$ MID$ EOSID! - - ADPOPT! TMID!")
                parts.items[parts.claim(card, "PID")] = Entry(title, (card,))
        return parts

    def _read_entries(self, kind: str, family: str, layouts: dict[str, tuple[str, ...]]) -> Index[Entry]:
        index = Index[Entry](self.deck, kind, family)
        for block in self.deck.blocks(*layouts):
            for title in block.records():
                cards = [block.card(layout) for layout in layouts[block.keyword]]
                if block.keyword == "SECTION_BEAM":
                    cards.append(block.card(_BEAM_SIZES.get(int(cards[0]["ELFORM"]), "- - - - - - - -")))
                index.items[index.claim(cards[0], "MID" if kind == "material" else "SECID")] = Entry(title, (*cards,))
                if any(card.numbers.get(name) for card in cards for name in ("FLAG5", "NPLANES", "EXTRA")):
                    break  # refused already, and the cards that they add are not further materials
        return index

    def _read_sets(self, kind: str, read: Callable[[Block], Ints], *keywords: str) -> Index[Ints]:
        sets = Index[Ints](self.deck, f"{kind} set", keywords[0])
        for block in self.deck.blocks(*keywords):
            with self.report.collecting():
                block.skip_title()
                key = sets.claim(block.card(_SET_HEAD), "SID")
                sets.items[key] = read(block)
        return sets

    def _parts_in(self, block: Block) -> Ints:
        rows = read_rows(block, EIGHT_IDS)
        if block.keyword.endswith("GENERATE"):
            known = np.array(sorted(self.parts.items), dtype=np.int64)
            found = [known[(known >= first) & (known <= last)] for first, last in _ranges(block, rows.values)]
            return np.unique(np.concatenate([known[:0], *found]))
        for row, column in np.argwhere(rows.values):
            self.parts.find(int(rows.values[row, column]), block.place_of(int(rows.lines[row])), f"ID{column + 1}")
        return np.unique(rows.values[rows.values != 0]).astype(np.int64)

    def _nodes_in(self, block: Block) -> Ints:
        nodes = self.geometry.nodes
        if block.keyword != "SET_NODE_GENERAL":
            return members(block, nodes)
        inside = np.zeros(len(nodes), dtype=bool)
        for _ in block.records():
            card = block.card("OPTION$ E1# E2# E3# E4# E5# E6# E7#")
            option, ids = card.id("OPTION"), np.array([value for value in card.numbers.values() if value])
            if option == "ALL":
                inside[:] = True
            elif option in ("NODE", "DNODE"):
                inside[nodes.need(ids, card.place)] = option == "NODE"
            elif option in ("PART", "DPART"):
                for key in ids:
                    self.parts.find(int(key), card.place, str(option))
                for values in (self.geometry.solids.values, self.geometry.beams.values[:, :4]):
                    rows = nodes.rows(values[np.isin(values[:, 1], ids), 2:])
                    inside[rows[rows != MISSING]] = option == "PART"
            else:
                raise card.refusal(f"OPTION = {option} is not supported; it may be ALL, NODE, DNODE, PART, DPART")
        return np.flatnonzero(inside)

    def _segments_in(self, block: Block) -> Ints:
        rows = read_rows(block, "N1# N2# N3# N4# A1 A2 A3 A4").filled()
        corners = rows.values[:, :4]
        corners[:, 3] = np.where(corners[:, 3], corners[:, 3], corners[:, 2])
        return _rows_of(block, self.geometry.nodes, corners, rows.lines, np.ones(corners.shape, dtype=bool)).reshape(
            -1, 4
        )


def members(block: Block, entities: Entities) -> Ints:
    """Return the rows, each once, that the rest of a block lists eight to a card."""
    rows = read_rows(block, EIGHT_IDS)
    if block.keyword.endswith("GENERATE"):
        inside = np.zeros(len(entities), dtype=bool)
        for first, last in _ranges(block, rows.values):
            inside[entities.between(first, last)] = True
        return np.flatnonzero(inside)
    return np.unique(_rows_of(block, entities, rows.values, rows.lines, rows.values != 0))


def _rows_of(block: Block, entities: Entities, ids: Floats, lines: Ints, given: Bools) -> Ints:
    rows = entities.rows(ids)
    for line in np.flatnonzero((given & (rows == MISSING)).any(axis=1))[:1]:
        entities.need(ids[line][given[line]], block.place_of(int(lines[line])))
    return rows[given]


def _ranges(block: Block, values: Floats) -> Floats:
    ranges = values.reshape(-1, 2)
    ranges = ranges[ranges.any(axis=1)]
    for first, last in ranges[ranges[:, 1] < ranges[:, 0]]:
        raise Refusal(block.place, f"the range from {int(first)} to {int(last)} runs backwards")
    return ranges
