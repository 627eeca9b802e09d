"""Iwan's soil: elastic-plastic von Mises elements side by side, which trace a backbone and unload by Masing's rules.

Deviators have five components, scaled so that a strain's length is the engineering shear strain sqrt(2 e:e),
a stress's is sqrt(J2), and the shear modulus turns one into the other.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from pilefx.arrays import Floats
from pilefx.continuum.soil.block import FLOW, LANES, STRAIN, STRENGTH, STRESS, from_blocks, stress_update, to_blocks
from pilefx.continuum.soil.materials.iwan_elements import elements_of_curve, elements_of_hyperbola
from pilefx.continuum.soil.materials.material import Material
from pilefx.continuum.soil.materials.strength import cohesion_and_friction, refuse_overstress
from pilefx.errors import InputError
from pilefx.jit import inlined
from pilefx.site import Soil

LOWEST_PRESSURE = 0.01  # of the reference pressure, so that the surface keeps some stiffness

# Where rows start in `constants`. The spare strain is the part of the reference strain that is not used at the start.
_SHEAR, _BULK, _REFERENCE_STRAIN, _SPARE_STRAIN = (row * LANES for row in range(4))
# `state` has five rows of the soil's plastic strain, the sum of FLOW, the largest strain over the spare strain,
# then five rows of each element's slip.
_PLASTIC_STRAIN, _PEAK, _SLIPS = 5, 6, 7
_ROOT_THIRD = sqrt(1 / 3)


class HystereticArrays(NamedTuple):
    constants: Floats
    state: Floats
    elements: Floats  # (elements, 2), for all cells: yield over reference strain, and share of the modulus


@inlined
def _distortion(scratch: Floats, cell: int) -> tuple[float, float, float, float, float]:
    """Return the strain's deviator."""
    at = STRAIN * LANES + cell
    xx, yy, zz = scratch[at], scratch[at + LANES], scratch[at + 2 * LANES]
    yz, xz, xy = scratch[at + 3 * LANES], scratch[at + 4 * LANES], scratch[at + 5 * LANES]
    return xx - yy, (2 * zz - xx - yy) * _ROOT_THIRD, yz, xz, xy


@inlined
def _stretch(scratch: Floats, slip: Floats, cell: int) -> tuple[float, float, float, float, float]:
    """Return the strain's deviator less the first five rows of `slip`."""
    a, b, c, d, e = _distortion(scratch, cell)
    a, b = a - slip[cell], b - slip[LANES + cell]
    return a, b, c - slip[2 * LANES + cell], d - slip[3 * LANES + cell], e - slip[4 * LANES + cell]


@inlined
def _peak(constants: Floats, state: Floats, scratch: Floats) -> float:
    """Return a yield strain above which no element of the block has ever slipped, so that it need not be read."""
    for cell in range(LANES):
        a, b, c, d, e = _distortion(scratch, cell)
        now = sqrt(a * a + b * b + c * c + d * d + e * e) / constants[_SPARE_STRAIN + cell]
        state[_PEAK * LANES + cell] = max(state[_PEAK * LANES + cell], now)
    peak = 0.0
    for cell in range(LANES):
        peak = max(peak, state[_PEAK * LANES + cell])
    return peak


@inlined
def _slide(constants: Floats, slip: Floats, scratch: Floats, limit: float, share: float) -> None:
    """Let one element slip where it must, and add its share of that to the first five rows of STRESS."""
    sliding = 0
    for cell in range(LANES):
        a, b, c, d, e = _stretch(scratch, slip, cell)
        sliding += a * a + b * b + c * c + d * d + e * e > (limit * constants[_REFERENCE_STRAIN + cell]) ** 2
    if not sliding:  # this saves a root, a division and the writing
        return
    for cell in range(LANES):
        a, b, c, d, e = _stretch(scratch, slip, cell)
        length, reach = sqrt(a * a + b * b + c * c + d * d + e * e), limit * constants[_REFERENCE_STRAIN + cell]
        part = max(length - reach, 0.0) / max(length, reach)
        for row, stretch in ((0, a), (1, b), (2, c), (3, d), (4, e)):
            slip[row * LANES + cell] += part * stretch
            scratch[(STRESS + row) * LANES + cell] += share * part * stretch


