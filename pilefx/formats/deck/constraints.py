"""Supports, rigid parts, ties and imposed motions, sorted out so that no two of them govern one axis of a node."""

from dataclasses import replace
from typing import Literal

import numpy as np

from pilefx.arrays import Bools, Floats, Ints
from pilefx.formats.deck.body import AXES_OF_CODE, AXIS_OF_DOF, Body
from pilefx.formats.deck.cards import Card
from pilefx.formats.deck.entities import MISSING
from pilefx.formats.deck.keywords import MOTIONS
from pilefx.formats.deck.loads import timed
from pilefx.model.discrete import UNTIED, Motion, RigidBody

_QUANTITIES: tuple[Literal["velocity", "acceleration", "displacement"], ...] = (
    "velocity",
    "acceleration",
    "displacement",
)
_SPC_FIELDS = ("DOFX", "DOFY", "DOFZ", "DOFRX", "DOFRY", "DOFRZ")


class Constraints:
    """The deck's constraints. `supported` is for the deck's nodes, and the other arrays are for the mesh's."""

    def __init__(self, body: Body) -> None:
        self._body = body
        self._ids = body.soil.mesh.node_ids
        deck = body.catalogue.deck
        self.supported = _read_supports(body)
        self.fixed = self.supported[body.soil.node_rows != MISSING]
        self.tied = np.full(self.fixed.shape, UNTIED)
        self.rigid_bodies: list[RigidBody] = []
        self.motions: list[Motion] = []
        self._rigid = np.zeros(len(self.fixed), dtype=bool)
        self._groups: list[Ints] = []
        self._driven: dict[tuple[int, ...], list[tuple[Motion, Card]]] = {}
        for layer, material in body.soil.materials.items():
            if material.keyword == "MAT_RIGID":
                with deck.report.collecting():
                    self._add_rigid_body(layer, material.cards[1])
        for card in deck.cards("NSID$ DOF# TF", "CONSTRAINED_NODE_SET"):
            with deck.report.collecting():
                self._add_tie(card)
        for card in deck.cards("ID$ DOF# VAD# LCID$ SF VID! DEATH BIRTH", *MOTIONS):
            with deck.report.collecting():
                self._add_motion(card)
        kept = self.tied != UNTIED
        self.tied[kept] = np.unique(self.tied[kept], return_inverse=True)[1]

    def _refuse(self, card: Card, nodes: Ints, wrong: Bools, cause: str) -> None:
        if wrong.any():
            raise card.refusal(f"node {self._ids[nodes[wrong][0]]} {cause}")

    def _add_rigid_body(self, layer: int, card: Card) -> None:
        soil = self._body.soil
        nodes = np.unique(soil.mesh.cells[soil.cells_of[layer]])
        codes = [card.choice(name, range(8)) for name in ("CON1", "CON2")] if card.choice("CMO", (0, 1)) else [0, 0]
        fixed = AXES_OF_CODE[codes].ravel()
        self._refuse(card, nodes, self._rigid[nodes], "is in two rigid parts")
        self._rigid[nodes] = True
        fixed = _with_supports(fixed, soil.mesh.points[nodes], self.fixed[nodes])
        self.rigid_bodies.append(RigidBody(layer, nodes, tuple(fixed.tolist())))
        # A support is redundant along an axis that the body is held in, unless a free rotation moves the node there.
        held = fixed[:3] & np.roll(fixed[3:], 1) & np.roll(fixed[3:], 2)
        cause = "of this rigid part has a support that CON1 and CON2 do not imply; hold the part with them alone"
        self._refuse(card, nodes, (self.fixed[nodes] & ~held).any(axis=1), cause)
        self.fixed[nodes] = False

    def _add_tie(self, card: Card) -> None:
        body = self._body
        nodes, pile_nodes = body.split(card, body.catalogue.nodes_named(card, "NSID"))
        if len(pile_nodes):
            raise card.refusal("the nodes of a pile cannot be tied")
        if 0 < card["TF"] < body.duration:
            raise card.refusal(f"TF = {card['TF']:g} is not supported: a tie lasts the whole run")
        self._refuse(card, nodes, self._rigid[nodes], "is in a rigid part, and cannot be tied")
        for axis in np.flatnonzero(AXES_OF_CODE[card.choice("DOF", range(1, 8))]):
            self._refuse(card, nodes, self.tied[nodes, axis] != UNTIED, f"is tied along {'xyz'[axis]} already")
            if self.fixed[nodes, axis].any():
                self.fixed[nodes, axis] = True
            else:
                self.tied[nodes, axis] = len(self._groups)
                self._groups.append(nodes)

    def _add_motion(self, card: Card) -> None:
        body, catalogue = self._body, self._body.catalogue
        axis, quantity = AXIS_OF_DOF[card.choice("DOF", AXIS_OF_DOF)], _QUANTITIES[card.choice("VAD", range(3))]
        birth, death = card.positive("BIRTH", or_zero=True), card.positive("DEATH", or_zero=True) or np.inf
        curve = catalogue.curves.get(card, "LCID")
        if death <= birth:
            raise card.refusal("DEATH must come after BIRTH")
        if curve.in_relaxation:
            raise card.refusal("a motion in dynamic relaxation is not supported: its curve needs SIDR = 0")
        if quantity == "displacement" and curve.y[-1] and not curve.lasts(min(death, body.duration) - birth):
            raise card.refusal("the displacement would jump to zero where its curve ends; extend it, or set DEATH")
        history = timed(body, curve, birth, death)
        motion = Motion(axis, quantity, card["SF"] or 1.0, history, birth=birth, death=death)
        if card.place.keyword.endswith("RIGID"):
            motion = replace(motion, body=self._rigid_body_of(card, axis))
        else:
            nodes, pile_nodes = body.split(card, catalogue.nodes_named(card, "ID"), axis)
            motion = replace(motion, nodes=self._release(card, nodes, motion), pile_nodes=pile_nodes)
        self._check_alone(card, motion)
        self.motions.append(motion)

    def _rigid_body_of(self, card: Card, axis: int) -> int:
        [key] = self._body.catalogue.parts_named(card, "ID")
        for index, rigid in enumerate(self.rigid_bodies):
            if rigid.layer == self._body.soil.layer_of.get(key):
                if rigid.fixed[axis]:
                    raise card.refusal(f"part {key} is fixed in DOF {card['DOF']:g} by its *MAT_RIGID")
                return index
        raise card.refusal(f"part {key} has no rigid solids")

    def _release(self, card: Card, nodes: Ints, motion: Motion) -> Ints:
        """Return the soil nodes that a motion drives, with those tied to them, which then need no tie."""
        if not len(nodes):
            return nodes
        axis = motion.axis
        self._refuse(card, nodes, self.fixed[nodes, axis], f"is both fixed and moved along {'xyz'[axis]}")
        self._refuse(card, nodes, self._rigid[nodes], "is in a rigid part; use *BOUNDARY_PRESCRIBED_MOTION_RIGID")
        groups = self.tied[nodes, axis]
        if motion.birth or motion.death < self._body.duration:
            self._refuse(card, nodes, groups != UNTIED, "is tied, so its motion must last the whole run")
        tied = [self._groups[group] for group in np.unique(groups[groups != UNTIED])]
        nodes = np.unique(np.concatenate([nodes, *tied]))
        self.tied[nodes, axis] = UNTIED
        return nodes

    def _check_alone(self, card: Card, motion: Motion) -> None:
        targets = [(0, node) for node in motion.nodes.tolist()] + [(1, *pair) for pair in motion.pile_nodes.tolist()]
        for target in targets if motion.body is None else [(2, motion.body)]:
            earlier = self._driven.setdefault((motion.axis, *target), [])
            for other, where in earlier:
                if other.birth < motion.death and motion.birth < other.death:
                    raise card.refusal(f"what it moves is moved the same way at the same time by {where.place}")
            earlier.append((motion, card))


