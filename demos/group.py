"""A capped 3 by 3 group, on springs and in a mesh. Only the mesh lets the piles feel one another."""

import pilefx

TABLES = {
    "layers": [{"bottom": 20, "density": 1.8, "young_modulus": "30 MPa", "poisson": 0.3}],
    "piles": [
        {
            "name": "P",
            "head": [0, 0, 0.5],
            "toe": [0, 0, -10],
            "section": {"shape": "circle", "diameter": 1},
            "young_modulus": "30 GPa",
            "poisson": 0.2,
            "grid": {"count": [3, 3], "spacing": [3, 3]},
        }
    ],
    "caps": [{"name": "cap", "piles": ["P"]}],
    "loads": [{"on": "cap", "force": [0, 0, -9000]}],
}
SOLID_SETTLEMENT = 9000 * 1.144e-6  # m, with the piles meshed as solids: tests/reference/solid_piles.py


def main():
    on_springs = pilefx.run(pilefx.Model(**TABLES))
    in_mesh = pilefx.run(pilefx.Model(**TABLES, mesh={"cell_size": 1.5, "extent": [30, 30]}))
    for title, result in (("1D", on_springs), ("3D", in_mesh)):
        corner, edge, centre = (-result.piles[f"P-{number}"].head.load[2] for number in (1, 2, 5))
        print(
            f"{title}: the cap settles {-1000 * result.caps['cap'].displacement[2]:.1f} mm; a corner pile takes "
            f"{corner:.0f} kN, an edge pile {edge:.0f} kN and the centre pile {centre:.0f} kN"
        )
    assert abs(-in_mesh.caps["cap"].displacement[2] / SOLID_SETTLEMENT - 1) < 0.05


if __name__ == "__main__":
    main()
