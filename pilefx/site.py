"""The soil at any point: its layer, depth, stress and properties."""

from abc import ABC, abstractmethod
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from pilefx.arrays import Floats, Ints
from pilefx.errors import InputError
from pilefx.model import Layer, Model
from pilefx.model.units import GRAVITY, Graded

OUTSIDE = -1  # the layer of a point that is not in the soil

_SOURCES = {
    "shear_modulus": ("shear_modulus", "young_modulus", "shear_wave_velocity"),
    "density": ("unit_weight", "density"),
    "unit_weight": ("unit_weight", "density"),
}


class MissingProperty(InputError):
    """A layer lacks something that a curve or a material needs."""


class Site(ABC):
    """Where the layers of a model lie."""

    def __init__(self, model: Model) -> None:
        self.model = model

    @abstractmethod
    def layer_at(self, points: Floats) -> Ints:
        """Return the layer of each point (n, 3), or OUTSIDE. On a boundary it is the lower layer."""

    @abstractmethod
    def depth(self, points: Floats) -> Floats:
        """Return the depth (n,) of each point below the ground above it, in m; negative in the air."""

    @abstractmethod
    def overburden(self, points: Floats) -> Floats:
        """Return the weight (n,) of the soil above each point, in kPa, without any water standing on it."""

    def effective_stress(self, points: Floats) -> Floats:
        """Return the vertical effective stress (n,) under a hydrostatic water table, in kPa."""
        ground = self.model.ground
        stress = self.overburden(points)
        if ground.water_depth is not None:
            submerged = np.minimum(ground.level - ground.water_depth - points[:, 2], self.depth(points))
            stress = stress - ground.water_unit_weight * np.maximum(submerged, 0.0)
        if (stress < -1e-9).any():
            index = int(self.layer_at(points[[stress.argmin()]])[0])
            raise InputError(
                f"{self.model.layer_label(index)}: the effective stress is negative, so the soil would float; "
                "unit_weight is the total weight, not the buoyant one"
            )
        return np.maximum(stress, 0.0)

    def serving(self, model: Model) -> Self:
        """Return the same ground for another model with the same layers."""
        site = copy(self)
        site.model = model
        return site

    def soil(self, layer: int, points: Floats) -> "Soil":
        """Return the properties of one layer at points (n, 3) in it."""
        return Soil(self, layer, points)

    def crossings(self, start: Floats, end: Floats) -> Floats:
        """Return the fractions of the way from one point to another at which the layer changes, rising."""
        fractions = np.linspace(1e-9, 1 - 1e-9, 1025)
        layers = self.layer_at(start + fractions[:, None] * (end - start))
        changes = np.flatnonzero(np.diff(layers))
        low, high = fractions[changes], fractions[changes + 1]
        for _ in range(30 if len(changes) else 0):
            middle = (low + high) / 2
            same = self.layer_at(start + middle[:, None] * (end - start)) == layers[changes]
            low, high = np.where(same, middle, low), np.where(same, high, middle)
        return (low + high) / 2

    def span(self, layer: int) -> tuple[float, float] | None:
        """Return the depths of a layer's top and bottom as the model gives them, if it does."""
        top = self.model.layers[layer - 1].bottom if layer else 0.0
        bottom = self.model.layers[layer].bottom
        return None if top is None or bottom is None else (top, bottom)

    def graded(self, layer: int, key: str, given: Graded, depth: Floats) -> Floats:
        """Return a graded property of a layer at depths (n,). It is level past the ends of its table."""
        if not isinstance(given, tuple):
            return np.full(np.shape(depth), float(given))
        table = np.array(given)
        if table.ndim == 2:
            return np.asarray(np.interp(depth, table[:, 0], table[:, 1]))
        if (span := self.span(layer)) is None:
            raise InputError(
                f"{self.model.layer_label(layer)}.{key}: [top, bottom] needs the bottom of this layer and the one "
                "above; give them, or use [depth, value] pairs"
            )
        return np.asarray(np.interp(depth, span, table))

    def weight_between(self, layer: int, upper: Floats, lower: Floats) -> Floats:
        """Return the exact weight (n,), in kPa, of a layer's soil between two depths."""
        table = self.model.layers[layer]
        given = table.unit_weight if table.unit_weight is not None else table.density
        if not (lower > upper).any():
            return np.zeros(np.shape(lower))
        if given is None:
            raise MissingProperty(f"{self.model.layer_label(layer)} has no unit_weight or density")
        scale = 1.0 if table.unit_weight is not None else GRAVITY
        corners = np.array(given)[:, 0] if np.ndim(given) == 2 else np.array(self.span(layer) or ())
        knots = np.unique(np.concatenate([[upper.min(), lower.max()], corners]))
        weights = scale * self.graded(layer, "unit_weight", given, knots)
        totals = np.concatenate([[0.0], np.cumsum(np.diff(knots) * (weights[1:] + weights[:-1]) / 2)])

        def total(depth: Floats) -> Floats:
            above = np.searchsorted(knots, depth, side="right") - 1
            mean = (weights[above] + np.interp(depth, knots, weights)) / 2
            return np.asarray(totals[above] + mean * (depth - knots[above]))

        return np.where(lower > upper, total(lower) - total(upper), 0.0)


