"""Forces, body loads and mass damping."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from pilefx.formats.deck.body import AXIS_OF_DOF, Body
from pilefx.formats.deck.cards import Block, Card, build
from pilefx.formats.deck.curves import Curve
from pilefx.formats.deck.keywords import BODY_LOADS
from pilefx.model import History, Load
from pilefx.model.discrete import BodyLoad, MassDamping, NodalForce

_FACTORS = ("STX", "STY", "STZ", "SRX", "SRY", "SRZ")


@dataclass(frozen=True)
class Phase:
    """The loads of the transient, or of the relaxation before it."""

    forces: list[NodalForce] = field(default_factory=list)
    body_loads: list[BodyLoad] = field(default_factory=list)
    pile_loads: list[Load] = field(default_factory=list)


class Loads:
    """The deck's loads. `relaxation` is None if there is no such phase."""

    def __init__(self, body: Body, relaxes: bool) -> None:
        self.transient = Phase()
        self.relaxation = Phase() if relaxes else None
        self._body = body
        self._histories: dict[Curve, History] = {}
        deck = body.catalogue.deck
        for card in deck.cards("NID$ DOF# LCID$ SF CID! M1! M2! M3!", "LOAD_NODE_POINT", "LOAD_NODE_SET"):
            with deck.report.collecting():
                self._add_force(card)
        # The centre XC YC ZC is for angular velocities.
        for card in deck.cards("LCID$ SF LCIDDR$ XC YC ZC CID!", *BODY_LOADS):
            with deck.report.collecting():
                self._add_body_load(card)

    def _phases(self, card: Card, for_relaxation: str) -> Iterator[tuple[Phase, float, History | None]]:
        """Yield the phases in which a load acts, each with its scale and history."""
        curves, scale = self._body.catalogue.curves, card["SF"] or 1.0
        curve = curves.get(card, "LCID")
        if curve.in_transient:
            if curve not in self._histories:
                self._histories[curve] = timed(self._body, curve)
            yield self.transient, scale, self._histories[curve]
        first = curves.get(card, for_relaxation)
        if self.relaxation and (first.in_relaxation or for_relaxation != "LCID"):
            yield self.relaxation, scale * first.settled(), None
        elif not curve.in_transient or first is not curve:
            self._body.catalogue.report.note(card.place, "a curve for dynamic relaxation is not used")

    def _add_force(self, card: Card) -> None:
        body = self._body
        axis = AXIS_OF_DOF[card.choice("DOF", AXIS_OF_DOF)]
        nodes, pile_nodes = body.split(card, body.catalogue.nodes_named(card, "NID"), axis)
        for phase, scale, history in self._phases(card, "LCID"):
            force, moment = _vector(axis, scale), _vector(axis - 3, scale)
            if len(nodes):
                phase.forces.append(NodalForce(nodes, force, history))
            for pile, node in pile_nodes:
                where = {"on": body.piles.piles[pile].name, "along": body.piles.along[pile][node]}
                load = build(card.place, Load, where | {"force": force, "moment": moment, "history": history})
                phase.pile_loads.append(load)

    def _add_body_load(self, card: Card) -> None:
        axis = BODY_LOADS.index(card.place.keyword)
        for phase, scale, history in self._phases(card, "LCIDDR" if card.id("LCIDDR") else "LCID"):
            # The deck gives the acceleration of the base, and the model the force per mass.
            phase.body_loads.append(BodyLoad(_vector(axis, -scale), history))


def _vector(axis: int, size: float) -> tuple[float, float, float]:
    return size if axis == 0 else 0.0, size if axis == 1 else 0.0, size if axis == 2 else 0.0


def timed(body: Body, curve: Curve, delay: float = 0.0, end: float = np.inf) -> History:
    """Return a curve as a history that is wanted until `end`, with a note if it drops to zero before then."""
    end = min(end, body.duration)
    if curve.y[-1] and not curve.lasts(end - delay):
        body.catalogue.report.note(curve.card.place, "the curve ends before the run does, and is zero from then on")
    return curve.history(end, delay)


def read_damping(body: Body) -> tuple[MassDamping, ...]:
    """Read *DAMPING_GLOBAL and *DAMPING_PART_MASS."""
    deck, found = body.catalogue.deck, []
    if block := deck.only("DAMPING_GLOBAL"):
        with deck.report.collecting():
            card = block.card("LCID$ VALDMP " + " ".join(_FACTORS))
            block.finish()
            if card.id("LCID"):
                found.append(MassDamping(_rates(card, 1.0), _damping_history(body, card)))
            elif card["VALDMP"]:
                found.append(MassDamping(_rates(card, card.positive("VALDMP"))))
    for block in deck.blocks("DAMPING_PART_MASS", "DAMPING_PART_MASS_SET"):
        for _ in block.records():
            with deck.report.collecting():
                found.append(_part_damping(body, block))
    return tuple(found)


def _rates(card: Card, rate: float) -> tuple[float, ...]:
    factors = [card.positive(name, or_zero=True) if name in card.numbers else 0.0 for name in _FACTORS]
    return tuple(rate * (factor if any(factors) else 1.0) for factor in factors)


def _damping_history(body: Body, card: Card) -> History:
    curve = body.catalogue.curves.get(card, "LCID")
    if curve.y.min() < 0 or not curve.in_transient:
        raise card.refusal("a curve of damping cannot be negative, or have SIDR = 1")
    return timed(body, curve)


def _part_damping(body: Body, block: Block) -> MassDamping:
    card = block.card("PID$ LCID$ SF FLAG# STRUC!")
    factors = block.card(" ".join(_FACTORS)) if card.choice("FLAG", (0, 1)) else card
    parts = body.catalogue.parts_named(card, "PID")
    return MassDamping(
        rates=_rates(factors, card.positive("SF", or_zero=True) or 1.0),
        history=_damping_history(body, card),
        everywhere=False,
        layers=tuple(body.soil.layer_of[key] for key in parts if key in body.soil.layer_of),
        beams=body.piles.beam_places[np.isin(body.catalogue.geometry.beams.values[:, 1], parts)],
    )
