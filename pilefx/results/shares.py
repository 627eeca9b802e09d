"""Each pile's share of its group's load."""

from dataclasses import dataclass

import numpy as np

from pilefx.arrays import Floats
from pilefx.results.result import Result


@dataclass(frozen=True, eq=False)
class Shares:
    """The force (piles,) on each head along its group's total, and that as a fraction of the total.

    A group is the piles under one cap, or those under none. The fraction is NaN where the total is nothing.
    """

    force: Floats
    fraction: Floats


def shares_of(result: Result) -> dict[str, Shares]:
    """Return the `horizontal` and `downward` shares, at the end or, over time, when each total is largest."""
    model, kind = result.model, result.model.analysis.kind
    heads = [pile.head for pile in result.piles.values()]
    loads = [head.load_history if kind == "transient" else head.load for head in heads]
    forces = [np.atleast_2d(load)[:, :3] for load in loads if load is not None]
    if kind in ("modal", "harmonic") or len(heads) < 2 or len(forces) < len(heads) or not len(forces[0]):
        return {}
    cap_of = {model.piles[index].name: cap.name for cap in model.caps for index in model.piles_under(cap)}
    groups: dict[str | None, list[int]] = {}
    for index, name in enumerate(result.piles):
        groups.setdefault(cap_of.get(name), []).append(index)
    shares = {key: Shares(np.zeros(len(heads)), np.full(len(heads), np.nan)) for key in ("horizontal", "downward")}
    for members in groups.values():
        total = np.asarray(sum(forces[index] for index in members))
        for key, axes in (("horizontal", np.array([1, 1, 0])), ("downward", np.array([0, 0, 1]))):
            largest = np.max([np.abs(forces[index] * axes).max(axis=1) for index in members], axis=0)
            sums = np.abs(total * axes).max(axis=1)
            # Where the piles' forces cancel, as under rocking, the total is round-off and picks no instant.
            row = (sums if sums.max() > 1e-2 * largest.max() else largest).argmax()
            each = np.array([forces[index][row] for index in members])
            size = np.hypot.reduce(total[row] * axes)
            loaded = size > 1e-4 * np.abs(each).sum()
            if key == "downward":
                force = -each[:, 2]
            else:
                force = each @ (total[row] * axes / size) if loaded else np.hypot(each[:, 0], each[:, 1])
            shares[key].force[members] = force
            shares[key].fraction[members] = force / force.sum() if loaded else np.nan
    return shares
