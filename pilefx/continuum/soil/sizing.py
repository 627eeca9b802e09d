"""The size of a generated mesh and of its cells, where the model leaves them open."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pilefx.arrays import Floats
from pilefx.continuum.soil.grid import Grid, depth_lines, plan_lines
from pilefx.continuum.soil.properties import at_points
from pilefx.errors import InputError
from pilefx.model import Pile
from pilefx.site import Site

CELLS_PER_WAVE = 10  # by default, in the shortest shear wave
FEWEST_CELLS_PER_WAVE = 7.5  # without a warning
_MOST_CELLS = 1_500_000  # beyond which default cells outgrow the waves away from the piles
_FINEST = 0.25  # of a pile's width: the smallest default cell


def widths_of(pile: Pile) -> list[float]:
    """Return every diameter or side of a pile's sections."""
    sections = [pile.section, *(segment.section for segment in pile.segments if segment.section)]
    return [width for section in sections for width in (section.diameter, section.width, section.height) if width]


@dataclass(frozen=True, eq=False)
class Sizing:
    """The box for a site's model, over level layers."""

    site: Site
    level: float  # z of the ground
    bottoms: Floats  # depths of the layers' bases
    highest_frequency: float | None = None  # Hz, of a dynamic analysis
    growth: float = 0.3  # of the cell size, per unit of distance from the fine zone

    @cached_property
    def _buried(self) -> Floats:
        """The corners (piles, 2, 3) of a box round each pile's part in the ground."""
        boxes = []
        for pile in self.site.model.piles:
            points = np.array([pile.head, *(segment.to for segment in pile.segments if segment.to), pile.toe])
            if points[0, 2] > self.level >= points[1, 2]:
                points[0] += (points[1] - points[0]) * (points[0, 2] - self.level) / (points[0, 2] - points[1, 2])
            radius = max(widths_of(pile)) / 2 * np.array([1.0, 1.0, 0.0])
            boxes.append((points.min(axis=0) - radius, points.max(axis=0) + radius))
        return np.array(boxes).reshape(-1, 2, 3)

    @cached_property
    def _speeds(self) -> tuple[Floats, Floats]:
        """Depths, and the shear wave speed there."""
        tops = np.append(0.0, self.bottoms[:-1])
        # Not from the very top, where the stiffness may start from nothing.
        depths = (tops[:, None] + (self.bottoms - tops)[:, None] * np.linspace(0.02, 0.98, 13)).ravel()
        points = np.column_stack([np.tile(self.centre, (len(depths), 1)), self.level - depths])
        shear, _, density, _ = at_points(self.site, self.site.layer_at(points), points)
        return depths, np.sqrt(shear / np.maximum(density, 1e-300))

    @cached_property
    def surface_speed(self) -> float:
        """The speed of a shear wave in the top few metres, or in any slower soil below them."""
        depths, speeds = self._speeds
        shallow = depths <= max(0.15 * self.bottoms[-1], depths[0])
        return float(min(np.median(speeds[shallow]), speeds[~shallow].min(initial=np.inf)))

    @cached_property
    def centre(self) -> Floats:
        model = self.site.model
        assert model.mesh is not None
        places = self._buried.reshape(-1, 3) if model.piles else np.array([probe.at for probe in model.probes])
        return np.array(model.mesh.centre or (places.min(axis=0) + places.max(axis=0))[:2] / 2)

    @cached_property
    def cell_size(self) -> float:
        mesh, piles = self.site.model.mesh, self.site.model.piles
        assert mesh is not None
        if mesh.cell_size:
            return mesh.cell_size
        sizes = [min(min(widths_of(pile)) for pile in piles) if piles else self.bottoms[-1] / 20]
        if piles:
            # A stubby pile still needs a few cells along it.
            sizes.append(np.linalg.norm(np.ptp(self._buried, axis=1), axis=1).min() / 6)
        if self.highest_frequency:
            for_waves = self.surface_speed / self.highest_frequency / CELLS_PER_WAVE
            sizes.append(max(for_waves, _FINEST * sizes[0]) if piles else for_waves)
        return float(min(*sizes, mesh.max_cell_size or np.inf))

    @cached_property
    def extent(self) -> Floats:
        model = self.site.model
        assert model.mesh is not None
        if model.mesh.extent:
            return np.array(model.mesh.extent)
        margin = 2 * self.cell_size
        if model.piles:
            diameter = max(max(widths_of(pile)) for pile in model.piles)
            length = float(
                max(
                    np.linalg.norm(np.ptp(self._buried, axis=1), axis=1).max(),
                    np.ptp(self._buried[..., :2], axis=(0, 1)).max(),
                )
            )
            # Fixed sides must be too far away to matter. Absorbing ones need only a wave or two.
            margin = max(5 * length, 20 * diameter)
            if self.highest_frequency and model.sides in ("absorbing", "free-field"):
                waves = 0.0 if model.ground_motion else 2 * self.surface_speed / self.highest_frequency
                margin = min(margin, max(waves, 0.75 * length, 10 * diameter, self._stratum_margin()))
        places = np.concatenate(
            [self._buried.reshape(-1, 3), np.reshape([probe.at for probe in model.probes], (-1, 3))]
        )
        reach = np.abs(places[:, :2] - self.centre).max(axis=0)
        piles = np.abs(self._buried[..., :2] - self.centre).max(axis=(0, 1), initial=0.0)
        return np.asarray(2 * np.maximum(piles + margin, reach + 2 * self.cell_size))

    def _stratum_margin(self) -> float:
        """Return the room that a sweep needs near the resonances of soil on rock, which dashpots absorb poorly."""
        model, depth = self.site.model, float(self.bottoms[-1])
        moving = [each for each in model.analysis.frequencies if each]
        if not moving or (model.base == "absorbing" and not model.bedrock):
            return 0.0
        cell = self.surface_speed / max(moving) / CELLS_PER_WAVE
        affordable = np.sqrt(_MOST_CELLS / 2 * cell**3 / depth) / 2
        return float(min(2 * depth, self.surface_speed / min(moving), affordable))

    def _largest(self, speed: Floats | float, cells_per_wave: float) -> Floats:
        assert self.site.model.mesh is not None
        given = self.site.model.mesh.max_cell_size
        if given or not self.highest_frequency:
            return np.full(np.shape(speed), given or np.inf)
        return np.maximum(speed / (self.highest_frequency * cells_per_wave), self.cell_size)

    @cached_property
    def grid(self) -> Grid:
        model = self.site.model
        assert model.mesh is not None
        for pile, box in zip(model.piles, self._buried, strict=True):
            if (np.abs(box[:, :2] - self.centre) >= self.extent / 2).any():
                raise InputError(f"pile '{pile.name}' is not inside the box of mesh.extent and mesh.centre")
        # A sharp impact would otherwise ask for more cells than a workstation holds. The run warns of the coarseness.
        adjustable = self.highest_frequency and not model.mesh.max_cell_size
        for cells_per_wave in CELLS_PER_WAVE * 0.9 ** np.arange(40 if adjustable else 1):
            if (grid := self._grid(cells_per_wave)).cells <= _MOST_CELLS:
                break
        return grid

    def _grid(self, cells_per_wave: float) -> Grid:
        model, dynamic = self.site.model, self.highest_frequency is not None
        # An earthquake's waves rise vertically, and only what the piles scatter travels sideways.
        across = cells_per_wave / 2 if model.ground_motion else cells_per_wave
        widest = float(self._largest(self.surface_speed if dynamic else 0.0, across))
        spans = self._buried if model.piles else np.broadcast_to(np.append(self.centre, 0.0), (1, 2, 3))
        x, y = (
            plan_lines(self.centre[i], self.extent[i], spans[..., i], self.cell_size, widest, self.growth)
            for i in (0, 1)
        )
        fine_depth = float(self.level - self._buried[..., 2].min() if model.piles else self.bottoms[-1])

        def tallest(depth: Floats) -> Floats:
            return self._largest(np.interp(depth, *self._speeds) if dynamic else depth, cells_per_wave)

        return Grid(
            x, y, self.level - depth_lines(self.bottoms, fine_depth, self.cell_size, tallest, self.growth)[::-1]
        )
