"""Forces and body loads, as vectors that histories scale. Nothing here is collective."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy import sparse

from pilefx.arrays import Floats, Sparse
from pilefx.continuum.explicit.system import System
from pilefx.continuum.nodal.motions import Sampled
from pilefx.continuum.nodal.numbering import Numbering
from pilefx.model import History, Load
from pilefx.model.discrete import BodyLoad, NodalForce
from pilefx.piles.loading import action_of


class Loading:
    """One column of forces for each history."""

    def __init__(self, size: int, parts: Iterable[tuple[History | None, Floats]]) -> None:
        columns: dict[History | None, Sparse] = {}
        for history, force in parts:
            column = sparse.csr_array(force[None])
            columns[history] = columns[history] + column if history in columns else column
        self.histories = list(columns)
        self._forces: Sparse = sparse.vstack([sparse.csr_array((0, size)), *columns.values()], format="csr").T

    @property
    def total(self) -> Floats:
        """All of the forces, at factors of one."""
        return np.asarray(self._forces @ np.ones(len(self.histories)))

    def start(self, step: float) -> None:
        self._factors = Sampled(self.histories, step)

    def at(self, number: int) -> Floats:
        return np.asarray(self._forces @ self._factors.at(number))


def on_soil(
    numbering: Numbering, mass: Floats, forces: Sequence[NodalForce], body_loads: Sequence[BodyLoad]
) -> Loading:
    """Return the loads on the owned nodes, which have this mass."""

    def parts() -> Iterable[tuple[History | None, Floats]]:
        for each in forces:
            force = np.zeros((len(mass) // 3, 3))
            force[numbering.find(each.nodes)[1]] = each.force
            yield each.history, force.ravel()
        for load in body_loads:
            yield load.history, (mass.reshape(-1, 3) * load.acceleration).ravel()

    return Loading(len(mass), parts())


def on_piles(system: System, loads: Sequence[Load], body_loads: Sequence[BodyLoad]) -> Loading:
    """Return the loads on all unknowns of the piles."""
    assert system.link is not None
    structure = system.link.structure
    groups: dict[History | None, list[Load]] = {}
    for load in loads:
        groups.setdefault(load.history, []).append(load)
    parts = [(history, action_of(structure, group).force) for history, group in groups.items()]
    for each in body_loads:
        parts.append((each.history, structure.nodal.T @ (system.inertia.nodal[..., :3] @ each.acceleration).ravel()))
    return Loading(structure.size, parts)
