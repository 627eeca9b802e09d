"""Rows that ranks hold in any order, put in the order of their keys, which is the same on any number of ranks."""

from typing import Any

import numpy as np

from pilefx.arrays import Ints
from pilefx.parallel import Comm, mpi


class Ordering:
    """Each rank takes an equal range of the keys, which are distinct and not negative. All calls are collective."""

    def __init__(self, comm: Comm, keys: Ints) -> None:
        self._comm = comm
        count = comm.allreduce(int(keys.max(initial=-1)), mpi().MAX) + 1
        self._starts = np.arange(1, comm.size) * count // comm.size
        self._order = np.argsort(keys)
        self._cuts = np.searchsorted(keys[self._order], self._starts)
        arrived = self._send(keys)
        self._rising = np.argsort(arrived, kind="stable")
        self._keys = arrived[self._rising]

    def _send(self, rows: Any) -> Any:
        return np.concatenate(self._comm.alltoall(np.split(rows[self._order], self._cuts)))

    def sort(self, rows: Any) -> Any:
        """Return this rank's slice of all ranks' rows, in order."""
        return self._send(rows)[self._rising]

    def places(self, wanted: Ints) -> Ints:
        """Return where some keys come in the order of all ranks' keys, or -1 for one that no rank has."""
        comm, order = self._comm, np.argsort(wanted)
        first, padded = sum(comm.allgather(len(self._keys))[: comm.rank]), np.append(self._keys, -1)
        answers = []
        for asked in comm.alltoall(np.split(wanted[order], np.searchsorted(wanted[order], self._starts))):
            found = np.searchsorted(self._keys, asked)
            answers.append(np.where(padded[found] == asked, first + found, -1))
        places = np.empty(len(wanted), np.int64)
        places[order] = np.concatenate(comm.alltoall(answers))
        return places
