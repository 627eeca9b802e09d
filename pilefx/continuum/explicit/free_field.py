"""The ground far from the piles: a column of the same soil, shaken alongside the mesh."""

import numpy as np
from scipy import sparse

from pilefx.arrays import Floats, Ints, Sparse
from pilefx.continuum.explicit.dynamics import SAFETY
from pilefx.continuum.explicit.shaking import Shaking
from pilefx.continuum.soil.body import Body
from pilefx.continuum.soil.cells import Cells
from pilefx.continuum.soil.damping import DampingBand
from pilefx.continuum.soil.geometry import VERTICES
from pilefx.continuum.soil.gravity import stress_from_above
from pilefx.continuum.soil.properties import in_levels
from pilefx.errors import InputError
from pilefx.parallel import together
from pilefx.site import OUTSIDE

_BLOCK = 1024  # steps of the record sampled at once
_TENSOR = np.array([[0, 5, 4], [5, 1, 3], [4, 3, 2]])


class FreeField:
    """One cell for each level of the mesh's sides, through the same kernel. Every rank steps all of it."""

    def __init__(self, body: Body, shaking: Shaking, impedance: Floats | None, band: DampingBand | None) -> None:
        """`impedance` (3,) is that of the rock, per area; None is a rigid base. Collective."""
        self.body, self._shaking, self._impedance, self._band = body, shaking, impedance, band
        self.levels, plan = _side_levels(body)
        heights = np.diff(self.levels)
        centres = np.column_stack([np.tile(plan, (len(heights), 1)), self.levels[:-1] + heights / 2])
        soil = in_levels(body.site, self.levels, centres)
        # Cells of unit area, whose four corners at each level are one node.
        corners = VERTICES + np.outer(np.arange(len(heights)), [0, 0, 1])[:, None]
        points = np.column_stack(
            [corners[..., :2].reshape(-1, 2), (self.levels - self.levels[0])[corners[..., 2].ravel()]]
        )
        nodes = np.arange(len(points)).reshape(-1, 8)
        stress = stress_from_above(body.site, soil)
        self.cells = Cells(body.site, points, nodes, soil, stress, numbers=corners[..., 2].ravel())
        self._mass = np.convolve(soil.density * heights / 2, [1, 1]).repeat(3)
        stiffer = 1 + (band.weights(soil.damping, keep_strength=True).sum(axis=1) if band else 0.0)
        self.step_limit = float(
            SAFETY * (heights * np.sqrt(soil.density / (stiffer * (soil.bulk + 4 * soil.shear / 3)))).min()
        )
        if body.sizing:
            # The column is one of the mesh's own modes, so the mesh's limit already covers it.
            self.step_limit = np.inf
        self.displacement, self.velocity = np.zeros((2, len(self._mass)))  # the velocity lags by half a step
        self._sampled: tuple[int, Floats] = -1, np.empty((0, 3))

    def start(self, step: float) -> None:
        self._step = step
        if self._band:
            self.cells.start_damping(self._band, step)

    def history(self) -> dict[str, Floats]:
        """Return the arrays that change from step to step: themselves, not copies."""
        arrays: dict[str, Floats] = {"displacement": self.displacement, "velocity": self.velocity}
        for number, batch in enumerate(self.cells.batches):
            arrays |= {f"slip_{number}": batch.slip, f"memory_{number}": batch.memory}
            if batch.material.yields:
                arrays[f"state_{number}"] = batch.material.arrays.state
        return {f"free_field_{name}": values for name, values in arrays.items() if values.size}

    def _record(self, number: int) -> Floats:
        """Return the input's displacement (3, 3) at the step before, at this one, and at the next."""
        block, place = divmod(number, _BLOCK)
        if self._sampled[0] != block:
            self._sampled = block, self._shaking.displacement((block * _BLOCK + np.arange(-1, _BLOCK + 1)) * self._step)
        return self._sampled[1][place : place + 3]

    def advance(self, number: int) -> tuple[Floats, Floats, Floats]:
        """Take a step, and return what drives the mesh at its start.

        That is the displacement, as the mean of three steps that the boundary's implicit springs see; the velocity;
        and the change of stress, followed by the rock's velocity through the base.
        """
        step, force = self._step, np.zeros(len(self._mass))
        self.cells.add_forces(self.displacement, force, keep_stress=True)
        before, now, after = self._record(number)
        outcrop, mass = (after - before) / (2 * step), self._mass.copy()
        if self._impedance is not None:
            force[:3] += self._impedance * (self.velocity[:3] - outcrop)
            mass[:3] += self._impedance * step / 2
        mean, velocity = self.displacement - step**2 / 4 * force / mass, self.velocity - step / 2 * force / mass
        self.velocity = velocity - step / 2 * force / mass if number else velocity
        if self._impedance is None:
            mean[:3] = (before + 2 * now + after) / 4
            velocity[:3], self.velocity[:3] = outcrop, (after - now) / step
        self.displacement += step * self.velocity
        return mean, velocity, np.append(self.cells.stress_change().ravel(), outcrop - velocity[:3])

    def interpolation(self, heights: Floats, axes: Ints) -> Sparse:
        """Return the operator from the column's nodes to components along some axes at some heights."""
        place = np.interp(heights, self.levels, np.arange(len(self.levels)))
        lower = np.minimum(place.astype(int), len(self.levels) - 2)
        rows, columns = np.tile(np.arange(len(place)), 2), np.append(3 * lower + axes, 3 * lower + 3 + axes)
        return sparse.csr_array(
            (np.append(1 + lower - place, place - lower), (rows, columns)), (len(place), len(self._mass))
        )

    def tractions(self) -> Sparse:
        """Return the operator from the column's stresses to forces on the owned nodes of the sides. Collective."""
        faces, domain = self.body.faces, self.body.domain
        nodes, area = faces.nodes[faces.side], faces.area[faces.side]
        level = np.searchsorted(self.levels, domain.points[nodes, 2].mean(axis=1) + domain.origin[2]) - 1
        shape = (len(nodes), 4, 3, 3)
        values = np.broadcast_to(area[:, None, None, :] / 4, shape)
        stresses = np.broadcast_to(6 * level[:, None, None, None] + _TENSOR, shape)
        components = np.broadcast_to(3 * nodes[:, :, None, None] + np.arange(3)[:, None], shape)
        kept = values != 0
        entries = values[kept], (stresses[kept], components[kept])
        return domain.on_owned(sparse.coo_array(entries, (6 * self.cells.count, 3 * len(domain.points)))).T.tocsr()


