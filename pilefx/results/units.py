"""How units and numbers are shown."""

import math
from dataclasses import dataclass
from typing import Self

from pilefx.model import Model

AXES = ("x", "y", "z")
DIRECTIONS = ("x", "y", "z", "rx", "ry", "rz")

_ALWAYS_TRUE = ("rad", "deg", "%")
# Units for reading, and the factor to them from the model's.
_FACTORS = {"mm": 1e3, "mm/s": 1e3, "mrad": 1e3, "MPa": 1e-3, "MN/m": 1e-3, "MN m/rad": 1e-3}
_POWERS = {"^2": "²", "^3": "³", "^4": "⁴", "*": " "}


@dataclass(frozen=True)
class Units:
    """Names and scales quantities; or does neither, for a model in the user's own consistent units."""

    named: bool

    @classmethod
    def of(cls, model: Model) -> Self:
        return cls(model.units != "consistent")

    def name(self, unit: str) -> str:
        if self.named or unit in _ALWAYS_TRUE:
            return unit
        return "rad" if unit == "mrad" else ""

    def factor(self, unit: str) -> float:
        """Return what a number in the model's units is multiplied by to be shown in `unit`."""
        return _FACTORS.get(unit, 1.0) if self.named else 1.0

    def heading(self, label: str, unit: str) -> str:
        name = self.name(unit)
        return f"{label} ({name})" if name else label

    def amount(self, value: float, unit: str) -> str:
        return f"{rounded(value * self.factor(unit))} {self.name(unit)}".rstrip()

    def level(self, depth: float) -> str:
        """Return where a point of a pile is. Its depth is negative above the ground."""
        size = self.amount(abs(round(depth, 9)), "m")
        return f"{size} above the ground" if round(depth, 9) < 0 else f"at a depth of {size}"


def typeset(unit: str) -> str:
    """Return a unit such as kN/m^3 as it is printed."""
    for plain, printed in _POWERS.items():
        unit = unit.replace(plain, printed)
    return unit


def rounded(value: float) -> str:
    """Return a number to four figures, or whole, for reading."""
    if not math.isfinite(value):
        return "-"
    if 1e4 <= abs(value) < 1e7:
        return f"{value:.0f}"
    return f"{value + 0.0:.4g}"
