"""A static analysis by dynamic relaxation, in steps of load."""

import time
from dataclasses import replace

import numpy as np

from pilefx.continuum.explicit.energy import EXTERNAL, INTERNAL, Balance, Work
from pilefx.continuum.explicit.observer import write_fields
from pilefx.continuum.explicit.relaxation import LOOSE, TIGHT, Target
from pilefx.continuum.explicit.stages import Stages, piles_failing, target_of
from pilefx.continuum.explicit.system import System
from pilefx.continuum.output import SoilOutput
from pilefx.errors import AnalysisError, InputError
from pilefx.job import Job
from pilefx.piles.outcome import Snapshot, station_at
from pilefx.results.result import Result, Run
from pilefx.winkler.equilibrium import State
from pilefx.winkler.gauges import goal_of
from pilefx.winkler.statics import ignored_moments, static_result

_STEPS = 8
_UNTIL_TOLERANCE = 1e-4


class ExplicitStatics:
    """Methods are collective."""

    def __init__(self, system: System, output: SoilOutput, job: Job) -> None:
        self.system, self.output, self.job = system, output, job
        self.stages = Stages(system, job)
        self.factors: list[float] = []
        self.snapshots: list[Snapshot] = []
        self.probes: list[dict[str, np.ndarray]] = []
        self.balance = Balance(system.comm)
        self._soil_work = Work(len(system.soil.force))
        sizes = (len(system.piles.displacement),) * 2 + (len(system.piles.relative),) if system.piles else ()
        self._pile_work = [Work(size) for size in sizes]
        self._done = 0.0

    def run(self) -> Result:
        system, started = self.system, time.perf_counter()
        loads = system.model.loads
        action = system.action([load for load in loads if not load.constant]) if system.piles else None
        self.stages.prepare([load for load in loads if load.constant])
        target, failure = target_of(system, action) if action else Target(), ""
        self._record(target, 0.0)
        if not action:
            self.factors[0] = 1.0
        elif system.model.analysis.until is None:
            failure = self._to_full_load(target)
        elif action.moves:
            raise InputError("analysis.until: the explicit solver scales forces, and this model imposes a motion")
        else:
            failure = self._to_displacement(target)
        result = self._result(time.perf_counter() - started)
        if failure:
            raise AnalysisError(
                f"{failure}: the largest load that converged is {max(self.factors):.4g} times the one given", result
            )
        return result

    def _report(self, done: float) -> None:
        self.job.progress("Relaxing", self._done + done / (_STEPS + 2))

    def _to_full_load(self, target: Target) -> str:
        relaxation = self.stages.relaxation
        failing = piles_failing(self.system, np.inf if target.pile_motion is not None else 1.0)
        for step in range(1, _STEPS + 1):
            self._done = (step - 1) / _STEPS
            tolerance = TIGHT if step == _STEPS else LOOSE
            if not relaxation.settle(target, step / _STEPS, tolerance, failing=failing, report=self._report):
                return f"the load is beyond capacity, which is below {step / _STEPS:g} times it"
            self._record(target, relaxation.factor)
        return ""

    def _to_displacement(self, target: Target) -> str:
        """Drive the displacement that the loads work on, so that a plateau or a peak does no harm."""
        relaxation, structure = self.stages.relaxation, self.system.inertia.structure
        gauge, goal = goal_of(structure, self.system.model.analysis.until, np.zeros(structure.size))
        start = relaxation.work_of(target)
        assert target.pile_force is not None and self.system.piles is not None
        # One step of the made-up motion shows how much work goes with a displacement, roughly.
        trial = self.system.piles.solver.solve(target.pile_force)
        work = relaxation.work_of(target, trial) / np.abs(self.system.piles.whole(trial)).max() * goal / (4 * _STEPS)
        before = 0.0, gauge(State(self.snapshots[0].unknowns, 0.0))[0]
        for _ in range(10 * _STEPS):
            near = abs(before[1] / goal - 1) < 1.1 / _STEPS
            if not relaxation.settle(target, None, TIGHT if near else LOOSE, work=start + work, report=self._report):
                break
            self._record(target, relaxation.factor, replacing=abs(before[1] / goal - 1) < 0.3 / _STEPS)
            moved = gauge(State(self.snapshots[-1].unknowns, 0.0))[0]
            if near and abs(moved / goal - 1) < _UNTIL_TOLERANCE:
                return ""
            if moved == before[1]:
                break
            self._done = min(moved / goal, 1.0) * _STEPS / (_STEPS + 2)
            work, before = (
                work + (work - before[0]) / (moved - before[1]) * min(goal / _STEPS, goal - moved),
                (work, moved),
            )
        return "analysis.until was not reached"

    def _record(self, target: Target, factor: float, replacing: bool = False) -> None:
        """Keep a state of equilibrium, in place of the last if `replacing`."""
        system, soil, piles = self.system, self.system.soil, self.system.piles
        soil.resist(keep_stress=True)
        energies = np.zeros(4)
        energies[INTERNAL] = self._soil_work.add(soil.force, soil.displacement)
        soil.force[:] = 0.0
        if replacing:
            del self.factors[-1], self.snapshots[-1], self.probes[-1]
        if piles:
            share = piles.share
            piles.grip(soil.displacement, np.zeros_like(soil.force), commit=False)
            load = system.standing + factor * (0.0 if target.pile_force is None else target.pile_force)
            beams = -piles.out_of_balance(0 * load, piles.displacement, 0 * piles.spring_force)
            # Where a motion is imposed, the reaction does the work.
            load = load - piles.held * piles.out_of_balance(load, piles.displacement, piles.spring_force)
            counted = share.counted | (np.arange(len(load)) >= share.pile_size)
            outer, inner, springs = self._pile_work
            energies[EXTERNAL] = outer.add(load * counted, piles.displacement)
            energies[INTERNAL] += inner.add(beams * counted, piles.displacement)
            energies[INTERNAL] += springs.add(piles.spring_force * share.led_slots, piles.relative)
            self.snapshots.append(piles.snapshot(piles.instant(at_rest=True)))
        self.balance.add(factor, energies)
        self.factors.append(factor)
        self.probes.append(self.output.probe_motions(soil.moved()))
        self._surface = self.output.surface(soil.moved())
        if not replacing:
            write_fields(self.output, system, len(self.factors) - 1, self.snapshots[-1] if piles else None)

    def _result(self, seconds: float) -> Result:
        system, factors = self.system, np.array(self.factors)
        result = Result(model=system.model, piles={}, load_factors=factors)
        if system.link:
            structure, lines = system.link.structure, system.link.placement.lines
            result = static_result(structure, lines, self.snapshots, factors, self.snapshots[-1], self.factors[-1])
            result = replace(
                result, warnings=(*system.link.placement.warnings, *ignored_moments(structure), *result.warnings)
            )
        probes = {
            name: replace(station_at(last), path=np.array([each[name] for each in self.probes]))
            for name, last in self.probes[-1].items()
        }
        run = Run(
            ranks=system.comm.size,
            cells=system.body.domain.total_cells,
            steps=self.stages.iterations,
            stepping_seconds=seconds,
            energy_error=self.balance.error(),
        )
        return replace(result, probes=probes, energy=self.balance.result(), surface=self._surface, run=run)
