"""The response at every frequency from one run: the transform of the response to a pulse, over that of the pulse."""

import time
from dataclasses import fields, replace

import numpy as np

from pilefx.arrays import Complexes, Floats
from pilefx.continuum.explicit.band import Band
from pilefx.continuum.explicit.dynamics import Dynamics
from pilefx.continuum.explicit.edges import Edges
from pilefx.continuum.explicit.energy import Balance
from pilefx.continuum.explicit.pile_motion import PileInstant
from pilefx.continuum.explicit.system import System
from pilefx.continuum.explicit.transient import instability, run_of
from pilefx.continuum.explicit.watch import Stations
from pilefx.continuum.output import SoilOutput
from pilefx.errors import AnalysisError, InputError
from pilefx.job import Job
from pilefx.piles.outcome import Snapshot
from pilefx.piles.vibration import harmonic_result, vibrating_stations
from pilefx.results.result import Result

_BLOCK = 32  # steps
_SETTLED = 2e-3  # the change of any response over one window
_MOST_WINDOWS = 60
_STEPS_PER_CYCLE = 40


class Harmonic:
    """Methods are collective. The springs must be linear."""

    def __init__(self, system: System, output: SoilOutput, band: Band, job: Job) -> None:
        model = system.model
        if band.damping is None and "absorbing" not in (model.sides, model.base) and model.sides != "free-field":
            raise InputError(
                'mesh.sides: a harmonic run never settles in undamped soil in a closed box; use "absorbing"'
            )
        assert system.piles is not None
        self.system, self.piles, self.output, self.band, self.job = system, system.piles, output, band, job
        self.load = system.action(model.loads).force
        self.dynamics = Dynamics(system, Edges(system, band.damping), band.damping)
        self.stations = Stations(system, output)
        # A bell whose spectrum has fallen to a fifth at the highest frequency. The last frequency is the steady one.
        self.width = 1.8 / (2 * np.pi * band.highest)
        self.omega = 2 * np.pi * np.append(model.analysis.frequencies, 0.0)
        self.balance = Balance(system.comm)

    def run(self) -> Result:
        self.dynamics.start(min(self.dynamics.longest_step(None), 1 / (_STEPS_PER_CYCLE * self.band.highest)))
        started = time.perf_counter()
        transforms, changes = self._ring_down()
        result = self._result(transforms, steady=self.band.damping is None and changes[-1] < 2 * _SETTLED)
        warnings = [*self.piles.link.placement.warnings, *result.warnings]
        if (worst := changes[:-1].max()) > _SETTLED:
            warnings.append(
                f"the ground still rings after {self.dynamics.number * self.dynamics.step:.3g} s, and the response at "
                f"{self.omega[changes[:-1].argmax()] / (2 * np.pi):g} Hz is uncertain by about {worst:.1%}; "
                'give the layers a damping_ratio, or use mesh.base = "absorbing"'
            )
        run = run_of(self.dynamics, self.balance, time.perf_counter() - started)
        surface = self.output.surface(0 * self.system.soil.displacement)
        return replace(result, energy=self.balance.result(), surface=surface, run=run, warnings=tuple(warnings))

    def _window(self) -> int:
        """Return the blocks of steps in which the pulse passes, and a shear wave gets from the piles to the edge."""
        body = self.system.body
        slowness = (
            self.system.comm.allreduce(np.sqrt(body.soil.density / body.soil.shear).sum()) / body.domain.total_cells
        )
        seconds = max(8 * self.width, slowness * np.ptp(body.domain.bounds, axis=0).max() / 2)
        return int(np.ceil(seconds / (_BLOCK * self.dynamics.step)))

    def _ring_down(self) -> tuple[Complexes, Floats]:
        """Return (frequencies, values) over the pulse's own transform, and how much the last window changed each."""
        dynamics, piles, size = self.dynamics, self.piles, self.stations.size
        load = piles.share.forces(self.load)
        values = np.zeros((_BLOCK, 1 + size + 2 * len(load) + len(piles.relative)))
        sums = np.zeros((len(self.omega), values.shape[1]), dtype=complex)
        seen, blocks, first = np.zeros((len(self.omega), size), dtype=complex), self._window(), None
        for window in range(_MOST_WINDOWS):
            # The mean over a window of the running sums, which a steady ringing does not upset.
            mean = np.zeros_like(sums)
            for _ in range(blocks):
                times = (dynamics.number + np.arange(_BLOCK)) * dynamics.step
                values[:, 0] = np.exp(-0.5 * (times / self.width - 4.5) ** 2)
                for place, row in enumerate(values):
                    energies = dynamics.push(row[0] * load, place % 8 == 0, keep_stress=False)
                    if place % 8 == 0 and not self.balance.add(times[place], energies):
                        raise AnalysisError(instability(dynamics))
                    self.stations.read(row[1 : 1 + size])
                    instant = piles.instant()
                    row[1 + size :] = np.concatenate([instant.displacement, instant.strained, instant.spring_force])
                    dynamics.advance()
                sums += np.exp(-1j * np.outer(self.omega, times)) @ values
                mean += sums
            mean /= mean[:, :1].copy()
            latest = self.system.comm.allreduce(mean[:, 1 : 1 + size])
            changes, seen = _relative_change(seen, latest), latest
            if (window and changes.max() < _SETTLED) or (window > 8 and changes[:-1].max() < _SETTLED):
                break
            first = first or changes.max()
            self.job.progress(
                "Stepping", float(np.clip(np.log(first / changes.max()) / np.log(first / _SETTLED), 0, 1))
            )
        mean[:, 1 : 1 + size] = seen
        return mean[:, 1:], changes

    def _result(self, transforms: Complexes, steady: bool) -> Result:
        piles, size, count = self.piles, self.stations.size, len(self.piles.displacement)
        motions = transforms[:, :size].reshape(len(transforms), -1, 6)
        snapshots = [piles.snapshot(PileInstant(*np.split(row[size:], [count, 2 * count]))) for row in transforms[:-1]]
        structure, probes = piles.link.structure, self.output.probe_names
        stations = vibrating_stations(structure, motions[:-1], motions[-1].real if steady else None, {})
        parts = (np.array([getattr(each, part.name) for each in snapshots]) for part in fields(Snapshot))
        result = harmonic_result(structure, piles.link.placement.lines, stations, *parts)
        return replace(result, probes=dict(zip(probes, stations[len(stations) - len(probes) :], strict=True)))


def _relative_change(before: Complexes, after: Complexes) -> Floats:
    """Return for each frequency the largest change of a displacement or rotation that is not negligible."""
    sizes, changes = (np.abs(each).reshape(len(each), -1, 2, 3) for each in (after, after - before))
    scale = np.maximum(sizes.max(axis=1, keepdims=True), 0.05 * sizes.max(axis=(1, 3), keepdims=True))
    moves, turns = np.moveaxis((changes / np.maximum(scale, 1e-300)).max(axis=(1, 3)), 1, 0)
    # Rotations count only under a torque, when there is next to no displacement.
    return np.where(sizes[:, :, 0].max(axis=(1, 2)) > 0.1 * sizes[:, :, 1].max(axis=(1, 2)), moves, turns)
