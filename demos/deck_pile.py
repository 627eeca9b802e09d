"""Run an LS-DYNA keyword deck, and check that the soil's reactions balance the push on its pile."""

from pathlib import Path

import numpy as np

import pilefx

PUSH = 150.0  # kN, the deck's parameter


def main() -> None:
    result = pilefx.run(pilefx.load(Path(__file__).parent / "deck" / "lateral_pile.k"))
    pile = result.piles["1001"]
    resisted = -np.trapezoid(pile.profile.reaction[:, 0], pile.profile.depth)
    print(f"The head moves {1000 * pile.head.displacement[0]:.2f} mm, and the soil resists with {resisted:.1f} kN.")
    assert abs(resisted / PUSH - 1) < 0.01
    assert result.run.energy_error < 0.01


if __name__ == "__main__":
    main()
