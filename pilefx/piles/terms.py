"""Parts of the piles' resistance, beyond the linear beams, in the one form that solvers take."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from pilefx.arrays import Floats, Ints, Sparse
from pilefx.piles.layout import GAUSS
from pilefx.piles.structure import Structure


class Law(Protocol):
    """Forces from as many deformations."""

    @property
    def pattern(self) -> tuple[Ints, Ints]:
        """The force and the deformation of each slope."""

    def respond(self, motion: Floats, before: Floats | None = None) -> tuple[Floats, Floats]:
        """Return the forces and their slopes. `before` is the last deformation tried, if any."""


@dataclass(frozen=True, eq=False)
class Term:
    """A law, with the operator that gives its deformations from the elements' end motions."""

    operator: Sparse
    law: Law
    ground: Sparse | None = None  # what a movement of the ground at the stations takes off those deformations


@dataclass(frozen=True, eq=False)
class Linear:
    """Forces in proportion to their own deformations."""

    stiffness: Floats

    @property
    def pattern(self) -> tuple[Ints, Ints]:
        return np.arange(len(self.stiffness)), np.arange(len(self.stiffness))

    def respond(self, motion: Floats, before: Floats | None = None) -> tuple[Floats, Floats]:
        return self.stiffness * motion, self.stiffness


class PDelta:
    """Axial force acting on the slope of the deflected pile. An element has its stretch and four slopes."""

    def __init__(self, structure: Structure) -> None:
        elements = structure.elements
        each = np.arange(len(elements.length))
        stretch = np.zeros((len(each), 1, 12))
        stretch[:, 0, 0], stretch[:, 0, 6] = -1.0, 1.0
        rows = [elements.to_global(stretch), *(elements.slopes(each, np.full(len(each), at)) for at in GAUSS)]
        self.term = Term(structure.on_ends(np.concatenate(rows, axis=1), each), self)
        # Tension per stretch, times the length that each Gauss point stands for.
        self._weight = elements.axial_stiffness * elements.length / 2
        slopes = (5 * each[:, None] + np.arange(1, 5)).ravel()
        self.pattern = np.tile(slopes, 2), np.append(slopes, np.repeat(5 * each, 4))

    def frozen(self, motion: Floats) -> Linear:
        """Return the geometric stiffness under the axial forces of these deformations."""
        return Linear(np.outer(self._weight * motion[::5], [0.0, 1.0, 1.0, 1.0, 1.0]).ravel())

    def respond(self, motion: Floats, before: Floats | None = None) -> tuple[Floats, Floats]:
        stiffness = self.frozen(motion).stiffness
        coupling = self._weight[:, None] * motion.reshape(-1, 5)[:, 1:]
        return stiffness * motion, np.append(stiffness.reshape(-1, 5)[:, 1:], coupling)
