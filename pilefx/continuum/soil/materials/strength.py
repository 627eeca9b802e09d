"""The strength of a layer, as every material that yields reads it."""

import numpy as np

from pilefx.arrays import Floats
from pilefx.errors import InputError
from pilefx.site import MissingProperty, Soil


def cohesion_and_friction(soil: Soil, weightless: bool) -> tuple[Floats, Floats]:
    """Return cohesion in kPa and friction in radians, each (cells,). An undrained strength wins over friction."""
    nothing = np.zeros(len(soil.points))
    if soil.has("undrained_strength"):
        if unused := soil.layer.given("cohesion", "dilation_angle"):
            raise InputError(f"{soil.label}.{unused[0]}: it has no effect beside undrained_strength; remove either")
        cohesion, friction = soil["undrained_strength"], nothing
    elif soil.has("friction_angle"):
        cohesion, friction = soil["cohesion"] if soil.has("cohesion") else nothing, np.radians(soil["friction_angle"])
    else:
        raise MissingProperty(f"{soil.label}: {soil.layer.material} soil needs undrained_strength or friction_angle")
    if (lacking := (cohesion == 0) & (friction == 0)).any():
        raise InputError(f"{soil.label}: the soil has no strength at a depth of {soil.depth[lacking].min():g} m")
    if weightless and (cohesion == 0).any():
        raise InputError(
            f"{soil.label}: a frictional soil with no cohesion and no weight has no strength; "
            "set analysis.gravity = true, or give cohesion or undrained_strength"
        )
    return cohesion, friction


def refuse_overstress(soil: Soil, excess: Floats) -> None:
    """Raise InputError if the initial shear stress passes the strength: if any excess (cells,), in kPa, is positive."""
    if (excess > 0).any():
        worst = excess.argmax()
        raise InputError(
            f"{soil.label}: the initial stress lies outside the yield surface, by {excess[worst]:.3g} kPa at a depth "
            f"of {soil.depth[worst]:g} m; bring k0 nearer to 1, or raise the strength"
        )
