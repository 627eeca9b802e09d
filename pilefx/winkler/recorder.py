"""What a time history keeps, streamed to disk so that memory stays flat however long it runs."""

import math
import os
import tempfile
import zlib
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from pilefx.arrays import Floats, Ints
from pilefx.errors import InputError
from pilefx.model import Model
from pilefx.piles.outcome import Extremes, Snapshot, conclude, loaded_stations
from pilefx.piles.recovery import Recovery
from pilefx.results.folder import checksum_of
from pilefx.results.result import Motion, Result, Station

MOST_STEPS = 100_000_000
_MOST_ROWS = 10_000
_LARGEST_IN_MEMORY = 2**28  # bytes


@dataclass(frozen=True)
class Schedule:
    """The steps of a run, numbered from 0 at time zero to `steps` at the end, and those that are kept."""

    steps: int
    time_step: float
    row_every: int
    frames: int

    @classmethod
    def of(cls, model: Model, duration: float, longest: float) -> "Schedule":
        """Divide a duration into equal steps of at most `longest`, so that rows fall on the start and the end."""
        steps = max(1, math.ceil(duration / longest * (1 - 1e-12)))
        if steps > MOST_STEPS:
            raise InputError(
                f"analysis.duration: {duration:g} s in steps of {longest:.3g} s is over {MOST_STEPS:,} steps"
            )
        interval = model.output.interval
        rows = min(steps, _MOST_ROWS if interval is None else max(1, round(duration / interval)))
        every = math.ceil(steps / rows)
        rows = math.ceil(steps / every) if interval is None else rows
        return cls(rows * every, duration / (rows * every), every, min(model.output.frames, rows * every))

    @cached_property
    def frame_steps(self) -> Ints:
        """The steps (frames + 1,) at which profiles and fields are kept, from the first to the last."""
        return np.rint(np.linspace(0, self.steps, self.frames + 1)).astype(int)


class Stream:
    """A growing array on disk."""

    def __init__(self, path: Path | None, shape: tuple[int, ...]) -> None:
        # Unbuffered, so that rows which met a full disk cannot arrive later, among those of a resumed run.
        self._file = path.open("ab+", 0) if path else tempfile.TemporaryFile(buffering=0)  # noqa: SIM115 - for the run
        self._shape, self.rows, self._checksum = shape, 0, 0

    def add(self, rows: Floats) -> None:
        data = np.ascontiguousarray(rows, dtype=np.float64).ravel().view(np.uint8).data
        checksum = zlib.crc32(data, self._checksum)
        while data:
            data = data[self._file.write(data) :]
        self.rows, self._checksum = self.rows + len(rows), checksum

    def mark(self) -> Floats:
        """Make the rows so far safe on disk, and return their number and checksum."""
        os.fsync(self._file.fileno())
        return np.array([self.rows, self._checksum], dtype=float)

    def return_to(self, mark: Floats) -> None:
        """Continue from a mark in what an earlier run wrote, and drop the rows after it."""
        self.rows, self._checksum = map(int, mark)
        size = 8 * self.rows * math.prod(self._shape)
        if checksum_of(self._file, size) != self._checksum:
            raise InputError(f"{self._file.name}: cannot resume: the histories from before the checkpoint are damaged")
        self._file.truncate(size)

    def close(self) -> Floats:
        """Return all rows."""
        shape = (self.rows, *self._shape)
        with self._file as file:
            if 8 * math.prod(shape) > _LARGEST_IN_MEMORY:
                return np.memmap(file, dtype=np.float64, mode="r", shape=shape)
            file.seek(0)
            return np.fromfile(file, count=math.prod(shape)).reshape(shape)


