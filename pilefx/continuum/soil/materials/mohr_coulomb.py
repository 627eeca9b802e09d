"""Perfectly plastic Mohr-Coulomb soil with a tension cut-off. Without friction it is Tresca's."""

from math import sqrt
from typing import NamedTuple

import numpy as np

from pilefx.arrays import Floats
from pilefx.continuum.soil.block import FLOW, LANES, STRAIN, STRENGTH, STRESS, from_blocks, stress_update, to_blocks
from pilefx.continuum.soil.materials.material import Material
from pilefx.continuum.soil.materials.principal import ESTIMATE_ERROR, Tensor, combine, decompose, extremes
from pilefx.continuum.soil.materials.strength import cohesion_and_friction, refuse_overstress
from pilefx.errors import InputError
from pilefx.jit import inlined
from pilefx.model.units import values_of
from pilefx.site import Soil

# Where rows start in `constants`: two moduli, c cos(friction), sin(friction), the cut-off, sin(dilation),
# and six of initial stress.
_SHEAR, _LAME, _COHESION, _FRICTION, _CUT_OFF, _DILATION, _INITIAL = (row * LANES for row in range(7))
# `queue` starts likewise. Then come six rows of stress, which the return turns into its drop, and three more.
_TRIAL, _FLOW, _STRENGTH, _CELL, _QUEUE_SIZE = (row * LANES for row in (6, 12, 13, 14, 15))
_VECTOR = 4  # cells that the processor takes at once
# `state` has six rows of the stress that plastic strain has taken away, then the sum of FLOW.
_PLASTIC_STRAIN = 6
_NO_CUT_OFF = 1e100


class MohrCoulombArrays(NamedTuple):
    constants: Floats
    state: Floats
    queue: Floats  # room for one block's cells that may yield, packed so that their returns vectorise


@inlined
def _return_in_shear(
    major: float, middle: float, minor: float, shear: float, lame: float, surface: tuple[float, float, float]
) -> tuple[float, float, float]:
    """Return to a face of the cone, or to the edge that the way there crosses. The apex is left to the cut-off."""
    cohesion, friction, dilation = surface
    # What one unit of flow takes from each principal stress, and from the yield function.
    swelling, opening, closing = lame * dilation, shear * (1 + dilation), shear * (1 - dilation)
    up, down = 0.5 * (1 + friction), 0.5 * (1 - friction)
    excess = up * major - down * minor - cohesion
    flow = max(excess, 0.0) / (friction * swelling + up * opening + down * closing)
    if flow * opening <= major - middle and flow * closing <= middle - minor:
        return major - flow * (swelling + opening), middle - flow * swelling, minor - flow * (swelling - closing)
    # On an edge two principal stresses become their mean, and share their flow.
    if (major - middle) * closing < (middle - minor) * opening:
        major, opening, on_upper_edge = 0.5 * (major + middle), 0.5 * opening, True
    else:
        minor, closing, on_upper_edge = 0.5 * (minor + middle), 0.5 * closing, False
    flow = (up * major - down * minor - cohesion) / (friction * swelling + up * opening + down * closing)
    major, minor = major - flow * (swelling + opening), minor - flow * (swelling - closing)
    return major, major if on_upper_edge else minor, minor


@inlined
def _return_in_tension(
    major: float, middle: float, minor: float, shear: float, lame: float, cut_off: float
) -> tuple[float, float, float]:
    """Return to a face of the cut-off, an edge, or its tip."""
    sideways = max(major - cut_off, 0.0) * lame / (lame + 2 * shear)
    if middle - sideways <= cut_off:
        return min(major, cut_off), middle - sideways, minor - sideways
    return cut_off, cut_off, min(cut_off, minor - (major + middle - 2 * cut_off) * lame / (2 * (lame + shear)))


