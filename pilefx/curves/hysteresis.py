"""Unloading and reloading of nonlinear springs.

Masing's rule is carried into the plane by Mróz's nested circles, which keep the backbone exact. Each open
branch of the path is a circle of displacement that touches the one before it at the point of reversal. A
move of δ from that point, on a circle of radius r, adds δ f(r) / r to the force there. Only the rising part
of a curve takes part; softening is a factor set by the largest displacement so far.
"""

import math

import numpy as np

from pilefx.arrays import Floats, Ints
from pilefx.curves.backbone import CONTROL_X, CONTROL_Y, RISE, RUN, WEIGHT, X, Y, on_arc
from pilefx.curves.springs import BEARING, ELASTIC, MASING, Springs
from pilefx.jit import compiled, inlined

# A spring's state: its last motion; that motion as its curve saw it; the softening factor; the number of
# open branches; then the branches. A spring that gaps keeps its hole's centre and radius in their place.
_MOTION, _SEEN, _SOFTENING, _OPEN, _BRANCHES = 0, 2, 4, 5, 6
# A branch: its latest point, the circle's outward normal there, the force there, its radius and its secant.
_POINT, _NORMAL, _FORCE, _RADIUS, _SECANT, _BRANCH = 0, 2, 4, 6, 7, 8
_MOST_BRANCHES = 40
_LEAST_MOTION = 1e-100  # ahead of a wave there are smaller ones, whose squares would underflow
# Columns of a spring's constants.
_INITIAL, _STEEPEST, _PEAK_X, _PEAK_Y, _SHARE, _FLOOR = range(6)

Pair = tuple[float, float]
# The force, then its slope as secant * I + outer(first, second).
Response = tuple[Pair, float, Pair, Pair]

_on_arc = inlined(on_arc)


class Hysteresis:
    """Springs that remember their path. All of that memory is in `state`."""

    def __init__(self, springs: Springs) -> None:
        self.springs = springs
        backbone = springs.backbone
        self.state: Floats = np.zeros((len(backbone), _BRANCHES + _BRANCH * _MOST_BRANCHES))
        # Factors on strength, for frictional springs that follow the soil's stress.
        self.strength: Floats = np.ones(len(backbone))
        # After `forces`: each spring's 2 by 2 slopes, in the order of the start of `Springs.pattern`.
        self.tangent: Floats = np.zeros((len(backbone), 4))
        self._arcs = np.ascontiguousarray(backbone.arcs)
        self._kinds = np.column_stack([springs.slot, springs.rule, springs.leader]).astype(np.int64)
        self._constants = np.column_stack(
            [backbone.initial_slope, backbone.steepest_slope, *backbone.peak, springs.share, springs.floor]
        )

    def forces(self, motion: Floats, commit: bool = True) -> Floats:
        """Return the forces (stations * 6,) after a straight move from the committed state to `motion`."""
        force = self.springs.linear * motion
        if len(self.state):
            _move(
                self._arcs, self._kinds, self._constants, self.strength, self.state, motion, commit, force, self.tangent
            )
        return force


@inlined
def _on_backbone(arcs: Floats, x: float) -> Pair:
    index = 0
    while index + 1 < len(arcs) and x >= arcs[index + 1, X]:
        index += 1
    arc = arcs[index]
    height, slope = _on_arc(min((x - arc[X]) / arc[RUN], 1.0), arc[CONTROL_X], arc[CONTROL_Y], arc[WEIGHT])
    return arc[Y] + arc[RISE] * height, slope * arc[RISE] / arc[RUN]


@inlined
def _radial(x: float, y: float, length: float, force: float, slope: float) -> Response:
    """Return the response of a force along (x, y) that depends only on that vector's length."""
    if length == 0.0:
        return (0.0, 0.0), slope, (0.0, 0.0), (0.0, 0.0)
    secant = force / length
    change = (slope - secant) / length
    return (secant * x, secant * y), secant, (change * x, change * y), (x / length, y / length)


