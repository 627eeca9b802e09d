"""Springs that bond a pile to the mesh wherever a layer names no curve."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np

from pilefx.arrays import Bools, Floats, Ints, Sparse
from pilefx.curves.springs import Springs
from pilefx.piles.structure import blocks_at


@dataclass(frozen=True, eq=False)
class BondedSprings(Springs):
    """Springs whose linear part also joins different motions of one station."""

    cross: Sparse  # (stations * 6, stations * 6), symmetric, with nothing on its diagonal

    @cached_property
    def pattern(self) -> tuple[Ints, Ints]:
        (rows, columns), cross = super().pattern, self.cross.tocoo()
        return np.append(rows, cross.row), np.append(columns, cross.col)

    def respond(self, motion: Floats, before: Floats | None = None, firm: bool = False) -> tuple[Floats, Floats]:
        force, slopes = super().respond(motion, before, firm)
        return force + self.cross @ motion, np.append(slopes, self.cross.data)

    def largest_stiffness(self) -> Floats:
        """Return a diagonal that bounds the whole stiffness, by Gershgorin's theorem."""
        root = np.sqrt(self.linear)
        return np.asarray(super().largest_stiffness() + root * (abs(self.cross) @ (1 / np.where(root > 0, root, 1.0))))

    def at(self, stations: Bools) -> Self:
        slots = np.repeat(stations, 6)
        return replace(super().at(stations), cross=self.cross[slots][:, slots])


def bond(springs: Springs, flexibility: Floats, bonded: Bools) -> BondedSprings:
    """Add springs of a flexibility (stations, 6, 6) on some slots."""
    both = bonded.reshape(-1, 6, 1) & bonded.reshape(-1, 1, 6)
    stiffness = both * np.linalg.inv(np.where(both | np.eye(6, dtype=bool), flexibility, 0.0))
    own = np.diagonal(stiffness, axis1=1, axis2=2)
    slight = np.abs(stiffness) < 1e-3 * np.sqrt(own[:, :, None] * own[:, None, :])
    cross = blocks_at(np.where(slight | np.eye(6, dtype=bool), 0.0, stiffness), np.arange(0, own.size, 6), own.size)
    changes = {"linear": springs.linear + own.ravel(), "impedances": []}
    return BondedSprings(**{each.name: getattr(springs, each.name) for each in fields(Springs)} | changes, cross=cross)
