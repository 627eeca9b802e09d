"""A small sound model, as plain data, for tests to spoil."""

from pilefx.formats.validation import build_model

LAYER = {"bottom": 30, "unit_weight": 20, "shear_modulus": 50_000, "undrained_strength": 80}
PILE = {
    "name": "P1",
    "head": [0, 0, 1],
    "toe": [0, 0, -20],
    "section": {"shape": "tube", "diameter": 2, "thickness": 0.04},
    "young_modulus": 2.1e8,
    "density": 7.85,
}
TRANSIENT = {"kind": "transient", "duration": 1}


def model_with(layer=None, pile=None, **tables):
    data = {"layers": [LAYER | (layer or {})], "piles": [PILE | (pile or {})]}
    return build_model(data | tables, "model")
