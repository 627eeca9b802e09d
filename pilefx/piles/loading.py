"""Loads as vectors on a structure's unknowns, and their factors over time."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from pilefx.arrays import Floats, Ints
from pilefx.errors import InputError
from pilefx.model import History, Load
from pilefx.piles.structure import Structure, rigid_link


@dataclass(frozen=True, eq=False)
class Action:
    """Forces and imposed motions on the unknowns, and movement of the springs' far ends."""

    force: Floats  # (unknowns,)
    motion: Floats  # (unknowns,), zero where nothing is imposed
    ground: Floats  # (stations * 6,), local

    def __add__(self, other: "Action") -> "Action":
        return Action(self.force + other.force, self.motion + other.motion, self.ground + other.ground)

    def __bool__(self) -> bool:
        return bool(self.force.any() or self.moves)

    @property
    def moves(self) -> bool:
        """Whether anything is driven by displacement."""
        return bool(self.motion.any() or self.ground.any())


def pushing(structure: Structure, force: Floats) -> Action:
    """Return the action of forces (unknowns,) alone."""
    return Action(force, np.zeros(structure.size), np.zeros(6 * len(structure.stations.at)))


def nodal_force(structure: Structure, loads: Iterable[Load]) -> Floats:
    """Return the loads as (nodes and caps, 6). One between nodes goes to the nearest, with its moment about it."""
    nodal = np.zeros((len(structure.points), 6))
    for load in loads:
        node = structure.node_of[load.on]
        action = np.array(load.force + load.moment)
        if load.along:
            beam = structure.beams[int(np.searchsorted(structure.first_node, node))]
            nearest = int(np.abs(beam.distance - load.along).argmin())
            action = action @ rigid_link((beam.point(load.along) - beam.nodes[nearest])[None])[0]
            node += nearest
        nodal[node] += action
    return nodal


def action_of(structure: Structure, loads: Sequence[Load], ground_moves: bool = False) -> Action:
    """Return the sum of some loads, and if `ground_moves` the model's ground movement."""
    action = pushing(structure, structure.nodal.T @ nodal_force(structure, loads).ravel())
    for load in loads:
        for unknown, motion in zip(structure.unknowns_of(load.on), load.imposed, strict=True):
            if motion is not None:
                action.motion[unknown] += motion
    movement = structure.model.ground_movement
    if ground_moves and movement:
        stations = structure.stations
        depth = structure.site.depth(stations.point)
        tables = (movement.x, movement.y, movement.z)
        moved = np.column_stack([np.interp(depth, *np.array(table).T) if table else 0 * depth for table in tables])
        action.ground.reshape(-1, 6)[:, :3] = np.einsum("sij,sj->si", structure.elements.axes[stations.element], moved)
    return action


def imposed_unknowns(structure: Structure) -> Ints:
    """Return the unknowns whose motion the model imposes."""
    fixed = set(structure.fixed_tilts())
    imposed = set()
    for number, load in enumerate(structure.model.loads, start=1):
        for unknown, motion in zip(structure.unknowns_of(load.on), load.imposed, strict=True):
            if motion and unknown in fixed:
                raise InputError(f"loads[{number}].rotation: the head of '{load.on}' is fixed against it")
            if motion is not None:
                imposed.add(unknown)
    return np.array(sorted(imposed), dtype=int)


def factor_at(history: History | None, time: Floats) -> Floats:
    """Return a history's factor at each time. No history is a steady factor of one."""
    if history is None:
        return np.ones(np.shape(time))
    if history.frequency:
        wave = np.sin(2 * np.pi * history.frequency * time + np.radians(history.phase))
        return np.where(time * history.frequency <= (history.cycles or np.inf), wave, 0.0)
    times, factors = corners_of(history)
    return np.asarray(np.interp(time, times, factors, right=0.0 if history.after == "zero" else None))


def corners_of(history: History) -> tuple[Floats, Floats]:
    """Return the times and factors between which a history that is not a sine is straight."""
    points = history.points
    if history.duration and history.kind == "ramp":
        points = ((0.0, 0.0), (history.duration, 1.0))
    elif history.duration:
        points = ((0.0, 0.0), (history.rise_time or history.duration / 2, 1.0), (history.duration, history.residual))
    times, factors = np.array(points).T
    return times, factors


def main_frequency(history: History, duration: float) -> float:
    """Return the frequency, in Hz, at which a history's rate of change has most of its power."""
    if history.frequency:
        return history.frequency
    times = corners_of(history)[0]
    span = min(duration, float(times[-1])) or duration
    frequency, power = rate_spectrum(factor_at(history, np.linspace(0.0, span, 8192)), span / 8191)
    return max(float(frequency[np.searchsorted(power, 0.5)]), 0.25 / span)


def rate_spectrum(values: Floats, step: float) -> tuple[Floats, Floats]:
    """Return frequencies in Hz and the fraction of the power of a signal's rate of change below each."""
    count = 4 * len(values)
    power = np.cumsum(np.abs(np.fft.rfft(np.diff(values), count)) ** 2)
    return np.fft.rfftfreq(count, step), power / power[-1] if power[-1] else np.ones(len(power))


def timed_forces(structure: Structure) -> tuple[list[History], Floats]:
    """Return the distinct histories of the loads, and the force (unknowns, histories) that each scales."""
    groups: dict[History, list[Load]] = {}
    for load in structure.model.loads:
        if load.history:
            groups.setdefault(load.history, []).append(load)
    forces = [action_of(structure, loads).force for loads in groups.values()]
    return list(groups), np.array(forces).reshape(len(groups), structure.size).T
