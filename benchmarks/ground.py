"""The models that the speed benchmark times, and how a run is timed."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import json
import re
import sys
import time
import warnings
from pathlib import Path

import numpy as np

import pilefx
from pilefx.model.discrete import CellMesh
from pilefx.parallel import mpi

SHEAR, POISSON, DENSITY = 50e3, 0.3, 2.0
P_WAVE = (SHEAR * (2 - 2 * POISSON) / (1 - 2 * POISSON) / DENSITY) ** 0.5


def cube_cells(side, distortion=0.0):
    """Return a cube of unit cells under z = 0, with its inner nodes moved at random."""
    index = np.indices((side + 1,) * 3).reshape(3, -1).T
    points = index - np.array([side / 2, side / 2, side])
    inner = ((index > 0) & (index < side)).all(axis=1)
    points[inner] += np.random.default_rng(1).uniform(-distortion, distortion, (inner.sum(), 3))
    strides = np.array([(side + 1) ** 2, side + 1, 1])
    corners = np.array([[vertex & 1, vertex >> 1 & 1, vertex >> 2] for vertex in range(8)]) @ strides
    cells = (index[(index < side).all(axis=1)] @ strides)[:, None] + corners
    return CellMesh(points, cells, np.zeros(len(cells), int), np.arange(len(points)), np.arange(len(cells)))


def cube_model(shape, steps, *, piles=1, distorted=False, layer=None, fields=False):
    """Return a block (x, y, z) of 1 m cells on fixed supports, with a square group of piles under a slow sine."""
    layers = [{"bottom": shape[2], "density": DENSITY, "shear_modulus": SHEAR, "poisson": POISSON} | (layer or {})]
    mesh = {"cell_size": 1.0, "max_cell_size": 1.0, "extent": shape[:2], "centre": (0, 0)}
    mesh = {"cells": cube_cells(shape[0], 0.15)} if distorted else mesh
    pile = {
        "name": "P",
        "head": (0.3, 0.2, 0),
        "toe": (0.3, 0.2, -20),
        "section": {"shape": "tube", "diameter": 1.0, "thickness": 0.02},
        "young_modulus": 2.1e8,
        "density": 7.85,
        "grid": {"count": (round(piles**0.5),) * 2, "spacing": (3, 3)},
    }
    load = {"on": "cap", "force": (300 * piles, 0, -1000 * piles), "history": {"kind": "sine", "frequency": 2}}
    return pilefx.Model(
        layers=layers,
        piles=[pile] if piles else [],
        caps=[{"name": "cap", "piles": ["P"]}] if piles else [],
        loads=[load] if piles else [],
        probes=[{"name": "surface", "at": (2, 0, 0)}],
        mesh=mesh | {"sides": "fixed"},
        analysis={"kind": "transient", "duration": steps * 0.85 / P_WAVE},
        output={"frames": 1, "fields": fields},
    )


def timed(model):
    """Run a model. Return seconds a step, with everything that a step records, and the other figures of the run."""
    marks = []

    def progress(stage, done):
        if stage == "Stepping":
            marks.append((time.perf_counter(), done))

    started = time.perf_counter()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pilefx.PilefxWarning)
        result = pilefx.run(model, progress=progress)
    # The first tenth warms up, and the last mark waits for the final frame.
    (first, from_done), (last, to_done) = marks[len(marks) // 10 + 1], marks[-2]
    return {
        "step": (last - first) / ((to_done - from_done) * result.run.steps),
        "set_up": marks[0][0] - started,
        "cells": result.run.cells,
        "step_ratio": result.run.time_step / result.run.soil_time_step,
        "displacement": float(result.probes["surface"].displacement[0]),
        "memory": 1024.0 * int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]),
    }


def messages(model):
    """Return what the busiest rank exchanges in one step, without stepping."""
    from pilefx.continuum.analysis import band_for, build_body, build_system
    from pilefx.job import Job

    comm, band = mpi().COMM_WORLD, band_for(model)
    body = build_body(comm, model, band)
    rows = build_system(body, band, Job())[0].piles.share.sum_slots.messages
    touching = np.unique(body.domain.node_keys)
    shared = [len(np.intersect1d(touching, theirs)) for theirs in comm.allgather(touching)]
    del shared[comm.rank]
    own = {
        "neighbours": int(np.count_nonzero(shared)),
        "shared_bytes": 24 * sum(shared),
        "pile_neighbours": len(rows),
        "pile_bytes": 8 * sum(rows),
    }
    return {name: comm.allreduce(value, mpi().MAX) for name, value in own.items()}


if __name__ == "__main__":
    settings = json.loads(sys.argv[1])
    figures = (messages if settings.pop("messages", False) else timed)(cube_model(**settings))
    figures["memory"] = mpi().COMM_WORLD.gather(figures.get("memory"))
    if mpi().COMM_WORLD.rank == 0:
        print(json.dumps(figures))
