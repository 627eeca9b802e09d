"""The histories of chosen nodes and beams, streamed to disk and then written as CSV."""

from pathlib import Path

import numpy as np

from pilefx.arrays import Floats
from pilefx.continuum.explicit.system import System
from pilefx.continuum.nodal.numbering import Numbering, pile_unknowns
from pilefx.model.discrete import Histories
from pilefx.parallel import mpi, on_root
from pilefx.results.folder import writing
from pilefx.results.sheet import Block, Sheet, write_csv
from pilefx.winkler.recorder import Stream

_BLOCK = 64  # rows sent at once
_NODE_COLUMNS = [
    f"{name} {axis}" for name in ("displacement", "velocity", "acceleration", "rotation") for axis in "xyz"
]
_BEAM_COLUMNS = ["axial force", "shear s", "shear t", "torque", "moment s", "moment t"]


class RequestedHistories:
    """A row holds the time, twelve numbers for each node, then six for each beam. Methods are collective."""

    def __init__(self, system: System, wanted: Histories, numbering: Numbering, folder: Path) -> None:
        self._system, self._folder = system, folder
        self._node_ids, self._beam_ids = [*wanted.soil_nodes, *wanted.pile_nodes], list(wanted.beams)
        self._soil_rows, nodes = numbering.find(np.array(list(wanted.soil_nodes.values()), dtype=int))
        self._soil_places = 3 * nodes[:, None] + np.arange(3)
        self._first_beam = 1 + 12 * len(self._node_ids)
        if piles := system.piles:
            share, structure = piles.share, piles.link.structure
            pairs, beams = (
                np.reshape(list(each.values()), (-1, 2)).astype(int) for each in (wanted.pile_nodes, wanted.beams)
            )
            led = share.piles[share.led_piles]
            own, self._beam_rows = (np.flatnonzero(np.isin(each[:, 0], led)) for each in (pairs, beams))
            self._pile_rows = len(wanted.soil_nodes) + own
            unknowns = np.column_stack([pile_unknowns(structure, pairs[own], axis) for axis in range(6)])
            self._pile_places = np.searchsorted(share.unknowns, unknowns)
            elements = structure.first_element[beams[self._beam_rows, 0]] + beams[self._beam_rows, 1]
            self._ends = np.searchsorted(share.end_rows, 12 * elements[:, None] + np.arange(12))
            self._axes = structure.elements.axes[elements]
        self._rows, self._filled = np.zeros((_BLOCK, self._first_beam + 6 * len(self._beam_ids))), 0
        self._stream = Stream(folder / "scratch" / "requested", self._rows.shape[1:]) if system.comm.rank == 0 else None

    def see(self, time: float, lag: float) -> None:
        """Note a step whose forces are found. The stored velocities are `lag` seconds behind it."""
        soil, piles, row = self._system.soil, self._system.piles, self._rows[self._filled]
        row[0] = time if self._stream else 0.0
        nodes, places = row[1 : self._first_beam].reshape(-1, 12), self._soil_places
        acceleration = -soil.force[places] * soil.inverse_mass[places]
        motion = soil.displacement[places], soil.velocity[places] + lag * acceleration, acceleration
        nodes[self._soil_rows, :9] = np.hstack(motion)
        if piles:
            places, turns = np.hsplit(self._pile_places, 2)
            moved, acceleration = piles.displacement, piles.acceleration[places]
            velocity = piles.velocity[places] + lag * acceleration
            nodes[self._pile_rows] = np.hstack([moved[places], velocity, acceleration, moved[turns]])
            if len(self._beam_rows):
                ends = piles.end_forces(piles.instant().strained, np.zeros_like(piles.relative))[self._ends]
                # What the upper half of each beam applies to the lower, in its own axes.
                middle = (ends[:, :6] - ends[:, 6:]).reshape(-1, 2, 3) / 2 @ self._axes.transpose(0, 2, 1)
                row[self._first_beam :].reshape(-1, 6)[self._beam_rows] = middle.reshape(-1, 6) * [-1, 1, 1, 1, 1, 1]
        self._filled += 1
        if self._filled == _BLOCK:
            self._flush()

    def _flush(self) -> None:
        rows = self._system.comm.reduce(self._rows[: self._filled], mpi().SUM)
        self._filled = 0
        with writing(self._folder):
            on_root(self._system.comm, lambda: self._on_disk.add(rows))

    @property
    def _on_disk(self) -> Stream:
        """Only rank 0 has it."""
        assert self._stream is not None
        return self._stream

    def saved(self) -> dict[str, Floats]:
        self._flush()
        return {"requested": on_root(self._system.comm, lambda: self._on_disk.mark())}

    def restore(self, saved: dict[str, Floats]) -> None:
        """Drop any rows that the earlier run wrote after its checkpoint."""
        on_root(self._system.comm, lambda: self._on_disk.return_to(saved["requested"]))

    def write(self) -> None:
        """Write histories/nodes.csv and histories/beams.csv, whichever were asked for."""
        self._flush()
        on_root(self._system.comm, self._write)

    def _write(self) -> None:
        rows = self._on_disk.close()
        kinds = ("node", self._node_ids, _NODE_COLUMNS, 1), ("beam", self._beam_ids, _BEAM_COLUMNS, self._first_beam)
        for kind, ids, columns, first in kinds:
            blocks = [
                Block((str(number),), [rows[:, 0], rows[:, first + len(columns) * place :][:, : len(columns)]])
                for number, place in sorted(zip(ids, range(len(ids)), strict=True))
            ]
            if blocks:
                with writing(self._folder):
                    write_csv(Sheet(f"histories/{kind}s", "", [kind, "time", *columns], blocks), self._folder)
