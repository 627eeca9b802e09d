"""The response at every frequency from one run: the transform of the response to a pulse, over that of the pulse."""

import time
from collections.abc import Iterator
from dataclasses import fields, replace
from itertools import islice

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
from pilefx.continuum.soil.damping import DampingBand
from pilefx.errors import AnalysisError, InputError
from pilefx.job import Job
from pilefx.piles.outcome import Snapshot
from pilefx.piles.vibration import harmonic_result, vibrating_stations
from pilefx.results.result import Result

_BLOCK = 32  # steps
_SETTLED = 2e-3  # the change of any response over one window
_UNCERTAIN = 0.01  # a last change that is worth a warning
_MOST_WINDOWS = 60
_MEMORY = 6.0  # the means reach back over the time so far, divided by this
_LEAD = 4.5  # widths of the bell before its peak
_WEIGH_EVERY = 8  # steps
_DISPERSION = 0.08  # of the modulus, beyond which its change with frequency is worth a warning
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
        self.stations = Stations(system, output)
        self.frequencies = np.array(model.analysis.frequencies)
        self._steps = 0

    def run(self) -> Result:
        damping, started = self.band.damping, time.perf_counter()
        wanted = np.append(self.frequencies, 0.0)
        # Damped soil creeps under a steady load, so the static answer then needs a pulse of its own, without damping.
        apart = (wanted > 0) & (damping is not None)
        passes = [(chosen, band) for chosen, band in ((~apart, None), (apart, damping)) if chosen.any()]
        found = [self._ring_down(wanted[chosen], band) for chosen, band in passes]
        order = np.concatenate([np.flatnonzero(chosen) for chosen, _ in passes]).argsort()
        transforms, changes = (np.concatenate(each)[order] for each in zip(*found, strict=True))
        result = self._result(transforms, steady=changes[-1] < _UNCERTAIN)
        warnings = (*self.piles.link.placement.warnings, *result.warnings, *self._warnings(changes))
        run = replace(run_of(self.dynamics, self.balance, time.perf_counter() - started), steps=self._steps)
        surface = self.output.surface(0 * self.system.soil.displacement)
        return replace(result, energy=self.balance.result(), surface=surface, run=run, warnings=warnings)

    def _warnings(self, changes: Floats) -> Iterator[str]:
        if (worst := changes[:-1].max()) > _UNCERTAIN:
            yield (
                f"the ground still rings after {self.dynamics.number * self.dynamics.step:.3g} s, and the response at "
                f"{self.frequencies[changes[:-1].argmax()]:g} Hz is uncertain by {worst:.0%} or more; "
                'give the layers a damping_ratio, or use mesh.base = "absorbing"'
            )
        if changes[-1] >= _UNCERTAIN:
            yield "the static response did not settle, so there is no dynamic-to-static ratio"
        band, moving = self.band.damping, self.frequencies[self.frequencies > 0]
        if band and len(moving):
            ratio = max(self.system.comm.allgather(self.system.body.soil.damping.max(initial=0.0)))
            lowest, highest = band.modulus(ratio, np.array([moving.min(), moving.max()])).real
            if max(1 - lowest, highest - 1) > _DISPERSION:
                yield (
                    f"damping of {100 * ratio:.3g}% makes the soil's modulus run from {lowest:.2f} of that given at "
                    f"{moving.min():g} Hz to {highest:.2f} at {moving.max():g} Hz; it is exact at "
                    f"{band.reference:.3g} Hz, so run fewer frequencies at once to keep it closer"
                )
            if moving.min() < band.low or moving.max() > band.high:
                yield "analysis.damping_band: frequencies outside it have less damping than the layers give"

    def _start(self, damping: DampingBand | None) -> None:
        """Bring everything to rest, ready for a pulse."""
        soil, piles = self.system.soil, self.piles
        for motion in (soil.displacement, soil.velocity, piles.displacement, piles.velocity, piles.relative):
            motion[:] = 0.0
        self.dynamics = Dynamics(self.system, Edges(self.system, damping), damping)
        self.dynamics.start(min(self.dynamics.longest_step(None), 1 / (_STEPS_PER_CYCLE * self.band.highest)))
        self.balance = Balance(self.system.comm)

    def _crossing(self) -> float:
        """Return the seconds in which a shear wave gets from the middle of the mesh to its edge."""
        body = self.system.body
        slowness = self.system.comm.allreduce(np.sqrt(body.soil.density / body.soil.shear).sum())
        return float(slowness / body.domain.total_cells * np.ptp(body.domain.bounds, axis=0).max() / 2)

    def _blocks(self, width: float) -> Iterator[tuple[Floats, Floats]]:
        """Step under a bell `width` seconds wide. Yield times, and rows of the bell, the stations and the piles."""
        dynamics, piles, size = self.dynamics, self.piles, self.stations.size
        load = piles.share.forces(self.load)
        values = np.zeros((_BLOCK, 1 + size + 2 * len(load) + len(piles.relative)))
        while True:
            times = (dynamics.number + np.arange(_BLOCK)) * dynamics.step
            values[:, 0] = np.exp(-0.5 * np.minimum(times / width - _LEAD, 30.0) ** 2)
            for place, row in enumerate(values):
                weigh = place % _WEIGH_EVERY == 0
                energies = dynamics.push(row[0] * load, weigh, keep_stress=False)
                if weigh and not self.balance.add(times[place], energies):
                    raise AnalysisError(instability(dynamics))
                self.stations.read(row[1 : 1 + size])
                instant = piles.instant()
                row[1 + size :] = np.concatenate([instant.displacement, instant.strained, instant.spring_force])
                dynamics.advance()
            self._steps += _BLOCK
            yield times, values

    def _ring_down(self, frequencies: Floats, damping: DampingBand | None) -> tuple[Complexes, Floats]:
        """Return (frequencies, values) over the pulse's own transform, and how uncertain each frequency still is."""
        self._start(damping)
        size, crossing = self.stations.size, self._crossing()
        # The bell's spectrum has fallen to a fifth at the highest frequency.
        width = 1.8 / (2 * np.pi * float(frequencies.max())) if frequencies.any() else crossing / 4
        blocks = self._blocks(width)
        count = int(np.ceil(max(_LEAD * width, crossing) / (_BLOCK * self.dynamics.step)))
        sums = once = twice = seen = np.zeros((len(frequencies), 1), dtype=complex)
        for window in range(_MOST_WINDOWS):
            # Means of the running sums, over ever longer times, which taper off any ringing at other frequencies.
            mean, share = np.zeros_like(sums), min(1.0, _MEMORY / (window + 1))
            for times, values in islice(blocks, count):
                sums = sums + np.exp(-2j * np.pi * np.outer(frequencies, times)) @ values
                mean = mean + sums / count
            once = once + share * (mean - once)
            twice = twice + share * (once - twice)
            latest = self.system.comm.allreduce(twice[:, 1 : 1 + size] / twice[:, :1])
            changes, seen = _relative_change(seen, latest) / share, latest
            if changes.max() < _SETTLED:
                break
            self.job.progress("Stepping", float(np.clip(np.log(changes.max()) / np.log(_SETTLED), 0, 1)))
        return np.column_stack([seen, twice[:, 1 + size :] / twice[:, :1]]), changes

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
    sways = sizes[:, :, 0].max(axis=(1, 2)) > 0.1 * sizes[:, :, 1].max(axis=(1, 2))
    return np.asarray(np.where(sways, moves, turns))
