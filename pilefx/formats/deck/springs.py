"""*CONSTRAINED_SOIL_PILE: which beams are piles, and their springs in each soil part."""

from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np

from pilefx.arrays import Floats
from pilefx.formats.deck.cards import Block, Card, build
from pilefx.formats.deck.catalogue import Catalogue
from pilefx.formats.deck.keywords import COUPLINGS
from pilefx.formats.deck.report import Refusal
from pilefx.formats.deck.soil import Soil
from pilefx.model.point_springs import PerpendicularSpring, PointSprings, Spring

StressSign: TypeAlias = Literal["compression-positive", "tension-positive"]

MAX_RING_POINTS = 256
MAX_BASE_RINGS = 64

_DIRECTIONS = {"B": "base", "V": "axial", "H": "perpendicular"}
_FIRST = "PBSID$ DIAM - PIDNS# PIDNB# ERROR# NRING# NRINGB#"
_SECOND = "DAMP LOCAL# INSTRF# TIMSTR ICD7A# DAMPH"
_CONSTANTS = (
    "PID$ ACU BCU LCCU$ ASTIFFS BSTIFFS ASTIFFB ZREF",
    *(f"K{x}CON K{x}CU K{x}SX K{x}SY K{x}SZ {x}STFAC {x}HYPER {x}LC$" for x in _DIRECTIONS),
)
_DRAG = "KHFCON KHFCU KHFSX KHFSY KHFSZ FRATIO"
_CURVES = (
    "PID$ ZREF",
    *(f"{x}LCZ$ {x}LC$ {x}LCSH$ {x}LCSV$" + (" HLCFD$ - - FRATIO" if x == "H" else "") for x in _DIRECTIONS),
)


@dataclass(frozen=True)
class Definition:
    """One keyword: its first two cards, and its springs by layer."""

    card: Card
    options: Card
    springs: dict[int, PointSprings]


def read_definitions(catalogue: Catalogue, soil: Soil, stress_sign: StressSign) -> list[Definition]:
    """Read every *CONSTRAINED_SOIL_PILE."""
    definitions = []
    for block in catalogue.deck.blocks(*COUPLINGS):
        card = block.card(_FIRST)
        plain = block.keyword.removesuffix("_SET") == "CONSTRAINED_SOIL_PILE"
        options = block.card_at(len(block.starts), _SECOND) if plain else block.card(_SECOND)
        definition = Definition(card, options, {})
        definitions.append(definition)
        with catalogue.report.collecting():
            _check_options(card, options)
        if not block.more:
            catalogue.report.add(block.place, "it needs the cards of at least one soil part")
        while block.more:
            with catalogue.report.collecting():
                _add_layers(catalogue, soil, definition, _layer_cards(block, options), stress_sign)
    return definitions


def _check_options(card: Card, options: Card) -> None:
    card.choice("ERROR", (0, 1))
    for name, most in (("NRING", MAX_RING_POINTS), ("NRINGB", MAX_BASE_RINGS)):
        if not 0 <= card[name] <= most:
            raise card.refusal(f"{name} = {card[name]:g} must be from 0 to {most}")
    options.choice("LOCAL", (0, 1, 2))
    options.choice("INSTRF", (0, 1))


def _layer_cards(block: Block, options: Card) -> list[Card]:
    layouts = _CURVES if "CURVES" in block.keyword else _CONSTANTS + (_DRAG,) * bool(options["ICD7A"])
    place, left = block.place_of(block.cursor), len(block.starts) - block.cursor
    if left < len(layouts):
        block.cursor += left
        raise Refusal(place, f"a soil part needs {len(layouts)} cards, blank ones included, but this has {left}")
    return [block.card(layout) for layout in layouts]


def _add_layers(catalogue: Catalogue, soil: Soil, definition: Definition, cards: list[Card], sign: StressSign) -> None:
    general, options = cards[0], definition.options
    layer = _LayerCards(catalogue, soil, cards)
    data: dict[str, Any] = {"stress_sign": sign}
    if options["INSTRF"]:
        data["hold_stress_from"] = options.positive("TIMSTR", or_zero=True)
    for (letter, direction), card, damping in zip(_DIRECTIONS.items(), cards[1:], ("", "DAMP", "DAMPH"), strict=False):
        with catalogue.report.collecting():
            data[direction] = layer.spring(letter, card, options.positive(damping, or_zero=True) if damping else 0.0)
    springs = build(general.place, PointSprings, data)
    parts = [key for key in catalogue.parts_named(general, "PID") if key in soil.layer_of]
    if not parts:
        raise general.refusal(f"PID = {general.id('PID')} has no solids")
    for key in parts:
        if definition.springs.setdefault(soil.layer_of[key], springs) is not springs:
            raise general.refusal(f"part {key} is given springs twice in this keyword")


