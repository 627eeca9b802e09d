"""Springs at single coupling points, as *CONSTRAINED_SOIL_PILE defines them."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pilefx.model.base import Folded, Table
from pilefx.model.units import PAIRS_SCHEMA, ByDepth, Graded, NotNegative, Pairs, Positive, Ratio, Unit, pairs_in

# A term may be negative, as a straight line is above its zero. Their sums are checked at the coupling points.
_Term = Annotated[Graded, ByDepth("kPa", -math.inf)]
_Coefficient = Annotated[Graded, ByDepth("", -math.inf)]

STRENGTH_KEYS = ("strength", "stress_coefficient_x", "stress_coefficient_y", "stress_coefficient_z")
DRAG_KEYS = ("drag", "drag_coefficient_x", "drag_coefficient_y", "drag_coefficient_z")


class Spring(Table):
    """The stress on the pile against its displacement through the soil, in one direction."""

    stiffness: Annotated[Graded, ByDepth("kPa/m", -math.inf)] | None = Field(
        None, description="Elastic; if absent, the strength times the first slope of `mobilisation`"
    )
    strength: _Term | None = Field(None, description="The part of the strength that is free of the soil's stress")
    stress_coefficient_x: _Coefficient | None = Field(None, description="Strength per effective stress along x")
    stress_coefficient_y: _Coefficient | None = Field(None, description="Strength per effective stress along y")
    stress_coefficient_z: _Coefficient | None = Field(None, description="Strength per effective stress along z")
    hyperbolic_limit: Annotated[Ratio, Positive] | None = Field(
        None, description="Makes the backbone a hyperbola; the strength over its asymptote, typically 0.95"
    )
    mobilisation: Annotated[Pairs, pairs_in("m", ""), PAIRS_SCHEMA] | None = Field(
        None, description="[displacement, factor on the strength] pairs; with `stiffness`, a cap on the elastic stress"
    )
    dashpot: Annotated[Graded, ByDepth("kPa*s/m")] = Field(0.0, description="Stress per relative velocity")

    @model_validator(mode="after")
    def _have_a_backbone(self) -> Self:
        self.need_one_of("hyperbolic_limit", "mobilisation", required=False)
        if not self.given(*STRENGTH_KEYS):
            raise ValueError("give strength, or a coefficient on the soil's stress such as stress_coefficient_z")
        curve = self.mobilisation
        if curve is None:
            if self.stiffness is None:
                raise ValueError("give stiffness" + ("" if self.hyperbolic_limit else ", mobilisation or both"))
        elif min(min(pair) for pair in curve) < 0:
            raise ValueError("mobilisation: displacements and factors cannot be negative; the curve serves both ways")
        elif self.stiffness is None and (curve[0] != (0, 0) or curve[1][1] == 0):
            raise ValueError("mobilisation: without stiffness it must rise from [0, 0], since that slope is elastic")
        return self


class PerpendicularSpring(Spring):
    """A spring across the pile, which opens a hole. Drag resists the pile inside that hole."""

    drag: _Term | None = Field(None, description="The part of the drag that is free of the soil's stress")
    drag_coefficient_x: _Coefficient | None = Field(None, description="Drag per effective stress along x")
    drag_coefficient_y: _Coefficient | None = Field(None, description="Drag per effective stress along y")
    drag_coefficient_z: _Coefficient | None = Field(None, description="Drag per effective stress along z")
    drag_ratio: Annotated[Ratio, Field(ge=0, le=1)] | None = Field(
        None, description="Drag as a fraction of the strength, in place of the other keys for drag"
    )

    @model_validator(mode="after")
    def _have_one_drag_that_acts(self) -> Self:
        for key in DRAG_KEYS:
            self.need_one_of("drag_ratio", key, required=False)
        carries = self.stiffness != 0 and any(getattr(self, key) for key in STRENGTH_KEYS)
        if not carries and any(getattr(self, key) for key in (*DRAG_KEYS, "drag_ratio")):
            raise ValueError("drag never passes the backbone, so it needs a spring with stiffness and strength")
        return self


class PointSprings(Table):
    """The base, axial and perpendicular springs of one layer. One that is absent carries nothing."""

    base: Spring | None = Field(None, description="End bearing, on the area of the base; it takes no tension")
    axial: Spring | None = Field(None, description="Shear along the shaft, on its perimeter")
    perpendicular: PerpendicularSpring | None = Field(None, description="Pressure across the shaft, on its diameter")
    stress_sign: Annotated[Literal["compression-positive", "tension-positive"], Folded] = Field(
        "compression-positive", description="The sign of the effective stress that the coefficients multiply"
    )
    hold_stress_from: Annotated[float, NotNegative, Unit("s")] | None = Field(
        None, description="The time from which the soil's stress is held, 0 for its initial value; if absent, never"
    )
