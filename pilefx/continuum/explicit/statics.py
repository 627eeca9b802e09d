"""A static analysis by dynamic relaxation, in steps of load."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pilefx.arrays import Floats
from pilefx.continuum.coupling.link import Link, RingLink
from pilefx.continuum.explicit.energy import EXTERNAL, INTERNAL, Balance, Work
from pilefx.continuum.explicit.load_path import LoadPath
from pilefx.continuum.explicit.observer import write_fields
from pilefx.continuum.explicit.relaxation import Target
from pilefx.continuum.explicit.stages import Stages, target_of
from pilefx.continuum.explicit.system import System
from pilefx.continuum.output import SoilOutput
from pilefx.errors import AnalysisError, InputError
from pilefx.job import Job
from pilefx.piles.axial import plastic_depths
from pilefx.piles.outcome import Snapshot, station_at
from pilefx.results.result import Result, Run, Surface
from pilefx.winkler.gauges import goal_of
from pilefx.winkler.statics import ignored_moments, static_result


class ExplicitStatics:
    """Methods are collective."""

    def __init__(self, system: System, output: SoilOutput, job: Job) -> None:
        self.system, self.output, self.job = system, output, job
        self.stages = Stages(system, job)
        self.factors: list[float] = []
        self.snapshots: list[Snapshot] = []
        self.probes: list[dict[str, Floats]] = []
        self.balance = Balance(system.comm)
        self._soil_work = Work(len(system.soil.force))
        sizes = (len(system.piles.displacement),) * 2 + (len(system.piles.relative),) if system.piles else ()
        self._pile_work = [Work(size) for size in sizes]
        self._relative: list[Floats] = []
        self._surfaces: list[Surface] = []

    def run(self) -> Result:
        system, started = self.system, time.perf_counter()
        loads = system.model.loads
        action = system.action([load for load in loads if not load.constant]) if system.piles else None
        self.stages.prepare([load for load in loads if load.constant])
        target = target_of(system, action) if action else Target()
        self._record(target, 0.0 if action else 1.0)
        if not action:
            if system.model.analysis.until:
                raise InputError("analysis.until: the loads cancel, so nothing moves")
            return self._result(time.perf_counter() - started, self.stages.warnings)
        path = LoadPath(self.stages.relaxation, target, lambda done: self.job.progress("Relaxing", done))
        for _ in self._walk(path):
            self._record(target, path.relaxation.factor)
        result = self._result(time.perf_counter() - started, self.stages.warnings + path.warnings, bool(path.failure))
        if path.failure:
            raise AnalysisError(
                f"{path.failure}: the largest load that converged is {result.load_factor:.4g} times the one given",
                result,
            )
        return result

    def _walk(self, path: LoadPath) -> Iterator[None]:
        until, piles = self.system.model.analysis.until, path.piles
        if until is None:
            return path.to_full_load()
        return path.to_reading(*goal_of(piles.link.structure, until, piles.whole(piles.origin)))

    def _record(self, target: Target, factor: float) -> None:
        """Keep a state of equilibrium."""
        system, soil, piles = self.system, self.system.soil, self.system.piles
        soil.resist(keep_stress=True)
        energies = np.zeros(4)
        energies[INTERNAL] = self._soil_work.add(soil.force, soil.displacement)
        soil.force[:] = 0.0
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
            self._relative.append(piles.whole_slots(piles.relative))
        self.balance.add(factor, energies)
        self.factors.append(factor)
        self.probes.append(self.output.probe_motions(soil.moved()))
        self._surfaces.append(self.output.surface(soil.moved()))
        write_fields(self.output, system, len(self.factors) - 1, self.snapshots[-1] if piles else None)

    def _piles_result(self, link: Link, point: int) -> Result:
        structure, placement, factors = link.structure, link.placement, np.array(self.factors)
        last = self.snapshots[point]
        result = static_result(structure, placement.lines, self.snapshots, factors, last, self.factors[point])
        if isinstance(link, RingLink):
            depths = plastic_depths(structure, link.embedding.springs, self._relative[point])
            piles = zip(result.piles.items(), depths, strict=True)
            result = replace(result, piles={name: replace(pile, plastic_depth=depth) for (name, pile), depth in piles})
        return replace(result, warnings=(*placement.warnings, *ignored_moments(structure), *result.warnings))

    def _result(self, seconds: float, warnings: list[str], failed: bool = False) -> Result:
        """Report the last state, or after a failure the strongest."""
        system, point = self.system, int(np.argmax(self.factors)) if failed else -1
        if system.link:
            result = self._piles_result(system.link, point)
        else:
            result = Result(model=system.model, piles={}, load_factors=np.array(self.factors))
        probes = {
            name: replace(station_at(last), path=np.array([each[name] for each in self.probes]))
            for name, last in self.probes[point].items()
        }
        run = Run(
            ranks=system.comm.size,
            cells=system.body.domain.total_cells,
            steps=self.stages.iterations,
            stepping_seconds=seconds,
            energy_error=self.balance.error(),
        )
        result = replace(result, probes=probes, energy=self.balance.result(), surface=self._surfaces[point], run=run)
        return replace(result, warnings=(*result.warnings, *warnings))
