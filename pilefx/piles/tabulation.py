"""Tables of the very springs that a solver evaluates."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pilefx.arrays import Floats, Ints
from pilefx.curves.backbone import CONTROL_X, CONTROL_Y, RISE, Backbone, X
from pilefx.curves.reaction import Direction
from pilefx.curves.registry import describe
from pilefx.curves.springs import AXIAL, LATERAL, ROCKING, TWIST, Springs, stretch_of
from pilefx.piles.structure import Structure
from pilefx.results.curve_tables import CurveTable

# For each slot: its direction, and its names on the shaft and at the toe.
_COMPONENTS: dict[int, tuple[Direction, str, str]] = {
    LATERAL: ("lateral", "p-y", "base shear"),
    ROCKING: ("lateral", "m-θ", "base moment"),
    AXIAL: ("axial", "t-z", "Q-z"),
    TWIST: ("torsion", "torque-twist", "base torque"),
}
_MOST_ROUND_DEPTHS = 20
_POINTS = 50  # on a conic, unless its curve has a resolution
_LINEAR_REACH = 0.01  # of the diameter, or in radians


def curve_tables(structure: Structure, springs: Springs) -> list[CurveTable]:
    """Tabulate springs per metre at some stations of each layer, and whole at the toe. Identical piles come once."""
    row_of = np.full(len(springs.linear), -1)
    row_of[springs.slot] = np.arange(len(springs.slot))
    kinds: dict[tuple[object, ...], tuple[list[str], list[CurveTable]]] = {}
    for pile, beam in enumerate(structure.beams):
        stations = _chosen_stations(structure, pile)
        tables = [
            table
            for slot in _COMPONENTS
            for station in stations
            for table in _tables_at(structure, springs, station, slot, row_of[6 * station + slot])
        ]
        kinds.setdefault(tuple(map(_fingerprint, tables)), ([], tables))[0].append(beam.pile.name)
    return [replace(table, pile=_listed(names)) for names, tables in kinds.values() for table in tables]


def _fingerprint(table: CurveTable) -> tuple[str, str, bytes]:
    numbers = np.hstack([table.depth, table.displacement, table.reaction])
    return table.component, table.description, numbers.astype(np.float32).tobytes()


def _listed(names: list[str]) -> str:
    return ", ".join(names) if len(names) <= 4 else f"{', '.join(names[:3])} and {len(names) - 3} more"


def _chosen_stations(structure: Structure, pile: int) -> Ints:
    """Return the first and last station of each layer, those nearest to round depths, and the toe."""
    stations = structure.beams[pile].stations
    shaft = np.flatnonzero(~stations.toe)
    chosen = [np.flatnonzero(stations.toe)]
    if len(shaft):
        depth = structure.site.depth(stations.point[shaft])
        least = max(float(depth.max()), 1e-9) / _MOST_ROUND_DEPTHS
        steps = 10 ** np.floor(np.log10(least)) * np.array([1, 2, 5, 10])
        step = steps[steps >= least][0]
        # Rounded, so that a depth halfway between two stations picks the same one in every pile.
        nearest = np.abs(depth - np.arange(step, depth.max(), step)[:, None]).round(6).argmin(axis=1)
        changes = np.flatnonzero(np.diff(stations.layer[shaft]))
        chosen.append(shaft[np.concatenate([[0, -1], changes, changes + 1, nearest])])
    return np.asarray(structure.first_station[pile] + np.unique(np.concatenate(chosen)))


def _tables_at(structure: Structure, springs: Springs, station: int, slot: int, row: int) -> Iterator[CurveTable]:
    """Yield a slot's table, or two if it is linear and differs along the section's x and y."""
    stations, model = structure.stations, structure.model
    direction, *names = _COMPONENTS[slot]
    layer, toe, turns = model.layers[stations.layer[station]], bool(stations.toe[station]), slot >= TWIST
    linear = springs.linear[6 * station + slot :][: 2 if direction == "lateral" else 1]
    if row < 0 and not linear.any():
        return
    curve = getattr(layer, direction)
    description = "bonded to the mesh" if model.mesh and curve is None else describe(direction, layer)
    reach = _LINEAR_REACH * (1.0 if turns else structure.elements.size[stations.element[station]])
    motion, reaction = np.array([0.0, reach]), np.zeros(2)
    if row >= 0:
        backbone = springs.backbone[[row]]
        if (leader := springs.leader[row]) >= 0:
            scale = springs.backbone.peak[1][leader]
            stretch = stretch_of(scale * backbone.initial_slope, springs.share[row], springs.floor[row])
            backbone, description = backbone.scaled(1 / stretch, scale), f"{description}; at the largest p"
        if backbone.bounded[0]:
            resolution = curve.parameters.get("resolution") if curve and curve.curve == "pisa" else None
            motion = _motions(backbone, resolution)
        reaction = backbone(motion[None])[0][0]
    units = ("rad" if turns else "m", ("kN m" if turns else "kN") + ("" if toe else "/m"))
    alike = np.isclose(linear[0], linear[-1], rtol=1e-9, atol=0)
    for axis, stiffness in zip([""] if alike else [" (x)", " (y)"], linear, strict=False):
        yield CurveTable(
            "",
            names[toe] + axis,
            float(structure.site.depth(stations.point[[station]])[0]),
            description,
            motion,
            (reaction + stiffness * motion) / stations.length[station],
            *(units if model.units == "kn-m" else ("", "")),
        )


def _motions(backbone: Backbone, resolution: int | None) -> Floats:
    """Return displacements that show one curve: its corners, and more where it bends."""
    arcs = backbone.arcs[0]
    knots = np.unique(arcs[:, X])
    bent = (np.abs(arcs[:, CONTROL_X] - arcs[:, CONTROL_Y]) > 1e-9) & (arcs[:, RISE] != 0)
    if not resolution and (len(knots) > 2 or not bent.any()):
        between = arcs[:-1, X, None] + np.diff(arcs[:, X])[:, None] * [1 / 3, 2 / 3]
        return np.union1d(np.append(knots, 1.25 * knots[-1]), between[bent[:-1]])
    # A conic bends most near where its first slope would reach the limit, and may have a corner there.
    count, slope = resolution or _POINTS, backbone.initial_slope[0]
    knee = min(backbone.peak[1][0] / slope, knots[-1]) if slope > 0 else knots[-1]
    motions = np.append(0.0, np.geomspace(knots[-1], knee / 30, count - 1)[::-1])
    if count > 2 and knee < 0.999 * knots[-1]:
        motions[1 + np.abs(np.log(motions[1:-1] / knee)).argmin()] = knee
    return motions
