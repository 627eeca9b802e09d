"""Finding materials, and what they refuse."""

import numpy as np
import pytest

from pilefx.continuum.soil.materials import check_materials, material_named
from pilefx.errors import InputError
from tests.continuum.soil.material_point import Specimen, model_of

AT_REST = [-50, -50, -100, 0, 0, 0]


@pytest.mark.parametrize("name", ["elastic", "mohr-coulomb", "hysteretic"])
def test_a_material_is_found_by_name_and_takes_no_cells(name):
    assert material_named(name).name == name
    check_materials(model_of(material=name, undrained_strength=50, friction_angle=30))
    # A rank may hold no cell of a layer.
    fields = Specimen(AT_REST, cells=0, material=name, friction_angle=30).material.fields(np.empty((0, 6)))
    assert {key: values.shape for key, values in fields.items()} == {"plastic_strain": (0,), "mobilised_strength": (0,)}


@pytest.mark.parametrize(
    ("layer", "message"),
    [
        ({"material": "mohr-colomb"}, "material: .*did you mean 'mohr-coulomb'"),
        ({"cohesion": 5}, 'cohesion: it has no effect on elastic soil.*"hysteretic" or "mohr-coulomb"'),
        ({"material": "mohr-coulomb", "modulus_reduction": [[0, 1], [0.01, 0.5]]}, "modulus_reduction: it has no"),
        ({"material": "mohr-coulomb", "pressure_exponent": 0.5}, "pressure_exponent: it has no effect"),
        ({"material": "hysteretic", "tensile_strength": 0}, "tensile_strength: it has no effect"),
    ],
)
def test_an_unknown_material_or_an_idle_key_is_refused(layer, message):
    with pytest.raises(InputError, match=r"layers\[1\] \('clay'\)\." + message):
        check_materials(model_of(**layer))


@pytest.mark.parametrize("material", ["mohr-coulomb", "hysteretic"])
@pytest.mark.parametrize(
    ("initial", "layer", "message"),
    [
        (AT_REST, {}, "needs undrained_strength or friction_angle"),
        (None, {"friction_angle": 30}, "no weight has no strength.*gravity"),
        (AT_REST, {"undrained_strength": 0}, "no strength at a depth of 5 m"),
        (AT_REST, {"undrained_strength": 50, "cohesion": 5}, "cohesion: it has no effect beside undrained_strength"),
        (AT_REST, {"undrained_strength": 24}, "outside the yield surface.*depth of 5 m.*k0"),
        ([-33, -33, -100, 0, 0, 0], {"friction_angle": 30}, "outside the yield surface"),
        ([-301, -301, -100, 0, 0, 0], {"friction_angle": 25}, "outside the yield surface"),
    ],
)
def test_a_lack_of_strength_is_refused(material, initial, layer, message):
    with pytest.raises(InputError, match="clay.*" + message):
        Specimen(initial, material=material, **layer)