class LevelSite(Site):
    """Level layers under level ground."""

    @cached_property
    def bottoms(self) -> Floats:
        """Depths (layers,) of the layers' bases, in m."""
        return np.array([layer.bottom for layer in self.model.layers], dtype=float)

    def layer_at(self, points: Floats) -> Ints:
        depth = self.depth(points)
        slack = 1e-12 * (self.bottoms[-1] + abs(self.model.ground.level))
        layer = np.searchsorted(self.bottoms[:-1], depth + slack, side="right")
        return np.where((depth < -slack) | (depth > self.bottoms[-1] + slack), OUTSIDE, layer)

    def depth(self, points: Floats) -> Floats:
        return np.asarray(self.model.ground.level - points[:, 2])

    def overburden(self, points: Floats) -> Floats:
        depth = self.depth(points)
        stress = np.zeros(len(points))
        for layer, (top, bottom) in enumerate(zip([0.0, *self.bottoms], self.bottoms, strict=False)):
            stress += self.weight_between(layer, np.full(len(depth), top), np.clip(depth, top, bottom))
        return stress

    def crossings(self, start: Floats, end: Floats) -> Floats:
        if start[2] == end[2]:
            return np.empty(0)
        levels = self.model.ground.level - np.concatenate([[0.0], self.bottoms])
        fractions = np.sort((levels - start[2]) / (end[2] - start[2]))
        return np.asarray(fractions[(fractions > 1e-9) & (fractions < 1 - 1e-9)])


@dataclass(frozen=True, eq=False)
class Soil:
    """One layer's properties at some points, as arrays (n,) in kN, m, s and t, and angles in degrees.

    Asking for a property that the layer lacks raises `MissingProperty`.
    """

    site: Site
    index: int
    points: Floats  # (n, 3)

    @property
    def layer(self) -> Layer:
        return self.site.model.layers[self.index]

    @property
    def label(self) -> str:
        """How messages name the layer."""
        return self.site.model.layer_label(self.index)

    @cached_property
    def depth(self) -> Floats:
        return np.maximum(self.site.depth(self.points), 0.0)

    @cached_property
    def effective_stress(self) -> Floats:
        """Vertical, before any pile or load."""
        return self.site.effective_stress(self.points)

    def has(self, *keys: str) -> bool:
        """Say whether the layer gives all of these properties, in any of their forms."""
        return all(any(getattr(self.layer, form) is not None for form in _SOURCES.get(key, (key,))) for key in keys)

    def graded(self, key: str, given: Graded) -> Floats:
        """Return any graded value, such as a curve's parameter, at the points."""
        return self.site.graded(self.index, key, given, self.depth)

    def __getitem__(self, key: str) -> Floats:
        """Return the layer's property of this name. `shear_modulus` and `density` follow from their other forms."""
        if not self.has(key):
            raise MissingProperty(f"{self.label} has no {' or '.join(_SOURCES.get(key, (key,)))}")
        if (given := getattr(self.layer, key)) is not None:
            return self.graded(key, given)
        if key == "density":
            return self["unit_weight"] / GRAVITY
        if key == "unit_weight":
            return self["density"] * GRAVITY
        if self.layer.young_modulus is not None:
            return self["young_modulus"] / (2 * (1 + self["poisson"]))
        return self["density"] * self["shear_wave_velocity"] ** 2