@inlined
def _forget_a_loop(state: Floats) -> None:
    """Make room for two branches, by dropping the loop whose neighbours are most alike."""
    dropped, least = _BRANCHES + _BRANCH, math.inf
    for loop in range(_BRANCHES + _BRANCH, _BRANCHES + _BRANCH * (_MOST_BRANCHES - 3), _BRANCH):
        before, after = state[loop - _BRANCH :], state[loop + 3 * _BRANCH :]
        unlike = (before[_RADIUS] - after[_RADIUS]) * abs(before[_SECANT] - after[_SECANT])
        if unlike < least:
            dropped, least = loop, unlike
    for place in range(dropped, _BRANCHES + _BRANCH * (_MOST_BRANCHES - 2)):
        state[place] = state[place + 2 * _BRANCH]
    # The circle that takes its place must grow to touch the outer one, or leaving it would seem a reversal.
    own, outer = state[dropped:], state[dropped - _BRANCH :]
    move_x, move_y = own[_POINT] - outer[_POINT], own[_POINT + 1] - outer[_POINT + 1]
    squared, inwards = move_x * move_x + move_y * move_y, -(move_x * outer[_NORMAL] + move_y * outer[_NORMAL + 1])
    if 0.0 < squared < 2 * outer[_RADIUS] * inwards:
        radius = own[_RADIUS] = squared / (2 * inwards)
        own[_NORMAL], own[_NORMAL + 1] = outer[_NORMAL] + move_x / radius, outer[_NORMAL + 1] + move_y / radius


@inlined
def _open_branch(state: Floats, index: int, point: Pair, normal: Pair, force: Pair, size: Pair) -> None:
    """`size` is the branch's radius and its secant."""
    if index == _MOST_BRANCHES:
        _forget_a_loop(state)
        index -= 2
    branch = _BRANCHES + _BRANCH * index
    state[branch + _POINT], state[branch + _POINT + 1] = point
    state[branch + _NORMAL], state[branch + _NORMAL + 1] = normal
    state[branch + _FORCE], state[branch + _FORCE + 1] = force
    state[branch + _RADIUS], state[branch + _SECANT] = size
    state[_OPEN] = index + 1


@inlined
def _masing(arcs: Floats, constants: Floats, state: Floats, x: float, y: float, commit: bool) -> Response:
    for index in range(int(state[_OPEN]) - 1, -1, -1):
        branch = state[_BRANCHES + _BRANCH * index :]
        move_x, move_y = x - branch[_POINT], y - branch[_POINT + 1]
        normal_x, normal_y = branch[_NORMAL], branch[_NORMAL + 1]
        squared, inwards = move_x * move_x + move_y * move_y, -(move_x * normal_x + move_y * normal_y)
        factor = state[_SOFTENING]
        if squared <= (1e-13 * branch[_RADIUS]) ** 2:
            if commit:
                state[_OPEN] = index + 1
            force = factor * branch[_FORCE], factor * branch[_FORCE + 1]
            return force, factor * constants[_INITIAL], (0.0, 0.0), (0.0, 0.0)
        if squared < 2 * branch[_RADIUS] * inwards:
            radius = squared / (2 * inwards)
            rise, slope = _on_backbone(arcs, radius) if radius < constants[_PEAK_X] else (constants[_PEAK_Y], 0.0)
            secant = rise / radius
            force = branch[_FORCE] + secant * move_x, branch[_FORCE + 1] + secant * move_y
            normal = normal_x + move_x / radius, normal_y + move_y / radius
            if commit:
                _open_branch(state, index + 1, (x, y), normal, force, (radius, secant))
            change = factor * (slope - secant) / inwards
            return (factor * force[0], factor * force[1]), factor * secant, (change * move_x, change * move_y), normal
    length = math.sqrt(x * x + y * y)
    rise, slope = _on_backbone(arcs, length)
    if commit and length > 0.0:
        rising = rise if length < constants[_PEAK_X] else constants[_PEAK_Y]
        state[_SOFTENING] = rise / rising if rising > 0.0 else 1.0
        secant = rising / length
        _open_branch(state, 0, (x, y), (x / length, y / length), (secant * x, secant * y), (length, secant))
    return _radial(x, y, length, rise, slope)


