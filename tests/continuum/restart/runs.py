"""Small runs that are stopped and resumed, and ways to compare what they leave. `python -m` runs a function."""

import errno
import os
import pickle
import shutil
import signal
import sys
import warnings
from dataclasses import fields, is_dataclass
from pathlib import Path

import meshio
import numpy as np
import pytest

import pilefx
from pilefx.parallel import is_root, world
from tests.continuum.soil.user_meshes import VTK_ORDER, lattice

HERE = Path(__file__).parent


def write_group(folder, length=42):
    """Write a model whose rings have points on faces, edges and vertices, with no pile in the last third."""
    at_a_ring = -1.6 - 0.8 / 3 * (1.5 - 0.5 / np.sqrt(3))
    points, cells = lattice(np.linspace(0, length, 22), range(0, 9, 2), [-8, -6, -4, at_a_ring, 0])
    layer = 1 + (points[cells].mean(axis=1)[:, 2] < -4)
    meshio.Mesh(points, [("hexahedron", cells[:, VTK_ORDER])], cell_data={"layer": [layer]}).write(
        folder / "ground.vtu"
    )
    return Path(shutil.copy(HERE / "shaken_group.toml", folder))


def column(duration=0.1, **output):
    """Return a few cells of yielding soil on a shaken base."""
    return pilefx.Model(
        layers=[
            {"bottom": 4, "density": 2, "shear_modulus": 2e4, "poisson": 0.3}
            | {"material": "hysteretic", "undrained_strength": 10}
        ],
        ground_motion={"points": [[0, 0], [0.02, 8], [0.06, -8], [0.08, 0]], "quantity": "acceleration"}
        | {"direction": "x", "at": "outcrop"},
        probes=[{"name": "top", "at": [0, 0, 0]}],
        analysis={"kind": "transient", "duration": duration, "time_step": 0.002},
        mesh={"cell_size": 2, "max_cell_size": 2, "extent": [2, 2]},
        output={"frames": 5} | output,
    )


def run(model, out, signals=(), resume=False):
    """Run a model, while the last rank sends itself each (fraction of the steps, signal)."""
    waiting, comm = list(signals), world()

    def progress(stage, done):
        assert not (resume and stage.startswith(("Gravity", "Applying")))
        if stage == "Stepping" and waiting and done >= waiting[0][0] and (comm is None or comm.rank == comm.size - 1):
            signal.raise_signal(waiting.pop(0)[1])

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pilefx.PilefxWarning)
        return pilefx.run(model, out, resume=resume, progress=progress)


def stop(model, out, at=(0.3, 0.5), resume=False):
    """Leave two checkpoints."""
    with pytest.raises(pilefx.AnalysisError, match=r"stopped by SIGTERM at .* --resume"):
        run(model, out, zip(at, (signal.SIGUSR1, signal.SIGTERM), strict=True), resume)


def checkpoints(out):
    return sorted((out / ".pilefx-working" / "checkpoints").iterdir())


def numbers(value, name=""):
    """Return every number of a result, by its path."""
    if is_dataclass(value):
        value = {each.name: getattr(value, each.name) for each in fields(value)}
    if isinstance(value, dict):
        kept = (key for key in value if key not in ("model", "surface", "ranks", "stepping_seconds", "soil_time_step"))
        return {path: each for key in kept for path, each in numbers(value[key], f"{name}.{key}").items()}
    return {name: np.asarray(value)} if isinstance(value, np.ndarray | float | int) else {}


def assert_same(found, expected, tolerance=1e-8):
    assert found.keys() == expected.keys()
    for name, values in expected.items():
        limit = tolerance * np.abs(values).max(initial=1e-3)
        np.testing.assert_allclose(found[name], values, rtol=0, atol=limit, err_msg=name, strict=True)


def frames(path):
    """Return a series as VTK reads it, by time."""
    import pyvista

    reader, found = pyvista.get_reader(path), {}
    for time in reader.time_values:
        reader.set_active_time_value(time)
        found[time] = reader.read()
    return found


