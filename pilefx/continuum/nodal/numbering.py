"""From the rows of a `CellMesh`, and the places of piles, to one rank's vectors. Nothing here is collective."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from pilefx.arrays import Ints
from pilefx.continuum.soil.domain import Domain
from pilefx.model import Model
from pilefx.model.discrete import Conditions
from pilefx.piles.structure import Structure

T = TypeVar("T", bound=np.generic)


def conditions_of(model: Model) -> Conditions | None:
    return model.mesh.conditions if model.mesh else None


class Numbering:
    """The rows of the nodes that a rank owns. The twins of collapsed corners come after all of the mesh's rows."""

    def __init__(self, domain: Domain) -> None:
        self._keys = domain.node_keys[: domain.owned]
        self._order = np.argsort(self._keys)
        self._rising = np.append(self._keys[self._order], np.iinfo(np.int64).max)

    def owned(self, values: NDArray[T], twins: int = 0) -> NDArray[T]:
        """Return a vector (owned nodes * 3,) from values (nodes, 3) or (nodes, 1), and the value for twins."""
        own = np.full((len(self._keys), 3), twins, dtype=values.dtype)
        real = self._keys < len(values)
        own[real] = values[self._keys[real]]
        return own.ravel()

    def find(self, rows: Ints) -> tuple[Ints, Ints]:
        """Return which of some rows this rank owns, and its numbers for those nodes."""
        places = np.searchsorted(self._rising, rows)
        which = np.flatnonzero(self._rising[places] == rows)
        return which, self._order[places[which]]


def pile_unknowns(structure: Structure, nodes: Ints, axis: int) -> Ints:
    """Return the unknowns (n,) along an axis of pile nodes (n, 2)."""
    return np.asarray(structure.unknown[6 * (structure.first_node[nodes[:, 0]] + nodes[:, 1]) + axis])
