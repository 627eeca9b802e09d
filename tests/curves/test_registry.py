import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pilefx.curves.registry import check_curves, curve_schemas, describe, reaction
from pilefx.errors import InputError
from tests.curves.contacts import SOIL, along, circle, contact_in, model_of, springs

PLASTIC = {"curve": "elastic-plastic", "stiffness": [0, 1e4], "yield_displacement": 0.003}
TABLE = {"curve": "table", "points": [[0.01, 5], [0.02, 9], [0.1, 4]]}
NONLINEAR = [
    *(("lateral", {"curve": f"pisa-{soil}"}) for soil in ("cowden", "bothkennar", "dunkirk")),
    *(
        ("lateral", {"curve": name, "loading": loading})
        for name in ("api-sand", "api-clay", "matlock", "welch-reese", "reese-stiff-clay")
        for loading in ("static", "cyclic")
    ),
    *(("lateral", {"curve": "jeanjean", "variant": year}) for year in (2009, 2017)),
    ("lateral", {"curve": "weak-rock", "compressive_strength": [0, 9e4], "rqd": 0.5}),
    *(("axial", {"curve": name}) for name in ("api-clay", "api-sand")),
    *((direction, curve) for direction in ("lateral", "axial", "torsion") for curve in (PLASTIC, TABLE)),
]
soils = st.fixed_dictionaries(
    {
        "undrained_strength": st.tuples(st.just(0) | st.floats(1, 300), st.floats(1, 500)),
        "shear_modulus": st.tuples(st.just(0) | st.floats(1e3, 1e5), st.floats(1e3, 1e6)),
        "friction_angle": st.floats(15, 50),
        "relative_density": st.floats(0.35, 1),
        "poisson": st.floats(0, 0.5),
    }
)


@pytest.mark.parametrize(("direction", "curve"), NONLINEAR)
@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(derandomize=True, deadline=None, max_examples=12)
@given(soils, st.floats(0.3, 10), st.floats(0.001, 60))
def test_curves_are_bounded_and_continuous_with_true_slopes(direction, curve, soil, diameter, depth):
    for depths in ([0, depth / 20, depth], None):
        found = springs(direction, curve, soil, depths, outline=circle(diameter), length=depth, frequency=1.0)
        for spring in filter(None, (found.force, found.moment)):
            backbone, peak = spring.backbone, spring.backbone.peak[1][:, None]
            assert backbone.bounded.all() and not along(spring, [0]).any()
            assert spring.dashpot is None or (spring.dashpot >= 0).all()
            x = np.tile(np.geomspace(1.234e-8, 98.7, 120), (len(backbone), 1))
            values, slopes = backbone(x)
            assert (values >= -1e-12 * peak).all() and (values <= peak * (1 + 1e-12)).all()
            assert (slopes <= backbone.steepest_slope[:, None] * (1 + 1e-9)).all()
            # At a kink, a slope belongs to one side.
            differences = [(backbone(x * (1 + step))[0] - values) / (step * x) for step in (1e-7, -1e-7)]
            assert (np.abs(differences - slopes).min(axis=0) <= 1e-5 * values / x + 1e-8 * peak / x).all()
            joints = backbone.arcs[..., 0]
            assert (np.abs(backbone(joints * (1 - 1e-12))[0] - backbone(joints)[0]) <= 1e-9 * peak).all()


