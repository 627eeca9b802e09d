"""Small meshes and models for the tests of users' meshes."""

import subprocess
import sys
from pathlib import Path

import numpy as np

from pilefx.model import Model

ROOT = Path(__file__).parents[3]
VTK_ORDER = [0, 1, 3, 2, 4, 5, 7, 6]


def lattice(xs, ys, zs):
    """Return the points and the cells, in Basix order, of a box."""
    points = np.stack(np.meshgrid(xs, ys, zs, indexing="ij"), axis=-1).astype(float)
    numbers = np.arange(points.size // 3).reshape(points.shape[:3])
    ends = (slice(None, -1), slice(1, None))
    cells = np.stack([numbers[i, j, k] for k in ends for j in ends for i in ends], axis=-1)
    return points.reshape(-1, 3), cells.reshape(-1, 8)


def model_of(file, names=("clay", "sand"), weights=(16.0, 20.0, 22.0), **tables):
    layers = [
        {"name": name, "unit_weight": weight, "young_modulus": 3e4, "poisson": 0.3}
        for name, weight in zip(names, weights, strict=False)
    ]
    pile = {"name": "P", "head": [0, 0, 0], "toe": [0, 0, -1], "young_modulus": 3e7}
    piles = [{**pile, "section": {"shape": "circle", "diameter": 1}}]
    loads = [{"on": "P", "force": [1, 0, 0]}]
    return Model(**{"layers": layers, "piles": piles, "loads": loads, "mesh": {"file": file}, **tables})


def on_three_ranks(function, *arguments):
    """Run a test module's function of a communicator and some strings, and fail if any rank does."""
    module = ".".join(Path(function.__code__.co_filename).relative_to(ROOT).with_suffix("").parts)
    call = f"tests.{function.__name__}(MPI.COMM_WORLD, *sys.argv[1:])"
    code = f"import sys, {module} as tests; from mpi4py import MPI; {call}"
    command = [Path(sys.executable).with_name("mpiexec"), "-n", "3", sys.executable, "-m", "mpi4py", "-c", code]
    run = subprocess.run([*command, *arguments], cwd=ROOT, capture_output=True, text=True, timeout=200)
    assert run.returncode == 0, run.stderr
