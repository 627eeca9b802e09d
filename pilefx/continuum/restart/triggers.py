"""When a checkpoint is due: after some wall time, on SIGUSR1, and on SIGTERM, which also stops the run."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum

from pilefx.parallel import Comm, mpi


class Due(IntEnum):
    NOTHING = 0
    CHECKPOINT = 1
    STOP = 2


_MEANINGS = {signal.SIGUSR1: Due.CHECKPOINT, signal.SIGTERM: Due.STOP}


class Triggers:
    """A signal may reach any one rank, and clocks differ, so the ranks agree on what is due."""

    def __init__(self, comm: Comm, interval: float) -> None:
        self._comm, self._interval = comm, interval
        self._asked: list[Due] = []
        self.wind()

    def wind(self) -> None:
        """Count the interval from now."""
        self._next = time.monotonic() + self._interval

    @contextmanager
    def listening(self, number: signal.Signals) -> Iterator[None]:
        """Note a signal instead of dying of it. Python allows that only in the main thread."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return
        before = signal.signal(number, lambda *_: self._asked.append(_MEANINGS[number]))
        try:
            yield
        finally:
            signal.signal(number, signal.SIG_DFL if before is None else before)

    def due(self) -> Due:
        """Collective."""
        own = Due.CHECKPOINT if time.monotonic() >= self._next else Due.NOTHING
        while self._asked:
            own = max(own, self._asked.pop())
        return Due(self._comm.allreduce(int(own), mpi().MAX))
