"""Everything that a time history reports, as sparse maps from its states."""

from itertools import pairwise

import numpy as np
from scipy import sparse

from pilefx.arrays import Floats, Sparse
from pilefx.piles.outcome import Extremes, Snapshot, extremes_of
from pilefx.piles.recovery import Recovery
from pilefx.piles.structure import blocks_at
from pilefx.winkler.dynamics.equations import Equations
from pilefx.winkler.dynamics.system import inverse_mass
from pilefx.winkler.recorder import frame_values


class Outputs:
    """Takes states (state, steps), and adds the static state that they count from.

    Average acceleration leaves the rates of stiff, light motions flipping from step to step. So only a point
    mass reports its own; all others are central differences, which are those rates averaged over three steps.
    """

    def __init__(self, equations: Equations, static: Snapshot) -> None:
        system, parts = equations.system, equations.parts
        structure, springs = system.structure, system.springs
        self.recovery, self._static = Recovery(structure), static
        whole = sparse.eye_array(parts[-1], format="csr")
        displacement, velocity, laws, factors = (whole[start:end] for start, end in pairwise(parts))
        place = sparse.eye_array(structure.size, format="csc")[:, equations.moving].tocsr()
        laws = sparse.eye_array(len(equations.deformed), format="csc")[:, equations.nonlinear].tocsr() @ laws
        resisting = equations.stiffness @ displacement + equations.damping @ velocity + equations.deform.T @ laws
        unbalanced = sparse.csr_array(equations.forces) @ factors - resisting
        self._motions = place @ displacement, place @ velocity, inverse_mass(system) @ (place @ unbalanced)

        slots = len(springs.linear)
        linear = sum(
            sparse.diags_array(values) @ system.deform @ motion
            for values, motion in zip((springs.linear, springs.dashpot), self._motions, strict=False)
        )
        self._spring_forces = linear + laws[:slots]
        ends = system.end_forces(self._motions[0], linear, self._motions[2]) + equations.on_ends.T @ laws
        self._end_forces = ends.tocsr()
        # Passing the ends' own numbers through shows which of them each section reads, and with what sign.
        reads = self.recovery.section_forces(np.arange(1.0, ends.shape[0] + 1)).ravel()
        self._sections = sparse.diags_array(np.sign(reads)) @ self._end_forces[np.abs(reads).astype(int) - 1]
        self._static_sections = self.recovery.section_forces(static.end_forces)

        own = np.outer(system.inertia.point_mass > system.inertia.nodal[:, 0, 0] / 2, np.arange(6) < 3)
        own = own.ravel()[structure.unknown >= 0]
        # Displacement, the point masses' two rates, and the displacement of all else.
        self._kinematics = [self._motions[0], *(sparse.diags_array(1.0 * own) @ each for each in self._motions[1:])]
        self._kinematics.append(sparse.diags_array(1.0 * ~own) @ self._motions[0])
        self._watched = sparse.vstack([structure.watched @ each for each in self._kinematics], format="csr")
        self.static_motion = (structure.watched @ static.unknowns).reshape(-1, 6)
        self._head_loads, self._static_loads = (
            self._gather() @ self._sections,
            self.recovery.head_loads(self._static_sections),
        )
        self._prepare_moments()
        self._stresses = any(beam.pile.yield_stress for beam in structure.beams)

    def _gather(self) -> Sparse:
        """Return `Recovery.head_loads` as a matrix."""
        heads = self.recovery.structure.first_node[:-1]
        columns = []
        for head in heads:
            unit = np.zeros((6, *self._static_sections.shape))
            unit[:, head] = np.eye(6)
            columns.append(sparse.csr_array(self.recovery.head_loads(unit).reshape(6, -1).T))
        rows = (6 * heads[:, None] + np.arange(6)).ravel()
        return sparse.hstack(columns) @ sparse.eye_array(self._static_sections.size, format="csr")[rows]

    def _prepare_moments(self) -> None:
        """Keep a map for each axis about which the bending moment changes, and the square of the rest."""
        nodes = len(self._static_sections)
        across = self.recovery.across(np.tile(np.eye(3)[:, None], (1, nodes, 1)))
        static = self.recovery.across(self._static_sections[:, 3:])
        maps = [blocks_at(rows[:, None], 6 * np.arange(nodes) + 3, 6 * nodes) @ self._sections for rows in across]
        self._moments = [(each, static[:, axis, None]) for axis, each in enumerate(maps) if each.nnz]
        self._steady = (static[:, [not each.nnz for each in maps]] ** 2).sum(axis=1)

    def motion(self, states: Floats, step: float) -> Floats:
        """Return displacement, velocity and acceleration (steps - 2, 3, stations, 6) at all but the outer steps."""
        values = (self._watched @ states).T.reshape(states.shape[1], 4, -1, 6)
        motion = values[1:-1, :3].copy()
        motion[:, 0] += self.static_motion
        motion[:, 1:] += np.stack(_differences(values[:-2, 3], values[1:-1, 3], values[2:, 3], step), axis=1)
        return np.asarray(motion)

    def head_loads(self, states: Floats) -> Floats:
        """Return (steps, piles and caps, 6)."""
        return np.asarray((self._head_loads @ states).T.reshape(-1, *self._static_loads.shape) + self._static_loads)

    def extremes(self, states: Floats) -> Extremes:
        """Return the extremes over all but the outer steps. Stress is found only if a pile has a yield stress."""
        if self._stresses:
            changes = (self._sections @ states).T[1:-1].reshape(-1, *self._static_sections.shape)
            return extremes_of(self.recovery, changes + self._static_sections)
        squares = np.zeros((len(self._steady), 1))
        for each, static in self._moments:
            squares = squares + ((each @ states)[:, 1:-1] + static) ** 2
        return Extremes(np.sqrt(squares.max(axis=1) + self._steady), np.zeros(len(squares)))

    def snapshot(self, states: Floats) -> Snapshot:
        """Return one state (state,) in full, or several with a first axis over them."""
        static = self._static
        return Snapshot(
            static.unknowns + (self._motions[0] @ states).T,
            static.end_forces + (self._end_forces @ states).T,
            static.spring_forces + (self._spring_forces @ states).T,
        )

    def frames(self, states: Floats, step: float) -> Floats:
        """Return `frame_values` from the states (3, state, frames) before, at and after each frame."""
        before, now, after = (self._kinematics[3] @ each for each in states)
        velocity, acceleration = (
            (own @ states[1] + rest).T
            for own, rest in zip(self._kinematics[1:3], _differences(before, now, after, step), strict=True)
        )
        return frame_values(self.recovery, self.snapshot(states[1]), velocity, acceleration)


def _differences(before: Floats, now: Floats, after: Floats, step: float) -> tuple[Floats, Floats]:
    return (after - before) / (2 * step), (after - 2 * now + before) / step**2
