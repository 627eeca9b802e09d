"""Elements that carry an elastic-plastic shaft's friction themselves, in place of springs at stations."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from pilefx.arrays import Bools, Floats, Ints
from pilefx.curves.registry import elastic_plastic_parameters
from pilefx.curves.springs import AXIAL, LEAST_SLOPE, Springs
from pilefx.errors import InputError
from pilefx.piles import axial_laws
from pilefx.piles.structure import Structure
from pilefx.piles.terms import Term


@dataclass(frozen=True, eq=False)
class Zones:
    """Lengths of shaft that have yielded. Each array is (n,)."""

    element: Ints
    start: Floats  # fractions of the element
    end: Floats
    sense: Floats  # the sign of the slip

    @classmethod
    def at_ends(cls, element: Ints, bounds: Floats, ends: Floats, yielded: Floats) -> "Zones":
        """Take pieces of elements between fractions (n, 2), their ends' slip, and the parts yielded from each end."""
        fronts = bounds + yielded * (bounds[:, ::-1] - bounds)
        rows, side = np.nonzero(yielded)
        start, end = np.minimum(bounds, fronts)[rows, side], np.maximum(bounds, fronts)[rows, side]
        return cls(element[rows], start, end, np.sign(ends[rows, side]))


class AxialElements:
    """The law of elements that each lie in one uniform elastic-plastic layer. Each deforms by its two ends' slip."""

    def __init__(self, structure: Structure, element: Ints, soil: Floats) -> None:
        """Take the elements, and the stiffness (kPa/m) and yield displacement (elements, 2) of their soil."""
        self.structure, self.element, self._yield = structure, element, soil[:, 1]
        elements, stations = structure.elements, structure.stations
        self._stiffness = soil[:, 0] * np.array([elements.members[each].outline.perimeter for each in element])
        rigidity = (elements.axial_stiffness * elements.length)[element]
        self._span = np.sqrt(self._stiffness / rigidity) * elements.length[element]
        self._unit = np.sqrt(self._stiffness * rigidity)
        kinds = np.array([beam.pile.axial_element != "linear" for beam in structure.beams])
        self.exact: Bools = kinds[structure.element_pile[element]]
        self.stations: Ints = np.flatnonzero(np.isin(stations.element, element) & ~stations.toe)
        self._owner = np.searchsorted(element, stations.element[self.stations])
        own = np.arange(2 * len(element)).reshape(-1, 2)
        self.pattern = np.repeat(own, 2), np.tile(own, 2).ravel()

    @cached_property
    def term(self) -> Term:
        rows = np.zeros((len(self.element), 2, 12))
        rows[:, 0, 0] = rows[:, 1, 6] = 1.0
        operator = self.structure.on_ends(self.structure.elements.to_global(rows, self.element), self.element)
        # The ground's movement is straight along an element, so its first and last stations give that at the ends.
        each = np.arange(len(self.element))
        outer = self.stations[np.searchsorted(self._owner, each[:, None] + np.arange(2)) - np.arange(2)]
        first, last = self.structure.stations.at[outer].T
        weights = (np.array([last, -first, last - 1, 1 - first]) / (last - first)).T.ravel()
        columns = (6 * np.tile(outer, 2) + AXIAL).ravel()
        shape = (2 * len(each), 6 * len(self.structure.stations.at))
        return Term(operator, self, sparse.csr_array((weights, (self.pattern[0], columns)), shape=shape))

    def remaining(self, springs: Springs) -> Springs:
        """Return the springs that these elements do not stand for."""
        return springs.rows(~np.isin(springs.slot, 6 * self.stations + AXIAL))

    def _ends(self, motion: Floats) -> Floats:
        return np.asarray(motion.reshape(-1, 2) / self._yield[:, None])

    def respond(self, motion: Floats, before: Floats | None = None) -> tuple[Floats, Floats]:
        ends = self._ends(motion)
        forces, tangent = np.empty_like(ends), np.empty((len(ends), 2, 2))
        for rows, law in ((self.exact, axial_laws.exact_response), (~self.exact, axial_laws.linear_response)):
            if rows.any():
                forces[rows], tangent[rows] = law(ends[rows], self._span[rows])
        least = LEAST_SLOPE * self._span + 1e-14 / self._span  # the second outweighs the round-off of the bar
        tangent[:, [0, 1], [0, 1]] += np.where(np.abs(ends) > 1, least[:, None], 0.0)
        return (forces * (self._unit * self._yield)[:, None]).ravel(), (tangent * self._unit[:, None, None]).ravel()

    def secant(self, motion: Floats) -> Term:
        """Return the symmetric, linear term that gives the same forces at these motions."""
        forces, slopes = self.respond(motion)
        tangent, ends = slopes.reshape(-1, 2, 2), motion.reshape(-1, 2, 1)
        friction = forces.reshape(-1, 2, 1) - tangent @ ends
        work = (friction * ends).sum(axis=1, keepdims=True)
        yielded = (np.abs(self._ends(motion)) > 1).any(axis=1)[:, None, None] & (work > 0)
        extra = np.divide(friction * friction.transpose(0, 2, 1), work, out=0 * tangent, where=yielded)
        return Term(self.term.operator, _Blocks(tangent + extra, self.pattern))

    def _fronts(self, ends: Floats) -> Floats:
        exact, linear = axial_laws.exact_fronts(ends, self._span), axial_laws.linear_fronts(ends, self._span)
        return np.where(self.exact[:, None], exact, linear)

    def friction(self, motion: Floats) -> Floats:
        """Return the axial forces at `stations`, in kN, as springs there would report them."""
        ends, own = self._ends(motion), self._owner
        at, length = self.structure.stations.at[self.stations], self.structure.stations.length[self.stations]
        exact = axial_laws.exact_friction(ends[own], self._span[own], self._fronts(ends)[own], at)
        used = np.where(self.exact[own], exact, axial_laws.linear_friction(ends[own], at))
        return np.asarray(used * (self._stiffness * self._yield)[own] * length)

    def zones(self, motion: Floats) -> Zones:
        """Return what has yielded."""
        ends = self._ends(motion)
        bounds = np.tile([0.0, 1.0], (len(ends), 1))
        return Zones.at_ends(self.element, bounds, ends, self._fronts(ends) / self._span[:, None])


