"""The references agree with closed forms and with each other."""

import json
from pathlib import Path

import numpy as np
import pytest

from pilefx.model import Model
from tests.reference.axisymmetric import RADIUS_PER_WIDTH, head_flexibility

SOLID = json.loads(Path(__file__).with_name("solid_piles.json").read_text())["cases"]


def test_a_rigid_disc_on_undrained_soil_has_its_closed_form_flexibilities():
    poisson = 0.499
    soil = {"young_modulus": 2 * (1 + poisson), "poisson": poisson}
    found = head_flexibility([(500, *soil.values())], diameter=2, length=0, radius=500, **soil)
    exact = [(2 - poisson) / 8, 3 * (1 - poisson) / 8, (1 - poisson) / 4, 3 / 16]
    assert [found.lateral, found.rocking, found.axial, found.torsion] == pytest.approx(exact, rel=0.01)


def test_the_solid_circular_pile_agrees_with_the_axisymmetric_one():
    found = head_flexibility(
        [(20, 30e3, 0.3)], diameter=1, length=10, young_modulus=30e6, poisson=0.2, radius=30 * RADIUS_PER_WIDTH
    )
    assert np.array(SOLID["circle"]["flexibility"]) == pytest.approx(found.matrix(), rel=0.005)


@pytest.mark.parametrize("name", SOLID)
def test_each_solid_case_is_a_converged_model(name):
    model, flexibility = Model(**SOLID[name]["model"]), np.array(SOLID[name]["flexibility"])
    assert len(flexibility) == 6 * len(model.caps or model.piles)
    assert flexibility == pytest.approx(flexibility.T)
    assert np.linalg.eigvalsh(flexibility).min() > 0
    assert SOLID[name]["error"] < 0.025
