"""Static and stiffness analyses of a structure on springs, whatever the springs rest on."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from pilefx.arrays import Floats
from pilefx.errors import AnalysisError
from pilefx.model import Load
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
from pilefx.winkler.pushover import CAPACITY_MOVEMENT, Path, Pushover, goal_of, ground_movement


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
        held = np.union1d(structure.fixed_tilts(), imposed_unknowns(structure))
        restraint = placement.springs.largest_stiffness() if restraint is None else restraint
        self.mechanisms = Mechanisms(structure, restraint, held, placement.lacking)
        self.inertia = Inertia(structure, displaces=self.model.mesh is not None)
        self.p_delta = PDelta(structure) if self.model.analysis.p_delta else None
        self.system = Equilibrium(
            structure,
            placement.springs,
            np.union1d(held, self.mechanisms.pins),
            [*terms, *([self.p_delta.term] if self.p_delta else [])],
            ground,
            buckles=self.p_delta is not None,
        )
        self.warnings = [*placement.warnings, *ignored_moments(structure)]
        self.origin = self.system.at_rest()  # displacements are reported from here

    def preload(self, loads: Sequence[Load]) -> State:
        """Apply the weight, if the model has gravity, and then some loads, and keep both on."""
        system = self.system
        if self.model.analysis.gravity:
            self.origin = self._hold(self.origin, pushing(self.structure, self.inertia.weight()), "the piles' weight")
            # An imposed motion counts from where the weight has left the pile.
            system.constant.motion[system.held] = self.origin.unknowns[system.held]
        return self._hold(self.origin, action_of(self.structure, loads), "the static loads")

    def _hold(self, start: State, action: Action, what: str) -> State:
        if not action:
            return start
        system = self.system
        self.mechanisms.check(action.force, what)
        system.scaled = action
        path = Pushover(system, start, (load_factor, 1.0), start.unknowns).walk(to_capacity=False)
        if path.answer is None:
            raise AnalysisError(f"under {what}, {path.failure}")
        system.constant, system.scaled = system.constant + action, pushing(self.structure, 0 * action.force)
        return State(path.answer.unknowns, 0.0, path.answer.amplitudes)

    def load(self, report: Callable[[float], None] = lambda done: None) -> Path:
        """Take the model through its stages."""
        loads, system = self.model.loads, self.system
        scaled = action_of(self.structure, [load for load in loads if not load.constant], ground_moves=True)
        self.mechanisms.check(scaled.force)
        start = self.preload([load for load in loads if load.constant])
        if not (scaled.force[system.free].any() or scaled.moves):
            return Path([start], replace(start, factor=1.0))
        system.scaled = scaled
        goal = goal_of(self.structure, self.model.analysis.until, self.origin.unknowns)
        return Pushover(system, start, goal, self.origin.unknowns).walk(self.model.analysis.kind == "static", report)

    def snapshot(self, state: State) -> Snapshot:
        """Return a state as it is reported."""
        whole = self.system.snapshot(state)
        weight = self.inertia.end_weight() if self.model.analysis.gravity else 0.0
        return Snapshot(whole.unknowns - self.origin.unknowns, whole.end_forces - weight, whole.spring_forces)

    def result(self, path: Path, started: float) -> Result:
        """Return the result of a path, whose walk began at that reading of `time.perf_counter`."""
        last = path.answer or path.strongest
        snapshots = [self.snapshot(state) for state in path.states]
        factors = np.array([state.factor for state in path.states])
        result = static_result(
            self.structure, self.placement.lines, snapshots, factors, self.snapshot(last), last.factor
        )
        system = self.system
        applied = system.constant.force + last.factor * system.scaled.force
        resistance = system.resistance(last)
        # At rest, the loads' work on the displacements must equal that of the resisting forces.
        lost = abs(last.unknowns[system.free] @ (applied - resistance)[system.free])
        error = (
            float(lost / (np.abs(last.unknowns) @ np.abs(resistance) or 1.0)) if not system.scaled.ground.any() else 0.0
        )
        reached = [state for state in path.states if state is not last]
        return replace(
            result,
            capacity=path.capacity,
            energy=self._energy([*reached[: path.states.index(last) if last in path.states else 0], last]),
            run=Run(steps=len(path.states) - 1, stepping_seconds=time.perf_counter() - started, energy_error=error),
            warnings=(*self.warnings, *path.warnings, *result.warnings),
        )

    def _energy(self, states: list[State]) -> Energy:
        system = self.system
        resisting = np.array([system.resistance(state) for state in states])
        applied = resisting.copy()  # where a motion is imposed, the reaction does the work
        factors = np.array([state.factor for state in states])
        applied[:, system.free] = (system.constant.force + factors[:, None] * system.scaled.force)[:, system.free]
        moves = np.diff([state.unknowns for state in states], axis=0)
        external, internal = (
            np.append(0.0, ((forces[1:] + forces[:-1]) * moves).sum(axis=1).cumsum() / 2)
            for forces in (applied, resisting)
        )
        return Energy(time=factors, external=external, kinetic=0 * factors, internal=internal, damping=0 * factors)


def ignored_moments(structure: Structure) -> list[str]:
    """Return a warning for each load whose moment goes straight into a fixed head."""
    fixed = structure.fixed_tilts()
    return [
        f"loads[{number}].moment: the head of '{load.on}' is fixed, so its support takes this moment"
        for number, load in enumerate(structure.model.loads, start=1)
        if not load.along and np.isin(structure.unknowns_of(load.on)[3:][np.flatnonzero(load.moment)], fixed).any()
    ]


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
        moved = ground_movement(structure, 0 * last.unknowns)(State(last.unknowns, factor))[0]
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
