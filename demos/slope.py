"""A pile behind the crest of a clay slope that yields under its own weight, beside the same pile in level ground."""

from pathlib import Path
from typing import Any

import pilefx
from pilefx.model import Model

MESH = Path(__file__).parents[1] / "meshes" / "slope.geo"
CLAY = {"name": "clay", "bottom": 12, "unit_weight": 18, "shear_modulus": "10 MPa", "poisson": 0.45}
CLAY |= {"lateral": {"curve": "api-clay", "strain_50": 0.01}, "axial": "api-clay"}
SAND = {"name": "sand", "bottom": 24, "unit_weight": 20, "shear_modulus": "80 MPa", "poisson": 0.3}
SAND |= {"friction_angle": 35}
PILE = {"name": "P", "head": [0, 0, 0], "toe": [0, 0, -8], "section": {"shape": "circle", "diameter": 1}}


def displacement(material: str, strength: float, **tables: Any) -> float:
    """Return how far the pile moves, in m, under 150 kN towards the slope."""
    model = Model(
        layers=[layer | {"material": material} for layer in (CLAY | {"undrained_strength": strength}, SAND)],
        piles=[PILE | {"young_modulus": "30 GPa", "density": 2.5}],
        loads=[{"on": "P", "force": [150, 0, 0]}],
        analysis={"gravity": True},
        **tables,
    )
    return float(pilefx.run(model).piles["P"].ground.displacement[0])


def main() -> None:
    level, sloping = displacement("elastic", 20), displacement("mohr-coulomb", 20, mesh={"file": MESH})
    print(f"The pile moves {1000 * level:.1f} mm in level ground, and {1000 * sloping:.1f} mm behind the slope.")
    # The curves give most of the movement, and they are still those of level ground.
    assert abs(sloping / level - 1) < 0.06
    try:
        displacement("mohr-coulomb", 10, mesh={"file": MESH})
    except pilefx.AnalysisError as error:
        print(f"With half the strength, {error}.")
    else:
        raise AssertionError("a slope whose weight times height is 9 su cannot stand")


if __name__ == "__main__":
    main()
