"""Nodes and elements as arrays that remember their lines."""

from dataclasses import dataclass

import numpy as np

from pilefx.arrays import Bools, Floats, Ints
from pilefx.formats.deck.cards import Block
from pilefx.formats.deck.columns import read_rows
from pilefx.formats.deck.deck import Deck
from pilefx.formats.deck.report import Place, Refusal, Report

MISSING = -1
_BEAM = "EID#:8 PID#:8 N1#:8 N2#:8 N3#:8 RT1!:8 RR1!:8 RT2!:8 RR2!:8 LOCAL:8"
# One layout serves both forms of a solid: EID PID N1..N8, and EID PID over N1..N10.
_SOLID = " ".join(f"field_{number}#:8" for number in range(1, 11))

_Piece = tuple[Block, Floats, Ints]  # values (rows, fields) and their lines in the block


class Entities:
    """Rows of numbers whose first is an ID."""

    def __init__(self, kind: str, width: int, pieces: list[_Piece], report: Report) -> None:
        self.kind = kind
        self.report = report
        self.values = np.concatenate([np.zeros((0, width)), *(values for _, values, _ in pieces)])
        self.ids = self.values[:, 0].astype(np.int64)
        self._pieces = [(block, lines) for block, _, lines in pieces]
        self._firsts = np.cumsum([0, *(len(lines) for _, _, lines in pieces)])
        self._order = np.argsort(self.ids, kind="stable")
        self._sorted = self.ids[self._order]
        repeated = np.zeros(len(self), dtype=bool)
        repeated[self._order[1:]] = np.diff(self._sorted) == 0
        self.check(self.ids <= 0, "needs an ID above zero; check the columns, and LONG or I10 on *KEYWORD")
        self.check(repeated & (self.ids > 0), "is defined twice")

    def __len__(self) -> int:
        return len(self.ids)

    def place(self, row: int) -> Place:
        """Return where a row was written."""
        piece = int(np.searchsorted(self._firsts, row, side="right")) - 1
        block, lines = self._pieces[piece]
        return block.place_of(int(lines[row - self._firsts[piece]]))

    def check(self, wrong: Bools, cause: str) -> None:
        """Report the first row that is wrong, with a count of the others."""
        if count := int(wrong.sum()):
            row = int(wrong.argmax())
            others = f" (the first of {count})" if count > 1 else ""
            self.report.add(self.place(row), f"{self.kind} {self.ids[row]} {cause}{others}")

    def rows(self, ids: Floats | Ints) -> Ints:
        """Return the row of each ID, or MISSING."""
        wanted = ids.astype(np.int64)
        if not len(self):
            return np.full(wanted.shape, MISSING)
        places = np.minimum(np.searchsorted(self._sorted, wanted), len(self) - 1)
        return np.where(self._sorted[places] == wanted, self._order[places], MISSING)

    def need(self, ids: Floats | Ints, place: Place) -> Ints:
        """Return the row of each ID, or refuse the line that asks for them."""
        rows = self.rows(ids)
        if (rows == MISSING).any():
            raise Refusal(place, f"there is no {self.kind} {int(ids[rows == MISSING][0])}")
        return rows

    def between(self, first: float, last: float) -> Ints:
        """Return the rows of the IDs that exist in a range, ends included."""
        return self._order[np.searchsorted(self._sorted, int(first)) : np.searchsorted(self._sorted, int(last) + 1)]

    def nodes_of(self, ids: Floats, nodes: "Entities") -> Ints:
        """Return the rows of each element's nodes (elements, n), and report those that are MISSING."""
        rows = nodes.rows(ids)
        if (missing := rows == MISSING).any():
            self.check(missing.any(axis=1), f"has node {int(ids[missing][0])}, and there is no such node")
        return rows


@dataclass(frozen=True, eq=False)
class Geometry:
    """The columns of `values` are given beside each kind."""

    nodes: Entities  # NID X Y Z TC RC
    solids: Entities  # EID PID N1..N8
    beams: Entities  # EID PID N1 N2 N3 VX VY VZ
    masses: Entities  # EID NID MASS

    @property
    def points(self) -> Floats:
        return self.nodes.values[:, 1:4]

    def __str__(self) -> str:
        return f"{len(self.nodes)} nodes, {len(self.solids)} solids and {len(self.beams)} beams"


def read_geometry(deck: Deck) -> Geometry:
    """Read the nodes and elements."""
    nodes = [_plain(block, "NID#:8 X:16 Y:16 Z:16 TC#:8 RC#:8", 6) for block in deck.blocks("NODE")]
    masses = [_plain(block, "EID#:8 NID#:8 MASS:16 PID:8", 3) for block in deck.blocks("ELEMENT_MASS")]
    beams = [_beams(block) for block in deck.blocks("ELEMENT_BEAM", "ELEMENT_BEAM_ORIENTATION")]
    return Geometry(
        Entities("node", 6, nodes, deck.report),
        Entities("solid", 10, [_solids(block) for block in deck.blocks("ELEMENT_SOLID")], deck.report),
        Entities("beam", 8, beams, deck.report),
        Entities("mass", 3, masses, deck.report),
    )


def _plain(block: Block, layout: str, width: int) -> _Piece:
    rows = read_rows(block, layout).filled()
    return block, rows.values[:, :width], rows.lines


def _beams(block: Block) -> _Piece:
    if block.keyword == "ELEMENT_BEAM":
        _, values, lines = _plain(block, _BEAM, 5)
        return block, np.pad(values, ((0, 0), (0, 3))), lines
    rows, vectors = read_rows(block, _BEAM, stride=2), read_rows(block, "VX VY VZ", offset=1, stride=2).values
    return (
        block,
        np.hstack([rows.values[:, :5], np.pad(vectors, ((0, len(rows.lines) - len(vectors)), (0, 0)))]),
        rows.lines,
    )


def _solids(block: Block) -> _Piece:
    _, values, lines = _plain(block, _SOLID, 10)
    heads = np.flatnonzero(~values[:-1, 2:].any(axis=1))
    if not len(heads):
        return block, values, lines
    for row in heads[values[heads + 1, 8:].any(axis=1)][:1] + 1:
        block.report.add(block.place_of(int(lines[row])), "solids of more than eight nodes are not supported")
    values[heads, 2:] = values[heads + 1, :8]
    return block, np.delete(values, heads + 1, axis=0), np.delete(lines, heads + 1)
