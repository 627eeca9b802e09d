"""Static and stiffness analyses of a structure on springs, whatever the springs rest on."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from pilefx.arrays import Floats, Ints
from pilefx.curves.springs import AXIAL
from pilefx.errors import AnalysisError, InputError
from pilefx.model import Load
from pilefx.piles.axial import axial_elements, plastic_depths
from pilefx.piles.inertia import Inertia
from pilefx.piles.loading import Action, action_of, imposed_unknowns, pushing
from pilefx.piles.mechanisms import Mechanisms
from pilefx.piles.outcome import Snapshot, conclude, loaded_stations, station_at
from pilefx.piles.placement import Placement
from pilefx.piles.recovery import Recovery
from pilefx.piles.structure import Structure
from pilefx.piles.terms import PDelta, Term
from pilefx.results.result import Energy, Result, Run, Station
from pilefx.winkler.equilibrium import Equilibrium, Ground, State, load_factor
from pilefx.winkler.gauges import goal_of
from pilefx.winkler.pushover import CAPACITY_MOVEMENT, Path, Pushover


class Statics:
    """A structure with its supports, taken through its static stages: weight, constant loads, scaled loads."""

    def __init__(
        self,
        structure: Structure,
        placement: Placement,
        ground: Ground | None = None,
        terms: Sequence[Term] = (),
        restraint: Floats | None = None,
    ) -> None:
        """`restraint` (stations * 6,) is positive wherever something resists; by default, the springs."""
        self.structure, self.placement, self.model = structure, placement, structure.model
        self._ground = ground
        self._restraint = placement.springs.largest_stiffness() if restraint is None else restraint
        self.inertia = Inertia(structure, displaces=self.model.mesh is not None)
        self.axial = axial_elements(structure)
        self.p_delta = PDelta(structure) if self.model.analysis.p_delta else None
        # The axial elements come first and P-delta last, which is where their deformations are looked for.
        self._terms = [
            *([self.axial.term] if self.axial else []),
            *terms,
            *([self.p_delta.term] if self.p_delta else []),
        ]
        self._imposed = imposed_unknowns(structure)
        self.mechanisms, self.system = self._supported(self._imposed)
        self.warnings = [*placement.warnings, *ignored_moments(structure), *_levered_caps(structure)]
        self.origin = self.system.at_rest()  # displacements are reported from here

    def _supported(self, imposed: Ints) -> tuple[Mechanisms, Equilibrium]:
        structure, springs = self.structure, self.placement.springs
        held = np.union1d(structure.fixed_tilts(), imposed)
        mechanisms = Mechanisms(structure, self._restraint, held, self.placement.lacking)
        springs = self.axial.remaining(springs) if self.axial else springs
        held = np.union1d(held, mechanisms.pins)
        return mechanisms, Equilibrium(structure, springs, held, self._terms, self._ground, self.p_delta is not None)

    def preload(self, loads: Sequence[Load]) -> State:
        """Apply the weight, if the model has gravity, and then some loads, and keep both on."""
        if self.model.analysis.gravity:
            self._settle()
        return self._hold(self.system, self.origin, action_of(self.structure, loads), "the static loads")

    def _settle(self) -> None:
        """Apply the weight. An imposed motion counts from where that leaves the piles, if they can stand alone."""
        weight, what = pushing(self.structure, self.inertia.weight()), "the piles' weight"
        system = self.system
        if len(self._imposed):
            mechanisms, alone = self._supported(self._imposed[:0])
            with suppress(InputError):
                mechanisms.check(weight.force)
                system = alone
        self.origin = self._hold(system, self.origin, weight, what)
        self.system.constant = replace(weight, motion=self.origin.unknowns.copy())
        self.system.constant.motion[self.system.free] = 0.0

    def _hold(self, system: Equilibrium, start: State, action: Action, what: str) -> State:
        if not action:
            return start
        self.mechanisms.check(action.force, what)
        if action.force[system.free].any() or action.moves:
            system.scaled = action
            walker = Pushover(system, start, (load_factor, 1.0), start.unknowns, self.placement.springs)
            path = walker.walk(to_capacity=False)
            if path.answer is None:
                raise AnalysisError(f"under {what}, {path.failure}")
            start = State(path.answer.unknowns, 0.0, path.answer.amplitudes)
        system.constant, system.scaled = system.constant + action, pushing(self.structure, 0 * action.force)
        return start

    def load(self, report: Callable[[float], None] = lambda done: None) -> Path:
        """Take the model through its stages."""
        loads, system = self.model.loads, self.system
        scaled = action_of(self.structure, [load for load in loads if not load.constant], ground_moves=True)
        self.mechanisms.check(scaled.force)
        start = self.preload([load for load in loads if load.constant])
        until = self.model.analysis.until
        if not (scaled.force[system.free].any() or scaled.moves):
            if until:
                raise InputError("analysis.until: the loads go straight into supports, so nothing moves")
            return Path([start], replace(start, factor=1.0))
        system.scaled = scaled
        goal = goal_of(self.structure, until, self.origin.unknowns)
        walker = Pushover(system, start, goal, self.origin.unknowns, self.placement.springs)
        return walker.walk(self.model.analysis.kind == "static", report)

    def snapshot(self, state: State) -> Snapshot:
        """Return a state as it is reported."""
        whole = self._as_reported(self.system.snapshot(state))
        if self.axial:
            friction = self.axial.friction(self.system.deformations(state)[1])
            whole.spring_forces[6 * self.axial.stations + AXIAL] = friction
        return whole

    def _as_reported(self, whole: Snapshot) -> Snapshot:
        weight = self.inertia.end_weight() if self.model.analysis.gravity else 0.0
        return Snapshot(whole.unknowns - self.origin.unknowns, whole.end_forces - weight, whole.spring_forces)

    def result(self, path: Path, started: float) -> Result:
        """Return the result of a path, whose walk began at that reading of `time.perf_counter`."""
        structure, system = self.structure, self.system
        last = path.answer or path.strongest
        snapshots = system.snapshots(path.states)
        factors = np.array([state.factor for state in path.states])
        reported = [self._as_reported(each) for each in snapshots]
        result = static_result(structure, self.placement.lines, reported, factors, self.snapshot(last), last.factor)
        relative, *others = system.deformations(last)
        zones = self.axial.zones(others[0]) if self.axial else None
        depths = plastic_depths(structure, system.springs, relative, zones)
        piles = zip(result.piles.items(), depths, strict=True)
        reached = path.states.index(last) + 1 if last in path.states else 1
        run = Run(
            steps=len(factors) - 1, stepping_seconds=time.perf_counter() - started, energy_error=self._error(last)
        )
        return replace(
            result,
            piles={name: replace(pile, plastic_depth=depth) for (name, pile), depth in piles},
            capacity=path.capacity,
            energy=self._energy(snapshots[:reached], factors[:reached]),
            run=run,
            warnings=(*self.warnings, *path.warnings, *result.warnings),
        )

    def _error(self, state: State) -> float:
        """Return the work of the forces that are out of balance, as a fraction of that of all forces."""
        system = self.system
        unbalanced = system.constant.force + state.factor * system.scaled.force - system.resistance(state)
        lost = abs(state.unknowns[system.free] @ unbalanced[system.free])
        # A pile that is carried along whole strains nothing, so its work is compared with round-off at least.
        round_off = 1e-14 * self.structure.stiffness.diagonal() @ state.unknowns**2
        return float(lost / (system.work(state) + round_off or 1.0))

    def _energy(self, snapshots: list[Snapshot], factors: Floats) -> Energy:
        system = self.system
        resisting = np.array([each.end_forces for each in snapshots]) @ self.structure.ends
        applied = resisting.copy()  # where a motion is imposed, the reaction does the work
        applied[:, system.free] = (system.constant.force + factors[:, None] * system.scaled.force)[:, system.free]
        moves = np.diff([each.unknowns for each in snapshots], axis=0)
        external, internal = (
            np.append(0.0, ((forces[1:] + forces[:-1]) * moves).sum(axis=1).cumsum() / 2)
            for forces in (applied, resisting)
        )
        return Energy(time=factors, external=external, kinetic=0 * factors, internal=internal, damping=0 * factors)


def ignored_moments(structure: Structure) -> list[str]:
    """Return a warning for each moment, or force, that goes straight into a fixed head or an imposed motion."""
    supports = {"is fixed": structure.fixed_tilts(), "has its motion imposed": imposed_unknowns(structure)}
    warnings = []
    for number, load in enumerate(structure.model.loads, start=1):
        for key, values, first in (("force", load.force, 0), ("moment", load.moment, 3)):
            pushed = set() if load.along else set(structure.unknowns_of(load.on)[first + np.flatnonzero(values)])
            warnings += [
                f"loads[{number}].{key}: '{load.on}' {reason} in that direction, so its support takes this {key}"
                for reason, held in supports.items()
                if pushed.intersection(held)
            ]
    return warnings


def _levered_caps(structure: Structure) -> list[str]:
    """Return a warning for each cap whose own tilt would add to P-delta."""
    warnings = []
    for cap, piles in zip(structure.model.caps, structure.capped, strict=True):
        height = (
            structure.points[structure.node_of[cap.name], 2] - structure.points[structure.first_node[piles], 2].mean()
        )
        if structure.model.analysis.p_delta and height > 0.01 * structure.beams[piles[0]].distance[-1]:
            warnings.append(
                f"cap '{cap.name}': p_delta acts on the piles alone, and leaves out the sway of a load that is "
                f"{height:.3g} m above their heads"
            )
    return warnings


def static_result(
    structure: Structure,
    lines: Sequence[Sequence[str]],
    path: Sequence[Snapshot],
    factors: Floats,
    last: Snapshot,
    factor: float,
) -> Result:
    """Return the result of a static path (points,), and of its state at the load factor that is reported."""
    recovery = Recovery(structure)
    stations: list[Station] = []
    warnings = []
    if structure.beams:
        paths = (structure.watched @ np.array([each.unknowns for each in path]).T).reshape(-1, 6, len(path))
        motions = (structure.watched @ last.unknowns).reshape(-1, 6)
        stations = [replace(station_at(motion), path=own.T) for motion, own in zip(motions, paths, strict=True)]
        loads = recovery.head_loads(recovery.section_forces(np.array([each.end_forces for each in path])))
        for index, place in enumerate(loaded_stations(structure)):
            stations[place] = replace(stations[place], load_history=loads[:, index])
        buried = motions[: 3 * len(structure.beams), :3].reshape(-1, 3, 3)[:, 1:]
        moved = (np.linalg.norm(buried, axis=2).T / structure.elements.size[structure.first_element[1:] - 1]).max()
        if moved > 2 * CAPACITY_MOVEMENT:
            warnings.append(f"a pile has moved {moved:.2g} diameters, and the analysis assumes small displacements")
    piles, caps, said = conclude(recovery, last, stations, lines)
    return Result(
        model=structure.model,
        piles=piles,
        caps=caps,
        load_factor=factor,
        load_factors=factors,
        warnings=(*said, *warnings),
    )