def _with_supports(fixed: Bools, points: Floats, supported: Bools) -> Bools:
    """Return the six fixed axes of a rigid body, with its nodes' supports (n, 3) if they stop it turning."""
    nodes, axes = np.nonzero(supported)
    arms, directions = (points - points.mean(axis=0))[nodes] / (np.ptp(points) or 1.0), np.eye(3)[axes]
    held = np.vstack([np.diag(fixed), np.hstack([directions, np.cross(arms, directions)])])
    stopped = np.append(held[:, :3].any(axis=0), [True] * 3)
    return stopped if np.linalg.matrix_rank(held, tol=1e-9) == stopped.sum() else fixed


def _read_supports(body: Body) -> Bools:
    """Return which translations (deck's nodes, 3) are fixed. Solids have no rotations to fix."""
    catalogue, nodes = body.catalogue, body.catalogue.geometry.nodes
    codes = nodes.values[:, 4:].astype(np.int64)
    nodes.check(((codes < 0) | (codes > 7)).any(axis=1), "needs TC and RC from 0 to 7")
    nodes.check(codes.any(axis=1) & body.piles.in_beam, "is in a pile, and cannot have TC or RC")
    supported: Bools = AXES_OF_CODE[codes[:, 0].clip(0, 7)]
    for card in catalogue.deck.cards("NID$ CID! " + " ".join(_SPC_FIELDS), "BOUNDARY_SPC_NODE", "BOUNDARY_SPC_SET"):
        with catalogue.report.collecting():
            rows = catalogue.nodes_named(card, "NID")
            flags = np.array([card.choice(name, (0, 1)) for name in _SPC_FIELDS], dtype=bool)
            if flags.any() and (in_pile := body.piles.in_beam[rows]).any():
                raise card.refusal(f"node {nodes.ids[rows[in_pile][0]]} is in a pile, and cannot have a support")
            supported[rows] |= flags[:3]
    return supported
