"""The soil and piles of a deck together, for the cards that act on their nodes."""

from dataclasses import dataclass

import numpy as np

from pilefx.arrays import Floats, Ints
from pilefx.formats.deck.cards import Card
from pilefx.formats.deck.catalogue import Catalogue
from pilefx.formats.deck.entities import MISSING, Geometry
from pilefx.formats.deck.piles import Piles
from pilefx.formats.deck.report import Refusal
from pilefx.formats.deck.soil import Soil

# The axes that a constraint code of 0 to 7 stands for.
AXES_OF_CODE = np.array([[axis in code for axis in "xyz"] for code in ("", "x", "y", "z", "xy", "yz", "zx", "xyz")])
# The axes that DOF stands for in a load or a motion.
AXIS_OF_DOF = {1: 0, 2: 1, 3: 2, 5: 3, 6: 4, 7: 5}


@dataclass(frozen=True, eq=False)
class Body:
    """What has been read before any support or load."""

    catalogue: Catalogue
    soil: Soil
    piles: Piles
    duration: float

    def split(self, card: Card, rows: Ints, axis: int = 0) -> tuple[Ints, Ints]:
        """Return the deck's nodes, to be loaded or moved along an axis, as soil nodes (n,) and pile nodes (m, 2)."""
        soil_rows, places = self.soil.node_rows[rows], self.piles.node_places[rows]
        in_soil, in_pile = soil_rows != MISSING, places[:, 0] != MISSING
        ids = self.catalogue.geometry.nodes.ids[rows]
        if not len(rows):
            raise card.refusal("its set has no nodes")
        if (loose := ~in_soil & ~self.piles.in_beam[rows]).any():
            raise card.refusal(f"node {ids[loose][0]} is in no solid or beam")
        if axis > 2 and in_soil.any():
            raise card.refusal(f"node {ids[in_soil][0]} is in a solid, and has no rotations")
        if not (in_soil | in_pile).all():
            raise Refusal
        return soil_rows[in_soil], places[in_pile]


def read_masses(geometry: Geometry) -> Floats:
    """Return the point mass at each of the deck's nodes."""
    masses = geometry.masses
    rows, values = masses.nodes_of(masses.values[:, 1:2], geometry.nodes)[:, 0], masses.values[:, 2]
    masses.check(values < 0, "is negative")
    sound = (rows != MISSING) & (values > 0)
    return np.bincount(rows[sound], values[sound], len(geometry.nodes)).astype(float)
