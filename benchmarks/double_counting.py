"""How much further a lone pile on curves moves in a mesh that yields than in 1D, by the reach of the elastic zone.

python benchmarks/double_counting.py [REACH ...]     in diameters; by default none, and the one in use
"""

import sys
import warnings

import numpy as np

import pilefx
from pilefx.continuum.soil import elastic_zone
from pilefx.model import Model

FRACTIONS = (0.1, 0.5, 0.8)  # of the load that moves the pile a tenth of its diameter in 1D
TILL = {"unit_weight": 21, "poisson": 0.48, "lateral": "pisa-cowden"}
SAND = {"bottom": 45, "unit_weight": 20, "poisson": 0.3, "friction_angle": 35, "shear_modulus": [2e4, 1.8e5]}
CLAY = {"bottom": 30, "unit_weight": 17, "poisson": 0.48, "undrained_strength": [10, 55], "shear_modulus": [5e3, 3e4]}
# Layers, diameter, embedded length, height of the load, and cell size.
CASES = {
    "10 m monopile, PISA till": (
        [
            {**TILL, "bottom": 11, "shear_modulus": [2e4, 2e5], "undrained_strength": [80, 140]},
            {**TILL, "bottom": 40, "shear_modulus": [2e5, 4.4e5], "undrained_strength": [140, 210]},
        ],
        *(10, 20, 50, 5),
    ),
    "6 m monopile, PISA sand": ([{**SAND, "relative_density": 0.75, "lateral": "pisa-dunkirk"}], 6, 24, 30, 3),
    "2 m pile, API sand": ([{**SAND, "lateral": {"curve": "api-sand", "subgrade_modulus": 22000}}], 2, 30, 5, 2),
    "1 m pile, API soft clay": ([{**CLAY, "lateral": {"curve": "api-clay", "strain_50": 0.01}}], 1, 12, 1, 0.5),
}


def solve(case, force, material=None, **analysis):
    layers, diameter, length, height, cell = case
    section = {"shape": "tube", "diameter": diameter, "thickness": diameter / 80}
    pile = {"name": "P", "head": [0, 0, height], "toe": [0, 0, -length], "section": section}
    mesh = {"mesh": {"cell_size": cell, "extent": [max(12 * diameter, 2 * length)] * 2}} if material else {}
    model = Model(
        ground={"water_depth": 0},
        layers=[{**layer, "material": material or "elastic"} for layer in layers],
        piles=[{**pile, "young_modulus": 2.1e8, "density": 7.85}],
        loads=[{"on": "P", "force": [force, 0, 0]}],
        analysis={"gravity": True, **analysis},
        **mesh,
    )
    return pilefx.run(model)


def excess(case, material):
    """Return the ground displacement in the mesh over that in 1D, less one, at each of FRACTIONS."""
    until = {"pile": "P", "ground_displacement": 0.1 * case[1]}
    most = FRACTIONS[-1] * solve(case, 1.0, until=until).load_factor
    try:
        result = solve(case, most, material, solver="explicit")
    except pilefx.AnalysisError as error:
        result = error.partial
    factors, moved = result.load_factors[1:], result.piles["P"].ground.path[1:, 0]
    alone = [solve(case, factor * most).piles["P"].ground.displacement[0] for factor in factors]
    return np.interp(np.divide(FRACTIONS, FRACTIONS[-1]), factors, moved / alone - 1, right=np.inf)


def main():
    warnings.simplefilter("ignore")
    reaches = [float(word) for word in sys.argv[1:]] or [0.0, elastic_zone.REACH]
    runs = [("elastic", 0.0), *((material, reach) for material in ("mohr-coulomb", "hysteretic") for reach in reaches)]
    for name, case in CASES.items():
        for material, reach in runs:
            elastic_zone.REACH = reach
            figures = " ".join(f"{each:+7.1%}" for each in excess(case, material))
            print(f"{name:26} {material:13} {reach:3g} D {figures}", flush=True)


if __name__ == "__main__":
    main()