def _side_levels(body: Body) -> tuple[Floats, Floats]:
    """Return the heights of the column's nodes and a place for it in plan, if all sides have the same ground."""
    if body.sizing:
        return body.sizing.grid.z, body.sizing.centre
    faces, domain = body.faces, body.domain
    corners = domain.points[faces.nodes[faces.side]] + domain.origin
    spans = np.concatenate(domain.comm.allgather(np.unique(np.sort(corners[..., 2])[:, ::3].round(9), axis=0)))
    plan = min(domain.comm.allreduce([tuple(each) for each in np.unique(corners.mean(axis=1)[:, :2], axis=0)[:1]]))
    levels, least = [spans.min()], 0.9 * np.ptp(spans, axis=1).min()
    for height in np.unique(spans):
        if min(height - levels[-1], spans.max() - height) >= least:
            levels.append(height)
    middles = corners.mean(axis=1)
    column = np.column_stack([np.tile(plan, (len(middles), 1)), middles[:, 2]])
    with together(domain.comm):
        tops = np.column_stack([middles[:, :2], np.full(len(middles), spans.max() - 0.1 * least)])
        unlike = body.site.layer_at(tops) == OUTSIDE
        unlike |= body.site.layer_at(column) != body.soil.layer[faces.facets[faces.side, 0]]
        if unlike.any() or np.ptp(domain.points[faces.nodes[faces.base], 2].ravel().tolist() or [0.0]) > 0.1 * least:
            raise InputError(
                "mesh.sides: a free field needs a level base, and the same level layers and ground all round"
            )
    return np.array([*levels, spans.max()]), np.array(plan)