@dataclass(frozen=True, eq=False)
class _Blocks:
    stiffness: Floats  # (n, 2, 2)
    pattern: tuple[Ints, Ints]

    def respond(self, motion: Floats, before: Floats | None = None) -> tuple[Floats, Floats]:
        return (self.stiffness @ motion.reshape(-1, 2, 1)).ravel(), self.stiffness.ravel()


def axial_elements(structure: Structure) -> AxialElements | None:
    """Return the elements of a 1D static analysis that can carry their own friction, if there are any.

    Raises InputError if a pile names an `axial_element` that its analysis or its soil cannot have.
    """
    model, stations = structure.model, structure.stations
    static = model.mesh is None and model.analysis.kind in ("static", "stiffness")
    soils = np.zeros((len(model.layers), 2))
    for layer in np.unique(stations.layer[~stations.toe]) if static else ():
        soils[layer] = (elastic_plastic_parameters(structure.site.soil(int(layer), np.empty((0, 3)))) or (0, 0))[:2]
    for beam in structure.beams:
        if not beam.pile.axial_element:
            continue
        place = f"pile '{beam.pile.name}': axial_element = \"{beam.pile.axial_element}\""
        if not static:
            raise InputError(f"{place} is for static and stiffness analyses, not a {model.analysis.kind} one")
        for layer in np.unique(beam.stations.layer[~beam.stations.toe]):
            curve = model.layers[layer].axial
            if not soils[layer, 1] and not (curve and curve.curve == "none"):
                raise InputError(
                    f"{place} needs an elastic-plastic axial curve with uniform parameters in every layer along "
                    f"the shaft, and {model.layer_label(layer)} has none"
                )
    if not soils[:, 0].any():
        return None
    soil = np.zeros((len(structure.element_node), 2))
    soil[stations.element[~stations.toe]] = soils[stations.layer[~stations.toe]]
    element = np.flatnonzero(np.concatenate([beam.uniform for beam in structure.beams]) & (soil[:, 0] > 0))
    return AxialElements(structure, element, soil[element]) if len(element) else None


def plastic_depths(
    structure: Structure, springs: Springs, relative: Floats, more: Zones | None = None
) -> list[float | None]:
    """Return the depth to which each pile's elastic-plastic shaft has yielded, or None if it has no such shaft.

    `relative` (stations * 6,) is the motion across the springs. Where a shaft slips both ways, as under downdrag,
    only the sense that is uppermost counts.
    """
    stations = structure.stations
    named = np.array([bool(each.axial and each.axial.curve == "elastic-plastic") for each in structure.model.layers])
    shaft = named[stations.layer] & ~stations.toe
    depths: list[float | None] = [None] * len(structure.beams)
    if not shaft.any():
        return depths
    zones = [_spring_zones(structure, springs, relative, shaft), *([more] if more else [])]
    element, start, end, sense = (
        np.concatenate([getattr(each, name) for each in zones]) for name in ("element", "start", "end", "sense")
    )
    for pile in np.unique(structure.station_pile[shaft]):
        depths[pile] = 0.0
        if len(own := np.flatnonzero(structure.element_pile[element] == pile)):
            own = own[sense[own] == sense[own[(element + start)[own].argmin()]]]
            last = own[(element + end)[own].argmax()]
            upper, lower = structure.points[structure.element_node[element[last]] :][:2]
            depths[pile] = float(structure.site.depth((upper + end[last] * (lower - upper))[None])[0])
    return depths


def _spring_zones(structure: Structure, springs: Springs, relative: Floats, shaft: Bools) -> Zones:
    """Stations come in Gauss pairs, and the slip is taken as straight over the piece that a pair stands for."""
    limit = np.full(len(shaft), np.inf)
    rows = (springs.slot % 6 == AXIAL) & (springs.backbone.peak[1] > 0)
    limit[springs.slot[rows] // 6] = springs.backbone.peak[0][rows]
    pairs = np.flatnonzero(shaft).reshape(-1, 2)
    outwards = 0.5 + np.sqrt(3) / 2 * np.array([[1.0, -1.0], [-1.0, 1.0]])
    ends = (relative[AXIAL::6] / limit)[pairs] @ outwards
    yielded = axial_laws.linear_fronts(ends, np.ones(len(ends)))
    stations = structure.stations
    return Zones.at_ends(stations.element[pairs[:, 0]], stations.at[pairs] @ outwards, ends, yielded)
