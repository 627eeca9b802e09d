"""The section and material of a beam part."""

import math
from dataclasses import dataclass
from typing import Any

from pilefx.formats.deck.cards import Card, build
from pilefx.formats.deck.catalogue import Catalogue, Entry
from pilefx.formats.deck.materials import poisson
from pilefx.formats.deck.report import Place
from pilefx.model import Section


@dataclass(frozen=True)
class BeamPart:
    """The keys of a `Segment` that a part gives. The section's x axis is the beam's s axis."""

    section: Section
    properties: dict[str, Any]

    @property
    def needs_orientation(self) -> bool:
        return not math.isclose(self.section.inertia or 0.0, self.section.inertia_y or 0.0, rel_tol=1e-6)


def read_beam_part(catalogue: Catalogue, key: int, place: Place, diameter: float) -> BeamPart:
    """Read a part of piles. A `diameter` of zero is that of a solid circle of the same area."""
    _, section, material = catalogue.part(key, place, "SECTION_BEAM")
    card = section.card
    sizes, shear_factor = _resultant(section) if card.choice("ELFORM", (0, 1, 2)) == 2 else _integrated(section)
    if material.keyword != "MAT_ELASTIC":
        raise material.card.refusal(f"part {key} has beams, and only *MAT_ELASTIC is supported for them")
    if not diameter and card["ELFORM"] != 2 and card["CST"] == 1 and section.cards[1]["TT1"]:
        catalogue.report.note(card.place, "with DIAM = 0, a tube is coupled as a solid bar of the same area")
    sizes["diameter"] = diameter or math.sqrt(4 * sizes["area"] / math.pi)
    built = build(card.place, Section, {"shape": "general", **sizes})
    properties = {
        "young_modulus": material.card.positive("E"),
        "poisson": poisson(material.card, "PR"),
        "density": material.card.positive("RO") + card.positive("NSM", or_zero=True) / sizes["area"],
        "beam": "timoshenko" if shear_factor else "euler",
        "shear_factor": shear_factor or None,
    }
    return BeamPart(built, properties)


def _resultant(section: Entry) -> tuple[dict[str, float], float]:
    card = section.cards[1]
    area, about_s, about_t = card.positive("A"), card.positive("ISS"), card.positive("ITT")
    if card["SAT"] not in (0, card["SA"]):
        raise card.refusal("a SAT that differs from SA is not supported")
    torsion = card.positive("J", or_zero=True) or about_s + about_t
    sizes = {"area": area, "inertia": about_t, "inertia_y": about_s, "torsion_constant": torsion}
    return sizes, card.positive("SA", or_zero=True) / area


def _integrated(section: Entry) -> tuple[dict[str, float], float]:
    head, card = section.cards
    head.choice("QR", (0, 2, 3, 4, 5))
    if card["TS2"] not in (0, card["TS1"]) or card["TT2"] not in (card["TT1"], card["TS2"] and card["TT1"]):
        raise card.refusal("a taper is not supported: TS2 and TT2 must equal TS1 and TT1")
    sizes = _tube(card) if head.choice("CST", (0, 1)) else _rectangle(card)
    return sizes, head.positive("SHRF", or_zero=True) or 1.0


def _tube(card: Card) -> dict[str, float]:
    outer, inner = card.positive("TS1"), card.positive("TT1", or_zero=True)
    if inner >= outer:
        raise card.refusal("TT1 is the inner diameter, and must be less than TS1")
    inertia = math.pi * (outer**4 - inner**4) / 64
    area = math.pi * (outer**2 - inner**2) / 4
    return {"area": area, "inertia": inertia, "inertia_y": inertia, "torsion_constant": 2 * inertia}


def _rectangle(card: Card) -> dict[str, float]:
    """Integration over a plane section gives the polar moment in torsion, and not Saint-Venant's constant."""
    along_s, along_t = card.positive("TS1"), card.positive("TT1")
    area = along_s * along_t
    about_t, about_s = area * along_s**2 / 12, area * along_t**2 / 12
    return {"area": area, "inertia": about_t, "inertia_y": about_s, "torsion_constant": about_s + about_t}