class Recorder:
    """Histories of the piles' and caps' watched stations, and then of any probes. One rank holds it."""

    def __init__(self, recovery: Recovery, schedule: Schedule, probes: list[str], folder: Path | None) -> None:
        self.recovery, self.schedule, self.probes = recovery, schedule, probes
        structure = recovery.structure
        self._loaded = loaded_stations(structure)
        stations = 3 * len(structure.beams) + len(structure.capped) + len(probes)
        shapes = {
            "motion": (3, stations, 6),
            "loads": (len(self._loaded), 6),
            "frames": (int(structure.first_node[-1]), 24),
        }
        self.streams = {name: Stream(folder and folder / "scratch" / name, shape) for name, shape in shapes.items()}
        self.peaks: Floats = np.zeros((3, stations, 3))
        self._latest: Floats = np.zeros((stations, 6))

    def add_motion(self, first_step: int, motion: Floats) -> None:
        """Take displacement, velocity and acceleration (steps, 3, stations, 6) of consecutive steps."""
        if len(motion):
            np.maximum(self.peaks, np.abs(motion[..., :3]).max(axis=0), out=self.peaks)
            self.streams["motion"].add(motion[-first_step % self.schedule.row_every :: self.schedule.row_every])
            self._latest = motion[-1, 0].copy()

    def add_loads(self, loads: Floats) -> None:
        """Take `Recovery.head_loads` (rows, piles and caps, 6) of consecutive rows."""
        self.streams["loads"].add(loads)

    def add_frame(self, values: Floats) -> None:
        """Take `frame_values` at the next of the schedule's frame steps."""
        self.streams["frames"].add(values[None])

    def saved(self) -> dict[str, Floats]:
        """Return what a checkpoint needs to continue these histories."""
        marks = {f"recorder/{name}": stream.mark() for name, stream in self.streams.items()}
        return marks | {"recorder/peaks": self.peaks, "recorder/latest": self._latest}

    def restore(self, saved: dict[str, Floats]) -> None:
        for name, stream in self.streams.items():
            stream.return_to(saved[f"recorder/{name}"])
        self.peaks, self._latest = saved["recorder/peaks"], saved["recorder/latest"]

    def result(self, last: Snapshot, extremes: Extremes, lines: list[list[str]]) -> Result:
        """Close the histories and return them, with the state at the end."""
        motion, loads, frames = (stream.close() for stream in self.streams.values())
        stations = [
            Station(
                displacement=latest[:3],
                rotation=latest[3:],
                peak_displacement=peaks[0],
                peak_velocity=peaks[1],
                peak_acceleration=peaks[2],
                history=Motion(displacement=rows[0], velocity=rows[1], acceleration=rows[2]),
            )
            for latest, peaks, rows in zip(
                self._latest, self.peaks.swapaxes(0, 1), motion.transpose(2, 1, 0, 3), strict=True
            )
        ]
        for index, place in enumerate(self._loaded):
            stations[place] = replace(stations[place], load_history=loads[:, index])
        recovery, schedule = self.recovery, self.schedule
        profiles = recovery.profiles(frames[..., :18], frames[..., 18:21], frames[..., 21:])
        piles, caps, warnings = conclude(recovery, last, stations, lines, profiles, extremes)
        return Result(
            model=recovery.structure.model,
            piles=piles,
            caps=caps,
            probes=dict(zip(self.probes, stations[len(stations) - len(self.probes) :], strict=True)),
            time=np.arange(len(motion)) * schedule.row_every * schedule.time_step,
            frame_times=schedule.frame_steps[: len(frames)] * schedule.time_step,
            warnings=tuple(warnings),
        )


def frame_values(recovery: Recovery, snapshot: Snapshot, velocity: Floats, acceleration: Floats) -> Floats:
    """Return (..., nodes, 24): `Recovery.values`, then the nodes' velocity and acceleration, from the unknowns'."""
    if not recovery.structure.beams:
        return np.zeros((0, 24))
    values = recovery.values(snapshot.unknowns, snapshot.end_forces, snapshot.spring_forces)
    return np.concatenate([values, recovery.nodal(velocity)[..., :3], recovery.nodal(acceleration)[..., :3]], axis=-1)
