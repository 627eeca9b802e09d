"""Running Python on several MPI ranks."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]


def run_on(ranks, *arguments, cwd=ROOT, timeout=300):
    """Run `python *arguments` under the launcher beside this interpreter. A hang is an error."""
    launcher = Path(sys.executable).with_name("mpiexec")
    command = [str(launcher) if launcher.exists() else "mpiexec", "-n", str(ranks), sys.executable]
    return subprocess.run(
        [*command, *map(str, arguments)],
        cwd=cwd,
        env=os.environ | {"PYTHONPATH": str(ROOT), "MPIEXEC_TIMEOUT": str(timeout)},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=timeout + 10,
    )
