"""Solids as a mesh, their parts as layers, and the stress that they start with."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pilefx.arrays import Floats, Ints
from pilefx.formats.deck.cards import Card
from pilefx.formats.deck.catalogue import Catalogue, Entry
from pilefx.formats.deck.columns import CHUNK
from pilefx.formats.deck.entities import MISSING, Geometry
from pilefx.formats.deck.materials import read_layer
from pilefx.model import Layer
from pilefx.model.discrete import VTK_ORDER, CellMesh

# The Lagrangian formulations of up to eight nodes. The others are fluids, acoustic, cohesive or quadratic.
_FORMULATIONS = (-18, -2, -1, 0, 1, 2, 3, 4, 10, 13, 15, 18, 60, 62, 115)


@dataclass(frozen=True, eq=False)
class Soil:
    """The mesh, and how the deck's numbers map to it. `layers` and `materials` lack parts that were refused."""

    mesh: CellMesh
    level: float
    node_rows: Ints  # (deck's nodes,), rows of the mesh or MISSING
    layer_of: dict[int, int]  # by part ID
    cells_of: Sequence[Ints]  # by layer
    layers: dict[int, Layer]
    materials: dict[int, Entry]


def read_soil(catalogue: Catalogue) -> Soil:
    """Read the solids. Those that are reported as faulty are left out."""
    geometry, solids = catalogue.geometry, catalogue.geometry.solids
    corners = solids.nodes_of(_corner_ids(solids.values[:, 2:]), geometry.nodes)
    sound = np.flatnonzero((corners != MISSING).all(axis=1))
    corners = corners[sound]
    _check_volumes(geometry, corners, sound)
    used = np.zeros(len(geometry.nodes), dtype=bool)
    used[corners] = True
    node_rows = np.where(used, np.cumsum(used) - 1, MISSING)
    keys, layer = np.unique(solids.values[sound, 1].astype(np.int64), return_inverse=True)
    mesh = CellMesh(geometry.points[used], node_rows[corners], layer, geometry.nodes.ids[used], solids.ids[sound])
    cells_of = np.split(np.argsort(layer, kind="stable"), np.cumsum(np.bincount(layer)))[:-1]
    level = float(mesh.points[:, 2].max()) if len(sound) else 0.0
    soil = Soil(mesh, level, node_rows, {key: index for index, key in enumerate(keys.tolist())}, cells_of, {}, {})
    for key, index in soil.layer_of.items():
        with catalogue.report.collecting():
            _add_layer(catalogue, soil, key, int(sound[cells_of[index][0]]))
    return soil


def _corner_ids(ids: Floats) -> Floats:
    """Return node IDs in Basix's order."""
    corners = ids[:, VTK_ORDER]
    # As it stands, 1 2 3 4 4 4 4 4 has a warped face and half the tetrahedron's volume; 1 2 3 3 4 4 4 4 fills it.
    tetrahedra = (ids[:, 4:] == ids[:, 3:4]).all(axis=1) | ~ids[:, 4:].any(axis=1)
    corners[tetrahedra] = ids[tetrahedra][:, [0, 1, 2, 2, 3, 3, 3, 3]]
    return corners


def _check_volumes(geometry: Geometry, corners: Ints, rows: Ints) -> None:
    signs = np.array([[1.0 if corner >> axis & 1 else -1.0 for corner in range(8)] for axis in range(3)])
    wrong = np.zeros(len(geometry.solids), dtype=bool)
    points = np.ascontiguousarray(geometry.points.T)
    for start in range(0, len(corners), CHUNK):
        chunk = slice(start, start + CHUNK)
        edges = points[:, corners[chunk]] @ signs.T  # (coordinate, cell, direction), at the centre
        volumes = (edges[..., 0] * np.cross(edges[..., 1], edges[..., 2], axis=0)).sum(axis=0)
        wrong[rows[chunk]] = volumes <= 0
    geometry.solids.check(wrong, "is flat or inside out: N1 to N4 go anticlockwise as seen from N5 to N8")


def _add_layer(catalogue: Catalogue, soil: Soil, key: int, first_solid: int) -> None:
    part, section, material = catalogue.part(key, catalogue.geometry.solids.place(first_solid), "SECTION_SOLID")
    with catalogue.report.collecting():
        section.card.choice("ELFORM", _FORMULATIONS)
        catalogue.report.note(section.card.place, "ELFORM is replaced by pilefx's own hexahedron")
    index = soil.layer_of[key]
    heights = soil.mesh.points[:, 2][soil.mesh.cells[soil.cells_of[index]]]
    title = "".join(letter for letter in " ".join(part.title.split())[:80] if letter.isprintable())
    name = f"part {key}" + (f": {title}" if title else "")
    soil.materials[index] = material
    soil.layers[index] = read_layer(catalogue, name, material, (float(heights.min()), float(heights.max())), soil.level)


def read_initial_stress(catalogue: Catalogue, soil: Soil) -> Floats | None:
    """Return the horizontal and vertical stress (cells, 2) at the cells' centres, if the deck gives any."""
    stress = np.zeros((len(soil.mesh.cells), 2))
    given: dict[int, Card] = {}
    layout = "PID$ RO_G ZDATUM KFACT LC$ LCH$ LCK0$"
    for card in catalogue.deck.cards(layout, "INITIAL_STRESS_DEPTH", "INITIAL_STRESS_DEPTH_SET"):
        with catalogue.report.collecting():
            parts = [key for key in catalogue.parts_named(card, "PID") if key in soil.layer_of]
            if not parts:
                raise card.refusal(f"PID = {card.id('PID')} has no solids")
            for key in parts:
                if (earlier := given.setdefault(soil.layer_of[key], card)) is not card:
                    raise card.refusal(f"part {key} has an initial stress already, at {earlier.place}")
                cells = soil.cells_of[soil.layer_of[key]]
                stress[cells] = _stress_at(catalogue, card, soil.mesh.points[:, 2][soil.mesh.cells[cells]].mean(axis=1))
    for index, layer in soil.layers.items():
        if layer.reference_pressure and index not in given:
            cause = f"B follows the initial pressure, so {layer.name} needs *INITIAL_STRESS_DEPTH"
            catalogue.report.add(soil.materials[index].card.place, cause)
    return stress if given else None


def _stress_at(catalogue: Catalogue, card: Card, heights: Floats) -> Floats:
    def curve(field: str) -> Floats:
        return catalogue.curves.get(card, field).at(heights)

    vertical = curve("LC") if card.id("LC") else card["RO_G"] * (heights - card["ZDATUM"])
    if card.id("LCK0"):
        horizontal = curve("LCK0") * vertical
    else:
        horizontal = curve("LCH") if card.id("LCH") else card["KFACT"] * vertical
    stress = np.column_stack([horizontal, vertical])
    if stress.max() > 0:
        height = heights[stress.max(axis=1).argmax()]
        raise card.refusal(
            f"the soil would start in tension at z = {height:g}; RO_G is positive, and stresses negative"
        )
    return stress