@stress_update(HystereticArrays)
def _update(material: HystereticArrays, block: int, scratch: Floats) -> None:
    constants, state = material.constants[block], material.state[block]
    strain, stress = STRAIN * LANES, STRESS * LANES
    for at in range(5 * LANES):
        scratch[stress + at] = 0.0
    peak, strength = _peak(constants, state, scratch), 0.0
    for element in range(len(material.elements)):
        limit, share = material.elements[element, 0], material.elements[element, 1]
        if limit < peak:
            _slide(constants, state[(_SLIPS + 5 * element) * LANES :], scratch, limit, share)
        strength += limit * share
    for cell in range(LANES):
        square = 0.0
        for row in range(5):
            square += scratch[stress + row * LANES + cell] ** 2
            state[row * LANES + cell] += scratch[stress + row * LANES + cell]
        scratch[FLOW * LANES + cell] = sqrt(square)
        state[_PLASTIC_STRAIN * LANES + cell] += sqrt(square)
    for cell in range(LANES):
        shear = constants[_SHEAR + cell]
        mean = scratch[strain + cell] + scratch[strain + LANES + cell] + scratch[strain + 2 * LANES + cell]
        mean *= constants[_BULK + cell]
        a, b, c, d, e = _stretch(scratch, state, cell)
        scratch[stress + cell] = mean + shear * (a - b * _ROOT_THIRD)
        scratch[stress + LANES + cell] = mean - shear * (a + b * _ROOT_THIRD)
        scratch[stress + 2 * LANES + cell] = mean + 2 * shear * b * _ROOT_THIRD
        scratch[stress + 3 * LANES + cell] = shear * c
        scratch[stress + 4 * LANES + cell] = shear * d
        scratch[stress + 5 * LANES + cell] = shear * e
        scratch[STRENGTH * LANES + cell] = strength * shear * constants[_REFERENCE_STRAIN + cell]


class Hysteretic(Material):
    name = "hysteretic"
    keys = ("cohesion", "modulus_reduction", "reference_pressure", "pressure_exponent")

    def __init__(self, soil: Soil, shear: Floats, bulk: Floats, initial_stress: Floats | None) -> None:
        super().__init__(soil, shear, bulk, initial_stress)
        if (curve := soil.layer.modulus_reduction) is not None:
            if soil.has("cohesion"):
                raise InputError(f"{soil.label}.cohesion: it has no effect beside modulus_reduction; remove either")
            elements, reference = elements_of_curve(curve, f"{soil.label}.modulus_reduction"), np.ones(self.cells)
        else:
            elements, reference = elements_of_hyperbola(), _strength_at_rest(soil, initial_stress) / shear
        limits, shares = elements.T
        self._strength = shear * reference * (limits @ shares)
        deviator = np.zeros((self.cells, 5)) if initial_stress is None else _deviator(initial_stress)
        excess = np.linalg.norm(deviator, axis=1) - self._strength
        refuse_overstress(soil, excess)
        # Every element starts with the same fraction of its strength in use, so that all are still elastic.
        slips = -limits[:, None] * (deviator * (reference / self._strength)[:, None])[:, None, :]
        state = np.column_stack([np.zeros((self.cells, _SLIPS)), slips.reshape(self.cells, 5 * len(limits))])
        spare = reference * np.maximum(-excess / self._strength, 1e-30)
        constants = np.column_stack([shear, bulk, reference, spare])
        self.arrays = HystereticArrays(to_blocks(constants), to_blocks(state), elements)

    @classmethod
    def stiffness_factor(cls, soil: Soil, initial_stress: Floats | None) -> Floats | float:
        reference, exponent = soil.layer.reference_pressure, soil.layer.pressure_exponent
        if reference is None and not exponent:
            return 1.0
        if reference is None or not exponent:
            raise InputError(f"{soil.label}: give both reference_pressure and a pressure_exponent above 0, or neither")
        if initial_stress is None:
            raise InputError(f"{soil.label}.pressure_exponent: soil has no pressure without analysis.gravity = true")
        return np.asarray(np.maximum(_pressure(initial_stress) / reference, LOWEST_PRESSURE) ** exponent)

    def fields(self, stress: Floats) -> dict[str, Floats]:
        summed = self.arrays.state[:, _PLASTIC_STRAIN * LANES : _PEAK * LANES]
        return {
            "plastic_strain": from_blocks(summed, self.cells)[:, 0].copy(),
            "mobilised_strength": np.linalg.norm(_deviator(stress), axis=1) / self._strength,
        }


def _pressure(stress: Floats) -> Floats:
    return np.asarray(-stress[:, :3].mean(axis=1))


def _deviator(stress: Floats) -> Floats:
    xx, yy, zz = stress[:, :3].T
    return np.column_stack([(xx - yy) / 2, (2 * zz - xx - yy) * _ROOT_THIRD / 2, stress[:, 3:]])


def _strength_at_rest(soil: Soil, initial_stress: Floats | None) -> Floats:
    """Return the strength (cells,) in simple shear at the initial mean stress, in kPa."""
    cohesion, friction = cohesion_and_friction(soil, weightless=initial_stress is None)
    pressure = 0.0 if initial_stress is None else _pressure(initial_stress)
    strength: Floats = cohesion * np.cos(friction) + pressure * np.sin(friction)
    if (lacking := strength <= 0).any():
        raise InputError(
            f"{soil.label}: with no effective stress at a depth of {soil.depth[lacking].min():g} m the soil has no "
            "strength; give it cohesion"
        )
    return strength
