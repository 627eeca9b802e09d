"""*DEFINE_CURVE, as a function of time, height or displacement."""

from dataclasses import dataclass

import numpy as np

from pilefx.arrays import Floats
from pilefx.formats.deck.cards import Card, build
from pilefx.formats.deck.columns import read_rows
from pilefx.formats.deck.deck import Deck, Index
from pilefx.model import History

_JUMP = 1e-9  # the width of a step between points with the same abscissa, over the curve's largest


@dataclass(frozen=True, eq=False)
class Curve:
    """Points after offset and scale, with `x` rising."""

    card: Card
    x: Floats
    y: Floats

    @property
    def in_transient(self) -> bool:
        return self.card["SIDR"] != 1

    @property
    def in_relaxation(self) -> bool:
        return self.card["SIDR"] != 0

    def pairs(self) -> list[list[float]]:
        return [[x, y] for x, y in zip(self.x.tolist(), self.y.tolist(), strict=True)]

    def at(self, x: Floats) -> Floats:
        """Return its values, level past its ends."""
        return np.asarray(np.interp(x, self.x, self.y))

    def history(self, duration: float, delay: float = 0.0) -> History:
        """Return it as a function of time that is zero outside its points, and starts `delay` late."""
        points = self.pairs()
        offset = self.card["OFFA"] * (self.card["SFA"] or 1.0) if not self.card["DATTYP"] else 0.0
        rise = 0.999 * (offset if 0 < offset <= self.x[0] else self.x[0])
        if rise > 0:
            points = [[0.0, 0.0], [rise, 0.0], *points]
        # A curve that lasts the run is held, lest round-off in the clock drop it at the last step.
        after = "hold" if self.lasts(duration - delay) else "zero"
        return build(self.card.place, History, {"points": [[x + delay, y] for x, y in points], "after": after})

    def lasts(self, duration: float) -> bool:
        return bool(self.x[-1] >= duration * (1 - _JUMP))

    def settled(self) -> float:
        """Return the value at which it brings the model to rest in dynamic relaxation."""
        steps = np.diff(self.y)
        if steps.min() < 0 < steps.max():
            raise self.card.refusal("a curve for dynamic relaxation is read at its last value, so it cannot turn back")
        return float(self.y[-1])


def read_curves(deck: Deck) -> Index[Curve]:
    """Return the curves by ID."""
    curves = Index[Curve](deck, "curve", "DEFINE_")
    for block in deck.blocks("DEFINE_CURVE"):
        with deck.report.collecting():
            block.skip_title()
            card = block.card("LCID$ SIDR# SFA SFO OFFA OFFO DATTYP# -")
            key = curves.claim(card, "LCID")
            points = read_rows(block, "A:20 O:20").filled().values
            card.choice("SIDR", (0, 1, 2))
            card.choice("DATTYP", (0, 1))
            if len(points) < 2:
                raise card.refusal(f"curve {key} needs two or more points")
            x = (card["SFA"] or 1.0) * (points[:, 0] + card["OFFA"])
            y = (card["SFO"] or 1.0) * (points[:, 1] + card["OFFO"])
            if x[0] > x[-1]:
                x, y = x[::-1], y[::-1]
            steps = np.diff(x)
            if steps.min() < 0 or steps.max() == 0:
                raise card.refusal(f"the abscissae of curve {key} must run one way, but not at {x[steps.argmin()]:g}")
            for index in np.flatnonzero(steps == 0):
                x[index + 1] = x[index] + _JUMP * max(abs(x[0]), abs(x[-1]))
            curves.items[key] = Curve(card, x, y)
    return curves
