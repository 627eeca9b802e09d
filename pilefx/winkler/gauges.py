"""How far piles have moved: the measures that end a pushover."""

import numpy as np

from pilefx.arrays import Bools, Floats, Sparse
from pilefx.curves.springs import AXIAL, LATERAL, ROCKING, TWIST, Springs
from pilefx.model.settings import Until
from pilefx.piles.structure import Structure, blocks_at
from pilefx.winkler.equilibrium import Gauge, State, load_factor


def _longest(operator: Sparse, width: int, origin: Floats) -> Gauge:
    """Return a gauge of the longest of the vectors, each of `width` rows, that an operator makes."""
    transpose = operator.T

    def gauge(state: State) -> tuple[float, Floats, float]:
        vectors = (operator @ (state.unknowns - origin)).reshape(-1, width)
        lengths = np.sqrt((vectors**2).sum(axis=1))
        furthest = int(lengths.argmax())
        direction = np.zeros_like(vectors)
        direction[furthest] = vectors[furthest] / (lengths[furthest] or 1.0)
        return float(lengths[furthest]), transpose @ direction.ravel(), 0.0

    return gauge


def movement(structure: Structure, rows: list[int], scale: Floats, origin: Floats) -> Gauge:
    """Return a gauge of the largest displacement from `origin` of some watched stations, each times its scale."""
    pick = blocks_at(scale[:, None, None] * np.eye(3), 6 * np.array(rows), structure.watched.shape[0])
    return _longest(pick @ structure.watched, 3, origin)


def ground_movement(structure: Structure, origin: Floats, directions: Bools | None = None) -> Gauge:
    """Return a gauge of the furthest that any pile's surface has moved at the ground or the toe, in diameters.

    `directions` (piles, 4) says which motions count: along the pile, across it twice, and twist.
    """
    toes = structure.first_element[1:] - 1
    rows = np.zeros((len(toes), 4, 6))
    rows[:, :3, :3] = structure.elements.axes[toes] / structure.elements.size[toes, None, None]
    rows[:, 3, 3:] = structure.elements.axes[toes, 0] / 2
    if directions is not None:
        rows *= directions[:, :, None]
    stations = np.flatnonzero(np.arange(3 * len(toes)) % 3)
    pick = blocks_at(np.repeat(rows, 2, axis=0), 6 * stations, structure.watched.shape[0])
    return _longest(pick @ structure.watched, 4, origin)


def sway(structure: Structure, origin: Floats) -> Gauge:
    """Return a gauge of the furthest that any head has moved, in lengths of its pile."""
    lengths = np.array([beam.distance[-1] for beam in structure.beams])
    return movement(structure, list(range(0, 3 * len(lengths), 3)), 1 / lengths, origin)


def yielding_directions(structure: Structure, springs: Springs, relative: Floats) -> Bools:
    """Return (piles, 4) for `ground_movement`: where a motion across the springs strains some that have a limit."""
    energy = springs.largest_stiffness() * relative**2
    limited = springs.per_slot(springs.backbone.bounded * 1.0) * energy
    total = np.zeros((len(structure.beams), 6))
    np.add.at(total, structure.station_pile, limited.reshape(-1, 6))
    lateral = total[:, [LATERAL, LATERAL + 1, ROCKING, ROCKING + 1]].sum(axis=1)
    return np.asarray(np.column_stack([total[:, AXIAL], lateral, lateral, total[:, TWIST]]) > 1e-12 * energy.sum())


def goal_of(structure: Structure, until: Until | None, origin: Floats) -> tuple[Gauge, float]:
    """Return the gauge and the reading at which loading ends."""
    if until is None:
        return load_factor, 1.0
    pile = [beam.pile.name for beam in structure.beams].index(until.pile)
    row = 3 * pile + (until.ground_displacement is not None)
    return movement(structure, [row], np.ones(1), origin), until.ground_displacement or until.head_displacement or 0.0
