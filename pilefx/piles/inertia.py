"""The mass and weight of piles and caps."""

from functools import cached_property

import numpy as np

from pilefx.arrays import Floats, Sparse
from pilefx.model.units import GRAVITY
from pilefx.piles.structure import Structure, blocks_at

_LEAST_DENSITY = 0.02  # of its own, for a pile lighter than the soil that it displaces


class Inertia:
    """Lumped masses. With `displaces`, a mesh fills the piles' volume, so that soil is taken off them."""

    def __init__(self, structure: Structure, displaces: bool) -> None:
        self.structure, self.displaces = structure, displaces

    @cached_property
    def _soil(self) -> tuple[Floats, Floats]:
        """The buried fraction (elements,) of each element, and the soil density over its whole length."""
        structure, stations = self.structure, self.structure.stations
        share = np.where(stations.toe, 0.0, stations.length) / structure.elements.length[stations.element]
        density = np.zeros(len(share))
        for layer in np.unique(stations.layer) if self.displaces else ():
            inside = stations.layer == layer
            soil = structure.site.soil(layer, stations.point[inside])
            density[inside] = soil["density"] if soil.has("density") else 0.0
        count = len(structure.element_node)
        buried = np.bincount(stations.element, share * self.displaces, count)
        return buried, np.bincount(stations.element, share * density, count)

    @cached_property
    def _density(self) -> Floats:
        own = self.structure.elements.density
        return np.asarray(np.maximum(own - self._soil[1], _LEAST_DENSITY * own))

    @property
    def added(self) -> float:
        """Mass in t that could not be taken off piles lighter than the soil."""
        elements = self.structure.elements
        return float((self._density - elements.density + self._soil[1]) @ (elements.area * elements.length))

    @cached_property
    def point_mass(self) -> Floats:
        """Masses (nodes and caps,) apart from the beams' own."""
        structure = self.structure
        return np.concatenate(
            [*(beam.point_mass for beam in structure.beams), [cap.mass for cap in structure.model.caps]]
        )

    @cached_property
    def nodal(self) -> Floats:
        """The mass matrix (nodes and caps, 6, 6) of each node."""
        structure = self.structure
        mass = np.zeros((len(structure.points), 6, 6))
        half = structure.elements.end_mass(self._density)
        mass[structure.element_node] += half
        mass[structure.element_node + 1] += half
        mass[:, :3, :3] += self.point_mass[:, None, None] * np.eye(3)
        for cap in structure.model.caps:
            mass[structure.node_of[cap.name], 3:, 3:] += np.diag(cap.inertia)
        return mass

    @cached_property
    def matrix(self) -> Sparse:
        """The mass matrix on the unknowns."""
        structure = self.structure
        nodal = blocks_at(self.nodal, 6 * np.arange(len(self.nodal)), structure.nodal_size)
        return (structure.nodal.T @ nodal @ structure.nodal).tocsr()

    def end_weight(self) -> Floats:
        """Return the beams' weight as end forces (elements * 12,), less the water or soil that they displace."""
        structure, elements = self.structure, self.structure.elements
        ground = structure.model.ground
        buried, soil_density = self._soil
        unit_weight = GRAVITY * (elements.density - soil_density)
        if ground.water_depth is not None:
            levels = structure.points[structure.element_node[:, None] + np.arange(2), 2]
            lowest, rise = levels.min(axis=1), np.ptp(levels, axis=1)
            submerged = np.clip((ground.level - ground.water_depth - lowest) / np.maximum(rise, 1e-12), 0, 1)
            # The buoyancy of a buried length is already in the mesh's soil.
            unit_weight -= ground.water_unit_weight * submerged * (1 - buried)
        forces = np.zeros((len(unit_weight), 2, 6))
        forces[:, :, 2] = -(unit_weight * elements.area * elements.length / 2)[:, None]
        # The moments that keep a raked element's ends from turning under a spread load.
        moment = np.cross(elements.axes[:, 0], forces[:, 0, :3]) * elements.length[:, None] / 6
        forces[:, 0, 3:], forces[:, 1, 3:] = moment, -moment
        return forces.ravel()

    def weight(self) -> Floats:
        """Return all weight, on the unknowns."""
        nodal = np.outer(self.point_mass, [0.0, 0.0, -GRAVITY, 0.0, 0.0, 0.0]).ravel()
        return np.asarray(self.structure.ends.T @ self.end_weight() + self.structure.nodal.T @ nodal)
