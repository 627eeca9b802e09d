"""Ties, rigid bodies and driven nodes, met by changing the forces on the soil."""

import numpy as np
from scipy import sparse

from pilefx.arrays import Floats, Ints, Sparse
from pilefx.continuum.coupling.footprint import rigid_modes
from pilefx.continuum.explicit.system import System
from pilefx.continuum.nodal.motions import Drive
from pilefx.continuum.nodal.numbering import Numbering
from pilefx.model.discrete import UNTIED, Conditions


class Constraints:
    """Called on the soil's force, it leaves the part that moves the nodes as they may move. Collective.

    Tied nodes and rigid bodies move in modes: six for each body, then one for each tie. The force is projected onto
    those, orthogonally in the mass. A mode or a node that is driven gets the force that its acceleration needs.
    """

    def __init__(self, system: System, conditions: Conditions, numbering: Numbering, mass: Floats) -> None:
        """`mass` (owned nodes * 3,) places the bodies' centres."""
        self._soil, self._comm, self._motions = system.soil, system.comm, conditions.motions
        self._bodies = len(conditions.rigid_bodies)
        self._fixed = np.reshape([rigid.fixed for rigid in conditions.rigid_bodies], (-1, 6)).astype(bool)
        modes = _modes(system, conditions, numbering, mass)
        self._places = np.flatnonzero(np.diff(modes.indptr))
        self._modes: Sparse = modes[self._places]
        self._to_modes: Sparse = self._modes.T.tocsr()
        # For each motion, the components of this rank's nodes that it drives.
        self.driven: list[Ints] = [3 * numbering.find(each.nodes)[1] + each.axis for each in self._motions]
        self.reaction = np.zeros(len(mass))  # all that has been added since `drive`
        self._weighed: Floats | None = None
        self._given: list[tuple[Ints, Floats]] = []
        self._free, self._body_acceleration = ~self._fixed, np.zeros(self._fixed.shape)
        for motion in self._motions:
            if motion.body is not None:
                self._free[motion.body, motion.axis] = False

    @property
    def needed(self) -> bool:
        """Whether there is anything to constrain, on any rank."""
        return bool(self._modes.shape[1]) or any(len(motion.nodes) for motion in self._motions)

    def moved_by(self, drives: dict[int, Drive]) -> Ints:
        """Return this rank's components that some of the motions move. Not collective."""
        moved = np.zeros(len(self.reaction), dtype=bool)
        for index in drives:
            moved[self.driven[index]] = True
            if (body := self._motions[index].body) is not None:
                moved[self._places[self._to_modes[6 * body : 6 * body + 6].indices]] = True
        return np.flatnonzero(moved)

    def _weigh(self) -> None:
        """Follow the soil's mass, which differs between relaxation and dynamics, and with implicit damping."""
        inverse = self._soil.inverse_mass
        if inverse is self._weighed:
            return
        self._weighed, size = inverse, 6 * self._bodies
        self._mass = np.divide(
            1.0, inverse[self._places], out=np.zeros(len(self._places)), where=inverse[self._places] > 0
        )
        normal = (self._to_modes @ sparse.diags_array(self._mass) @ self._modes).tocoo()
        blocks, inside = np.zeros((size, 6)), normal.row < size
        blocks[normal.row[inside], normal.col[inside] % 6] = normal.data[inside]
        self._inertia = self._comm.allreduce(blocks).reshape(-1, 6, 6)
        self._tied_mass = self._comm.allreduce(normal.diagonal()[size:])

    def drive(self, drives: dict[int, Drive]) -> None:
        """Begin a step under some of the motions. Until the first call, bodies are held where they are driven."""
        velocity, self._given, self._free = self._soil.velocity, [], ~self._fixed
        self.reaction[:], self._body_acceleration[:] = 0.0, 0.0
        of_bodies = None
        for index, drive in drives.items():
            motion, places = self._motions[index], self.driven[index]
            if motion.body is None:
                self._given.append((places, drive.given - drive.gain * velocity[places]))
                continue
            if of_bodies is None:
                self._weigh()
                momentum = self._comm.allreduce(self._to_modes @ (self._mass * velocity[self._places]))
                of_bodies = np.linalg.solve(self._inertia, momentum[: self._fixed.size].reshape(-1, 6, 1))[..., 0]
            at = motion.body, motion.axis
            self._free[at], self._body_acceleration[at] = False, drive.given - drive.gain * of_bodies[at]

    def __call__(self, force: Floats) -> None:
        for places, acceleration in self._given:
            self._replace(force, places, -acceleration / self._soil.inverse_mass[places])
        if not self._modes.shape[1]:
            return
        self._weigh()
        on_modes, size = -self._comm.allreduce(self._to_modes @ force[self._places]), self._fixed.size
        acceleration = on_modes[size:] / self._tied_mass
        if size:
            free = self._free[:, :, None]
            inertia, wanted = np.where(free, self._inertia, np.eye(6)), on_modes[:size].reshape(-1, 6, 1)
            of_bodies = np.linalg.solve(inertia, np.where(free, wanted, self._body_acceleration[:, :, None]))
            acceleration = np.append(of_bodies.ravel() * ~self._fixed.ravel(), acceleration)
        self._replace(force, self._places, -self._mass * (self._modes @ acceleration))

    def _replace(self, force: Floats, places: Ints, resisting: Floats) -> None:
        self.reaction[places] += force[places] - resisting
        force[places] = resisting


def _modes(system: System, conditions: Conditions, numbering: Numbering, mass: Floats) -> Sparse:
    """Return the owned nodes' motions (owned nodes * 3, modes)."""
    rows, columns = [np.empty(0, dtype=int)], [np.empty(0, dtype=int)]
    values: list[Floats] = [np.empty(0)]
    for index, rigid in enumerate(conditions.rigid_bodies):
        nodes = numbering.find(rigid.nodes)[1]
        points, weights = system.body.domain.points[nodes], mass[3 * nodes]
        moments = system.comm.allreduce(np.append(weights @ points, weights.sum()))
        blocks = rigid_modes(points - moments[:3] / moments[3])
        node, axis, mode = np.nonzero(blocks)
        rows.append(3 * nodes[node] + axis)
        columns.append(6 * index + mode)
        values.append(blocks[node, axis, mode])
    count = 6 * len(conditions.rigid_bodies)
    if conditions.tied is not None:
        groups = numbering.owned(conditions.tied, UNTIED)
        rows.append(np.flatnonzero(groups != UNTIED))
        columns.append(count + groups[rows[-1]])
        values.append(np.ones(len(rows[-1])))
        count += int(conditions.tied.max()) + 1
    entries = np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))
    return sparse.csr_array(entries, shape=(len(mass), count))