def assert_same_fields(found, expected, names=("soil", "piles", "coupling")):
    for name in names:
        arrays = []
        for series in (frames(folder / "fields" / f"{name}.xdmf") for folder in (found, expected)):
            meshes = list(series.values())
            values = {key: np.array([mesh[key] for mesh in meshes]) for key in meshes[0].array_names}
            arrays.append(
                values | {"time": np.array(list(series)), "points": meshes[-1].points, "cells": meshes[-1].cells}
            )
        assert_same(*arrays, tolerance=1e-6)  # single precision
    files = ({file.relative_to(folder) for file in folder.rglob("*")} for folder in (found, expected))
    assert next(files) == next(files)


def keep(value, path):
    if is_root():
        path.write_bytes(pickle.dumps(value))


def kept(path):
    return pickle.loads(path.read_bytes())


def on_two_ranks(folder):
    """Meet bad input, run whole, stop, fill the disk on one rank, and at last die in the middle of a checkpoint."""
    model, comm = pilefx.load(folder / "shaken_group.toml"), world()
    lost = model.model_copy(update={"probes": (pilefx.Probe(name="lost", at=(0, 0, 9)),)})
    corrupt = model.model_copy(update={"mesh": pilefx.Mesh(file=folder / "corrupt.vtu")})
    messages = []
    for bad, out in ((model, "ground.vtu/out"), (corrupt, "bad"), (lost, "bad")):
        with pytest.raises(pilefx.InputError) as refusal:
            run(bad, folder / out)
        messages.append(comm.allgather(str(refusal.value)))
    keep(messages, folder / "messages")
    keep(numbers(run(model, folder / "two")), folder / "two.pickle")
    stop(model, folder / "stopped")

    from pilefx.continuum.restart import store

    def second_checkpoint_meets(out, fault):
        write_part, calls = store._write_part, []

        def faulty(path, items, with_arrays):
            def cut_short():
                yield next(items)
                fault()

            calls.append(path)
            return write_part(path, cut_short() if len(calls) == 2 and comm.rank == 1 else items, with_arrays)

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(store, "_write_part", faulty)
            run(model, folder / out, [(0.3, signal.SIGUSR1), (0.7, signal.SIGUSR1)])

    with pytest.raises(pilefx.AnalysisError, match="the disk is full"):
        second_checkpoint_meets("full", fill_the_disk)
    second_checkpoint_meets("killed", lambda: os.kill(os.getpid(), signal.SIGKILL))


def fill_the_disk():
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def on_three_ranks(folder):
    """Resume, run whole, and note which piles each rank stepped."""
    from pilefx.continuum.explicit.transient import Transient

    model, stand = pilefx.load(folder / "shaken_group.toml"), Transient.stand

    def noting_piles(transient):
        keep(world().allgather(transient.system.piles.share.piles.tolist()), folder / "piles")
        stand(transient)

    Transient.stand = noting_piles
    keep(numbers(run(model, folder / "stopped", resume=True)), folder / "stopped.pickle")
    keep(numbers(run(model, folder / "three")), folder / "three.pickle")
    run(pushed(), folder / "pushed")


def pushed():
    """Return a static push of 100 kN, 2 m above dry ground that weighs 20 kN/m3."""
    pile = {"name": "P", "head": [0, 0, 2], "toe": [0, 0, -6], "young_modulus": 3e7, "density": 20 / 9.81}
    return pilefx.Model(
        layers=[{"bottom": 10, "unit_weight": 20, "shear_modulus": 2e4, "poisson": 0.3}],
        piles=[pile | {"section": {"shape": "circle", "diameter": 1}}],
        loads=[{"on": "P", "force": [100, 0, 0]}],
        analysis={"gravity": True},
        mesh={"cell_size": 2, "extent": [20, 16]},
    )


def store_a_checkpoint(folder):
    """Make the archive that a new format needs as its fixture. That of a released format is never made again."""
    from pilefx.continuum.restart.store import CHECKPOINT_FORMAT

    stop(column(fields=False), folder)
    shutil.rmtree(checkpoints(folder)[0])
    shutil.make_archive(HERE / f"format-{CHECKPOINT_FORMAT}", "zip", folder / ".pilefx-working")


if __name__ == "__main__":
    globals()[sys.argv[1]](Path(sys.argv[2]))
