"""Absorbing faces, dashpots and damping in proportion to mass."""

import numpy as np
from scipy import sparse

from pilefx.arrays import Floats, Sparse
from pilefx.continuum.explicit.system import System
from pilefx.continuum.nodal.motions import Sampled
from pilefx.continuum.nodal.numbering import Numbering
from pilefx.continuum.nodal.soil import true_moduli
from pilefx.continuum.soil.forms import lumped, on_facets
from pilefx.model.discrete import Conditions, MassDamping
from pilefx.piles.structure import blocks_at


class Damping:
    """Dashpots to fixed ground: some steady, and a set for each `MassDamping` that its history scales."""

    def __init__(self, system: System, conditions: Conditions, numbering: Numbering, mass: Floats) -> None:
        """`mass` (owned nodes * 3,) includes any that scaling added. Collective."""
        self._given = conditions.damping
        self.acts = bool(conditions.damping or conditions.absorbing) or conditions.dashpots is not None
        self._steady = _absorbing(system, conditions)
        if conditions.dashpots is not None:
            self._steady += numbering.owned(conditions.dashpots)
        self._of_soil = [_on_soil(system, each, mass) for each in self._given]
        self._of_piles = [_on_piles(system, each) for each in self._given] if system.piles else []

    def start(self, step: float) -> None:
        self._now, self._next = (Sampled([each.history for each in self._given], step, later) for later in (0.0, 1.0))

    def factors(self, number: int) -> tuple[float, ...]:
        """Return the histories' factors. Each change costs a factorisation, so one that is changing keeps 3 digits."""
        pairs = zip(self._now.at(number).tolist(), self._next.at(number).tolist(), strict=True)
        return tuple(now if now == after else float(f"{now:.3g}") for now, after in pairs)

    def on_soil(self, factors: tuple[float, ...]) -> Floats:
        """Return the dashpots (owned nodes * 3,)."""
        return self._steady + sum(factor * each for factor, each in zip(factors, self._of_soil, strict=True))

    def on_piles(self, factors: tuple[float, ...]) -> Sparse | None:
        """Return this rank's part of the piles' damping matrix."""
        parts = [factor * each for factor, each in zip(factors, self._of_piles, strict=True)]
        return sum(parts[1:], parts[0]) if parts else None


def _absorbing(system: System, conditions: Conditions) -> Floats:
    body, dashpots = system.body, np.zeros(len(system.soil.force))
    keys = body.domain.cell_keys
    order = np.argsort(keys)
    normal, shear = (np.sqrt(body.soil.density * modulus) for modulus in true_moduli(body, conditions))
    for faces in conditions.absorbing:
        own = np.isin(faces.cells, keys)
        facets = np.column_stack([order[np.searchsorted(keys[order], faces.cells[own])], faces.facets[own]])
        dashpots += system.owned(on_facets(body.domain, facets, normal * faces.normal, shear * faces.shear))
    return dashpots


def _on_soil(system: System, damping: MassDamping, mass: Floats) -> Floats:
    if not damping.everywhere:
        soil = system.body.soil
        mass = system.owned(lumped(system.body.domain, soil.density * np.isin(soil.layer, damping.layers)))
    return np.asarray(mass.reshape(-1, 3) * damping.rates[:3]).ravel()


def _on_piles(system: System, damping: MassDamping) -> Sparse:
    assert system.piles is not None
    structure, mass = system.piles.link.structure, system.inertia.nodal
    if not damping.everywhere:
        elements = structure.first_element[damping.beams[:, 0]] + damping.beams[:, 1]
        half, mass = structure.elements.end_mass(structure.elements.density)[elements], np.zeros_like(mass)
        for end in range(2):
            np.add.at(mass, structure.element_node[elements] + end, half)
    roots = np.sqrt(damping.rates)
    nodal = blocks_at(mass * np.outer(roots, roots), 6 * np.arange(len(mass)), structure.nodal_size)
    return system.piles.share.matrix(sparse.csr_array(structure.nodal.T @ nodal @ structure.nodal))
