"""Loads as vectors on a structure's unknowns, and their factors over time."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from pilefx.arrays import Floats, Ints
from pilefx.errors import InputError
from pilefx.model import History, Load
from pilefx.piles.structure import Structure, rigid_link

_LEAST_JUMP = 0.02  # of a history's largest factor
_ROUNDING = 1 + 1e-12  # so that a step which lands on a history's end is inside it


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
        return np.where(time * history.frequency <= (history.cycles or np.inf) * _ROUNDING, wave, 0.0)
    times, factors = corners_of(history)
    ended = history.after == "zero" and time > times[-1] * _ROUNDING
    return np.where(ended, 0.0, np.interp(time, times, factors))


def corners_of(history: History) -> tuple[Floats, Floats]:
    """Return the times and factors between which a history that is not a sine is straight."""
    points = history.points
    if history.duration and history.kind == "ramp":
        points = ((0.0, 0.0), (history.duration, 1.0))
    elif history.duration:
        points = ((0.0, 0.0), (history.rise_time or history.duration / 2, 1.0), (history.duration, history.residual))
    times, factors = np.array(points).T
    return times, factors


def jumps(history: History, duration: float) -> bool:
    """Say whether a history's factor changes at an instant, as it does at time zero unless it starts from nothing."""
    if history.frequency:
        stops = history.cycles is not None and history.cycles < duration * history.frequency
        turns = np.array([0.0, (history.cycles or 0.0) * stops])
        return bool(np.abs(np.sin(2 * np.pi * turns + np.radians(history.phase))).max() > _LEAST_JUMP)
    times, factors = corners_of(history)
    drop = factors[-1] * (history.after == "zero" and times[-1] < duration)
    return bool(max(abs(factor_at(history, np.zeros(1))[0]), abs(drop)) > _LEAST_JUMP * np.abs(factors).max())


def main_frequency(history: History, duration: float) -> float:
    """Return the frequency, in Hz, below which a history's rate of change has half its power."""
    return _frequency_holding(0.5, history, duration)


def highest_frequency(history: History, duration: float) -> float:
    """Return the frequency, in Hz, below which a history's rate of change has nine tenths of its power."""
    return _frequency_holding(0.9, history, duration)


def _frequency_holding(share: float, history: History, duration: float) -> float:
    """Jumps are left out, since they have every frequency."""
    if history.frequency:
        return history.frequency
    times, factors = corners_of(history)
    changing = np.flatnonzero((np.diff(factors) != 0) & (times[:-1] < duration) & (times[1:] > 0))
    if not len(changing):
        return 0.25 / duration
    # Sample only where it changes, and finely enough for its briefest stretch.
    start, end = max(float(times[changing[0]]), 0.0), min(float(times[changing[-1] + 1]), duration)
    count = int(np.clip(8 * (end - start) / np.diff(times)[changing].min(), 2048, 2**18))
    frequency, power = rate_spectrum(
        np.interp(np.linspace(start, end, count + 1), times, factors), (end - start) / count
    )
    return max(float(frequency[np.searchsorted(power, share)]), 0.25 / (end - start))


def rate_spectrum(values: Floats, step: float) -> tuple[Floats, Floats]:
    """Return frequencies in Hz and the fraction of the power of a signal's rate of change below each."""
    count = max(4 * len(values), 2**17)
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