@inlined
def _return(major: float, middle: float, minor: float, constants: Floats, cell: int) -> tuple[float, float, float]:
    """Return the principal stresses, in falling order, after plastic flow."""
    shear, lame, cut_off = constants[_SHEAR + cell], constants[_LAME + cell], constants[_CUT_OFF + cell]
    cohesion, friction = constants[_COHESION + cell], constants[_FRICTION + cell]
    returned = _return_in_shear(major, middle, minor, shear, lame, (cohesion, friction, constants[_DILATION + cell]))
    if returned[0] <= cut_off:
        return returned
    returned = _return_in_tension(major, middle, minor, shear, lame, cut_off)
    corner = ((1 + friction) * cut_off - 2 * cohesion) / (1 - friction)
    if returned[2] >= corner:
        return returned
    # Both act, which fixes the outer stresses. The middle one follows in plane strain until it meets either.
    middle += (cut_off - major + corner - minor) * lame / (2 * (lame + shear))
    return cut_off, min(max(middle, corner), cut_off), corner


@inlined
def _whole_stress(constants: Floats, scratch: Floats, cell: int) -> Tensor:
    change, initial = STRESS * LANES + cell, _INITIAL + cell
    return (
        scratch[change] + constants[initial],
        scratch[change + LANES] + constants[initial + LANES],
        scratch[change + 2 * LANES] + constants[initial + 2 * LANES],
        scratch[change + 3 * LANES] + constants[initial + 3 * LANES],
        scratch[change + 4 * LANES] + constants[initial + 4 * LANES],
        scratch[change + 5 * LANES] + constants[initial + 5 * LANES],
    )


@inlined
def _relax(queue: Floats, place: int) -> None:
    """Find the drop that brings a queued stress back to the yield surface. Inside the surface it is zero."""
    at = _TRIAL + place
    normal = queue[at], queue[at + LANES], queue[at + 2 * LANES]
    across = queue[at + 3 * LANES], queue[at + 4 * LANES], queue[at + 5 * LANES]
    lone, centre, radius, axis, rest = decompose(normal + across)
    if lone > centre:
        major, middle, minor = lone, centre + radius, centre - radius
    else:
        major, middle, minor = centre + radius, centre - radius, lone
    high, between, low = _return(major, middle, minor, queue, place)
    first, second, third = major - high, middle - between, minor - low
    lone_drop, upper, lower = (first, second, third) if lone > centre else (third, first, second)
    narrowing = max(0.0, min(1.0, (upper - lower) / max(2 * radius, 1e-300)))
    drop = combine(axis, lone_drop - 0.5 * (upper + lower), rest, narrowing, 0.5 * (upper + lower))
    for row in range(6):
        queue[at + row * LANES] = drop[row]
    square = (first - second) ** 2 + (second - third) ** 2 + (third - first) ** 2
    queue[_FLOW + place] = sqrt(square / 6) / queue[_SHEAR + place]
    queue[_STRENGTH + place] = max(queue[_COHESION + place] - 0.5 * (high + low) * queue[_FRICTION + place], 0.0)


