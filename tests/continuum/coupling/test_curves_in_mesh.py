"""A lone pile on curves gives its 1D answer in a mesh, or the run says by how much it does not."""

import re

import numpy as np
import pytest

from pilefx.continuum.analysis import analyse
from pilefx.job import Job
from pilefx.winkler.analysis import analyse as on_springs
from tests.continuum.coupling.meshed import upright
from tests.continuum.coupling.on_curves import CLAY, CURVES, PRESS, PUSH, errors_against_1d, lone_pile

STIFFER_THAN_SOIL = CLAY | {"lateral": {"curve": "linear", "stiffness": 2e6}}


@pytest.mark.parametrize("name", [name for name in CURVES if name not in ("matlock", "api-sand, axial")])
def test_the_mesh_gives_the_1d_answer_from_small_load_to_near_capacity(name):
    assert np.abs(errors_against_1d(*CURVES[name], 4.0)).max() < 0.06


def test_matlocks_curve_is_matched_once_past_its_infinitely_stiff_start():
    assert np.abs(errors_against_1d(*CURVES["matlock"], 4.0)[1:]).max() < 0.06


def sway(result):
    return result.piles["P1"].ground.displacement[0]


def test_a_curve_that_the_mesh_cannot_match_is_reported_once_with_its_true_size():
    result = analyse(lone_pile(STIFFER_THAN_SOIL, 8, PUSH, 4.0), Job())
    (warning,) = result.warnings
    excess = sway(result) / sway(on_springs(lone_pile(STIFFER_THAN_SOIL, 8, PUSH), Job())) - 1
    assert f"its displacement is {excess:.0%} more" in warning
    assert "check shear_modulus" in warning


def test_a_stiffness_analysis_reports_the_estimate():
    model = lone_pile(STIFFER_THAN_SOIL, 8, PUSH, 4.0, analysis={"kind": "stiffness"})
    result = analyse(model, Job())
    excess = sway(result) / sway(on_springs(lone_pile(STIFFER_THAN_SOIL, 8, PUSH), Job())) - 1
    (warning,) = result.warnings
    assert float(re.search(r"about (\d+)% more", warning)[1]) == pytest.approx(100 * excess, rel=0.05)


def test_a_good_match_draws_no_warning():
    assert analyse(lone_pile(*CURVES["api-sand"], 4.0), Job()).warnings == ()


def test_interface_curves_act_in_series_with_the_mesh():
    def settlement(stiffness):
        layer = CLAY | {"axial": {"curve": "linear", "stiffness": stiffness}}
        rigid = lone_pile(layer, 8, PRESS).piles[0].model_copy(update={"young_modulus": 2e9})
        model = lone_pile(layer, 8, PRESS, 4.0, coupling={"curves": "interface"}, piles=[rigid])
        return -analyse(model, Job()).piles["P1"].head.displacement[2]

    soft, softer = settlement(2e4), settlement(1e4)
    assert softer - soft == pytest.approx(100 / (2e4 * 8), rel=0.01)
    # The mesh adds its own flexibility, which on these cells is a good part of a solid pile's and never all of it.
    _, whole = upright([(15, (88.8e3, 355.2e3), 0.48)], 4, 2e9, width=25)  # the same, at half the size
    assert 0.3 < (soft - 100 / (2e4 * 8)) / (100 * whole[2, 2] / 2) < 1


@pytest.mark.parametrize("name", ["pisa-cowden", "matlock", "api-sand, axial"])
def test_corrected_curves_leave_at_least_half_the_soils_time_step(name):
    layer, length, load = CURVES[name]
    shaken = load | {"history": {"kind": "sine", "frequency": 2}}
    run = analyse(lone_pile(layer, length, shaken, 4.0, analysis={"kind": "transient", "duration": 0.02}), Job()).run
    if name == "matlock":
        # Its automatic step is shorter for accuracy, but half the soil's must still be stable, and so accepted.
        given = {"kind": "transient", "duration": 2 * run.soil_time_step, "time_step": 0.5 * run.soil_time_step}
        run = analyse(lone_pile(layer, length, shaken, 4.0, analysis=given), Job()).run
    assert run.time_step >= 0.5 * run.soil_time_step
