"""A mesh and its conditions given node by node, as a keyword deck gives them."""

from dataclasses import dataclass

from pilefx.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class CellMesh:
    """Hexahedra in Basix's vertex order. A wedge or tetrahedron repeats vertices."""

    points: Floats  # (nodes, 3)
    cells: Ints  # (cells, 8), rows of `points`
    layer: Ints  # (cells,), places in the model's layers
    node_ids: Ints  # (nodes,), the user's numbers, for messages
    cell_ids: Ints  # (cells,)


@dataclass(frozen=True, eq=False)
class Conditions:
    """Supports and loads on the nodes of a `CellMesh`. They stand in place of `sides` and `base`."""
