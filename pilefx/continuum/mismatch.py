"""Saying by how much a pile on curves in a mesh misses its own 1D answer."""

import numpy as np

from pilefx.arrays import Floats
from pilefx.continuum.coupling.share import Fit
from pilefx.continuum.soil.body import Body
from pilefx.curves.reaction import Direction
from pilefx.model import Pile
from pilefx.piles.sections import member_of
from pilefx.results.result import Result, Station

_WORTH_SAYING = 0.05


def mismatch_warnings(body: Body, fits: list[dict[Direction, Fit]], result: Result) -> list[str]:
    """Return a warning for each direction in which some pile moved where its curves cannot be matched."""
    worst: dict[Direction, tuple[float, float, str, float]] = {}
    for pile, found in zip(body.model.piles, fits, strict=False):
        moved = _movements(pile, result.piles[pile.name].ground)
        for direction, fit in found.items():
            # A stiffness, or a harmonic response, is that of the smallest loads.
            matters = moved[direction] > 0.05 * max(moved.values()) or not any(moved.values())
            if matters and len(fit.errors):
                at = max(moved[direction], fit.displacements[0])
                error = float(np.interp(np.log(at), np.log(fit.displacements), fit.errors))
                worst[direction] = max(worst.get(direction, (0.0, 0.0, "", 0.0)), (abs(error), error, pile.name, at))
    return [
        f"pile '{name}': alone in this soil it would move about {size:.0%} {'more' if error > 0 else 'less'} than in 1D "
        f"({direction}, at {at:.2g} m). "
        + (
            "Its curves are stiffer there than the mesh's own moduli allow; check shear_modulus against the curves"
            if error > 0
            else "One share of flexibility cannot suit its curves at every load"
        )
        for direction, (size, error, name, at) in worst.items()
        if size > _WORTH_SAYING
    ]


def _movements(pile: Pile, ground: Station) -> dict[Direction, float]:
    axis: Floats = np.subtract(pile.toe, pile.head) / np.linalg.norm(np.subtract(pile.toe, pile.head))
    displacement = ground.displacement if ground.peak_displacement is None else ground.peak_displacement
    if ground.response is not None:
        displacement = 1e-12 * np.abs(ground.response[:, :3]).max(axis=0)
    return {
        "axial": abs(float(displacement @ axis)),
        "lateral": float(np.linalg.norm(np.cross(displacement, axis))),
        "torsion": abs(float(ground.rotation @ axis)) * member_of(pile).size / 2,
    }
