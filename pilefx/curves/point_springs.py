"""Springs at single coupling points, with the backbones and unloading rules of *CONSTRAINED_SOIL_PILE.

Vectors are local: along the pile towards its toe, then x and y across it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pilefx.arrays import Floats
from pilefx.curves.point_law import ACROSS, ALONG, DRAG, STATE_COLUMNS, STIFFNESS, STRENGTH, PointArrays, point_forces
from pilefx.errors import InputError
from pilefx.model.point_springs import DRAG_KEYS, STRENGTH_KEYS, PerpendicularSpring, PointSprings, Spring
from pilefx.site import Soil

_COMPONENTS = [ALONG, ACROSS, ACROSS]  # the spring that acts on each component of a vector
_NO_STRESS = np.empty((0, 3))


@dataclass(frozen=True, eq=False)
class SpringGroup:
    """Coupling points of one kind in one layer."""

    springs: PointSprings
    soil: Soil  # at the pile node of each point
    kind: Literal["shaft", "base"]
    area: Floats  # (points,) m²: a point's share of the base, or of the shaft's surface, pi D L / ring points


@dataclass(frozen=True, eq=False)
class _Member:
    """One spring of one group."""

    group: SpringGroup
    key: str
    spring: Spring
    column: int  # ALONG or ACROSS
    rows: slice

    @property
    def place(self) -> str:
        return f"{self.group.soil.label}.springs.{self.key}"

    @property
    def in_deck(self) -> bool:
        mesh = self.group.soil.site.model.mesh
        return bool(mesh and mesh.conditions)

    @property
    def area(self) -> Floats:
        """The perpendicular stress acts on the diameter, not the perimeter."""
        return self.group.area / np.pi if self.column == ACROSS else self.group.area

    def forces(self, key: str) -> Floats:
        """Return a graded stress times the points' areas."""
        return self.area * self.group.soil.graded(f"springs.{self.key}.{key}", getattr(self.spring, key) or 0.0)

    def terms(self, keys: Sequence[str]) -> Floats:
        """Return a constant and three factors on stresses that are positive in tension, (points, 4)."""
        sign = 1.0 if self.group.springs.stress_sign == "tension-positive" else -1.0
        return np.column_stack([self.forces(key) for key in keys]) * [1.0, sign, sign, sign]

    def not_negative(self, forces: Floats, what: str, advice: str = "") -> Floats:
        """Return the forces without round-off below zero. Anything more is an InputError."""
        if (negative := forces < -1e-9 * abs(forces).max(initial=0.0)).any():
            depth = self.group.soil.depth[negative].min()
            raise InputError(f"{self.place}: the {what} is negative at a depth of {depth:g} m{advice}")
        return np.maximum(forces, 0.0)


def _members(groups: Sequence[SpringGroup]) -> Iterator[_Member]:
    start = 0
    for group in groups:
        rows = slice(start, start + len(group.area))
        for column, key in enumerate(("base",) if group.kind == "base" else ("axial", "perpendicular")):
            if (spring := getattr(group.springs, key)) is not None:
                yield _Member(group, key, spring, column, rows)
        start = rows.stop


