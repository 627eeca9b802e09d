import pickle
from pathlib import Path

import numpy as np
import pytest

from pilefx.parallel import is_root
from tests.continuum.waves.sites import damped, run
from tests.continuum.waves.test_loaded_piles import LAYERS, vibrating
from tests.continuum.waves.test_site_response import own_mesh
from tests.ranks import run_on


def figures():
    probes = [{"name": "near", "at": [5, 1, -1]}]
    harmonic = run(vibrating([8, 12], damped(LAYERS, 0.05), probes=probes))
    shaken = run(own_mesh(0.0) | {"analysis": {"kind": "transient", "duration": 0.6}})
    pile = harmonic.piles["P"]
    return [
        pile.head.response,
        pile.head.static_response,
        pile.frames.moment,
        harmonic.probes["near"].response,
        shaken.probes["top"].peak_acceleration,
    ]


def write_figures(path):
    found = figures()
    if is_root():
        Path(path).write_bytes(pickle.dumps(found))


def test_two_ranks_give_the_harmonic_response_and_the_free_field_of_one(tmp_path):
    path = tmp_path / "figures"
    done = run_on(2, "-c", f"from tests.continuum.waves.test_on_ranks import *; write_figures({str(path)!r})")
    assert done.returncode == 0, done.stderr
    for found, expected in zip(pickle.loads(path.read_bytes()), figures(), strict=True):
        assert found == pytest.approx(expected, abs=1e-7 * np.abs(expected).max())
