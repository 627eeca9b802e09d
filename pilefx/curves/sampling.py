"""From a user's own function to a backbone."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pilefx.arrays import Floats
from pilefx.curves.backbone import Backbone
from pilefx.curves.reaction import Contact, Direction, Reaction, Spring
from pilefx.errors import InputError

_GRID = np.concatenate([[0.0], np.geomspace(1e-7, 10.0, 33)])  # in diameters, or in radians
_TOLERANCE = 1e-4
_MOST_KNOTS = 100


def sampled(name: str, direction: Direction, function: Callable[..., Any]) -> Callable[..., Reaction]:
    """Return the curve whose shaft follows `function(displacement, contact, **parameters)`."""

    def springs(contact: Contact, /, **parameters: Any) -> Reaction:
        if contact.toe:
            return Reaction()
        place = f"{contact.soil.label}.{direction}: the curve '{name}'"

        def checked(displacement: Floats) -> Floats:
            with np.errstate(all="ignore"):
                reactions = function(displacement.copy(), contact, **parameters)
            return _sound(reactions, displacement, contact.soil.depth, place)

        grid = _GRID * (1.0 if direction == "torsion" else contact.diameter)
        backbone, error = _refined(checked, grid, len(contact.soil.depth))
        if error > 0.01:
            contact.warn(f"{place} jumps or is rough, and is followed only to {error:.0%} there")
        return Reaction(moment=Spring(backbone)) if direction == "torsion" else Reaction(Spring(backbone))

    return springs


def _refined(function: Callable[[Floats], Floats], knots: Floats, rows: int) -> tuple[Backbone, float]:
    """Halve the arcs that miss the function, and return the backbone with its largest relative error."""
    for _ in range(8):
        backbone = Backbone.fitted(function, np.tile(knots, (rows, 1)))
        # The first arc is left alone, because a curve may start infinitely stiff.
        start, run = knots[1:-1], np.diff(knots[1:])
        probes = np.tile((start[:, None] + run[:, None] * [0.2, 0.5, 0.8]).ravel(), (rows, 1))
        exact = function(probes)
        scale = np.maximum(np.maximum.accumulate(exact, axis=1), 1e-6 * exact.max(axis=1, keepdims=True) + 1e-300)
        errors = (np.abs(backbone(probes)[0] - exact) / scale).reshape(rows, len(run), 3).max(axis=(0, 2), initial=0.0)
        worst = np.argsort(-errors)[: min((errors > _TOLERANCE).sum(), _MOST_KNOTS - len(knots))]
        if not len(worst):
            break
        knots = np.union1d(knots, (start + run / 2)[worst])
    return backbone, float(errors.max())


def _sound(given: Any, displacement: Floats, depth: Floats, place: str) -> Floats:
    reactions = np.asarray(given)
    if reactions.shape != displacement.shape or reactions.dtype.kind not in "fiu":
        raise InputError(
            f"{place} must return real numbers shaped like its displacements, {displacement.shape}, "
            f"not {reactions.dtype} shaped {reactions.shape}"
        )
    for wrong, rule in (
        (~np.isfinite(reactions), "be finite"),
        (reactions < 0, "not be negative"),
        ((displacement == 0) & (reactions != 0), "be zero at the origin"),
    ):
        if wrong.any():
            row, column = np.argwhere(wrong)[0]
            raise InputError(
                f"{place} gives {reactions[row, column]:g} at a displacement of {displacement[row, column]:.3g} "
                f"and a depth of {depth[row]:.4g} m; a reaction must {rule}"
            )
    return reactions.astype(float)
