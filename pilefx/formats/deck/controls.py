"""The length of the run, its time step, dynamic relaxation, and what is written."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from pilefx.arrays import Ints
from pilefx.formats.deck.cards import Card
from pilefx.formats.deck.catalogue import EIGHT_IDS, Catalogue, members
from pilefx.formats.deck.deck import Index
from pilefx.formats.deck.entities import MISSING, Entities
from pilefx.formats.deck.keywords import HISTORY_FILES
from pilefx.formats.deck.piles import Piles
from pilefx.formats.deck.soil import Soil
from pilefx.model.discrete import Histories, StepControl

MAX_FRAMES = 1_000_000


def _single(catalogue: Catalogue, keyword: str, layout: str) -> Card | None:
    if block := catalogue.deck.only(keyword):
        card = block.card(layout)
        block.finish()
        return card
    return None


def read_duration(catalogue: Catalogue) -> float | None:
    """Return the end time, or None if the deck has no *CONTROL_TERMINATION."""
    # The step never changes, so DTMIN cannot be reached.
    card = _single(catalogue, "CONTROL_TERMINATION", "ENDTIM ENDCYC! DTMIN ENDENG ENDMAS -")
    if card is None:
        return None
    if card["ENDENG"] or 0 < card["ENDMAS"] < 1e8:
        catalogue.report.note(card.place, "ENDENG and ENDMAS are ignored; the energy error and added mass are reported")
    with catalogue.report.collecting():
        card.positive("ENDTIM")
    return card["ENDTIM"]


def read_step(catalogue: Catalogue, duration: float) -> StepControl:
    """Read *CONTROL_TIMESTEP. ISDO and TSLIMT are for shells, and MS1ST for a step that changes."""
    card = _single(catalogue, "CONTROL_TIMESTEP", "DTINIT TSSFAC ISDO TSLIMT DT2MS LCTM$ ERODE! MS1ST")
    if card is None:
        return StepControl()
    if card["DTINIT"]:
        catalogue.report.note(card.place, "DTINIT is ignored, as every step has the same length")
    if not 0 <= card["TSSFAC"] <= 1:
        catalogue.report.add(card.place, f"TSSFAC = {card['TSSFAC']:g} must be from 0 to 1")
    if card["DT2MS"] > 0:
        catalogue.report.add(card.place, "a positive DT2MS is not supported; a negative one adds mass where needed")
    largest = None
    with catalogue.report.collecting():
        if card.id("LCTM"):
            curve = catalogue.curves.get(card, "LCTM")
            largest = float(curve.at(np.clip([0.0, *curve.x, duration], 0.0, duration)).min())
            if largest <= 0:
                raise card.refusal("the curve LCTM must stay above zero")
    return StepControl(card["TSSFAC"] or 0.9, -card["DT2MS"] or None, largest)


def read_relaxation(catalogue: Catalogue) -> bool:
    """Return whether dynamic relaxation comes before the transient."""
    layout = "NRCYCK DRTOL DRFCTR DRTERM TSSFDR IRELAL EDTTL IDRFLG"
    flag = 0
    if card := _single(catalogue, "CONTROL_DYNAMIC_RELAXATION", layout):
        catalogue.report.note(card.place, "its damping, tolerances and end time are replaced by pilefx's own")
        with catalogue.report.collecting():
            flag = card.choice("IDRFLG", (-999, -1, 0, 1))
    return flag != -999 and (flag != 0 or any(curve.in_relaxation for curve in catalogue.curves.items.values()))


def read_output(catalogue: Catalogue, duration: float) -> dict[str, Any]:
    """Return the keys of `Output`: the shortest interval of the history files, and the frames of D3PLOT."""
    output: dict[str, Any] = {}
    intervals = []
    for block in catalogue.deck.blocks(*HISTORY_FILES, "DATABASE_BINARY_D3PLOT"):
        plots = block.keyword not in HISTORY_FILES
        card = block.card("DT CURVE$ - NPLTC# PSETID - - -" if plots else "DT - CURVE$ - - - - -")
        if card.id("CURVE") or card["DT"] < 0 or card.numbers.get("PSETID"):
            catalogue.report.note(card.place, "curves of output intervals and sets of parts to plot are ignored")
        if not plots:
            intervals += [card["DT"]] * (card["DT"] > 0)
        elif card["NPLTC"] > 0 or card["DT"] > 0:
            frames = card["NPLTC"] if card["NPLTC"] > 0 else math.ceil(duration / card["DT"] - 1e-6)
            output["frames"] = int(min(max(frames, 1), MAX_FRAMES))
    return output | ({"interval": min(intervals)} if intervals else {})


def read_histories(catalogue: Catalogue, soil: Soil, piles: Piles) -> Histories:
    """Read *DATABASE_HISTORY_NODE and _BEAM."""
    nodes, beams = catalogue.geometry.nodes, catalogue.geometry.beams
    soil_nodes, pile_nodes, pile_beams = {}, {}, {}
    for row in _requested(catalogue, "DATABASE_HISTORY_NODE", nodes, catalogue.node_sets):
        pile, node = piles.node_places[row].tolist()
        if pile != MISSING:
            pile_nodes[int(nodes.ids[row])] = pile, node
        elif soil.node_rows[row] != MISSING:
            soil_nodes[int(nodes.ids[row])] = int(soil.node_rows[row])
        else:
            catalogue.report.note(nodes.place(row), "its history is ignored, as it is in no solid or beam")
    for row in _requested(catalogue, "DATABASE_HISTORY_BEAM", beams, catalogue.beam_sets):
        pile, element = piles.beam_places[row].tolist()
        pile_beams[int(beams.ids[row])] = pile, element
    return Histories(soil_nodes, pile_nodes, pile_beams)


def _requested(catalogue: Catalogue, keyword: str, entities: Entities, sets: Index[Ints]) -> Iterator[int]:
    for block in catalogue.deck.blocks(keyword, f"{keyword}_SET"):
        with catalogue.report.collecting():
            if block.option != "ID" and block.keyword == keyword:
                yield from members(block, entities).tolist()
                continue
            for _ in block.records():
                card = block.numbered() if block.option == "ID" else block.card(EIGHT_IDS)
                for name in (name for name, value in card.numbers.items() if value):
                    single = block.keyword == keyword
                    rows = entities.need(np.array([card[name]]), card.place) if single else sets.get(card, name)
                    yield from rows.tolist()
