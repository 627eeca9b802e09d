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
    """Takes states (state, steps), and adds the static state that they count from."""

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

        self._watched = sparse.vstack([structure.watched @ motion for motion in self._motions], format="csr")
        self._static_motion = (structure.watched @ static.unknowns).reshape(-1, 6)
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

    def motion(self, states: Floats) -> Floats:
        """Return displacement, velocity and acceleration (steps, 3, stations, 6) of the watched stations."""
        motion = (self._watched @ states).T.reshape(states.shape[1], 3, -1, 6)
        motion[:, 0] += self._static_motion
        return np.asarray(motion)

    def head_loads(self, states: Floats) -> Floats:
        """Return (steps, piles and caps, 6)."""
        return np.asarray((self._head_loads @ states).T.reshape(-1, *self._static_loads.shape) + self._static_loads)

    def extremes(self, states: Floats) -> Extremes:
        """Return the largest moment over some steps and, if any pile has a yield stress, the largest stress."""
        if self._stresses:
            changes = (self._sections @ states).T.reshape(-1, *self._static_sections.shape)
            return extremes_of(self.recovery, changes + self._static_sections)
        squares = np.zeros((len(self._steady), 1))
        for each, static in self._moments:
            squares = squares + (each @ states + static) ** 2
        return Extremes(np.sqrt(squares.max(axis=1) + self._steady), np.zeros(len(squares)))

    def snapshot(self, state: Floats) -> Snapshot:
        """Return one state (state,) in full."""
        static = self._static
        return Snapshot(
            static.unknowns + self._motions[0] @ state,
            static.end_forces + self._end_forces @ state,
            static.spring_forces + self._spring_forces @ state,
        )

    def frame(self, state: Floats) -> Floats:
        """Return one state as `Recorder.add_frame` takes it."""
        return frame_values(self.recovery, self.snapshot(state), self._motions[1] @ state, self._motions[2] @ state)
