"""The springs at a set of stations, and their response to a load that only grows."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from pilefx.arrays import Bools, Complexes, Floats, Ints
from pilefx.curves.backbone import CONTROL_X, CONTROL_Y, RISE, WEIGHT, Backbone, X, Y

# A station's six slots: along the pile towards its toe, along the section's x and y, then rotation about those.
AXIAL, LATERAL, TWIST, ROCKING = 0, 1, 3, 4
# How a nonlinear spring unloads. BEARING takes no tension, and leaves a gap.
MASING, GAP, ELASTIC, BEARING = range(4)
# A yielded spring keeps this much of its secant in a tangent, so that a pile at capacity is not singular.
LEAST_SLOPE = 1e-9


@dataclass(frozen=True, eq=False)
class Springs:
    """Springs of whole stations, not per metre. Lateral and rocking curves act on the length of a vector."""

    linear: Floats  # (stations * 6,)
    dashpot: Floats  # (stations * 6,)
    # Slots, and their whole complex stiffness from the angular frequency, where it is not linear + iω dashpot.
    impedances: list[tuple[Ints, Callable[[float], Complexes]]]
    backbone: Backbone  # one row for each nonlinear spring
    slot: Ints  # (nonlinear,), the first of its one or two
    rule: Ints  # (nonlinear,)
    leader: Ints  # (nonlinear,), the earlier spring whose force scales this one, or -1
    frictional: Bools  # (nonlinear,)
    # (nonlinear,) For a spring with a leader, what `Backbone.stiffened` cannot do in advance.
    share: Floats
    floor: Floats

    @cached_property
    def slots(self) -> Ints:
        """(nonlinear, 2). A spring with one slot has for its second a spare one, past the last."""
        return np.column_stack([self.slot, np.where(self._paired, self.slot + 1, len(self.linear))])

    @cached_property
    def _paired(self) -> Bools:
        return np.asarray(self.slot % 3 == 1)

    @cached_property
    def _bearing(self) -> Ints:
        return np.flatnonzero(self.rule == BEARING)

    @cached_property
    def _linear_slopes(self) -> Floats:
        return np.asarray(self.linear[self.linear != 0])

    @cached_property
    def followers(self) -> Ints:
        return np.flatnonzero(self.leader >= 0)

    def per_slot(self, values: Floats) -> Floats:
        """Spread one value, or two, for each nonlinear spring over (stations * 6,)."""
        spread = np.zeros(len(self.linear) + 1)
        spread[self.slots] = values if values.ndim == 2 else values[:, None]
        return spread[:-1]

    def initial_stiffness(self) -> Floats:
        """Return the exact slopes (stations * 6,) at no load."""
        return self.linear + self.per_slot(np.where(self.leader < 0, self.backbone.initial_slope, 0.0))

    def largest_stiffness(self) -> Floats:
        """Return slopes (stations * 6,) that are never exceeded."""
        slope = self.backbone.steepest_slope.copy()
        rows = self.followers
        slope[rows] *= self.backbone.peak[1][self.leader[rows]]
        slope[rows] *= stretch_of(slope[rows], self.share[rows], self.floor[rows])
        return self.linear + self.per_slot(slope)

    def secant_stiffness(self, motion: Floats) -> Floats:
        """Return force over displacement (stations * 6,) at relative motions."""
        return self.linear + self.per_slot(self._evaluate(motion)[2])

    def linearised(self, stiffness: Floats) -> Self:
        """Return linear springs of this stiffness (stations * 6,)."""
        return replace(self.rows(np.zeros(len(self.slot), dtype=bool)), linear=stiffness)

    def rows(self, kept: Bools) -> Self:
        """Return these springs with only some of the nonlinear ones."""
        leader = self.leader[kept]
        return replace(
            self,
            backbone=self.backbone[kept],
            slot=self.slot[kept],
            rule=self.rule[kept],
            leader=np.where(leader >= 0, kept.cumsum()[leader] - 1, -1),
            frictional=self.frictional[kept],
            share=self.share[kept],
            floor=self.floor[kept],
        )

    def at(self, stations: Bools) -> Self:
        """Return the springs of some stations, numbered afresh."""
        kept, slots = self.rows(stations[self.slot // 6]), np.repeat(stations, 6)
        slot = slots.cumsum()[kept.slot] - 1
        return replace(kept, linear=self.linear[slots], dashpot=self.dashpot[slots], impedances=[], slot=slot)

    def stiffened(self, share: Floats, floor: Floats) -> Self:
        """Take a flexibility (stations * 6,) out of each nonlinear spring, leaving at least `floor`."""
        follows = self.leader >= 0
        share, floor = share[self.slot], floor[self.slot]
        backbone = self.backbone.stiffened(share * ~follows, floor * ~follows)
        return replace(self, backbone=backbone, share=share * follows, floor=floor * follows)

    @cached_property
    def pattern(self) -> tuple[Ints, Ints]:
        """The slots of force and of motion for each of the slopes that `respond` returns."""
        own = np.minimum(self.slots, len(self.linear) - 1)
        forces = np.concatenate([own, own[self.followers]])
        motions = np.concatenate([own, own[self.leader[self.followers]]])
        diagonal = np.flatnonzero(self.linear)
        return np.append(np.repeat(forces, 2, axis=1), diagonal), np.append(np.tile(motions, 2), diagonal)

    def _evaluate(self, motion: Floats) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        """Return each nonlinear spring's vector, its length, and the secant, slope and rate with the leader."""
        vector = np.append(motion, 0.0)[self.slots]
        length = np.hypot(vector[:, 0], vector[:, 1])
        force, slope = self.backbone(length)
        rate: Floats = np.empty(0)
        if len(rows := self.followers):
            scale, share, floor = force[self.leader[rows]], self.share[rows], self.floor[rows]
            unit_slope = self.backbone.initial_slope[rows]
            stretch = stretch_of(scale * unit_slope, share, floor)
            rate, own_slope = self._following(stretch * length[rows])
            force[rows], slope[rows] = scale * rate, scale * stretch * own_slope
            governing = np.where((share + floor) * scale * unit_slope < 1, -share, floor)
            rate = rate - slope[rows] * length[rows] * stretch * governing * unit_slope
        secant = np.divide(force, length, out=slope.copy(), where=length > 0)
        least = LEAST_SLOPE * secant
        if len(self._bearing):
            lifted = self._bearing[vector[self._bearing, 0] < 0]
            secant[lifted], slope[lifted] = 0.0, 0.0
        return vector, length, secant, slope + least, rate

    @cached_property
    def _following(self) -> Backbone:
        return self.backbone[self.followers]

    @cached_property
    def softens(self) -> bool:
        """Whether any curve falls anywhere."""
        arcs = self.backbone.arcs
        return bool((arcs[..., RISE] < -1e-9 * arcs[..., Y]).any())

    @cached_property
    def smooth(self) -> bool:
        """Whether no curve starts straight and turns a corner. Rocking springs, which never act alone, may."""
        first = self.backbone.arcs[self.slot % 6 != ROCKING, 0]
        bent = (np.abs(first[:, CONTROL_X] - first[:, CONTROL_Y]) > 1e-9) & (first[:, WEIGHT] < 1e3)
        return bool((bent | (first[:, RISE] == 0)).all())

    def shed(self, motion: Floats) -> tuple[Floats, Floats]:
        """Return the force that softening has lost, and the most that was carried, each summed (6,) by slot."""
        _, length, secant, _, _ = self._evaluate(motion)
        force, arcs = secant * length, self.backbone.arcs
        passed = np.where(arcs[..., X] <= length[:, None], arcs[..., Y], 0.0).max(axis=1)
        most = np.maximum(force, passed * ((self.leader < 0) & (secant > 0)))
        return np.bincount(self.slot % 6, most - force, 6), np.bincount(self.slot % 6, most, 6)

    def respond(self, motion: Floats, before: Floats | None = None, firm: bool = False) -> tuple[Floats, Floats]:
        """Return the forces (stations * 6,) that resist relative motions, and their exact slopes on `pattern`.

        A spring that has changed sides since the motion `before` gives its secant, because Newton's method
        would otherwise hop across a steep start for ever. If `firm`, a falling curve gives a level slope.
        """
        vector, length, secant, slope, rate = self._evaluate(motion)
        if firm:
            slope = np.maximum(slope, 1e-4 * secant)
        if before is not None:
            crossed = (vector * np.append(before, 0.0)[self.slots]).sum(axis=1) < 0
            slope = np.where(crossed, np.maximum(secant, slope), slope)
        direction = vector / np.where(length > 0, length, 1.0)[:, None]
        tangent = (slope - secant)[:, None, None] * direction[:, :, None] * direction[:, None, :]
        tangent[:, 0, 0] += secant
        tangent[:, 1, 1] += secant * self._paired
        if len(rows := self.followers):
            leaders = self.leader[rows]
            crossing = (rate * slope[leaders])[:, None, None] * direction[rows, :, None] * direction[leaders, None]
            tangent = np.concatenate([tangent, crossing])
        force = self.linear * motion + self.per_slot(secant[:, None] * vector)
        return force, np.concatenate([tangent.ravel(), self._linear_slopes])


def stretch_of(stiffness: Floats, share: Floats, floor: Floats) -> Floats:
    """Return the factor on a stiffness when `share` is taken from its flexibility, leaving at least `floor`."""
    return np.asarray(1.0 / np.maximum(1.0 - share * stiffness, floor * stiffness))
