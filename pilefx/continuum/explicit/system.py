"""Soil and piles together, and their static stages."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from pilefx.arrays import Floats
from pilefx.continuum.coupling.link import Link
from pilefx.continuum.explicit.pile_motion import PileMotion
from pilefx.continuum.explicit.soil_motion import SoilMotion
from pilefx.continuum.explicit.spectrum import largest_eigenvalue
from pilefx.model import Load
from pilefx.piles.loading import Action, action_of, imposed_unknowns
from pilefx.piles.mechanisms import Mechanisms

T = TypeVar("T", bound=np.generic)


class System:
    """Whatever is stepped. Methods are collective."""

    def __init__(self, soil: SoilMotion, link: Link | None, driven: Sequence[int] = ()) -> None:
        """`driven` are unknowns of the piles that are held in statics, besides those that the model's loads hold."""
        self.soil, self.link, self.body = soil, link, soil.body
        self.comm, self.model = self.body.domain.comm, self.body.model
        self.piles: PileMotion | None = None
        if link:
            structure = link.structure
            held = np.union1d(structure.fixed_tilts(), imposed_unknowns(structure))
            held = np.union1d(held, np.array(driven, dtype=int))
            self.mechanisms = Mechanisms(structure, link.restraint, held, link.placement.lacking)
            self.inertia = link.inertia()
            self.piles = PileMotion(self.comm, link, np.union1d(held, self.mechanisms.pins), soil.cells)
            soil.keeps_stress = link.gauge is not None
            # The load that static stages have left on this rank's unknowns.
            self.standing: Floats = np.zeros(len(self.piles.share.unknowns))

    def action(self, loads: Sequence[Load]) -> Action:
        """Return some loads on the whole structure, having checked that it can carry them."""
        assert self.link is not None
        action = action_of(self.link.structure, loads)
        self.mechanisms.check(action.force)
        return action

    def owned(self, values: NDArray[T]) -> NDArray[T]:
        """Return the owned part of a nodal vector. Not collective."""
        return values[: len(self.soil.force)]

    def spring_load(self, springs: Floats, inverse_mass: Floats) -> float:
        """Return the largest eigenvalue of springs (all slots,) on the soil's mass, with the piles held still."""
        if self.piles is None or not springs.any():
            return 0.0
        share, domain = self.piles.share, self.body.domain
        own, transpose = springs[share.slots], share.soil_side.T.tocsr()
        nodes, place = np.unique(share.touched // 3, return_inverse=True)
        places = 3 * place + share.touched % 3
        scale = np.zeros(3 * len(nodes))
        scale[places] = np.sqrt(inverse_mass[share.touched])

        def operator(vector: Floats) -> Floats:
            image = np.zeros_like(vector)
            image[places] = transpose @ (own * share.sum_slots(share.soil_side @ vector[places]))
            return image

        return largest_eigenvalue(self.comm, operator, scale, domain.node_keys[nodes])
