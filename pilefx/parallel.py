"""MPI, imported only when it is needed, and errors that reach every rank."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias, TypeVar

from pilefx.errors import InputError, PilefxError

Comm: TypeAlias = Any
T = TypeVar("T")

# Set by MPICH, Open MPI, PMIx and Slurm's srun in the processes that they start.
_LAUNCHER_VARIABLES = ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK")


def mpi() -> Any:
    """Return mpi4py's `MPI` module."""
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise InputError(f"running on several ranks needs mpi4py and an MPI library ({error})") from None
    return MPI


def launched() -> bool:
    """Say whether an MPI launcher started this process."""
    return any(name in os.environ for name in _LAUNCHER_VARIABLES)


def use_one_thread() -> None:
    """Keep BLAS to one thread, unless the user has chosen a number. This must precede the import of NumPy."""
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")


# Ranks already fill the cores.
if launched():
    use_one_thread()


def world() -> Comm | None:
    """Return the world communicator, or None in a process that has nothing to do with MPI."""
    return mpi().COMM_WORLD if launched() or "mpi4py.MPI" in sys.modules else None


def is_root() -> bool:
    """Say whether this is the one process that prints and writes."""
    comm = world()
    return comm is None or bool(comm.rank == 0)


@contextmanager
def together(comm: Comm | None) -> Iterator[None]:
    """Raise on every rank the error that any rank meets in the block. Collective.

    The block itself must make no collective call, or the ranks that did not fail would wait in it.
    """
    failure: PilefxError | OSError | None = None
    try:
        yield
    except (PilefxError, OSError) as error:
        failure = error
    failures = [failure] if comm is None or comm.size == 1 else comm.allgather(failure)
    for each in failures:
        if each is not None:
            raise each from None


def on_root(comm: Comm | None, task: Callable[[], T]) -> T:
    """Do a task on rank 0 alone, and give every rank its value or its error. Collective."""
    if comm is None or comm.size == 1:
        return task()
    value = None
    with together(comm):
        if comm.rank == 0:
            value = task()
    shared: T = comm.bcast(value)
    return shared