@inlined
def _gapping(arcs: Floats, stiffness: float, hole: Floats, x: float, y: float, bearing: bool, commit: bool) -> Response:
    """Push on the wall of a circular hole, which grows on the side that yields. A toe's hole has one wall."""
    offset_x, offset_y = x - hole[0], y - hole[1]
    distance = math.sqrt(offset_x * offset_x + offset_y * offset_y)
    squeeze = (offset_x if bearing else distance) - hole[2]
    if squeeze <= 0.0 or stiffness == 0.0:
        return (0.0, 0.0), stiffness if squeeze == 0.0 else 0.0, (0.0, 0.0), (0.0, 0.0)
    normal_x, normal_y = offset_x / distance, offset_y / distance
    reach = x * normal_x + y * normal_y
    force, slope = _on_backbone(arcs, max(reach, 0.0))
    if stiffness * squeeze < force:
        return _radial(offset_x, offset_y, distance, stiffness * squeeze, stiffness)
    if commit:
        growth = (squeeze - force / stiffness) / 2
        hole[0] += growth * normal_x
        hole[1] += growth * normal_y
        hole[2] += growth
    # The reach also changes as the wall's normal turns.
    secant, turn = force / distance, slope / distance if reach > 0.0 else 0.0
    along = turn * (distance - reach) - secant
    rates = along * normal_x + turn * x, along * normal_y + turn * y
    return (force * normal_x, force * normal_y), secant, (normal_x, normal_y), rates


@compiled
def _move(
    arcs: Floats,
    kinds: Ints,
    constants: Floats,
    strength: Floats,
    states: Floats,
    motion: Floats,
    commit: bool,
    force: Floats,
    tangent: Floats,
) -> None:
    for spring in range(len(states)):
        slot, rule, leader = kinds[spring, 0], kinds[spring, 1], kinds[spring, 2]
        own, state, paired = constants[spring], states[spring], slot % 3 == 1
        now_x, now_y = motion[slot], motion[slot + 1] if paired else 0.0
        # The curve sees the motion stretched, so that a changing strength leaves the stiffness within its bound.
        if leader >= 0:
            scale = math.sqrt(force[kinds[leader, 0]] ** 2 + force[kinds[leader, 0] + 1] ** 2)
            stiffness = scale * own[_INITIAL]
            stretch = 1.0 / max(1.0 - own[_SHARE] * stiffness, own[_FLOOR] * stiffness)
        else:
            scale = strength[spring]
            stretch = 1.0 / max(scale, 1.0)
        x = state[_SEEN] + stretch * (now_x - state[_MOTION])
        y = state[_SEEN + 1] + stretch * (now_y - state[_MOTION + 1])
        if commit:
            state[_MOTION], state[_MOTION + 1], state[_SEEN], state[_SEEN + 1] = now_x, now_y, x, y
        if abs(x) + abs(y) < _LEAST_MOTION:
            x = y = 0.0

        if rule == MASING:
            response = _masing(arcs[spring], own, state, x, y, commit)
        elif rule == ELASTIC:
            length = math.sqrt(x * x + y * y)
            rise, slope = _on_backbone(arcs[spring], length)
            response = _radial(x, y, length, rise, slope)
        else:
            response = _gapping(arcs[spring], own[_STEEPEST], state[_BRANCHES:], x, y, rule == BEARING, commit)
        (force_x, force_y), secant, first, second = response
        force[slot] += scale * force_x
        gain = scale * stretch
        tangent[spring, 0] = gain * (secant + first[0] * second[0])
        if paired:
            force[slot + 1] += scale * force_y
            tangent[spring, 1], tangent[spring, 2] = gain * first[0] * second[1], gain * first[1] * second[0]
            tangent[spring, 3] = gain * (secant + first[1] * second[1])