class PointSpringLaw:
    """The springs of n coupling points, in the order of their groups. Call `start` before anything else.

    Attributes:
        areas: (n, 3) in m². A force over its area is the coupling stress.
        dashpot: (n, 3) in kN s/m. `forces` leaves the dashpots out.
        state: (n, k), all history. To resume, assign to its elements.
        uses_stress: Whether any strength depends on the soil's stress.
    """

    def __init__(self, groups: Sequence[SpringGroup]) -> None:
        self._members = list(_members(groups))
        counts = [len(group.area) for group in groups]
        points = sum(counts)
        is_base = np.repeat(np.array([group.kind == "base" for group in groups], dtype=bool), counts)
        area = np.concatenate([np.empty(0), *(group.area for group in groups)])
        self.areas = area[:, None] * np.where(is_base[:, None], 1.0, [1.0, 1 / np.pi, 1 / np.pi])
        self.state = np.zeros((points, STATE_COLUMNS))
        dashpot, limits = np.zeros((points, 2)), np.zeros((points, 2))
        terms, hold_from = np.zeros((points, 3, 4)), np.full(points, np.inf)
        curve_rows = np.zeros((points, 2, 2), dtype=np.int64)
        curves: list[tuple[float, float]] = []
        for member in self._members:
            spring, at = member.spring, (member.rows, member.column)
            terms[at], dashpot[at] = member.terms(STRENGTH_KEYS), member.forces("dashpot")
            limits[at] = spring.hyperbolic_limit or 0.0
            curve_rows[at] = len(curves), len(curves) + len(spring.mobilisation or ())
            curves += spring.mobilisation or ()
            if isinstance(spring, PerpendicularSpring):
                terms[member.rows, DRAG] = member.terms(DRAG_KEYS) + (spring.drag_ratio or 0.0) * terms[at]
            if (time := member.group.springs.hold_stress_from) is not None:
                hold_from[member.rows] = time or -np.inf
        self.dashpot = dashpot.take(_COMPONENTS, axis=1)
        self.uses_stress = bool(terms[:, :, 1:].any())
        self._arrays = PointArrays(is_base, terms, hold_from, limits, curve_rows, np.array(curves).reshape(-1, 2))

    @property
    def stiffness(self) -> Floats:
        """The elastic stiffness (n, 3) in kN/m. `start` fixes it, so it bounds the tangent at any later stress."""
        return self.state[:, STIFFNESS:STRENGTH].take(_COMPONENTS, axis=1)

    def start(self, stress: Floats | None) -> None:
        """Install the springs without slip at effective stresses xx, yy, zz (n, 3), positive in tension."""
        terms = self._arrays.terms
        strengths = terms[:, :, 0] + (0.0 if stress is None else np.einsum("nsa,na->ns", terms[:, :, 1:], stress))
        self.state[:] = 0.0
        for member in self._members:
            rows, column = member.rows, member.column
            strength = self._initial(member, strengths[rows, column], column)
            if stress is None or not stress.any():
                _refuse_idle_coefficients(member, strength, terms[rows, column, 1:])
            self.state[rows, STRENGTH + column] = strength
            self.state[rows, STIFFNESS + column] = _elastic_stiffness(member, strength)
            if column == ACROSS:
                self.state[rows, STRENGTH + DRAG] = self._initial(member, strengths[rows, DRAG], DRAG)

    def _initial(self, member: _Member, strength: Floats, column: int) -> Floats:
        advice = ""
        if self._arrays.terms[member.rows, column, 1:].any():
            sign = member.group.springs.stress_sign
            advice = f'; check the signs of its coefficients against springs.stress_sign, which is "{sign}"'
            if member.in_deck:
                other = "tension-positive" if sign == "compression-positive" else "compression-positive"
                advice += f"; the comment card `$ pilefx: stress_sign = {other}` chooses the other sign"
        return member.not_negative(strength, "initial drag" if column == DRAG else "initial strength", advice)

    def forces(
        self, displacement: Floats, stress: Floats | None, time: float, out: Floats, commit: bool = True
    ) -> None:
        """Set `out` (n, 3) to the resisting forces, in kN, at displacements (n, 3) of the pile through the soil.

        They have the displacement's sign. Without `stress` the strengths stay as they were,
        and without `commit` so does all history.
        """
        state = self.state if commit else self.state.copy()
        point_forces(self._arrays, state, displacement, _NO_STRESS if stress is None else stress, float(time), out)


def _elastic_stiffness(member: _Member, strength: Floats) -> Floats:
    if member.spring.stiffness is not None:
        return member.not_negative(member.forces("stiffness"), "stiffness")
    # The steepest slope, which is the first of a usual curve: a softer spring could not follow the others.
    run, rise = np.diff(np.array(member.spring.mobilisation), axis=0).T
    return strength * float((rise / run).max())


def _refuse_idle_coefficients(member: _Member, strength: Floats, coefficients: Floats) -> None:
    """Refuse a spring that needs an initial stress ever to carry anything, in soil that has none."""
    fixed_at_start = member.spring.stiffness is None or member.group.springs.hold_stress_from == 0
    if fixed_at_start and coefficients.any() and not strength.any():
        remedy = "add *INITIAL_STRESS_DEPTH" if member.in_deck else "set analysis.gravity = true"
        raise InputError(
            f"{member.place}: its strength comes from the soil's initial stress, and there is none, so it would "
            f"carry nothing; {remedy}, or give it a strength"
        )
