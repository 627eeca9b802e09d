"""Springs for a structure's stations, from its layers' curves."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby

import numpy as np

from pilefx.arrays import Bools, Complexes, Floats, Ints
from pilefx.curves.backbone import Backbone
from pilefx.curves.reaction import Contact, Direction, Reaction, Spring
from pilefx.curves.registry import describe, reaction
from pilefx.curves.springs import AXIAL, BEARING, ELASTIC, GAP, LATERAL, MASING, ROCKING, TWIST, Springs
from pilefx.piles.structure import Structure
from pilefx.site import MissingProperty

# The slots that each direction's curve fills.
SLOTS: dict[Direction, list[int]] = {"lateral": [1, 2, 4, 5], "axial": [0], "torsion": [3]}
_RULES = {"masing": MASING, "gap": GAP, "elastic": ELASTIC}


@dataclass(frozen=True, eq=False)
class Placement:
    """Springs, and what can be said about them."""

    springs: Springs
    unnamed: Bools  # (stations * 6,), slots for which the layer names no curve
    lines: list[list[str]]  # for each pile, a description of each curve that it meets
    lacking: dict[tuple[int, Direction], str]  # why a pile has no springs in a direction
    warnings: list[str]


@dataclass
class _Collected:
    linear: Floats
    dashpot: Floats
    impedances: list[tuple[Ints, Callable[[float], Complexes]]] = field(default_factory=list)
    backbones: list[Backbone] = field(default_factory=list)
    columns: list[Ints] = field(default_factory=list)  # slot, rule, leader and frictional, each (4, n)
    count: int = 0

    def add(self, spring: Spring, first: Ints, length: Floats, rule: int) -> None:
        slots = first[:, None] + np.arange(2 if first[0] % 3 == 1 else 1)

        def whole(values: Floats | Complexes) -> Floats:
            return np.broadcast_to(np.reshape(values, (len(first), -1)) * length[:, None], slots.shape)

        if spring.stiffness is not None:
            self.linear[slots] += whole(spring.stiffness)
        if spring.dashpot is not None:
            self.dashpot[slots] += whole(spring.dashpot)
        if impedance := spring.impedance:
            self.impedances.append((slots.ravel(), lambda omega: whole(impedance(omega)).ravel().astype(complex)))
        if spring.backbone is not None:
            # A follower's leaders were added just before it, and already carry the length.
            leader = self.count - len(first) + np.arange(len(first)) if spring.follows_lateral else -1
            self.backbones.append(spring.backbone if spring.follows_lateral else spring.backbone.scaled(1.0, length))
            self.columns.append(np.array(np.broadcast_arrays(first, rule, leader, int(spring.frictional))))
            self.count += len(first)

    def springs(self) -> Springs:
        slot, rule, leader, frictional = np.concatenate([np.empty((4, 0), dtype=int), *self.columns], axis=1)
        backbone, nothing = Backbone.stacked(self.backbones), np.zeros(self.count)
        return Springs(
            self.linear, self.dashpot, self.impedances, backbone, slot, rule, leader, frictional > 0, nothing, nothing
        )


def place_springs(structure: Structure, frequency: float | None = None, bonded: bool = False) -> Placement:
    """Evaluate the curves at every station, with dashpots matched at `frequency` (Hz) if there is one.

    Where a layer names no curve there are elastic springs, or if `bonded` none, for a mesh to supply them.
    """
    size = 6 * len(structure.stations.at)
    collected = _Collected(np.zeros(size), np.zeros(size))
    unnamed = np.zeros((size // 6, 6), dtype=bool)
    lines: list[list[str]] = []
    lacking: dict[tuple[int, Direction], str] = {}
    warnings = _overlaps(structure)
    for pile in range(len(structure.beams)):
        places = list(contacts(structure, pile, frequency, warnings.append))
        said: dict[str, str] = {}
        for rows, contact in places:
            layer = contact.soil.layer
            for direction, slots in SLOTS.items():
                curve = getattr(layer, direction)
                unnamed[rows[:, None], slots] = curve is None
                label = f"{contact.soil.label} {direction}"
                if curve is None and bonded:
                    said[label] = "bonded to the mesh"
                    continue
                try:
                    found = reaction(direction, contact)
                except MissingProperty as error:
                    lacking.setdefault((pile, direction), f"{error}, and names no {direction} curve")
                    said[label] = f"no springs, as {error}"
                    continue
                if label not in said:
                    said[label] = describe(direction, layer)
                if direction == "axial" and curve and contact.outline.thickness:
                    said["tube"] = "plugged" if contact.plugged else "unplugged"
                rule = _RULES[curve.unloading] if curve else MASING
                _collect(collected, found, direction, rows, structure.stations.length[rows], rule, contact.toe)
        lines.append([f"{label}: {text}" for label, text in said.items()])
    return Placement(collected.springs(), unnamed.ravel(), lines, lacking, list(dict.fromkeys(warnings)))


def _overlaps(structure: Structure) -> list[str]:
    """Return a warning if two piles fill the same ground halfway down. Raked ones may well meet at their heads."""
    beams = structure.beams
    if len(beams) < 2:
        return []
    from scipy.spatial import KDTree

    middles = np.array([beam.point((beam.ground + beam.distance[-1]) / 2) for beam in beams])
    sizes = np.array([beam.members[-1].size for beam in beams])
    pairs = KDTree(middles).query_pairs(sizes.max(), output_type="ndarray")
    apart = np.linalg.norm(middles[pairs[:, 0]] - middles[pairs[:, 1]], axis=1)
    return [
        f"piles '{beams[first].pile.name}' and '{beams[second].pile.name}' overlap in the ground; check their spacing"
        for first, second in sorted(pairs[apart < 0.99 * sizes[pairs].mean(axis=1)].tolist())[:1]
    ]


def _collect(
    collected: _Collected, found: Reaction, direction: Direction, rows: Ints, length: Floats, rule: int, toe: bool
) -> None:
    if found.force:
        slot = LATERAL if direction == "lateral" else AXIAL
        # Only the shaft's lateral spring leaves a hole; the toe slides, and lifts off.
        own_rule = BEARING if toe and slot == AXIAL else MASING if toe and rule == GAP else rule
        collected.add(found.force, 6 * rows + slot, length, own_rule)
    if found.moment:
        slot = ROCKING if direction == "lateral" else TWIST
        collected.add(found.moment, 6 * rows + slot, length, MASING if rule == GAP else rule)


def contacts(
    structure: Structure, pile: int, frequency: float | None, warn: Callable[[str], None]
) -> Iterator[tuple[Ints, Contact]]:
    """Yield a pile's stations in runs of one layer and one section, each with what a curve needs to know."""
    beam, stations = structure.beams[pile], structure.stations
    rows = range(structure.first_station[pile], structure.first_station[pile + 1])
    head = beam.point(beam.ground)
    places = []
    for (layer, toe, outline), run in groupby(
        rows,
        lambda row: (
            stations.layer[row],
            stations.toe[row],
            structure.elements.members[int(stations.element[row])].outline,
        ),
    ):
        own = np.array(list(run))
        soil = structure.site.soil(int(layer), stations.point[own])
        name, tip = beam.pile.name, beam.nodes[-1]
        places.append((own, Contact(soil, name, outline, bool(toe), beam.embedded, head, tip, True, frequency, warn)))
    plugged = beam.pile.plugged
    if plugged is None:
        tube = [(own, contact) for own, contact in places if contact.outline.thickness and contact.soil.layer.axial]
        plugged = not _capacity(tube, stations.length, False) < _capacity(tube, stations.length, True) < np.inf
    for own, contact in places:
        yield own, replace(contact, plugged=plugged)


def _capacity(places: list[tuple[Ints, Contact]], length: Floats, plugged: bool) -> float:
    """Return the sum of the axial curves' peaks, in kN."""
    total = 0.0
    for rows, contact in places:
        spring = reaction("axial", replace(contact, plugged=plugged)).force
        if spring and (spring.backbone is None or not spring.backbone.bounded.all()):
            return np.inf
        total += float(spring.backbone.peak[1] @ length[rows]) if spring and spring.backbone else 0.0
    return total