@inlined
def _relax_marked(constants: Floats, state: Floats, queue: Floats, scratch: Floats) -> None:
    """Return the stress of each cell that FLOW marks."""
    count = 0
    for cell in range(LANES):
        queue[_CELL + count] = cell
        count += scratch[FLOW * LANES + cell] != 0
    for place in range(count):
        cell = int(queue[_CELL + place]) % LANES  # which tells the compiler that it is no negative index
        for row in range(6):
            at = row * LANES + cell
            queue[row * LANES + place] = constants[at]
            queue[_TRIAL + row * LANES + place] = scratch[STRESS * LANES + at] + constants[_INITIAL + at]
    for place in range((count + _VECTOR - 1) // _VECTOR * _VECTOR):
        _relax(queue, place)
    for place in range(count):
        cell = int(queue[_CELL + place]) % LANES
        for row in range(6):
            state[row * LANES + cell] += queue[_TRIAL + row * LANES + place]
            scratch[(STRESS + row) * LANES + cell] -= queue[_TRIAL + row * LANES + place]
        state[_PLASTIC_STRAIN * LANES + cell] += queue[_FLOW + place]
        scratch[FLOW * LANES + cell] = queue[_FLOW + place]
        scratch[STRENGTH * LANES + cell] = queue[_STRENGTH + place]


@stress_update(MohrCoulombArrays)
def _update(material: MohrCoulombArrays, block: int, scratch: Floats) -> None:
    constants, state = material.constants[block], material.state[block]
    strain, stress = STRAIN * LANES, STRESS * LANES
    for cell in range(LANES):
        shear = constants[_SHEAR + cell]
        swelling = scratch[strain + cell] + scratch[strain + LANES + cell] + scratch[strain + 2 * LANES + cell]
        swelling *= constants[_LAME + cell]
        for row in range(3):
            normal, across = row * LANES + cell, (row + 3) * LANES + cell
            scratch[stress + normal] = swelling + 2 * shear * scratch[strain + normal] - state[normal]
            scratch[stress + across] = shear * scratch[strain + across] - state[across]
    # FLOW first marks the cells that an estimate cannot clear.
    suspects = 0
    for cell in range(LANES):
        major, minor = extremes(_whole_stress(constants, scratch, cell))
        doubt = 2 * ESTIMATE_ERROR * (major - minor)
        strength = constants[_COHESION + cell] - 0.5 * (major + minor) * constants[_FRICTION + cell]
        suspect = max(0.5 * (major - minor) - strength, major - constants[_CUT_OFF + cell]) > -doubt
        scratch[STRENGTH * LANES + cell] = strength
        scratch[FLOW * LANES + cell] = 1.0 if suspect else 0.0
        suspects += suspect
    if suspects:
        _relax_marked(constants, state, material.queue, scratch)


class MohrCoulomb(Material):
    name = "mohr-coulomb"
    keys = ("cohesion", "dilation_angle", "tensile_strength")

    def __init__(self, soil: Soil, shear: Floats, bulk: Floats, initial_stress: Floats | None) -> None:
        super().__init__(soil, shear, bulk, initial_stress)
        cohesion, friction = cohesion_and_friction(soil, weightless=initial_stress is None)
        dilation = np.radians(soil["dilation_angle"]) if soil.has("dilation_angle") else np.zeros(self.cells)
        if (dilation > friction + 1e-12).any():
            raise InputError(f"{soil.label}.dilation_angle: it cannot pass friction_angle, or flow would create energy")
        self._cohesion, self._friction = cohesion * np.cos(friction), np.sin(friction)
        initial = np.zeros((self.cells, 6)) if initial_stress is None else initial_stress
        cut_off = self._cut_off(soil)
        centre, radius = _mohr_circle(initial)
        excess = np.maximum(radius - self._strength(centre), centre + radius - cut_off)
        refuse_overstress(soil, excess - 1e-9 * (radius + abs(centre)))
        rows = [shear, bulk - 2 * shear / 3, self._cohesion, self._friction, cut_off, np.sin(dilation), initial]
        state = np.zeros((self.cells, _PLASTIC_STRAIN + 1))
        self.arrays = MohrCoulombArrays(to_blocks(np.column_stack(rows)), to_blocks(state), np.ones(_QUEUE_SIZE))

    def _cut_off(self, soil: Soil) -> Floats:
        """Return the largest tension (cells,). It never passes the apex, which is then the cut-off's tip."""
        frictional = not soil.has("undrained_strength") and any(values_of(soil.layer.friction_angle or 0.0))
        apex = np.divide(self._cohesion, self._friction, out=np.full(self.cells, np.inf), where=self._friction > 0)
        default = 0.0 if frictional else _NO_CUT_OFF
        return np.asarray(np.minimum(soil["tensile_strength"] if soil.has("tensile_strength") else default, apex))

    def _strength(self, centre: Floats) -> Floats:
        return self._cohesion - centre * self._friction

    def fields(self, stress: Floats) -> dict[str, Floats]:
        centre, radius = _mohr_circle(stress)
        strength = self._strength(centre)
        return {
            "plastic_strain": from_blocks(self.arrays.state, self.cells)[:, _PLASTIC_STRAIN],
            "mobilised_strength": np.divide(radius, strength, out=np.ones(self.cells), where=strength > radius),
        }


def _mohr_circle(stress: Floats) -> tuple[Floats, Floats]:
    """Return the centre and radius (cells,) of the largest circle of stresses (cells, 6)."""
    principal = np.linalg.eigvalsh(stress[:, [[0, 5, 4], [5, 1, 3], [4, 3, 2]]])
    return (principal[:, 2] + principal[:, 0]) / 2, (principal[:, 2] - principal[:, 0]) / 2
