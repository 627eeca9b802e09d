"""Section forces, reactions and stresses along piles."""

from dataclasses import fields, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from pilefx.arrays import Floats, Sparse
from pilefx.piles.structure import Structure, rigid_link
from pilefx.results.result import Profile

# Columns of the values at a node.
_DISPLACEMENT, _ROTATION, _FORCE, _MOMENT, _REACTION, _REACTION_MOMENT = (slice(i, i + 3) for i in range(0, 18, 3))


class Recovery:
    """Linear maps from a state to the values at the piles' nodes. A state may have a first axis over several."""

    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        count = structure.first_node[-1]
        # Each node reads the upper end of the element below it, and a toe the lower end of the one above.
        self._end = np.empty(count, dtype=int)
        self._end[structure.element_node + 1] = 2 * np.arange(len(structure.element_node)) + 1
        self._end[structure.element_node] = 2 * np.arange(len(structure.element_node))
        self._sign = np.where(self._end % 2, -1.0, 1.0)[:, None]
        self._axes = structure.elements.axes[self._end // 2]

    @cached_property
    def _from_stations(self) -> Sparse:
        """Interpolate the shaft's forces per metre from the stations to the buried nodes."""
        structure, stations = self.structure, self.structure.stations
        rows, columns, values = ([np.empty(0, dtype=int)] for _ in range(3))
        for pile, beam in enumerate(structure.beams):
            shaft = np.flatnonzero(~beam.stations.toe)
            if not len(shaft):
                continue
            element = beam.stations.element[shaft]
            distance = beam.distance[element] + beam.stations.at[shaft] * np.diff(beam.distance)[element]
            nodes = np.flatnonzero(beam.distance >= min(beam.ground, distance[0]) - 1e-9 * beam.distance[-1])
            # Past the outermost stations the line through them goes on, to the ground and the toe.
            upper = np.clip(np.searchsorted(distance, beam.distance[nodes]) - 1, 0, max(len(shaft) - 2, 0))
            lower = np.minimum(upper + 1, len(shaft) - 1)
            gap = np.where(lower > upper, distance[lower] - distance[upper], np.inf)
            beyond = np.clip((beam.distance[nodes] - distance[upper]) / gap, -0.5, 1.5)
            for whole, weight in ((upper, 1 - beyond), (lower, beyond)):
                station = structure.first_station[pile] + shaft[whole]
                rows.append(structure.first_node[pile] + nodes)
                columns.append(station)
                values.append(weight / stations.length[station])
        entries = np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))
        return sparse.csr_array(entries, shape=(len(self._end), len(stations.at)), dtype=float)

    def section_forces(self, end_forces: Floats, spring_forces: Floats | None = None) -> Floats:
        """Return (..., nodes, 6): what the pile above each node applies to the pile below, from end forces.

        Those include the toe's springs, so a toe reads zero unless `spring_forces` (..., stations * 6) are given.
        """
        forces = self._sign * end_forces.reshape(*end_forces.shape[:-1], -1, 6)[..., self._end, :]
        if spring_forces is not None:
            structure, lead = self.structure, spring_forces.shape[:-1]
            toes = np.flatnonzero(structure.stations.toe)
            nodes = structure.first_node[structure.station_pile[toes] + 1] - 1
            local = spring_forces.reshape(*lead, len(structure.stations.toe), 2, 3)[..., toes, :, :]
            forces[..., nodes, :] += (local @ self._axes[nodes]).reshape(*lead, len(toes), 6)
        return forces

    def across(self, vectors: Floats) -> Floats:
        """Return the part of vectors (..., nodes, 3) that is across the pile."""
        tangent = self._axes[:, 0]
        return np.asarray(vectors - (vectors * tangent).sum(axis=-1, keepdims=True) * tangent)

    def nodal(self, unknowns: Floats) -> Floats:
        """Return the six motions (..., nodes, 6) of the piles' nodes."""
        moved = (self.structure.nodal @ unknowns.T).T
        return np.asarray(moved.reshape(*unknowns.shape[:-1], -1, 6)[..., : len(self._end), :])

    def values(self, unknowns: Floats, end_forces: Floats, spring_forces: Floats) -> Floats:
        """Return (..., nodes, 18) for `profiles`, from motions, the forces on the elements' ends, and the springs'."""
        lead = unknowns.shape[:-1]
        axes = self.structure.elements.axes[self.structure.stations.element]
        whole = -(spring_forces.reshape(-1, len(axes), 2, 3) @ axes).transpose(1, 0, 2, 3).reshape(len(axes), -1)
        reactions = (self._from_stations @ whole).reshape(len(self._end), -1, 6).transpose(1, 0, 2)
        parts = self.nodal(unknowns), self.section_forces(end_forces, spring_forces), reactions.reshape(*lead, -1, 6)
        return np.concatenate(parts, axis=-1)

    def profiles(
        self, values: Floats, velocity: Floats | None = None, acceleration: Floats | None = None
    ) -> list[Profile]:
        """Return each pile's profile from `values`, and velocities and accelerations (..., nodes, 3).

        Complex values give magnitudes.
        """
        structure = self.structure
        points = structure.points[: len(self._end)]
        tangent = self._axes[:, 0]
        if np.iscomplexobj(values):
            parts = self.profiles(values.real), self.profiles(values.imag)
            return [_magnitudes(real, imaginary) for real, imaginary in zip(*parts, strict=True)]
        whole = {
            "position": points,
            "displacement": values[..., _DISPLACEMENT],
            "rotation": values[..., _ROTATION],
            "shear": self.across(values[..., _FORCE]),
            "moment": self.across(values[..., _MOMENT]),
            "reaction": values[..., _REACTION],
            "reaction_moment": values[..., _REACTION_MOMENT],
        }
        depth = structure.site.depth(points)
        axial, torque = (values[..., _FORCE] * tangent).sum(axis=-1), -(values[..., _MOMENT] * tangent).sum(axis=-1)
        return [
            Profile(
                depth=depth[nodes],
                axial_force=axial[..., nodes],
                torque=torque[..., nodes],
                velocity=None if velocity is None else velocity[..., nodes, :],
                acceleration=None if acceleration is None else acceleration[..., nodes, :],
                **{name: value[..., nodes, :] for name, value in whole.items()},
            )
            for nodes in map(slice, structure.first_node[:-1], structure.first_node[1:])
        ]

    def stress(self, section_forces: Floats) -> Floats:
        """Return the largest normal stress (..., nodes) in each section, in kPa."""
        elements, element = self.structure.elements, self._end // 2
        local = np.abs(
            np.einsum("nij,...nkj->...nki", self._axes, section_forces.reshape(*section_forces.shape[:-1], 2, 3))
        )
        width, height, is_round = self._outlines[element].T
        along_x = local[..., 1, 2] * width / (2 * elements.inertia[0, element])
        along_y = local[..., 1, 1] * height / (2 * elements.inertia[1, element])
        bending = np.where(is_round > 0, np.hypot(along_x, along_y), along_x + along_y)
        return np.asarray(local[..., 0, 0] / elements.area[element] + bending)

    @cached_property
    def _outlines(self) -> Floats:
        outlines = (member.outline for member in self.structure.elements.members)
        return np.array([(each.width, each.height, each.round) for each in outlines]).reshape(-1, 3)

    def head_loads(self, section_forces: Floats) -> Floats:
        """Return (..., piles and caps, 6): the load on each head, then what each cap passes to its piles."""
        structure = self.structure
        heads = section_forces[..., structure.first_node[:-1], :]
        caps = [np.einsum("...pi,pij->...j", heads[..., piles, :], links) for piles, links in self._cap_links]
        return np.concatenate([heads, *(cap[..., None, :] for cap in caps)], axis=-2)

    @cached_property
    def _cap_links(self) -> list[tuple[list[int], Floats]]:
        structure = self.structure
        centres = structure.points[structure.first_node[-1] :]
        return [
            (piles, rigid_link(structure.points[structure.first_node[piles]] - centre))
            for piles, centre in zip(structure.capped, centres, strict=True)
        ]


