"""A mesh and its conditions given node by node, as a keyword deck gives them.

Soil nodes are rows of `CellMesh.points`. A pile node is a pair (place in `Model.piles`, node counted from 0 at the
head), and a beam is a pair (place in `Model.piles`, element counted from 0 at the head): such piles have one
element for each segment. Axes 0 to 2 are x, y and z, and 3 to 5 are rotations about them. Units are the model's.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from pilefx.arrays import Bools, Floats, Ints
from pilefx.model.loads import History, Load
from pilefx.model.point_springs import PointSprings

UNTIED = -1
# Takes a hexahedron's vertices from Basix's order to that of VTK, Gmsh and decks, and also back.
VTK_ORDER = [0, 1, 3, 2, 4, 5, 7, 6]


def _no_rows() -> Ints:
    return np.zeros(0, dtype=np.int64)


def _no_pairs() -> Ints:
    return np.zeros((0, 2), dtype=np.int64)


@dataclass(frozen=True, eq=False)
class CellMesh:
    """Hexahedra in Basix's vertex order. A wedge or tetrahedron repeats vertices."""

    points: Floats  # (nodes, 3)
    cells: Ints  # (cells, 8), rows of `points`
    layer: Ints  # (cells,), places in the model's layers
    node_ids: Ints  # (nodes,), the user's numbers, for messages
    cell_ids: Ints  # (cells,)


@dataclass(frozen=True, eq=False)
class PileCoupling:
    """How some piles hold on to the soil. Every pile is in exactly one coupling.

    A pile node takes the springs of the layer that holds it; `Layer.springs` is not used. A coupling point that is
    outside the mesh, or whose layer is not in `springs`, is an error if `outside` is "stop". If it is "warn", that
    point has no spring and draws a warning.
    """

    piles: tuple[str, ...]  # names
    springs: Mapping[int, PointSprings]  # by place in the model's layers
    ring_points: int = 1  # 1 is one point on the axis
    base_rings: int | None = None  # inside the ring at the toe; None is automatic
    outside: Literal["stop", "warn"] = "stop"
    source: str = ""  # the file and line, for messages


@dataclass(frozen=True, eq=False)
class NodalForce:
    """The force `force * history(t)` on each of some soil nodes."""

    nodes: Ints  # (n,), each once
    force: tuple[float, float, float]
    history: History | None = None  # None, in a `Preload` only, is a factor of 1


@dataclass(frozen=True, eq=False)
class BodyLoad:
    """The force `mass * acceleration * history(t)` on soil, piles and point masses, but not on mass added by scaling.

    Gravity is (0, 0, -g).
    """

    acceleration: tuple[float, float, float]
    history: History | None = None  # None, in a `Preload` only, is a factor of 1


@dataclass(frozen=True, eq=False)
class Preload:
    """Loads that are brought to rest before time zero, by dynamic relaxation.

    At time zero they are taken off and the transient loads put on: one that lasts is in both. Displacements, stresses
    and spring states carry over. Whatever a `Motion` drives is held still meanwhile.
    """

    forces: tuple[NodalForce, ...] = ()
    body_loads: tuple[BodyLoad, ...] = ()
    pile_loads: tuple[Load, ...] = ()


@dataclass(frozen=True, eq=False)
class Motion:
    """A motion `scale * history(t)` imposed along one axis for birth <= t <= death. At other times that axis is free.

    `history` is on the run's clock. A displacement counts from the position at birth, and an acceleration starts
    from the velocity at birth. It drives soil nodes, pile nodes, or the centre of mass of one rigid body.
    """

    axis: int  # 3 to 5 only for pile nodes and rigid bodies
    quantity: Literal["displacement", "velocity", "acceleration"]
    scale: float
    history: History
    nodes: Ints = field(default_factory=_no_rows)  # (n,)
    pile_nodes: Ints = field(default_factory=_no_pairs)  # (n, 2)
    body: int | None = None  # place in `Conditions.rigid_bodies`
    birth: float = 0.0
    death: float = float("inf")


@dataclass(frozen=True, eq=False)
class RigidBody:
    """Soil nodes that move as one body, through small rotations, with the mass that is lumped at them.

    The cells of `layer` never strain, so they need not limit the time step.
    """

    layer: int
    nodes: Ints  # (n,)
    fixed: tuple[bool, ...]  # six axes, at the centre of mass


@dataclass(frozen=True, eq=False)
class AbsorbingFaces:
    """Outer faces with dashpots of density times wave speed per area, from the cell behind. No face is there twice."""

    cells: Ints  # (n,), rows of `CellMesh.cells`
    facets: Ints  # (n,), Basix's number of that face of the cell
    nodes: Ints  # (n, 4), in Basix's order for a quadrilateral; a triangle repeats one
    normal: bool = True  # absorbs compression waves
    shear: bool = True


@dataclass(frozen=True, eq=False)
class MassDamping:
    """The force `-rates[axis] * history(t) * mass * velocity`. Several of them add up.

    It acts on all mass if `everywhere`, and otherwise on the mass that the cells of `layers` and the `beams` lump at
    their nodes.
    """

    rates: tuple[float, ...]  # six axes, 1/time
    history: History | None = None  # None is a factor of 1
    everywhere: bool = True
    layers: tuple[int, ...] = ()
    beams: Ints = field(default_factory=_no_pairs)  # (n, 2)


@dataclass(frozen=True)
class StepControl:
    """The time step is `safety` times the stable one, and at most `largest`.

    With `scaled_to`, mass is first added to those cells, beams and coupling points whose stable step is shorter than
    that, until it is not.
    """

    safety: float = 0.9
    scaled_to: float | None = None
    largest: float | None = None


@dataclass(frozen=True, eq=False)
class Histories:
    """The nodes and beams whose histories are wanted, by the user's numbers."""

    soil_nodes: Mapping[int, int] = field(default_factory=dict)
    pile_nodes: Mapping[int, tuple[int, int]] = field(default_factory=dict)
    beams: Mapping[int, tuple[int, int]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Conditions:
    """Supports and loads on the nodes of a `CellMesh`. They stand in place of `sides` and `base`.

    A face with no condition is free. Each axis of a soil node is under at most one of `fixed`, `tied`,
    `rigid_bodies` and `motions`, and two motions of one axis never overlap in time, so they may be applied in any
    order. An array that is None holds nothing.
    """

    fixed: Bools | None = None  # (nodes, 3)
    # (nodes, 3): groups numbered from 0, each within one column, or UNTIED. A group moves by total force over mass.
    tied: Ints | None = None
    rigid_bodies: tuple[RigidBody, ...] = ()
    motions: tuple[Motion, ...] = ()
    absorbing: tuple[AbsorbingFaces, ...] = ()
    dashpots: Floats | None = None  # (nodes, 3), force over velocity, to fixed ground
    masses: Floats | None = None  # (nodes,), on top of the cells' own
    damping: tuple[MassDamping, ...] = ()
    forces: tuple[NodalForce, ...] = ()
    body_loads: tuple[BodyLoad, ...] = ()
    preload: Preload | None = None
    # (cells, 2): horizontal and vertical stress, tension positive, uniform in each cell. It is part of the internal
    # force, and only the loads given here balance it: no weight is implied.
    initial_stress: Floats | None = None
    couplings: tuple[PileCoupling, ...] = ()
    step: StepControl = field(default_factory=StepControl)
    histories: Histories = field(default_factory=Histories)
