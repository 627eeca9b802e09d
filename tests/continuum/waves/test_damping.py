import numpy as np
import pytest

from pilefx.continuum.soil.damping import DampingBand
from tests.continuum.waves.sites import PILE, SOIL, damped, run


@pytest.mark.parametrize("width", [1.0, 2.0, 4.6, 16.0, 40.0, 300.0])
@pytest.mark.parametrize(("ratio", "largest"), [(0.01, 0.01), (0.05, 0.05), (0.1, 0.1), (0.3, 0.3), (0.02, 0.3)])
def test_the_ratio_holds_across_the_band(width, ratio, largest):
    band = DampingBand(2.0, 2.0 * width, 2.0 * np.sqrt(width), largest)
    modulus = band.modulus(ratio, np.geomspace(band.low, band.high, 60))
    assert modulus.imag / modulus.real == pytest.approx(2 * ratio, rel=0.03)
    assert band.modulus(ratio, np.array([band.reference])).real == pytest.approx(1.0)


def test_the_modulus_rises_as_causality_demands():
    low, high = DampingBand(0.1, 100.0, 3.0).modulus(0.05, np.array([1.0, 10.0])).real
    assert high / low == pytest.approx(10 ** (2 / np.pi * np.arctan(0.1)), rel=0.01)


def test_the_damping_of_a_bond_does_not_govern_the_step():
    load = {"on": "P", "force": [100, 0, 0], "history": {"kind": "sine", "frequency": 2}}
    tables = {"layers": damped([SOIL | {"bottom": 10}], 0.05), "piles": [PILE], "loads": [load]}
    result = run(tables | {"analysis": {"kind": "transient", "duration": 0.5}, "mesh": {"extent": [12, 12]}})
    assert result.run.time_step > 0.5 * result.run.soil_time_step
    assert result.run.energy_error < 0.01