def _magnitudes(real: Profile, imaginary: Profile) -> Profile:
    moving = [
        each.name for each in fields(Profile) if each.name not in ("position", "depth", "velocity", "acceleration")
    ]
    return replace(real, **{name: np.hypot(getattr(real, name), getattr(imaginary, name)) for name in moving})


def highest(depth: Floats, values: Floats) -> tuple[float, float]:
    """Return the largest of values (nodes,) and its depth, following a smooth peak between nodes."""
    top = int(values.argmax())
    if 0 < top < len(values) - 1 and depth[top - 1] >= 0 and (np.diff(depth[top - 1 : top + 2]) > 0).all():
        before, after = np.diff(depth[top - 1 : top + 2])
        rise, fall = np.diff(values[top - 1 : top + 2]) / (before, after)
        bend = (rise - fall) / (before + after)
        # A peak that is much sharper than its neighbours is a kink under a load, and is at the node.
        near = np.abs(np.diff(values[max(top - 2, 0) : top + 3], 2))
        if bend > 0 and len(near) == 3 and near[1] < 2 * max(near[0], near[2]):
            shift = (rise - bend * before) / (2 * bend)
            around = depth[top - 2 : top + 3] - depth[top]
            if (
                depth[top - 2] < 0
                or (np.diff(around) <= 0).any()
                or (values[top - 2 : top + 3] < values[top] / 2).any()
            ):
                return float(values[top] + bend * shift**2), float(depth[top] + shift)
            # A quartic through five nodes places a lopsided peak better than the parabola does.
            powers = np.linalg.solve(np.vander(around), values[top - 2 : top + 3])
            shifts = np.linspace(-before, after, 401)
            fitted = np.polyval(powers, shifts)
            return float(fitted.max()), float(depth[top] + shifts[fitted.argmax()])
    return float(values[top]), float(depth[top])
