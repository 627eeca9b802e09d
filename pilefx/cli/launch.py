"""Starting the ranks that `--ranks` asks for."""

import os
import shutil
import sys
from pathlib import Path

from pilefx import parallel
from pilefx.cli.console import TERMINAL_VARIABLE
from pilefx.errors import InputError


def spread_over(ranks: int, arguments: list[str]) -> None:
    """Become `mpiexec` running this command, unless this process is already one of that many ranks."""
    if parallel.launched():
        if (size := parallel.mpi().COMM_WORLD.size) != ranks:
            raise InputError(f"--ranks {ranks} contradicts the launcher, which started {size}")
    elif ranks > 1:
        # The launcher beside the interpreter belongs to the MPI that mpi4py loads.
        launcher = shutil.which("mpiexec", path=Path(sys.executable).parent) or shutil.which("mpiexec")
        if launcher is None:
            raise InputError("--ranks needs mpiexec, which pilefx's 3d extra installs")
        if sys.stdout.isatty():
            os.environ[TERMINAL_VARIABLE] = "1"
        os.execv(launcher, [launcher, "-n", str(ranks), sys.executable, "-m", "pilefx", *arguments])
