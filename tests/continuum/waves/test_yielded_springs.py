"""The implicit springs' mass, which matters once a steep curve has yielded."""

import re

import pytest

from tests.continuum.waves.sites import PILE, run

CLAY = {"bottom": 12, "density": 1.9, "shear_modulus": 1e5, "poisson": 0.3, "undrained_strength": 30}


def sway(time_step=None):
    load = {"on": "P", "force": [200, 0, 0], "history": {"kind": "sine", "frequency": 2}}
    curve = {"curve": "matlock", "strain_50": 0.01}
    mesh = {"cell_size": 2, "extent": [24, 24], "sides": "fixed"}
    analysis = {"kind": "transient", "duration": 0.2, "time_step": time_step}
    return run(
        {"layers": [CLAY | {"lateral": curve}], "piles": [PILE], "loads": [load], "analysis": analysis, "mesh": mesh}
    )


def test_a_long_step_warns_and_the_step_that_it_names_cures_it():
    automatic = sway()
    (named,) = re.findall(r"lends the springs.*time_step = (\S+)", " ".join(automatic.warnings))
    cured, finer = sway(float(named)), sway(float(named) / 3)
    assert not any("time_step" in text for text in cured.warnings)
    peak = finer.piles["P"].head.peak_displacement[0]
    assert cured.piles["P"].head.peak_displacement[0] == pytest.approx(peak, rel=0.01)
    # Near capacity, a step of about half the soil's would give a quarter of this.
    assert automatic.piles["P"].head.peak_displacement[0] == pytest.approx(peak, rel=0.2)
