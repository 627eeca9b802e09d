"""Sums over only the ranks that share a pile or a cap."""

import numpy as np

from pilefx.arrays import Floats, Ints
from pilefx.parallel import Comm, mpi


class SharedSum:
    """Adds up rows that several ranks hold, in rank order, so that all of them get the same bits."""

    def __init__(self, comm: Comm, owners: Ints, held_by: list[Ints]) -> None:
        """Take the pile or cap (rows,) of each of this rank's rows, and those that each rank holds."""
        self._comm = comm
        shared = ((rank, np.flatnonzero(np.isin(owners, theirs))) for rank, theirs in enumerate(held_by))
        self._neighbours = [(rank, rows) for rank, rows in shared if len(rows) and rank != comm.rank]

    @property
    def messages(self) -> list[int]:
        """The number of rows sent to each neighbour."""
        return [len(rows) for _, rows in self._neighbours]

    def __call__(self, own: Floats) -> Floats:
        """Return the sums (rows, ...). Collective over the neighbours."""
        if not self._neighbours:
            return own
        comm = self._comm
        sent = [own[rows] for _, rows in self._neighbours]
        received = [np.empty_like(each) for each in sent]
        requests = [comm.Irecv(buffer, rank) for buffer, (rank, _) in zip(received, self._neighbours, strict=True)]
        requests += [comm.Isend(buffer, rank) for buffer, (rank, _) in zip(sent, self._neighbours, strict=True)]
        mpi().Request.Waitall(requests)
        total, mine_added = np.zeros_like(own), False
        for buffer, (rank, rows) in zip(received, self._neighbours, strict=True):
            if rank > comm.rank and not mine_added:
                total, mine_added = total + own, True
            total[rows] += buffer
        return total if mine_added else total + own
