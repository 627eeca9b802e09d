"""Curves from the user's own few numbers: none, linear and elastic-plastic."""

from typing import Annotated

import numpy as np

from pilefx.curves.backbone import Backbone
from pilefx.curves.catalogue.common import acting, stretched
from pilefx.curves.damping import damps, viscoelastic
from pilefx.curves.parameters import about
from pilefx.curves.reaction import Contact, Direction, Reaction, Spring
from pilefx.curves.registry import DIRECTIONS, curve
from pilefx.model.units import ByDepth, Graded, values_of

Shaft = Annotated[Graded, ByDepth("kN/m^2"), about("Force per metre of pile, over displacement")]
ShaftDashpot = Annotated[Graded, ByDepth("kN*s/m^2"), about("Force per metre of pile, over velocity")]
Toe = Annotated[Graded, ByDepth("kN/m"), about("Of the whole toe")]
ToeDashpot = Annotated[Graded, ByDepth("kN*s/m"), about("Of the whole toe")]
Turning = Annotated[Graded, ByDepth("kN*m/rad/m"), about("Moment per metre of pile, over rotation")]
TurningDashpot = Annotated[Graded, ByDepth("kN*m*s/rad/m"), about("Moment per metre of pile, over angular velocity")]
ToeTurning = Annotated[Graded, ByDepth("kN*m/rad"), about("Of the whole toe, against rotation")]
ToeTurningDashpot = Annotated[Graded, ByDepth("kN*m*s/rad"), about("Of the whole toe, against rotation")]


def none(contact: Contact) -> Reaction:
    """No springs."""
    return Reaction()


@curve("linear", "axial", linear=True)
def linear_axial(
    contact: Contact,
    *,
    stiffness: Shaft,
    dashpot: ShaftDashpot = 0.0,
    toe_stiffness: Toe = 0.0,
    toe_dashpot: ToeDashpot = 0.0,
) -> Reaction:
    """Your own linear springs and dashpots."""
    return Reaction(_linear(contact, (stiffness, dashpot), (toe_stiffness, toe_dashpot)))


@curve("linear", "lateral", linear=True)
def linear_lateral(
    contact: Contact,
    *,
    stiffness: Shaft,
    dashpot: ShaftDashpot = 0.0,
    toe_stiffness: Toe = 0.0,
    toe_dashpot: ToeDashpot = 0.0,
    rocking_stiffness: Turning = 0.0,
    rocking_dashpot: TurningDashpot = 0.0,
    toe_rocking_stiffness: ToeTurning = 0.0,
    toe_rocking_dashpot: ToeTurningDashpot = 0.0,
) -> Reaction:
    """Your own linear springs and dashpots."""
    return Reaction(
        _linear(contact, (stiffness, dashpot), (toe_stiffness, toe_dashpot)),
        _linear(contact, (rocking_stiffness, rocking_dashpot), (toe_rocking_stiffness, toe_rocking_dashpot)),
    )


@curve("linear", "torsion", linear=True)
def linear_torsion(
    contact: Contact,
    *,
    stiffness: Turning,
    dashpot: TurningDashpot = 0.0,
    toe_stiffness: ToeTurning = 0.0,
    toe_dashpot: ToeTurningDashpot = 0.0,
) -> Reaction:
    """Your own linear springs and dashpots."""
    return Reaction(moment=_linear(contact, (stiffness, dashpot), (toe_stiffness, toe_dashpot)))


def _linear(contact: Contact, shaft: tuple[Graded, Graded], toe: tuple[Graded, Graded]) -> Spring | None:
    given = toe if contact.toe else shaft
    if not any(values_of(given[0]) + values_of(given[1])):
        return None
    stiffness, dashpot = contact.soil.graded("stiffness", given[0]), contact.soil.graded("dashpot", given[1])
    if damps(contact):
        return viscoelastic(contact, stiffness, lambda _: dashpot)
    return Spring(stiffness=stiffness, dashpot=None if contact.frequency is None else dashpot)


def _register_elastic_plastic(direction: Direction) -> None:
    @curve("elastic-plastic", direction)
    def elastic_plastic(
        contact: Contact,
        *,
        stiffness: Annotated[Graded, ByDepth("kPa/m"), about("Stress on the shaft over its displacement")],
        yield_displacement: Annotated[Graded, ByDepth("m", 1e-12), about("Of the shaft's surface")],
        toe_stiffness: Annotated[Graded, ByDepth("kPa/m"), about("Stress on the toe over its displacement")] = 0.0,
    ) -> Reaction:
        """An elastic, perfectly plastic shaft on a linear toe."""
        soil, outline = contact.soil, contact.outline
        if contact.toe:
            if not any(values_of(toe_stiffness)):
                return Reaction()
            base = outline.polar_moment if direction == "torsion" else outline.area
            slope = base * soil.graded("toe_stiffness", toe_stiffness)
            # As a backbone, an axial toe takes no tension.
            return acting(
                direction, Spring(Backbone.linear(slope)) if direction == "axial" else Spring(stiffness=slope)
            )
        displacement = soil.graded("yield_displacement", yield_displacement)
        width = contact.diameter if direction == "lateral" else outline.perimeter
        lever = 2 * outline.area / outline.perimeter if direction == "torsion" else 1.0
        limit = soil.graded("stiffness", stiffness) * displacement * width * lever
        line = np.array([0.0, 1.0])
        return acting(direction, Spring(stretched(Backbone.polyline(line, line), displacement / lever, limit)))


for _direction in DIRECTIONS:
    curve("none", _direction, linear=True)(none)
    _register_elastic_plastic(_direction)
