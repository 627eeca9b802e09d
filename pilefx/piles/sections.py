"""Elastic and inertial properties of cross-sections."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from pilefx.curves.reaction import Outline
from pilefx.model import Pile, Section, Segment


@dataclass(frozen=True)
class Member:
    """A section with its material, in kN, m and t. Pairs are for deflection along the section's x and y."""

    outline: Outline
    area: float
    torsion_constant: float
    shear_modulus: float
    shear_area: float  # infinite for an Euler beam

    @property
    def size(self) -> float:
        """The diameter, or the shorter side."""
        return min(self.outline.width, self.outline.height)


def member_of(pile: Pile, segment: Segment | None = None) -> Member:
    """Return the properties of a pile, or of one of its segments."""

    def setting(key: str) -> Any:
        own = getattr(segment, key, None)
        return getattr(pile, key) if own is None else own

    keys = ("section", "young_modulus", "poisson", "density", "beam", "shear_factor")
    return _member(*map(setting, keys))


@lru_cache(maxsize=1024)
def _member(
    section: Section, young_modulus: float, poisson: float, density: float | None, beam: str, shear_factor: float | None
) -> Member:
    width = section.diameter or section.width or 0.0
    height = section.height or width
    thickness = section.thickness
    if section.shape in ("square", "rectangle"):
        area = width * height
        inertia = (area * width**2 / 12, area * height**2 / 12)
        short, long = sorted((width, height))
        # Saint-Venant's series; its terms fall as the fifth power.
        series = sum(math.tanh(n * math.pi * long / (2 * short)) / n**5 for n in range(1, 40, 2))
        torsion_constant = long * short**3 * (1 / 3 - 64 / math.pi**5 * short / long * series)
        cowper = 10 * (1 + poisson) / (12 + 11 * poisson)
    else:
        if section.area and section.inertia:
            area, inertia = section.area, (section.inertia, section.inertia_y or section.inertia)
            # To the soil and in shear, a general section is the tube of the same diameter and area.
            bore_squared = width**2 - 4 * area / math.pi
            thickness = (width - math.sqrt(bore_squared)) / 2 if bore_squared > 1e-3 * width**2 else None
        bore = width - 2 * thickness if thickness else 0.0
        if section.shape != "general":
            area = math.pi * (width**2 - bore**2) / 4
            inertia = (area * (width**2 + bore**2) / 16,) * 2
        torsion_constant = section.torsion_constant or sum(inertia)
        ratio = (bore / width) ** 2
        cowper = 6 * (1 + poisson) / (7 + 6 * poisson + (20 + 12 * poisson) * ratio / (1 + ratio) ** 2)
    is_round = section.shape not in ("square", "rectangle")
    return Member(
        outline=Outline(width, height, is_round, thickness, young_modulus, inertia, density),
        area=area,
        torsion_constant=torsion_constant,
        shear_modulus=young_modulus / (2 * (1 + poisson)),
        shear_area=math.inf if beam == "euler" else (shear_factor or cowper) * area,
    )
