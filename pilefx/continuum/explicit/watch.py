"""Collecting a time history's output in blocks of steps, so that a step itself sends none of it."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import sparse

from pilefx.arrays import Floats, Sparse
from pilefx.continuum.explicit.pile_motion import PileInstant
from pilefx.continuum.explicit.system import System
from pilefx.continuum.output import SoilOutput
from pilefx.parallel import mpi, on_root, together
from pilefx.piles.outcome import Extremes, Snapshot, extremes_of
from pilefx.piles.recovery import Recovery
from pilefx.piles.structure import Structure, rigid_link
from pilefx.results.folder import writing
from pilefx.results.result import Result, Station
from pilefx.winkler.recorder import Recorder, Schedule, frame_values

_BLOCK = 256  # steps
_FORCE_BLOCK = 16  # rows of section forces, which are much larger


class Stations:
    """This rank's part of the motions (stations * 6,) of the piles' watched stations, then of the probes."""

    def __init__(self, system: System, output: SoilOutput) -> None:
        self._system, piles = system, system.piles
        self.structure = system.link.structure if system.link else Structure(system.body.site, [])
        probes = len(output.probe_names)
        self._of_piles = 6 * (3 * len(self.structure.beams) + len(self.structure.capped))
        self.size = self._of_piles + 6 * probes
        self._places = np.unique(output.probes.indices)
        spread = sparse.kron(sparse.eye_array(probes), sparse.eye_array(6, 3)) if probes else sparse.csr_array((0, 0))
        self._probes: Sparse = (spread @ output.probes[:, self._places]).tocsr()
        if piles:
            self._watched: Sparse = (
                self.structure.watched[:, piles.share.unknowns].multiply(piles.share.counted).tocsr()
            )

    def read(self, into: Floats) -> None:
        soil, piles = self._system.soil, self._system.piles
        if piles:
            into[: self._of_piles] = self._watched @ (piles.displacement - piles.origin)
        if len(self._places):
            moved = soil.displacement[self._places] - (0.0 if soil.origin is None else soil.origin[self._places])
            into[self._of_piles :] = self._probes @ moved


class Watch:
    """Rank 0 holds the recorder. Methods are collective unless they say not."""

    def __init__(self, system: System, output: SoilOutput, schedule: Schedule, folder: Path | None) -> None:
        self._system, self._comm, self._schedule, self._folder = system, system.comm, schedule, folder or Path()
        self.stations = Stations(system, output)
        self.recovery = Recovery(self.stations.structure)
        self.recorder = Recorder(self.recovery, schedule, output.probe_names, folder) if self._comm.rank == 0 else None
        self._moved, self._filled = np.zeros((_BLOCK, self.stations.size)), 0
        # On rank 0, the last two steps seen: velocity and acceleration are the scheme's own central differences.
        self.recent: Floats = np.empty((0, self.stations.size))
        self.recorded = 0  # steps
        self._instants: list[tuple[PileInstant, Floats]] = []
        self._loads: list[Floats] = []
        if system.piles:
            self._own = Recovery(system.piles.share.structure)
            share, link = system.piles.share, system.piles.link
            self._to_stations = link.to_stations[share.mine[link.structure.station_pile].repeat(6)][:, share.slots]
            # The largest moment and stress (2, nodes) of this rank's piles.
            self.extremes: Floats = np.zeros((2, len(system.piles.share.nodes)))

    def see(self) -> None:
        """Note the displacements of the present step."""
        self.stations.read(self._moved[self._filled])
        self._filled += 1
        if self._filled == _BLOCK:
            self.flush()

    def see_forces(self) -> None:
        """Note the piles' forces at a step that is a row of the histories. Not collective."""
        if piles := self._system.piles:
            self._instants.append((piles.instant(), piles.sway_force))
            if len(self._instants) == _FORCE_BLOCK:
                self._digest()

    def _digest(self) -> None:
        piles = self._system.piles
        if not piles or not self._instants:
            return
        share, whole = piles.share, self.stations.structure
        loads = np.zeros((len(self._instants), len(whole.beams), 6))
        if len(share.piles):
            strained = np.column_stack([instant.strained for instant, _ in self._instants])
            springs = np.column_stack([instant.spring_force for instant, _ in self._instants])
            ends = piles.end_forces(strained, springs).T
            if piles.p_delta:
                ends += np.array([sway for _, sway in self._instants])
            forces = self._own.section_forces(ends - piles.end_weight, (self._to_stations @ springs).T)
            found = extremes_of(self._own, forces)
            np.maximum(self.extremes, [found.moment, found.stress], out=self.extremes)
            loads[:, share.piles] = forces[:, share.structure.first_node[:-1]] * share.led_piles[:, None]
        self._loads.append(loads)
        self._instants = []

    def flush(self) -> None:
        """Send everything noted so far to the recorder."""
        self._digest()
        loads = np.concatenate([np.empty((0, len(self.stations.structure.beams), 6)), *self._loads])
        moved, loads = (self._comm.reduce(each, mpi().SUM) for each in (self._moved[: self._filled], loads))
        self._filled, self._loads = 0, []
        on_root(self._comm, lambda: self._record(moved, loads))

    def _record(self, moved: Floats, loads: Floats) -> None:
        assert self.recorder is not None
        moved = np.concatenate([self.recent, moved])
        if self.recorded == 0 and len(moved) > 1:
            # From rest, the step before the first mirrors the one after it.
            moved = np.concatenate([moved[1:2], moved])
        step, (before, now, after) = self._schedule.time_step, (moved[:-2], moved[1:-1], moved[2:])
        motion = np.stack([now, (after - before) / (2 * step), (after - 2 * now + before) / step**2], axis=1)
        structure = self.stations.structure
        under = [
            np.einsum(
                "rpi,pij->rj", loads[:, piles], rigid_link(structure.points[structure.first_node[piles]] - centre)
            )
            for piles, centre in zip(structure.capped, structure.points[structure.first_node[-1] :], strict=True)
        ]
        with writing(self._folder):
            self.recorder.add_motion(self.recorded, motion.reshape(len(now), 3, self.stations.size // 6, 6))
            self.recorder.add_loads(np.concatenate([loads, *(each[:, None] for each in under)], axis=1))
        self.recent, self.recorded = moved[-2:].copy(), self.recorded + len(now)

    def frame(self, lag: float) -> Snapshot:
        """Keep the piles' profiles, whose stored velocities lag by so many seconds, and return their state."""
        piles = self._system.piles
        nothing: Floats = np.empty(0)
        snapshot, velocity, acceleration = Snapshot(nothing, nothing, nothing), nothing, nothing
        if piles:
            snapshot, acceleration = piles.snapshot(piles.instant()), piles.whole(piles.acceleration)
            velocity = piles.whole(piles.velocity) + lag * acceleration

        def keep() -> None:
            assert self.recorder is not None
            with writing(self._folder):
                self.recorder.add_frame(frame_values(self.recovery, snapshot, velocity, acceleration))

        on_root(self._comm, keep)
        return snapshot

    def _all_extremes(self) -> Floats:
        if self._system.piles is None:
            return np.zeros((2, 0))
        share, nodes = self._system.piles.share, int(self.recovery.structure.first_node[-1])
        return share.gathered(self.extremes.T, share.nodes, share.led_nodes, nodes).T

    def saved(self) -> dict[str, Floats]:
        """Return what a checkpoint needs. Rank 0's is whole."""
        self.flush()
        saved: dict[str, Floats] = {"watch/extremes": self._all_extremes(), "watch/recent": self.recent}
        saved["watch/recorded"] = np.array(float(self.recorded))
        with writing(self._folder), together(self._comm):
            saved |= self.recorder.saved() if self.recorder else {}
        return saved

    def restore(self, saved: dict[str, Floats]) -> None:
        self.recent, self.recorded = saved["watch/recent"], int(saved["watch/recorded"])
        if self._system.piles:
            self.extremes = saved["watch/extremes"][:, self._system.piles.share.nodes]
        with writing(self._folder), together(self._comm):
            if self.recorder:
                self.recorder.restore(saved)

    def result(self, last: Snapshot) -> Result:
        """Return the result. Only rank 0's has the histories and frames."""
        self.flush()
        piles, extremes = self._system.piles, self._all_extremes()
        lines = piles.link.placement.lines if piles else []
        whole = self.recorder.result(last, Extremes(*extremes), lines) if self.recorder else None
        light: Result = self._comm.bcast(whole and self._comm.size > 1 and _without_histories(whole))
        return whole or replace(light, model=self._system.model)


def _without_histories(result: Result) -> Result:
    def light(station: Station) -> Station:
        return replace(station, history=None, load_history=None)

    piles = {
        name: replace(pile, head=light(pile.head), ground=light(pile.ground), toe=light(pile.toe), frames=None)
        for name, pile in result.piles.items()
    }
    caps, probes = ({name: light(each) for name, each in named.items()} for named in (result.caps, result.probes))
    # Every rank has the model already, and a deck's is large.
    return replace(result, model=result.model.model_copy(update={"mesh": None}), piles=piles, caps=caps, probes=probes)