@pytest.mark.parametrize(("direction", "curve"), NONLINEAR)
def test_a_curve_depends_only_on_its_own_place_and_obeys_its_multipliers(direction, curve):
    soil = {"undrained_strength": [20, 200], "shear_modulus": 5e4, "friction_angle": 33, "relative_density": 0.7}
    soil |= {"poisson": 0.3}
    y = np.geomspace(1e-5, 1, 30)
    coarse = springs(direction, curve, soil, np.arange(3, 9, 1.0))
    fine = springs(direction, curve | {"p_multiplier": 0.6, "y_multiplier": 2}, soil, np.arange(3, 20, 0.25))
    expected = 0.6 * along(coarse.force or coarse.moment, y)[0]
    assert along(fine.force or fine.moment, 2 * y)[0] == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(
    ("direction", "curve", "message"),
    [
        ("lateral", "pisa-cowdon", "did you mean 'pisa-cowden'"),
        ("axial", "matlock", "a curve for lateral"),
        ("lateral", {"curve": "api-clay", "strain50": 0.01}, "did you mean 'strain_50'"),
        ("lateral", {"curve": "pisa-cowden", "p_multipler": 2}, "did you mean 'p_multiplier'"),
        ("lateral", {"curve": "api-clay", "strain_50": 2}, "strain_50: 2 is out of range.*not a percentage"),
        ("lateral", {"curve": "api-sand", "subgrade_modulus": "3 kPa"}, "cannot be converted"),
        ("lateral", {"curve": "api-sand", "loading": "dynamic"}, "loading: it must be 'static' or 'cyclic'"),
        ("lateral", {"curve": "welch-reese", "cycles": 10}, "cycles needs loading"),
        ("lateral", {"curve": "jeanjean", "variant": 2009, "gap": False}, "gap belongs to the 2017"),
        ("lateral", {"curve": "pisa", "method": "dunkirk", "coefficients": [[1, 2, 3]] * 16}, "16 rows of 4"),
        ("axial", {"curve": "elastic-plastic", "stiffness": 1}, "needs yield_displacement"),
        ("axial", {"curve": "elastic", "spring": "randolph-simons", "homogeneity": 1}, "no effect"),
        ("axial", {"curve": "elastic", "unloading": "elastic"}, "is linear"),
        ("axial", {"curve": "elastic", "radiation": True}, "no parameter 'radiation'"),
        ("axial", {"curve": "api-clay", "unloading": "gap"}, "is for lateral curves"),
    ],
)
def test_bad_curves_are_refused_with_their_place(direction, curve, message):
    with pytest.raises(InputError, match=rf"layers\[2\] \('till'\)\.{direction}.*{message}"):
        check_curves(model_of([SOIL | {"bottom": 5}, SOIL | {"name": "till", direction: curve}]))


@pytest.mark.parametrize(
    "curve", ["novak", {"curve": "api-clay", "radiation": True}, {"curve": "elastic", "dashpot": "gazetas"}]
)
def test_radiation_is_not_counted_twice_in_a_mesh(curve):
    with pytest.raises(InputError, match="without a mesh"):
        check_curves(model_of([SOIL | {"shear_modulus": 1e4, "poisson": 0.3, "axial": curve}], mesh={}))


def test_a_missing_property_names_the_layer_the_curve_and_the_key():
    with pytest.raises(InputError, match=r"layers\[1\].lateral.*'pisa-cowden'.*undrained_strength"):
        springs("lateral", "pisa-cowden", {"shear_modulus": 1e4}, [1])


def test_defaults_with_dimensions_are_not_used_in_other_units():
    model = model_of([SOIL | {"friction_angle": 35, "lateral": "api-sand"}], units="consistent")
    with pytest.raises(InputError, match="subgrade_modulus has no default"):
        reaction("lateral", contact_in(model, [1]))


def test_a_description_names_the_variant_and_every_multiplier():
    layer = model_of([SOIL | {"lateral": {"curve": "api-clay", "strain_50": "1 %", "p_multiplier": 0.8}}]).layers[0]
    assert describe("lateral", layer) == (
        "api-clay: strain_50 = 0.01, j = 0.5, loading = static, radiation = default, "
        "p_multiplier = 0.8, y_multiplier = 1, unloading = masing"
    )
    assert describe("axial", layer).startswith("elastic (by default): spring = randolph-wroth")


def test_every_parameter_is_described_in_the_schema():
    schemas = json.loads(json.dumps(curve_schemas()))
    assert schemas["lateral"]["riflex"]["required"] == ["file", "soil"]
    for curves in schemas.values():
        assert "file" in curves["table"]["properties"]
        for schema in curves.values():
            assert schema["description"] and "$defs" not in schema
            assert all(each["description"] for each in schema["properties"].values())
