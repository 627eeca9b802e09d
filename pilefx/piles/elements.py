"""Straight two-node Timoshenko beams, exact for end loads.

An element's axes are t (towards the toe) and the section's x and y, with y = t × x. Its twelve motions are,
at each end in turn, displacement along those axes and rotation about them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pilefx.arrays import Floats, Ints
from pilefx.piles.sections import Member

# For deflection along x and along y: the rows of deflection and rotation, and the sign that makes rotation a slope.
_PLANES = ((1, 5, 1.0), (2, 4, -1.0))


@dataclass(frozen=True, eq=False)
class Elements:
    """Any number of beam elements."""

    length: Floats  # (n,)
    axes: Floats  # (n, 3, 3); the rows are t, x and y
    members: Sequence[Member]  # (n,)

    @cached_property
    def _table(self) -> Floats:
        rows = {
            id(each): (
                each.outline.young_modulus,
                each.shear_modulus * each.torsion_constant,
                each.shear_modulus * each.shear_area,
                each.area,
                *each.outline.inertia,
                each.outline.density or 0.0,
                each.size,
            )
            for each in self.members
        }
        return np.array([rows[id(each)] for each in self.members]).reshape(-1, 8).T

    @property
    def area(self) -> Floats:
        return np.asarray(self._table[3])

    @property
    def inertia(self) -> Floats:
        """(2, n), for deflection along x and y."""
        return self._table[4:6]

    @property
    def density(self) -> Floats:
        return np.asarray(self._table[6])

    @property
    def size(self) -> Floats:
        """The diameter, or the shorter side."""
        return np.asarray(self._table[7])

    @property
    def axial_stiffness(self) -> Floats:
        """EA / l, in kN/m."""
        return np.asarray(self._table[0] * self.area / self.length)

    @property
    def rigidities(self) -> Floats:
        """(n, 4): EA, GJ, κGA and the lesser EI."""
        modulus = self._table[0]
        return np.column_stack([modulus * self.area, *self._table[1:3], modulus * self.inertia.min(axis=0)])

    @cached_property
    def _shear_ratio(self) -> Floats:
        """12 EI / (κGA l²), shaped (2, n)."""
        return np.asarray(12 * self._table[0] * self.inertia / (self._table[2] * self.length**2))

    def to_global(self, rows: Floats, element: Ints | slice = slice(None)) -> Floats:
        """Make rows (n, r, 12) that act on local end motions act on global ones."""
        return (rows.reshape(len(rows), rows.shape[1] * 4, 3) @ self.axes[element]).reshape(rows.shape)

    def strains(self) -> Floats:
        """Return (n, 6, 12): six deformations from global end motions, scaled so that energy is half their squares."""
        length = self.length
        rows = np.zeros((len(length), 6, 12))
        for row, value in ((0, self.axial_stiffness), (3, self._table[1] / length)):
            rows[:, row, row::6] = np.sqrt(value)[:, None] * [-1.0, 1.0]
        for (deflection, rotation, sign), inertia, ratio in zip(_PLANES, self.inertia, self._shear_ratio, strict=True):
            rigidity = self._table[0] * inertia / length
            # Uniform bending, and the antisymmetric bending that carries shear.
            rows[:, rotation, rotation::6] = np.sqrt(rigidity)[:, None] * [-1.0, 1.0]
            sway = np.sqrt(3 * rigidity / (1 + ratio))[:, None]
            rows[:, deflection, deflection::6] = sway / length[:, None] * [2.0, -2.0]
            rows[:, deflection, rotation::6] = sign * sway
        return self.to_global(rows)

    def stiffness(self) -> Floats:
        """Return the matrices (n, 12, 12) in global axes."""
        strains = self.strains()
        return strains.transpose(0, 2, 1) @ strains

    def interpolation(self, element: Ints, at: Floats) -> Floats:
        """Return (m, 6, 12): local motion at fractions `at` of the elements, from global end motions."""
        rows = np.zeros((len(at), 6, 12))
        for row in range(6):
            rows[:, row, row], rows[:, row, row + 6] = 1 - at, at
        length, bubble = self.length[element], at * (1 - at)
        for plane, (deflection, rotation, sign) in enumerate(_PLANES):
            sway = self._sway(element, plane)
            rows[:, deflection] += (length * bubble * (0.5 - at))[:, None] * sway
            rows[:, deflection, rotation] += sign * length * bubble / 2
            rows[:, deflection, rotation + 6] -= sign * length * bubble / 2
            rows[:, rotation] -= (3 * sign * bubble)[:, None] * sway
        return self.to_global(rows, element)

    def slopes(self, element: Ints, at: Floats) -> Floats:
        """Return (m, 2, 12): the slopes of the deflections along x and y, from global end motions."""
        rows = np.zeros((len(at), 2, 12))
        length = self.length[element]
        for plane, (deflection, rotation, sign) in enumerate(_PLANES):
            rows[:, plane] = (0.5 - 3 * at * (1 - at))[:, None] * self._sway(element, plane)
            rows[:, plane, deflection] -= 1 / length
            rows[:, plane, deflection + 6] += 1 / length
            rows[:, plane, rotation] += sign * (0.5 - at)
            rows[:, plane, rotation + 6] -= sign * (0.5 - at)
        return self.to_global(rows, element)

    def _sway(self, element: Ints, plane: int) -> Floats:
        """Return (m, 12): the amplitude of the cubic part of the deflection, from local end motions."""
        deflection, rotation, sign = _PLANES[plane]
        rows = np.zeros((len(element), 12))
        rows[:, deflection], rows[:, deflection + 6] = 2 / self.length[element], -2 / self.length[element]
        rows[:, rotation::6] = sign
        return np.asarray(rows / (1 + self._shear_ratio[plane, element, None]))

    def end_mass(self, density: Floats) -> Floats:
        """Return (n, 6, 6): half of each element's mass and rotary inertia at this density, in global axes."""
        half = density * self.length / 2
        # An Euler beam has no rotary inertia in bending.
        bends = np.isfinite(self._table[2])
        along_x, along_y = self.inertia
        rotary = half[:, None] * np.column_stack([along_x + along_y, bends * along_y, bends * along_x])
        mass = np.zeros((len(half), 6, 6))
        mass[:, :3, :3] = (half * self.area)[:, None, None] * np.eye(3)
        mass[:, 3:, 3:] = self.axes.transpose(0, 2, 1) @ (rotary[:, :, None] * self.axes)
        return mass
