"""Small dynamic models."""

import numpy as np

from pilefx.api import prepared
from pilefx.continuum.analysis import analyse
from pilefx.job import Job
from pilefx.model import Model
from tests.continuum.waves.column import TIME, pulse

SOIL = {"density": 1.9, "shear_wave_velocity": 200, "poisson": 0.3}
ROCK = {"density": 2.3, "shear_wave_velocity": 800, "poisson": 0.25}
UNIFORM = [SOIL | {"bottom": 20}]
LAYERED = [
    {"bottom": 6, "density": 1.7, "shear_wave_velocity": 130, "poisson": 0.4},
    {"bottom": 20, "density": 2.0, "shear_wave_velocity": 280, "poisson": 0.3},
]
PILE = {
    "name": "P",
    "head": [0, 0, 0],
    "toe": [0, 0, -6],
    "section": {"shape": "circle", "diameter": 1},
    "young_modulus": 2.5e7,
    "density": 2.5,
}


def run(tables):
    """Return the result, with its warnings in it and not raised."""
    return analyse(prepared(Model(**tables)), Job(None, False))


def record(frequency=5.0, quantity="acceleration", **keys):
    time = TIME[2.6 / frequency >= TIME]
    points = np.column_stack([time, pulse(frequency, time)[quantity]]).tolist()
    return {"points": points, "quantity": quantity, "at": "outcrop"} | keys


def site(layers, motions, duration=1.0, **tables):
    """Return the tables of a narrow box with a probe at the surface."""
    return {
        "layers": layers,
        "ground_motion": motions,
        "probes": [{"name": "top", "at": [0, 0, 0]}],
        "analysis": {"kind": "transient", "duration": duration},
        "mesh": {"cell_size": 1, "extent": [2, 2]},
    } | tables


def damped(layers, ratio):
    return [layer | {"damping_ratio": ratio} for layer in layers]


def misfit(result, values, expected):
    """Return the largest difference of a history from one at `TIME`, over that one's peak."""
    expected = np.interp(result.time, TIME, expected)
    return np.abs(values - expected).max() / np.abs(expected).max()
