"""Curves whose strength follows the soil's stress."""

import numpy as np
import pytest
from pytest import approx

import pilefx
from pilefx.continuum.analysis import analyse, build_body, build_system, is_implicit
from pilefx.errors import InputError
from pilefx.job import Job
from pilefx.model.units import GRAVITY
from pilefx.parallel import mpi

MODEL = """
[[layers]]
bottom = 6
density = 2.0
young_modulus = 5e4
poisson = 0.25
k0 = 0.3333333333333333
friction_angle = 35
relative_density = 0.7
axial = "api-sand"
[[piles]]
name = "P"
head = [0.0, 0.0, 0.0]
toe = [0.0, 0.0, -4.0]
section = {{ shape = "circle", diameter = 1.0 }}
young_modulus = 3e7
density = 2.0
[[loads]]
on = "P"
force = [0, 0, 20]
[mesh]
cell_size = 1.0
extent = [6, 6]
[coupling]
stress = "{stress}"
[analysis]
gravity = true
{more}
"""


def model(folder, stress, more=""):
    (folder / "model.toml").write_text(MODEL.format(stress=stress, more=more))
    return pilefx.load(folder / "model.toml")


@pytest.mark.parametrize(
    ("stress", "added", "ratio"), [("initial", 1, 1), ("current", 1, 2), ("current", -0.5, 0.5), ("current", -2, 0)]
)
def test_friction_goes_as_the_mean_stress(tmp_path, stress, added, ratio):
    system, _ = build_system(build_body(mpi().COMM_WORLD, model(tmp_path, stress), None), None, Job())
    soil, piles, domain = system.soil, system.piles, system.body.domain
    piles.displacement[2::6] = 1.0

    def friction():
        soil.resist()
        piles.grip(soil.displacement, soil.force, commit=False)
        return piles.spring_force[::6].copy()

    before = friction()
    # The settlement that so many more times the soil's weight would cause.
    soil.displacement[2::3] = added * 2.0 * GRAVITY * (domain.points[:, 2] + domain.origin[2]) ** 2 / (2 * 6e4)
    assert before.sum() < -50
    assert friction() == approx(ratio * before, rel=1e-6, abs=1e-9)


def test_a_small_uplift_barely_changes_the_stress_that_it_meets(tmp_path):
    lifts = [
        analyse(model(tmp_path, stress), Job()).piles["P"].head.displacement[2] for stress in ("initial", "current")
    ]
    assert 1e-6 < np.abs(lifts[1] / lifts[0] - 1) < 0.05


def test_the_implicit_solver_hands_over_or_refuses(tmp_path):
    assert is_implicit(model(tmp_path, "initial"))
    assert not is_implicit(model(tmp_path, "current"))
    with pytest.raises(InputError, match="needs the explicit solver"):
        is_implicit(model(tmp_path, "current", 'solver = "implicit"'))
