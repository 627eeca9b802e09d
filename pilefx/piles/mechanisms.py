"""Rigid-body motions that no spring resists."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import qr

from pilefx.arrays import Floats, Ints
from pilefx.curves.reaction import Direction
from pilefx.errors import InputError
from pilefx.piles.structure import Structure, rigid_link


@dataclass(frozen=True, eq=False)
class _Mechanism:
    name: str  # of the lone pile or the cap
    piles: list[int]
    nodes: Ints
    motion: Floats  # (nodes, 6, modes)
    reach: float  # m, the size of the body


class Mechanisms:
    """Finds them, pins them, and refuses a load on a pin."""

    def __init__(
        self, structure: Structure, stiffness: Floats, held: Ints, lacking: dict[tuple[int, Direction], str]
    ) -> None:
        """Take the springs' stiffness (stations * 6,), the unknowns already held, and why springs are missing."""
        self.structure, self.lacking = structure, lacking
        self._sprung = stiffness.reshape(-1, 6) > 0
        self._found: list[_Mechanism] = []
        lone = [(beam.pile.name, [pile]) for pile, beam in enumerate(structure.beams) if structure.pile_cap[pile] < 0]
        capped = [(cap.name, piles) for cap, piles in zip(structure.model.caps, structure.capped, strict=True)]
        pins = [self._pin(name, piles, held) for name, piles in lone + capped]
        self.pins: Ints = np.concatenate([np.empty(0, dtype=int), *pins])

    def _pin(self, name: str, piles: list[int], held: Ints) -> Ints:
        """Take each pile as rigid, so that the motions of the heads and the cap are the only unknowns."""
        structure = self.structure
        roots = np.unique([*structure.first_node[piles], structure.node_of[name]])
        rows = (6 * roots[:, None] + np.arange(6)).ravel()
        own = rows[structure.unknown[rows] >= 0]
        own = own[~np.isin(structure.unknown[own], held)]
        reach = max(float(structure.beams[pile].distance[-1]) for pile in piles)
        scale = np.array([1.0, 1.0, 1.0, reach, reach, reach])
        moves = structure.nodal[rows][:, structure.unknown[own]].toarray() / scale[own % 6]
        moves = moves.reshape(len(roots), 6, len(own))
        resisted = np.zeros((len(own), len(own)))
        for pile, head in zip(sorted(piles), moves, strict=False):
            stations = slice(*structure.first_station[pile : pile + 2])
            links = rigid_link(structure.stations.point[stations] - structure.beams[pile].nodes[0])
            axes = structure.elements.axes[structure.stations.element[stations]]
            local = (axes[:, None] @ links.reshape(-1, 2, 3, 6)).reshape(-1, 6, 6) * scale[:, None]
            sprung = local[self._sprung[stations]]
            resisted += head.T @ (sprung.T @ sprung) @ head
        values, vectors = np.linalg.eigh(resisted)
        modes = vectors[:, values <= 1e-11 * values.max(initial=0.0)]
        if not modes.size:
            return np.empty(0, dtype=int)
        nodes, motion = [roots[len(piles) :]], [moves[len(piles) :] @ modes]
        for pile, head in zip(sorted(piles), moves, strict=False):
            nodes.append(np.arange(*structure.first_node[pile : pile + 2]))
            motion.append(rigid_link(structure.points[nodes[-1]] - structure.beams[pile].nodes[0]) @ head @ modes)
        self._found.append(_Mechanism(name, piles, np.concatenate(nodes), np.concatenate(motion), reach))
        # A slight bias settles ties the same way on every machine.
        pivots = qr(modes.T * (1 + 1e-6 * np.linspace(1, 0, len(own))), mode="r", pivoting=True)[1]
        return np.asarray(structure.unknown[own[pivots[: modes.shape[1]]]])

    def check(self, force: Floats, what: str = "the load") -> None:
        """Raise InputError if a force (unknowns,) would do work on a mechanism."""
        unknown = self.structure.unknown.reshape(-1, 6)
        for found in self._found:
            nodal = np.where(unknown[found.nodes] >= 0, force[unknown[found.nodes]], 0.0)
            work = np.einsum("nim,ni->m", found.motion, nodal)
            size = np.abs(nodal[:, :3]).sum() + np.abs(nodal[:, 3:]).sum() / found.reach
            if np.abs(work).max() > 1e-7 * size:
                raise InputError(f"'{found.name}' cannot carry {what}: {self._explain(found, work)}")

    def _explain(self, found: _Mechanism, work: Floats) -> str:
        motion = np.abs(found.motion @ work).max(axis=0) * [1, 1, 1, found.reach, found.reach, found.reach]
        axis = self.structure.beams[found.piles[0]].axes[0, 0]
        turns = motion[3:].max() > 0.5 * motion[:3].max()
        main = motion[3:] if turns else motion[:3]
        along = main @ np.abs(axis) > 0.7 * np.linalg.norm(main)
        direction: Direction = "lateral" if not along else "torsion" if turns else "axial"
        reasons = [self.lacking[pile, direction] for pile in found.piles if (pile, direction) in self.lacking]
        words = f"{'turning about' if turns else 'moving along'} {'xyz'[int(main.argmax())]}"
        cause = reasons[0] if reasons else "check its curves, and that pinned heads leave the cap stable"
        return f"no {direction} spring stops it {words}; {cause}"