class _LayerCards:
    """The cards of one soil part. A function of relative z becomes a number or [depth, value] pairs; None is zero."""

    def __init__(self, catalogue: Catalogue, soil: Soil, cards: list[Card]) -> None:
        self.curves = catalogue.curves
        self.cards = cards
        self.general = cards[0]
        self.surface = soil.level - self.general["ZREF"]  # relative z at zero depth
        bottom = float(soil.mesh.points[:, 2].min(initial=soil.level)) - self.general["ZREF"]
        self.span = np.array([bottom if bottom < self.surface else self.surface - 1, self.surface])

    def spring(self, letter: str, card: Card, dashpot: float) -> Spring | None:
        by_curves = "CURVES" in card.place.keyword
        backbone = self._curves(letter, card) if by_curves else self._constants(letter, card)
        if card.id(f"{letter}LC"):
            backbone["mobilisation"] = self.curves.get(card, f"{letter}LC").pairs()
        strong = any(value for key, value in backbone.items() if key.startswith("stre"))
        carries = strong and backbone.get("mobilisation" if by_curves else "stiffness")
        extras = {"dashpot": dashpot} | (self._drag(card, by_curves) if letter == "H" else {})
        extras = {key: value for key, value in extras.items() if value}
        if not carries and not extras:
            return None
        data = (backbone if carries else {"stiffness": 0.0, "strength": 0.0}) | extras
        return build(card.place, PerpendicularSpring if letter == "H" else Spring, data)

    def _graded(self, relative_z: Floats, values: Floats) -> Any:
        if (values == values[0]).all():
            return float(values[0]) or None
        return np.column_stack([self.surface - relative_z, values])[::-1].tolist()

    def _curve(self, card: Card, field: str, factor: float = 1.0) -> Any:
        if not card.id(field):
            return None
        curve = self.curves.get(card, field)
        return self._graded(curve.x, factor * curve.y)

    def _sum(self, card: Card, prefix: str, whole: str, coefficient: str) -> dict[str, Any]:
        """Return a strength or a drag: a constant, a multiple of Cu, and coefficients on the soil's stress."""
        if self.general.id("LCCU"):
            curve = self.curves.get(self.general, "LCCU")
            relative_z, strength = curve.x, curve.y
        else:
            relative_z, strength = self.span, self.general["ACU"] + self.general["BCU"] * self.span
        data = {whole: self._graded(relative_z, card[f"{prefix}CON"] + card[f"{prefix}CU"] * strength)}
        return data | {f"{coefficient}_{axis}": card[f"{prefix}S{axis.upper()}"] or None for axis in "xyz"}

    def _constants(self, letter: str, card: Card) -> dict[str, Any]:
        general = self.general
        if card[f"{letter}HYPER"] and card.id(f"{letter}LC"):
            raise card.refusal(f"give only one of {letter}HYPER and {letter}LC")
        shaft = general["ASTIFFS"] + general["BSTIFFS"] * self.span
        stiffness = np.full(2, general["ASTIFFB"]) if letter == "B" else shaft
        return self._sum(card, f"K{letter}", "strength", "stress_coefficient") | {
            "stiffness": self._graded(self.span, stiffness * (card[f"{letter}STFAC"] or 1.0)),
            "hyperbolic_limit": card[f"{letter}HYPER"] or None,
        }

    def _curves(self, letter: str, card: Card) -> dict[str, Any]:
        horizontal = self._curve(card, f"{letter}LCSH", 0.5)
        return {
            "strength": self._curve(card, f"{letter}LCZ"),
            "stress_coefficient_x": horizontal,
            "stress_coefficient_y": horizontal,
            "stress_coefficient_z": self._curve(card, f"{letter}LCSV"),
        }

    def _drag(self, card: Card, by_curves: bool) -> dict[str, Any]:
        if not by_curves and len(self.cards) == len(_CONSTANTS):
            return {}
        if ratio := self.cards[-1]["FRATIO"]:
            return {"drag_ratio": ratio}
        if by_curves:
            return {"drag": self._curve(card, "HLCFD")}
        return self._sum(self.cards[-1], "KHF", "drag", "drag_coefficient")
